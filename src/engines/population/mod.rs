//! Replicas of one network that can be advanced, observed and copied, whatever their engine.
//!
//! In each round a replica has a stream that depends only on the population's key, the round and its slot.
//! So the result does not depend on the lane that runs it, on the vector level, or on the device.

mod gpu;
pub(super) mod lanes;
pub(super) mod round;
mod spreading;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fearless_simd::Level;
use gpu::GpuRoundEngine;
use lanes::{LaneRoundEngine, TimeAndEffortRules};
use round::{PopulationState, Round, RoundEngine, RoundOutcome, SlotOrigins};

pub(crate) use spreading::{Spread, SpreadTask};

use super::events::EventsRoundEngine;
use super::tokens::{LevelLanes, WideRoundEngine};
use super::{Engine, PreparedEngine, bag, branching, events, tokens};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, RoundKernel};
use crate::message::message;
use crate::network::Network;
use crate::random::Key;
use crate::run::RoundGpu;

/// An exact engine, set up to move the populations of one network.
pub(crate) struct Propagator {
    solver: PreparedEngine,
    vector: Level,
    neurons: u32,
    /// A bound on what the facilitated neurons add to the memory of a replica.
    bytes_of_a_history: usize,
    gpu: Option<Arc<RoundGpu>>,
}

impl Propagator {
    /// The engine that moves populations where this one was asked for.
    pub(crate) fn engine(network: &Network, asked: Engine) -> Engine {
        match asked {
            Engine::Auto | Engine::Lockstep => PreparedEngine::fastest(network),
            exact => exact,
        }
    }

    /// As [`Self::engine`], for runs from one spike. The other engines would have to list every facilitated neuron of
    /// the resting network for each run.
    pub(crate) fn engine_for_spreading(network: &Network, asked: Engine) -> Result<Engine> {
        match (network.variant.facilitation, asked) {
            (Some(_), Engine::Auto) => Ok(Engine::Events),
            (Some(_), Engine::Tokens | Engine::Branching) => Err(Error::input(
                message!([engine = asked] " cannot start from one spike under " [facilitation]),
                message!("drop "[engine]),
            )),
            _ => Ok(asked),
        }
    }

    /// A network with a random graph must have a seed for it, since copies share their graph.
    pub(crate) fn new(network: &Network, asked: Engine, vector: Level) -> Result<Self> {
        debug_assert!(!network.variant.has_own_graphs());
        // The streams are those of each population, so the engine's own seed is never used.
        let solver = PreparedEngine::new(network, Self::engine(network, asked), 0, None, None)?;
        let bytes_of_a_history =
            network.variant.facilitation.map_or(0, |_| 8 * network.neurons as usize);
        Ok(Self { solver, vector, neurons: network.neurons, bytes_of_a_history, gpu: None })
    }

    /// Its replicas start out of step: half of the neurons are at random points of the network's refractory time.
    pub(crate) fn staggered(network: &Network, vector: Level) -> Result<Self> {
        let mut new = Self::new(network, Engine::Events, vector)?;
        if let PreparedEngine::Events(engine) = &mut new.solver {
            engine.is_staggered = network.variant.has_history();
        }
        Ok(new)
    }

    /// Whether a GPU can run the rounds of this network's populations.
    pub(crate) fn check_gpu(network: &Network, asked: Engine) -> Result<()> {
        Self::check(network, Self::engine(network, asked))?.1
    }

    /// The engine of this network's populations. It fails if that cannot run them, and also returns whether a GPU can.
    pub(crate) fn check(network: &Network, asked: Engine) -> Result<(Engine, Result<()>)> {
        if asked == Engine::Lockstep {
            return Err(Error::input(
                message!([engine = asked] " cannot copy replicas or start from one spike, which takes an exact engine"),
                message!("drop "[engine]),
            ));
        }
        let engine = Self::engine(network, asked);
        Ok((engine, Self::new(&network.on_one_graph(0), engine, Level::new())?.check_kernel()))
    }

    fn check_kernel(&self) -> Result<()> {
        match &self.solver {
            PreparedEngine::Tokens(chain) if !chain.fits_lanes() => Err(Error::input(
                "the network has more tokens than a population holds on a GPU",
                message!("use "[device = "cpu"]),
            )),
            solver => solver.check_gpu(&[Engine::Branching, Engine::Tokens]),
        }
    }

    /// Its populations run on this GPU from now on, if they can.
    pub(crate) fn run_on(&mut self, gpu: Option<&Arc<RoundGpu>>) {
        self.gpu = gpu.filter(|_| self.check_kernel().is_ok()).cloned();
    }

    pub(crate) fn kernel(&self, kind: AdapterKind, narrow: bool) -> RoundKernel {
        match &self.solver {
            PreparedEngine::Branching(engine) => branching::gpu::round_kernel(engine, kind, narrow),
            PreparedEngine::Bag(engine) => bag::gpu::round_kernel(engine, kind, narrow),
            PreparedEngine::Tokens(chain) => tokens::gpu::round_kernel(chain, kind, narrow),
            _ => unreachable!("only the engines with lanes have a kernel"),
        }
    }

