//! Keeps one GPU supplied from the pool, with as many points in each kernel as can share it.

use std::sync::atomic::Ordering;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use fearless_simd::Level;

use super::audit::Audit;
use super::pool::ReplicaPool;
use super::sharing::DeviceSpeeds;
use super::{Sampler, Update};
use crate::gpu::{
    self, Fault, Gpu, LaneUsage, ReplicaExchange, ReplicaId, ReplicaRecord, advice_on_idleness,
};

#[derive(Clone, Copy)]
pub(super) struct OtherDevices {
    pub gpus: usize,
    pub threads: usize,
    /// When they began.
    pub start: Instant,
}

pub(super) struct GpuWorker<'a, J> {
    pub gpu: &'a Gpu,
    pub jobs: &'a [&'a J],
    pub pool: &'a ReplicaPool,
    pub sender: SyncSender<Update>,
    pub others: Option<OtherDevices>,
    pub narrow: bool,
    /// The vector level at which the audit runs.
    pub vector: Level,
    /// The audit's share of the time.
    pub audit: f64,
}

#[derive(Default)]
pub(super) struct GpuReport {
    pub finished: usize,
    /// The replicas that outgrew the kernel, and stay pending for the CPU.
    pub outgrown: usize,
    /// For each point, the replicas that have passed the audit.
    pub audited: Vec<u64>,
    pub usage: LaneUsage,
    pub fault: Option<Fault>,
}

impl<J: Sampler> GpuWorker<'_, J> {
    pub(super) fn run(&self) -> GpuReport {
        let mut report = GpuReport::default();
        let mut audit = Audit::new(self.jobs, self.vector, self.audit);
        for points in self.groups() {
            if report.fault.is_some() || self.pool.is_stopped() || self.pool.left(&points) == 0 {
                continue;
            }
            let jobs = Vec::from_iter(points.iter().map(|&point| self.jobs[point]));
            let kernel = J::kernel(&jobs, self.gpu.shape, self.narrow);
            let lanes =
                self.pool.left(&points).min(kernel.most_lanes(self.gpu.max_binding) as usize);
            let advice = advice_on_idleness(lanes as f64 / f64::from(kernel.lanes), self.gpu.shape);
            if let Some(advice) = advice.filter(|_| self.others.is_none()) {
                self.send(Update::Remark(advice));
            }
            let mut kernel_run = KernelRun {
                worker: self,
                points: &points,
                report: &mut report,
                audit: &mut audit,
                lanes,
                held: 0,
                turnover: 0,
                speed: None,
            };
            match gpu::run(self.gpu, &kernel, &mut kernel_run) {
                Ok(usage) => report.usage += usage,
                Err(fault) => report.fault = Some(fault),
            }
            // What a GPU has delivered before another fault is kept, and so it is audited too.
            if !matches!(report.fault, Some(Fault::Mismatch(_))) {
                report.fault = audit.close(self.pool).err().or(report.fault);
            }
        }
        if let Some(Fault::Mismatch(_)) = report.fault {
            self.pool.stop();
        }
        GpuReport { audited: audit.passed, ..report }
    }

    /// The points that share each kernel. The longest lives start first, so that the short ones fill their tails.
    fn groups(&self) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for point in (0..self.jobs.len()).filter(|&point| self.pool.left(&[point]) > 0) {
            match groups
                .iter_mut()
                .find(|group| self.jobs[group[0]].shares_a_kernel_with(self.jobs[point]))
            {
                Some(group) => group.push(point),
                None => groups.push(vec![point]),
            }
        }
        for group in &mut groups {
            group.sort_by(|&a, &b| self.jobs[b].spikes().total_cmp(&self.jobs[a].spikes()));
        }
        groups
    }

    fn send(&self, update: Update) {
        // The receiver outlives the threads.
        let _ = self.sender.send(update);
    }
}

struct KernelRun<'a, 'w, J> {
    worker: &'a GpuWorker<'w, J>,
    points: &'a [usize],
    report: &'a mut GpuReport,
    audit: &'a mut Audit<'w, J>,
    lanes: usize,
    /// The replicas that are on the device.
    held: usize,
    /// About how many replicas the device has lately finished in a submission.
    turnover: usize,
    /// The spikes a second of the last submissions, once there have been spikes.
    speed: Option<f64>,
}

