//! Feeds replicas to a kernel and collects them. `shaders/common/conveyor.wgsl` is the other half.
//!
//! Two submissions are in flight, so the device works on one while the host reads the other. No
//! record is believed until the stamps show that all the work before it ran to its end.

use std::collections::VecDeque;
use std::time::Instant;

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;

use super::context::{Reading, Staging};
use super::pace::Pace;
use super::{Drill, Fault, Gpu, Kernel, ReplicaRecord, Starter, wgsl};

pub(crate) const CONVEYOR: &str = wgsl!("common/conveyor");

/// The largest buffer that every device can bind.
pub(crate) const MAX_BINDING: u64 = 128 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Submission {
    supplied: u32,
    fresh: u32,
    capacity: u32,
    lanes: u32,
    passes: u32,
    two: u32,
    serial: u32,
}

/// The counters that precede the records in the outbox.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Counters {
    claimed: u32,
    finished: u32,
    stamps: u32,
    cut_short: u32,
    spikes: u32,
    serial: u32,
}

/// Runs `replicas` through the kernel. After each submission `collect` gets the finished records and
/// the number of spikes simulated, and says whether to go on.
///
/// If memory is short, the number of lanes is halved until it is not; `shrunk` hears of that.
pub(crate) fn run(
    gpu: &Gpu,
    kernel: &Kernel,
    replicas: &mut dyn ExactSizeIterator<Item = u32>,
    shrunk: &mut dyn FnMut(u32),
    collect: &mut dyn FnMut(&[ReplicaRecord], u64) -> bool,
) -> Result<(), Fault> {
    let fitting = MAX_BINDING / kernel.lane_bytes[0].max(kernel.lane_bytes[1]);
    let wanted = kernel.lanes.min(fitting as u32).min(replicas.len().max(1) as u32);
    let mut lanes = wanted.next_multiple_of(kernel.lane_multiple);
    let mut capacity = (replicas.len() as u32).min((4 * lanes).max(1 << 14)).next_power_of_two();
    // Wide entries leave the ring less room.
    capacity = capacity.min(1 << (MAX_BINDING / 8 / u64::from(1 + kernel.columns)).ilog2());
    let mut conveyor = loop {
        match gpu.guard(|| Conveyor::new(gpu, kernel, lanes, capacity)) {
            Err(Fault::OutOfMemory) if lanes > kernel.lane_multiple || capacity > 1 => {
                lanes = (lanes / 2).max(1).next_multiple_of(kernel.lane_multiple);
                capacity = capacity.div_ceil(2);
            }
            other => break other?,
        }
    };
    if lanes < wanted {
        shrunk(lanes);
    }

    let mut pace = Pace::new(kernel.max_passes * kernel.max_dispatches);
    let mut flights = VecDeque::new();
    let (mut delivered, mut records) = (0, Vec::new());
    let mut clock = Instant::now();
    while replicas.len() > 0 || delivered < conveyor.supplied {
        while let Some(staging) = conveyor.staging.pop() {
            flights.push_back(gpu.guard(|| Ok(conveyor.submit(replicas, pace.passes(), staging)))?);
        }
        let flight = flights.pop_front().expect("both staging buffers are in flight");
        let spikes = gpu.guard(|| conveyor.receive(&flight, &mut records))?;
        pace.observe(flight.passes, std::mem::replace(&mut clock, Instant::now()).elapsed());
        delivered += records.len() as u32;
        if !collect(&records, spikes) {
            break;
        }
        if gpu.drill == Some(Drill::Loss) && delivered > 0 {
            gpu.device.destroy();
        }
    }
    Ok(())
}

