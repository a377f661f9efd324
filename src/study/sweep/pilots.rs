//! What a sweep can decide only by trying: each point's method and effort.

use std::ops::Range;
use std::time::Instant;

use super::run::SweepRun;
use super::{Task, checks};
use crate::analysis::{Estimand, MethodChoice, MethodChooser, SplittingProblem, Strategy};
use crate::engines::Job;
use crate::error::Result;
use crate::message::message;
use crate::network::theory::PredictedWork;
use crate::run::Devices;
use crate::run::ensemble::{Outcomes, Shard};
use crate::study::manifest::Manifest;

/// Runs the pilots of a sweep to a precision. `span` is their part of the progress.
pub(super) fn choose_methods(run: &mut SweepRun, span: Range<f64>) -> Result<()> {
    let (plan, manifest) = (run.plan, &run.manifest);
    let mut open = Vec::from_iter(
        (0..plan.points.len()).filter(|&index| manifest.lacks_pilot(&manifest.points[index])),
    );
    // A shard probes its own points first, so that the others can take them over.
    open.sort_by_key(|&index| !manifest.owns(&manifest.points[index]));
    // No pilot knows its length, so each counts for the same, and for far more than its spikes.
    let each = 1e30;
    run.progress.next_series(span, each * open.len() as f64);
    for index in open {
        run.progress.begin(each);
        run.progress.check()?;
        run.siblings.consult(&mut run.manifest, index);
        if !run.manifest.lacks_pilot(&run.manifest.points[index]) {
            continue;
        }
        let (ensemble, simulator, clock) = (&plan.points[index], run.simulator, Instant::now());
        let mut chooser = MethodChooser {
            ensemble,
            goal: plan.goal,
            simulator,
            progress: &mut run.progress,
            longest: 0.0,
        };
        let (choice, point) = (chooser.choose(plan.strategy)?, &mut run.manifest.points[index]);
        let at = &point.parameters;
        match (&choice, plan.strategy) {
            (MethodChoice::Splitting(_), Strategy::Sample) => run.progress.monitor.warn(message!(
                "at {at} no sample can reach the precision within " [max_effort] " and any " [t_max]
                ", so splitting stands in for it"
            )),
            (MethodChoice::Sample(_), Strategy::Splitting) => run.progress.monitor.warn(message!(
                "at {at} no replica survives its start, which leaves nothing to split; it is sampled"
            )),
            _ => {}
        }
        point.follow(choice, plan.goal);
        point.seconds += clock.elapsed().as_secs_f64();
        if point.estimate.is_some() || point.progress.splitting.is_some() {
            point.ran_on(&simulator.describe(&Devices::CPU));
        }
        // A long probe is worth a save of its own.
        if clock.elapsed().as_secs_f64() > 0.5 { run.save() } else { run.save_now_and_then() }?;
    }
    Ok(())
}

/// Lets the points whose forward flux sampling was interrupted be probed again.
pub(super) fn drop_unfinished_forward_flux(run: &mut SweepRun) {
    for index in 0..run.manifest.points.len() {
        let share = run.manifest.share_of_repeats(&run.manifest.points[index]);
        let point = &mut run.manifest.points[index];
        if point
            .progress
            .splitting
            .take_if(|own| own.is_forward_flux() && !own.is_done(share))
            .is_some()
        {
            point.progress.goal = None;
            let at = &point.parameters;
            run.progress.monitor.inform(format!(
                "at {at} the splitting that an earlier release left unfinished starts again, by today's method"
            ));
        }
    }
}

/// The tasks of the points for which the pilots chose a sample.
pub(super) fn settle(tasks: Vec<Task>, manifest: &Manifest) -> Vec<Task> {
    let points = tasks.into_iter().zip(&manifest.points);
    let settled = points.map(|(task, point)| match (task, point.progress.sample) {
        (Task::Open(job), Some(plan)) if manifest.replicas_left(point) > 0 => {
            let work = PredictedWork { ln_spikes: plan.spikes.max(1.0).ln(), ..job.work };
            Task::Sample(Job { work, replicas: plan.replicas, ..job })
        }
        (task, _) => task,
    });
    settled.collect()
}

/// Whether this run must check if the default horizon has left a point without a lifetime.
pub(super) fn may_lack_an_estimate(run: &SweepRun, index: usize) -> bool {
    let point = &run.manifest.points[index];
    run.plan.estimates_beyond_the_horizon()
        && point.progress.goal.is_none()
        && run.manifest.owns(point)
        && !run.progress.is_stopped()
}

pub(super) fn plan_beyond_the_horizon(
    run: &mut SweepRun,
    index: usize,
    outcomes: &Outcomes,
) -> Result<()> {
    let horizon = run.manifest.t_max.unwrap_or(f64::INFINITY);
    let suffices = if outcomes.shard == Shard::WHOLE {
        checks::judge(&run.manifest, &run.manifest.points[index], outcomes).suffices()
    } else {
        // A shard cannot know what the whole sample will tell, so it provides for the worst.
        outcomes.finished() >= 10 && outcomes.unbroken().all(|outcome| outcome.time < horizon / 4.0)
    };
    let (plan, point) = (run.plan, &mut run.manifest.points[index]);
    point.progress.is_beyond_horizon = !suffices;
    if suffices {
        return Ok(());
    }
    run.has_work = true;
    let (problem, clock) =
        (SplittingProblem::new(&plan.points[index], Estimand::Lifetime), Instant::now());
    let splitting = plan.goal.split(&problem, run.simulator, &mut run.progress)?;
    point.progress.follow(splitting, plan.goal);
    point.seconds += clock.elapsed().as_secs_f64();
    Ok(())
}
