//! Chooses a device for a job and sees every replica through to its end.

use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::ensemble::queue::Pending;
use super::ensemble::{Outcomes, Shard, queue};
use crate::error::{Error, Result};
use crate::gpu::{
    AdapterKind, Drill, Fault, Gpu, ReplicaRecord, {self},
};
use crate::models::sparse::theory::Work;
use crate::models::sparse::{Ensemble, Job, Sample};
use crate::stats::Outcome;
use crate::vector::VectorLevel;

const MAX_THREADS: usize = 4096;

/// Where replicas run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU where that pays, else the CPU. If the GPU fails, the CPU finishes its work.
    #[default]
    Auto,
    /// The best adapter, even a software one. If it fails, so does the run.
    Gpu,
    /// The CPU; no graphics driver is loaded.
    Cpu,
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
        })
    }
}

/// Hears of a run as it goes, on the thread that started it.
pub(crate) trait OutcomeSink {
    /// Called several times a second with the spikes and outcomes since the last call. Returning
    /// false stops the run; what finishes meanwhile is still reported.
    fn advance(&mut self, spikes: u64, finished: &[(u32, Outcome)]) -> bool;

    fn notice(&mut self, text: String);
}

impl OutcomeSink for Vec<String> {
    fn advance(&mut self, _: u64, _: &[(u32, Outcome)]) -> bool {
        true
    }

    fn notice(&mut self, text: String) {
        self.push(text);
    }
}

/// The device that ran a job.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Placement {
    /// Never [`Device::Auto`].
    pub device: Device,
    pub name: String,
}

/// Runs ensembles. It keeps its GPU open and its shaders compiled, so use one for a whole study.
#[derive(Default)]
#[must_use]
pub struct Simulator {
    device: Device,
    adapter: Option<String>,
    threads: Option<usize>,
    vector: Option<VectorLevel>,
    gpu: OnceLock<Result<Option<Gpu>>>,
    gpu_failed: AtomicBool,
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator").field("device", &self.device).finish_non_exhaustive()
    }
}

impl Simulator {
    /// Nothing is opened until a run needs it.
    pub fn new(device: Device) -> Self {
        Self { device, ..Self::default() }
    }

    /// Uses the adapter with this index or this text in its name, even under [`Device::Auto`].
    /// The name `allocated` stands for the card that Slurm gave this job.
    pub fn adapter(self, name_or_index: &str) -> Self {
        Self { adapter: Some(name_or_index.to_owned()), gpu: OnceLock::new(), ..self }
    }

    /// Uses this many CPU threads, in place of one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Holds the CPU to these vector instructions, in place of the best that it has.
    pub fn vector(self, level: VectorLevel) -> Self {
        Self { vector: Some(level), ..self }
    }

    /// Runs every replica to its end, or to the ensemble's horizon.
    pub fn run(&self, ensemble: &Ensemble) -> Result<Sample> {
        let job = Job::new(ensemble, Work::predict(&ensemble.network, ensemble.t_max))?;
        let (mut outcomes, mut notices) = (Outcomes::new(job.replicas, Shard::WHOLE), Vec::new());
        let placement = self.fill(&job, &mut outcomes, &mut notices)?;
        Ok(Sample { outcomes, engine: job.solver.engine(), device: placement.name, notices })
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub(crate) fn vector_level(&self) -> VectorLevel {
        self.vector.unwrap_or_else(VectorLevel::best)
    }

    /// The same CPU settings, for work that must not depend on a GPU.
    pub(crate) fn on_cpu(&self) -> Self {
        Self { threads: self.threads, vector: self.vector, ..Self::new(Device::Cpu) }
    }

    pub(crate) fn check(&self) -> Result<()> {
        Drill::from_env()?;
        self.vector_level().proof()?;
        if let Some(threads) = self.threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
            let cause = format!("--threads must be from 1 to {MAX_THREADS}, not {threads}");
            return Err(Error::input(cause, "leave --threads out to use every core"));
        }
        if self.device == Device::Cpu && self.adapter.is_some() {
            return Err(Error::input(
                "--adapter has no meaning with --device cpu",
                "drop one of them",
            ));
        }
        Ok(())
    }

