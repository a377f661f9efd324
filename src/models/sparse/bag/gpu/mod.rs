//! Sets `shaders/sparse/bag.wgsl` up for a point.

use bytemuck::{Pod, Zeroable};

use super::counts::Weighted;
use super::limits::MAX_AT_ONCE;
use super::sizes::{kick_sizes, most_tickets, tickets_a_neuron};
use super::wiring::{Wiring, rows_of};
use super::{Bag, Levels};
use crate::error::{Error, Result};
use crate::gpu::{
    AdapterKind, CONVEYOR, Kernel, LOOP_BUDGET, MAX_BINDING, Shader, Stage, Starter,
    threads_to_fill, wgsl, wide,
};
use crate::message::message;
use crate::models::sparse::{Init, Leak, Network};

const WORKGROUP: u32 = 64;

/// The size of the shader's `Lane`.
const LANE_BYTES: u64 = 96;

/// The turns of one pass, and the neurons that a pass starts.
const ROUND: u32 = 32;

/// Up to this many thresholds of a kick are compared without a loop.
const UNROLLED: usize = 16;

/// The most targets that a spike draws, and words of a graph that is one replica's own.
const MAX_DRAWN: u32 = 128;
const MAX_OWN_WORDS: u32 = 30_000;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    key: [u32; 4],
    horizon: [u32; 2],
    neurons: u32,
    capacity: u32,
    most_added: u32,
    fewest: u32,
    seeded: u32,
    start_level: u32,
    levels: u32,
    own_words: u32,
    starts_at: u32,
    targets_at: u32,
    weights_at: u32,
    initial_at: u32,
    rates_at: u32,
    kick_laws_at: u32,
    start_laws_at: u32,
    more_at: u32,
    unused0: u32,
    unused1: u32,
    unit: [u32; UNROLLED],
}

impl Bag {
    /// The words of a graph that is one replica's own.
    fn own_words(&self) -> u32 {
        let Network { neurons, .. } = self.network;
        let edges = (self.network.mean_targets() * f64::from(neurons)).round() as u32;
        if matches!(self.wiring, Wiring::Own) { neurons + 1 + edges } else { 0 }
    }

    /// The tickets that a lane has room for. A replica that needs more is finished on the CPU.
    fn capacity(&self) -> u32 {
        let network = &self.network;
        let heaviest =
            most_tickets(network, kick_sizes(network).1 * network.variant.rho_law.reach());
        (1.5 * f64::from(network.neurons) * tickets_a_neuron(network) + 16.0 * heaviest + 256.0)
            as u32
    }

    fn state_bytes(&self, capacity: u32) -> u64 {
        4 * u64::from(self.network.neurons + capacity + self.own_words())
    }

    /// The most kicks in a turn. Targets that are drawn or in a row last only for that turn.
    fn kicks_a_turn(&self) -> u32 {
        match &self.wiring {
            Wiring::Drawn(draw) => draw.most().max(1),
            Wiring::Shared(edges) if self.fits_rows(edges) => self.few() as u32,
            _ => (self.network.kappa.ceil() as u32).clamp(self.ready_kicks() as u32 + 1, 8),
        }
    }

    /// The most tickets that the shader adds at once.
    fn most_added(&self, levels: &Levels) -> u32 {
        let network = &self.network;
        match levels {
            Levels::Tokens(tokens) => {
                let laws = tokens.kick.laws.iter().chain(&tokens.start.laws);
                laws.map(|law| law.thresholds.len() as u32).max().unwrap_or(1)
            }
            Levels::Jumps(_) => {
                let top = (8.0 * kick_sizes(network).1).max(network.init.scale(network.rho));
                8 + most_tickets(network, top).min(MAX_AT_ONCE) as u32
            }
        }
    }

    /// A bound on the loop passes of one turn and of one neuron's start.
    fn loops_a_turn(&self, levels: &Levels) -> u32 {
        let kicks = self.kicks_a_turn();
        let draws = if matches!(self.wiring, Wiring::Drawn(_)) { kicks * (kicks + 3) } else { 0 };
        // Tokens are counted, thinned and added.
        let loops = if matches!(levels, Levels::Tokens(_)) { 3 } else { 1 };
        draws + (kicks + 1) * (loops * self.most_added(levels) + 4) + 4
    }

    /// How many replicas a GPU holds at once.
    pub fn most_on_a_gpu(&self) -> u64 {
        MAX_BINDING / self.state_bytes(self.capacity())
    }
}

