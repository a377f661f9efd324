//! The replicas that are yet to start, from which every thread and every GPU draws.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Outcomes, Shard};
use crate::gpu::ReplicaId;

/// A thread joins others at a point while there are this many replicas for each. Fewer are better left to
/// one thread, whose vector lanes would otherwise run half empty.
const WORTH_JOINING: usize = 256;

pub(super) struct ReplicaPool {
    all_pending: Mutex<Vec<PendingReplicas>>,
    stop: AtomicBool,
    /// The spikes that the CPU threads have reported.
    pub cpu_spikes: AtomicU64,
}

/// The replicas of one point that have no outcome yet, in order.
struct PendingReplicas {
    gaps: VecDeque<Range<u32>>,
    shard: Shard,
    left: usize,
    /// The predicted spikes of each replica.
    spikes: f64,
    /// The threads that have turned to this point.
    threads: usize,
}

impl Iterator for PendingReplicas {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        let gap = self.gaps.front_mut()?;
        let position = gap.next()?;
        if gap.start == gap.end {
            self.gaps.pop_front();
        }
        self.left -= 1;
        Some(self.shard.replica(position))
    }
}

impl ReplicaPool {
    /// Each point comes with the predicted spikes of a replica.
    pub(super) fn new<'a>(points: impl Iterator<Item = (&'a Outcomes, f64)>) -> Self {
        let pending = |(outcomes, spikes): (&Outcomes, f64)| PendingReplicas {
            gaps: outcomes.gaps().into(),
            shard: outcomes.shard,
            left: outcomes.pending() as usize,
            spikes,
            threads: 0,
        };
        Self::with(points.map(pending).collect())
    }

    /// A pool of just these replicas, of points that have these predicted spikes.
    pub(super) fn of_replicas(
        spikes: impl Iterator<Item = f64>,
        replicas: impl Iterator<Item = ReplicaId>,
    ) -> Self {
        let (gaps, shard) = (VecDeque::new(), Shard::WHOLE);
        let none =
            |spikes| PendingReplicas { gaps: gaps.clone(), shard, left: 0, spikes, threads: 0 };
        let mut all_pending = Vec::from_iter(spikes.map(none));
        for ReplicaId { point, replica } in replicas {
            all_pending[point as usize].gaps.push_back(replica..replica + 1);
            all_pending[point as usize].left += 1;
        }
        Self::with(all_pending)
    }

    fn with(all_pending: Vec<PendingReplicas>) -> Self {
        Self { all_pending: Mutex::new(all_pending), stop: false.into(), cpu_spikes: 0.into() }
    }

    fn all_pending(&self) -> MutexGuard<'_, Vec<PendingReplicas>> {
        self.all_pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub(super) fn left(&self, points: &[usize]) -> usize {
        let all_pending = self.all_pending();
        points.iter().map(|&point| all_pending[point].left).sum()
    }

    /// The predicted spikes of all replicas that are yet to start.
    pub(super) fn spikes_left(&self) -> f64 {
        self.all_pending().iter().map(|pending| pending.left as f64 * pending.spikes).sum()
    }

    /// The point for a thread that has none: the first that needs one, or else that with the most work for each.
    pub(super) fn next_point(&self) -> Option<usize> {
        let mut all_pending = self.all_pending();
        let work = |point: &usize| {
            let pending = &all_pending[*point];
            pending.left as f64 * pending.spikes / (pending.threads + 1) as f64
        };
        let point = all_pending
            .iter()
            .position(|pending| pending.left > WORTH_JOINING * pending.threads)
            .or_else(|| {
                (0..all_pending.len())
                    .filter(|&point| all_pending[point].left > 0)
                    .max_by(|a, b| work(a).total_cmp(&work(b)))
            })?;
        all_pending[point].threads += 1;
        Some(point)
    }

    pub(super) fn take_of(&self, point: usize, most: usize, into: &mut impl Extend<u32>) {
        into.extend(self.all_pending()[point].by_ref().take(most));
    }

    /// Takes replicas of these points in turn. Each names its point by the index in that list.
    pub(super) fn take(&self, points: &[usize], most: usize) -> Vec<ReplicaId> {
        let (mut all_pending, mut units) = (self.all_pending(), Vec::new());
        for (place, &point) in (0..).zip(points) {
            let replicas = all_pending[point].by_ref().take(most - units.len());
            units.extend(replicas.map(|replica| ReplicaId { point: place, replica }));
        }
        units
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_share_large_points_and_take_small_ones_whole() {
        let outcomes = [600, 50, 50].map(|replicas| Outcomes::new(replicas, Shard::WHOLE));
        let pool = ReplicaPool::new(outcomes.iter().zip([1.0, 1.0, 100.0]));
        assert!((0..6).map(|_| pool.next_point().unwrap()).eq([0, 0, 0, 1, 2, 2]));
        let units = pool.take(&[2, 0], 52);
        assert_eq!(
            units[49..],
            [(0, 49), (1, 0), (1, 1)].map(|(point, replica)| ReplicaId { point, replica })
        );
        assert_eq!(pool.take(&[0, 1, 2], 1000).len(), 648);
        assert_eq!(pool.next_point(), None);
    }
}
