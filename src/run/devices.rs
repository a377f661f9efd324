//! The devices that take on some work: opening GPUs, choosing among them, and giving one up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Device, Simulator};
use crate::error::Result;
use crate::gpu::{self, AdapterKind, Fault, Gpu, InjectedFault};
use crate::numerics::number;

/// A run that takes the CPU less would not repay opening a GPU, compiling for it and measuring it.
pub(super) const SECONDS_WORTH_A_GPU: f64 = 3.0;

pub(crate) struct Devices<'a> {
    pub gpus: Vec<&'a Gpu>,
    pub has_cpu: bool,
}

impl Devices<'_> {
    pub(crate) const CPU: Self = Self { gpus: Vec::new(), has_cpu: true };

    pub(crate) fn device(&self) -> Device {
        match (self.gpus.is_empty(), self.has_cpu) {
            (true, _) => Device::Cpu,
            (false, false) => Device::Gpu,
            (false, true) => Device::All,
        }
    }
}

/// The devices that ran a job.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Placement {
    /// The kind of device, which is never [`Device::Auto`].
    pub device: Device,
    pub name: String,
}

pub(super) struct OpenGpu {
    pub gpu: Arc<Gpu>,
    has_failed: AtomicBool,
}

impl OpenGpu {
    pub(super) fn is_usable(&self) -> bool {
        !self.has_failed.load(Ordering::Relaxed) && self.gpu.is_usable()
    }
}

/// The faster device by these measured times, with the reason in words.
pub(super) fn verdict(cpu_seconds: f64, gpu_seconds: f64) -> (Device, String) {
    let in_words = |seconds: f64| match seconds.is_finite() {
        true => format!("about {} s", number(seconds, 2)),
        false => "far longer".into(),
    };
    let reason = format!(
        "by a brief trial, the CPU would take {} and the GPU {}",
        in_words(cpu_seconds),
        in_words(gpu_seconds)
    );
    (if gpu_seconds < cpu_seconds { Device::Gpu } else { Device::Cpu }, reason)
}

impl Simulator {
    pub(crate) fn insists_on_a_gpu(&self) -> bool {
        self.device == Device::Gpu || (self.adapter.is_some() && self.device != Device::All)
    }

    /// The device that the user asked for, or `None` if a measurement is to choose.
    pub(crate) fn device_asked_for(&self) -> Result<Option<Device>> {
        self.check()?;
        Ok(Some(if self.insists_on_a_gpu() { Device::Gpu } else { self.device })
            .filter(|&device| device != Device::Auto))
    }

    /// Refuses work that cannot run as the user insists. `able` says whether it has a kernel.
    pub(crate) fn admit(&self, able: impl FnOnce() -> Result<()>) -> Result<()> {
        self.devices(self.device_asked_for()?.unwrap_or(Device::Cpu), able).map(drop)
    }

    /// The devices that come as near to `device` as the work and the machine allow.
    pub(crate) fn devices(
        &self,
        device: Device,
        able: impl FnOnce() -> Result<()>,
    ) -> Result<Devices<'_>> {
        if device == Device::Cpu {
            return Ok(Devices::CPU);
        }
        match able() {
            Err(error) if self.insists_on_a_gpu() => return Err(error),
            Err(_) => return Ok(Devices::CPU),
            Ok(()) => {}
        }
        let open_gpus =
            self.open_gpus.get_or_init(|| self.open_devices()).as_ref().map_err(Clone::clone)?;
        let sound = open_gpus.iter().filter(|open| !open.has_failed.load(Ordering::Relaxed));
        let most = if device == Device::All { usize::MAX } else { 1 };
        let gpus = Vec::from_iter(sound.map(|open| &*open.gpu).take(most));
        Ok(Devices { has_cpu: gpus.is_empty() || device == Device::All, gpus })
    }

    /// Only a GPU that was asked for must open.
    fn open_devices(&self) -> Result<Vec<OpenGpu>> {
        let (injected_fault, wanted) = (self.injected_fault()?, self.adapter.as_deref());
        let adapters = match self.device {
            Device::All => gpu::choose_all(wanted, injected_fault)?,
            _ if self.insists_on_a_gpu() => vec![gpu::choose(wanted, true)?],
            _ => {
                let best = gpu::choose(None, false).ok();
                Vec::from_iter(best.filter(|best| {
                    InjectedFault::shape_of(injected_fault, best.kind) != AdapterKind::Software
                }))
            }
        };
        let opened = adapters.into_iter().map(|adapter| {
            Ok(OpenGpu {
                gpu: Gpu::open(adapter, injected_fault)?.into(),
                has_failed: false.into(),
            })
        });
        opened
            .filter(|open| open.is_ok() || self.device == Device::Gpu || wanted.is_some())
            .collect()
    }

    pub(super) fn open_gpu(&self, gpu: &Gpu) -> Option<&OpenGpu> {
        self.open_gpus.get()?.iter().flatten().find(|open| std::ptr::eq(&*open.gpu, gpu))
    }

    pub(crate) fn is_sound(&self, gpu: &Gpu) -> bool {
        self.open_gpu(gpu).is_some_and(|open| !open.has_failed.load(Ordering::Relaxed))
    }

    /// Does without this GPU from now on, and says so. Under [`Device::Gpu`] the fault is an error, unless
    /// it is a failed audit, whose results must be replaced.
    pub(crate) fn give_up(&self, gpu: &Gpu, fault: Fault) -> Result<String> {
        let is_mismatch = matches!(fault, Fault::Mismatch(_));
        if self.device == Device::Gpu && !is_mismatch {
            return Err(fault.into());
        }
        self.open_gpu(gpu).inspect(|open| open.has_failed.store(true, Ordering::Relaxed));
        if is_mismatch {
            return Ok(format!(
                "{fault}; nothing from {} is kept, and every point that it had a part in is run \
                 again without it",
                gpu.adapter
            ));
        }
        let which =
            if self.device == Device::All { format!("{}: ", gpu.adapter) } else { String::new() };
        Ok(format!("{which}{fault}; the CPU finishes the same replicas"))
    }

    pub(crate) fn describe(&self, devices: &Devices) -> Placement {
        let threads = self.thread_count();
        let plural = if threads == 1 { "" } else { "s" };
        let cpu = devices
            .has_cpu
            .then(|| format!("CPU [{}, {threads} thread{plural}]", self.vector_level()));
        let names = devices.gpus.iter().map(|gpu| gpu.adapter.to_string()).chain(cpu);
        Placement { device: devices.device(), name: Vec::from_iter(names).join(" + ") }
    }
}