pub(crate) fn check(bag: &Bag) -> Result<()> {
    let network = &bag.network;
    let listed = if let Init::Potentials(all) = &network.init { all.len() } else { 0 };
    let cause = match &bag.wiring {
        Wiring::Drawn(draw) if draw.most() > MAX_DRAWN => message!(
            "a spike can have more than the {MAX_DRAWN} random targets that tokens draws on a GPU"
        ),
        _ if bag.own_words() > MAX_OWN_WORDS => {
            message!(
                "on a GPU, a graph that each replica draws may have {MAX_OWN_WORDS} neurons and "
                "edges in all; a " [graph_seed] " lifts that limit"
            )
        }
        _ if bag.loops_a_turn(&bag.levels()) > LOOP_BUDGET - bag.own_words() => {
            "a spike or a start can bring more tickets than a GPU may add in one pass".into()
        }
        _ if bag.most_on_a_gpu() == 0 => {
            "one replica needs more than the 128 MiB that every GPU can bind".into()
        }
        Wiring::Shared(edges)
            if 4 * (listed + edges.starts.len() + edges.targets.len() + edges.weights.len())
                as u64
                > MAX_BINDING - (4 << 20) =>
        {
            "the graph needs more than the 128 MiB that every GPU can bind".into()
        }
        _ => return Ok(()),
    };
    Err(Error::input(cause, message!("use "[device = "cpu"])))
}

/// What the shader reads besides its uniforms.
#[derive(Default)]
struct Table(Vec<u32>);

impl Table {
    /// Returns where they start.
    fn add(&mut self, words: impl IntoIterator<Item = u32>) -> u32 {
        let at = self.0.len() as u32;
        self.0.extend(words);
        at
    }

    /// Returns where the place of the law for exponent 0 would be.
    fn add_laws(&mut self, weighted: &Weighted) -> u32 {
        let places: Vec<u32> =
            weighted.laws.iter().map(|law| self.add(law.thresholds.iter().copied())).collect();
        self.add(places).wrapping_sub(weighted.first)
    }
}

/// The constants, uniforms and tables of a kernel, as they are collected.
struct Parts {
    constants: Vec<(&'static str, u32)>,
    params: Params,
    table: Table,
}

impl Parts {
    fn add_wiring(&mut self, bag: &Bag) {
        let Self { params, table, .. } = self;
        let (mut is_weighted, mut chosen, mut is_kept, mut row_words) = (false, 0, false, 0);
        match &bag.wiring {
            Wiring::Shared(edges) if bag.fits_rows(edges) => {
                row_words = bag.few().div_ceil(2);
                let rows = rows_of(edges, 2 * row_words);
                params.targets_at = table.add(rows.chunks(2).map(|pair| pair[0] | pair[1] << 16));
            }
            Wiring::Shared(edges) => {
                params.starts_at = table.add(edges.starts.iter().copied());
                params.targets_at = table.add(edges.targets.iter().copied());
                params.weights_at = table.add(edges.weights.iter().map(|weight| weight.to_bits()));
                is_weighted = !edges.weights.is_empty();
            }
            Wiring::Drawn(draw) => {
                params.fewest = draw.fewest;
                params.more_at = table.add(draw.more.thresholds.iter().copied());
                (chosen, is_kept) = (draw.most().max(1), draw.is_kept);
            }
            Wiring::Own | Wiring::All => {}
        }
        let (ready, kicks) = (bag.ready_kicks() as u32, bag.kicks_a_turn());
        let switches = [
            ("SHARED", matches!(bag.wiring, Wiring::Shared(_))),
            ("OWN", matches!(bag.wiring, Wiring::Own)),
            ("DRAWN", chosen > 0),
            ("MORE", matches!(&bag.wiring, Wiring::Drawn(draw) if draw.most() > draw.fewest)),
            ("KEPT", is_kept),
            ("WEIGHTED", is_weighted),
        ];
        self.constants.extend(switches.map(|(name, is_on)| (name, is_on.into())));
        self.constants.extend([
            ("READY", ready),
            ("KICKS", kicks - ready),
            ("CHOSEN", chosen),
            ("ROW_WORDS", row_words as u32),
        ]);
    }

