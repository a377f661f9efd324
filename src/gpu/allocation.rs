//! Finds the card that Slurm gave this job.
//!
//! Vulkan ignores `CUDA_VISIBLE_DEVICES`, and Slurm hides other jobs' cards only where the cluster
//! sets `ConstrainDevices`. So the first adapter may be somebody else's.

use std::process::Command;

use super::{Adapter, AdapterKind};
use crate::error::{Error, Result};
use crate::message::message;

/// The name by which a user asks for the job's own card.
pub(crate) const ALLOCATED: &str = "allocated";

/// What a Slurm job knows of its GPUs.
pub(super) struct Allocation {
    pub count: usize,
    /// The indices or UUIDs that NVIDIA's driver gives the job's cards.
    cuda_devices: Option<String>,
}

struct PciCard<'a> {
    kind: AdapterKind,
    backend: &'a str,
    pci_address: &'a str,
}

impl Allocation {
    pub(super) fn of_this_job() -> Option<Self> {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        variable("SLURM_JOB_ID")?;
        let listed = variable("SLURM_STEP_GPUS")
            .or_else(|| variable("SLURM_JOB_GPUS"))
            .map(|list| list.split(',').count());
        let count = listed.or_else(|| variable("SLURM_GPUS_ON_NODE")?.parse().ok()).unwrap_or(0);
        Some(Self { count, cuda_devices: variable("CUDA_VISIBLE_DEVICES") })
    }
}

pub(super) fn find(adapters: &[Adapter], allocation: Option<&Allocation>) -> Result<Adapter> {
    let cards: Vec<PciCard> = adapters
        .iter()
        .map(|adapter| PciCard {
            kind: adapter.kind,
            backend: &adapter.backend,
            pci_address: &adapter.pci_address,
        })
        .collect();
    pick(&cards, allocation, nvidia_cards).map(|index| adapters[index].clone())
}

/// Lines of index, UUID and PCI address, where NVIDIA's driver is installed.
fn nvidia_cards() -> Option<String> {
    let asked = Command::new("nvidia-smi")
        .args(["--query-gpu=index,uuid,pci.bus_id", "--format=csv,noheader"])
        .output();
    String::from_utf8(asked.ok().filter(|output| output.status.success())?.stdout).ok()
}

/// Domains are written with four digits or with eight.
fn same_address(a: &str, b: &str) -> bool {
    !a.is_empty() && a.trim_start_matches('0').eq_ignore_ascii_case(b.trim_start_matches('0'))
}

fn pick(
    cards: &[PciCard],
    allocation: Option<&Allocation>,
    nvidia_cards: impl FnOnce() -> Option<String>,
) -> Result<usize> {
    let Some(best) = cards.first().filter(|card| card.kind != AdapterKind::Software) else {
        return Err(Error::device(
            "this node shows only a software adapter, which is slower than its CPU, and no GPU",
            message!(
                "ask for the GPU's Vulkan driver to be installed on the nodes, or run on the CPU, "
                "without " [gpu]
            ),
        ));
    };
    let Some(Allocation { count: count @ 1.., cuda_devices }) = allocation else {
        return Err(Error::device(
            "Slurm has given this process no GPU, so any card here is another job's",
            "ask for one, as with --gres=gpu:1",
        ));
    };
    if let Some((devices, listing)) =
        cuda_devices.as_ref().and_then(|devices| Some((devices, nvidia_cards()?)))
    {
        let is_ours = |index: &str, uuid: &str| {
            devices.split(',').any(|device| {
                device == index || (device.starts_with("GPU-") && uuid.starts_with(device))
            })
        };
        let adapter = |line: &str| match line.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [index, uuid, address] if is_ours(index, uuid) => {
                cards.iter().position(|card| same_address(card.pci_address, address))
            }
            _ => None,
        };
        return listing.lines().find_map(adapter).ok_or_else(|| {
            Error::device(
                format!("the job's GPU (CUDA_VISIBLE_DEVICES={devices}) has no Vulkan adapter"),
                "ask for NVIDIA's Vulkan driver on the nodes, and for a whole card: a MIG slice \
                 has no Vulkan",
            )
        });
    }
    // One card shows once for each back end, and OpenGL shows only the first.
    let seen =
        cards.iter().filter(|card| (card.kind, card.backend) == (best.kind, best.backend)).count();
    if seen <= *count && best.backend != "gl" {
        return Ok(0);
    }
    Err(Error::device(
        format!(
            "the job has {count} of this node's GPUs, and it cannot be told which of the adapters \
             that is"
        ),
        "ask for all GPUs of a node, or for the cluster to set ConstrainDevices=yes; NVIDIA's \
         cards are matched where nvidia-smi is installed",
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LISTING: &str = "0, GPU-aaaa, 00000000:3B:00.0\n1, GPU-bbbb, 00000000:AF:00.0\n2, \
                           GPU-cccc, 00000000:D8:00.0\n";

    fn picked(
        cards: &[(AdapterKind, &str, &str)],
        count: usize,
        cuda: Option<&str>,
    ) -> Result<usize, String> {
        let cards: Vec<PciCard> = cards
            .iter()
            .map(|&(kind, backend, pci_address)| PciCard { kind, backend, pci_address })
            .collect();
        let allocation = Allocation { count, cuda_devices: cuda.map(str::to_owned) };
        pick(&cards, Some(&allocation), || Some(LISTING.into())).map_err(|error| error.to_string())
    }

    #[test]
    fn only_a_card_that_is_known_to_be_the_jobs_is_taken() {
        let card = |address| (AdapterKind::Discrete, "vulkan", address);
        let (gl, software) =
            ((AdapterKind::Discrete, "gl", ""), (AdapterKind::Software, "vulkan", ""));
        // Vulkan's order is not NVIDIA's.
        let node = [card("0000:af:00.0"), card("0000:3b:00.0"), gl, software];
        assert_eq!(picked(&node, 1, Some("0")), Ok(1));
        assert_eq!(picked(&node, 1, Some("1")), Ok(0));
        assert_eq!(picked(&node, 2, Some("GPU-cccc,GPU-aa")), Ok(1));
        assert_eq!(picked(&node, 2, None), Ok(0));
        assert_eq!(picked(&node[1..], 1, None), Ok(0));
        for (cards, count, cuda, why) in [
            (&node[..], 1, None, "cannot be told"),
            (&node[2..], 1, None, "cannot be told"),
            (&node[1..], 1, Some("1"), "no Vulkan adapter"),
            (&node[..], 1, Some("MIG-dddd"), "no Vulkan adapter"),
            (&node[..], 0, Some("0"), "no GPU, so any card"),
            (&node[3..], 1, Some("0"), "software adapter"),
        ] {
            assert!(picked(cards, count, cuda).unwrap_err().contains(why), "{why}");
        }
    }
}
