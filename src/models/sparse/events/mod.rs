//! The exact reference: one spike after another, in f64.
//!
//! It judges the other engines, so it shares no sampling code with them. It also wins where kicks
//! or potentials are worth dozens of tokens.

mod sum_tree;

use rand::RngExt;
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Init, Network};
use crate::ensemble::{Feed, Outcome};
use crate::random::Key;
use crate::{Error, Result};
pub(crate) use sum_tree::SumTree;

/// Each thread holds 13 bytes a neuron.
pub(super) const MAX_NEURONS: u32 = 100_000_000;

const RENORMALISE_AT: f64 = 1e100;

pub(crate) struct Events {
    network: Network,
    key: Key,
    t_max: f64,
}

impl Events {
    pub fn new(network: &Network, key: Key, t_max: f64) -> Result<Self> {
        if network.neurons > MAX_NEURONS {
            return Err(Error::input(
                format!(
                    "--neurons {} is beyond the 1e8 that --engine events holds",
                    network.neurons
                ),
                "use --engine tokens, whose memory does not grow with the network",
            ));
        }
        Ok(Self { network: network.clone(), key, t_max })
    }

    pub fn run(&self, feed: &mut Feed) {
        let mut state = None;
        while let Some(index) = feed.next() {
            let replica = state.get_or_insert_with(|| Replica::new(self));
            replica.start(index);
            let mut spikes = 0;
            while replica.is_due() {
                replica.fire();
                spikes += 1;
                if !feed.pulse(1, 16 * u64::from(self.network.kappa)) {
                    return;
                }
            }
            let censored = replica.is_alive();
            let time = if censored { self.t_max } else { replica.time().min(self.t_max) };
            feed.finish(index, Outcome { time, spikes, censored });
        }
    }
}

/// Decay is lazy: the tree holds y × scale, and the scale grows as exp(μt).
pub(crate) struct Replica<'a> {
    events: &'a Events,
    rng: Xoshiro256PlusPlus,
    tree: SumTree,
    /// A permutation of 0..N − 1, whose head is shuffled to draw distinct targets.
    others: Vec<u32>,
    kick: f64,
    /// The time at which the scale was 1.
    origin: f64,
    /// The scale at the last spike, at the next one (infinite if there is none), and at t_max.
    scale: f64,
    next: f64,
    horizon: f64,
}

impl<'a> Replica<'a> {
    pub fn new(events: &'a Events) -> Self {
        let neurons = events.network.neurons as usize;
        Self {
            events,
            rng: events.key.host_rng(0),
            tree: SumTree::new(neurons),
            others: vec![0; neurons - 1],
            kick: events.network.kick(),
            origin: 0.0,
            scale: 1.0,
            next: f64::INFINITY,
            horizon: 1.0,
        }
    }

    pub fn start(&mut self, index: u32) {
        let network = &self.events.network;
        self.rng = self.events.key.host_rng(index);
        let gain = network.gain();
        self.tree.fill(|neuron, _| gain * initial_potential(network, neuron, &mut self.rng));
        self.others.iter_mut().zip(0..).for_each(|(slot, other)| *slot = other);
        self.set_origin(0.0);
        self.schedule();
    }

    fn set_origin(&mut self, time: f64) {
        (self.origin, self.scale) = (time, 1.0);
        self.horizon = libm::exp(self.events.network.mu * (self.events.t_max - time)).min(f64::MAX);
    }

    /// The total y is all the hazard that is left. The next spike comes once decay has used up an
    /// Exp(1) share of it, and never if there is less.
    fn schedule(&mut self) {
        let total = self.tree.total();
        let left = total - self.rng.sample::<f64, _>(Exp1) * self.scale;
        self.next = if left > 0.0 { self.scale * (total / left) } else { f64::INFINITY };
    }

    pub fn is_alive(&self) -> bool {
        self.next.is_finite()
    }

    /// Whether there is another spike by t_max.
    fn is_due(&self) -> bool {
        self.next <= self.horizon
    }

    /// Moves on to the next spike, and returns the neuron that fires it.
    pub fn fire(&mut self) -> u32 {
        self.scale = self.next;
        let (kappa, last) = (self.events.network.kappa, self.others.len() as u32);
        for k in 0..kappa {
            self.others.swap(k as usize, self.rng.random_range(k..last) as usize);
        }
        let source = self.tree.take(self.rng.random()) as u32;
        // The last neuron stands in for the source. As that is rare, the processor can start on
        // the kicks before it knows who fired.
        for &other in &self.others[..kappa as usize] {
            if other == source {
                stand_in(&mut self.tree, last, self.kick * self.scale);
            } else {
                self.tree.add(other as usize, self.kick * self.scale);
            }
        }
        if self.scale > RENORMALISE_AT {
            let scale = self.scale;
            // Potentials too small ever to matter go to 0 before they turn subnormal and slow.
            self.tree.fill(|_, y| if y > 1e-100 { y / scale } else { 0.0 });
            self.set_origin(self.time());
        }
        self.schedule();
        source
    }

    /// The time of the last spike.
    pub fn time(&self) -> f64 {
        self.origin + libm::log(self.scale) / self.events.network.mu
    }
}

#[cold]
#[inline(never)]
fn stand_in(tree: &mut SumTree, neuron: u32, kick: f64) {
    tree.add(neuron as usize, kick);
}

pub(crate) fn initial_potential(
    network: &Network,
    neuron: usize,
    rng: &mut Xoshiro256PlusPlus,
) -> f64 {
    match &network.init {
        Init::Const(x) => *x,
        Init::Uniform(low, high) => low + (high - low) * rng.random::<f64>(),
        Init::Exp(mean) => mean * rng.sample::<f64, _>(Exp1),
        Init::Active(count) if (neuron as u64) < *count => network.rho,
        Init::Active(_) => 0.0,
        Init::Potentials(all) => all[neuron],
    }
}
