//! Deals replicas to CPU threads, and carries their outcomes back.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Outcomes, Shard};
use crate::error::{Error, Result};
use crate::message::message;
use crate::stats::Outcome;

/// How often outcomes and progress reach the calling thread.
const UPDATE_EVERY: Duration = Duration::from_millis(100);

/// Roughly nanoseconds of work between two looks at the clock.
const EFFORT_A_LOOK: u64 = 1 << 20;

const MAX_OUTCOMES_AN_UPDATE: usize = 4096;

/// The replicas that have no outcome yet, in order.
pub(super) struct Pending {
    gaps: VecDeque<Range<u32>>,
    shard: Shard,
    left: usize,
}

impl Pending {
    pub fn of(outcomes: &Outcomes) -> Self {
        Self {
            gaps: outcomes.gaps().into(),
            shard: outcomes.shard,
            left: outcomes.pending() as usize,
        }
    }
}

impl Iterator for Pending {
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

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Pending {}

#[derive(Default)]
pub(super) struct Update {
    pub finished: Vec<(u32, Outcome)>,
    pub spikes: u64,
}

/// One thread's source of replicas and sink of outcomes.
pub(crate) struct Queue<'a> {
    pending: &'a Mutex<Pending>,
    stop: &'a AtomicBool,
    sender: SyncSender<Update>,
    /// Replicas are taken this many at a time, so that short ones do not queue at the lock.
    at_a_time: usize,
    share: usize,
    held: VecDeque<u32>,
    update: Update,
    effort: u64,
    sent: Instant,
}

impl Iterator for Queue<'_> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        if self.held.is_empty() && self.look() {
            let mut pending = self.pending.lock().unwrap_or_else(PoisonError::into_inner);
            self.held.extend(pending.by_ref().take(self.at_a_time));
        }
        self.held.pop_front()
    }
}

impl Queue<'_> {
    /// The replicas of the run over its threads. A thread that held more at once would leave others idle.
    pub fn share(&self) -> usize {
        self.share
    }

    pub fn finish(&mut self, replica: u32, outcome: Outcome) {
        self.update.finished.push((replica, outcome));
        if self.update.finished.len() >= MAX_OUTCOMES_AN_UPDATE {
            self.send();
        }
    }

    /// Reports spikes that took about `effort` nanoseconds. Returns false if the run is to stop.
    #[inline(always)]
    pub fn count_spikes(&mut self, spikes: u64, effort: u64) -> bool {
        self.update.spikes += spikes;
        self.effort += effort;
        self.effort < EFFORT_A_LOOK || self.look()
    }

    #[cold]
    fn look(&mut self) -> bool {
        if self.sent.elapsed() >= UPDATE_EVERY {
            self.send();
        }
        let go_on = !self.stop.load(Ordering::Relaxed);
        // Once stopped, every count says so.
        self.effort = if go_on { 0 } else { EFFORT_A_LOOK };
        go_on
    }

    fn send(&mut self) {
        // The receiver outlives the threads.
        let _ = self.sender.send(std::mem::take(&mut self.update));
        self.sent = Instant::now();
    }
}

/// Runs `work` on threads until the replicas are done or `collect` says to stop.
pub(super) fn run(
    pending: Pending,
    threads: usize,
    spikes_a_replica: f64,
    work: impl Fn(&mut Queue) + Sync,
    mut collect: impl FnMut(&Update) -> bool,
) -> Result<()> {
    let threads = threads.min(pending.len());
    let at_a_time =
        ((5e4 / spikes_a_replica) as usize).min(pending.len() / (8 * threads.max(1))).clamp(1, 256);
    let share = pending.len().div_ceil(threads.max(1));
    let (pending, stop, work) = (&Mutex::new(pending), &AtomicBool::new(false), &work);
    let (sender, receiver) = sync_channel(8 * threads);
    std::thread::scope(|scope| {
        let spawned = (0..threads).try_for_each(|_| {
            let (sender, held, update) = (sender.clone(), VecDeque::new(), Update::default());
            let mut queue = Queue {
                pending,
                stop,
                sender,
                at_a_time,
                share,
                held,
                update,
                effort: 0,
                sent: Instant::now(),
            };
            let body = move || {
                work(&mut queue);
                queue.send();
            };
            std::thread::Builder::new().spawn_scoped(scope, body).map(drop)
        });
        stop.store(spawned.is_err(), Ordering::Relaxed);
        drop(sender);
        loop {
            let update = match receiver.recv_timeout(UPDATE_EVERY) {
                Ok(update) => update,
                Err(RecvTimeoutError::Timeout) => Update::default(),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if !collect(&update) {
                stop.store(true, Ordering::Relaxed);
            }
        }
        spawned.map_err(|error| {
            Error::input(
                format!("{threads} threads cannot be started: {error}"),
                message!("lower "[threads]),
            )
        })
    })
}
