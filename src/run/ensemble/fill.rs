//! Runs every replica of some points to its end, on the chosen devices.
//!
//! That takes up to two rounds. The CPU runs the second, with what outgrew a kernel, what a failed GPU had
//! held, and the last lives that a GPU has handed over. If a GPU fails its audit, all starts again without it.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread::Builder;
use std::time::Instant;

use super::pool::ReplicaPool;
use super::queue::{ThreadPortions, UPDATE_EVERY};
use super::worker::{GpuReport, GpuWorker, OtherDevices};
use super::{OutcomeSink, Outcomes, Sampler, Update};
use crate::error::{Error, Result};
use crate::gpu::{Fault, InjectedFault, LaneUsage};
use crate::message::message;
use crate::run::{Device, Devices, Placement, Simulator};

pub(crate) struct RunReport {
    pub placement: Placement,
    pub usage: LaneUsage,
    /// For each point, the replicas of a GPU that the CPU ran again, with the same result.
    pub audited: Vec<u64>,
}

impl Simulator {
    /// Runs the replicas that each point's outcomes lack, until all are there or the sink says to stop. Every
    /// point must have a kernel if the devices include a GPU.
    pub(crate) fn fill<J: Sampler>(
        &self,
        devices: &Devices,
        jobs: &[&J],
        outcomes: &mut [Outcomes],
        sink: &mut dyn OutcomeSink,
    ) -> Result<RunReport> {
        let pending = |outcomes: &[Outcomes]| {
            outcomes.iter().map(|own| own.pending() as usize).sum::<usize>()
        };
        let (mut placement, mut usage, started) =
            (self.describe(devices), LaneUsage::default(), pending(outcomes));
        let gaps = Vec::from_iter(outcomes.iter().map(Outcomes::gaps));
        let (reports, is_stopped) = self.round(devices, jobs, outcomes, sink)?;
        let mut audited = vec![0; jobs.len()];
        if let Some(starts_again) = self.discard_after_a_mismatch(devices, &reports, sink)? {
            outcomes.iter_mut().zip(gaps).for_each(|(own, gaps)| own.forget(gaps));
            return match starts_again {
                true => {
                    self.fill(&self.devices(devices.device(), || Ok(()))?, jobs, outcomes, sink)
                }
                false => Ok(RunReport { placement, usage, audited }),
            };
        }
        for (gpu, report) in devices.gpus.iter().zip(&reports) {
            usage += report.usage;
            audited.iter_mut().zip(&report.audited).for_each(|(all, own)| *all += own);
            if let Some(fault) = &report.fault {
                sink.notice(self.give_up(gpu, fault.clone())?);
                if !devices.has_cpu {
                    let cpu = self.describe(&Devices::CPU);
                    placement =
                        Placement { name: format!("{}, then {}", placement.name, cpu.name), ..cpu };
                }
            }
        }
        let outgrown: usize = reports.iter().map(|report| report.outgrown).sum();
        if !is_stopped && outgrown > 1 + started / 100 {
            sink.notice(format!("{outgrown} of {started} replicas outgrew the GPU kernel; the CPU finishes them exactly"));
        }
        if !is_stopped && pending(outcomes) > 0 {
            self.round(&Devices::CPU, jobs, outcomes, sink)?;
        }
        if devices.device() == Device::All {
            let all = started - pending(outcomes);
            for (gpu, report) in devices.gpus.iter().zip(&reports) {
                sink.remark(format!("{} ran {} of {all} replicas", gpu.adapter, report.finished));
            }
        }
        Ok(RunReport { placement, usage, audited })
    }

    /// Gives up each GPU that has failed its audit. If there is one, returns whether to start again.
    fn discard_after_a_mismatch(
        &self,
        devices: &Devices,
        reports: &[GpuReport],
        sink: &mut dyn OutcomeSink,
    ) -> Result<Option<bool>> {
        let mut starts_again = None;
        for (gpu, report) in devices.gpus.iter().zip(reports) {
            if let Some(fault @ Fault::Mismatch(_)) = &report.fault {
                sink.notice(self.give_up(gpu, fault.clone())?);
                starts_again = Some(sink.discard(gpu.adapter.to_string()));
            }
        }
        Ok(starts_again)
    }

    /// Each device draws from one pool until that is empty. Also returns whether the sink said to stop.
    pub(super) fn round<J: Sampler>(
        &self,
        devices: &Devices,
        jobs: &[&J],
        outcomes: &mut [Outcomes],
        sink: &mut dyn OutcomeSink,
    ) -> Result<(Vec<GpuReport>, bool)> {
        let (level, narrow) =
            (self.vector_level().proof()?, self.injected_fault()? == Some(InjectedFault::Narrow));
        let spikes = || jobs.iter().map(|job| job.spikes());
        let pool = &ReplicaPool::new(outcomes.iter().zip(spikes()));
        let batch_sizes = &ThreadPortions::new(
            outcomes.iter().map(Outcomes::pending).zip(spikes()),
            self.thread_count(),
        );
        let threads = if devices.has_cpu { batch_sizes.threads } else { 0 };
        let (gpus, start) = (devices.gpus.len(), Instant::now());
        let others = devices.has_cpu.then_some(OtherDevices { gpus, threads, start });
        let (sender, receiver) = sync_channel(8 * (threads + devices.gpus.len()));
        std::thread::scope(|scope| {
            let workers = devices.gpus.iter().map(|&gpu| {
                let (sender, audit) = (sender.clone(), self.audit_share());
                let worker =
                    GpuWorker { gpu, jobs, pool, sender, others, narrow, vector: level, audit };
                // Some drivers compile on the calling thread, with deep recursion.
                Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || worker.run())
            });
            let workers: std::io::Result<Vec<_>> = workers.collect();
            let started = (0..threads).try_for_each(|_| {
                let sender = sender.clone();
                let work = move || {
                    batch_sizes.work(pool, sender, |point, queue| {
                        jobs[point].run_on_cpu(level, narrow, queue)
                    })
                };
                Builder::new().spawn_scoped(scope, work).map(drop)
            });
            let workers = started.and(workers).inspect_err(|_| pool.stop());
            drop(sender);
            gather(receiver, pool, outcomes, sink);
            let workers = workers.map_err(|error| {
                Error::input(
                    format!("{threads} threads cannot be started: {error}"),
                    message!("lower "[threads]),
                )
            })?;
            let reports = workers.into_iter().map(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            Ok((reports.collect(), pool.is_stopped()))
        })
    }
}

/// Hears of the devices' work until all have ended.
fn gather(
    receiver: Receiver<Update>,
    pool: &ReplicaPool,
    outcomes: &mut [Outcomes],
    sink: &mut dyn OutcomeSink,
) {
    loop {
        let nothing = Update::Work { finished: Vec::new(), spikes: 0 };
        let update = match receiver.recv_timeout(UPDATE_EVERY) {
            Err(RecvTimeoutError::Disconnected) => return,
            received => received.unwrap_or(nothing),
        };
        match update {
            Update::Work { finished, spikes } => {
                for &(unit, outcome) in &finished {
                    outcomes[unit.point as usize].insert(unit.replica, outcome);
                }
                if !sink.advance(spikes, &finished) {
                    pool.stop();
                }
            }
            Update::Notice(text) => sink.notice(text),
            Update::Remark(text) => sink.remark(text),
        }
    }
}
