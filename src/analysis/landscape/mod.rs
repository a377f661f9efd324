//! What follows from a network alone: its parts, and how to measure the distance of each from falling silent.

mod cells;
mod modules;
mod order_parameter;
mod parts;
mod probe;
mod reentry;
mod transmission;

use fearless_simd::Level;
pub(super) use order_parameter::{OrderParameter, PartActivity};
use parts::Parts;
pub(super) use parts::{MAX_PARTS, PartSet};
pub(super) use probe::PartProbe;
pub(super) use reentry::{Claim, may_hide_reentry};

use crate::engines::{Engine, Population, Propagator};
use crate::error::Result;
use crate::network::{Init, Network};

pub(super) struct Landscape {
    /// If each replica would draw a graph of its own, this network has one of them.
    pub network: Network,
    pub propagator: Propagator,
    /// A network without a fixed graph has no list of parts. It is one part, whose neurons are all alike.
    parts: Option<Parts>,
    engine: Engine,
    vector: Level,
}

impl Landscape {
    /// The seed draws the graph, where each replica would have its own.
    pub(super) fn new(network: &Network, engine: Engine, seed: u64, vector: Level) -> Result<Self> {
        let (engine, network) = (Propagator::engine(network, engine), network.on_one_graph(seed));
        let propagator = Propagator::new(&network, engine, vector)?;
        let parts = network.fixed_edges().map(|edges| Parts::of(&network, &edges));
        Ok(Self { network, propagator, parts, engine, vector })
    }

    /// The mean time in which a neuron that has had one kick fires or leaks.
    pub(super) fn unit(&self) -> f64 {
        self.network.pace().recip()
    }

    /// The factor by which the descendants of a spike in a resting network multiply in each generation.
    pub(super) fn growth(&self) -> f64 {
        self.parts.as_ref().map_or(self.network.theta, |parts| parts.growth)
    }

    pub(super) fn part_count(&self) -> usize {
        self.parts.as_ref().map_or(1, |parts| parts.members.len())
    }

    /// The parts that can stay active by themselves come first, and there are so many.
    pub(super) fn module_count(&self) -> usize {
        self.part_count() - self.parts.iter().filter(|parts| parts.has_silencers).count()
    }

    /// Whether strong modules had to be joined into one part.
    pub(super) fn has_too_many_parts(&self) -> bool {
        self.parts.as_ref().is_some_and(|parts| parts.has_too_many)
    }

    /// Whether exciting edges lead to this part from the neurons that the initial law makes active.
    pub(super) fn is_reachable(&self, part: usize) -> bool {
        self.parts.as_ref().is_none_or(|parts| parts.reachable >> part & 1 == 1)
    }

    pub(super) fn reachable_modules(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.module_count()).filter(|&part| self.is_reachable(part))
    }

    /// Two order parameters that can fail in different ways.
    pub(super) fn order_parameters(&self, probes: &[PartProbe]) -> [OrderParameter; 2] {
        OrderParameter::pair(&self.network, self.parts.as_ref(), probes, self.vector)
    }

    /// The network with one part fully active, and the rest of it at rest.
    fn start_from(&self, part: usize) -> Network {
        let mut start = self.network.fully_active();
        if let Some(parts) = &self.parts {
            let (mut potentials, full) =
                (vec![0.0; start.neurons as usize], start.full_potential());
            parts.members[part].iter().for_each(|&neuron| potentials[neuron as usize] = full);
            start.init = Init::Potentials(potentials.into());
        }
        start
    }

    /// The engine for replicas that start from one part.
    pub(super) fn propagator_from(&self, part: usize) -> Result<Propagator> {
        let start = self.start_from(part);
        // The full potential may be too high for the engine that was asked for.
        Propagator::new(&start, self.engine, self.vector)
            .or_else(|_| Propagator::new(&start, Engine::Auto, self.vector))
    }

    /// The members of a part that are active in a replica.
    pub(super) fn active_members(&self, part: usize, population: &Population, slot: usize) -> u32 {
        let Some(Parts { roles, .. }) = &self.parts else { return population.fates()[slot].active };
        let roles = population.active(slot).iter().map(|&neuron| roles[neuron as usize]);
        roles.map(|role| u32::from(role.is_member & (usize::from(role.part) == part))).sum()
    }
}
