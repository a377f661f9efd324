//! Steps replicas through their time courses on a device. `shaders/common/trace.wgsl` is the
//! other half. Populations are reduced there, so a few numbers a replica and sample come back.

use std::ops::Range;
use std::time::Instant;

use bytemuck::{Pod, Zeroable};
use half::f16;
use wgpu::BufferUsages as Usage;

use super::context::Staging;
use super::pace::SubmissionLength;
use super::{AdapterKind, Fault, Gpu, InjectedFault, LOOP_BUDGET, Shader, wgsl};

pub(crate) const TRACE: &str = wgsl!("common/trace");

/// The steps and the samples that one interval has room for.
const MAX_STEPS: u32 = 4096;
const MAX_SAMPLES: u32 = 64;

/// The outbox begins with the count of stamps, the flag of a cut loop, and the serial number.
const STAMP_WORDS: u32 = 3;

/// Replicas in a workgroup, where each has one thread.
const SOLO_GROUP: u32 = 32;

/// A model's shader, set up for a point.
pub(crate) struct TraceKernel<'a> {
    /// The shader lacks the constants THREADS, GROUP and CHANNELS, which the recorder adds.
    pub shader: Shader,
    pub params: Vec<u8>,
    pub table: Vec<u32>,
    /// The threads of one replica.
    pub threads: u32,
    /// A bound on one thread's loop passes in a step and its sample.
    pub passes_a_step: u32,
    /// A replica's state is at least this long, and starts with what `start` returns, then zeros.
    pub words: u32,
    pub start: Box<dyn Fn(u32) -> Vec<u32> + 'a>,
}

impl TraceKernel<'_> {
    fn group(&self) -> u32 {
        if self.threads == 1 { SOLO_GROUP } else { self.threads }
    }

    pub(crate) fn complete_shader(&self, channels: u32) -> Shader {
        let mut shader = self.shader.clone();
        shader.constants.retain(|(name, _)| *name != "THREADS");
        shader.constants.extend([
            ("THREADS", self.threads),
            ("GROUP", self.group()),
            ("CHANNELS", channels),
        ]);
        shader
    }
}

#[derive(Clone, Copy)]
pub(crate) struct RecordingPlan {
    pub replicas: u32,
    pub channels: u32,
    pub units: u32,
    pub tagged: u32,
    /// Every so many units of replica 0 show their spikes, at most 128 of them. A stride of 0 shows none.
    pub raster_stride: u32,
    pub steps_a_sample: u32,
}

