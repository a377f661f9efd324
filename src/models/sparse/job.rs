//! An ensemble that is ready to run, as the devices see it.

use fearless_simd::Level;

use super::theory::Work;
use super::{Engine, Ensemble, Network, Solver, bag, events, lockstep, tokens};
use crate::error::{Error, Result, positive};
use crate::gpu::{AdapterKind, Kernel, ReplicaRecord};
use crate::message::message;
use crate::run::ensemble::{OutcomeSink, Outcomes, Queue, Sampler, Shard};
use crate::run::{Placement, Simulator};
use crate::stats::Outcome;

/// A replica is sequential work: this many spikes take a fast core days. The total is years of a GPU.
const MAX_SPIKES_A_REPLICA: f64 = 1e13;
const MAX_SPIKES_A_POINT: f64 = 1e19;

/// An ensemble that has passed every check, with its engine set up.
pub(crate) struct Job {
    pub solver: Solver,
    pub work: Work,
    pub replicas: u32,
}

impl Job {
    pub fn new(ensemble: &Ensemble, work: Work) -> Result<Self> {
        let Ensemble { network, seed, t_max, dt, .. } = ensemble;
        let replicas = ensemble.checked_replicas()?;
        t_max.map(|t_max| positive("t_max", t_max)).transpose()?;
        let engine = match ensemble.engine {
            Engine::Auto if dt.is_none() => Solver::fastest(network),
            engine => engine,
        };
        let solver = Solver::new(network, engine, *seed, *t_max, *dt)?;
        if work.spikes() > MAX_SPIKES_A_REPLICA.min(MAX_SPIKES_A_POINT / f64::from(replicas)) {
            let log10 = work.ln_spikes / std::f64::consts::LN_10;
            let figure = format!("{:.1}e{}", 10f64.powf(log10.fract()), log10.trunc());
            let Network { neurons, theta, .. } = network;
            return Err(Error::input(
                format!(
                    "this run could never end: with {neurons} neurons and theta = {theta:.4}, a \
                     replica needs about {figure} spikes"
                ),
                message!(
                    "censor the replicas at an earlier time with " [t_max] ", or lower " [neurons]
                    " or " [theta]
                ),
            ));
        }
        Ok(Self { solver, work, replicas })
    }

    /// The predicted spikes of all replicas.
    pub fn all_spikes(&self) -> f64 {
        self.spikes() * f64::from(self.replicas)
    }

    /// Runs all replicas, unless the sink cancels it.
    pub fn run(
        &self,
        simulator: &Simulator,
        sink: &mut dyn OutcomeSink,
    ) -> Result<(Outcomes, Placement)> {
        let mut outcomes = Outcomes::new(self.replicas, Shard::WHOLE);
        let placement = simulator.fill(self, &mut outcomes, sink)?;
        if outcomes.is_complete() { Ok((outcomes, placement)) } else { Err(Error::cancelled()) }
    }
}

impl Sampler for Job {
    fn spikes(&self) -> f64 {
        self.work.spikes()
    }

    fn run_on_cpu(&self, level: Level, narrow: bool, queue: &mut Queue) {
        match &self.solver {
            Solver::Tokens(chain) => tokens::run(chain, level, narrow, queue),
            Solver::Bag(bag) => bag.run(level, narrow, queue),
            Solver::Lockstep(scheme) => scheme.run(level, queue),
            Solver::Events(events) => events.run(queue),
        }
    }

    fn check_gpu(&self) -> Result<()> {
        match &self.solver {
            Solver::Tokens(chain) => tokens::gpu::check(chain),
            Solver::Bag(bag) => bag::gpu::check(bag),
            Solver::Lockstep(scheme) => lockstep::gpu::check(scheme),
            Solver::Events(_) => Err(events::no_kernel()),
        }
    }

    /// Whether a hardware GPU should beat `threads` threads. One GPU thread is slow, so it takes
    /// thousands of them, and about a second of CPU work to repay opening the device.
    fn gpu_pays(&self, replicas: u32, threads: usize) -> bool {
        let (busy_threads, nanoseconds_a_spike) = match &self.solver {
            Solver::Lockstep(scheme) => {
                (f64::from(replicas) * f64::from(scheme.network.neurons) / 16.0, 60.0)
            }
            Solver::Bag(bag) => (bag.most_on_a_gpu().min(replicas.into()) as f64, 20.0),
            Solver::Tokens(chain) if !chain.host_keeps_up(self.spikes()) => return false,
            _ => (f64::from(replicas), 4.0),
        };
        let seconds = self.spikes() * f64::from(replicas) * nanoseconds_a_spike * 1e-9;
        self.check_gpu().is_ok()
            && busy_threads >= 1024.0 * threads as f64
            && seconds >= threads as f64
    }

    fn kernel(&self, kind: AdapterKind, narrow: bool) -> Kernel<'_> {
        match &self.solver {
            Solver::Tokens(chain) => tokens::gpu::kernel(chain, kind, self.spikes(), narrow),
            Solver::Bag(bag) => bag::gpu::kernel(bag, kind, narrow),
            Solver::Lockstep(scheme) => lockstep::gpu::kernel(scheme, kind, self.spikes()),
            Solver::Events(_) => unreachable!("events has no kernel"),
        }
    }

    fn decode(&self, record: &ReplicaRecord) -> Outcome {
        let censored = record.status == ReplicaRecord::CENSORED;
        match &self.solver {
            Solver::Tokens(chain) => {
                let clock =
                    record.clock() as f64 / tokens::gpu::TICKS + f64::from(record.remainder);
                chain.outcome(clock, record.spikes(), censored)
            }
            Solver::Bag(bag) => bag.outcome(record.clock().into(), record.spikes(), censored),
            Solver::Lockstep(scheme) => scheme.outcome(record.clock(), record.spikes(), censored),
            Solver::Events(_) => unreachable!("events has no kernel"),
        }
    }
}
