//! The lane pool feeds replicas to a kernel and collects them. `shaders/common/lane_pool.wgsl` is its other
//! half.
//!
//! Two submissions are in flight, so the device works on one while the host reads the other. Each
//! brings back its counters, and the records that an earlier one is known to have finished. No record is
//! asked for until the stamps show that all the work before it ran to its end.

mod buffers;
mod layout;

use std::collections::VecDeque;
use std::ops::AddAssign;
use std::time::{Duration, Instant};

use buffers::RingBuffers;
use layout::BufferSizes;

use super::pace::{self, SubmissionLength};
use super::{Fault, Gpu, InjectedFault, Kernel, ReplicaId, ReplicaRecord, wgsl};

pub(crate) const LANE_POOL: &str = concat!(wgsl!("common/replica"), wgsl!("common/lane_pool"));

/// The shader code that a kernel with a thread for each replica also needs.
pub(crate) const THREADS: &str = concat!(wgsl!("common/point"), wgsl!("common/threads"));

/// Where replicas come from and go to.
pub(crate) trait ReplicaExchange {
    /// The number of replicas that are yet to be taken. It never grows.
    fn left(&self) -> usize;
    fn take(&mut self, most: usize) -> Vec<ReplicaId>;
    /// Gets the records, the spikes and the duration of each submission, and says whether to go on.
    fn collect(&mut self, records: &[ReplicaRecord], spikes: u64, took: Duration) -> bool;
    /// Reports that memory is short, and has left only this many lanes.
    fn shrunk(&mut self, lanes: u32);
}

/// How well a run used its device.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LaneUsage {
    /// The passes in which a lane had a replica, and those in which any of its group of 32 had one. Only
    /// kernels with a thread for each replica count them.
    pub useful_passes: u64,
    pub issued_passes: u64,
    pub bytes_read: u64,
}

impl LaneUsage {
    pub(crate) fn useful_share(&self) -> Option<f64> {
        (self.issued_passes > 0).then(|| self.useful_passes as f64 / self.issued_passes as f64)
    }
}

impl AddAssign for LaneUsage {
    fn add_assign(&mut self, other: Self) {
        self.useful_passes += other.useful_passes;
        self.issued_passes += other.issued_passes;
        self.bytes_read += other.bytes_read;
    }
}

/// Runs the source's replicas through the kernel, until it has no more or says to stop.
pub(crate) fn run(
    gpu: &Gpu,
    kernel: &Kernel,
    source: &mut dyn ReplicaExchange,
) -> Result<LaneUsage, Fault> {
    let wanted = BufferSizes::new(kernel, source.left(), gpu.max_binding)?;
    let mut sizes = wanted;
    let mut buffers = loop {
        match gpu.guard(|| RingBuffers::new(gpu, kernel, sizes)) {
            Err(Fault::OutOfMemory) => sizes = sizes.halved(kernel).ok_or(Fault::OutOfMemory)?,
            other => break other?,
        }
    };
    if sizes.lanes < wanted.lanes {
        source.shrunk(sizes.lanes);
    }

    // The short dispatches of a software adapter in a card's place would flatter the count of useful lanes.
    let stands_in = gpu.shape != gpu.adapter.kind && kernel.packs_after.is_some();
    let least = if stands_in { kernel.passes_a_dispatch() } else { 1 };
    let mut pace = SubmissionLength::new(kernel.passes_a_dispatch() * kernel.max_dispatches);
    let (mut in_flight, mut records) = (VecDeque::new(), Vec::new());
    let mut clock = Instant::now();
    loop {
        while in_flight.len() < buffers::IN_FLIGHT
            && (source.left() > 0 || buffers.has_more_to_fetch())
        {
            in_flight
                .push_back(gpu.guard(|| Ok(buffers.submit(source, pace.passes().max(least))))?);
        }
        let Some(pending) = in_flight.pop_front() else { break };
        let spikes = gpu.guard(|| buffers.receive(&pending, &mut records))?;
        let took = std::mem::replace(&mut clock, Instant::now()).elapsed();
        pace.observe(pending.passes, took);
        if gpu.injected_fault == Some(InjectedFault::Corruption) {
            records.iter_mut().for_each(ReplicaRecord::corrupt_a_few);
        }
        if !source.collect(&records, spikes, took) {
            break;
        }
        // An audit is no time of the device's, which may have finished its work meanwhile.
        if clock.elapsed() > pace::TARGET / 4 {
            clock = Instant::now();
            pace.distrust(in_flight.len());
        }
        if !records.is_empty() {
            gpu.lose_if_injected();
        }
    }
    Ok(buffers.usage)
}