struct Conveyor<'a> {
    gpu: &'a Gpu,
    kernel: &'a Kernel<'a>,
    lanes: u32,
    capacity: u32,
    /// Tickets written to the ring, and tickets that the device is known to have claimed.
    supplied: u32,
    claimed: u32,
    submission: wgpu::Buffer,
    inbox: wgpu::Buffer,
    outbox: wgpu::Buffer,
    staging: Vec<Staging>,
    bindings: wgpu::BindGroup,
    start: Option<wgpu::ComputePipeline>,
    stages: Vec<wgpu::ComputePipeline>,
}

struct Flight {
    reading: Reading,
    passes: u32,
    stamps: u32,
}

impl<'a> Conveyor<'a> {
    fn new(gpu: &'a Gpu, kernel: &'a Kernel, lanes: u32, capacity: u32) -> Result<Self, Fault> {
        let ring_bytes = 4 * u64::from(capacity * (1 + kernel.columns));
        // One submission can finish all that is in the lanes and all that is in the ring.
        let outbox_bytes =
            size_of::<Counters>() + (lanes + capacity) as usize * size_of::<ReplicaRecord>();
        let submission = gpu.buffer(size_of::<Submission>() as u64, Usage::UNIFORM)?;
        let params = gpu.buffer(kernel.params.len() as u64, Usage::UNIFORM)?;
        let inbox = gpu.buffer(ring_bytes + 4 * kernel.table.len() as u64, Usage::STORAGE)?;
        let outbox = gpu.buffer(outbox_bytes as u64, Usage::STORAGE | Usage::COPY_SRC)?;
        let state =
            |index: usize| gpu.buffer(u64::from(lanes) * kernel.lane_bytes[index], Usage::STORAGE);
        let staging = || gpu.staging(outbox.size());
        let staging = vec![staging()?, staging()?];
        let bindings = gpu.bind([&submission, &params, &inbox, &outbox, &state(1)?, &state(0)?]);
        gpu.queue.write_buffer(&params, 0, &kernel.params);
        if !kernel.table.is_empty() {
            gpu.queue.write_buffer(&inbox, ring_bytes, bytemuck::cast_slice(&kernel.table));
        }
        let start = matches!(kernel.starter, Starter::Device(_))
            .then(|| gpu.pipeline(&kernel.shader, "start"));
        let stages =
            kernel.stages.iter().map(|stage| gpu.pipeline(&kernel.shader, stage.entry)).collect();
        Ok(Self {
            gpu,
            kernel,
            lanes,
            capacity,
            supplied: 0,
            claimed: 0,
            submission,
            inbox,
            outbox,
            staging,
            bindings,
            start,
            stages,
        })
    }

    /// Tops the ring up.
    fn supply(&mut self, replicas: &mut dyn Iterator<Item = u32>) {
        let mut room = self.claimed + self.capacity - self.supplied;
        if let Starter::Device(most) | Starter::Host(most, _) = self.kernel.starter {
            room = room.min(most);
        }
        let fresh: Vec<u32> = replicas.take(room as usize).collect();
        self.write_column(0, &fresh);
        if let Starter::Host(_, fill) = &self.kernel.starter {
            let width = self.kernel.columns as usize;
            let mut entries = vec![0; fresh.len() * width];
            for (&replica, entry) in fresh.iter().zip(entries.chunks_mut(width)) {
                fill(replica, entry);
            }
            for index in 0..width {
                let column: Vec<u32> = entries.chunks(width).map(|entry| entry[index]).collect();
                self.write_column(1 + index as u32, &column);
            }
        }
        self.supplied += fresh.len() as u32;
    }

    fn write_column(&self, column: u32, words: &[u32]) {
        let place = self.supplied % self.capacity;
        let (head, wrapped) = words.split_at(words.len().min((self.capacity - place) as usize));
        for (place, part) in [(place, head), (0, wrapped)] {
            if !part.is_empty() {
                let offset = 4 * u64::from(column * self.capacity + place);
                self.gpu.queue.write_buffer(&self.inbox, offset, bytemuck::cast_slice(part));
            }
        }
    }