    fn add_levels(&mut self, network: &Network, levels: Levels) {
        let Self { params, table, .. } = self;
        let mut unrolled = 0;
        match levels {
            Levels::Tokens(tokens) => {
                params.kick_laws_at = table.add_laws(&tokens.kick);
                params.start_laws_at = table.add_laws(&tokens.start);
                params.initial_at =
                    table.add(tokens.weights.iter().map(|weight| weight.abs().to_bits()));
                let unit = &tokens.unit.thresholds;
                if let Some(slots) = params.unit.get_mut(..unit.len()) {
                    slots.copy_from_slice(unit);
                    // Whole fours, so that neighbouring points share a pipeline.
                    unrolled = unit.len().next_multiple_of(4);
                }
            }
            Levels::Jumps(jumps) => {
                let rates = jumps.rates.iter().flat_map(|rates| [rates.spikes, rates.events]);
                params.rates_at = table.add(rates.flat_map(wide));
                params.initial_at = table.add(jumps.levels);
                (params.start_level, params.levels) = (jumps.level, jumps.rates.len() as u32);
            }
        }
        self.constants.extend([
            ("DECAYS", u32::from(network.variant.leak == Leak::Decay)),
            ("DECREMENTS", u32::from(network.variant.leak == Leak::Decrement)),
            ("LISTED", u32::from(matches!(network.init, Init::Potentials(_)))),
            ("UNROLLED", unrolled as u32),
        ]);
    }
}

/// `narrow` is the drill of a bag that is far too small.
pub(crate) fn kernel(bag: &Bag, kind: AdapterKind, narrow: bool) -> Kernel<'_> {
    let (network, own_words, levels) = (&bag.network, bag.own_words(), bag.levels());
    let capacity = if narrow { network.neurons } else { bag.capacity() };
    let params = Params {
        key: bag.key.0,
        horizon: wide(bag.horizon().try_into().unwrap_or(u64::MAX)),
        neurons: network.neurons,
        seeded: network.init.seeded(network.neurons),
        capacity,
        own_words,
        most_added: bag.most_added(&levels),
        ..Params::zeroed()
    };
    let constants = vec![("SMALL_BOUNDS", u32::from(capacity.max(network.neurons) < 1 << 16))];
    let mut parts = Parts { constants, params, table: Table::default() };
    // A pass starts `round` neurons and takes `round` turns.
    let (a_turn, budget) = (bag.loops_a_turn(&levels), LOOP_BUDGET - own_words);
    parts.add_wiring(bag);
    parts.add_levels(network, levels);
    let round = (budget / a_turn).clamp(1, ROUND);
    parts.constants.push(("ROUND", round));
    let own_graph = |replica, words: &mut [u32]| {
        let edges = bag.graph_of(replica);
        words
            .iter_mut()
            .zip(edges.starts.iter().chain(&edges.targets))
            .for_each(|(slot, &word)| *slot = word);
    };
    Kernel {
        shader: Shader {
            name: "bag",
            prelude: String::new(),
            files: &[CONVEYOR, wgsl!("sparse/bag")],
            constants: parts.constants,
        },
        params: bytemuck::bytes_of(&parts.params).to_vec(),
        table: parts.table.0,
        lane_bytes: [LANE_BYTES, bag.state_bytes(capacity)],
        // A processor's cache holds the neurons of only so many.
        lanes: if kind == AdapterKind::Software { 4 * WORKGROUP } else { threads_to_fill(kind) },
        lane_multiple: 1,
        stages: vec![Stage {
            entry: "advance",
            groups: Box::new(|lanes| [lanes.div_ceil(WORKGROUP), 1]),
        }],
        max_passes: (budget / (round * a_turn + 4)).max(1),
        max_dispatches: 16,
        columns: own_words,
        starter: match own_words {
            0 => Starter::None,
            words => Starter::Host((1 << 20) / words, Box::new(own_graph)),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::assert_layout;
    use crate::graph::Graph;
    use crate::random::Key;

    #[test]
    fn the_structs_match_the_shader() {
        let network = Network::on(Graph::Ring).neurons(9).theta(1.0).build().unwrap();
        let shader =
            kernel(&Bag::new(&network, Key::new(1), 1.0).unwrap(), AdapterKind::Discrete, false)
                .shader;
        assert_layout!(
            shader,
            Params {
                key,
                horizon,
                neurons,
                capacity,
                most_added,
                fewest,
                seeded,
                start_level,
                levels,
                own_words,
                starts_at,
                targets_at,
                weights_at,
                initial_at,
                rates_at,
                kick_laws_at,
                start_laws_at,
                more_at,
                unused0,
                unused1,
                unit
            }
        );
        assert_eq!(shader.layout("Lane").0 as u64, LANE_BYTES);
    }
}
