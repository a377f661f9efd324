//! The hardware that a run may use.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::devices::OpenGpu;
use crate::error::{Error, Result, count};
use crate::gpu::InjectedFault;
use crate::message::message;
use crate::progress::Note;
use crate::vector::VectorLevel;

const MAX_THREADS: u64 = 4096;

const DEFAULT_AUDIT: f64 = 0.02;

/// Where replicas run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Device {
    /// The CPU, unless a run is long and a brief trial shows a hardware GPU to be faster. If that fails, the
    /// CPU finishes its work.
    #[default]
    Auto,
    /// The best adapter, even a software one. If it fails, so does the run.
    Gpu,
    /// The CPU; no graphics driver is loaded.
    Cpu,
    /// Every hardware GPU and the CPU together. The others finish the work of a GPU that fails.
    All,
}

/// Runs ensembles and studies. It keeps its GPUs open and its shaders compiled, so use one for a whole study.
/// A clone shares them.
#[derive(Clone, Default)]
#[must_use]
pub struct Simulator {
    pub(super) device: Device,
    pub(super) adapter: Option<String>,
    threads: Option<usize>,
    vector: Option<VectorLevel>,
    audit: Option<f64>,
    /// This fault takes the place of the one in `LASTSPIKE_DRILL`.
    injected_fault: Option<InjectedFault>,
    pub(super) open_gpus: Arc<OnceLock<Result<Vec<OpenGpu>>>>,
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
    /// The name `allocated` stands for the card that Slurm gave this job. Under [`Device::All`] it is a
    /// list, such as `0,2`.
    pub fn adapter(self, name_or_index: &str) -> Self {
        Self { adapter: Some(name_or_index.to_owned()), open_gpus: Arc::default(), ..self }
    }

    /// Uses this many CPU threads, in place of one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Holds the CPU to these vector instructions, in place of the best that it has.
    pub fn vector(self, level: VectorLevel) -> Self {
        Self { vector: Some(level), ..self }
    }

    /// Lets the CPU spend this share of a GPU's time on running some of its replicas again, in place of 0.02.
    /// After a mismatch nothing from that GPU is kept. A share of 0 audits no replica, and infinity all.
    pub fn audit(self, share_of_time: f64) -> Self {
        Self { audit: Some(share_of_time), ..self }
    }

    /// Takes the open GPUs and compiled shaders of another simulator, and says whether it could. It can if
    /// both ask for the same device and adapter, and no GPU has failed.
    pub fn share_gpus(&mut self, other: &Self) -> bool {
        let is_alike = (self.device, &self.adapter, self.injected_fault)
            == (other.device, &other.adapter, other.injected_fault);
        let are_sound = |open_gpus: &Result<Vec<OpenGpu>>| {
            open_gpus.as_ref().is_ok_and(|open_gpus| open_gpus.iter().all(OpenGpu::is_usable))
        };
        let can = is_alike && other.open_gpus.get().is_none_or(are_sound);
        if can {
            self.open_gpus = Arc::clone(&other.open_gpus);
        }
        can
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub(crate) fn has_thread_count(&self) -> bool {
        self.threads.is_some()
    }

    pub(crate) fn vector_level(&self) -> VectorLevel {
        self.vector.unwrap_or_else(VectorLevel::best).or_portable_if_faulty()
    }

    pub(super) fn audit_share(&self) -> f64 {
        self.audit.unwrap_or(DEFAULT_AUDIT)
    }

    /// For work that measures a GPU, or compares it with the CPU.
    pub(crate) fn unaudited(&self) -> Self {
        self.clone().audit(0.0)
    }

    /// Warns of a setting that means nothing on the device that was asked for.
    pub(crate) fn idle_setting(&self) -> Option<Note> {
        if self.device == Device::Cpu && self.asks_for_an_audit() {
            return Some(Note::no_effect("audit", "on the CPU"));
        }
        (self.vector.is_some() && self.insists_on_a_gpu())
            .then(|| Note::no_effect("vector", "on the replicas that a GPU runs"))
    }

    pub(crate) fn asks_for_an_audit(&self) -> bool {
        self.audit.is_some_and(|share| share > 0.0)
    }

    /// A simulator with this one's CPU settings and no GPU, for work that must not depend on a GPU.
    pub(crate) fn on_cpu(&self) -> Self {
        Self { threads: self.threads, vector: self.vector, ..Self::new(Device::Cpu) }
    }

    /// Gives any adapter the kernels of a discrete card.
    pub(crate) fn with_the_shapes_of_a_card(self) -> Self {
        Self { injected_fault: Some(InjectedFault::Discrete), open_gpus: Arc::default(), ..self }
    }

    pub(crate) fn injected_fault(&self) -> Result<Option<InjectedFault>> {
        Ok(self.injected_fault.or(InjectedFault::from_env()?))
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.injected_fault()?;
        self.vector_level().proof()?;
        let in_range = |threads: usize| {
            count("threads", threads as u64, MAX_THREADS, "leave it out to use every core")
        };
        self.threads.map(in_range).transpose()?;
        if let Some(share) = self.audit.filter(|share| share.is_nan() || *share < 0.0) {
            return Err(Error::input(
                message!([audit = share] " is no share of the time"),
                "give one such as 2%, or 0 or all",
            ));
        }
        if self.device == Device::Cpu && self.adapter.is_some() {
            return Err(Error::input(
                message!([adapter] " has no meaning with " [device = "cpu"]),
                "drop one of them",
            ));
        }
        Ok(())
    }

    pub(crate) fn thread_pool(&self) -> Result<rayon::ThreadPool> {
        // The threads get large stacks, since perfect sampling recurses.
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.thread_count()).stack_size(8 << 20);
        pool.build().map_err(|error| {
            let cause = format!("the threads cannot be started: {error}");
            Error::input(cause, message!("lower "[threads]))
        })
    }
}
