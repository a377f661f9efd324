//! The quasi-stationary laws of a grid.

use std::path::Path;

use serde::Serialize;

use super::folder::{FolderLock, RunKind, run_and_replace, write_laws};
use super::request::Execute;
use super::{FORMAT, Grid, Provenance, Study};
use crate::analysis::{ActiveLaw, FlemingViot, PrecisionGoal};
use crate::engines::{DEFAULT_SEED, Engine, Ensemble, Solver, Walk};
use crate::error::{Error, Result, positive};
use crate::message::{Message, message};
use crate::progress::{Monitor, Progress};
use crate::run::Simulator;

/// Fewer replicas could all die before any is copied.
const MIN_REPLICAS: u64 = 10;

/// The law of the number of active neurons in networks that have not died, by the method of Fleming
/// and Viot: replicas run together, and one that dies becomes a copy of another. It runs on the CPU.
///
/// ```
/// use lastspike::study::{QuasiStationary, Study};
/// use lastspike::{Graph, Leak, Network, Rate, Simulator};
///
/// let square = Network::on(Graph::Lattice { sides: vec![4, 4], periodic: false });
/// let network = square.rate(Rate::Threshold).leak(Leak::Reset).gamma(1.0).mu(1.0);
/// let laws = QuasiStationary::new(network).run(&Simulator::default(), &mut ())?;
/// assert!((laws.points[0].mean_active - 6.04).abs() < 0.03);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct QuasiStationary {
    grid: Grid,
    method: FlemingViot,
    seed: u64,
    engine: Engine,
    precision: Option<f64>,
    max_effort: Option<f64>,
    pub(crate) origin: Provenance,
}

/// What a [`QuasiStationary`] study found. It serialises as `quasi-stationary.json`.
#[derive(Clone, Debug, Serialize)]
pub struct ActiveLaws {
    format: u32,
    pub(crate) version: &'static str,
    pub(crate) title: Option<String>,
    pub(crate) seed: u64,
    pub(crate) init: String,
    /// The law of each point, in the order of the grid.
    pub points: Vec<ActiveLaw>,
}

impl ActiveLaws {
    /// Why points have not converged.
    pub fn cautions(&self) -> Vec<Message> {
        let caution = |point: &ActiveLaw| {
            let (at, diagnostic) = (&point.parameters, point.diagnostic?);
            Some(message!("at {at} the result has not converged: "(diagnostic.explain())))
        };
        self.points.iter().filter_map(caution).collect()
    }
}

impl QuasiStationary {
    /// Starts from seed 1. A short probe of each point chooses what is not set.
    pub fn new(grid: impl Into<Grid>) -> Self {
        Self {
            grid: grid.into(),
            method: FlemingViot::default(),
            seed: DEFAULT_SEED,
            engine: Engine::Auto,
            precision: None,
            max_effort: None,
            origin: Provenance::default(),
        }
    }

    /// The replicas of each of the 16 populations. The bias falls as their inverse.
    pub fn replicas(mut self, replicas: u64) -> Self {
        self.method.replicas = Some(replicas);
        self
    }

    /// The time for which the populations run before they are watched.
    pub fn burn_in(mut self, time: f64) -> Self {
        self.method.burn_in = Some(time);
        self
    }

    /// The time up to which they are watched. The errors fall as the root of that window.
    pub fn t_end(mut self, time: f64) -> Self {
        self.method.t_end = Some(time);
        self
    }

    /// Different seeds share no replicas.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The engine, which must be an exact one.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// If the deaths leave the decay time with a larger relative error than this, splitting finds it.
    /// It is 0.1 by default.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// Caps the steps of the decay time's splitting, as [`Sweep::max_effort`](super::Sweep::max_effort) does.
    pub fn max_effort(self, steps: f64) -> Self {
        Self { max_effort: Some(steps), ..self }
    }

    /// The heading of its report.
    pub fn title(mut self, title: &str) -> Self {
        self.origin.title = Some(title.to_owned());
        self
    }

    fn check(&self, simulator: &Simulator) -> Result<()> {
        simulator.check()?;
        let FlemingViot { replicas, burn_in, t_end } = self.method;
        let burn_in = burn_in.map(|time| positive("burn_in", time)).transpose()?;
        let t_end = t_end.map(|time| positive("t_end", time)).transpose()?;
        let (cause, hint) = match (replicas, burn_in, t_end) {
            (Some(replicas), ..) if !(MIN_REPLICAS..=10_000_000).contains(&replicas) => (
                message!([replicas] " must be from {MIN_REPLICAS} to 1e7, not {replicas}"),
                "give the size of one population, such as 2000".into(),
            ),
            (_, Some(burn_in), Some(t_end)) if burn_in >= t_end => (
                message!([burn_in = burn_in] " leaves nothing of " [t_end = t_end] " to watch"),
                message!("raise "[t_end]),
            ),
            _ if self.engine == Engine::Lockstep => (
                message!([engine = self.engine] " cannot copy replicas, which takes an exact engine"),
                message!("drop "[engine]),
            ),
            _ if self.engine == Engine::Branching => (
                message!([engine = self.engine] " cannot copy replicas"),
                message!("drop "[engine]),
            ),
            _ if simulator.insists_on_a_gpu() => (
                "the quasi-stationary law is found on the CPU only".into(),
                message!("drop " [device = "gpu"] " and " [adapter]),
            ),
            _ => return Ok(()),
        };
        Err(Error::input(cause, hint))
    }
}

impl Study for QuasiStationary {
    type Output = ActiveLaws;
}

impl Execute<ActiveLaws> for QuasiStationary {
    fn execute(
        &self,
        out: Option<&Path>,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<(ActiveLaws, Option<FolderLock>)> {
        self.check(simulator)?;
        let (goal, seed) = (PrecisionGoal::new(self.precision, self.max_effort)?, self.seed);
        let point = |network| {
            Solver::new(&network, Walk::engine(&network, self.engine), seed, None, None)?;
            Ok(Ensemble::new(network, 1).seed(seed).engine(self.engine))
        };
        let points: Vec<_> = self.grid.networks()?.into_iter().map(point).collect::<Result<_>>()?;
        run_and_replace(out, RunKind::QuasiStationary, &self.origin.inputs, monitor, |monitor| {
            let mut progress = Progress::new(monitor, points.len() as f64);
            let law = |point| {
                progress.begin(1.0);
                self.method.run(point, goal, simulator, &mut progress)
            };
            let laws: Vec<_> = points.iter().map(law).collect::<Result<_>>()?;
            out.map(|folder| write_laws(folder, &laws)).transpose()?;
            Ok(ActiveLaws {
                format: FORMAT,
                version: env!("CARGO_PKG_VERSION"),
                title: self.origin.title.clone(),
                seed,
                init: points[0].network.init.to_string(),
                points: laws,
            })
        })
    }
}
