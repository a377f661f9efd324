//! Feeds replicas to a kernel and collects them. `shaders/common/conveyor.wgsl` is the other half.
//!
//! Two submissions are in flight, so the device works on one while the host reads the other. Each
//! brings back its counters, and the records that an earlier one is known to have finished. No record is
//! asked for until the stamps show that all the work before it ran to its end.

mod belt;
mod layout;

use std::collections::VecDeque;
use std::ops::AddAssign;
use std::time::Instant;

use belt::Belt;
use layout::Sizes;

use super::pace::Pace;
use super::{Fault, Gpu, Kernel, ReplicaRecord, Unit, wgsl};

pub(crate) const CONVEYOR: &str = wgsl!("common/conveyor");

/// What a kernel with a thread for each replica needs besides.
pub(crate) const THREADS: &str = wgsl!("common/threads");

/// The largest buffer that every device can bind.
pub(crate) const MAX_BINDING: u64 = 128 << 20;

/// Where replicas come from and go to.
pub(crate) trait Host {
    /// How many are yet to be taken. It never grows.
    fn left(&self) -> usize;
    fn take(&mut self, most: usize) -> Vec<Unit>;
    /// Gets the records and the spikes of each submission, and says whether to go on.
    fn collect(&mut self, records: &[ReplicaRecord], spikes: u64) -> bool;
    /// Memory is short, so there are only this many lanes.
    fn shrunk(&mut self, lanes: u32);
}

/// How well a run used its device.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    /// The passes in which a lane had a replica, and those in which any of its group of 32 had one. Only
    /// kernels with a thread for each replica count them.
    pub useful_passes: u64,
    pub issued_passes: u64,
    pub bytes_read: u64,
}

impl Usage {
    pub fn useful_share(&self) -> Option<f64> {
        (self.issued_passes > 0).then(|| self.useful_passes as f64 / self.issued_passes as f64)
    }
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        self.useful_passes += other.useful_passes;
        self.issued_passes += other.issued_passes;
        self.bytes_read += other.bytes_read;
    }
}

/// Runs the host's replicas through the kernel, until it has no more or says to stop.
pub(crate) fn run(gpu: &Gpu, kernel: &Kernel, host: &mut dyn Host) -> Result<Usage, Fault> {
    let wanted = Sizes::new(kernel, host.left());
    let mut sizes = wanted;
    let mut belt = loop {
        match gpu.guard(|| Belt::new(gpu, kernel, sizes)) {
            Err(Fault::OutOfMemory) => sizes = sizes.halved(kernel).ok_or(Fault::OutOfMemory)?,
            other => break other?,
        }
    };
    if sizes.lanes < wanted.lanes {
        host.shrunk(sizes.lanes);
    }

    // The short dispatches of a software adapter in a card's place would flatter the count of useful lanes.
    let stands_in = gpu.shape != gpu.adapter.kind && kernel.packs_after.is_some();
    let least = if stands_in { kernel.passes_a_dispatch() } else { 1 };
    let mut pace = Pace::new(kernel.passes_a_dispatch() * kernel.max_dispatches);
    let (mut flights, mut records) = (VecDeque::new(), Vec::new());
    let mut clock = Instant::now();
    loop {
        while flights.len() < belt::IN_FLIGHT && (host.left() > 0 || belt.has_more_to_fetch()) {
            flights.push_back(gpu.guard(|| Ok(belt.submit(host, pace.passes().max(least))))?);
        }
        let Some(flight) = flights.pop_front() else { break };
        let spikes = gpu.guard(|| belt.receive(&flight, &mut records))?;
        pace.observe(flight.passes, std::mem::replace(&mut clock, Instant::now()).elapsed());
        if !host.collect(&records, spikes) {
            break;
        }
        if !records.is_empty() {
            gpu.lose_if_drilled();
        }
    }
    Ok(belt.usage)
}