#[derive(Default)]
pub(crate) struct RecordedInterval {
    /// For each sample, each replica's channels.
    pub channels: Vec<Vec<f32>>,
    pub tagged: Vec<f32>,
    /// The step and the unit of each spike.
    pub spikes: Vec<(u32, u32)>,
    /// Every unit of every replica at the end of the interval, if that was asked for.
    pub snapshot: Vec<f16>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Submission {
    first_step: u32,
    steps: u32,
    steps_a_sample: u32,
    first_replica: u32,
    replicas: u32,
    words: u32,
    units: u32,
    tagged: u32,
    raster_stride: u32,
    tagged_at: u32,
    channels_at: u32,
    snapshot: u32,
    two: u32,
    serial: u32,
}

/// As many replicas as one binding holds.
struct ReplicaBatch {
    replicas: Range<u32>,
    groups: u32,
    submission: wgpu::Buffer,
    outbox: wgpu::Buffer,
    staging: Staging,
    state: wgpu::Buffer,
    halves: wgpu::Buffer,
    bindings: wgpu::BindGroup,
}

pub(crate) struct Recorder<'a> {
    gpu: &'a Gpu,
    plan: RecordingPlan,
    words: u32,
    pipeline: wgpu::ComputePipeline,
    batches: Vec<ReplicaBatch>,
    pace: SubmissionLength,
    /// There is no step before time 0 has been observed.
    step: Option<u32>,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(
        gpu: &'a Gpu,
        kernel: &TraceKernel,
        plan: RecordingPlan,
    ) -> Result<Self, Fault> {
        gpu.guard(|| {
            let words = (0..plan.replicas)
                .map(|replica| (kernel.start)(replica).len() as u32)
                .fold(kernel.words.max(1), u32::max);
            let together = kernel.group() / kernel.threads;
            let each = 4 * u64::from(words.max(MAX_SAMPLES * plan.channels * 2));
            let fitting = (gpu.max_binding / each).min(1 << 15) as u32 / together * together;
            if fitting == 0 {
                return Err(Fault::OutOfMemory);
            }
            let (params, table) = (
                gpu.buffer(kernel.params.len() as u64, Usage::UNIFORM)?,
                gpu.buffer(4 * kernel.table.len() as u64, Usage::STORAGE)?,
            );
            gpu.queue.write_buffer(&params, 0, &kernel.params);
            gpu.queue.write_buffer(&table, 0, bytemuck::cast_slice(&kernel.table));
            let batch = |first: u32| {
                let replicas = first..plan.replicas.min(first + fitting);
                let padded = u64::from((replicas.len() as u32).next_multiple_of(together));
                let storage = |words: u64| gpu.buffer(4 * words, Usage::STORAGE | Usage::COPY_SRC);
                let submission = gpu.buffer(size_of::<Submission>() as u64, Usage::UNIFORM)?;
                let outbox = storage(u64::from(
                    STAMP_WORDS
                        + plan.channels_at()
                        + MAX_SAMPLES * plan.channels * replicas.len() as u32,
                ))?;
                let (state, halves) = (
                    storage(padded * u64::from(words))?,
                    storage(padded * u64::from(plan.units.div_ceil(2)))?,
                );
                // Threads that only fill a workgroup up run replicas that nobody reads.
                let mut starts = Vec::new();
                for slot in 0..padded as u32 {
                    let start =
                        (kernel.start)(replicas.start + slot.min(replicas.len() as u32 - 1));
                    starts.resize(if start.is_empty() { 0 } else { (slot * words) as usize }, 0);
                    starts.extend(start);
                }
                // The write is flushed at once, since running out of memory for staged writes loses the
                // device.
                gpu.queue.write_buffer(&state, 0, bytemuck::cast_slice(&starts));
                gpu.fetch::<u32>(&state, 4)?;
                let bindings = gpu.bind([&submission, &params, &table, &outbox, &state, &halves]);
                let staging = gpu.staging(outbox.size())?;
                Ok(ReplicaBatch {
                    replicas,
                    groups: padded as u32 / together,
                    submission,
                    outbox,
                    staging,
                    state,
                    halves,
                    bindings,
                })
            };
            let batches = (0..plan.replicas)
                .step_by(fitting as usize)
                .map(batch)
                .collect::<Result<_, Fault>>()?;
            let budget = if gpu.adapter.kind == AdapterKind::Software {
                LOOP_BUDGET / 2 / kernel.passes_a_step
            } else {
                MAX_STEPS
            };
            let pace = SubmissionLength::new(
                budget
                    .min((MAX_SAMPLES - 1).saturating_mul(plan.steps_a_sample))
                    .clamp(1, MAX_STEPS),
            );
            let pipeline = gpu.pipeline(&kernel.complete_shader(plan.channels), "run");
            Ok(Self { gpu, plan, words, pipeline, batches, pace, step: None })
        })
    }

    /// Runs one paced interval towards step `goal`, with a snapshot if it gets there and one is wanted.
    pub(crate) fn interval(
        &mut self,
        goal: u32,
        snapshot: bool,
    ) -> Result<RecordedInterval, Fault> {
        let first = self.step.unwrap_or(0);
        let steps =
            first..goal.min(first.saturating_add(self.step.map_or(0, |_| self.pace.passes())));
        let every = self.plan.steps_a_sample;
        let samples = if steps.is_empty() { 1 } else { steps.end / every - first / every };
        let mut recorded = RecordedInterval {
            channels: vec![Vec::new(); samples as usize],
            ..RecordedInterval::default()
        };
        let mut slowest = Default::default();
        for batch in &self.batches {
            let clock = Instant::now();
            self.gpu
                .guard(|| self.run(batch, &steps, snapshot && steps.end == goal, &mut recorded))?;
            slowest = clock.elapsed().max(slowest);
        }
        // An interval that its goal cut short says little of the pace, unless it was slow even so.
        if steps.len() as u32 == self.pace.passes() {
            self.pace.observe(steps.len() as u32, slowest);
        }
        if !steps.is_empty() {
            self.gpu.lose_if_injected();
        }
        self.step = Some(steps.end);
        Ok(recorded)
    }

