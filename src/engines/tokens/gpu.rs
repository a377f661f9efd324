//! Sets the shaders in `shaders/engines/tokens/` up: for samples of some points, or for the rounds of one.

use bytemuck::{Pod, Zeroable};

use super::{BLOCK, MAX_LEVELS, Start, TokenChain};
use crate::error::{Error, Result};
use crate::gpu::{
    AdapterKind, Kernel, LANE_POOL, LOOP_BUDGET, PointHeader, ROUND, ReplicaId, RoundKernel,
    Shader, StartDataWriter, THREADS, WORKGROUP, threads_to_fill, wgsl, wide,
};
use crate::message::message;
use crate::stats::Outcome;

/// The shader's clock has this many ticks in 1/μ.
pub(crate) const TICKS: f64 = (1u64 << 32) as f64;

/// One block must fit the loop budget.
const MAX_KAPPA: u32 = 1024;

const THRESHOLDS: usize = 36;

const STEP: &str = wgsl!("engines/tokens/step");

/// The words of a point, in the order of the shader's constants.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Point {
    head: PointHeader,
    neurons: u32,
    seeded: u32,
    kick: [u32; THRESHOLDS],
    start: [u32; THRESHOLDS],
}

/// Whether two devices have given the same replica. Their clocks round differently, by less than 10⁻⁴, so a
/// horizon may fall a little earlier or later among the spikes.
pub(crate) fn agree(gpu: Outcome, cpu: Outcome) -> bool {
    let leeway = if gpu.censored || cpu.censored { 2 + cpu.spikes / 10_000 } else { 0 };
    gpu.spikes.abs_diff(cpu.spikes) <= leeway && (gpu.time - cpu.time).abs() <= 1e-4 * cpu.time
}

