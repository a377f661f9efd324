//! The buffers of a running kernel, and the submissions that move replicas through them.

use std::mem::offset_of;

use wgpu::BufferUsages;

use super::layout::{BufferSizes, COMMON_COLUMNS, Counters, Submission, record_at, stretches};
use super::{LaneUsage, ReplicaExchange};
use crate::gpu::context::{PendingRead, Staging};
use crate::gpu::{Fault, Gpu, InjectedFault, Kernel, ReplicaRecord, StartDataWriter};

pub(super) const IN_FLIGHT: usize = 2;

pub(super) struct RingBuffers<'a> {
    gpu: &'a Gpu,
    kernel: &'a Kernel<'a>,
    sizes: BufferSizes,
    /// The replicas that the host has written to the ring buffer.
    supplied: u32,
    /// The replicas that lanes are known to have taken.
    claimed: u32,
    /// The replicas that are known to have finished.
    finished: u32,
    /// The finished replicas whose records the host has asked for.
    fetched: u32,
    submission: wgpu::Buffer,
    inbox: wgpu::Buffer,
    outbox: wgpu::Buffer,
    staging: Vec<Staging>,
    bindings: wgpu::BindGroup,
    start: Option<wgpu::ComputePipeline>,
    stages: Vec<wgpu::ComputePipeline>,
    pub usage: LaneUsage,
}

pub(super) struct PendingSubmission {
    reading: PendingRead,
    pub passes: u32,
    stamps: u32,
}

impl<'a> RingBuffers<'a> {
    pub(super) fn new(gpu: &'a Gpu, kernel: &'a Kernel, sizes: BufferSizes) -> Result<Self, Fault> {
        let submission = gpu.buffer(size_of::<Submission>() as u64, BufferUsages::UNIFORM)?;
        let params = gpu.buffer(kernel.params.len() as u64, BufferUsages::UNIFORM)?;
        let inbox = gpu.buffer(sizes.inbox_bytes(kernel), BufferUsages::STORAGE)?;
        let outbox =
            gpu.buffer(record_at(sizes.records), BufferUsages::STORAGE | BufferUsages::COPY_SRC)?;
        let state = |index: usize| {
            gpu.buffer(u64::from(sizes.lanes) * kernel.lane_bytes[index], BufferUsages::STORAGE)
        };
        let staging = (0..IN_FLIGHT).map(|_| gpu.staging(record_at(sizes.most_fetched())));
        let staging = staging.collect::<Result<_, _>>()?;
        let bindings = gpu.bind([&submission, &params, &inbox, &outbox, &state(1)?, &state(0)?]);
        gpu.queue.write_buffer(&params, 0, &kernel.params);
        if !kernel.table.is_empty() {
            let at = 4 * u64::from(sizes.table_at(kernel));
            gpu.queue.write_buffer(&inbox, at, bytemuck::cast_slice(&kernel.table));
        }
        let start = matches!(kernel.initialiser, StartDataWriter::Device(_))
            .then(|| gpu.pipeline(&kernel.shader, "start"));
        let stages =
            kernel.stages.iter().map(|stage| gpu.pipeline(&kernel.shader, stage.entry)).collect();
        Ok(Self {
            gpu,
            kernel,
            sizes,
            supplied: 0,
            claimed: 0,
            finished: 0,
            fetched: 0,
            submission,
            inbox,
            outbox,
            staging,
            bindings,
            start,
            stages,
            usage: LaneUsage::default(),
        })
    }

    pub(super) fn has_more_to_fetch(&self) -> bool {
        self.fetched < self.supplied
    }

    /// Tops the ring up, as far as there is also room for the records.
    fn supply(&mut self, source: &mut dyn ReplicaExchange) {
        let BufferSizes { capacity, records, .. } = self.sizes;
        let mut room = (self.claimed + capacity).min(self.fetched + records) - self.supplied;
        if let StartDataWriter::Device(most) | StartDataWriter::Host(most, _) =
            self.kernel.initialiser
        {
            room = room.min(most);
        }
        let fresh = source.take(room as usize);
        // Each write is an allocation of its own, so the entries go in one piece, or in two where they wrap.
        let width = (COMMON_COLUMNS + self.kernel.columns) as usize;
        let mut entries = vec![0; fresh.len() * width];
        for (&unit, entry) in fresh.iter().zip(entries.chunks_mut(width)) {
            let (common, own) = entry.split_at_mut(COMMON_COLUMNS as usize);
            common.copy_from_slice(&[unit.replica, unit.point]);
            if let StartDataWriter::Host(_, fill) = &self.kernel.initialiser {
                fill(unit, own);
            }
        }
        let mut rest = &entries[..];
        for (place, count) in stretches(self.supplied, fresh.len() as u32, capacity) {
            let part = rest.split_off(..count as usize * width).unwrap_or_default();
            let offset = 4 * u64::from(place) * width as u64;
            self.gpu.queue.write_buffer(&self.inbox, offset, bytemuck::cast_slice(part));
        }
        self.supplied += fresh.len() as u32;
    }

