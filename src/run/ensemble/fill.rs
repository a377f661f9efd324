//! Sees every replica of a point through to its end, on whichever device suits it.

use fearless_simd::Level;

use super::queue::{self, Pending};
use super::{Outcomes, Queue};
use crate::error::Result;
use crate::gpu;
use crate::gpu::{AdapterKind, Drill, Fault, Gpu, Kernel, ReplicaRecord};
use crate::progress::Progress;
use crate::run::{Placement, Simulator};
use crate::stats::Outcome;

/// An engine, set up for one point.
pub(crate) trait Sampler: Sync {
    /// The predicted spikes of a replica.
    fn spikes(&self) -> f64;
    /// Runs replicas on this thread until the queue has no more. `narrow` is the drill of that name.
    fn run_on_cpu(&self, level: Level, narrow: bool, queue: &mut Queue);
    /// Says why, if there is no kernel for this point.
    fn check_gpu(&self) -> Result<()>;
    /// Whether a hardware GPU should beat so many threads.
    fn gpu_pays(&self, replicas: u32, threads: usize) -> bool;
    /// The kernel of a point that has passed [`Self::check_gpu`].
    fn kernel(&self, kind: AdapterKind, narrow: bool) -> Kernel<'_>;
    fn decode(&self, record: &ReplicaRecord) -> Outcome;
}

/// Takes outcomes as they come, on the thread that started the run.
pub(crate) trait OutcomeSink {
    /// Called several times a second with the spikes and outcomes since the last call. Returning
    /// false stops the run; what finishes meanwhile is still reported.
    fn advance(&mut self, spikes: u64, finished: &[(u32, Outcome)]) -> bool;
    fn notice(&mut self, text: String);
}

impl OutcomeSink for Progress<'_> {
    fn advance(&mut self, spikes: u64, _: &[(u32, Outcome)]) -> bool {
        self.add(spikes as f64)
    }

    fn notice(&mut self, text: String) {
        self.monitor.warn(text);
    }
}

impl Simulator {
    /// The GPU for so many replicas, or `None` for the CPU.
    pub(crate) fn place(&self, job: &dyn Sampler, replicas: u32) -> Result<Option<&Gpu>> {
        self.gpu_for(job.check_gpu(), job.gpu_pays(replicas, self.thread_count()))
    }

    /// Runs the replicas that `outcomes` lacks, until all are there or the sink says to stop.
    pub(crate) fn fill(
        &self,
        job: &dyn Sampler,
        outcomes: &mut Outcomes,
        sink: &mut dyn OutcomeSink,
    ) -> Result<Placement> {
        let narrow = Drill::from_env()? == Some(Drill::Narrow);
        // The choice rests on the whole shard, so that a resumed run stays on its device.
        let gpu = self.place(job, outcomes.finished() + outcomes.pending())?;
        let mut placement = self.describe(gpu);
        if let Some(gpu) = gpu.filter(|_| !outcomes.is_complete()) {
            match fill_on_gpu(gpu, job, narrow, outcomes, sink) {
                Ok(true) => {}
                Ok(false) => return Ok(placement),
                Err(fault) => {
                    sink.notice(self.give_up_gpu(fault)?);
                    let cpu = self.describe(None);
                    placement =
                        Placement { name: format!("{}, then {}", placement.name, cpu.name), ..cpu };
                }
            }
        }
        let level = self.vector_level().proof()?;
        let work = |queue: &mut Queue| job.run_on_cpu(level, narrow, queue);
        queue::run(Pending::of(outcomes), self.thread_count(), job.spikes(), work, |update| {
            deliver(outcomes, sink, update.spikes, &update.finished)
        })?;
        Ok(placement)
    }
}

fn deliver(
    outcomes: &mut Outcomes,
    sink: &mut dyn OutcomeSink,
    spikes: u64,
    finished: &[(u32, Outcome)],
) -> bool {
    for &(replica, outcome) in finished {
        outcomes.insert(replica, outcome);
    }
    sink.advance(spikes, finished)
}

/// Returns false if the sink stopped the run. Replicas that outgrow the kernel stay pending.
fn fill_on_gpu(
    gpu: &Gpu,
    job: &dyn Sampler,
    narrow: bool,
    outcomes: &mut Outcomes,
    sink: &mut dyn OutcomeSink,
) -> Result<bool, Fault> {
    let kernel = job.kernel(gpu.adapter.kind, narrow);
    let (mut pending, mut go_on, mut shrunk) = (Pending::of(outcomes), true, None);
    let started = pending.len();
    gpu::run(
        gpu,
        &kernel,
        &mut pending,
        &mut |lanes| shrunk = Some(lanes),
        &mut |records, spikes| {
            let held = records.iter().filter(|record| record.status != ReplicaRecord::OUTGROWN);
            let finished: Vec<_> =
                held.map(|record| (record.replica, job.decode(record))).collect();
            go_on = deliver(outcomes, sink, spikes, &finished);
            go_on
        },
    )?;
    if let Some(lanes) = shrunk {
        sink.notice(format!(
            "the GPU was short of memory, so the batch shrank to {lanes} replicas at a time"
        ));
    }
    if go_on && outcomes.pending() as usize > 1 + started / 100 {
        let outgrown = outcomes.pending();
        sink.notice(format!(
            "{outgrown} of {started} replicas outgrew the GPU kernel; the CPU finishes them \
             exactly"
        ));
    }
    Ok(go_on)
}
