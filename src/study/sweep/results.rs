//! The results of a sweep, as tables, JSON and figures take them.

use std::path::Path;

use serde::Serialize;

use crate::analysis::Estimate;
use crate::error::Result;
use crate::models::sparse::{Engine, Parameters, Variant};
use crate::progress::Monitor;
use crate::run::ensemble::Outcomes;
use crate::stats::{Distribution, Moments, Outcome, Summary, control_variate};
use crate::study::Saved;
use crate::study::folder::{DeviceUsed, Manifest, PointRecord, SweepFolder};

/// What a sweep found at one point. It serialises as a row of `summary.csv`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PointResult {
    /// The point.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// How its model differs from the plain one, in words.
    pub variant: Option<String>,
    /// The horizon.
    pub t_max: Option<f64>,
    /// The engine that ran; never [`Engine::Auto`].
    pub engine: Engine,
    /// Its step, if it takes steps.
    pub dt: Option<f64>,
    /// `cpu` or `gpu`, or both if the run was resumed on the other.
    pub device: String,
    /// A description of those devices.
    pub device_name: String,
    /// Whether the point was simulated.
    pub method: Method,
    /// Whether replicas that were asked for are missing.
    pub partial: bool,
    /// The statistics of its replicas.
    #[serde(flatten)]
    pub summary: Summary,
    /// The mean extinction time, sharpened with the exact number of spikes as a control variate.
    pub mean_cv: Option<f64>,
    /// Its standard error.
    pub se_cv: Option<f64>,
    /// Of the exact mean number of spikes to extinction.
    pub log10_mean_spikes: Option<f64>,
    /// Of the mean extinction time of an estimated point.
    pub log10_mean_estimate: Option<f64>,
    /// The standard error of that logarithm.
    pub log10_se_estimate: Option<f64>,
    /// The spike rate on which that estimate rests.
    pub spike_rate: Option<f64>,
    /// The time spent on the point.
    pub seconds: f64,
    #[serde(skip)]
    outcomes: Option<Outcomes>,
    /// For figures, which only a folder has.
    #[serde(skip)]
    pub(crate) distribution: Distribution,
    #[serde(skip)]
    pub(super) spikes: Moments,
    /// The replicas that lockstep ran before its scheme was corrected.
    #[serde(skip)]
    pub(super) uncorrected: u32,
}

/// How a point's lifetime was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// From its replicas.
    Sample,
    /// From theory, without replicas.
    Estimate,
}

impl PointResult {
    /// Each replica's outcome in order, unless memory was to be spared.
    pub fn outcomes(&self) -> Option<impl ExactSizeIterator<Item = Outcome> + Clone> {
        self.outcomes.as_ref().map(Outcomes::unbroken)
    }

    /// Only the unbroken run of replicas counts, so a partial result is an unbiased one.
    pub(crate) fn new(
        manifest: &Manifest,
        point: &PointRecord,
        outcomes: Outcomes,
        keep: bool,
    ) -> Self {
        let summary = Summary::of(outcomes.unbroken());
        let pairs = outcomes.unbroken().map(|outcome| (outcome.time, outcome.spikes as f64));
        let exact = point.log10_mean_spikes.filter(|_| summary.censored == 0);
        let sharper = exact.and_then(|log10| control_variate(pairs, 10f64.powf(log10)));
        let estimate = |field: fn(Estimate) -> f64| point.estimate.map(field);
        let devices = |field: fn(&DeviceUsed) -> &str| {
            let mut all: Vec<&str> = point.devices.iter().map(field).collect();
            all.sort_unstable();
            all.dedup();
            all.join(" + ")
        };
        Self {
            parameters: point.parameters.clone(),
            variant: Variant::label(manifest.variant_of(point)),
            t_max: manifest.t_max,
            engine: point.engine,
            dt: point.dt,
            device: devices(|device| &device.kind),
            device_name: devices(|device| &device.name),
            method: if point.estimated { Method::Estimate } else { Method::Sample },
            partial: !manifest.is_done(point, &outcomes),
            summary,
            mean_cv: sharper.map(|(mean, _)| mean),
            se_cv: sharper.map(|(_, se)| se),
            log10_mean_spikes: point.log10_mean_spikes,
            log10_mean_estimate: estimate(|estimate| estimate.log10_mean),
            log10_se_estimate: estimate(|estimate| estimate.log10_se),
            spike_rate: estimate(|estimate| estimate.spike_rate),
            seconds: point.seconds,
            distribution: Distribution::default(),
            spikes: Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64)),
            uncorrected: point.uncorrected(outcomes.finished()),
            outcomes: keep.then_some(outcomes),
        }
    }
}

/// What a [`Sweep`](super::Sweep) found.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) manifest: Manifest,
    /// In the order of the grid.
    pub points: Vec<PointResult>,
}

impl Results {
    /// Reads the folder of a sweep, finished or not, with all its outcomes. Nothing in it is changed.
    ///
    /// ```
    /// use lastspike::study::{Results, Study, Sweep};
    /// use lastspike::{Network, Simulator};
    ///
    /// # let scratch = tempfile::tempdir().unwrap();
    /// # let folder = scratch.path();
    /// let sweep = Sweep::new(Network::builder(50).theta(0.9), 100);
    /// sweep.run_in(folder, &Simulator::default(), &mut ())?;
    /// let results = Results::load(folder, &mut ())?;
    /// assert_eq!(results.points[0].outcomes().unwrap().len(), 100);
    /// # Ok::<(), lastspike::Error>(())
    /// ```
    pub fn load(folder: impl AsRef<Path>, monitor: &mut dyn Monitor) -> Result<Self> {
        let (folder, manifest) = SweepFolder::open(folder.as_ref(), monitor)?;
        let point = |point| {
            Ok(PointResult::new(&manifest, point, folder.outcomes(&manifest, point)?, true))
        };
        Ok(Self { points: manifest.points.iter().map(point).collect::<Result<_>>()?, manifest })
    }

    /// Takes such a folder, and writes its tables again from its journals. No outcomes are kept in memory.
    pub fn reopen(folder: impl AsRef<Path>, monitor: &mut dyn Monitor) -> Result<Saved<Self>> {
        let (folder, manifest) = SweepFolder::open_to_write(folder.as_ref(), monitor)?;
        folder.finish(manifest)
    }

    /// Whether the run was stopped before it had all that was asked for.
    pub fn is_partial(&self) -> bool {
        self.points.iter().any(|point| point.partial)
    }
}