    /// Submits about this many passes, unless every replica is known to have finished.
    pub(super) fn submit(
        &mut self,
        source: &mut dyn ReplicaExchange,
        wanted: u32,
    ) -> PendingSubmission {
        let fresh = self.supplied;
        self.supply(source);
        let Self { gpu, kernel, supplied, sizes, .. } = *self;
        let (dispatches, passes) =
            match (gpu.injected_fault, wanted.div_ceil(kernel.passes_a_dispatch())) {
                (Some(InjectedFault::Overrun), _) => (1, 4 * kernel.max_passes),
                (_, dispatches) => (dispatches, wanted / dispatches),
            };
        // Running lanes are packed at the front, so once no more replicas come the rest can be left out.
        let unfinished = (supplied - self.finished).next_multiple_of(kernel.lane_multiple);
        let is_draining = kernel.packs_after.is_some() && source.left() == 0;
        let lanes = if is_draining { unfinished.min(sizes.lanes) } else { sizes.lanes };
        let mut commands = gpu.commands();
        let submission = Submission {
            supplied,
            fresh,
            capacity: sizes.capacity,
            records: sizes.records,
            entry_words: COMMON_COLUMNS + kernel.columns,
            lanes,
            table_at: sizes.table_at(kernel),
            order_at: sizes.order_at(kernel),
            passes,
            two: 2,
            serial: commands.serial,
        };
        gpu.queue.write_buffer(&self.submission, 0, bytemuck::bytes_of(&submission));
        let cleared = offset_of!(Counters, stamps) as u64;
        commands.encoder.clear_buffer(&self.outbox, cleared, Some(record_at(0) - cleared));
        let stamps = self.dispatch(
            &mut commands.encoder,
            &submission,
            dispatches * u32::from(unfinished > 0),
        );

        let count = (self.finished - self.fetched).min(sizes.most_fetched());
        let records = stretches(self.fetched, count, sizes.records)
            .map(|(place, count)| record_at(place)..record_at(place + count));
        self.fetched += count;
        let staging = self.staging.pop().expect("each flight has a staging buffer");
        let parts = std::iter::once(0..record_at(0)).chain(records);
        PendingSubmission {
            reading: gpu.submit(commands, &self.outbox, parts, staging),
            passes: passes * dispatches,
            stamps,
        }
    }

    /// Returns the stamps that the workgroups should leave.
    fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        submission: &Submission,
        dispatches: u32,
    ) -> u32 {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, &self.bindings, &[]);
        let mut stamps = 0u32;
        let mut killed = u32::from(self.gpu.injected_fault == Some(InjectedFault::Watchdog));
        let mut dispatch = |pipeline, [x, y]: [u32; 2]| {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(x - std::mem::take(&mut killed), y, 1);
            stamps = stamps.wrapping_add(x * y);
        };
        let fresh = submission.supplied - submission.fresh;
        if let Some(start) = self.start.as_ref().filter(|_| fresh > 0) {
            dispatch(start, [fresh.div_ceil(64), 1]);
        }
        for _ in 0..dispatches {
            for (pipeline, stage) in self.stages.iter().zip(&self.kernel.stages) {
                dispatch(pipeline, (stage.groups)(submission.lanes));
            }
        }
        stamps
    }

    /// Waits for a submission, checks its stamps, and returns its count of spikes.
    pub(super) fn receive(
        &mut self,
        pending: &PendingSubmission,
        records: &mut Vec<ReplicaRecord>,
    ) -> Result<u64, Fault> {
        records.clear();
        let counters: Counters = self.gpu.read(&pending.reading, |bytes| {
            let (counters, body) = bytes.split_at(size_of::<Counters>());
            let body = body.chunks_exact(size_of::<ReplicaRecord>());
            records.extend(body.map(bytemuck::pod_read_unaligned::<ReplicaRecord>));
            bytemuck::pod_read_unaligned(counters)
        })?;
        let serial = if pending.stamps == 0 { 0 } else { pending.reading.serial };
        if (counters.stamps, counters.cut_short, counters.serial) != (pending.stamps, 0, serial) {
            return Err(Fault::CutShort);
        }
        (self.claimed, self.finished) = (counters.claimed, counters.finished);
        self.staging.push(pending.reading.staging.clone());
        self.usage += LaneUsage {
            useful_passes: counters.useful_passes.into(),
            issued_passes: counters.issued_passes.into(),
            bytes_read: pending.reading.bytes,
        };
        Ok(counters.spikes.into())
    }
}
