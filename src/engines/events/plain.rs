//! The direct method for the plain model: the next spike comes from the total potential, and its neuron from
//! a sum tree.

use rand::RngExt;
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::sum_tree::SumTree;
use super::{Events, Restartable, initial_potential};
use crate::engines::process::Process;

const RENORMALISE_AT: f64 = 1e100;

/// Decay is lazy: the tree holds y × scale, and the scale grows as exp(μt).
pub(super) struct Replica<'a> {
    events: &'a Events,
    rng: Xoshiro256PlusPlus,
    tree: SumTree,
    /// A permutation of 0..N − 1, whose head is shuffled to draw distinct targets.
    others: Vec<u32>,
    kick: f64,
    /// The time at which the scale was 1.
    origin: f64,
    /// The common factor of decay at the last spike.
    scale: f64,
    /// The common factor at the next spike; infinite if there is none.
    next: f64,
    /// The common factor at the horizon.
    horizon: f64,
}

impl<'a> Replica<'a> {
    pub(super) fn new(events: &'a Events) -> Self {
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

    /// The potential that a weight of 1 stands for. It never quite reaches 0.
    fn unit(&self, time: f64) -> f64 {
        let network = &self.events.network;
        (-network.mu * (time - self.origin)).max(-300.0).exp() / network.gain()
    }

    fn set_origin(&mut self, time: f64) {
        (self.origin, self.scale) = (time, 1.0);
        self.horizon = libm::exp(self.events.network.mu * (self.events.t_max - time)).min(f64::MAX);
    }

    /// The total y is all the hazard that is left. The next spike comes once decay has used up an
    /// Exp(1) share of it, and never if there is less.
    #[inline(always)]
    fn schedule(&mut self) {
        let total = self.tree.total();
        let left = total - self.rng.sample::<f64, _>(Exp1) * self.scale;
        self.next = if left > 0.0 { self.scale * (total / left) } else { f64::INFINITY };
    }
}

impl Restartable for Replica<'_> {
    fn start(&mut self, index: u32) {
        let network = &self.events.network;
        self.rng = self.events.key.host_rng(index);
        let gain = network.gain();
        self.tree.fill(|neuron, _| gain * initial_potential(network, neuron, &mut self.rng));
        self.others.iter_mut().zip(0..).for_each(|(slot, other)| *slot = other);
        self.set_origin(0.0);
        self.schedule();
    }

    fn is_due(&self) -> bool {
        self.next <= self.horizon
    }

    fn time(&self) -> f64 {
        self.origin + libm::log(self.scale) / self.events.network.mu
    }
}

impl Process for Replica<'_> {
    fn next_time(&self) -> f64 {
        self.origin + libm::log(self.next) / self.events.network.mu
    }

    fn potential(&self, neuron: usize, time: f64) -> f64 {
        self.tree.weight(neuron) * self.unit(time)
    }

    fn census(&self, time: f64) -> (f64, usize) {
        let resting =
            (0..=self.others.len()).filter(|&neuron| self.tree.weight(neuron) == 0.0).count();
        (self.tree.total() * self.unit(time), resting)
    }

    #[inline(always)]
    fn fire(&mut self) -> Option<u32> {
        self.scale = self.next;
        let (kappa, last) = (self.events.network.kappa as u32, self.others.len() as u32);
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
            // Potentials too small ever to matter stop falling before they turn subnormal and slow.
            self.tree.fill(|_, y| if y > 0.0 { (y / scale).max(1e-150) } else { 0.0 });
            self.set_origin(self.time());
        }
        self.schedule();
        Some(source)
    }
}

#[cold]
#[inline(never)]
fn stand_in(tree: &mut SumTree, neuron: u32, kick: f64) {
    tree.add(neuron as usize, kick);
}
