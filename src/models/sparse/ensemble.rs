//! What to simulate, and what came of it.

use super::{Engine, Network};
use crate::error::{Error, Result, positive};
use crate::models::sparse::Solver;
use crate::models::sparse::theory::Work;
use crate::run::ensemble::Outcomes;
use crate::stats::{Outcome, Summary};

pub(crate) const DEFAULT_SEED: u64 = 1;

const MAX_REPLICAS: u64 = 1_000_000_000;

/// A replica is sequential work: this many spikes take a fast core days. The total is years of a GPU.
const MAX_SPIKES_A_REPLICA: f64 = 1e13;
const MAX_SPIKES_A_POINT: f64 = 1e19;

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

    /// The algorithm.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    pub(crate) fn checked_replicas(&self) -> Result<u32> {
        if (1..=MAX_REPLICAS).contains(&self.replicas) {
            return Ok(self.replicas as u32);
        }
        let cause = format!("--replicas must be from 1 to 1e9, not {}", self.replicas);
        Err(Error::input(
            cause,
            "give --replicas a value such as 10000; for more, run several seeds",
        ))
    }
}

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
        t_max.map(|t_max| positive("t-max", t_max)).transpose()?;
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
                    "this run could never end: with {neurons} neurons and theta = {theta:.4}, a replica needs about {figure} spikes"
                ),
                "censor the replicas at an earlier time with --t-max, or lower --neurons or --theta",
            ));
        }
        Ok(Self { solver, work, replicas })
    }
}

/// The outcomes of an [`Ensemble`].
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) outcomes: Outcomes,
    pub(crate) engine: Engine,
    pub(crate) device: String,
    pub(crate) notices: Vec<String>,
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

    /// What the user should hear of, such as a GPU that failed and was replaced by the CPU.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }
}
