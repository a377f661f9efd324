//! How `auto` chooses between the CPU and a GPU: both run some of the work for a moment.

use std::time::{Duration, Instant};

use super::{OutcomeSink, Outcomes, Sampler, Shard};
use crate::error::Result;
use crate::gpu::ReplicaId;
use crate::run::{Device, Devices, SECONDS_WORTH_A_GPU, Simulator, verdict};
use crate::stats::Outcome;

const TRIAL: Duration = Duration::from_millis(200);

/// A trial has at most this many replicas, which fill any device and still fit in memory.
const MOST_REPLICAS: f64 = (1 << 22) as f64;

/// These replicas make one workgroup, whose threads then run as fast as they can.
const FEW_REPLICAS: f64 = 32.0;

/// With fewer lanes than this, a GPU waits for its memory, and is no match for one core.
const FEWEST_LANES: f64 = 64.0;

/// From this many finished replicas on, their mean life is trusted more than the prediction.
const TELLING: f64 = 16.0;

impl Simulator {
    /// The device for so many replicas of each point. It is never [`Device::Auto`].
    pub(crate) fn choose<J: Sampler>(
        &self,
        points: &[(&J, u32)],
        sink: &mut dyn OutcomeSink,
    ) -> Result<Device> {
        if let Some(device) = self.device_asked_for()? {
            return Ok(device);
        }
        let seconds = |&(job, replicas): &(&J, u32)| {
            job.spikes() * job.seconds_a_spike() * f64::from(replicas)
        };
        let is_worth_it = |points: &[(&J, u32)]| {
            // The guess may well be half of the truth.
            2.0 * points.iter().map(seconds).sum::<f64>() / self.thread_count() as f64
                >= SECONDS_WORTH_A_GPU
        };
        if !is_worth_it(points) {
            return Ok(Device::Cpu);
        }
        let gpu = self.devices(Device::Gpu, || Ok(()))?;
        let able = |point: &(&J, u32)| !gpu.has_cpu && point.0.check_gpu().is_ok();
        let points = Vec::from_iter(points.iter().copied().filter(able));
        let heaviest = points.iter().max_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        let Some(&(job, own)) = heaviest.filter(|_| is_worth_it(&points)) else {
            return Ok(Device::Cpu);
        };

        // The heaviest point stands for all, with the replicas of all that would run beside it.
        let lives = points.iter().map(seconds).sum::<f64>() / seconds(&(job, 1));
        let beside = points.iter().filter(|(other, _)| job.shares_a_kernel_with(other));
        let together =
            beside.map(|point| seconds(point) / seconds(&(job, 1))).sum::<f64>().max(own.into());
        let on_cpu = self.trial(&Devices::CPU, job, together, TRIAL, sink)?;
        let life = on_cpu.mean_life().unwrap_or(job.spikes());
        let cpu_seconds = lives * life / on_cpu.speed();
        if cpu_seconds < SECONDS_WORTH_A_GPU {
            return Ok(Device::Cpu);
        }
        let card = gpu.gpus[0];
        let lanes = J::kernel(&[job], card.shape, false).most_lanes(card.max_binding);
        if f64::from(lanes) < together.min(FEWEST_LANES) {
            sink.remark(format!(
                "only {lanes} replicas at a time fit the GPU, so the CPU runs them"
            ));
            return Ok(Device::Cpu);
        }
        // The first trial only compiles the kernel.
        let few = together.min(FEW_REPLICAS);
        self.trial(&gpu, job, few, Duration::ZERO, sink)?;
        let alone = self.trial(&gpu, job, few, TRIAL / 2, sink)?.speed() / few;
        let full = self.trial(&gpu, job, together, TRIAL, sink)?.speed();
        // Once no more replicas come, the GPU waits for the longest, at the speed of one thread.
        let tail = life * (job.longest(together) / job.spikes() - 1.0) * lives / together;
        let (device, reason) = verdict(cpu_seconds, lives * life / full + tail / alone);
        sink.remark(reason);
        Ok(device)
    }

    /// Measures a device's speed, and throws its outcomes away. A GPU that fails is given up, and has no
    /// speed.
    fn trial<J: Sampler>(
        &self,
        devices: &Devices,
        job: &J,
        replicas: f64,
        length: Duration,
        sink: &mut dyn OutcomeSink,
    ) -> Result<TrialSpeed> {
        let outcomes = &mut [Outcomes::new(replicas.min(MOST_REPLICAS) as u32, Shard::WHOLE)];
        let mut stopwatch =
            Stopwatch { sink, start: Instant::now(), length, trial: TrialSpeed::default() };
        if devices.gpus.iter().all(|gpu| self.is_sound(gpu)) {
            let (tallies, _) = self.unaudited().round(devices, &[job], outcomes, &mut stopwatch)?;
            for (gpu, report) in devices.gpus.iter().zip(tallies) {
                if let Some(fault) = report.fault {
                    stopwatch.sink.notice(self.give_up(gpu, fault)?);
                    return Ok(TrialSpeed::default());
                }
            }
        }
        Ok(stopwatch.trial)
    }
}

#[derive(Default)]
struct TrialSpeed {
    spikes: f64,
    finished: f64,
    seconds: f64,
}

impl TrialSpeed {
    fn speed(&self) -> f64 {
        if self.spikes > 0.0 { self.spikes / self.seconds } else { 0.0 }
    }

    fn mean_life(&self) -> Option<f64> {
        (self.finished >= TELLING).then(|| self.spikes / self.finished)
    }
}

struct Stopwatch<'a> {
    sink: &'a mut dyn OutcomeSink,
    start: Instant,
    length: Duration,
    trial: TrialSpeed,
}

impl OutcomeSink for Stopwatch<'_> {
    fn advance(&mut self, spikes: u64, finished: &[(ReplicaId, Outcome)]) -> bool {
        self.trial.spikes += spikes as f64;
        self.trial.finished += finished.len() as f64;
        self.trial.seconds = self.start.elapsed().as_secs_f64();
        self.sink.advance(0, &[]) && self.start.elapsed() < self.length
    }

    // A trial gives no notice, since the run itself will.
    fn notice(&mut self, _: String) {}
}
