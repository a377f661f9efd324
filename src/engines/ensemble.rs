//! An ensemble of replicas, and the sample that it gives.

use super::{Engine, Job};
use crate::error::{Result, count};
use crate::gpu::ReplicaId;
use crate::network::Network;
use crate::network::theory::PredictedWork;
use crate::progress::{Monitor, Progress};
use crate::run::Simulator;
use crate::run::ensemble::{OutcomeSink, Outcomes};
use crate::stats::{Outcome, Summary};

pub(crate) const DEFAULT_SEED: u64 = 1;

/// The horizon of variants whose lifetime cannot be predicted, in units of 1/μ.
pub(crate) const DEFAULT_HORIZON: f64 = 1000.0;

pub(crate) const MAX_REPLICAS: u64 = 1_000_000_000;

/// Independent replicas of one network.
///
/// A replica's random numbers depend on the seed, the network, the engine and its own index, and
/// on nothing else.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ensemble {
    pub(crate) network: Network,
    pub(crate) replicas: u64,
    pub(crate) seed: u64,
    pub(crate) t_max: Option<f64>,
    pub(crate) dt: Option<f64>,
    pub(crate) engine: Engine,
}

impl Ensemble {
    /// Starts from seed 1, no horizon and the fastest exact engine.
    pub fn new(network: Network, replicas: u64) -> Self {
        Self { network, replicas, seed: DEFAULT_SEED, t_max: None, dt: None, engine: Engine::Auto }
    }

    /// Different seeds share no replicas.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A horizon: replicas that have a spike after it are censored there.
    pub fn t_max(self, t_max: f64) -> Self {
        Self { t_max: Some(t_max), ..self }
    }

    /// The step of [`Engine::Lockstep`], in place of its default.
    pub fn dt(self, dt: f64) -> Self {
        Self { dt: Some(dt), ..self }
    }

    /// The algorithm that runs each replica.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    pub(crate) fn checked_replicas(&self) -> Result<u32> {
        let hint = "give a count such as 10000; for more, run several seeds";
        Ok(count("replicas", self.replicas, MAX_REPLICAS, hint)? as u32)
    }

    pub(crate) fn job(&self) -> Result<Job> {
        Job::new(self, PredictedWork::predict(&self.network, self.t_max))
    }
}

impl Simulator {
    /// Runs every replica to its end, or to the ensemble's horizon.
    pub fn run(&self, ensemble: &Ensemble) -> Result<Sample> {
        self.run_with(ensemble, &mut ())
    }

    /// As [`Self::run`], with a [`Monitor`] that hears of the progress and can cancel the run.
    pub fn run_with(&self, ensemble: &Ensemble, monitor: &mut dyn Monitor) -> Result<Sample> {
        let job = ensemble.job()?;
        self.check_vectors(monitor)?;
        let mut progress = Progress::new(monitor, job.all_spikes());
        progress.begin(job.all_spikes());
        let mut sink = NoticeLog { progress, all: Vec::new() };
        let (outcomes, report) = job.run(self, &mut sink)?;
        Ok(Sample {
            outcomes,
            engine: job.solver.engine(),
            device: report.placement.name,
            audited: report.audited[0],
            notices: sink.all,
        })
    }
}

/// Keeps what a run has to say, and passes it on too.
struct NoticeLog<'a> {
    progress: Progress<'a>,
    all: Vec<String>,
}

impl OutcomeSink for NoticeLog<'_> {
    fn advance(&mut self, spikes: u64, finished: &[(ReplicaId, Outcome)]) -> bool {
        self.progress.advance(spikes, finished)
    }

    fn notice(&mut self, text: String) {
        self.all.push(text.clone());
        self.progress.notice(text);
    }

    fn remark(&mut self, text: String) {
        self.progress.remark(text);
    }
}

/// The outcomes of an [`Ensemble`].
#[derive(Clone, Debug)]
pub struct Sample {
    outcomes: Outcomes,
    engine: Engine,
    device: String,
    audited: u64,
    notices: Vec<String>,
}

impl Sample {
    /// Every replica's outcome, in the order of their indices.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Outcome> + Clone {
        self.outcomes.unbroken()
    }

    /// Means and quantiles, with censoring taken into account.
    pub fn summary(&self) -> Summary {
        Summary::of(self.outcomes())
    }

    /// The engine that ran; never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// A description of the device that ran it.
    pub fn device(&self) -> &str {
        &self.device
    }

    /// The replicas of a GPU that the CPU ran again, with the same result. See [`Simulator::audit`].
    pub fn audited(&self) -> u64 {
        self.audited
    }

    /// What the user should hear of, such as a GPU that failed and was replaced by the CPU.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }
}
