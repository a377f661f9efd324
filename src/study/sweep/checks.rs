//! Whether the lifetime of a point's sample has been confirmed, and the runs that confirm it.

use crate::analysis::{Diagnostic, Lifetime, SampleAnalysis, SampleCheck};
use crate::engines::{Engine, Ensemble};
use crate::error::Result;
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::ensemble::{Outcomes, Shard};
use crate::study::folder::SweepFolder;
use crate::study::manifest::{Manifest, PointRecord};

/// With fewer replicas, or a larger relative error, the error itself is too uncertain to go by.
pub(super) const MIN_REPLICAS: u32 = 10;
const MAX_ERROR: f64 = 0.25;

/// The analysis of a point's sample, with any diagnostic from its own statistics or the point's check.
pub(super) fn judge(
    manifest: &Manifest,
    point: &PointRecord,
    outcomes: &Outcomes,
) -> SampleAnalysis {
    let sampled = describe(point, outcomes);
    let Some(lifetime) = sampled.lifetime.filter(|_| !manifest.starts_at_rest()) else {
        return sampled;
    };
    let of_the_check = match point.check.filter(|check| check.replicas == outcomes.finished()) {
        _ if !needs_a_check(point, outcomes, &sampled) => None,
        Some(check) => check.diagnostic,
        None if is_whole(outcomes) => Some(Diagnostic::Unchecked),
        None => Some(Diagnostic::Partial),
    };
    let of_the_size = match lifetime.mean.logarithms() {
        [None, _] if outcomes.finished() >= MIN_REPLICAS => Some(Diagnostic::RareStart),
        _ if outcomes.finished() >= MIN_REPLICAS && lifetime.mean.error <= MAX_ERROR => None,
        _ => Some(Diagnostic::SmallSample),
    };
    let diagnostics = lifetime.diagnostics.iter().chain(of_the_check).chain(of_the_size).collect();
    SampleAnalysis { lifetime: Some(Lifetime { diagnostics, ..lifetime }), ..sampled }
}

fn describe(point: &PointRecord, outcomes: &Outcomes) -> SampleAnalysis {
    let spikes = point.log10_mean_spikes.map(|log10| 10f64.powf(log10));
    SampleAnalysis::of(outcomes.unbroken(), spikes, point.has_own_graphs)
}

fn is_whole(outcomes: &Outcomes) -> bool {
    outcomes.is_complete() && outcomes.shard == Shard::WHOLE
}

/// Whether further runs are all that stands between a sample and a converged lifetime.
fn needs_a_check(point: &PointRecord, outcomes: &Outcomes, sampled: &SampleAnalysis) -> bool {
    let is_candidate =
        |lifetime: Lifetime| lifetime.diagnostics.is_empty() && lifetime.mean.error > 0.0;
    sampled.lifetime.is_some_and(is_candidate)
        && outcomes.finished() >= MIN_REPLICAS
        && (!sampled.has_exact_spikes || point.engine == Engine::Lockstep)
}

/// Runs the checks that the points of a sweep lack.
pub(in crate::study) struct CheckRunner<'a, 'w> {
    pub max_effort: f64,
    /// Whether it may take more, in proportion to its sample.
    pub grows_with_the_sample: bool,
    pub simulator: &'a Simulator,
    pub progress: &'a mut Progress<'w>,
}

impl CheckRunner<'_, '_> {
    /// Checks a sample, unless it needs no check or there is no ensemble to run one on.
    pub(crate) fn run(
        &mut self,
        point: &PointRecord,
        outcomes: &Outcomes,
        ensemble: impl FnOnce() -> Option<Ensemble>,
    ) -> Result<Option<SampleCheck>> {
        let sampled = describe(point, outcomes);
        let is_due = is_whole(outcomes) && needs_a_check(point, outcomes, &sampled);
        let Some(ensemble) = is_due.then(ensemble).flatten() else { return Ok(None) };
        let max_effort = match self.grows_with_the_sample {
            true => self.max_effort.max(SampleCheck::effort_for(&ensemble.network, outcomes)),
            false => self.max_effort,
        };
        SampleCheck::run(&ensemble, outcomes, &sampled, max_effort, self.simulator, self.progress)
            .map(Some)
    }

    /// Runs the missing checks of a folder that was merged from shards, or written by a release that made
    /// none.
    pub(crate) fn complete(&mut self, manifest: &mut Manifest, folder: &SweepFolder) -> Result<()> {
        for index in 0..manifest.points.len() {
            let point = &manifest.points[index];
            if point.check.is_none() && manifest.may_lack_a_check(point, self.max_effort) {
                let ensemble = || manifest.ensemble(point, &folder.claim.path);
                manifest.points[index].check =
                    self.run(point, &folder.outcomes(manifest, point)?, ensemble)?;
            }
        }
        Ok(())
    }
}

impl Manifest {
    /// Whether a point may need a check, as far as that is known without its outcomes. A check that ran out
    /// of effort is repeated under a higher cap.
    pub(super) fn may_lack_a_check(&self, point: &PointRecord, max_effort: f64) -> bool {
        let stands = |check: SampleCheck| {
            let fell_short = check.diagnostic == Some(Diagnostic::Unchecked);
            check.replicas == point.finished && !(fell_short && max_effort > check.max_effort)
        };
        let is_split = self.goal.is_some() && point.progress.splitting.is_some();
        !(point.check.is_some_and(stands) || point.estimate.is_some() || is_split)
            && self.shard == Shard::WHOLE
            && !self.starts_at_rest()
    }

    /// If no neuron starts above rest, every life is exactly 0.
    fn starts_at_rest(&self) -> bool {
        let first = &self.points[0].parameters;
        self.init.mean(first.neurons, first.rho) == 0.0
    }
}
