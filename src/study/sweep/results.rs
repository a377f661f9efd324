//! The results of a sweep, as tables, JSON and figures take them.

use std::path::Path;

use serde::Serialize;

use super::checks::{self, CheckRunner, MIN_REPLICAS};
use crate::analysis::{
    Diagnostic, DiagnosticEntry, Diagnostics, Estimate, Lifetime, LifetimeMethod, PrecisionGoal,
    SampleAnalysis,
};
use crate::engines::Engine;
use crate::error::{Result, unless_cancelled};
use crate::network::{Description, Parameters};
use crate::progress::{Monitor, Progress};
use crate::run::ensemble::{Outcomes, Shard};
use crate::run::{Device, Simulator};
use crate::stats::{Distribution, Moments, Outcome, Summary, Tail};
use crate::study::Saved;
use crate::study::folder::SweepFolder;
use crate::study::manifest::{DeviceUsed, Manifest, PointRecord};

/// What a sweep found at one point. It serialises as a row of `summary.csv`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PointResult {
    /// The parameters of the network.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// How its model differs from the plain one, in words.
    pub variant: Option<String>,
    /// The horizon.
    pub t_max: Option<f64>,
    /// The engine that ran; never [`Engine::Auto`].
    pub engine: Engine,
    /// The time step, if the engine takes steps.
    pub dt: Option<f64>,
    /// `cpu` or `gpu`, or both if the run was resumed on the other.
    pub device: String,
    /// The names of the devices that ran the point.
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
    /// The standard error of `mean_cv`.
    pub se_cv: Option<f64>,
    /// The logarithm to base 10 of the exact mean number of spikes to extinction.
    pub log10_mean_spikes: Option<f64>,
    /// The logarithm to base 10 of the mean extinction time of an estimated point.
    pub log10_mean_estimate: Option<f64>,
    /// The standard error of the estimated mean's logarithm.
    pub log10_se_estimate: Option<f64>,
    /// The spike rate on which the estimated mean rests.
    pub spike_rate: Option<f64>,
    /// The time spent on the point.
    pub seconds: f64,
    /// The best figure for the mean extinction time, however it was found, unless it is beyond a float.
    pub lifetime: Option<f64>,
    /// The lifetime's logarithm to base 10. It is missing for a lifetime of 0, for a horizon that leaves too
    /// few deaths, and for a run that was stopped.
    pub log10_lifetime: Option<f64>,
    /// The standard error of the lifetime's logarithm.
    pub log10_lifetime_se: Option<f64>,
    /// The method that gave the lifetime.
    pub lifetime_method: Option<LifetimeMethod>,
    /// Whether there is a lifetime that has passed its checks. [`Results::cautions`] says why not.
    pub converged: bool,
    /// 1/λ, where λ is the rate at which networks die once they have forgotten their start.
    pub decay_time: Option<f64>,
    /// The standard error of the decay time.
    pub decay_time_se: Option<f64>,
    /// The coefficient of variation of the extinction time, if no replica is censored. It is 1 for an
    /// exponential law.
    pub sd_over_mean: Option<f64>,
    /// The p-value of the hypothesis that the extinction time is exponential, with any rate.
    pub exponential_p: Option<f64>,
    /// The time beyond which the lives of the sample count as its tail.
    pub tail_start: Option<f64>,
    /// The p-value of the hypothesis that the lives beyond the tail's start go on for an exponential time.
    pub tail_exponential_p: Option<f64>,
    /// Whether the whole law passes as exponential at the level 1 %. `None` where too few deaths tell.
    pub exponential: Option<bool>,
    /// Whether the tail passes as exponential at the level 1 %. `None` where too few deaths tell.
    pub tail_exponential: Option<bool>,
    /// The lower bound that plain replicas prove, converged or not: their restricted mean less three
    /// standard errors.
    pub lifetime_at_least: Option<f64>,
    /// The replicas of a GPU that the CPU ran again, with the same result. `None` if no GPU had a part.
    pub audited: Option<u64>,
    /// The standard error of `lifetime`.
    pub lifetime_se: Option<f64>,
    /// Every reason for which the point has not converged.
    pub diagnostics: Vec<DiagnosticEntry>,
    #[serde(skip)]
    pub(crate) best: Option<Lifetime>,
    /// The tail of the point's sample, whatever method gave the lifetime.
    #[serde(skip)]
    pub(crate) tail: Option<Tail>,
    /// The steps of its splitting, with the probe.
    #[serde(skip)]
    pub(crate) effort: f64,
    #[serde(skip)]
    outcomes: Option<Outcomes>,
    #[serde(skip)]
    pub(crate) distribution: Option<Distribution>,
    #[serde(skip)]
    pub(super) spikes: Moments,
    /// The replicas that lockstep ran before its scheme was corrected.
    #[serde(skip)]
    pub(super) uncorrected: u32,
}

