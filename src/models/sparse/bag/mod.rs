//! `tokens` on any network: exact, at a constant cost for each event and each kick.
//!
//! Each neuron has a whole-number *level*, and holds enough *tickets* of one common rate to cover its
//! rate of events. All tickets lie in one array, the bag, so the next event is a uniform pick from it.
//! It wins unless a kick is worth dozens of tickets. `lanes.rs` and `shaders/sparse/bag.wgsl` follow
//! the same words of the same streams, in integers alone. See `docs/engines.md`.

mod bags;
mod clock;
mod counts;
pub(super) mod gpu;
mod kicks;
mod lanes;
mod routes;
mod rule;
mod streams;
mod wiring;

use fearless_simd::Level;
use rule::{Jumps, Tokens};
use wiring::Wiring;

use super::rate::WHOLE;
use super::{Init, Leak, Network, Rate, RhoLaw, events};
use crate::error::{Error, Result};
use crate::graph::{Edges, Graph};
use crate::message::{Message, message};
use crate::random::Key;
use crate::run::ensemble::Queue;
use crate::stats::Outcome;

/// The most tokens or levels from one kick or one initial potential.
const MAX_AT_ONCE: f64 = 10_000.0;

/// A level has its rates in a table, and reaches some tens of times the weight of its neuron's sources.
const MAX_INPUT: f64 = 2e5;

/// The bag's size must stay far within 32 bits.
const MAX_TICKETS: f64 = 5e8;

/// Probabilities are right to 2⁻³², so a leak must be at least this share of a ticket's rate.
const MIN_LEAK: f64 = 1e-4;

/// Beyond about this many tickets from a kick, `events` is faster.
const WORTHWHILE: f64 = 12.0;

/// The replicas that the CPU runs in step.
const LANES: usize = 16;

type PerLane<T> = [T; LANES];

/// Tells the compiler that a branch is rarely taken.
#[cold]
#[inline]
fn cold_path() {}

/// The lanes whose bits are set.
#[inline(always)]
fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The most kicks of a spike whose words come with every step.
const MAX_READY: usize = 4;

pub(crate) struct Bag {
    network: Network,
    key: Key,
    t_max: f64,
    /// The rate of one ticket.
    rate: f64,
    wiring: Wiring,
}

/// What a level stands for.
enum Levels {
    Tokens(Tokens),
    Jumps(Jumps),
}

/// The streams of a replica. Those of targets that a neuron keeps are named by that neuron too.
const STEPS: u32 = 0;
const KICKS: u32 = 1;
const KEPT_TARGETS: u32 = 2;

impl Bag {
    pub fn new(network: &Network, key: Key, t_max: f64) -> Result<Self> {
        check(network)?;
        Ok(Self {
            network: network.clone(),
            key,
            t_max,
            rate: ticket_rate(network),
            wiring: Wiring::of(network),
        })
    }

    /// The tables can be large, so a point has them only while it runs.
    fn levels(&self) -> Levels {
        match self.network.variant.leak {
            Leak::Decay => Levels::Tokens(Tokens::new(&self.network)),
            _ => Levels::Jumps(Jumps::new(&self.network)),
        }
    }

    pub fn run(&self, level: Level, narrow: bool, queue: &mut Queue) {
        match self.levels() {
            Levels::Tokens(rule) => lanes::run(self, rule, level, narrow, queue),
            Levels::Jumps(rule) => lanes::run(self, rule, level, narrow, queue),
        }
    }

    /// How many of a spike's kicks take their words from the stream of steps. Every step draws those,
    /// spike or not, which is cheaper as vector code than to draw them when they are needed.
    fn ready_kicks(&self) -> usize {
        let is_weighted =
            matches!(&self.wiring, Wiring::Shared(edges) if !edges.weights.is_empty());
        match self.network.variant.leak {
            Leak::Decay if !is_weighted => self.few(),
            _ => 0,
        }
    }

    /// Whether the replicas of a thread outgrow its cache.
    #[inline]
    fn is_large(&self) -> bool {
        self.network.neurons >= 20_000
    }

    /// In ticks.
    fn horizon(&self) -> u128 {
        (self.t_max * self.rate * clock::TICKS) as u128
    }

    pub fn outcome(&self, ticks: u128, spikes: u64, censored: bool) -> Outcome {
        let time = (ticks as f64 / clock::TICKS / self.rate).min(self.t_max);
        Outcome { time: if censored { self.t_max } else { time }, spikes, censored }
    }
}

fn ticket_rate(network: &Network) -> f64 {
    match network.variant.leak {
        Leak::Decay => network.mu,
        _ => network.rate_at(network.rho) + network.mu,
    }
}

/// The tickets that a neuron needs at this potential, or under decay expects.
fn tickets(network: &Network, x: f64) -> f64 {
    match network.variant.leak {
        Leak::Decay => network.gain() * x,
        _ => (network.rate_at(x) + network.mu) / ticket_rate(network),
    }
}

