//! The samples of a sweep: where they run, and which of them run together.

use std::time::Instant;

use super::Task;
use super::forecast::WorkForecast;
use super::run::SweepRun;
use crate::analysis::Splitting;
use crate::engines::{Engine, Job};
use crate::error::{Error, Result};
use crate::gpu::ReplicaId;
use crate::message::message;
use crate::progress::Progress;
use crate::run::ensemble::{OutcomeSink, Outcomes, RunReport, Sampler};
use crate::run::{Device, Devices};
use crate::stats::Outcome;
use crate::study::folder::Journals;
use crate::study::manifest::{DeviceUsed, PointRecord};

/// The limits of a batch of several points. So many replicas fill the largest card many times.
const MAX_POINTS: usize = 4096;
const MAX_REPLICAS: u64 = 1 << 21;
const MAX_BYTES: usize = 32 << 20;

impl<'a> SweepRun<'a> {
    /// The samples among these tasks, of the points from `first` on, that lack replicas.
    fn unfinished<'t>(&self, first: usize, tasks: &'t [Task]) -> Vec<(usize, &'t Job)> {
        let unfinished = |(index, task): (usize, &'t Task)| match task {
            Task::Sample(job) if self.manifest.replicas_left(&self.manifest.points[index]) > 0 => {
                Some((index, job))
            }
            _ => None,
        };
        (first..).zip(tasks).filter_map(unfinished).collect()
    }

    fn devices(&self, task: &Task) -> Result<Devices<'a>> {
        match task {
            Task::Sample(job) => self.simulator.devices(self.device, || job.check_gpu()),
            _ => Ok(Devices::CPU),
        }
    }

    /// `earlier` is the device of the run that this one resumes.
    pub(super) fn choose_device(&mut self, tasks: &[Task], earlier: Option<Device>) -> Result<()> {
        let left = |(index, job)| (job, self.manifest.replicas_left(&self.manifest.points[index]));
        let points = Vec::from_iter(self.unfinished(0, tasks).into_iter().map(left));
        self.device = match self.simulator.device_asked_for()?.or(earlier) {
            Some(device) => device,
            None => self.simulator.choose(&points, &mut self.progress)?,
        };
        self.progress.monitor.notes(self.simulator.idle_setting());
        let is_from_a_gpu =
            |point: &&PointRecord| point.devices.iter().any(|used| used.kind != "cpu");
        let stored = self.manifest.points.iter().filter(is_from_a_gpu);
        let unaudited: u64 =
            stored.map(|own| u64::from(own.finished).saturating_sub(own.audited)).sum();
        if self.simulator.asks_for_an_audit() && unaudited > 0 {
            self.progress.monitor.warn(message!(
                [audit] " covers only new replicas, and not the {unaudited} that the folder holds "
                "unaudited; to check those, run the study into a new folder"
            ));
        }
        if self.device == Device::All {
            let lacks_a_kernel = |(job, _): &(&Job, u32)| job.check_gpu().is_err();
            let reason = match self.simulator.devices(Device::All, || Ok(()))?.gpus[..] {
                [] => "has found no hardware GPU that it can use",
                _ if !points.is_empty() && points.iter().all(lacks_a_kernel) => {
                    "has no shader for this engine and network"
                }
                _ => return Ok(()),
            };
            self.progress
                .monitor
                .inform(message!([device = "all"] " {reason}, so the CPU runs alone"));
        }
        Ok(())
    }

    /// Says what was chosen, and records it before any outcome can depend on it.
    pub(super) fn announce(&mut self, tasks: &[Task]) -> Result<()> {
        let Self { manifest, progress: Progress { monitor, .. }, .. } = self;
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
        for (index, task) in tasks.iter().enumerate() {
            if self.manifest.is_pending(index)
                && !self.manifest.lacks_pilot(&self.manifest.points[index])
            {
                let point = &self.manifest.points[index];
                let splitting =
                    point.progress.splitting.as_ref().filter(|_| self.manifest.goal.is_some());
                let placement = match splitting {
                    Some(own) => {
                        self.simulator.describe_rounds(self.gpu_to_split(index, own)?.as_deref())
                    }
                    None => self.simulator.describe(&self.devices(task)?),
                };
                let (verb, engine) = match splitting {
                    Some(splitting) => ("splitting with", splitting.engine),
                    None if point.estimated => ("estimating long lifetimes with", point.engine),
                    None => ("running", point.engine),
                };
                let is_new = point.finished == 0 && !splitting.is_some_and(Splitting::has_begun);
                if !is_new && point.finished == 0 {
                    self.progress
                        .inform_once("resuming with the splitting that the folder holds".into());
                }
                let point = &mut self.manifest.points[index];
                if is_new {
                    point.devices.clear();
                }
                point.ran_on(&placement);
                self.progress.inform_once(format!("{verb} {engine} on {}", placement.name));
            }
        }
        Ok(())
    }

    /// How many of these tasks, of the points from `first` on, run together: samples for the same devices.
    pub(super) fn batch_length(&self, first: usize, tasks: &[Task]) -> Result<usize> {
        let (mut device, mut replicas, mut bytes) = (None, 0, 0);
        for (length, (task, point)) in tasks.iter().zip(&self.manifest.points[first..]).enumerate()
        {
            let Task::Sample(job) = task else { return Ok(length.max(1)) };
            let own = self.devices(task)?.device();
            replicas += u64::from(self.manifest.replicas_left(point) + point.finished);
            bytes += job.bytes();
            if *device.get_or_insert(own) != own
                || length == MAX_POINTS
                || replicas > MAX_REPLICAS
                || bytes > MAX_BYTES
            {
                return Ok(length.max(1));
            }
        }
        Ok(tasks.len())
    }

    /// Runs the replicas that a batch lacks.
    pub(super) fn sample(
        &mut self,
        first: usize,
        tasks: &[Task],
        samples: &mut [Outcomes],
    ) -> Result<()> {
        let (indices, jobs): (Vec<usize>, Vec<&Job>) =
            self.unfinished(first, tasks).into_iter().unzip();
        if jobs.is_empty() {
            return Ok(());
        }
        let mut outcomes =
            Vec::from_iter(indices.iter().map(|index| samples[index - first].clone()));
        let journals = self.folder.as_ref().map(|folder| {
            let reopen = |(&index, outcomes): (&usize, _)| {
                folder.reopen(&self.manifest.points[index], outcomes)
            };
            indices.iter().zip(&mut outcomes).map(reopen).collect::<Result<_>>().map(Journals::new)
        });
        let (devices, journals) = (self.devices(&tasks[0])?, journals.transpose()?);
        let mut sink = JournalSink {
            progress: &mut self.progress,
            journals,
            failure: None,
            discarded: &mut self.discarded,
            work: vec![1.0; jobs.len()],
            forecast: WorkForecast::new(jobs.iter().map(|job| job.spikes())),
        };
        let clock = Instant::now();
        let report = self.simulator.fill(&devices, &jobs, &mut outcomes, &mut sink);
        // What has finished is kept, even if a device has failed.
        let (work, RunReport { placement, audited, .. }) = (sink.close()?, report?);
        let seconds_a_spike = clock.elapsed().as_secs_f64() / work.iter().sum::<f64>();
        let ran = indices.into_iter().zip(outcomes).zip(work.into_iter().zip(audited));
        for ((index, outcomes), (work, audited)) in ran {
            let point = &mut self.manifest.points[index];
            point.seconds += seconds_a_spike * work;
            point.finished = outcomes.finished();
            point.audited += audited;
            point.ran_on(&placement);
            samples[index - first] = outcomes;
        }
        self.restart_the_discarded()
    }

    /// Forgets each point that an adapter which has failed its audit had a part in, also in an earlier run.
    pub(super) fn restart_the_discarded(&mut self) -> Result<()> {
        let is_discarded =
            |used: &DeviceUsed| self.discarded.iter().any(|own| used.name.contains(own));
        let mut restarted = Vec::new();
        for point in &mut self.manifest.points {
            if point.devices.iter().any(is_discarded) {
                point.restart();
                point.devices.clear();
                restarted.push(point.clone());
            }
        }
        let Some(folder) = self.folder.as_mut().filter(|_| !restarted.is_empty()) else {
            return Ok(());
        };
        // A folder that counts more replicas than its journals hold would be a damaged one.
        folder.save(&self.manifest)?;
        restarted.iter().try_for_each(|point| folder.remove_journal(point))
    }
}