/// Whether a point was sampled. [`LifetimeMethod`] says more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// The point has replicas.
    Sample,
    /// The point has only an estimate, from theory or by splitting.
    Estimate,
}

impl PointResult {
    /// Each replica's outcome in order, unless memory was to be spared.
    pub fn outcomes(&self) -> Option<impl ExactSizeIterator<Item = Outcome> + Clone> {
        self.outcomes.as_ref().map(Outcomes::unbroken)
    }

    /// The replica number of each outcome. Numbers count from 0, and a shard has only its own.
    pub fn replica_numbers(&self) -> Option<impl ExactSizeIterator<Item = u32>> {
        let Outcomes { shard, .. } = *self.outcomes.as_ref()?;
        Some((0..self.summary.replicas as u32).map(move |position| shard.replica(position)))
    }

    /// Whether its lifetime rests on too few replicas to be checked at all.
    pub(crate) fn has_few_replicas(&self) -> bool {
        self.summary.replicas < MIN_REPLICAS.into()
            && self.best.is_some_and(|best| best.diagnostics == Diagnostic::SmallSample.into())
    }

    /// The shape of the sample, for figures. A run into a folder finds it as it writes the tables.
    pub(crate) fn distribution(&self) -> Option<Distribution> {
        self.distribution.clone().or_else(|| Some(Distribution::of(self.outcomes()?, self.dt)))
    }

    /// Only the unbroken run of replicas counts, so a partial result is an unbiased one.
    pub(crate) fn new(
        manifest: &Manifest,
        point: &PointRecord,
        outcomes: Outcomes,
        keep: bool,
    ) -> Self {
        let summary = Summary::of(outcomes.unbroken());
        let sampled = checks::judge(manifest, point, &outcomes);
        let (best, sharper) =
            (best_lifetime(manifest, point, &sampled, &outcomes), sampled.sharper);
        let [log10, log10_se] = best.map_or([None; 2], |best| best.mean.logarithms());
        let [decay_time, decay_time_se] =
            best.and_then(|best| best.decay_time).map_or([None; 2], |time| time.numbers());
        let splitting = point.progress.splitting.as_ref();
        let is_unsampled = point.progress.goal.is_some()
            && manifest.goal.is_some()
            && point.progress.sample.is_none();
        let splitter = splitting.filter(|_| is_unsampled).map(|splitting| splitting.engine);
        let (estimate, partial) = (point.estimate, !manifest.is_done(point, &outcomes));
        let without_a_lifetime = match partial || summary.censored == 0 {
            true => Diagnostic::Partial,
            false => Diagnostic::Censored,
        };
        let diagnostics = best.map_or(without_a_lifetime.into(), |best| best.diagnostics);
        let sd_over_mean = summary.sd.zip(summary.mean).map(|(sd, mean)| sd / mean);
        let devices = |field: fn(&DeviceUsed) -> &str| {
            let mut all: Vec<&str> = point.devices.iter().map(field).collect();
            all.sort_unstable();
            all.dedup();
            all.join(" + ")
        };
        Self {
            parameters: point.parameters.clone(),
            variant: Description::of_variants([manifest.model_of(point)]).label(),
            t_max: manifest.t_max,
            engine: splitter.unwrap_or(point.engine),
            dt: point.dt.filter(|_| splitter.is_none()),
            device: devices(|device| &device.kind),
            device_name: devices(|device| &device.name),
            method: if point.estimated || is_unsampled { Method::Estimate } else { Method::Sample },
            partial,
            sd_over_mean: sd_over_mean.filter(|ratio| ratio.is_finite()),
            mean_cv: sharper.map(|(mean, _)| mean),
            se_cv: sharper.map(|(_, se)| se),
            log10_mean_spikes: point.log10_mean_spikes,
            log10_mean_estimate: estimate.map(|own| own.log10_mean).or(splitter.and(log10)),
            log10_se_estimate: estimate.map(|own| own.log10_se).or(splitter.and(log10_se)),
            spike_rate: estimate.map(|estimate| estimate.spike_rate),
            seconds: point.seconds,
            lifetime: match best.map(|best| best.method) {
                // The mean is copied, since a logarithm would lose its last digit.
                Some(LifetimeMethod::Sample) => summary.mean,
                Some(LifetimeMethod::ControlVariate) => sharper.map(|(mean, _)| mean),
                _ => best.and_then(|best| best.mean.numbers()[0]),
            },
            log10_lifetime: log10,
            log10_lifetime_se: log10_se,
            lifetime_method: best.map(|best| best.method),
            converged: diagnostics.is_empty(),
            diagnostics: diagnostics.entries(),
            // A mere guess has a relative error of 1.
            lifetime_se: best
                .filter(|best| best.mean.error < 1.0)
                .and_then(|best| best.mean.numbers()[1]),
            decay_time,
            decay_time_se,
            exponential_p: sampled.whole.map(|whole| whole.p),
            tail_start: sampled.tail.map(|tail| tail.start),
            tail_exponential_p: sampled.tail.map(|tail| tail.p),
            exponential: sampled.whole.and_then(|whole| whole.is_exponential()),
            tail_exponential: sampled.tail.and_then(|tail| tail.is_exponential()),
            lifetime_at_least: summary.lower_bound().or(splitting.and_then(|own| own.at_least)),
            audited: point.devices.iter().any(|used| used.kind != "cpu").then_some(point.audited),
            best,
            tail: sampled.tail,
            effort: splitting.map_or(0.0, |splitting| splitting.effort()),
            summary,
            distribution: None,
            spikes: Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64)),
            uncorrected: point.uncorrected(outcomes.finished()),
            outcomes: keep.then_some(outcomes),
        }
    }
}

