//! Sets `shaders/sparse/tokens.wgsl` up for a point.

use bytemuck::{Pod, Zeroable};

use super::{BLOCK, Chain, MAX_LEVELS, Start};
use crate::error::{Error, Result};
use crate::gpu::{
    AdapterKind, CONVEYOR, Kernel, LOOP_BUDGET, Shader, Stage, Starter, threads_to_fill, wgsl, wide,
};
use crate::message::message;

/// The shader's clock has this many ticks in 1/μ.
pub(crate) const TICKS: f64 = (1u64 << 32) as f64;

/// One block must fit the loop budget.
const MAX_KAPPA: u32 = 1024;

const WORKGROUP: u32 = 64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    key: [u32; 4],
    horizon: [u32; 2],
    neurons: u32,
    seeded: u32,
    kick: [u32; 36],
    start: [u32; 36],
    targets: [u32; 36],
}

pub(crate) fn check(chain: &Chain) -> Result<()> {
    let cause = if chain.kappa > MAX_KAPPA {
        message!([kappa = chain.kappa] " is beyond the {MAX_KAPPA} that tokens takes on a GPU")
    } else if chain.more_targets.len() > 36 {
        message!(
            [kappa_law] " spreads the number of targets more widely than tokens takes on a GPU"
        )
    } else if chain.demand.for_replicas(1.0) > MAX_LEVELS + 4 {
        message!(
            [gamma] ", " [rho] " and " [init] " give neurons more than the {MAX_LEVELS} tokens "
            "that the GPU kernel holds"
        )
    } else {
        return Ok(());
    };
    Err(Error::input(cause, message!("use " [device = "cpu"] ", or " [engine = "lockstep"])))
}

/// `spikes` is the predicted life of a replica. `narrow` is the drill of a width far too small.
pub(crate) fn kernel(chain: &Chain, kind: AdapterKind, spikes: f64, narrow: bool) -> Kernel<'_> {
    // Even widths, so that neighbouring points share a pipeline.
    let wanted = chain.demand.for_replicas(spikes).next_multiple_of(2);
    let levels = if narrow { 6 } else { wanted.clamp(6, MAX_LEVELS) };
    let (seeded, start, starter) = match &chain.start {
        Start::Singly { neurons, thresholds } => {
            // A few milliseconds of draws, so that starting never holds a submission up.
            let draws = if kind == AdapterKind::Software { 1 << 22 } else { 1 << 27 };
            (*neurons, thresholds.as_slice(), Starter::Device(draws / neurons.max(&1)))
        }
        _ => (
            0,
            [].as_slice(),
            Starter::Host(
                ((1 << 20) / chain.start.host_draws()).max(1),
                Box::new(|replica, entry| fill(chain, replica, entry)),
            ),
        ),
    };
    let padded =
        |table: &[u32]| std::array::from_fn(|level| table.get(level).copied().unwrap_or(0));
    let params = Params {
        key: chain.key.0,
        horizon: wide((chain.mu * chain.t_max * TICKS) as u64),
        neurons: chain.neurons,
        seeded,
        kick: padded(&chain.kick),
        start: padded(start),
        targets: padded(&chain.more_targets),
    };
    let in_use = |table: &[u32]| table.len().next_multiple_of(2).min(levels + 1) as u32;
    let constants = vec![
        ("LEVELS", levels as u32),
        ("KAPPA", chain.kappa),
        ("UNROLLED", if chain.kappa <= 4 { chain.kappa } else { 0 }),
        ("MORE_TARGETS", chain.more_targets.len() as u32),
        ("BLOCK", BLOCK),
        ("KICK_LEVELS", in_use(&chain.kick)),
        ("START_LEVELS", in_use(start)),
        ("SMALL_BOUNDS", u32::from(chain.neurons as usize * levels < 1 << 16)),
    ];
    Kernel {
        shader: Shader {
            name: "tokens",
            prelude: String::new(),
            files: &[CONVEYOR, wgsl!("sparse/tokens")],
            constants,
        },
        params: bytemuck::bytes_of(&params).to_vec(),
        table: Vec::new(),
        lane_bytes: [4 * (10 + levels as u64), 0],
        lanes: threads_to_fill(kind),
        lane_multiple: WORKGROUP,
        stages: vec![Stage { entry: "advance", groups: Box::new(|lanes| [lanes / WORKGROUP, 1]) }],
        max_passes: LOOP_BUDGET / ((BLOCK + 1) * (chain.most_targets() + 2) + 1),
        max_dispatches: 8,
        columns: levels as u32 + 1,
        starter,
    }
}

/// The last column is one level beyond the kernel: anything there sends the replica to the CPU.
fn fill(chain: &Chain, replica: u32, entry: &mut [u32]) {
    entry.iter_mut().zip(chain.initial_counts(replica)).for_each(|(column, count)| *column = count);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::assert_layout;
    use crate::models::sparse::Network;
    use crate::random::Key;

    #[test]
    fn params_match_the_shader() {
        let network = Network::builder(64).theta(1.0).build().unwrap();
        let chain = Chain::new(&network, Key::new(1), 1.0).unwrap();
        let shader = kernel(&chain, AdapterKind::Discrete, 1e3, false).shader;
        assert_layout!(shader, Params { key, horizon, neurons, seeded, kick, start, targets });
    }
}