/// Writes outcomes down as they come, and stops the run if it cannot.
struct JournalSink<'a, 'w> {
    progress: &'a mut Progress<'w>,
    journals: Option<Journals>,
    failure: Option<Error>,
    discarded: &'a mut Vec<String>,
    /// For each point, about the spikes of what has finished. The points share the batch's time by it.
    work: Vec<f64>,
    forecast: WorkForecast,
}

impl JournalSink<'_, '_> {
    fn close(self) -> Result<Vec<f64>> {
        self.failure.map_or_else(|| self.journals.map_or(Ok(()), Journals::close), Err)?;
        Ok(self.work)
    }
}

impl OutcomeSink for JournalSink<'_, '_> {
    fn advance(&mut self, spikes: u64, finished: &[(ReplicaId, Outcome)]) -> bool {
        for (unit, outcome) in finished {
            self.work[unit.point as usize] += 1.0 + outcome.spikes as f64;
        }
        if let (Some(journals), None) = (&mut self.journals, &self.failure) {
            self.failure = journals.add(finished).err();
        }
        self.progress.add(self.forecast.advance(spikes, finished)) && self.failure.is_none()
    }

    fn notice(&mut self, text: String) {
        self.progress.notice(text);
    }

    fn remark(&mut self, text: String) {
        self.progress.remark(text);
    }

    fn discard(&mut self, adapter: String) -> bool {
        self.discarded.push(adapter);
        false
    }
}