fn best_lifetime(
    manifest: &Manifest,
    point: &PointRecord,
    sampled: &SampleAnalysis,
    outcomes: &Outcomes,
) -> Option<Lifetime> {
    let (theory, splitting) =
        (point.estimate.as_ref().map(Estimate::lifetime), &point.progress.splitting);
    let Some(goal) = manifest.goal else {
        let is_sound = |lifetime: &Lifetime| lifetime.diagnostics.is_empty();
        let split = splitting.clone().filter(|_| !sampled.suffices()).and_then(|mut splitting| {
            let followed = point.check.map_or(0.0, |check| check.longest);
            splitting.longest_seen = outcomes.longest().max(followed);
            splitting.lifetime()
        });
        let sound = split.filter(is_sound).or(sampled.lifetime.filter(is_sound));
        let mut best = theory.or(sound).or(split).or(sampled.lifetime)?;
        let is_partial = !outcomes.is_complete() && best.method != LifetimeMethod::Splitting;
        best.diagnostics.add_if(is_partial, Diagnostic::Partial);
        return Some(best);
    };
    if let Some(splitting) = splitting {
        return splitting.lifetime();
    }
    let (lifetime, plan) =
        (theory.or(sampled.lifetime)?, point.progress.sample.filter(|_| theory.is_none()));
    // The error of a sample that was planned in full is itself a matter of chance.
    let leeway = if plan.is_some_and(|plan| !plan.is_capped) { 2.0 } else { 1.0 };
    let is_partial = plan.is_some() && !(outcomes.is_complete() && manifest.shard == Shard::WHOLE);
    let mut diagnostics = Diagnostics::of_failed([
        (!is_partial, Diagnostic::Partial),
        (is_partial || lifetime.mean.error <= leeway * goal.precision, Diagnostic::Imprecise),
    ]);
    diagnostics |= lifetime.diagnostics;
    Some(Lifetime { diagnostics, ..lifetime })
}

/// What a [`Sweep`](super::Sweep) found.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) manifest: Manifest,
    /// The result of each point, in the order of the grid.
    pub points: Vec<PointResult>,
}

impl Results {
    /// Reads the folder of a sweep, finished or not, with all its outcomes. Nothing in it is changed.
    /// Samples that an earlier release left unchecked are checked now, on the CPU.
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
        let (folder, mut manifest) = SweepFolder::open(folder.as_ref(), monitor)?;
        check_briefly(&mut manifest, &folder, monitor)?;
        let point = |point| {
            Ok(PointResult::new(&manifest, point, folder.outcomes(&manifest, point)?, true))
        };
        Ok(Self { points: manifest.points.iter().map(point).collect::<Result<_>>()?, manifest })
    }

    /// Takes such a folder, and writes its tables again from its journals. No outcomes are kept in memory.
    pub fn reopen(folder: impl AsRef<Path>, monitor: &mut dyn Monitor) -> Result<Saved<Self>> {
        let (folder, mut manifest) = SweepFolder::open_to_write(folder.as_ref(), monitor)?;
        check_briefly(&mut manifest, &folder, monitor)?;
        folder.finish(manifest)
    }

    /// Whether the run was stopped before it had all that was asked for.
    pub fn is_partial(&self) -> bool {
        self.points.iter().any(|point| point.partial)
    }
}

/// Reading a folder should not take as long as its run did, so these checks have the default cap.
fn check_briefly(
    manifest: &mut Manifest,
    folder: &SweepFolder,
    monitor: &mut dyn Monitor,
) -> Result<()> {
    let mut checks = CheckRunner {
        max_effort: PrecisionGoal::DEFAULT.max_effort,
        grows_with_the_sample: false,
        simulator: &Simulator::new(Device::Cpu),
        progress: &mut Progress::new(monitor, 1.0),
    };
    unless_cancelled(checks.complete(manifest, folder)).map(drop)
}
