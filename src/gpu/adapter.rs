//! Finding adapters and choosing one.

use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering};

use serde::Serialize;

use super::InjectedFault;
use super::allocation::{self, ALLOCATED, Allocation};
use crate::error::{Error, Result};
use crate::message::message;

/// What stands behind an [`Adapter`], most capable first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AdapterKind {
    /// A graphics card.
    Discrete,
    /// A GPU that shares the processor's memory.
    Integrated,
    /// A virtual GPU, or one that its driver does not describe.
    Other,
    /// A driver that runs shaders on the CPU, such as lavapipe.
    Software,
}

/// A GPU, or a driver that imitates one, under one graphics interface.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// The adapter's index in [`adapters`].
    pub index: usize,
    /// The name that its driver gives.
    pub name: String,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub backend: String,
    /// The driver and its version.
    pub driver: String,
    /// Whether it is hardware or software.
    pub kind: AdapterKind,
    /// The PCI address is empty where the driver does not give it.
    #[serde(skip)]
    pub(super) pci_address: String,
    #[serde(skip)]
    vendor: u32,
    #[serde(skip)]
    pub(super) handle: wgpu::Adapter,
}

impl fmt::Display for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            AdapterKind::Discrete => "discrete GPU",
            AdapterKind::Integrated => "integrated GPU",
            AdapterKind::Other => "GPU",
            AdapterKind::Software => "software adapter",
        };
        write!(f, "{} [{}, {kind}]", self.name, self.backend)
    }
}

/// The process that loaded the graphics drivers, or 0.
static LOADER: AtomicU32 = AtomicU32::new(0);

/// A fork copies a driver without its threads, and a call into that copy can wait for ever.
pub(super) fn drivers_are_inherited() -> bool {
    ![0, std::process::id()].contains(&LOADER.load(Ordering::Relaxed))
}

/// The adapters that can run compute shaders, best first. `WGPU_BACKEND` narrows the search.
///
/// There are none in a process that was forked from one which had looked for them.
pub fn adapters() -> Vec<Adapter> {
    if drivers_are_inherited() {
        return Vec::new();
    }
    LOADER.store(std::process::id(), Ordering::Relaxed);
    let descriptor = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let instance = wgpu::Instance::new(descriptor.with_env());
    let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let mut adapters: Vec<_> = found.into_iter().filter(computes).map(describe).collect();
    adapters.sort_by_key(|adapter| (adapter.kind, adapter.backend == "gl"));
    for (index, adapter) in adapters.iter_mut().enumerate() {
        adapter.index = index;
    }
    adapters
}

fn computes(adapter: &wgpu::Adapter) -> bool {
    adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
}

fn describe(handle: wgpu::Adapter) -> Adapter {
    let info = handle.get_info();
    Adapter {
        index: 0,
        name: info.name,
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        kind: match info.device_type {
            wgpu::DeviceType::DiscreteGpu => AdapterKind::Discrete,
            wgpu::DeviceType::IntegratedGpu => AdapterKind::Integrated,
            wgpu::DeviceType::Cpu => AdapterKind::Software,
            _ => AdapterKind::Other,
        },
        pci_address: info.device_pci_bus_id,
        vendor: info.vendor,
        handle,
    }
}

/// The adapter with this index or with this text in its description, or else the best.
///
/// In a Slurm job the best is the job's own. Only a user who `insists` on a GPU, in a job that was
/// given none, gets any that is there: not every cluster hands its cards out.
pub(crate) fn choose(wanted: Option<&str>, insists: bool) -> Result<Adapter> {
    choose_among(&adapters(), wanted, insists)
}

/// The adapters of a list such as `0,2`, or else every card once. In a Slurm job that is the job's own.
pub(crate) fn choose_all(
    wanted: Option<&str>,
    injected_fault: Option<InjectedFault>,
) -> Result<Vec<Adapter>> {
    let all = adapters();
    if let Some(list) = wanted {
        let chosen = list.split(',').map(|one| choose_among(&all, Some(one.trim()), true));
        let mut chosen: Vec<Adapter> = chosen.collect::<Result<_>>()?;
        chosen.sort_by_key(|adapter| adapter.index);
        chosen.dedup_by_key(|adapter| adapter.index);
        return Ok(chosen);
    }
    if Allocation::of_this_job().is_some() {
        return Ok(Vec::from_iter(choose_among(&all, None, false)));
    }
    let is_card = |adapter: &Adapter| {
        InjectedFault::shape_of(injected_fault, adapter.kind) != AdapterKind::Software
    };
    let cards = Vec::from_iter(all.into_iter().filter(is_card));
    let listed = Vec::from_iter(cards.iter().map(|card| (card.vendor, card.backend.as_str())));
    Ok(once_each(&listed).map(|index| cards[index].clone()).collect())
}

/// Keeps each card once. A card is listed for each back end under no common name, so all cards of a vendor
/// are taken from the back end of its best one.
fn once_each(cards: &[(u32, &str)]) -> impl Iterator<Item = usize> {
    (0..cards.len()).filter(|&index| {
        cards.iter().find(|(vendor, _)| *vendor == cards[index].0) == Some(&cards[index])
    })
}

fn choose_among(all: &[Adapter], wanted: Option<&str>, insists: bool) -> Result<Adapter> {
    if drivers_are_inherited() {
        return Err(Error::device(
            "no GPU can be used in a process that was forked after its parent had loaded a \
             graphics driver",
            message!(
                "start the process afresh, as multiprocessing.get_context(\"spawn\") does in "
                "Python, or use " [device = "cpu"]
            ),
        ));
    }
    if all.is_empty() {
        return Err(Error::device(
            "no GPU adapter was found",
            message!(
                "install your GPU's Vulkan driver, or Mesa's (on Debian and Ubuntu: apt-get "
                "install mesa-vulkan-drivers libvulkan1), or use " [device = "cpu"]
            ),
        ));
    }
    let job = Allocation::of_this_job();
    let is_bound = job.as_ref().is_some_and(|job| job.count > 0 || !insists);
    let wanted = wanted.unwrap_or(if is_bound { ALLOCATED } else { "0" });
    if wanted.eq_ignore_ascii_case(ALLOCATED) {
        return allocation::find(all, job.as_ref());
    }
    let found = match wanted.parse::<usize>() {
        Ok(index) if index < all.len() || index < 100 => all.get(index),
        // A longer number is a model's name, such as 4090.
        _ => all.iter().find(|a| a.to_string().to_lowercase().contains(&wanted.to_lowercase())),
    };
    found.cloned().ok_or_else(|| {
        let list: Vec<_> = all.iter().map(|a| format!("{}: {a}", a.index)).collect();
        let hint = match wanted.contains(',') {
            true => message!("a list needs "[device = "all"]),
            false => {
                message!("give the index or part of the name of one of these: "(list.join("; ")))
            }
        };
        Error::input(message!([adapter = wanted] " matches no adapter"), hint)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_that_several_back_ends_list_is_taken_once() {
        let (nvidia, intel) = (0x10de, 0x8086);
        let cards = [
            (nvidia, "vulkan"),
            (nvidia, "vulkan"),
            (nvidia, "dx12"),
            (nvidia, "dx12"),
            (intel, "dx12"),
            (intel, "gl"),
        ];
        assert!(once_each(&cards).eq([0, 1, 4]));
    }
}