pub(crate) fn check(chain: &TokenChain) -> Result<()> {
    let cause = if chain.kappa > MAX_KAPPA {
        message!([kappa = chain.kappa] " is beyond the {MAX_KAPPA} that tokens takes on a GPU")
    } else if chain.more_targets.len() > THRESHOLDS {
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

impl TokenChain {
    pub(crate) fn shares_a_kernel_with(&self, other: &Self) -> bool {
        let shape = |chain: &Self| (chain.kappa, chain.drawn_on_the_device().is_some());
        shape(self) == shape(other) && self.more_targets == other.more_targets
    }

    /// How many neurons draw initial tokens, and by which thresholds.
    fn drawn_on_the_device(&self) -> Option<(u32, &[u32])> {
        match &self.start {
            Start::Singly { neurons, thresholds } => Some((*neurons, thresholds)),
            _ => None,
        }
    }

    fn words(&self) -> Point {
        let (seeded, start) = self.drawn_on_the_device().unwrap_or_default();
        Point {
            head: PointHeader {
                key: self.key,
                horizon: wide((self.mu * self.t_max * TICKS) as u64),
            },
            neurons: self.neurons,
            seeded,
            kick: padded(&self.kick),
            start: padded(start),
        }
    }
}

fn padded(table: &[u32]) -> [u32; THRESHOLDS] {
    std::array::from_fn(|level| table.get(level).copied().unwrap_or(0))
}

/// The width for these chains, each with the spikes that it should outlast, and the constants of `step.wgsl`.
/// `narrow` injects the fault of a width that is far too small.
fn shape(points: &[(&TokenChain, f64)], narrow: bool) -> (u32, Vec<(&'static str, u32)>) {
    let first = points[0].0;
    let most = |of: fn(&TokenChain) -> u32| points.iter().fold(0, |most, own| of(own.0).max(most));
    // Widths are even, so that similar sweeps share a pipeline.
    let wanted =
        points.iter().fold(6, |most, (chain, spikes)| chain.demand.for_replicas(*spikes).max(most));
    let levels = if narrow { 6 } else { wanted.next_multiple_of(2).min(MAX_LEVELS) as u32 };
    let constants = vec![
        ("LEVELS", levels),
        ("KAPPA", first.kappa),
        ("UNROLLED", if first.kappa <= 4 { first.kappa } else { 0 }),
        ("MORE_TARGETS", first.more_targets.len() as u32),
        ("KICK_LEVELS", in_use(most(|chain| chain.kick.len() as u32), levels)),
        ("SMALL_BOUNDS", u32::from(most(|chain| chain.neurons).saturating_mul(levels) < 1 << 16)),
        ("THRESHOLDS", THRESHOLDS as u32),
        ("POINT_WORDS", size_of::<Point>() as u32 / 4),
    ];
    (levels, constants)
}

fn in_use(thresholds: u32, levels: u32) -> u32 {
    thresholds.next_multiple_of(2).min(levels + 1)
}

pub(crate) fn round_kernel(chain: &TokenChain, kind: AdapterKind, narrow: bool) -> RoundKernel {
    /// A round should outlast so many spikes of its replicas, since the CPU runs it again if one is too wide.
    const SPIKES_OF_A_ROUND: f64 = 1e6;
    let (levels, mut constants) = shape(&[(chain, SPIKES_OF_A_ROUND)], narrow);
    constants.push(("TURNS", BLOCK));
    let files = &[ROUND, STEP, wgsl!("engines/tokens/round")];
    RoundKernel {
        shader: Shader { name: "tokens-round", prelude: String::new(), files, constants },
        params: bytemuck::bytes_of(&padded(&chain.more_targets)).to_vec(),
        table: bytemuck::pod_collect_to_vec(&[chain.words()]),
        lane_bytes: [(4 * u64::from(13 + levels)).next_multiple_of(16), 0],
        lanes: threads_to_fill(kind),
        loops_a_pass: (BLOCK + 1) * (chain.most_targets() + 4) + 1,
    }
}

/// One kernel for these chains, as wide as the widest needs. Each comes with the predicted spikes of a replica.
pub(crate) fn kernel<'a>(
    points: &[(&'a TokenChain, f64)],
    kind: AdapterKind,
    narrow: bool,
) -> Kernel<'a> {
    let (chains, first) = (Vec::from_iter(points.iter().map(|point| point.0)), points[0].0);
    let most =
        |of: fn(&TokenChain) -> u32| chains.iter().fold(0, |most, chain| of(chain).max(most));
    let (levels, mut constants) = shape(points, narrow);
    let of_the_start = most(|chain| chain.drawn_on_the_device().unwrap_or_default().1.len() as u32);
    constants.extend([("BLOCK", BLOCK), ("START_LEVELS", in_use(of_the_start, levels))]);
    let table =
        bytemuck::pod_collect_to_vec(&Vec::from_iter(chains.iter().map(|chain| chain.words())));
    let initialiser = if first.drawn_on_the_device().is_some() {
        // A submission gets only a few milliseconds of draws, so that starting never holds it up.
        let draws = if kind == AdapterKind::Software { 1 << 22 } else { 1 << 27 };
        StartDataWriter::Device(draws / most(|chain| chain.words().seeded).max(1))
    } else {
        let at_a_time = ((1 << 20) / most(|chain| chain.start.host_draws())).max(1);
        // The last column is one level beyond the kernel: anything there sends the replica to the CPU.
        let fill = move |unit: ReplicaId, entry: &mut [u32]| {
            let counts = chains[unit.point as usize].initial_counts(unit.replica);
            entry.iter_mut().zip(counts).for_each(|(column, count)| *column = count);
        };
        StartDataWriter::Host(at_a_time, Box::new(fill))
    };
    let files = &[LANE_POOL, THREADS, STEP, wgsl!("engines/tokens/sample")];
    let shader = Shader { name: "tokens", prelude: String::new(), files, constants };
    let max_passes = LOOP_BUDGET / ((BLOCK + 1) * (first.most_targets() + 2) + 1);
    Kernel {
        params: bytemuck::bytes_of(&padded(&first.more_targets)).to_vec(),
        table,
        lane_bytes: [4 * u64::from(11 + levels), 0],
        lane_multiple: WORKGROUP,
        columns: levels + 1,
        initialiser,
        ..Kernel::of_threads(shader, kind, max_passes)
    }
}
