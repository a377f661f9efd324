//! Between the records of the latest format and the working types.

use super::fields::{Convert, same_fields, same_variants};
use super::{LATEST, upgrade, v2, v3};
use crate::analysis::{Diagnostic, Diagnostics, PrecisionGoal, SampleCheck, SamplePlan};
use crate::network::Description;
use crate::run::ensemble::Shard;
use crate::study::manifest::{DeviceUsed, LifetimeProgress, Manifest, PointRecord};

same_fields!(v2::Shard, Shard: index, count);
same_fields!(v2::Goal, PrecisionGoal: precision, max_effort);
same_fields!(v2::Sample, SamplePlan: replicas, spikes, is_capped);
same_fields!(
    v3::Check, SampleCheck:
    replicas = replicas, max_effort = max_effort, longest = longest, doubt = diagnostic
);
same_variants!(
    v2::Diagnostic, Diagnostic:
    Effort, Unsettled, Disagreement, SeveralStates, RareGraphs, RareStart, ChangingRate, Imprecise,
    BurnIn, Partial, Survivors, RareLives, WrongSpikes, TimeStep, SmallSample, Unchecked, ManyParts, TooLarge, UnseenPart,
    Unconfirmed, Censored, Reentry, Absorbed
);

impl Convert<Diagnostics> for Vec<v2::Diagnostic> {
    fn convert(self) -> Diagnostics {
        self.into_iter().map(Convert::<Diagnostic>::convert).collect()
    }
}

impl Convert<Vec<v2::Diagnostic>> for Diagnostics {
    fn convert(self) -> Vec<v2::Diagnostic> {
        self.iter().map(Convert::convert).collect()
    }
}

pub(crate) fn record(manifest: &Manifest) -> v3::Study {
    let point = |point: &PointRecord| {
        let model = || Description::of_variants([manifest.model_of(point)]).message().to_string();
        let variant = point.parameters.graph.is_some().then(model);
        let point = point.clone();
        let common = v2::Point {
            id: point.id,
            parameters: point.parameters,
            variant,
            graph_copy: point.graph_copy,
            engine: point.engine,
            dt: point.dt,
            log10_mean_spikes: point.log10_mean_spikes,
            estimated: point.estimated,
            estimate: point.estimate,
            has_own_graphs: point.has_own_graphs,
            goal: point.progress.goal.convert(),
            beyond_horizon: point.progress.is_beyond_horizon,
            sample: point.progress.sample.convert(),
            splitting: None,
            finished: point.finished,
            uncorrected: point.uncorrected,
            seconds: point.seconds,
            devices: point.devices.into_iter().map(|used| (used.kind, used.name)).collect(),
        };
        v3::Point {
            common,
            model: point.model,
            check: point.check.convert(),
            audited: point.audited,
            by_splitting: point.progress.splitting.convert(),
        }
    };
    let header = v2::Header {
        format: LATEST,
        version: manifest.version.clone(),
        title: manifest.title.clone(),
        seed: manifest.seed,
        replicas: manifest.replicas,
        goal: manifest.goal.convert(),
        method: manifest.method,
        t_max: manifest.t_max,
        engine: manifest.engine,
        dt: manifest.dt,
        max_spikes: manifest.max_spikes,
        shard: manifest.shard.convert(),
        init: manifest.init.clone(),
        variant: manifest.description().message().to_string(),
        flags: manifest.settings.clone(),
    };
    let points = manifest.points.iter().map(point).collect();
    v3::Study { header, models: manifest.models.clone().convert(), points }
}

pub(super) fn manifest(v3::Study { header, models, points }: v3::Study) -> Manifest {
    let point = |v3::Point { common: point, model, check, audited, by_splitting }| PointRecord {
        id: point.id,
        parameters: point.parameters,
        model,
        graph_copy: point.graph_copy,
        engine: point.engine,
        dt: point.dt,
        log10_mean_spikes: point.log10_mean_spikes,
        estimated: point.estimated,
        estimate: point.estimate,
        has_own_graphs: point.has_own_graphs,
        progress: LifetimeProgress {
            goal: point.goal.convert(),
            is_beyond_horizon: point.beyond_horizon,
            sample: point.sample.convert(),
            splitting: by_splitting.or(point.splitting.map(upgrade::splitting)).convert(),
        },
        check: check.convert(),
        finished: point.finished,
        audited,
        uncorrected: point.uncorrected,
        seconds: point.seconds,
        devices: point.devices.into_iter().map(|(kind, name)| DeviceUsed { kind, name }).collect(),
    };
    Manifest {
        version: header.version,
        title: header.title,
        seed: header.seed,
        replicas: header.replicas,
        goal: header.goal.convert(),
        method: header.method,
        t_max: header.t_max,
        engine: header.engine,
        dt: header.dt,
        max_spikes: header.max_spikes,
        shard: header.shard.convert(),
        init: header.init,
        models: models.convert(),
        settings: header.flags,
        points: points.into_iter().map(point).collect(),
        has_default_horizon: false,
        has_gamma: false,
        asked: None,
    }
}
