//! The engine `events`: exact, event-driven simulation in f64. It uses Gillespie's (1977) direct method for
//! the plain model, and the next reaction method for every variant.
//!
//! It is the reference for the other engines, so it shares no sampling code with them. It wins where a kick
//! or a potential is worth dozens of tokens.

mod general;
mod plain;
mod population;
mod spreading;
mod sum_tree;

use std::sync::Arc;

pub(super) use population::{BYTES_A_NEURON, EventsRoundEngine};
use rand::RngExt;
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::process::Process;
use super::support;
use crate::error::{Error, Result};
use crate::graph::Edges;
use crate::message::message;
use crate::network::{Init, Network, RhoLaw};
use crate::random::Key;
use crate::run::ensemble::Queue;
use crate::stats::Outcome;

/// Each thread holds 13 bytes a neuron, and 52 or more for a variant.
pub(super) const MAX_NEURONS: u32 = 100_000_000;

pub(crate) struct Events {
    pub(super) network: Network,
    key: Key,
    t_max: f64,
    edges: Option<Arc<Edges>>,
    /// Whether half of the neurons start at rest, with a uniform share of their refractory time left.
    pub(super) is_staggered: bool,
}

impl Events {
    pub(crate) fn new(network: &Network, key: Key, t_max: f64) -> Result<Self> {
        support::events(network);
        if network.neurons > MAX_NEURONS {
            return Err(Error::input(
                message!(
                    [neurons = network.neurons] " is beyond the 1e8 that " [engine = "events"]
                    " holds"
                ),
                message!(
                    "use " [engine = "tokens"] ", whose memory does not grow with the network"
                ),
            ));
        }
        Ok(Self {
            network: network.clone(),
            key,
            t_max,
            edges: network.edges(),
            is_staggered: false,
        })
    }

    pub(crate) fn run(&self, queue: &mut Queue) {
        match self.network.variant.is_plain() {
            true => self.run_in(|| plain::Replica::new(self), queue),
            false => self.run_in(|| general::Replica::new(self), queue),
        }
    }

    fn run_in<P: Restartable>(&self, new: impl Fn() -> P, queue: &mut Queue) {
        let (mut state, effort) = (None, 16 * (1 + self.network.kappa as u64));
        while let Some(index) = queue.next() {
            let replica = state.get_or_insert_with(&new);
            replica.start(index);
            let mut spikes = 0;
            while replica.is_due() {
                let fired = u64::from(replica.fire().is_some());
                spikes += fired;
                if !queue.count_spikes(fired, effort) {
                    return;
                }
            }
            let censored = replica.next_time().is_finite();
            let time = if censored { self.t_max } else { replica.time().min(self.t_max) };
            queue.finish(index, Outcome { time, spikes, censored });
        }
    }

    pub(super) fn replica(&self, index: u32) -> Box<dyn Process + Send + '_> {
        let mut replica: Box<dyn Restartable + Send> = match self.network.variant.is_plain() {
            true => Box::new(plain::Replica::new(self)),
            false => Box::new(general::Replica::new(self)),
        };
        replica.start(index);
        replica
    }
}

/// A process that runs one replica after another, each up to the horizon.
trait Restartable: Process {
    fn start(&mut self, index: u32);

    fn is_due(&self) -> bool;

    /// The time of the last event.
    fn time(&self) -> f64;
}

pub(super) fn initial_potential(
    network: &Network,
    neuron: usize,
    rng: &mut Xoshiro256PlusPlus,
) -> f64 {
    match &network.init {
        Init::Const(x) => *x,
        Init::Uniform(low, high) => low + (high - low) * rng.random::<f64>(),
        Init::Exp(mean) => mean * rng.sample::<f64, _>(Exp1),
        Init::Active(count) if (neuron as u64) < *count => network.rho,
        Init::Active(_) => 0.0,
        Init::Potentials(all) => all[neuron],
    }
}

/// The size of one kick over the mean.
#[inline(always)]
pub(super) fn kick_factor(law: RhoLaw, rng: &mut Xoshiro256PlusPlus) -> f64 {
    match law {
        RhoLaw::Fixed => 1.0,
        RhoLaw::Exponential => rng.sample(Exp1),
        RhoLaw::Uniform => 2.0 * rng.random::<f64>(),
    }
}