    fn submit(
        &mut self,
        replicas: &mut dyn Iterator<Item = u32>,
        wanted: u32,
        staging: Staging,
    ) -> Flight {
        let fresh = self.supplied;
        self.supply(replicas);
        let Self { gpu, kernel, supplied, capacity, lanes, .. } = *self;
        let (dispatches, passes) = match (gpu.drill, wanted.div_ceil(kernel.max_passes)) {
            (Some(Drill::Overrun), _) => (1, 4 * kernel.max_passes),
            (_, dispatches) => (dispatches, wanted / dispatches),
        };
        let mut commands = gpu.commands();
        let submission = Submission {
            supplied,
            fresh,
            capacity,
            lanes,
            passes,
            two: 2,
            serial: commands.serial,
        };
        gpu.queue.write_buffer(&self.submission, 0, bytemuck::bytes_of(&submission));

        commands.encoder.clear_buffer(&self.outbox, 4, Some(size_of::<Counters>() as u64 - 4));
        let mut pass = commands.encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, &self.bindings, &[]);
        let mut stamps = 0u32;
        let mut killed = u32::from(gpu.drill == Some(Drill::Watchdog));
        let mut dispatch = |pipeline, [x, y]: [u32; 2]| {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(x - std::mem::take(&mut killed), y, 1);
            stamps = stamps.wrapping_add(x * y);
        };
        if let Some(start) = self.start.as_ref().filter(|_| supplied > fresh) {
            dispatch(start, [(supplied - fresh).div_ceil(64), 1]);
        }
        for _ in 0..dispatches {
            for (pipeline, stage) in self.stages.iter().zip(&kernel.stages) {
                dispatch(pipeline, (stage.groups)(lanes));
            }
        }
        drop(pass);
        Flight {
            reading: gpu.submit(commands, &self.outbox, staging),
            passes: passes * dispatches,
            stamps,
        }
    }

    /// Waits for a submission, checks its stamps, and returns its count of spikes.
    fn receive(&mut self, flight: &Flight, records: &mut Vec<ReplicaRecord>) -> Result<u64, Fault> {
        records.clear();
        let counters = self.gpu.read(&flight.reading, |bytes| {
            let (counters, body) = bytes.split_at(size_of::<Counters>());
            let counters: Counters = bytemuck::pod_read_unaligned(counters);
            let finished =
                body.chunks_exact(size_of::<ReplicaRecord>()).take(counters.finished as usize);
            records.extend(finished.map(bytemuck::pod_read_unaligned::<ReplicaRecord>));
            counters
        })?;
        if (counters.stamps, counters.cut_short, counters.serial)
            != (flight.stamps, 0, flight.reading.serial)
        {
            return Err(Fault::CutShort);
        }
        self.claimed = counters.claimed;
        self.staging.push(flight.reading.staging.clone());
        Ok(counters.spikes.into())
    }
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;
    use crate::gpu::{Shader, assert_layout};

    #[test]
    fn structs_match_the_shader() {
        let shader = Shader {
            name: "common",
            prelude: String::new(),
            files: &[crate::gpu::CONVEYOR],
            constants: vec![("SMALL_BOUNDS", 0)],
        };
        assert_layout!(
            shader,
            Submission { supplied, fresh, capacity, lanes, passes, two, serial }
        );
        assert_layout!(shader, ReplicaRecord { replica, status, spikes, clock, remainder, unused });
        let outbox = [
            ("claimed", offset_of!(Counters, claimed)),
            ("finished", offset_of!(Counters, finished)),
            ("stamps", offset_of!(Counters, stamps)),
            ("cut_short", offset_of!(Counters, cut_short)),
            ("spikes", offset_of!(Counters, spikes)),
            ("serial", offset_of!(Counters, serial)),
            ("records", size_of::<Counters>()),
        ];
        assert_eq!(shader.layout("Outbox").1, outbox.map(|(name, at)| (name.to_owned(), at)));
    }
}
