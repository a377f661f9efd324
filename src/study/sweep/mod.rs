//! Extinction times over a grid.

mod cautions;
mod results;
mod run;

pub use results::{Method, PointResult, Results};
pub(super) use run::{Task, prepare};

use super::{Comparison, Grid, Origin, Study};
use crate::error::{Result, positive};
use crate::message::message;
use crate::models::sparse::{DEFAULT_HORIZON, DEFAULT_SEED, Engine, Ensemble, Variant};
use crate::progress::Note;
use crate::run::ensemble::Shard;

const DEFAULT_MAX_SPIKES: f64 = 1e8;

/// The extinction times of every point of a [`Grid`].
///
/// A point that lives too long to be simulated gets an [`Estimate`](crate::analysis::Estimate). If the
/// monitor stops the run, its results are [partial](Results::is_partial). Run into a folder, a sweep
/// resumes, and can be extended by more replicas or more points.
///
/// ```
/// use lastspike::Simulator;
/// use lastspike::study::{Grid, Study, Sweep};
///
/// let grid = Grid::default().neurons([500]).theta([0.6, 1.2]);
/// let results = Sweep::new(grid, 2000).run(&Simulator::default(), &mut ())?;
/// assert!((results.points[0].summary.mean.unwrap() - 11.49).abs() < 0.3);
/// assert!((results.points[1].log10_mean_estimate.unwrap() - 14.92).abs() < 0.01);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    pub(crate) grid: Grid,
    replicas: u64,
    seed: u64,
    t_max: Option<f64>,
    dt: Option<f64>,
    engine: Engine,
    max_spikes: Option<f64>,
    pub(super) shard: Shard,
    keeps_outcomes: bool,
    pub(crate) origin: Origin,
}

/// The points of a sweep, checked.
pub(crate) struct Plan {
    /// Never empty. They differ only in their networks.
    pub points: Vec<Ensemble>,
    pub has_default_horizon: bool,
    pub max_spikes: f64,
    /// What the user should hear before the run.
    pub notes: Vec<Note>,
}

impl Plan {
    /// How its models differ from the plain one.
    pub fn variant(&self) -> String {
        Variant::describe_all(&Vec::from_iter(
            self.points.iter().map(|point| &point.network.variant),
        ))
        .to_string()
    }
}

impl Sweep {
    /// So many replicas of each point, from seed 1, by the fastest exact engine.
    pub fn new(grid: impl Into<Grid>, replicas: u64) -> Self {
        Self {
            grid: grid.into(),
            replicas,
            seed: DEFAULT_SEED,
            t_max: None,
            dt: None,
            engine: Engine::Auto,
            max_spikes: None,
            shard: Shard::WHOLE,
            keeps_outcomes: true,
            origin: Origin::default(),
        }
    }

    /// Different seeds share no replicas.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A horizon, at which replicas that are still active are censored. On a graph, and with another
    /// rate or leak, there is one at 1000/μ by default.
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

    /// A metastable point whose replicas need more spikes than this is estimated; 10⁸ by default.
    pub fn max_spikes(self, spikes: f64) -> Self {
        Self { max_spikes: Some(spikes), ..self }
    }

    /// Runs only every `count`-th replica, from `index` on. [`merge`](super::merge) joins the folders.
    pub fn shard(self, index: u32, count: u32) -> Self {
        Self { shard: Shard { index, count }, ..self }
    }

    /// The heading of its report.
    pub fn title(mut self, title: &str) -> Self {
        self.origin.title = Some(title.to_owned());
        self
    }

    /// Lets go of each point's [outcomes](PointResult::outcomes), 16 bytes a replica, once they are summed up.
    pub fn low_memory(self) -> Self {
        Self { keeps_outcomes: false, ..self }
    }

    /// Holds this sweep's engine against another one, which runs on the CPU with other random numbers.
    pub fn against(self, reference: Engine) -> Comparison {
        Comparison { sweep: self, reference }
    }

    pub(crate) fn plan(&self) -> Result<Plan> {
        let Self { replicas, seed, dt, engine, .. } = *self;
        self.shard.check()?;
        let max_spikes = positive("max_spikes", self.max_spikes.unwrap_or(DEFAULT_MAX_SPIKES))?;
        let (networks, mut notes) = (self.grid.networks()?, Vec::new());
        let has_default_horizon = self.t_max.is_none() && !networks[0].variant.has_tokens();
        let mut t_max = self.t_max;
        if has_default_horizon {
            let horizon = DEFAULT_HORIZON
                / networks.iter().map(|network| network.mu).fold(f64::MAX, f64::min);
            notes.push(Note::Warning(message!(
                "no formula predicts this variant's lifetime, so replicas are censored at the "
                "default horizon t = {horizon}; " [t_max] " moves it"
            )));
            t_max = Some(horizon);
        }
        if t_max.is_some() && self.max_spikes.is_some() {
            notes.push(Note::no_effect(
                "max_spikes",
                "under a horizon, since no point is then estimated",
            ));
        }
        let point = |network| Ensemble { network, replicas, seed, t_max, dt, engine };
        let points: Vec<_> = networks.into_iter().map(point).collect();
        points[0].checked_replicas()?;
        Ok(Plan { points, has_default_horizon, max_spikes, notes })
    }
}

impl Study for Sweep {
    type Output = Results;
}
