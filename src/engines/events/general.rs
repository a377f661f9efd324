//! The next reaction method (Gibson and Bruck 2000), for every variant: each neuron keeps the time of its
//! next event, and the earliest happens.
//!
//! A kick redraws its target's time, which is sound because rates have no memory. The times stand
//! in a tournament tree, so a spike costs its degree times log N.

use std::sync::Arc;

use rand::RngExt;
use rand_distr::{Binomial, Exp1, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Events, Restartable, initial_potential, kick_factor};
use crate::engines::process::Process;
use crate::graph::Edges;
use crate::network::rate::{WHOLE, descent};
use crate::network::{KappaLaw, Leak, Network, Rate};

#[derive(Clone, Copy, Default)]
struct Neuron {
    /// The potential at the time `since`.
    potential: f64,
    since: f64,
}

/// What a neuron's last spike has left behind.
#[derive(Clone, Copy, Default)]
struct History {
    refractory_until: f64,
    facilitated_until: f64,
}

/// Targets that a neuron has drawn for itself, and keeps until the time `until`.
#[derive(Clone, Default)]
struct KeptTargets {
    targets: Option<Box<[u32]>>,
    until: f64,
}

#[derive(Clone)]
pub(super) struct Replica<'a> {
    events: &'a Events,
    pub rng: Xoshiro256PlusPlus,
    neurons: Vec<Neuron>,
    /// This is empty unless the network has a refractory time or facilitation.
    histories: Vec<History>,
    /// Node k holds the earlier of nodes 2k and 2k + 1; neuron i is node N + i.
    due: Vec<(f64, u32)>,
    /// The shared graph, or one that this replica has drawn whole.
    edges: Option<Arc<Edges>>,
    drawn: Vec<KeptTargets>,
    others: Vec<u32>,
    /// The targets of the last event, each with the weight of its edge.
    pub kicks: Vec<(u32, f64)>,
    pub now: f64,
}

impl<'a> Replica<'a> {
    pub(super) fn new(events: &'a Events) -> Self {
        let (neurons, variant) = (events.network.neurons as usize, &events.network.variant);
        let has_edges = events.edges.is_some() || variant.draws_whole_graphs();
        let draws = variant.graph.is_some() && (!has_edges || variant.rewire.is_some());
        Self {
            events,
            rng: events.key.host_rng(0),
            neurons: vec![Neuron::default(); neurons],
            histories: vec![History::default(); if variant.has_history() { neurons } else { 0 }],
            due: vec![(f64::INFINITY, 0); 2 * neurons],
            edges: events.edges.clone(),
            drawn: vec![KeptTargets::default(); if draws { neurons } else { 0 }],
            others: vec![0; neurons - 1],
            kicks: Vec::new(),
            now: 0.0,
        }
    }

    /// The wait for the next event of a neuron that is left alone at this potential.
    fn wait(&mut self, neuron: u32, potential: f64) -> f64 {
        if potential == 0.0 {
            return f64::INFINITY;
        }
        let budget = self.rng.sample(Exp1);
        self.wait_for(neuron, budget, potential)
    }

    /// The wait until such a neuron's rate of events has added up to the budget.
    fn wait_for(&self, neuron: u32, budget: f64, potential: f64) -> f64 {
        let Network { rho, ref variant, .. } = self.events.network;
        let (gamma, mu) = self.events.network.rates_of(neuron);
        let rate = variant.rate.at(gamma, rho, potential);
        // The wait at which a rate that falls exponentially has added up to the budget.
        let falling = |budget: f64, rate: f64, decay: f64| match budget * decay / rate {
            share if share < 1.0 => -libm::log1p(-share) / decay,
            _ => f64::INFINITY,
        };
        match (variant.leak, &variant.rate) {
            (Leak::None, _) if rate == 0.0 => f64::INFINITY,
            (Leak::Reset | Leak::Decrement | Leak::None, _) => budget / (rate + mu),
            (_, Rate::Table(table)) => {
                let (mut left, mut waited) = (budget, 0.0);
                for (rate, stay) in
                    descent(table, rho, potential).map(|(entry, fall)| (gamma * entry, fall / mu))
                {
                    if left < rate * stay {
                        return waited + left / rate;
                    }
                    (left, waited) = (left - rate * stay, waited + stay);
                }
                f64::INFINITY
            }
            (_, Rate::Power(exponent)) => falling(budget, rate, exponent * mu),
            (_, &Rate::Saturating(most)) if rate == most => {
                let flat = libm::log(gamma * potential / most) / mu;
                if budget < most * flat {
                    budget / most
                } else {
                    flat + falling(budget - most * flat, most, mu)
                }
            }
            _ => falling(budget, rate, mu),
        }
    }

