//! The choice of an algorithm, and the one door to all of them.

use std::fmt;

use fearless_simd::Level;
use serde::{Deserialize, Serialize};

use super::events::Events;
use super::lockstep::Scheme;
use super::theory::Work;
use super::tokens::Chain;
use super::{Network, events, lockstep, tokens};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, Kernel, ReplicaRecord};
use crate::run::ensemble::Queue;
use crate::stats::Outcome;

/// The algorithm that runs a replica.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The fastest exact engine for the network.
    #[default]
    Auto,
    /// An exact chain on a few integers, whatever the number of neurons. GPU and CPU.
    Tokens,
    /// Every neuron in time steps, with an error of second order in the step. GPU and CPU.
    Lockstep,
    /// The exact reference, spike by spike in f64. CPU only.
    Events,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Tokens => "tokens",
            Self::Lockstep => "lockstep",
            Self::Events => "events",
        })
    }
}

/// An engine, set up for one network, seed and horizon.
pub(crate) enum Solver {
    Tokens(Chain),
    Lockstep(Scheme),
    Events(Events),
}

impl Solver {
    pub fn new(
        network: &Network,
        engine: Engine,
        seed: u64,
        t_max: Option<f64>,
        dt: Option<f64>,
    ) -> Result<Self> {
        Self::check_step(engine, dt)?;
        let key = |engine: Engine| network.key(seed).with_name(&engine.to_string());
        let t_max = t_max.unwrap_or(f64::INFINITY);
        Ok(match engine {
            Engine::Auto | Engine::Tokens => {
                Self::Tokens(Chain::new(network, key(Engine::Tokens), t_max)?)
            }
            Engine::Lockstep => Self::Lockstep(Scheme::new(network, key(engine), t_max, dt)?),
            Engine::Events => Self::Events(Events::new(network, key(engine), t_max)?),
        })
    }

    pub fn check_step(engine: Engine, dt: Option<f64>) -> Result<()> {
        if dt.is_some() && engine != Engine::Lockstep {
            return Err(Error::input(
                format!(
                    "--dt has no meaning for --engine {engine}, which is exact and takes no steps"
                ),
                "drop --dt, or add --engine lockstep",
            ));
        }
        Ok(())
    }

    /// The fastest exact engine. It depends on the network alone, so that more replicas, another
    /// horizon or another machine never change the choice.
    pub fn fastest(network: &Network) -> Engine {
        if (network.neurons > events::MAX_NEURONS && network.variant.has_tokens())
            || tokens::suits(network)
        {
            Engine::Tokens
        } else {
            Engine::Events
        }
    }

    pub fn engine(&self) -> Engine {
        match self {
            Self::Tokens(_) => Engine::Tokens,
            Self::Lockstep(_) => Engine::Lockstep,
            Self::Events(_) => Engine::Events,
        }
    }

    pub fn step(&self) -> Option<f64> {
        match self {
            Self::Lockstep(scheme) => Some(scheme.step),
            _ => None,
        }
    }

    /// Runs replicas on this thread until the queue has no more.
    pub fn run_on_cpu(&self, level: Level, narrow: bool, queue: &mut Queue) {
        match self {
            Self::Tokens(chain) => tokens::run(chain, level, narrow, queue),
            Self::Lockstep(scheme) => scheme.run(level, queue),
            Self::Events(events) => events.run(queue),
        }
    }

    /// Says why, if there is no kernel for this point.
    pub fn check_gpu(&self) -> Result<()> {
        match self {
            Self::Tokens(chain) => tokens::gpu::check(chain),
            Self::Lockstep(scheme) => lockstep::gpu::check(scheme),
            Self::Events(_) => Err(Error::input(
                "the events engine runs on the CPU only, and is the one that `auto` takes where tokens does not suit",
                "drop --device gpu and --adapter, or choose --engine lockstep; without a graph, --engine tokens may do too",
            )),
        }
    }

    /// Whether a hardware GPU should beat `threads` threads. One GPU thread is slow, so it takes
    /// thousands of them, and about a second of CPU work to repay opening the device.
    pub fn gpu_pays(&self, work: &Work, replicas: u64, threads: usize) -> bool {
        let (busy_threads, nanoseconds_a_spike) = match self {
            Self::Lockstep(scheme) => {
                (replicas as f64 * f64::from(scheme.network.neurons) / 16.0, 60.0)
            }
            Self::Tokens(chain) if !chain.host_keeps_up(work.spikes()) => return false,
            _ => (replicas as f64, 4.0),
        };
        let seconds = work.spikes() * replicas as f64 * nanoseconds_a_spike * 1e-9;
        self.check_gpu().is_ok()
            && busy_threads >= 1024.0 * threads as f64
            && seconds >= threads as f64
    }

    /// The kernel of a point that has passed [`Self::check_gpu`].
    pub fn kernel(&self, kind: AdapterKind, work: &Work, narrow: bool) -> Kernel<'_> {
        match self {
            Self::Tokens(chain) => tokens::gpu::kernel(chain, kind, work.spikes(), narrow),
            Self::Lockstep(scheme) => lockstep::gpu::kernel(scheme, kind, work.spikes()),
            Self::Events(_) => unreachable!("events has no kernel"),
        }
    }

    pub fn decode(&self, record: &ReplicaRecord) -> Outcome {
        let censored = record.status == ReplicaRecord::CENSORED;
        match self {
            Self::Tokens(chain) => {
                let clock =
                    record.clock() as f64 / tokens::gpu::TICKS + f64::from(record.remainder);
                chain.outcome(clock, record.spikes(), censored)
            }
            Self::Lockstep(scheme) => scheme.outcome(record.clock(), record.spikes(), censored),
            Self::Events(_) => unreachable!("events has no kernel"),
        }
    }
}
