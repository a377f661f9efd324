//! Runs a study point by point, resuming from its folder if it has one.

use std::collections::HashMap;
use std::f64::consts::LN_10;
use std::path::Path;
use std::time::Instant;

use super::{Plan, PointResult, Results, Sweep};
use crate::analysis::Metastable;
use crate::error::{Error, Result, unless_cancelled};
use crate::graph::Graph;
use crate::message::message;
use crate::models::sparse::theory::Work;
use crate::models::sparse::{Engine, Ensemble, Job, Solver, key};
use crate::progress::{Monitor, Progress};
use crate::run::ensemble::{OutcomeSink, Outcomes};
use crate::run::{Placement, Simulator};
use crate::stats::Outcome;
use crate::study::folder::{
    Claim, Journal, Manifest, PointRecord, REWRITTEN, SweepFolder, spare_inputs,
};
use crate::study::request::Execute;

pub(in crate::study) enum Task {
    Sample(Job),
    Estimate(Metastable),
}

/// Decides how each point is to be run, and refuses the study if one cannot be.
pub(in crate::study) fn prepare(sweep: &Sweep, plan: &Plan) -> Result<(Manifest, Vec<Task>)> {
    let prepared = plan.points.iter().map(|point| prepare_point(point, plan.max_spikes));
    let (points, tasks) = prepared.collect::<Result<_>>()?;
    Ok((Manifest::new(sweep, plan, points), tasks))
}

impl Plan {
    /// The engine that `auto` took when the folder was begun, if it now takes another.
    pub(crate) fn recorded_engine(
        &self,
        folder: &Path,
        monitor: &mut dyn Monitor,
    ) -> Option<Engine> {
        let earlier =
            SweepFolder::peek(folder).filter(|_| self.points[0].engine == Engine::Auto)?;
        let sampled = earlier.points.iter().filter(|point| !point.estimated);
        let recorded: HashMap<&str, Engine> =
            sampled.map(|point| (point.id.as_str(), point.engine)).collect();
        let engine = self.points.iter().find_map(|point| {
            let engine = *recorded.get(id_of(point).as_str())?;
            (engine == Engine::Events && Solver::fastest(&point.network) != engine)
                .then_some(engine)
        })?;
        monitor.inform(format!(
            "the folder was begun with {engine}, and keeps that engine; a new one would take a \
             faster"
        ));
        Some(engine)
    }
}

fn id_of(point: &Ensemble) -> String {
    key::of_network(&point.network, point.seed).0.map(|word| format!("{word:08x}")).concat()
}