    fn run(
        &self,
        batch: &ReplicaBatch,
        steps: &Range<u32>,
        snapshot: bool,
        recorded: &mut RecordedInterval,
    ) -> Result<(), Fault> {
        let RecordingPlan { units, tagged, raster_stride, steps_a_sample, channels, .. } =
            self.plan;
        let (tagged_at, channels_at, replicas) =
            (4 * MAX_STEPS, self.plan.channels_at(), batch.replicas.len() as u32);
        let mut commands = self.gpu.commands();
        let serial = commands.serial;
        let submission = Submission {
            first_step: steps.start,
            steps: steps.len() as u32,
            steps_a_sample,
            first_replica: batch.replicas.start,
            replicas,
            words: self.words,
            units,
            tagged,
            raster_stride,
            tagged_at,
            channels_at,
            snapshot: snapshot.into(),
            two: 2,
            serial,
        };
        self.gpu.queue.write_buffer(&batch.submission, 0, bytemuck::bytes_of(&submission));
        commands.encoder.clear_buffer(
            &batch.outbox,
            0,
            Some(4 * u64::from(STAMP_WORDS + tagged_at)),
        );
        let mut pass = commands.encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &batch.bindings, &[]);
        pass.dispatch_workgroups(
            batch.groups - u32::from(self.gpu.injected_fault == Some(InjectedFault::Watchdog)),
            1,
            1,
        );
        drop(pass);
        let all: Vec<u32> = self.gpu.read(
            &self.gpu.submit(
                commands,
                &batch.outbox,
                Some(0..batch.outbox.size()),
                batch.staging.clone(),
            ),
            bytemuck::pod_collect_to_vec,
        )?;
        let (stamp, words) = all.split_at(STAMP_WORDS as usize);
        if stamp != [batch.groups, 0, serial] {
            return Err(Fault::CutShort);
        }

        let reals: &[f32] = bytemuck::cast_slice(words);
        let rows = reals[channels_at as usize..].chunks((replicas * channels) as usize);
        recorded.channels.iter_mut().zip(rows).for_each(|(sample, row)| sample.extend(row));
        if batch.replicas.start == 0 {
            recorded.tagged =
                reals[tagged_at as usize..][..recorded.channels.len() * tagged as usize].to_vec();
            for (at, &word) in (0..).zip(&words[..4 * steps.len()]).filter(|(_, word)| **word != 0)
            {
                let units = (0..32)
                    .filter(|bit| word >> bit & 1 == 1)
                    .map(|bit| (32 * (at % 4) + bit) * raster_stride);
                recorded.spikes.extend(units.map(|unit| (steps.start + at / 4, unit)));
            }
        }
        if snapshot {
            let halves: Vec<f16> = self.gpu.fetch(&batch.halves, batch.halves.size())?;
            let rows = halves.chunks(units.next_multiple_of(2) as usize).take(replicas as usize);
            recorded.snapshot.extend(rows.flat_map(|row| &row[..units as usize]));
        }
        Ok(())
    }

    pub(crate) fn states(&self, look: &mut dyn FnMut(&[u32])) -> Result<(), Fault> {
        for batch in &self.batches {
            let all: Vec<u32> =
                self.gpu.guard(|| self.gpu.fetch(&batch.state, batch.state.size()))?;
            all.chunks(self.words as usize).take(batch.replicas.len()).for_each(&mut *look);
        }
        Ok(())
    }
}

impl RecordingPlan {
    fn channels_at(&self) -> u32 {
        4 * MAX_STEPS + MAX_SAMPLES * self.tagged
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::assert_layout;

    #[test]
    fn the_submission_matches_the_shader() {
        let model = "fn resume(fresh: bool) {} fn advance(step: u32) {} fn observe() {} fn \
                     suspend() {} fn unit_value(unit: u32) -> f32 { return 0.0; }";
        let constants =
            ["THREADS", "GROUP", "CHANNELS", "SMALL_BOUNDS"].map(|name| (name, 1)).into();
        let shader = Shader { name: "trace", files: &[TRACE], prelude: model.into(), constants };
        assert_layout!(
            shader,
            Submission {
                first_step,
                steps,
                steps_a_sample,
                first_replica,
                replicas,
                words,
                units,
                tagged,
                raster_stride,
                tagged_at,
                channels_at,
                snapshot,
                two,
                serial
            }
        );
    }
}
