//! Walkers: replicas that can be copied and driven event by event, as splitting needs them.
//!
//! A walker has no random numbers of its own, so its copies part ways as soon as they move.

mod activity;

use std::sync::Arc;

pub(super) use activity::Activity;

use super::events::Events;
use super::tokens::TokenChain;
use super::{Engine, Solver, bag, events, tokens};
use crate::error::Result;
use crate::graph::{Edges, Graph};
use crate::network::{Init, Network};
use crate::random::Stream;

/// With more targets than this on average, nearly every neuron is within reach of an active one.
const MAX_SPARSE_DEGREE: f64 = 8.0;

/// An exact engine, set up for the walkers of one network.
pub(crate) struct Walk {
    solver: ExactEngine,
    edges: Option<Arc<Edges>>,
    is_regular: bool,
    /// Whether the order parameter counts the reach of the active neurons.
    is_sparse: bool,
    neurons: u32,
}

enum ExactEngine {
    TokenChain(TokenChain),
    Bag(bag::WalkerTables),
    Events(Events),
}

#[derive(Clone)]
pub(crate) enum Walker<'a> {
    TokenChain(tokens::Walker<'a>),
    Bag(bag::Walker<'a>),
    Events(events::Walker<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub is_spike: bool,
    /// The unit of effort: one for the event, and one for each kick.
    pub steps: u64,
}

impl Event {
    pub(super) const SILENT: Self = Self { is_spike: false, steps: 1 };

    #[inline(always)]
    pub(super) fn spike(kicks: usize) -> Self {
        Self { is_spike: true, steps: 1 + kicks as u64 }
    }
}

impl Walk {
    /// The engine that walks where this one was asked for.
    pub(crate) fn engine(network: &Network, asked: Engine) -> Engine {
        match asked {
            Engine::Tokens | Engine::Events => asked,
            Engine::Auto | Engine::Branching | Engine::Lockstep => Solver::fastest_to_walk(network),
        }
    }

    /// If each replica has a graph of its own, the walkers all have the one that the seed draws.
    pub(crate) fn new(network: &Network, engine: Engine, seed: u64) -> Result<Self> {
        let (engine, mut network) = (Self::engine(network, engine), network.clone());
        if network.variant.has_own_graphs() {
            (network.variant.graph_seed, network.edge_cache) = (Some(seed), Default::default());
        }
        let solver = match Solver::new(&network, engine, seed, None, None)? {
            Solver::Tokens(chain) => ExactEngine::TokenChain(chain),
            Solver::Bag(bag) => ExactEngine::Bag(bag::WalkerTables::new(bag)),
            Solver::Events(events) => ExactEngine::Events(events),
            Solver::Branching(_) | Solver::Lockstep(_) => unreachable!("the engine has walkers"),
        };
        let is_regular = matches!(network.variant.graph, Some(Graph::Ring | Graph::Lattice { .. }));
        let is_sparse = network.kappa <= MAX_SPARSE_DEGREE && network.variant.rewire.is_none();
        Ok(Self { solver, edges: network.edges(), is_regular, is_sparse, neurons: network.neurons })
    }

    /// Spares the walkers the count of their reach, for a caller with an order parameter of its own.
    pub(super) fn without_reach(self) -> Self {
        Self { is_sparse: false, ..self }
    }

    /// The graph's edges, unless its neurons are all much alike.
    pub(crate) fn irregular_graph(&self) -> Option<&Edges> {
        self.edges.as_deref().filter(|_| !self.is_regular)
    }

    /// Copies of the network, each started from the target of a random edge. Only an irregular graph has any.
    pub(crate) fn single_neuron_starts(
        &self,
        network: &Network,
        count: usize,
        stream: &mut Stream,
    ) -> Vec<Network> {
        let targets = self.irregular_graph().map_or(&[][..], |edges| &edges.targets);
        let start = |_| {
            let mut potentials = vec![0.0; self.neurons as usize];
            potentials[*targets.get(stream.below(targets.len() as u32) as usize)? as usize] =
                network.full_potential();
            Some(Network { init: Init::Potentials(potentials.into()), ..network.clone() })
        };
        (0..count).filter_map(start).collect()
    }

    /// The steps that take about as long as a start.
    pub(crate) fn steps_to_start(&self) -> u64 {
        match self.solver {
            ExactEngine::TokenChain(_) => u64::from(self.neurons.min(10_000)) / 4,
            _ => self.neurons.into(),
        }
    }

    /// A replica at time 0, which may be extinct already.
    pub(crate) fn start(&self, stream: &mut Stream) -> Walker<'_> {
        let reach = self.edges.as_deref().filter(|_| self.is_sparse);
        match &self.solver {
            ExactEngine::TokenChain(chain) => {
                Walker::TokenChain(tokens::Walker::new(chain, stream))
            }
            ExactEngine::Bag(tables) => Walker::Bag(bag::Walker::new(tables, reach, stream)),
            ExactEngine::Events(events) => {
                Walker::Events(events::Walker::new(events, reach, stream))
            }
        }
    }
}

impl Walker<'_> {
    /// The neurons that can still do something: armed ones under decay, else those above rest.
    #[inline(always)]
    pub(crate) fn active(&self) -> u32 {
        match self {
            Self::TokenChain(walker) => walker.armed(),
            Self::Bag(walker) => walker.activity().active(),
            Self::Events(walker) => walker.activity.active(),
        }
    }

    /// Whether a neuron of a graph is active. Without a graph, neurons may not be told apart.
    pub(crate) fn is_active(&self, neuron: usize) -> bool {
        match self {
            Self::TokenChain(walker) => neuron < walker.armed() as usize,
            Self::Bag(walker) => walker.is_active(neuron),
            Self::Events(walker) => walker.is_active[neuron],
        }
    }

    /// The order parameter is 0 exactly at extinction, and low where that is near.
    #[inline(always)]
    pub(crate) fn order_parameter(&self) -> u32 {
        match self {
            Self::TokenChain(walker) => walker.armed(),
            Self::Bag(walker) => walker.activity().order_parameter(),
            Self::Events(walker) => walker.activity.order_parameter(),
        }
    }

    /// The wait for the next event of an active network, which [`Self::step`] must follow. If the wait is
    /// longer than `most`, that much time passes without an event.
    #[inline(always)]
    pub(crate) fn wait(&mut self, most: f64, stream: &mut Stream) -> Option<f64> {
        let rate = match self {
            Self::TokenChain(walker) => walker.rate(),
            Self::Bag(walker) => walker.rate(),
            Self::Events(walker) => return walker.wait(most),
        };
        Some(f64::from(stream.exponential()) / rate).filter(|&wait| wait <= most)
    }

    /// Makes the next event of an active network happen.
    #[inline(always)]
    pub(crate) fn step(&mut self, stream: &mut Stream) -> Event {
        match self {
            Self::TokenChain(walker) => walker.step(stream),
            Self::Bag(walker) => walker.step(stream),
            Self::Events(walker) => walker.step(stream),
        }
    }

    /// As [`Self::step`], but faster where it can be, for a walker whose time is no longer needed.
    #[inline(always)]
    pub(crate) fn step_untimed(&mut self, stream: &mut Stream) -> Event {
        match self {
            Self::TokenChain(walker) => walker.step_untimed(stream),
            _ => self.step(stream),
        }
    }

    /// A walker with the same past, and a future of its own.
    pub(crate) fn copy(&self, stream: &mut Stream) -> Self {
        let mut copy = self.clone();
        copy.part_from_its_copies(stream);
        copy
    }

    /// Gives a clone a future of its own.
    pub(super) fn part_from_its_copies(&mut self, stream: &mut Stream) {
        if let Self::Events(walker) = self {
            walker.part_from_its_copies(stream);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::TokenChain(walker) => walker.bytes(),
                Self::Bag(walker) => walker.bytes(),
                Self::Events(walker) => walker.bytes(),
            }
    }

    /// The steps that take about as long as a copy.
    pub(crate) fn steps_to_copy(&self) -> u64 {
        8 + self.bytes() as u64 / 256
    }
}

impl Network {
    /// About the rate of events of a neuron that has had one kick. It gives time a natural unit.
    pub(crate) fn pace(&self) -> f64 {
        self.mu + self.rate_at(self.kick_sizes().0)
    }
}