    fn set(&mut self, neuron: u32, potential: f64) {
        let wait = self.wait(neuron, potential);
        self.schedule(neuron, potential, wait);
    }

    fn schedule(&mut self, neuron: u32, potential: f64, wait: f64) {
        self.neurons[neuron as usize] = Neuron { potential, since: self.now };
        let mut node = self.neurons.len() + neuron as usize;
        let mut earliest = (self.now + wait, neuron);
        // The climb ends where a node already holds what it should.
        while node > 0 && std::mem::replace(&mut self.due[node], earliest) != earliest {
            earliest = earlier(earliest, self.due[node ^ 1]);
            node /= 2;
        }
    }

    /// Whether a neuron has an event to come, if it is left alone. Without a leak, any potential counts while the
    /// network lives.
    pub(super) fn is_active(&self, neuron: u32) -> bool {
        match self.events.network.variant.leak {
            Leak::None => {
                self.neurons[neuron as usize].potential > 0.0 && self.next_time().is_finite()
            }
            _ => self.due[self.neurons.len() + neuron as usize].0.is_finite(),
        }
    }

    pub(super) fn facilitated(&self, time: f64) -> impl Iterator<Item = u32> {
        (0..)
            .zip(&self.histories)
            .filter(move |(_, own)| own.facilitated_until > time)
            .map(|(neuron, _)| neuron)
    }

    /// Makes a neuron's synapses facilitated from now on, if the network has facilitation.
    pub(super) fn facilitate(&mut self, neuron: u32) {
        if let Some(rate) = self.events.network.variant.facilitation {
            self.histories[neuron as usize].facilitated_until =
                self.now + self.rng.sample::<f64, _>(Exp1) / rate;
        }
    }

    /// Gives a neuron the history of time 0.
    fn forget_spikes(&mut self, neuron: u32) {
        if let Some(history) = self.histories.get_mut(neuron as usize) {
            *history = History::default();
            self.facilitate(neuron);
        }
    }

    /// Notes a spike of this neuron, and returns whether its synapses pass it on.
    fn remember_spike(&mut self, neuron: u32) -> bool {
        let variant = &self.events.network.variant;
        let Some(history) = self.histories.get_mut(neuron as usize) else { return true };
        history.refractory_until = self.now + variant.refractory_time();
        let transmits = variant.facilitation.is_none() || history.facilitated_until >= self.now;
        self.facilitate(neuron);
        transmits
    }

    /// Draws the time of an active neuron's event again, given that it has one.
    pub(super) fn reschedule(&mut self, neuron: u32) {
        let Network { rho, ref variant, .. } = self.events.network;
        let (gamma, mu) = self.events.network.rates_of(neuron);
        let potential = self.potential(neuron as usize, self.now);
        let chance = match variant.leak {
            Leak::Decay => -libm::expm1(-variant.rate.hazard_left(gamma, mu, rho, potential)),
            _ => 1.0,
        };
        let budget = -libm::log1p(-chance * self.rng.random::<f64>());
        let wait = self.wait_for(neuron, budget, potential);
        // Only rounding can make the wait infinite.
        if wait.is_finite() {
            self.schedule(neuron, potential, wait);
        }
    }