    fn advancer(&self) -> Box<dyn RoundEngine + Send + '_> {
        let vector = self.vector;
        let (cpu, rules): (Box<dyn RoundEngine + Send>, TimeAndEffortRules) = match &self.solver {
            PreparedEngine::Branching(engine) => (engine.population(vector), engine.rules()),
            PreparedEngine::Bag(engine) => (bag::population(engine, vector), engine.rules()),
            PreparedEngine::Tokens(chain) if chain.fits_lanes() => {
                (Box::new(LaneRoundEngine::new(LevelLanes::new(chain), vector)), chain.rules())
            }
            PreparedEngine::Tokens(chain) => return Box::new(WideRoundEngine::new(chain)),
            PreparedEngine::Events(engine) => return Box::new(EventsRoundEngine::new(engine)),
            PreparedEngine::Lockstep(_) => unreachable!("a propagator has an exact engine"),
        };
        let Some(device) = &self.gpu else { return cpu };
        let kernel = self.kernel(device.gpu.shape, device.is_narrow);
        Box::new(GpuRoundEngine::new(device, kernel, rules, cpu))
    }

    /// About the memory of a replica in which so many neurons are active.
    pub(crate) fn bytes_a_replica(&self, active: u32) -> usize {
        let active = active as usize;
        size_of::<RoundOutcome>()
            + match self.solver {
                PreparedEngine::Tokens(_) => 256,
                PreparedEngine::Bag(_) | PreparedEngine::Branching(_) => {
                    16 * active + self.bytes_of_a_history
                }
                _ => 8 * active + events::BYTES_A_NEURON * self.neurons as usize,
            }
    }
}

/// How far each replica moves in a round.
#[derive(Clone, Copy)]
pub(crate) enum Stride {
    Time(f64),
    /// A replica stops at its next event, or after this time. So the replicas' clocks drift apart.
    OneEvent {
        within: f64,
    },
    /// A replica stops after this time, after so many events, or at a spike of a neuron from `border` on.
    Bounded {
        within: f64,
        events: u32,
        border: u32,
    },
}

pub(crate) struct Population<'a> {
    engine: Box<dyn RoundEngine + Send + 'a>,
    observed: PopulationState,
    earlier: PopulationState,
    key: Key,
    rounds: u32,
    /// The spikes of each neuron, or nothing while they are not counted.
    spikes: Vec<u64>,
    neurons: u32,
}

impl<'a> Population<'a> {
    pub(crate) fn new(propagator: &'a Propagator, key: Key) -> Self {
        let (engine, neurons) = (propagator.advancer(), propagator.neurons);
        let (observed, earlier) = Default::default();
        Self { engine, observed, earlier, key, rounds: 0, spikes: Vec::new(), neurons }
    }

    /// Replaces the replicas by so many from the initial law, of which some may be dead. Returns the steps.
    pub(crate) fn start(&mut self, size: usize) -> u64 {
        self.run(SlotOrigins::InitialLaw { size }, Stride::Time(0.0))
    }

    /// Replaces the replicas by a copy of each of these living ones, and advances those. Returns the steps.
    pub(crate) fn advance(&mut self, parents: &[u32], stride: Stride) -> u64 {
        self.run(SlotOrigins::Parents(parents), stride)
    }

    fn run(&mut self, origins: SlotOrigins, stride: Stride) -> u64 {
        let (span, most_events, border) = match stride {
            Stride::Time(span) => (span, u32::MAX, u32::MAX),
            Stride::OneEvent { within } => (within, 1, u32::MAX),
            Stride::Bounded { within, events, border } => (within, events, border),
        };
        std::mem::swap(&mut self.earlier, &mut self.observed);
        let round = Round {
            origins,
            earlier: &self.earlier,
            span,
            most_events,
            border,
            key: self.key,
            number: self.rounds,
        };
        self.rounds += 1;
        self.observed.reset(round.size());
        self.engine.advance(&round, &mut self.observed, &mut self.spikes)
    }

    pub(crate) fn fates(&self) -> &[RoundOutcome] {
        &self.observed.fates
    }

    /// The neurons that can still do something: armed ones under decay, else those above rest.
    /// The chain of tokens of the plain model does not tell its neurons apart.
    #[inline(always)]
    pub(crate) fn active(&self, slot: usize) -> &[u32] {
        self.observed.state(slot).active()
    }

    /// The neurons whose synapses are facilitated. An engine may leave out those that are refractory.
    pub(crate) fn facilitated(&self, slot: usize) -> impl Iterator<Item = u32> {
        self.observed.state(slot).facilitated()
    }

    /// Counts the spikes of each neuron of a graph from now on.
    pub(crate) fn count_spikes(&mut self) {
        self.spikes = vec![0; self.neurons as usize];
    }

    pub(crate) fn spikes_by_neuron(&self) -> &[u64] {
        &self.spikes
    }

    /// About the memory that the replicas take.
    pub(crate) fn bytes(&self) -> usize {
        self.engine.bytes() + 2 * size_of_val(&self.observed.words[..])
    }
}
