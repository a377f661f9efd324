//! One weighted ensemble: replicas with weights, which advance and are resampled round by round.

use super::chain::{EXTINCT, Occupation, START, State};
use super::landscape::Landscape;
use super::ledger::{Ledger, STATES};
use super::order_parameter::{FlowScratch, Observation, OrderParameter};
use super::parts::PartSet;
use super::resampling::{Candidate, Resampler};
use crate::analysis::survivors::{Effort, Halt};
use crate::engines::Population;
use crate::random::{Key, Stream};

/// The bookkeeping of a replica in one round takes about this many steps for each part.
const STEPS_A_REPLICA: u64 = 10;

/// The replicas of the start thin out once their weight is below this share of the least that has left it.
const NEGLIGIBLE: f64 = 0.01;

/// A state is slow if a stay in it lasts this many times as long as its newcomers are screened.
const SLOW: f64 = 3.0;

/// How finely an ensemble is resampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resolution {
    /// The time from one resampling to the next.
    pub span: f64,
    /// The replicas for each factor of e in each tail.
    pub density: f64,
    /// The same for the replicas that have not yet reached a long-lived state.
    pub density_at_start: f64,
}

/// How an ensemble begins.
#[derive(Clone, Copy)]
pub(super) struct Beginning<'a> {
    pub landscape: &'a Landscape,
    pub order_parameter: &'a OrderParameter,
    /// A silent part is on again once so many of its members are active.
    pub thresholds: &'a [u32],
    /// The number of replicas that are drawn from the initial law.
    pub starts: u32,
}

#[derive(Clone, Copy)]
struct Label {
    /// A replica that has died has no weight.
    weight: f64,
    on: PartSet,
    /// The rounds for which those parts have been on.
    age: u32,
    /// The state to which the replica's time and moves are booked.
    state: State,
}

pub(super) struct WeightedEnsemble<'a> {
    beginning: Beginning<'a>,
    pub resolution: Resolution,
    population: Population<'a>,
    labels: Vec<Label>,
    stream: Stream,
    /// Whether replicas may leave the start for a long-lived state.
    pub has_settled: bool,
    /// For each state, the age at which a replica that has lost a part enters it.
    entry_ages: [u32; STATES],
    pub ledger: Ledger,
    /// The weighted spikes and time of the replicas in the long-lived states, since these were last reweighted.
    activity: [f64; 2],
    pub resampler: Resampler,
    observations: Vec<Observation>,
    scratch: FlowScratch,
}

impl<'a> WeightedEnsemble<'a> {
    /// The replicas start with a weight of 1 in all.
    pub(super) fn start(
        beginning: Beginning<'a>,
        resolution: Resolution,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let (starts, parts) = (beginning.starts as usize, beginning.thresholds.len());
        let mut ensemble = Self {
            beginning,
            resolution,
            population: Population::new(&beginning.landscape.propagator, key),
            labels: vec![
                Label { weight: 1.0 / starts as f64, on: 0, age: 0, state: START };
                starts
            ],
            stream: Stream::new(key.with_name("resampling"), [0; 4]),
            has_settled: false,
            entry_ages: [0; STATES],
            ledger: Ledger::new(parts),
            activity: [0.0; 2],
            resampler: Resampler::default(),
            observations: Vec::new(),
            scratch: FlowScratch::default(),
        };
        let steps = ensemble.population.start(starts);
        effort.spend(steps + ensemble.book())?;
        Ok(ensemble)
    }

