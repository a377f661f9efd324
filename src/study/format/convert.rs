//! Between the records of the latest format and the working types.

use super::fields::{Convert, same_fields, same_variants};
use super::weighted_ensembles::WeightedEnsembles;
use super::{LATEST, v2, v3};
use crate::analysis::splitting::SplittingMethod;
use crate::analysis::splitting::forward_flux::{
    Batch, FluxPlan, ForwardFlux, Interfaces, LifetimeTerms, RepeatPlan, RepeatSums, Stage,
};
use crate::analysis::{
    Diagnostic, PrecisionGoal, SampleCheck, SamplePlan, Splitting, ValueWithError,
};
use crate::network::Description;
use crate::run::ensemble::Shard;
use crate::study::manifest::{DeviceUsed, LifetimeProgress, Manifest, PointRecord};

same_fields!(v2::Shard, Shard: index, count);
same_fields!(v2::Goal, PrecisionGoal: precision, max_effort);
same_fields!(v2::Sample, SamplePlan: replicas, spikes, is_capped);
same_fields!(v2::Guess, ValueWithError: value, error);
same_fields!(v2::Stage, Stage: from, to, trials, keep);
same_fields!(v2::Terms, LifetimeTerms: lived, alive, at_risk, deaths);
same_fields!(
    v3::Check, SampleCheck:
    replicas = replicas, max_effort = max_effort, longest = longest, doubt = diagnostic
);
same_fields!(
    v2::RepeatPlan, RepeatPlan:
    replicas = replicas, tick = tick, settling = settling, window = window, ladder = interfaces
);
same_fields!(
    v2::Interfaces, Interfaces: home = basin, top = first, stages = stages, patience = max_steps
);
same_fields!(
    v2::Batch, Batch:
    batch = batch, repeats = repeats, steps = steps, sums = sums, ln_rates = ln_rates,
    doubt = diagnostic
);
same_variants!(v2::Plan, FluxPlan: OneGraph(plan), OwnGraphs { scale, allowance });
same_variants!(
    v2::Diagnostic, Diagnostic:
    Effort, Unsettled, Disagreement, SeveralStates, RareGraphs, RareStart, ChangingRate, Imprecise,
    BurnIn, Partial, Survivors, RareLives, WrongSpikes, TimeStep, SmallSample, Unchecked, ManyParts, TooLarge, UnseenPart,
    Unconfirmed
);

fn splitting_record(splitting: Splitting) -> (v2::Splitting, Option<WeightedEnsembles>) {
    let Splitting {
        engine,
        method,
        repeats,
        steps,
        precision,
        is_capped,
        guess,
        guessed_decay_time,
        diagnostic,
    } = splitting;
    let (recipe, tally, ensembles) = match method {
        Some(SplittingMethod::ForwardFlux(own)) => {
            (Some(own.plan.convert()), own.totals.0.convert(), None)
        }
        Some(SplittingMethod::WeightedEnsemble(own)) => (None, Vec::new(), Some(own.convert())),
        None => (None, Vec::new(), None),
    };
    let (guess, guessed_decay_time, doubt) =
        (guess.convert(), guessed_decay_time.convert(), diagnostic.convert());
    let record = v2::Splitting {
        engine,
        recipe,
        repeats,
        steps,
        precision,
        is_capped,
        guess,
        guessed_decay_time,
        doubt,
        tally,
    };
    (record, ensembles)
}

fn splitting(record: v2::Splitting, ensembles: Option<WeightedEnsembles>) -> Splitting {
    let totals = RepeatSums(record.tally.convert());
    let method = match record.recipe {
        Some(plan) => {
            Some(SplittingMethod::ForwardFlux(ForwardFlux { plan: plan.convert(), totals }))
        }
        None => ensembles.map(|own| SplittingMethod::WeightedEnsemble(own.convert())),
    };
    Splitting {
        engine: record.engine,
        method,
        repeats: record.repeats,
        steps: record.steps,
        precision: record.precision,
        is_capped: record.is_capped,
        guess: record.guess.convert(),
        guessed_decay_time: record.guessed_decay_time.convert(),
        diagnostic: record.doubt.convert(),
    }
}

pub(crate) fn record(manifest: &Manifest) -> v3::Study {
    let point = |point: &PointRecord| {
        let model = || Description::of_variants([manifest.model_of(point)]).message().to_string();
        let variant = point.parameters.graph.is_some().then(model);
        let point = point.clone();
        let (splitting, weighted_ensembles) =
            point.progress.splitting.map(splitting_record).unzip();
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
            splitting,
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
            weighted_ensembles: weighted_ensembles.flatten(),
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
    let point =
        |v3::Point { common: point, model, check, audited, weighted_ensembles }| PointRecord {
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
                splitting: point.splitting.map(|record| splitting(record, weighted_ensembles)),
            },
            check: check.convert(),
            finished: point.finished,
            audited,
            uncorrected: point.uncorrected,
            seconds: point.seconds,
            devices: point
                .devices
                .into_iter()
                .map(|(kind, name)| DeviceUsed { kind, name })
                .collect(),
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
