//! The initial states from which a network lives longest.

use super::{Init, Network};
use crate::graph::Graph;
use crate::random::{Key, Stream};

/// A network with inhibition gets this many starts divided by N, within the bounds below.
const NEURONS_TO_SET_UP: u32 = 1 << 16;
const NEIGHBOURHOODS: [u32; 2] = [14, 256];

impl Network {
    /// The potential of a neuron that all its sources have just kicked.
    pub(crate) fn full_potential(&self) -> f64 {
        self.rho * (self.kappa * self.kick_sizes().0 / self.rho).ceil().max(1.0)
    }

    /// A copy of the network in which every neuron starts at the full potential.
    pub(crate) fn fully_active(&self) -> Self {
        Self { init: Init::Const(self.full_potential()), ..self.clone() }
    }

    /// The fully active network comes first. With inhibition that need not live longest, so there
    /// follow the excitatory neurons alone, and random neurons with the targets that they excite.
    pub(crate) fn strongest_starts(&self, key: Key) -> Vec<Self> {
        let mut starts = vec![self.fully_active()];
        let Some(Graph::Listed(edges)) = &self.variant.graph else { return starts };
        if !self.variant.inhibits() {
            return starts;
        }
        let from = |active: &mut dyn Iterator<Item = u32>| {
            let (mut potentials, full) = (vec![0.0; self.neurons as usize], self.full_potential());
            active.for_each(|neuron| potentials[neuron as usize] = full);
            Self { init: Init::Potentials(potentials.into()), ..self.clone() }
        };
        let excites = |edge: &usize| edges.weight(*edge) > 0.0;
        let is_excitatory = |neuron: &u32| edges.of(*neuron).all(|edge| excites(&edge));
        starts.push(from(&mut (0..self.neurons).filter(is_excitatory)));
        // One neuron is drawn from each of equal ranges, so that no large part of a sorted graph is left out.
        let count = (NEURONS_TO_SET_UP / self.neurons).clamp(NEIGHBOURHOODS[0], NEIGHBOURHOODS[1]);
        let (mut stream, width) = (Stream::new(key, [0; 4]), self.neurons.div_ceil(count));
        for first in (0..self.neurons).step_by(width as usize) {
            let neuron = first + stream.below(width.min(self.neurons - first));
            let targets = edges.of(neuron).filter(excites).map(|edge| edges.targets[edge]);
            starts.push(from(&mut targets.chain([neuron])));
        }
        starts
    }

    /// A time that no start outlives but with probability exp(−`margin`), or infinity if theory gives none.
    ///
    /// Below θ = 1 the armed neurons are dominated by a branching process that shrinks at rate μ(1 − θ).
    pub(crate) fn time_to_die_out(&self, margin: f64) -> f64 {
        match self.variant.has_tokens() && self.theta < 1.0 {
            true => (f64::from(self.neurons).ln() + margin) / (self.mu * (1.0 - self.theta)),
            false => f64::INFINITY,
        }
    }
}