    pub(crate) fn insists_on_a_gpu(&self) -> bool {
        self.device == Device::Gpu || self.adapter.is_some()
    }

    /// The GPU for some work, or `None` for the CPU. `able` says whether the work has a kernel, and
    /// `pays` whether a hardware GPU would be faster.
    pub(crate) fn gpu_for(&self, able: Result<()>, pays: bool) -> Result<Option<&Gpu>> {
        self.check()?;
        let asked = self.insists_on_a_gpu();
        if asked {
            able?;
        } else if self.device == Device::Cpu || !pays || able.is_err() {
            return Ok(None);
        }
        if self.gpu_failed.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let opened = self.gpu.get_or_init(|| {
            let adapter = gpu::choose(self.adapter.as_deref(), asked)?;
            if !asked && adapter.kind == AdapterKind::Software {
                return Ok(None);
            }
            Ok(Some(Gpu::open(adapter, Drill::from_env()?)?))
        });
        match opened {
            Ok(gpu) => Ok(gpu.as_ref()),
            Err(error) if asked => Err(error.clone()),
            Err(_) => Ok(None),
        }
    }

    /// Under `auto`, turns to the CPU from now on and says so; otherwise the fault is an error.
    pub(crate) fn give_up_gpu(&self, fault: Fault) -> Result<String> {
        if self.device == Device::Gpu {
            return Err(fault.into());
        }
        self.gpu_failed.store(true, Ordering::Relaxed);
        Ok(format!("{fault}; the CPU finishes the same replicas"))
    }

    pub(crate) fn thread_pool(&self) -> Result<rayon::ThreadPool> {
        // Perfect sampling recurses.
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.thread_count()).stack_size(8 << 20);
        pool.build().map_err(|error| {
            Error::input(format!("the threads cannot be started: {error}"), "lower --threads")
        })
    }

    pub(crate) fn place(&self, job: &Job, replicas: u32) -> Result<Option<&Gpu>> {
        let pays = job.solver.gpu_pays(&job.work, replicas.into(), self.thread_count());
        self.gpu_for(job.solver.check_gpu(), pays)
    }

    pub(crate) fn describe(&self, gpu: Option<&Gpu>) -> Placement {
        match gpu {
            Some(gpu) => Placement { device: Device::Gpu, name: gpu.adapter.to_string() },
            None => {
                let threads = self.thread_count();
                let plural = if threads == 1 { "" } else { "s" };
                Placement {
                    device: Device::Cpu,
                    name: format!("CPU [{}, {threads} thread{plural}]", self.vector_level()),
                }
            }
        }
    }

    /// Runs the replicas that `outcomes` lacks, until all are there or the sink says to stop.
    pub(crate) fn fill(
        &self,
        job: &Job,
        outcomes: &mut Outcomes,
        sink: &mut dyn OutcomeSink,
    ) -> Result<Placement> {
        let narrow = Drill::from_env()? == Some(Drill::Narrow);
        // The choice rests on the whole shard, so that a resumed run stays on its device.
        let gpu = self.place(job, outcomes.shard.len(job.replicas))?;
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
        let work = |queue: &mut queue::Queue| job.solver.run_on_cpu(level, narrow, queue);
        queue::run(
            Pending::of(outcomes),
            self.thread_count(),
            job.work.spikes(),
            work,
            |update| record(outcomes, sink, update.spikes, &update.finished),
        )?;
        Ok(placement)
    }
}

fn record(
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
    job: &Job,
    narrow: bool,
    outcomes: &mut Outcomes,
    sink: &mut dyn OutcomeSink,
) -> Result<bool, Fault> {
    let kernel = job.solver.kernel(gpu.adapter.kind, &job.work, narrow);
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
                held.map(|record| (record.replica, job.solver.decode(record))).collect();
            go_on = record(outcomes, sink, spikes, &finished);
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
            "{outgrown} of {started} replicas outgrew the GPU kernel; the CPU finishes them exactly"
        ));
    }
    Ok(go_on)
}