fn prepare_point(ensemble: &Ensemble, max_spikes: f64) -> Result<(PointRecord, Task)> {
    let work = Work::predict(&ensemble.network, ensemble.t_max);
    let too_long = ensemble.t_max.is_none() && work.spikes() > max_spikes;
    let (task, engine, dt, ln_spikes) =
        match too_long.then(|| Metastable::if_valid(&ensemble.network, &work)).flatten() {
            Some(point) => {
                Solver::check_step(ensemble.engine, ensemble.dt)?;
                let ln_spikes = Some(point.ln_mean_spikes);
                (
                    Task::Estimate(point.seed(ensemble.seed)),
                    Solver::fastest(&ensemble.network),
                    None,
                    ln_spikes,
                )
            }
            None => {
                let job = Job::new(ensemble, work)?;
                let (engine, dt) = (job.solver.engine(), job.solver.step());
                (Task::Sample(job), engine, dt, work.exact.then_some(work.ln_lifetime_spikes))
            }
        };
    let variant = &ensemble.network.variant;
    let point = PointRecord {
        id: id_of(ensemble),
        parameters: ensemble.network.parameters(),
        variant: variant.graph_name.is_some().then(|| variant.describe().to_string()),
        graph_copy: match &variant.graph {
            Some(Graph::Listed(edges)) if variant.graph_name.is_some() => Some(edges.id()),
            _ => None,
        },
        engine,
        dt,
        log10_mean_spikes: ln_spikes.filter(|ln| ln.is_finite()).map(|ln| ln / LN_10),
        estimated: matches!(task, Task::Estimate(_)),
        estimate: None,
        finished: 0,
        uncorrected: Some(0),
        seconds: 0.0,
        devices: Vec::new(),
    };
    Ok((point, task))
}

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
        let (mut manifest, tasks) = prepare(self, &plan)?;
        let placements = self.place(&tasks, simulator)?;
        let mut folder =
            out.map(|path| self.open(path, &plan, &mut manifest, monitor)).transpose()?;
        monitor.notes(plan.notes);
        announce(&mut manifest, &placements, monitor);
        folder.as_mut().map(|folder| folder.save(&manifest)).transpose()?;

        let work: Vec<f64> =
            (0..tasks.len()).map(|index| predicted_work(&manifest, index, &tasks[index])).collect();
        let mut progress = Progress::new(monitor, work.iter().sum());
        let (mut points, has_work) =
            (Vec::new(), (0..tasks.len()).any(|index| manifest.is_pending(index)));
        // Each task is dropped once it has run, with all that it has built.
        for (index, task) in tasks.into_iter().enumerate() {
            let mut outcomes = manifest.no_outcomes(&manifest.points[index]);
            if progress.begin(work[index]) {
                let mut run =
                    Run { manifest: &mut manifest, index, simulator, progress: &mut progress };
                match &task {
                    Task::Sample(job) => outcomes = run.sample(job, folder.as_ref())?,
                    Task::Estimate(point) => run.estimate(point)?,
                }
            }
            match &mut folder {
                Some(folder) => folder.save_now_and_then(&manifest)?,
                None => points.push(PointResult::new(
                    &manifest,
                    &manifest.points[index],
                    outcomes,
                    self.keeps_outcomes,
                )),
            }
        }
        if let Some(folder) = &mut folder {
            folder.save(&manifest)?;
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
            Task::Estimate(_) => Ok(None),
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
        if manifest.is_pending(index) {
            let point = &mut manifest.points[index];
            if point.finished == 0 {
                point.devices.clear();
            }
            point.ran_on(placement);
            let verb = if point.estimated { "estimating long lifetimes with" } else { "running" };
            let choice = format!("{verb} {} on {}", point.engine, placement.name);
            if !said.contains(&choice) {
                monitor.inform(choice.as_str());
                said.push(choice);
            }
        }
    }
}

fn predicted_work(manifest: &Manifest, index: usize, task: &Task) -> f64 {
    match task {
        _ if !manifest.is_pending(index) => 0.0,
        Task::Sample(job) => {
            job.work.spikes()
                * f64::from(manifest.shard.len(job.replicas) - manifest.points[index].finished)
        }
        Task::Estimate(point) => point.predicted_spikes(),
    }
}

struct Run<'a, 'w> {
    manifest: &'a mut Manifest,
    index: usize,
    simulator: &'a Simulator,
    progress: &'a mut Progress<'w>,
}

impl Run<'_, '_> {
    fn sample(&mut self, job: &Job, folder: Option<&SweepFolder>) -> Result<Outcomes> {
        let point = &self.manifest.points[self.index];
        let mut outcomes = self.manifest.no_outcomes(point);
        if !self.manifest.is_pending(self.index) {
            return Ok(outcomes);
        }
        let journal = folder.map(|folder| folder.reopen(point, &mut outcomes)).transpose()?;
        let mut sink = JournalSink { progress: self.progress, journal, failure: None };
        let clock = Instant::now();
        let placement = self.simulator.fill(job, &mut outcomes, &mut sink)?;
        sink.close()?;
        let point = &mut self.manifest.points[self.index];
        point.seconds += clock.elapsed().as_secs_f64();
        point.finished = outcomes.finished();
        point.ran_on(&placement);
        Ok(outcomes)
    }

    fn estimate(&mut self, metastable: &Metastable) -> Result<()> {
        if self.manifest.is_pending(self.index) {
            let (clock, point) = (Instant::now(), &mut self.manifest.points[self.index]);
            point.estimate = unless_cancelled(metastable.measure(self.simulator, self.progress))?;
            point.seconds += clock.elapsed().as_secs_f64();
        }
        Ok(())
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
