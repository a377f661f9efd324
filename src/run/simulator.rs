//! The hardware of a run, and the choice between its CPU and its GPU.

use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result, count};
use crate::gpu::{self, AdapterKind, Drill, Fault, Gpu};
use crate::message::message;
use crate::vector::VectorLevel;

const MAX_THREADS: u64 = 4096;

/// Where replicas run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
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

/// The device that ran a job.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Placement {
    /// Never [`Device::Auto`].
    pub device: Device,
    pub name: String,
}

/// Runs ensembles and studies. It keeps its GPU open and its shaders compiled, so use one for a whole study.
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

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub(crate) fn has_thread_count(&self) -> bool {
        self.threads.is_some()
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
        let in_range = |threads: usize| {
            count("threads", threads as u64, MAX_THREADS, "leave it out to use every core")
        };
        self.threads.map(in_range).transpose()?;
        if self.device == Device::Cpu && self.adapter.is_some() {
            return Err(Error::input(
                message!([adapter] " has no meaning with " [device = "cpu"]),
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
            Error::input(
                format!("the threads cannot be started: {error}"),
                message!("lower "[threads]),
            )
        })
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
}
