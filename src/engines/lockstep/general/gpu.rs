//! Sets `shaders/engines/lockstep/general.wgsl` up for a sweep or for a trace.

use super::VariantConstants;
use crate::engines::lockstep::Scheme;
use crate::engines::lockstep::gpu::{LANE_BYTES, NEURON, ROUNDS, common};
use crate::error::{Error, Result};
use crate::gpu::{self, AdapterKind, DispatchStage, Kernel, LOOP_BUDGET, wgsl};
use crate::message::message;
use crate::network::Leak;

pub(crate) const GENERAL: &str = wgsl!("engines/lockstep/general");
const SWEEP: &str = wgsl!("engines/lockstep/general_sweep");

impl VariantConstants {
    pub(super) fn is_weighted(&self) -> bool {
        self.edges.as_ref().is_some_and(|edges| !edges.weights.is_empty())
    }

    /// A neuron has y, a threshold and two sums of kicks. Rewiring adds two step counts of 64 bits.
    fn words_a_neuron(&self) -> u32 {
        if self.rewirings > 0.0 { 8 } else { 4 }
    }

    /// The most loop passes that one spike can take.
    fn passes_a_spike(&self, neurons: u32) -> u32 {
        let scans = !self.by_floyd && (self.edges.is_none() || self.rewirings > 0.0);
        self.counts.len().next_power_of_two().ilog2()
            + 6
            + self.most
            + if scans { neurons + self.most } else { 0 }
    }
}

pub(crate) fn check(scheme: &Scheme, general: &VariantConstants) -> Result<()> {
    let neurons = scheme.network.neurons;
    let cause = if general.passes_a_spike(neurons) > LOOP_BUDGET / 2 {
        "a spike has more targets than lockstep can draw on a GPU at this size"
    } else if neurons > 1_000_000 {
        "the network has more than the 1e6 neurons that a GPU holds for traces and variants"
    } else {
        return Ok(());
    };
    Err(Error::input(cause, message!("use "[device = "cpu"])))
}

/// A workgroup runs a replica. Returns the kernel without its entry points, and a bound on the
/// loop passes of a step that holds unless a thread has very many spikes in it.
pub(crate) fn team(
    scheme: &Scheme,
    general: &VariantConstants,
    kind: AdapterKind,
    files: &'static [&'static str],
) -> (Kernel<'static>, u32) {
    let (neurons, variant) = (scheme.network.neurons, &scheme.network.variant);
    let threads = gpu::team_size(neurons, kind);
    let slots = neurons.div_ceil(threads);
    let edges = general.edges.as_deref();
    let constants = [
        ("THREADS", threads),
        ("WORDS", general.words_a_neuron()),
        ("FEWEST", general.fewest),
        ("COUNTS", general.counts.len() as u32),
        ("CHOSEN", if general.by_floyd { general.most.max(1) } else { 0 }),
        ("RHO_LAW", variant.rho_law as u32),
        ("RESETS", u32::from(variant.leak == Leak::Reset)),
        ("RATE", general.form as u32),
        ("WIRED", u32::from(variant.graph.is_some())),
        ("EDGES", edges.map_or(0, |edges| edges.targets.len() as u32)),
        ("SHARED", u32::from(edges.is_some())),
        ("WEIGHTED", u32::from(general.is_weighted())),
        ("COUNTS_AT", scheme.start.table.len() as u32),
    ];
    let mut kernel = common(scheme, "lockstep_general", files, &constants);
    kernel.table.extend(&general.counts);
    if let Some(edges) = edges {
        kernel.table.extend(
            edges.starts.iter().chain(&edges.targets).chain(bytemuck::cast_slice(&edges.weights)),
        );
    }
    kernel.lane_bytes = [LANE_BYTES, 4 * u64::from(general.words_a_neuron() * neurons)];
    kernel.lanes = gpu::threads_to_fill(kind) / threads;
    (kernel, 4 * slots + 8 + slots.min(8 + slots / 2) * general.passes_a_spike(neurons))
}

pub(crate) fn kernel(
    scheme: &Scheme,
    general: &VariantConstants,
    kind: AdapterKind,
) -> Kernel<'static> {
    let (mut kernel, passes_a_step) =
        team(scheme, general, kind, &[gpu::LANE_POOL, NEURON, GENERAL, ROUNDS, SWEEP]);
    let round = (LOOP_BUDGET / 2 / passes_a_step).clamp(1, 16);
    kernel.shader.constants.push(("ROUND", round));
    Kernel {
        stages: vec![DispatchStage { entry: "advance", groups: Box::new(|lanes| [lanes, 1]) }],
        max_passes: (LOOP_BUDGET / ((round + 1) * passes_a_step)).max(1),
        max_dispatches: 32,
        ..kernel
    }
}