    /// Keeps a lowered potential at 0 or more. Under a leak by jumps, a residue of rounding counts as 0.
    fn floored(&self, potential: f64) -> f64 {
        let Network { rho, ref variant, .. } = self.events.network;
        let least = if variant.leak == Leak::Decay { 0.0 } else { WHOLE * rho };
        if potential > least { potential } else { 0.0 }
    }

    fn draw_targets(&mut self, source: u32, count: Option<usize>) -> impl Iterator<Item = u32> {
        let (network, others) = (&self.events.network, self.others.len());
        let count = count.unwrap_or_else(|| match network.target_law() {
            KappaLaw::Fixed => network.kappa as usize,
            KappaLaw::Poisson => {
                (self.rng.sample(Poisson::new(network.kappa).expect("κ is positive")) as usize)
                    .min(others)
            }
            KappaLaw::Binomial => self.rng.sample(
                Binomial::new(others as u64, network.kappa / others as f64).expect("κ is below N"),
            ) as usize,
        });
        for k in 0..count {
            self.others.swap(k, self.rng.random_range(k as u32..others as u32) as usize);
        }
        self.others[..count].iter().map(move |&other| other + u32::from(other >= source))
    }

    fn next_rewiring(&mut self) -> f64 {
        let rate = self.events.network.variant.rewire;
        rate.map_or(f64::INFINITY, |rate| self.now + self.rng.sample::<f64, _>(Exp1) / rate)
    }

    /// Fills `kicks` with each target and the weight of its edge.
    fn find_targets(&mut self, source: u32, kicks: &mut Vec<(u32, f64)>) {
        let network = &self.events.network;
        if network.variant.graph.is_none() {
            return kicks.extend(self.draw_targets(source, None).map(|target| (target, 1.0)));
        }
        // Of the rewirings since a neuron last fired only the last matters, so one draw serves.
        if self.drawn.get(source as usize).is_some_and(|drawn| drawn.until <= self.now) {
            let count = self.edges.as_ref().map(|edges| edges.of(source).len());
            let targets = Some(self.draw_targets(source, count).collect());
            self.drawn[source as usize] = KeptTargets { targets, until: self.next_rewiring() };
        }
        match (
            self.drawn.get(source as usize).and_then(|drawn| drawn.targets.as_ref()),
            &self.edges,
        ) {
            (Some(targets), None) => kicks.extend(targets.iter().map(|&target| (target, 1.0))),
            (drawn, Some(edges)) => {
                let targets = drawn.map_or(&edges.targets[edges.of(source)], |targets| targets);
                kicks.extend(
                    targets
                        .iter()
                        .zip(edges.of(source))
                        .map(|(&target, edge)| (target, edges.weight(edge).into())),
                );
            }
            (None, None) => unreachable!("a neuron without shared edges has just drawn its own"),
        }
    }
}

fn earlier(a: (f64, u32), b: (f64, u32)) -> (f64, u32) {
    if b.0 < a.0 { b } else { a }
}

impl Restartable for Replica<'_> {
    fn start(&mut self, index: u32) {
        self.start_with(self.events.key.host_rng(index));
    }

    fn is_due(&self) -> bool {
        self.next_time() <= self.events.t_max.min(f64::MAX)
    }

    fn time(&self) -> f64 {
        self.now
    }
}