    pub(super) fn run(&mut self, rounds: u32, effort: &mut Effort) -> Result<(), Halt> {
        let (mut candidates, mut parents, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..rounds {
            self.feed();
            let living = (0..).zip(&self.labels).filter(|(_, label)| label.weight > 0.0);
            candidates.clear();
            candidates.extend(living.map(|(slot, &Label { weight, on, state, .. })| {
                let is_starting = state == START;
                Candidate { slot, is_starting, on: if is_starting { on } else { state }, weight }
            }));
            parents.clear();
            labels.clear();
            let keep = |slot: u32, weight: f64| {
                parents.push(slot);
                labels.push(Label { weight, ..self.labels[slot as usize] });
            };
            let Resolution { density, density_at_start, .. } = self.resolution;
            let densities = [density, self.share_of_the_start() * density_at_start];
            let seen = (&self.observations[..], self.beginning.thresholds.len());
            self.resampler.resample(&mut candidates, seen, densities, &mut self.stream, keep);
            std::mem::swap(&mut self.labels, &mut labels);
            let steps = self.population.advance(&parents, self.resolution.span);
            effort.spend(steps + self.book())?;
        }
        Ok(())
    }

    /// The share of the usual density that the replicas of the start deserve.
    fn share_of_the_start(&self) -> f64 {
        let left = self.ledger.entries()[1..].iter().copied().filter(|&flow| flow > 0.0);
        let share = |least: f64| (self.unsettled() / (NEGLIGIBLE * least)).min(1.0);
        left.reduce(f64::min).map_or(1.0, share)
    }

    /// Observes the replicas after a round, books their time and moves, and returns the steps that this took.
    fn book(&mut self) -> u64 {
        let Beginning { order_parameter, thresholds, .. } = self.beginning;
        let steps =
            order_parameter.observe(&self.population, &mut self.scratch, &mut self.observations);
        let seen = self.population.fates().iter().zip(&self.observations);
        for (label, (fate, seen)) in self.labels.iter_mut().zip(seen) {
            self.ledger.add_time(label.state, label.weight * fate.time_alive);
            if label.state != START {
                self.activity[0] += label.weight * f64::from(fate.spikes);
                self.activity[1] += label.weight * fate.time_alive;
            }
            if fate.active == 0 {
                self.ledger.add_move(label.state, EXTINCT, std::mem::take(&mut label.weight));
                continue;
            }
            let was_on = label.on;
            // A part is off when it is silent, and stays off until it is as active as usual.
            for (part, (&active, &threshold)) in seen.active.iter().zip(thresholds).enumerate() {
                label.on &= !(u8::from(active == 0) << part);
                label.on |= u8::from(active >= threshold) << part;
            }
            label.age = if label.on == was_on { label.age + 1 } else { 0 };
            let has_only_gained = label.state != START && label.state & !label.on == 0;
            let may_enter = has_only_gained || label.age >= self.entry_ages[usize::from(label.on)];
            if self.has_settled && label.on != 0 && label.on != label.state && may_enter {
                self.ledger.add_move(label.state, label.on, label.weight);
                label.state = label.on;
            }
        }
        self.ledger.end_round();
        steps + STEPS_A_REPLICA * (self.labels.len() * thresholds.len()) as u64
    }

    /// Lets a replica enter a slow state only once it has lasted in it for so many rounds.
    ///
    /// A newcomer may be doomed by how it came, as when an inhibitor has yet to fire. Its death would count
    /// against the whole state, whose rate of deaths would then depend on how it was weighted.
    pub(super) fn screen_newcomers(&mut self, occupations: &[Occupation], rounds: u32) {
        self.entry_ages = [0; STATES];
        let least_stay = SLOW * f64::from(rounds) * self.resolution.span;
        for own in occupations.iter().filter(|own| own.stay > least_stay) {
            self.entry_ages[usize::from(own.state)] = rounds;
        }
    }

    /// Scales the weight in each of these states to its occupation, which slow moves would take for ever to do.
    pub(super) fn reweight(&mut self, occupations: &[Occupation]) {
        let mut wanted = self.weights();
        occupations.iter().for_each(|own| wanted[usize::from(own.state)] = own.time);
        self.activity = [0.0; 2];
        self.scale_to(wanted);
    }

    /// Adds to each state what one new life in each unit of time would bring it from the start. Otherwise the
    /// states that lives only pass through would drain, and send no newcomers to the others.
    fn feed(&mut self) {
        let mut wanted = self.weights();
        for (weight, entries) in wanted.iter_mut().zip(self.ledger.entries()) {
            *weight += self.resolution.span * entries;
        }
        self.scale_to(wanted);
    }

    fn scale_to(&mut self, wanted: [f64; STATES]) {
        let sums = self.weights();
        for label in
            self.labels.iter_mut().filter(|label| label.weight > 0.0 && label.state != START)
        {
            let state = usize::from(label.state);
            label.weight = label.weight / sums[state] * wanted[state];
        }
    }

    /// The weight in each state.
    fn weights(&self) -> [f64; STATES] {
        let mut sums = [0.0; STATES];
        self.labels.iter().for_each(|label| sums[usize::from(label.state)] += label.weight);
        sums
    }

    /// The weight that has neither died nor reached a long-lived state.
    pub(super) fn unsettled(&self) -> f64 {
        self.weights()[usize::from(START)]
    }

    pub(super) fn living(&self) -> usize {
        self.labels.iter().filter(|label| label.weight > 0.0).count()
    }

    /// The ratio of the greatest weight to the least.
    pub(super) fn depth(&self) -> f64 {
        let weights = self.labels.iter().map(|label| label.weight).filter(|&weight| weight > 0.0);
        weights.clone().fold(0.0, f64::max) / weights.fold(f64::INFINITY, f64::min)
    }

    /// The spikes in a unit of time in the long-lived states.
    pub(super) fn spike_rate(&self) -> f64 {
        self.activity[0] / self.activity[1].max(f64::MIN_POSITIVE)
    }

    pub(super) fn bytes(&self) -> usize {
        self.population.bytes()
    }
}
