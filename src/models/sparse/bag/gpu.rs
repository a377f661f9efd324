//! Sets `shaders/sparse/bag.wgsl` up for a point.

use bytemuck::{Pod, Zeroable};

use super::counts::Weighted;
use super::wiring::Wiring;
use super::{Bag, Levels, kicks, most_tickets, tickets_a_neuron};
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

/// The most targets that a spike draws, tokens that it is expected to bring along one edge, and words
/// of a graph that is one replica's own. Beyond them a pass would not fit the loop budget.
const MAX_DRAWN: u32 = 128;
const MAX_TOKENS: f64 = 100.0;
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
        let heaviest = most_tickets(network, kicks(network).1 * network.variant.rho_law.reach());
        (1.5 * f64::from(network.neurons) * tickets_a_neuron(network) + 16.0 * heaviest + 256.0)
            as u32
    }

    fn state_bytes(&self, capacity: u32) -> u64 {
        4 * u64::from(self.network.neurons + capacity + self.own_words())
    }

    /// How many replicas a GPU holds at once.
    pub fn most_on_a_gpu(&self) -> u64 {
        MAX_BINDING / self.state_bytes(self.capacity())
    }
}

pub(crate) fn check(bag: &Bag) -> Result<()> {
    let network = &bag.network;
    let top =
        (kicks(network).1 * network.variant.rho_law.reach()).max(network.init.scale(network.rho));
    let listed = if let Init::Potentials(all) = &network.init { all.len() } else { 0 };
    let cause = match &bag.wiring {
        Wiring::Drawn(draw) if draw.most() > MAX_DRAWN => message!(
            "a spike can have more than the {MAX_DRAWN} random targets that tokens draws on a GPU"
        ),
        _ if bag.own_words() > MAX_OWN_WORDS => {
            message!("on a GPU, a graph that each replica draws may have {MAX_OWN_WORDS} neurons and edges in all; a " [graph_seed] " lifts that limit")
        }
        _ if most_tickets(network, top) > MAX_TOKENS => message!(
            "a kick or a start is worth more than the {MAX_TOKENS} tickets that tokens takes on a GPU"
        ),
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
    /// Returns the most kicks in a turn.
    fn add_wiring(&mut self, bag: &Bag) -> u32 {
        let Self { params, table, .. } = self;
        let (mut is_weighted, mut chosen, mut is_kept) = (false, 0, false);
        match &bag.wiring {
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
        let kicks = if chosen > 0 { chosen } else { (bag.network.kappa.ceil() as u32).clamp(1, 8) };
        let switches = [
            ("SHARED", matches!(bag.wiring, Wiring::Shared(_))),
            ("OWN", matches!(bag.wiring, Wiring::Own)),
            ("DRAWN", chosen > 0),
            ("MORE", matches!(&bag.wiring, Wiring::Drawn(draw) if draw.most() > draw.fewest)),
            ("KEPT", is_kept),
            ("WEIGHTED", is_weighted),
        ];
        self.constants.extend(switches.map(|(name, is_on)| (name, is_on.into())));
        self.constants.push(("KICKS", kicks));
        kicks
    }

    /// Returns a bound on the loop passes of one kick.
    fn add_levels(&mut self, bag: &Bag) -> u32 {
        let (Self { params, table, .. }, network) = (&mut *self, &bag.network);
        let (unrolled, passes) = match bag.levels() {
            Levels::Tokens(tokens) => {
                params.kick_laws_at = table.add_laws(&tokens.kick);
                params.start_laws_at = table.add_laws(&tokens.start);
                params.initial_at =
                    table.add(tokens.weights.iter().map(|weight| weight.abs().to_bits()));
                let laws = tokens.kick.laws.iter().chain(&tokens.start.laws);
                params.most_added = laws.map(|law| law.thresholds.len() as u32).max().unwrap_or(1);
                let unit = &tokens.unit.thresholds;
                params.unit.iter_mut().zip(unit).for_each(|(slot, &threshold)| *slot = threshold);
                // Whole fours, so that neighbouring points share a pipeline.
                (
                    if unit.len() <= UNROLLED { unit.len().next_multiple_of(4) } else { 0 },
                    3 * params.most_added,
                )
            }
            Levels::Jumps(jumps) => {
                params.initial_at = table.add(jumps.levels);
                params.rates_at = table.add(
                    jumps
                        .rates
                        .iter()
                        .flat_map(|rates| [rates.spikes, rates.events])
                        .flat_map(wide),
                );
                (params.start_level, params.levels) = (jumps.level, jumps.rates.len() as u32);
                let top = (8.0 * kicks(network).1).max(network.init.scale(network.rho));
                params.most_added = 8 + most_tickets(network, top).min(2.0 * MAX_TOKENS) as u32;
                (0, params.most_added)
            }
        };
        self.constants.extend([
            ("DECAYS", u32::from(network.variant.leak == Leak::Decay)),
            ("DECREMENTS", u32::from(network.variant.leak == Leak::Decrement)),
            ("LISTED", u32::from(matches!(network.init, Init::Potentials(_)))),
            ("UNROLLED", unrolled as u32),
        ]);
        passes + 4
    }
}

/// `narrow` is the drill of a bag that is far too small.
pub(crate) fn kernel(bag: &Bag, kind: AdapterKind, narrow: bool) -> Kernel<'_> {
    let (network, own_words) = (&bag.network, bag.own_words());
    let capacity = if narrow { network.neurons } else { bag.capacity() };
    let params = Params {
        key: bag.key.0,
        horizon: wide(bag.horizon().try_into().unwrap_or(u64::MAX)),
        neurons: network.neurons,
        seeded: network.init.seeded(network.neurons),
        capacity,
        own_words,
        ..Params::zeroed()
    };
    let constants = vec![("SMALL_BOUNDS", u32::from(capacity.max(network.neurons) < 1 << 16))];
    let mut parts = Parts { constants, params, table: Table::default() };
    let (kicks, a_kick) = (parts.add_wiring(bag), parts.add_levels(bag));
    let draws = if matches!(bag.wiring, Wiring::Drawn(_)) { kicks * (kicks + 3) } else { 0 };
    // A pass starts `round` neurons and takes `round` turns.
    let (a_turn, budget) = (draws + (kicks + 1) * a_kick + 4, LOOP_BUDGET - own_words);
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
        lanes: threads_to_fill(kind),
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