impl Replica<'_> {
    /// Draws a graph and the initial potentials with this generator, which the replica then keeps.
    pub(super) fn start_with(&mut self, rng: Xoshiro256PlusPlus) {
        (self.rng, self.now) = (rng, 0.0);
        let Network { neurons, kappa, ref variant, .. } = self.events.network;
        if let Some(graph) = variant.graph.as_ref().filter(|_| variant.draws_whole_graphs()) {
            self.edges = graph.edges(neurons, kappa, Some(self.rng.random()));
        }
        let count = self.neurons.len();
        for neuron in 0..count {
            let potential = initial_potential(&self.events.network, neuron, &mut self.rng);
            self.neurons[neuron] = Neuron { potential, since: 0.0 };
            self.due[count + neuron] = (self.wait(neuron as u32, potential), neuron as u32);
            self.forget_spikes(neuron as u32);
            if self.events.is_staggered && self.rng.random() {
                (self.neurons[neuron].potential, self.due[count + neuron].0) = (0.0, f64::INFINITY);
                self.histories[neuron].refractory_until =
                    self.rng.random::<f64>() * variant.refractory_time();
            }
        }
        (1..count)
            .rev()
            .for_each(|node| self.due[node] = earlier(self.due[2 * node], self.due[2 * node + 1]));
        self.others.iter_mut().zip(0..).for_each(|(slot, other)| *slot = other);
        (0..self.drawn.len()).for_each(|neuron| self.forget_targets(neuron));
    }

    fn forget_targets(&mut self, neuron: usize) {
        let until = if self.edges.is_some() { self.next_rewiring() } else { 0.0 };
        self.drawn[neuron] = KeptTargets { targets: None, until };
    }

    /// Goes back to time 0, with these neurons at rest and their edges as they were then.
    pub(super) fn rest(&mut self, neurons: &[u32]) {
        self.now = 0.0;
        for &neuron in neurons {
            self.set(neuron, 0.0);
            self.forget_spikes(neuron);
            if !self.drawn.is_empty() {
                self.forget_targets(neuron as usize);
            }
        }
    }

    /// Gives the kicks of a spike of this neuron, unless its synapses have lost their facilitation.
    #[inline(always)]
    pub(super) fn kick_targets(&mut self, source: u32) {
        let Network { rho, ref variant, .. } = self.events.network;
        let mut kicks = std::mem::take(&mut self.kicks);
        kicks.clear();
        if self.remember_spike(source) {
            self.find_targets(source, &mut kicks);
        }
        if variant.refractory_time() > 0.0 {
            kicks.retain(|&(target, _)| {
                self.histories[target as usize].refractory_until <= self.now
            });
        }
        for &(target, weight) in &kicks {
            let size = kick_factor(variant.rho_law, &mut self.rng);
            let potential = self.potential(target as usize, self.now) + rho * weight * size;
            self.set(target, if weight < 0.0 { self.floored(potential) } else { potential });
        }
        self.kicks = kicks;
    }
}

impl Process for Replica<'_> {
    fn next_time(&self) -> f64 {
        self.due[1].0
    }

    fn fire(&mut self) -> Option<u32> {
        let Network { rho, ref variant, .. } = self.events.network;
        let (time, source) = self.due[1];
        let (gamma, mu) = self.events.network.rates_of(source);
        self.now = time;
        let potential = self.neurons[source as usize].potential;
        let rate = || variant.rate.at(gamma, rho, potential);
        let leaks = variant.leak != Leak::Decay && self.rng.random::<f64>() * (rate() + mu) < mu;
        let is_lowered = leaks && variant.leak == Leak::Decrement;
        self.set(source, if is_lowered { self.floored(potential - rho) } else { 0.0 });
        if leaks {
            self.kicks.clear();
            return None;
        }
        self.kick_targets(source);
        Some(source)
    }

    fn census(&self, time: f64) -> (f64, usize) {
        let sum = (0..self.neurons.len()).map(|neuron| self.potential(neuron, time)).sum();
        (sum, self.neurons.iter().filter(|neuron| neuron.potential == 0.0).count())
    }

    fn count_facilitated(&self, time: f64) -> usize {
        self.facilitated(time).count()
    }

    fn potential(&self, neuron: usize, time: f64) -> f64 {
        let (Neuron { potential, since }, network) = (self.neurons[neuron], &self.events.network);
        match network.variant.leak {
            Leak::Decay if potential > 0.0 => (potential
                * libm::exp(-network.rates_of(neuron as u32).1 * (time - since)))
            .max(1e-200),
            _ => potential,
        }
    }
}