impl<J: Sampler> KernelRun<'_, '_, J> {
    fn first_job(&self) -> &J {
        self.worker.jobs[self.points[0]]
    }

    fn speeds(&self, OtherDevices { threads, start, .. }: OtherDevices) -> DeviceSpeeds {
        let cpu = match self.worker.pool.cpu_spikes.load(Ordering::Relaxed) {
            0 => threads as f64 / self.first_job().seconds_a_spike(),
            spikes => spikes as f64 / start.elapsed().as_secs_f64(),
        };
        DeviceSpeeds { gpu: self.speed, cpu, threads }
    }

    /// Beside other devices, a GPU holds only what keeps its lanes busy, and what it can finish in time.
    fn most_to_hold(&self, others: OtherDevices) -> usize {
        let GpuWorker { jobs, pool, .. } = self.worker;
        let next = self.points.iter().find(|&&point| pool.left(&[point]) > 0);
        let job = next.map_or(self.first_job(), |&point| jobs[point]);
        let life = job.spikes().max(1.0);
        // The CPU takes the last lives over if it can, and then the longest does not count.
        let tail = match job.is_the_same_on_every_device() {
            true => 1.0,
            false => job.longest(self.held.max(1) as f64).max(life) / life,
        };
        let left = pool.spikes_left() / life;
        let in_time = self.speeds(others).most_to_hold(left, tail * others.gpus as f64);
        in_time.min(self.lanes + 8 * self.turnover)
    }

    /// Whether the other devices are better left to do all the rest.
    fn hands_over(&self, others: OtherDevices) -> bool {
        match self.left() {
            // The CPU starts the last lives again. That would be a new draw of the longest, and so a bias,
            // unless it takes the very same steps.
            0 => {
                self.first_job().is_the_same_on_every_device()
                    && self.speeds(others).cpu_is_sooner(self.held)
            }
            _ => self.held == 0 && self.most_to_hold(others) == 0,
        }
    }
}

impl<J: Sampler> ReplicaExchange for KernelRun<'_, '_, J> {
    fn left(&self) -> usize {
        self.worker.pool.left(self.points)
    }

    fn take(&mut self, mut most: usize) -> Vec<ReplicaId> {
        if let Some(others) = self.worker.others {
            let share = self.left().div_ceil(2 * others.gpus);
            most = most.min(share).min(self.most_to_hold(others).saturating_sub(self.held));
        }
        let units = self.worker.pool.take(self.points, most);
        self.held += units.len();
        units
    }

    fn collect(&mut self, records: &[ReplicaRecord], spikes: u64, took: Duration) -> bool {
        let GpuWorker { jobs, pool, others, .. } = self.worker;
        let decode = |record: &ReplicaRecord| {
            let point = self.points[record.point as usize];
            (ReplicaId { point: point as u32, replica: record.replica }, jobs[point].decode(record))
        };
        let held = records.iter().filter(|record| record.status != ReplicaRecord::OUTGROWN);
        let finished = Vec::from_iter(held.map(decode));
        self.report.finished += finished.len();
        self.report.outgrown += records.len() - finished.len();
        (self.held, self.turnover) =
            (self.held - records.len(), records.len().max(self.turnover * 3 / 4));
        if spikes > 0 {
            let latest = spikes as f64 / took.as_secs_f64().max(1e-4);
            self.speed = Some(self.speed.map_or(latest, |earlier| (earlier + latest) / 2.0));
        }
        self.report.fault = self.audit.offer(&finished, took.as_secs_f64(), pool).err();
        self.worker.send(Update::Work { finished, spikes });
        let hands_over = others.is_some_and(|others| self.hands_over(others));
        !(hands_over || pool.is_stopped() || self.report.fault.is_some())
    }

    fn shrunk(&mut self, lanes: u32) {
        self.worker.send(Update::Notice(format!(
            "the GPU was short of memory, so the batch shrank to {lanes} replicas at a time"
        )));
    }
}
