//! Keeps one GPU supplied from the pool, with as many points in each kernel as can share it.

use std::sync::mpsc::SyncSender;

use super::pool::Pool;
use super::{Sampler, Update};
use crate::gpu::{
    self, Fault, Gpu, ReplicaId, ReplicaRecord, ReplicaSource, Usage, advice_on_idleness,
};

/// A vector lane of a CPU is ten times as fast as a thread of a GPU or more, and a thread has about this many.
const LIVES_A_THREAD: usize = 16;

/// The fewest replicas that a GPU takes at a time when it shares the pool.
const LEAST_SHARE: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct OtherDevices {
    pub gpus: usize,
    pub threads: usize,
}

pub(super) struct GpuWorker<'a, J> {
    pub gpu: &'a Gpu,
    pub jobs: &'a [&'a J],
    pub pool: &'a Pool,
    pub sender: SyncSender<Update>,
    pub others: Option<OtherDevices>,
    pub narrow: bool,
}

#[derive(Default)]
pub(super) struct GpuReport {
    pub finished: usize,
    /// The replicas that outgrew the kernel, and stay pending for the CPU.
    pub outgrown: usize,
    pub usage: Usage,
    pub fault: Option<Fault>,
}

impl<J: Sampler> GpuWorker<'_, J> {
    pub(super) fn run(&self) -> GpuReport {
        let mut report = GpuReport::default();
        for points in self.groups() {
            if self.pool.is_stopped() || self.pool.left(&points) == 0 {
                continue;
            }
            let jobs = Vec::from_iter(points.iter().map(|&point| self.jobs[point]));
            let kernel = J::kernel(&jobs, self.gpu.shape, self.narrow);
            let lanes = self.pool.left(&points).min(kernel.most_lanes() as usize);
            let advice = advice_on_idleness(lanes as f64 / f64::from(kernel.lanes), self.gpu.shape);
            if let Some(advice) = advice.filter(|_| self.others.is_none()) {
                self.send(Update::Remark(advice));
            }
            let mut kernel_run = KernelRun {
                worker: self,
                points: &points,
                report: &mut report,
                lanes,
                held: 0,
                turnover: 0,
            };
            match gpu::run(self.gpu, &kernel, &mut kernel_run) {
                Ok(usage) => report.usage += usage,
                Err(fault) => return GpuReport { fault: Some(fault), ..report },
            }
        }
        report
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

struct KernelRun<'a, J> {
    worker: &'a GpuWorker<'a, J>,
    points: &'a [usize],
    report: &'a mut GpuReport,
    lanes: usize,
    /// The replicas on the device, and about how many it has lately finished in a submission.
    held: usize,
    turnover: usize,
}

impl<J: Sampler> ReplicaSource for KernelRun<'_, J> {
    fn left(&self) -> usize {
        self.worker.pool.left(self.points)
    }

    /// Beside other devices, a GPU takes only what keeps its lanes busy, and leaves them their share.
    fn take(&mut self, mut most: usize) -> Vec<ReplicaId> {
        if let Some(OtherDevices { gpus, .. }) = self.worker.others {
            let share = (self.left() / (2 * gpus)).max(LEAST_SHARE);
            most = most.min(share).min((self.lanes + 8 * self.turnover).saturating_sub(self.held));
        }
        let units = self.worker.pool.take(self.points, most);
        self.held += units.len();
        units
    }

    fn collect(&mut self, records: &[ReplicaRecord], spikes: u64) -> bool {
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
        self.worker.send(Update::Work { finished, spikes });

        // The CPU starts the last lives again. That would be a new draw of the longest, and so a bias, unless
        // it takes the very same steps.
        let hands_over = others.is_some_and(|others| self.held <= LIVES_A_THREAD * others.threads)
            && jobs[self.points[0]].is_the_same_on_every_device()
            && self.left() == 0;
        !(hands_over || pool.is_stopped())
    }

    fn shrunk(&mut self, lanes: u32) {
        self.worker.send(Update::Notice(format!(
            "the GPU was short of memory, so the batch shrank to {lanes} replicas at a time"
        )));
    }
}
