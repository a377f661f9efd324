//! Runs a study point by point, resuming from its folder if it has one.

use std::path::Path;
use std::time::Instant;

use super::{Plan, PointResult, Results, Sweep, Task, pilots, prepare};
use crate::analysis::{Metastable, Strategy, Subject};
use crate::error::{Error, Result, unless_cancelled};
use crate::graph::Graph;
use crate::message::message;
use crate::models::sparse::{Engine, Job};
use crate::progress::{Monitor, Progress};
use crate::run::ensemble::{OutcomeSink, Outcomes, Sampler};
use crate::run::{Placement, Simulator};
use crate::stats::Outcome;
use crate::study::folder::{Claim, Journal, Manifest, REWRITTEN, SweepFolder, spare_inputs};
use crate::study::request::Execute;

/// About the share of a run to a precision that its pilots take.
const PILOTS: f64 = 0.35;

impl Execute<Results> for Sweep {
    fn execute(
        &self,
        out: Option<&Path>,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<(Results, Option<Claim>)> {
        let mut plan = self.plan()?;
        if let Some(engine) = out.and_then(|path| plan.recorded_engine(path, monitor)) {
            if simulator.insists_on_a_gpu() {
                return Err(Error::input(
                    format!("the folder keeps the engine {engine}, which runs on the CPU only"),
                    message!(
                        "drop " [device = "gpu"] " and " [adapter] ", or choose a new " [out]
                    ),
                ));
            }
            plan.points.iter_mut().for_each(|point| point.engine = engine);
        }
        let (mut manifest, mut tasks) = prepare(self, &plan)?;
        self.place(&tasks, simulator)?;
        let folder = out.map(|path| self.open(path, &plan, &mut manifest, monitor)).transpose()?;
        monitor.notes(std::mem::take(&mut plan.notes));
        if plan.strategy == Strategy::Splitting && simulator.insists_on_a_gpu() {
            monitor
                .warn(message!([method = "splitting"] " runs on the CPU, and leaves the GPU idle"));
        }
        let has_work = (0..tasks.len()).any(|index| manifest.is_pending(index));
        let progress = Progress::new(monitor, 1.0);
        let mut run = Run { plan: &plan, manifest, folder, simulator, progress, has_work };
        let start = if plan.has_precision { PILOTS } else { 0.0 };
        if plan.has_precision {
            unless_cancelled(pilots::choose_methods(&mut run, 0.0..start))?;
            tasks = pilots::settle(tasks, &run.manifest);
        }
        announce(&mut run.manifest, &self.place(&tasks, simulator)?, run.progress.monitor);
        run.save()?;

        let work =
            Vec::from_iter((0..tasks.len()).map(|index| run.predicted_work(index, &tasks[index])));
        run.progress.next_series(start..1.0, work.iter().sum());
        let mut points = Vec::new();
        // Each task is dropped once it has run, with all that it has built.
        for (index, task) in tasks.into_iter().enumerate() {
            let outcomes = run.point(index, &task, work[index])?;
            run.save_now_and_then()?;
            if run.folder.is_none() {
                let point = &run.manifest.points[index];
                points.push(PointResult::new(&run.manifest, point, outcomes, self.keeps_outcomes));
            }
        }
        run.save()?;
        let Run { manifest, folder, has_work, .. } = run;
        if let Some(folder) = &folder {
            if has_work {
                folder.discard_report(&manifest)?;
            }
            points = folder.export(&manifest, self.keeps_outcomes)?;
        }
        Ok((Results { manifest, points }, folder.map(|folder| folder.claim)))
    }
}

impl Sweep {
    fn place(&self, tasks: &[Task], simulator: &Simulator) -> Result<Vec<Placement>> {
        simulator.check()?;
        let place = |task: &Task| match task {
            Task::Sample(job) => simulator.place(job, self.shard.len(job.replicas)),
            Task::Open(job) if simulator.insists_on_a_gpu() => job.check_gpu().map(|()| None),
            Task::Estimate(_) | Task::Open(_) => Ok(None),
        };
        tasks.iter().map(|task| Ok(simulator.describe(place(task)?))).collect()
    }

    fn open(
        &self,
        path: &Path,
        plan: &Plan,
        manifest: &mut Manifest,
        monitor: &mut dyn Monitor,
    ) -> Result<SweepFolder> {
        spare_inputs(&self.origin.inputs, path, &REWRITTEN)?;
        let folder = SweepFolder::create(path, manifest, monitor)?;
        for (point, record) in plan.points.iter().zip(&manifest.points) {
            if let Some(Graph::Listed(edges)) = &point.network.variant.graph {
                folder.keep_graph(record, edges)?;
            }
        }
        Ok(folder)
    }
}

/// Says what was chosen, and records it before any outcome can depend on it.
fn announce(manifest: &mut Manifest, placements: &[Placement], monitor: &mut dyn Monitor) {
    let asked = manifest.engine;
    if asked != Engine::Auto
        && manifest.points.iter().any(|point| point.estimated && point.engine != asked)
    {
        monitor.warn(message!(
            [engine = asked] " does not apply to estimated points; " [t_max] " or " [max_spikes]
            " has them simulated"
        ));
    }
    let kept: u64 = manifest.points.iter().map(|point| u64::from(point.finished)).sum();
    if kept > 0 {
        monitor.inform(format!("resuming with the {kept} replicas that the folder holds"));
    }
    let mut said = Vec::new();
    for (index, placement) in placements.iter().enumerate() {
        if manifest.is_pending(index) && !manifest.lacks_pilot(&manifest.points[index]) {
            let point = &mut manifest.points[index];
            let splitting = point.pursuit.splitting.as_ref().filter(|_| manifest.goal.is_some());
            let (verb, engine) = match splitting {
                Some(splitting) => ("splitting with", splitting.engine),
                None if point.estimated => ("estimating long lifetimes with", point.engine),
                None => ("running", point.engine),
            };
            if point.finished == 0 {
                point.devices.clear();
            }
            point.ran_on(placement);
            let choice = format!("{verb} {engine} on {}", placement.name);
            if !said.contains(&choice) {
                monitor.inform(choice.as_str());
                said.push(choice);
            }
        }
    }
}

/// A sweep under way.
pub(super) struct Run<'a> {
    pub plan: &'a Plan,
    pub manifest: Manifest,
    folder: Option<SweepFolder>,
    pub simulator: &'a Simulator,
    pub progress: Progress<'a>,
    /// Whether it adds anything to its folder.
    pub has_work: bool,
}

