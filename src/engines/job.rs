//! An ensemble that is ready to run, as the devices see it.

use fearless_simd::Level;

use super::{Engine, Ensemble, PreparedEngine, bag, branching, lockstep, tokens};
use crate::error::{Error, Result, positive};
use crate::gpu::{AdapterKind, Kernel, ReplicaRecord};
use crate::message::message;
use crate::network::theory::PredictedWork;
use crate::network::{Network, key};
use crate::random::Key;
use crate::run::Simulator;
use crate::run::ensemble::{OutcomeSink, Outcomes, Queue, RunReport, Sampler, Shard};
use crate::stats::Outcome;

/// A replica is sequential work: this many spikes take a fast core days. The total is years of a GPU.
const MAX_SPIKES_A_REPLICA: f64 = 1e13;
const MAX_SPIKES_A_POINT: f64 = 1e19;

/// An ensemble that has passed every check, with its engine set up.
pub(crate) struct Job {
    pub solver: PreparedEngine,
    pub work: PredictedWork,
    pub replicas: u32,
    pub key: Key,
    /// Whether lives are nearly exponential. They are not if a horizon or a subcritical decay ends all alike.
    pub has_long_tail: bool,
}

impl Job {
    pub(crate) fn new(ensemble: &Ensemble, work: PredictedWork) -> Result<Self> {
        let Ensemble { network, seed, t_max, dt, .. } = ensemble;
        let replicas = ensemble.checked_replicas()?;
        t_max.map(|t_max| positive("t_max", t_max)).transpose()?;
        let engine = match ensemble.engine {
            Engine::Auto if dt.is_none() => PreparedEngine::fastest(network),
            engine => engine,
        };
        let solver = PreparedEngine::new(network, engine, *seed, *t_max, *dt)?;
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
        let has_long_tail =
            network.theta >= 1.0 && (t_max.is_none() || work.ln_spikes == work.ln_lifetime_spikes);
        Ok(Self { solver, work, replicas, key: key::of_network(network, *seed), has_long_tail })
    }

    pub(crate) fn all_spikes(&self) -> f64 {
        self.spikes() * f64::from(self.replicas)
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.solver {
            PreparedEngine::Tokens(chain) => chain.bytes(),
            PreparedEngine::Bag(bag) => bag.bytes(),
            PreparedEngine::Branching(engine) => engine.bytes(),
            PreparedEngine::Lockstep(_) | PreparedEngine::Events(_) => 0,
        }
    }

    pub(crate) fn run(
        &self,
        simulator: &Simulator,
        sink: &mut dyn OutcomeSink,
    ) -> Result<(Outcomes, RunReport)> {
        let mut outcomes = Outcomes::new(self.replicas, Shard::WHOLE);
        let report = self.fill(simulator, &mut outcomes, sink)?;
        if outcomes.is_complete() { Ok((outcomes, report)) } else { Err(Error::cancelled()) }
    }

    /// Runs the replicas that these outcomes lack, until the sink says to stop.
    pub(crate) fn fill(
        &self,
        simulator: &Simulator,
        outcomes: &mut Outcomes,
        sink: &mut dyn OutcomeSink,
    ) -> Result<RunReport> {
        let device = simulator.choose(&[(self, outcomes.pending())], sink)?;
        let devices = simulator.devices(device, || self.check_gpu())?;
        simulator.fill(&devices, &[self], std::slice::from_mut(outcomes), sink)
    }
}

impl Sampler for Job {
    fn spikes(&self) -> f64 {
        self.work.spikes()
    }

    fn longest(&self, replicas: f64) -> f64 {
        self.spikes() * if self.has_long_tail { replicas.ln() + 1.0 } else { 1.5 }
    }

    fn seconds_a_spike(&self) -> f64 {
        match self.solver {
            PreparedEngine::Tokens(_) => 4e-9,
            PreparedEngine::Branching(_) => 1.2e-8,
            PreparedEngine::Bag(_) => 3e-8,
            PreparedEngine::Lockstep(_) | PreparedEngine::Events(_) => 1e-7,
        }
    }

    fn run_on_cpu(&self, level: Level, narrow: bool, queue: &mut Queue) {
        match &self.solver {
            PreparedEngine::Tokens(chain) => tokens::run(chain, level, narrow, queue),
            PreparedEngine::Bag(bag) => bag.run(level, narrow, queue),
            PreparedEngine::Branching(engine) => engine.run(level, narrow, queue),
            PreparedEngine::Lockstep(scheme) => scheme.run(level, queue),
            PreparedEngine::Events(events) => events.run(queue),
        }
    }

    fn check_gpu(&self) -> Result<()> {
        self.solver.check_gpu(&[Engine::Branching, Engine::Tokens, Engine::Lockstep])
    }

    fn shares_a_kernel_with(&self, other: &Self) -> bool {
        match (&self.solver, &other.solver) {
            (PreparedEngine::Tokens(one), PreparedEngine::Tokens(other)) => {
                one.shares_a_kernel_with(other)
            }
            (PreparedEngine::Bag(one), PreparedEngine::Bag(other)) => {
                one.shares_a_kernel_with(other)
            }
            (PreparedEngine::Branching(one), PreparedEngine::Branching(other)) => {
                one.shares_a_kernel_with(other)
            }
            _ => std::ptr::eq(self, other),
        }
    }

    fn kernel<'a>(points: &[&'a Self], kind: AdapterKind, narrow: bool) -> Kernel<'a> {
        let (mut chains, mut bags, mut branching) = (Vec::new(), Vec::new(), Vec::new());
        for job in points {
            match &job.solver {
                PreparedEngine::Tokens(chain) => chains.push((chain, job.spikes())),
                PreparedEngine::Bag(bag) => bags.push(bag),
                PreparedEngine::Branching(engine) => branching.push(engine),
                PreparedEngine::Lockstep(scheme) => {
                    return lockstep::gpu::kernel(scheme, kind, job.spikes());
                }
                PreparedEngine::Events(_) => unreachable!("events has no kernel"),
            }
        }
        match points[0].solver {
            PreparedEngine::Bag(_) => bag::gpu::kernel(&bags, kind, narrow),
            PreparedEngine::Branching(_) => branching::gpu::kernel(&branching, kind, narrow),
            _ => tokens::gpu::kernel(&chains, kind, narrow),
        }
    }

    fn is_the_same_on_every_device(&self) -> bool {
        matches!(self.solver.engine(), Engine::Tokens | Engine::Branching)
    }

    fn agree(&self, gpu: Outcome, cpu: Outcome) -> bool {
        match &self.solver {
            PreparedEngine::Tokens(_) => tokens::gpu::agree(gpu, cpu),
            _ => gpu == cpu,
        }
    }

    fn key(&self) -> Key {
        self.key
    }

    fn decode(&self, record: &ReplicaRecord) -> Outcome {
        let censored = record.status == ReplicaRecord::CENSORED;
        match &self.solver {
            PreparedEngine::Tokens(chain) => {
                let clock =
                    record.clock() as f64 / tokens::gpu::TICKS + f64::from(record.remainder);
                chain.outcome(clock, record.spikes(), censored)
            }
            PreparedEngine::Bag(bag) => {
                bag.clock.outcome(record.clock().into(), record.spikes(), censored)
            }
            PreparedEngine::Branching(engine) => {
                engine.clock.outcome(record.clock().into(), record.spikes(), censored)
            }
            PreparedEngine::Lockstep(scheme) => {
                scheme.outcome(record.clock(), record.spikes(), censored)
            }
            PreparedEngine::Events(_) => unreachable!("events has no kernel"),
        }
    }
}
