//! Deals replicas to CPU threads, and carries their outcomes back.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use super::Update;
use super::pool::ReplicaPool;
use crate::gpu::ReplicaId;
use crate::stats::Outcome;

/// How often outcomes and progress reach the calling thread.
pub(super) const UPDATE_EVERY: Duration = Duration::from_millis(100);

/// A thread reads the clock after about this many nanoseconds of work.
const EFFORT_A_LOOK: u64 = 1 << 20;

const MAX_OUTCOMES_AN_UPDATE: usize = 4096;

pub(super) struct ThreadPortions {
    pub threads: usize,
    of_points: Vec<ThreadPortion>,
}

#[derive(Clone, Copy, Default)]
struct ThreadPortion {
    /// Replicas are taken this many at a time, so that short ones do not queue at the lock.
    at_a_time: usize,
    /// About the replicas of the point that one thread should take, given the work that follows it.
    share: usize,
}

impl ThreadPortions {
    /// Each point has its pending replicas, and the predicted spikes of one.
    pub(super) fn new(points: impl DoubleEndedIterator<Item = (u32, f64)>, threads: usize) -> Self {
        let (mut replicas, mut later) = (0, 0.0);
        let portion = |(pending, spikes): (u32, f64)| {
            let (pending, spikes) = (pending as usize, spikes.max(1.0));
            let share = (pending as f64 + later / spikes) / threads as f64;
            (replicas, later) = (replicas + pending, later + pending as f64 * spikes);
            let at_a_time = ((5e4 / spikes) as usize).min(pending / (8 * threads)).clamp(1, 256);
            ThreadPortion { at_a_time, share: (share.ceil() as usize).clamp(1, pending.max(1)) }
        };
        let mut of_points = Vec::from_iter(points.rev().map(portion));
        of_points.reverse();
        Self { threads: threads.min(replicas), of_points }
    }

    /// The life of one thread: it runs point after point until the pool is empty or the run stops.
    pub(super) fn work(
        &self,
        pool: &ReplicaPool,
        sender: SyncSender<Update>,
        run: impl Fn(usize, &mut Queue),
    ) {
        let (held, finished, portion) = Default::default();
        let mut queue = Queue {
            pool,
            sender,
            point: 0,
            portion,
            held,
            finished,
            spikes: 0,
            effort: 0,
            sent: Instant::now(),
        };
        while let Some(point) = pool.next_point().filter(|_| !pool.is_stopped()) {
            (queue.point, queue.portion) = (point, self.of_points[point]);
            run(point, &mut queue);
        }
        queue.send();
    }
}

/// One thread's source of the replicas of a point, and sink of their outcomes.
pub(crate) struct Queue<'a> {
    pool: &'a ReplicaPool,
    sender: SyncSender<Update>,
    point: usize,
    portion: ThreadPortion,
    held: VecDeque<u32>,
    finished: Vec<(ReplicaId, Outcome)>,
    spikes: u64,
    effort: u64,
    sent: Instant,
}

impl Iterator for Queue<'_> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        if self.held.is_empty() && self.look() {
            self.pool.take_of(self.point, self.portion.at_a_time, &mut self.held);
        }
        self.held.pop_front()
    }
}

impl Queue<'_> {
    /// A thread's part of the work from this point on, in replicas. One that held more at once would leave
    /// others idle.
    pub(crate) fn share(&self) -> usize {
        self.portion.share
    }

    pub(crate) fn finish(&mut self, replica: u32, outcome: Outcome) {
        self.finished.push((ReplicaId { point: self.point as u32, replica }, outcome));
        if self.finished.len() >= MAX_OUTCOMES_AN_UPDATE {
            self.send();
        }
    }

    /// Reports spikes that took about `effort` nanoseconds. Returns false if the run is to stop.
    #[inline(always)]
    pub(crate) fn count_spikes(&mut self, spikes: u64, effort: u64) -> bool {
        self.spikes += spikes;
        self.effort += effort;
        self.effort < EFFORT_A_LOOK || self.look()
    }

    #[cold]
    fn look(&mut self) -> bool {
        if self.sent.elapsed() >= UPDATE_EVERY {
            self.send();
        }
        let go_on = !self.pool.is_stopped();
        // Once the run is stopped, every call returns false.
        self.effort = if go_on { 0 } else { EFFORT_A_LOOK };
        go_on
    }

    fn send(&mut self) {
        let (finished, spikes) =
            (std::mem::take(&mut self.finished), std::mem::take(&mut self.spikes));
        self.pool.cpu_spikes.fetch_add(spikes, Ordering::Relaxed);
        // The receiver outlives the threads.
        let _ = self.sender.send(Update::Work { finished, spikes });
        self.sent = Instant::now();
    }
}
