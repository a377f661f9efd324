//! Runs a study batch by batch, resuming from its folder if it has one.

use std::path::Path;
use std::time::Instant;

use super::siblings::Siblings;
use super::{CheckRunner, PointResult, Results, Sweep, SweepPlan, Task, pilots, prepare};
use crate::analysis::{Metastable, Strategy};
use crate::engines::{Engine, Propagator};
use crate::error::{Error, Result, unless_cancelled};
use crate::graph::Graph;
use crate::message::message;
use crate::progress::{Monitor, Progress};
use crate::run::ensemble::{Outcomes, Sampler};
use crate::run::{Device, Simulator};
use crate::study::folder::{FolderLock, REWRITTEN, SweepFolder, spare_inputs};
use crate::study::manifest::Manifest;
use crate::study::request::Execute;

/// About the share of a run to a precision that its pilots take.
const PILOTS: f64 = 0.2;

impl Execute<Results> for Sweep {
    fn execute(
        &self,
        out: Option<&Path>,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<(Results, Option<FolderLock>)> {
        let mut plan = self.plan()?;
        let kept = out.map(|path| plan.keep_recorded_engines(path, monitor)).unwrap_or_default();
        if kept.contains(&Engine::Events) && simulator.insists_on_a_gpu() {
            return Err(Error::input(
                "the folder keeps the engine events, which runs on the CPU only",
                message!("drop " [device = "gpu"] " and " [adapter] ", or choose a new " [out]),
            ));
        }
        let (mut manifest, mut tasks) = prepare(self, &plan, monitor)?;
        simulator.check()?;
        for (task, point) in tasks.iter().zip(&plan.points) {
            // A refusal must not advise an engine that cannot do splitting.
            let reworded = |refusal| match plan.strategy {
                Strategy::Splitting => {
                    Propagator::check_gpu(&point.network, point.engine).err().unwrap_or(refusal)
                }
                _ => refusal,
            };
            task.job()
                .map(|job| simulator.admit(|| job.check_gpu().map_err(reworded)))
                .transpose()?;
        }
        let earlier_device =
            out.and_then(SweepFolder::peek).and_then(|earlier| earlier.device_to_resume(&manifest));
        let folder = out.map(|path| self.open(path, &plan, &mut manifest, monitor)).transpose()?;
        monitor.notes(std::mem::take(&mut plan.notes));
        let has_work = (0..tasks.len()).any(|index| manifest.is_pending(index));
        let siblings =
            out.map_or_else(Siblings::default, |path| Siblings::find(path, &mut manifest));
        let progress = Progress::new(monitor, 1.0);
        let mut run = SweepRun {
            plan: &plan,
            manifest,
            folder,
            siblings,
            simulator,
            device: Device::Cpu,
            progress,
            has_work,
            discarded: Vec::new(),
        };
        pilots::drop_unfinished_forward_flux(&mut run);
        let start = if plan.has_precision { PILOTS } else { 0.0 };
        if plan.has_precision {
            unless_cancelled(pilots::choose_methods(&mut run, 0.0..start))?;
            tasks = pilots::settle(tasks, &run.manifest);
        }
        run.choose_device(&tasks, earlier_device)?;
        run.announce(&tasks)?;
        run.save()?;

        let work =
            Vec::from_iter((0..tasks.len()).map(|index| run.predicted_work(index, &tasks[index])));
        run.progress.next_series(start..1.0, work.iter().sum());
        let keeps_outcomes = self.most_kept.is_some_and(|most| run.manifest.all_replicas() <= most);
        let (mut points, mut tasks, mut first) = (Vec::new(), tasks.into_iter(), 0);
        // Each batch is dropped once it has run, with all that it has built.
        while tasks.len() > 0 {
            let length = run.batch_length(first, tasks.as_slice())?;
            let batch = Vec::from_iter(tasks.by_ref().take(length));
            let samples = run.batch(first, &batch, work[first..][..length].iter().sum())?;
            if !run.discarded.is_empty() {
                // The simulator has given that GPU up, so this comes to an end.
                drop(run);
                return self.execute(out, simulator, monitor);
            }
            run.save_now_and_then()?;
            if run.folder.is_none() {
                let ran = run.manifest.points[first..].iter().zip(samples);
                points.extend(ran.map(|(point, outcomes)| {
                    PointResult::new(&run.manifest, point, outcomes, keeps_outcomes)
                }));
            }
            first += length;
        }
        run.save()?;
        let SweepRun { manifest, folder, has_work, .. } = run;
        if let Some(folder) = &folder {
            if has_work {
                folder.discard_report(&manifest)?;
            }
            points = folder.export(&manifest, keeps_outcomes)?;
        }
        Ok((Results { manifest, points }, folder.map(|folder| folder.claim)))
    }
}

impl Sweep {
    fn open(
        &self,
        path: &Path,
        plan: &SweepPlan,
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
        plan.points[0].network.keep_neuron_table(Some(path))?;
        Ok(folder)
    }
}

pub(super) struct SweepRun<'a> {
    pub plan: &'a SweepPlan,
    pub manifest: Manifest,
    pub folder: Option<SweepFolder>,
    pub siblings: Siblings,
    pub simulator: &'a Simulator,
    /// The device for the samples that have a kernel.
    pub device: Device,
    pub progress: Progress<'a>,
    /// Whether this run adds anything to its folder.
    pub has_work: bool,
    /// The adapters that have failed their audit, after which the sweep must start again.
    pub discarded: Vec<String>,
}

