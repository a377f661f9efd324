//! Replicas on one graph that can be advanced, observed and copied, whatever their engine.
//!
//! In each round a replica has a stream that depends only on the population's key, the round and its slot.
//! So the result does not depend on the lane that runs it, or on the vector level.

#[cfg(test)]
mod tests;
mod walkers;

use std::ops::Range;

use fearless_simd::Level;
use walkers::Walkers;

use super::branching::{Branching, TokenLists};
use super::{Engine, Solver, Walk};
use crate::error::Result;
use crate::network::Network;
use crate::random::{Key, Stream};

/// An exact engine, set up to move the populations of one network, whose replicas share a fixed graph.
pub(crate) struct Propagator {
    form: PropagatorForm,
    neurons: u32,
}

enum PropagatorForm {
    Lanes(Box<Branching>, Level),
    Scalar(Box<Walk>),
}

impl Propagator {
    /// The engine that moves populations where this one was asked for.
    pub(crate) fn engine(network: &Network, asked: Engine) -> Engine {
        match asked {
            Engine::Auto | Engine::Lockstep => Solver::fastest(network),
            exact => exact,
        }
    }

    pub(crate) fn new(network: &Network, asked: Engine, vector: Level) -> Result<Self> {
        // The streams are those of each population, so the engine's own seed is never used.
        let form = match Self::engine(network, asked) {
            Engine::Branching => {
                let engine = Branching::new(network, Key::new(0), f64::INFINITY)?;
                PropagatorForm::Lanes(Box::new(engine), vector)
            }
            engine => {
                PropagatorForm::Scalar(Box::new(Walk::new(network, engine, 0)?.without_reach()))
            }
        };
        Ok(Self { form, neurons: network.neurons })
    }

    /// About the memory of a replica in which half of the neurons are active.
    pub(crate) fn bytes_a_replica(&self) -> usize {
        let list = 2 * self.neurons as usize;
        list + match &self.form {
            PropagatorForm::Lanes(..) => list,
            PropagatorForm::Scalar(walk) => {
                walk.start(&mut Stream::new(Key::new(0), [0; 4])).bytes()
            }
        }
    }
}

pub(crate) struct Population<'a> {
    replicas: Replicas<'a>,
    observed: Observations,
    key: Key,
    rounds: u32,
}

enum Replicas<'a> {
    Lanes(Box<TokenLists<'a>>),
    Scalar(Walkers<'a>),
}

/// What became of one replica in a round.
#[derive(Clone, Default)]
pub(crate) struct Fate {
    /// The whole round, or the time until the replica died.
    pub time_alive: f64,
    pub spikes: u32,
    /// The number of active neurons, which is 0 exactly if the replica has died.
    pub active: u32,
    /// The replica's place in [`Observations::neurons`].
    pub(super) list: Range<usize>,
}

/// All replicas at the end of a round.
#[derive(Default)]
pub(super) struct Observations {
    pub fates: Vec<Fate>,
    /// A list for each replica. It starts with the active neurons, and an engine may add its own entries.
    pub neurons: Vec<u32>,
}

impl Observations {
    pub(super) fn reset(&mut self, size: usize) {
        self.fates.resize(size, Fate::default());
        self.neurons.clear();
    }

    #[inline(always)]
    pub(super) fn list(&self, slot: usize) -> &[u32] {
        &self.neurons[self.fates[slot].list.clone()]
    }
}

/// What an engine is to do in one round.
pub(super) struct Round<'a> {
    origins: Origins<'a>,
    pub span: f64,
    key: Key,
    number: u32,
}

#[derive(Clone, Copy)]
enum Origins<'a> {
    InitialLaw { size: usize },
    Parents(&'a [u32]),
}

impl Round<'_> {
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        match self.origins {
            Origins::InitialLaw { size } => size,
            Origins::Parents(parents) => parents.len(),
        }
    }

    /// The slot that this one copies, unless it starts from the initial law.
    #[inline(always)]
    pub(super) fn parent(&self, slot: u32) -> Option<usize> {
        match self.origins {
            Origins::InitialLaw { .. } => None,
            Origins::Parents(parents) => Some(parents[slot as usize] as usize),
        }
    }

    #[inline(always)]
    pub(super) fn stream(&self, slot: u32) -> Stream {
        Stream::new(self.key, [slot, self.number, 0, 0])
    }
}

impl<'a> Population<'a> {
    pub(crate) fn new(propagator: &'a Propagator, key: Key) -> Self {
        let replicas = match &propagator.form {
            PropagatorForm::Lanes(engine, vector) => {
                Replicas::Lanes(Box::new(TokenLists::new(engine, *vector)))
            }
            PropagatorForm::Scalar(walk) => {
                Replicas::Scalar(Walkers::new(walk, propagator.neurons))
            }
        };
        Self { replicas, observed: Observations::default(), key, rounds: 0 }
    }

    /// Replaces the replicas by so many from the initial law, of which some may be dead. Returns the steps.
    pub(crate) fn start(&mut self, size: usize) -> u64 {
        self.run(Origins::InitialLaw { size }, 0.0)
    }

    /// Replaces the replicas by a copy of each of these living ones, and advances those by the time `span`.
    /// Returns the steps.
    pub(crate) fn advance(&mut self, parents: &[u32], span: f64) -> u64 {
        self.run(Origins::Parents(parents), span)
    }

    fn run(&mut self, origins: Origins, span: f64) -> u64 {
        let round = Round { origins, span, key: self.key, number: self.rounds };
        self.rounds += 1;
        match &mut self.replicas {
            Replicas::Lanes(lanes) => lanes.advance(&round, &mut self.observed),
            Replicas::Scalar(walkers) => walkers.advance(&round, &mut self.observed),
        }
    }

    pub(crate) fn fates(&self) -> &[Fate] {
        &self.observed.fates
    }

    /// The neurons that can still do something: armed ones under decay, else those above rest.
    #[inline(always)]
    pub(crate) fn active(&self, slot: usize) -> &[u32] {
        &self.observed.list(slot)[..self.observed.fates[slot].active as usize]
    }

    /// About the memory that the replicas take.
    pub(crate) fn bytes(&self) -> usize {
        let states = match &self.replicas {
            Replicas::Lanes(_) => size_of_val(&self.observed.neurons[..]),
            Replicas::Scalar(walkers) => walkers.bytes(),
        };
        states + size_of_val(&self.observed.neurons[..])
    }
}