impl Run<'_> {
    fn save(&mut self) -> Result<()> {
        self.folder.as_mut().map_or(Ok(()), |folder| folder.save(&self.manifest))
    }

    pub fn save_now_and_then(&mut self) -> Result<()> {
        self.folder.as_mut().map_or(Ok(()), |folder| folder.save_now_and_then(&self.manifest))
    }

    /// In spikes of a sample and steps of splitting, which take about as long.
    fn predicted_work(&self, index: usize, task: &Task) -> f64 {
        let (manifest, point) = (&self.manifest, &self.manifest.points[index]);
        let splitting = point.pursuit.splitting.as_ref();
        let steps =
            splitting.map_or(0.0, |splitting| splitting.steps_left(manifest.shard_of_repeats()));
        steps
            + match task {
                Task::Sample(job) => job.work.spikes() * f64::from(manifest.replicas_left(point)),
                Task::Estimate(point) if manifest.is_pending(index) => point.predicted_spikes(),
                Task::Estimate(_) | Task::Open(_) => 0.0,
            }
    }

    /// The outcomes are whole only if the run has no folder.
    fn point(&mut self, index: usize, task: &Task, work: f64) -> Result<Outcomes> {
        let mut outcomes = self.manifest.no_outcomes(&self.manifest.points[index]);
        if !self.progress.begin(work) {
            return Ok(outcomes);
        }
        self.manifest.points[index].pursuit.is_wanted &= self.plan.estimates_beyond_the_horizon();
        match task {
            Task::Sample(job) => self.sample(index, job, &mut outcomes)?,
            Task::Estimate(point) => self.estimate(index, point)?,
            Task::Open(_) => {}
        }
        if pilots::may_lack_an_estimate(self, index) {
            if let Some(folder) = self.folder.as_ref().filter(|_| outcomes.finished() == 0) {
                outcomes = folder.outcomes(&self.manifest, &self.manifest.points[index])?;
            }
            unless_cancelled(pilots::plan_beyond_the_horizon(self, index, &outcomes))?;
        }
        self.split(index).map(|()| outcomes)
    }

    fn sample(&mut self, index: usize, job: &Job, outcomes: &mut Outcomes) -> Result<()> {
        let point = &self.manifest.points[index];
        if self.manifest.replicas_left(point) == 0 {
            return Ok(());
        }
        let journal =
            self.folder.as_ref().map(|folder| folder.reopen(point, outcomes)).transpose()?;
        let mut sink = JournalSink { progress: &mut self.progress, journal, failure: None };
        let clock = Instant::now();
        let placement = self.simulator.fill(job, outcomes, &mut sink)?;
        sink.close()?;
        let point = &mut self.manifest.points[index];
        point.seconds += clock.elapsed().as_secs_f64();
        point.finished = outcomes.finished();
        point.ran_on(&placement);
        Ok(())
    }

    fn estimate(&mut self, index: usize, metastable: &Metastable) -> Result<()> {
        if self.manifest.is_pending(index) {
            let (clock, point) = (Instant::now(), &mut self.manifest.points[index]);
            point.estimate =
                unless_cancelled(metastable.measure(self.simulator, &mut self.progress))?;
            point.seconds += clock.elapsed().as_secs_f64();
        }
        Ok(())
    }

    fn split(&mut self, index: usize) -> Result<()> {
        let Self { plan, manifest, folder, simulator, progress, .. } = self;
        let (shard, mut clock) = (manifest.shard_of_repeats(), Instant::now());
        let pending =
            manifest.points[index].pursuit.splitting.clone().filter(|all| !all.is_done(shard));
        let Some(mut splitting) = pending else { return Ok(()) };
        let mut keep = |splitting: &_| {
            let point = &mut manifest.points[index];
            point.pursuit.splitting = Some(Clone::clone(splitting));
            point.seconds += std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();
            folder.as_mut().map_or(Ok(()), |folder| folder.save_now_and_then(manifest))
        };
        let subject = Subject::of(&plan.points[index]);
        unless_cancelled(splitting.run(&subject, shard, simulator, progress, &mut keep))?;
        keep(&splitting)
    }
}

/// Writes outcomes down as they come, and stops the run if it cannot.
struct JournalSink<'a, 'w> {
    progress: &'a mut Progress<'w>,
    journal: Option<Journal>,
    failure: Option<Error>,
}

impl JournalSink<'_, '_> {
    fn close(self) -> Result<()> {
        self.failure.map_or_else(|| self.journal.map_or(Ok(()), Journal::close), Err)
    }
}

impl OutcomeSink for JournalSink<'_, '_> {
    fn advance(&mut self, spikes: u64, finished: &[(u32, Outcome)]) -> bool {
        if let (Some(journal), None) = (&mut self.journal, &self.failure) {
            self.failure = journal.append(finished).err();
        }
        self.progress.advance(spikes, finished) && self.failure.is_none()
    }

    fn notice(&mut self, text: String) {
        self.progress.notice(text);
    }
}