impl SweepRun<'_> {
    pub(super) fn save(&mut self) -> Result<()> {
        self.folder.as_mut().map_or(Ok(()), |folder| folder.save(&self.manifest))
    }

    pub(super) fn save_now_and_then(&mut self) -> Result<()> {
        self.folder.as_mut().map_or(Ok(()), |folder| folder.save_now_and_then(&self.manifest))
    }

    /// The work in spikes of a sample and steps of splitting, which take about as long.
    fn predicted_work(&self, index: usize, task: &Task) -> f64 {
        let (manifest, point) = (&self.manifest, &self.manifest.points[index]);
        let splitting = point.progress.splitting.as_ref();
        let steps = splitting
            .map_or(0.0, |splitting| splitting.steps_left(manifest.share_of_repeats(point)));
        let spikes = match task {
            Task::Sample(job) => job.work.spikes() * f64::from(manifest.replicas_left(point)),
            Task::Estimate(point) if manifest.is_pending(index) => point.predicted_spikes(),
            Task::Estimate(_) | Task::Open(_) => 0.0,
        };
        steps + spikes
    }

    /// Runs the points from `first` on, and returns their outcomes. These are whole only if the run has no folder.
    fn batch(&mut self, first: usize, tasks: &[Task], work: f64) -> Result<Vec<Outcomes>> {
        let points = &self.manifest.points[first..][..tasks.len()];
        let mut samples =
            Vec::from_iter(points.iter().map(|point| self.manifest.no_outcomes(point)));
        self.progress.begin(work);
        if self.progress.is_stopped() {
            return Ok(samples);
        }
        self.sample(first, tasks, &mut samples)?;
        for ((index, task), outcomes) in (first..).zip(tasks).zip(&mut samples) {
            self.manifest.points[index].progress.is_beyond_horizon &=
                self.plan.estimates_beyond_the_horizon();
            if !self.progress.is_stopped() && self.discarded.is_empty() {
                self.conclude(index, task, outcomes)?;
            }
        }
        Ok(samples)
    }

    /// All that a point needs after its sample, or in place of one.
    fn conclude(&mut self, index: usize, task: &Task, outcomes: &mut Outcomes) -> Result<()> {
        if let Task::Estimate(point) = task {
            self.estimate(index, point)?;
        }
        unless_cancelled(self.check(index, outcomes))?;
        if pilots::may_lack_an_estimate(self, index) {
            self.recall(index, outcomes)?;
            unless_cancelled(pilots::plan_beyond_the_horizon(self, index, outcomes))?;
        }
        self.split(index)
    }

    /// Reads the outcomes of a point that had finished before this run.
    fn recall(&self, index: usize, outcomes: &mut Outcomes) -> Result<()> {
        if let Some(folder) = self.folder.as_ref().filter(|_| outcomes.finished() == 0) {
            *outcomes = folder.outcomes(&self.manifest, &self.manifest.points[index])?;
        }
        Ok(())
    }

    fn check(&mut self, index: usize, outcomes: &mut Outcomes) -> Result<()> {
        let max_effort = self.plan.goal.max_effort;
        if !self.manifest.may_lack_a_check(&self.manifest.points[index], max_effort) {
            return Ok(());
        }
        self.recall(index, outcomes)?;
        let Self { plan, manifest, simulator, progress, .. } = self;
        let point = &mut manifest.points[index];
        let mut checks =
            CheckRunner { max_effort, grows_with_the_sample: true, simulator, progress };
        point.check = checks.run(point, outcomes, || Some(plan.points[index].clone()))?;
        self.has_work |= point.check.is_some();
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
}
