//! How far each part of a replica is from falling silent.

use fearless_simd::{Level, dispatch};

use super::parts::{MAX_PARTS, Parts, Role};
use super::transmission::Transmission;
use crate::engines::Population;

const LANES: usize = 16;

/// A step of the flow, in generations.
const STEP: f32 = 0.75;

/// One number for each of as many replicas as a vector holds.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f32; LANES]);

/// The sum of the worths of a part's active neurons, now and as a mean-field flow predicts them.
///
/// A sparse graph dies through a growing hole. The flow fills small holes, so that only large ones count.
pub(super) struct OrderParameter {
    parts: usize,
    has_threats: bool,
    /// The roles of the neurons, with each worth raised to some power.
    roles: Vec<Role>,
    /// The steps of the flow.
    look_ahead: u32,
    /// The edges into each neuron, if there is a flow.
    sources: Option<Transmission>,
    vector: Level,
}

/// What is seen of one replica.
#[derive(Clone, Copy, Default)]
pub(super) struct Observation {
    /// The active members of each part.
    pub active: [u32; MAX_PARTS],
    /// The order parameter of each part.
    pub scores: [f32; MAX_PARTS],
    /// The sum of the threats of the active neurons.
    pub threat: f32,
}

/// The activities of the neurons before and after a step of the flow.
#[derive(Default)]
pub(super) struct FlowScratch([Vec<Lanes>; 2]);

impl OrderParameter {
    pub(super) fn new(parts: &Parts, exponent: f32, look_ahead: u32, vector: Level) -> Self {
        let raised = |&role: &Role| Role { worth: libm::powf(role.worth, exponent), ..role };
        let (roles, sources) = (
            parts.roles.iter().map(raised).collect(),
            (look_ahead > 0).then(|| parts.graph.reversed()),
        );
        let has_threats = parts.roles.iter().any(|role| role.threat > 0.0);
        Self { parts: parts.members.len(), has_threats, roles, look_ahead, sources, vector }
    }

    /// Observes every replica, and returns the steps that take about as long.
    pub(super) fn observe(
        &self,
        population: &Population,
        scratch: &mut FlowScratch,
        observations: &mut Vec<Observation>,
    ) -> u64 {
        let (size, mut visits) = (population.fates().len(), 0);
        observations.clear();
        observations.extend((0..size).map(|slot| {
            visits += population.active(slot).len();
            self.at_present(population.active(slot))
        }));
        if let Some(sources) = &self.sources {
            scratch.0.iter_mut().for_each(|all| all.resize(self.roles.len(), Lanes::default()));
            for (first, chunk) in (0..).step_by(LANES).zip(observations.chunks_mut(LANES)) {
                scratch.0[0].fill(Lanes::default());
                for lane in 0..chunk.len() {
                    for &neuron in population.active(first + lane) {
                        scratch.0[0][neuron as usize].0[lane] = 1.0;
                    }
                }
                dispatch!(self.vector, _simd => self.add_the_flow(sources, scratch, chunk));
            }
            let each_step = sources.edge_count() + 4 * sources.neurons();
            visits += size * self.look_ahead as usize * each_step / LANES;
        }
        visits as u64 / 8
    }

    fn at_present(&self, active: &[u32]) -> Observation {
        let (mut seen, roles) = (Observation::default(), &self.roles[..]);
        if self.has_threats {
            seen.threat =
                active.iter().fold(0.0, |sum, &neuron| sum + roles[neuron as usize].threat);
        }
        if self.parts == 1 {
            // Sums in registers are several times as fast as sums in memory.
            let add = |(count, score): (u32, f32), &neuron: &u32| {
                let role = roles[neuron as usize];
                (count + u32::from(role.is_member), score + role.worth)
            };
            (seen.active[0], seen.scores[0]) = active.iter().fold((0, 0.0), add);
            return seen;
        }
        for &neuron in active {
            let role = roles[neuron as usize];
            seen.active[usize::from(role.part)] += u32::from(role.is_member);
            seen.scores[usize::from(role.part)] += role.worth;
        }
        seen
    }

    /// Takes semi-implicit Euler steps of dy/dt = (1 − y)·input − y, in which time counts generations.
    #[inline(always)]
    fn add_the_flow(
        &self,
        sources: &Transmission,
        FlowScratch([now, next]): &mut FlowScratch,
        observations: &mut [Observation],
    ) {
        let mut sums = [Lanes::default(); MAX_PARTS];
        for _ in 0..self.look_ahead {
            let (mut part, mut sum) = (0, Lanes::default());
            for (neuron, next) in next.iter_mut().enumerate() {
                let mut input = [0.0; LANES];
                for &(source, chance) in sources.row(neuron) {
                    let activity = now[source as usize].0;
                    (0..LANES).for_each(|lane| input[lane] += chance * activity[lane]);
                }
                let (own, weight) =
                    (usize::from(self.roles[neuron].part), self.roles[neuron].worth);
                if own != part {
                    (0..LANES).for_each(|lane| sums[part].0[lane] += sum.0[lane]);
                    (part, sum) = (own, Lanes::default());
                }
                let activity = now[neuron].0;
                for lane in 0..LANES {
                    let gain = STEP * input[lane];
                    next.0[lane] = ((1.0 - STEP) * activity[lane] + gain) / (1.0 + gain);
                    sum.0[lane] += weight * next.0[lane];
                }
            }
            (0..LANES).for_each(|lane| sums[part].0[lane] += sum.0[lane]);
            std::mem::swap(now, next);
        }
        for (lane, seen) in observations.iter_mut().enumerate() {
            (0..MAX_PARTS).for_each(|part| seen.scores[part] += sums[part].0[lane]);
        }
    }
}