/// The mean size of a kick, with inhibition counting for nothing; and that of the heaviest.
fn kick_sizes(network: &Network) -> (f64, f64) {
    let Some(Graph::Listed(edges)) = &network.variant.graph else {
        return (network.rho, network.rho);
    };
    let mean: f64 = edges.weight_shares().iter().map(|(weight, share)| weight * share).sum();
    (network.rho * mean, network.rho * f64::from(edges.weight_range().1.max(0.0)))
}

/// About the most that the exciting weights into one neuron add up to.
fn most_input(network: &Network) -> f64 {
    let Some(Graph::Listed(edges)) = &network.variant.graph else { return network.kappa };
    let mut inputs = vec![0.0; network.neurons as usize];
    for (edge, &target) in edges.targets.iter().enumerate() {
        inputs[target as usize] += f64::from(edges.weight(edge).max(0.0));
    }
    inputs.into_iter().fold(0.0, f64::max)
}

/// The most tickets that a neuron needs up to a potential, whether or not the rate rises throughout.
fn most_tickets(network: &Network, top: f64) -> f64 {
    let listed = if let Rate::Table(all) = &network.variant.rate { all.len() } else { 0 };
    let below = (1..=listed).map(|level| level as f64 * network.rho).filter(|&x| x < top);
    below.chain([top]).map(|x| tickets(network, x)).fold(0.0, f64::max)
}

/// A generous guess of the tickets that a neuron holds on average, at the start or later.
fn tickets_a_neuron(network: &Network) -> f64 {
    let start = network.init.mean(network.neurons, network.rho);
    1.0 + most_tickets(network, start.max(network.kappa.max(2.0) * kick_sizes(network).0))
}

fn is_whole(multiple: f64) -> bool {
    (multiple - multiple.round()).abs() <= WHOLE * f64::from(multiple >= 0.5)
}

/// Why potentials are not always whole multiples of ρ, if they are not.
fn fractions(network: &Network) -> Option<Message> {
    let Network { rho, init, variant, .. } = network;
    let starts_whole = match init {
        Init::Const(x) => is_whole(x / rho),
        Init::Active(_) => true,
        Init::Potentials(all) => all.iter().all(|x| is_whole(x / rho)),
        Init::Uniform(..) | Init::Exp(_) => false,
    };
    let has_fractions = |edges: &Edges| edges.weights.iter().any(|weight| weight.fract() != 0.0);
    match &variant.graph {
        _ if variant.rho_law != RhoLaw::Fixed => Some(message!([rho_law = variant.rho_law])),
        _ if !starts_whole => {
            Some(message!("a start from " (init.to_string()) " with rho = {rho}"))
        }
        Some(Graph::Listed(edges)) if has_fractions(edges) => {
            Some("weights that are not whole".into())
        }
        _ => None,
    }
}

fn check(network: &Network) -> Result<()> {
    let Network { neurons, mu, rho, init, variant, .. } = network;
    let decays = variant.leak == Leak::Decay;
    let top = (kick_sizes(network).1 * variant.rho_law.reach()).max(init.scale(*rho));
    let cause = if variant.rewire.is_some() {
        message!([rewire] ": its graphs stay as they are")
    } else if decays && variant.rate != Rate::Linear {
        message!([rate = variant.rate] " under decay: only a linear rate has tokens")
    } else if decays && variant.inhibits() {
        "negative weights under decay: a kick can only add tokens".into()
    } else if let Some(cause) = (!decays).then(|| fractions(network)).flatten() {
        message!((cause) " under a leak by jumps: potentials must stay whole multiples of rho")
    } else if most_tickets(network, top).max(if decays { 0.0 } else { top / rho }) > MAX_AT_ONCE {
        message!(
            "a kick or a start that is worth over {MAX_AT_ONCE} tokens, levels or tickets at once"
        )
    } else if !decays && most_input(network) > MAX_INPUT {
        message!(
            "a neuron whose sources have a weight of over {MAX_INPUT} in all under a leak by jumps"
        )
    } else if mu / ticket_rate(network) < MIN_LEAK {
        message!("a leak that is slower than {MIN_LEAK} of a kicked neuron's firing")
    } else if *neurons > events::MAX_NEURONS
        || f64::from(*neurons) * tickets_a_neuron(network) > MAX_TICKETS
    {
        "so large a network: it would hold over 1e8 neurons or 5e8 tickets".into()
    } else {
        return Ok(());
    };
    Err(Error::input(
        message!([engine = "tokens"] " cannot run " (cause)),
        message!("use "[engine = "events"]),
    ))
}

/// Whether it runs the network, and faster than `events`.
pub(super) fn suits(network: &Network) -> bool {
    let (start, kick) = (network.init.mean(network.neurons, network.rho), kick_sizes(network).0);
    // Under a leak by jumps a neuron keeps its tickets until it has had a few kicks and its event.
    let held = if network.variant.leak == Leak::Decay { kick } else { 3.0 * kick };
    check(network).is_ok()
        && most_tickets(network, held) <= WORTHWHILE
        && most_tickets(network, start) <= WORTHWHILE * (1.0 + network.kappa)
}
