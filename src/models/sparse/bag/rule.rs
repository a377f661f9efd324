//! What a picked ticket and a kick do to a neuron's level.

use std::hint::select_unpredictable;

use super::counts::{Counts, Weighted};
use super::{kicks, ticket_rate};
use crate::graph::Graph;
use crate::models::sparse::{Init, Leak, Network};
use crate::numerics::tails::{self, thresholds};
use crate::random::Stream;

pub(super) trait Rule: Sync {
    fn start(&self, neuron: usize, stream: &mut Stream) -> u32;

    /// The tickets that a neuron needs.
    fn need(&self, level: u32) -> u32;

    /// `point` is uniform below the neuron's tickets, with 32 bits after the point. Returns the new level,
    /// and whether the neuron fires.
    fn picked(&self, level: u32, point: u64) -> (u32, bool);

    /// The level after a kick of weight 1.
    fn kicked(&self, level: u32, stream: &mut Stream) -> u32;

    fn kicked_by(&self, level: u32, weight: f32, stream: &mut Stream) -> u32;
}

/// Under decay, a level counts tokens. Each is a ticket, and the first to be picked fires its neuron.
pub(super) struct Tokens {
    pub unit: Counts,
    pub kick: Weighted,
    /// The first `seeded` neurons start with the tokens of these weights, or all of weight 1.
    pub start: Weighted,
    pub weights: Vec<f32>,
    pub seeded: u32,
}

impl Tokens {
    pub fn new(network: &Network) -> Self {
        let range = match &network.variant.graph {
            Some(Graph::Listed(edges)) => edges.weight_range(),
            _ => (1.0, 1.0),
        };
        let weights = match &network.init {
            Init::Potentials(all) => all.iter().map(|x| (network.gain() * x) as f32).collect(),
            _ => Vec::new(),
        };
        let start = match weights.iter().copied().reduce(f32::max) {
            Some(most) => Weighted::new((0.0, most), tails::poisson),
            None => Weighted::new((1.0, 1.0), |_| network.initial_tails()),
        };
        Self {
            unit: Counts::new(thresholds(&network.kick_tails())),
            kick: Weighted::new(range, |weight| {
                network.variant.rho_law.tails(network.kick() * weight)
            }),
            start,
            weights,
            seeded: network.init.seeded(network.neurons),
        }
    }
}

impl Rule for Tokens {
    #[inline(always)]
    fn start(&self, neuron: usize, stream: &mut Stream) -> u32 {
        if neuron >= self.seeded as usize {
            return 0;
        }
        self.start.draw(self.weights.get(neuron).map_or(1.0, |weight| weight.abs()), stream)
    }

    #[inline(always)]
    fn need(&self, level: u32) -> u32 {
        level
    }

    #[inline(always)]
    fn picked(&self, level: u32, point: u64) -> (u32, bool) {
        let fires = ((point >> 32) as u32) < level;
        (select_unpredictable(fires, 0, level), fires)
    }

    #[inline(always)]
    fn kicked(&self, level: u32, stream: &mut Stream) -> u32 {
        level + self.unit.of(stream.word())
    }

    #[inline(always)]
    fn kicked_by(&self, level: u32, weight: f32, stream: &mut Stream) -> u32 {
        level + self.kick.draw(weight, stream)
    }
}

/// Under a leak by jumps, a level is the potential over ρ.
pub(super) struct Jumps {
    network: Network,
    /// For the levels that are likely to be seen.
    pub rates: Vec<Rates>,
    /// The first `seeded` neurons start at these levels, or all at `level`.
    pub levels: Vec<u32>,
    pub level: u32,
    pub seeded: u32,
    /// All bits under decrement and none under reset: what a leak keeps of the level below.
    kept: u32,
}

/// Of one level, in tickets, with 32 bits after the point.
#[derive(Clone, Copy, Default)]
pub(super) struct Rates {
    pub spikes: u64,
    /// Spikes and leaks together.
    pub events: u64,
}

impl Rates {
    #[cold]
    fn at(network: &Network, level: u32) -> Self {
        let fixed = |rate: f64| (rate / ticket_rate(network) * 2f64.powi(32)).round() as u64;
        let rate = network.rate_at(network.rho * f64::from(level));
        if level == 0 {
            Self::default()
        } else {
            Self { spikes: fixed(rate), events: fixed(rate + network.mu) }
        }
    }
}

impl Jumps {
    pub fn new(network: &Network) -> Self {
        let Network { rho, kappa, init, variant, .. } = network;
        let whole = |x: f64| (x / rho).round() as u32;
        let sources = match &variant.graph {
            Some(Graph::Listed(edges)) => edges.most_sources().into(),
            _ => *kappa,
        };
        // A level is a sum of kicks over an exponential time, and so has an exponential tail.
        let likely = whole(init.scale(*rho) + (100.0 + 30.0 * sources) * kicks(network).1);
        Self {
            rates: (0..=likely.min(u16::MAX.into()))
                .map(|level| Rates::at(network, level))
                .collect(),
            levels: match init {
                Init::Potentials(all) => all.iter().copied().map(whole).collect(),
                _ => Vec::new(),
            },
            level: whole(init.scale(*rho)),
            seeded: init.seeded(network.neurons),
            kept: if variant.leak == Leak::Decrement { u32::MAX } else { 0 },
            network: network.clone(),
        }
    }

    #[inline(always)]
    fn rates(&self, level: u32) -> Rates {
        self.rates.get(level as usize).copied().unwrap_or_else(|| Rates::at(&self.network, level))
    }
}

impl Rule for Jumps {
    #[inline(always)]
    fn start(&self, neuron: usize, _: &mut Stream) -> u32 {
        if neuron < self.seeded as usize {
            *self.levels.get(neuron).unwrap_or(&self.level)
        } else {
            0
        }
    }

    #[inline(always)]
    fn need(&self, level: u32) -> u32 {
        (self.rates(level).events.saturating_add(u32::MAX.into()) >> 32) as u32
    }

    #[inline(always)]
    fn picked(&self, level: u32, point: u64) -> (u32, bool) {
        let Rates { spikes, events } = self.rates(level);
        let leaked = select_unpredictable(point < events, level.wrapping_sub(1) & self.kept, level);
        (select_unpredictable(point < spikes, 0, leaked), point < spikes)
    }

    #[inline(always)]
    fn kicked(&self, level: u32, _: &mut Stream) -> u32 {
        level.saturating_add(1)
    }

    #[inline(always)]
    fn kicked_by(&self, level: u32, weight: f32, _: &mut Stream) -> u32 {
        level.saturating_add_signed(weight as i32)
    }
}
