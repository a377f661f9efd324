//! Keeps one GPU supplied from the pool, with as many points in each kernel as can share it.

use std::sync::mpsc::SyncSender;

use super::pool::Pool;
use super::{Sampler, Update};
use crate::gpu::{self, Fault, Gpu, Host, ReplicaRecord, Unit, Usage, advice_on_idleness};

/// A vector lane of a CPU is ten times as fast as a thread of a GPU or more, and a thread has about this many.
const LIVES_A_THREAD: usize = 16;

/// The fewest replicas that a GPU takes at a time when it shares the pool.
const LEAST_SHARE: usize = 64;

/// The other devices that draw from the pool.
#[derive(Clone, Copy)]
pub(super) struct Company {
    pub gpus: usize,
    pub threads: usize,
}

pub(super) struct Feeder<'a, J> {
    pub gpu: &'a Gpu,
    pub jobs: &'a [&'a J],
    pub pool: &'a Pool,
    pub sender: SyncSender<Update>,
    pub company: Option<Company>,
    pub narrow: bool,
}

/// What a GPU did.
#[derive(Default)]
pub(super) struct Tally {
    pub finished: usize,
    /// These stay pending, for the CPU.
    pub outgrown: usize,
    pub usage: Usage,
    pub fault: Option<Fault>,
}

impl<J: Sampler> Feeder<'_, J> {
    pub fn run(&self) -> Tally {
        let mut tally = Tally::default();
        for points in self.groups() {
            if self.pool.is_stopped() || self.pool.left(&points) == 0 {
                continue;
            }
            let jobs = Vec::from_iter(points.iter().map(|&point| self.jobs[point]));
            let kernel = J::kernel(&jobs, self.gpu.shape, self.narrow);
            let lanes = self.pool.left(&points).min(kernel.most_lanes() as usize);
            let advice = advice_on_idleness(lanes as f64 / f64::from(kernel.lanes), self.gpu.shape);
            if let Some(advice) = advice.filter(|_| self.company.is_none()) {
                self.send(Update::Remark(advice));
            }
            let mut shift = Shift {
                feeder: self,
                points: &points,
                tally: &mut tally,
                lanes,
                held: 0,
                turnover: 0,
            };
            match gpu::run(self.gpu, &kernel, &mut shift) {
                Ok(usage) => tally.usage += usage,
                Err(fault) => return Tally { fault: Some(fault), ..tally },
            }
        }
        tally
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

/// The run of one kernel.
struct Shift<'a, J> {
    feeder: &'a Feeder<'a, J>,
    points: &'a [usize],
    tally: &'a mut Tally,
    lanes: usize,
    /// The replicas on the device, and about how many it has lately finished in a submission.
    held: usize,
    turnover: usize,
}

impl<J: Sampler> Host for Shift<'_, J> {
    fn left(&self) -> usize {
        self.feeder.pool.left(self.points)
    }

    /// In company it takes no more than keeps its lanes busy, and leaves the others their part of the rest.
    fn take(&mut self, mut most: usize) -> Vec<Unit> {
        if let Some(Company { gpus, .. }) = self.feeder.company {
            let share = (self.left() / (2 * gpus)).max(LEAST_SHARE);
            most = most.min(share).min((self.lanes + 8 * self.turnover).saturating_sub(self.held));
        }
        let units = self.feeder.pool.take(self.points, most);
        self.held += units.len();
        units
    }

    fn collect(&mut self, records: &[ReplicaRecord], spikes: u64) -> bool {
        let Feeder { jobs, pool, company, .. } = self.feeder;
        let decode = |record: &ReplicaRecord| {
            let point = self.points[record.point as usize];
            (Unit { point: point as u32, replica: record.replica }, jobs[point].decode(record))
        };
        let held = records.iter().filter(|record| record.status != ReplicaRecord::OUTGROWN);
        let finished = Vec::from_iter(held.map(decode));
        self.tally.finished += finished.len();
        self.tally.outgrown += records.len() - finished.len();
        (self.held, self.turnover) =
            (self.held - records.len(), records.len().max(self.turnover * 3 / 4));
        self.feeder.send(Update::Work { finished, spikes });

        // The CPU starts the last lives again. That would be a new draw of the longest, and so a bias, unless
        // it takes the very same steps.
        let hands_over = company
            .is_some_and(|company| self.held <= LIVES_A_THREAD * company.threads)
            && jobs[self.points[0]].is_the_same_on_every_device()
            && self.left() == 0;
        !(hands_over || pool.is_stopped())
    }

    fn shrunk(&mut self, lanes: u32) {
        self.feeder.send(Update::Notice(format!(
            "the GPU was short of memory, so the batch shrank to {lanes} replicas at a time"
        )));
    }
}
