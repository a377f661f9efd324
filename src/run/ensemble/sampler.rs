//! What a run needs of a model, and what it gives to its caller.

use fearless_simd::Level;

use super::Queue;
use crate::error::Result;
use crate::gpu::{AdapterKind, Kernel, ReplicaId, ReplicaRecord};
use crate::progress::Progress;
use crate::random::Key;
use crate::stats::Outcome;

/// An engine, set up for one point.
pub(crate) trait Sampler: Sync {
    /// The predicted spikes of a replica, and of the longest among so many.
    fn spikes(&self) -> f64;
    fn longest(&self, replicas: f64) -> f64;
    /// A round figure for one thread, which only decides whether devices are worth measuring.
    fn seconds_a_spike(&self) -> f64;
    /// Runs replicas on this thread until the queue has no more. `narrow` injects the fault of that name.
    fn run_on_cpu(&self, level: Level, narrow: bool, queue: &mut Queue);
    /// Says why, if there is no kernel for this point.
    fn check_gpu(&self) -> Result<()>;
    /// This method and those below are called only for points that have a kernel.
    fn shares_a_kernel_with(&self, other: &Self) -> bool;
    /// A record's point is its place among these.
    fn kernel<'a>(points: &[&'a Self], kind: AdapterKind, narrow: bool) -> Kernel<'a>;
    fn decode(&self, record: &ReplicaRecord) -> Outcome;
    /// Whether a replica has the same spikes on a GPU as on the CPU.
    fn is_the_same_on_every_device(&self) -> bool;
    /// Whether a GPU's outcome of such a replica is the CPU's, apart from any rounding of its clock.
    fn agree(&self, gpu: Outcome, cpu: Outcome) -> bool;
    /// The key of the point's streams.
    fn key(&self) -> Key;
}

/// Takes outcomes as they come, on the thread that started the run.
pub(crate) trait OutcomeSink {
    /// Called several times a second with the spikes and outcomes since the last call. Returning
    /// false stops the run; what finishes meanwhile is still reported.
    fn advance(&mut self, spikes: u64, finished: &[(ReplicaId, Outcome)]) -> bool;
    /// Reports a fault that the run got round.
    fn notice(&mut self, text: String);
    /// Reports how the devices were used.
    fn remark(&mut self, _text: String) {}
    /// Reports an adapter that has failed its audit, and says whether the run is to start again. A sink that
    /// has stored outcomes says no, and starts again itself once it has discarded them.
    fn discard(&mut self, _adapter: String) -> bool {
        true
    }
}

impl OutcomeSink for Progress<'_> {
    fn advance(&mut self, spikes: u64, _: &[(ReplicaId, Outcome)]) -> bool {
        self.add(spikes as f64)
    }

    fn notice(&mut self, text: String) {
        self.monitor.warn(text);
    }

    fn remark(&mut self, text: String) {
        self.inform_once(text);
    }
}

/// A message from a thread or a GPU to the thread that started the run.
pub(super) enum Update {
    Work { finished: Vec<(ReplicaId, Outcome)>, spikes: u64 },
    Notice(String),
    Remark(String),
}
