//! Exact means of a network of a few neurons, by solving the linear equations of its Markov chain.
//! It shares no code with the product.

use statrs::distribution::{Discrete, Poisson};

/// Levels are cut off here. The networks of the tests pass that less than once in 10⁴ lives.
const TOP: usize = 19;

pub struct Chain {
    pub neurons: usize,
    pub edges: Vec<(u32, u32, f32)>,
    /// At a level above 0: the rate of spikes, and the rate of leaks with the level that they leave.
    pub spikes: fn(usize) -> f64,
    pub leaks: fn(usize) -> (f64, usize),
    /// Under decay, the mean tokens for each unit of weight; else a kick adds its weight.
    pub tokens: Option<f64>,
}

impl Chain {
    fn place(&self, neuron: usize) -> usize {
        (TOP + 1).pow(neuron as u32)
    }

    fn level(&self, state: usize, neuron: usize) -> usize {
        state / self.place(neuron) % (TOP + 1)
    }

    fn with(&self, state: usize, neuron: usize, level: usize) -> usize {
        state - self.level(state, neuron) * self.place(neuron) + level * self.place(neuron)
    }

    /// The mean of `values` after a kick, for each state before it.
    fn kicked(&self, values: &[f64], target: usize, weight: f32) -> Vec<f64> {
        let law: Vec<(i64, f64)> =
            match self.tokens.map(|mean| Poisson::new(mean * f64::from(weight)).unwrap()) {
                Some(poisson) => (0..24).map(|count| (count as i64, poisson.pmf(count))).collect(),
                None => vec![(weight as i64, 1.0)],
            };
        let after = |state: usize, gain: i64| {
            self.with(
                state,
                target,
                (self.level(state, target) as i64 + gain).clamp(0, TOP as i64) as usize,
            )
        };
        (0..values.len())
            .map(|state| {
                law.iter().map(|&(gain, chance)| chance * values[after(state, gain)]).sum()
            })
            .collect()
    }

    /// The mean time and the mean spikes to extinction, where every potential starts at ρ.
    pub fn means(&self) -> [f64; 2] {
        [(1.0, 0.0), (0.0, 1.0)].map(|(for_time, for_a_spike)| {
            let mut values = vec![0.0; self.place(self.neurons)];
            let start = |values: &[f64]| {
                (0..self.neurons)
                    .fold(values.to_vec(), |values, neuron| self.kicked(&values, neuron, 1.0))[0]
            };
            loop {
                let next = self.iterate(&values, for_time, for_a_spike);
                let change = next
                    .iter()
                    .zip(&values)
                    .map(|(new, old)| (new - old).abs())
                    .fold(0.0, f64::max);
                values = next;
                if change < 1e-7 {
                    return start(&values);
                }
            }
        })
    }

    /// One step of Jacobi's method.
    fn iterate(&self, values: &[f64], for_time: f64, for_a_spike: f64) -> Vec<f64> {
        let after_spike = |source: usize| {
            let own = self.edges.iter().filter(|edge| edge.0 as usize == source);
            own.fold(values.to_vec(), |values, &(_, target, weight)| {
                self.kicked(&values, target as usize, weight)
            })
        };
        let after_spikes: Vec<Vec<f64>> = (0..self.neurons).map(after_spike).collect();
        let value = |state: usize| {
            let (mut sum, mut rate) = (for_time, 0.0);
            for neuron in (0..self.neurons).filter(|&neuron| self.level(state, neuron) > 0) {
                let level = self.level(state, neuron);
                let (spikes, (leaks, left)) = ((self.spikes)(level), (self.leaks)(level));
                sum += spikes * (for_a_spike + after_spikes[neuron][self.with(state, neuron, 0)]);
                sum += leaks * values[self.with(state, neuron, left)];
                rate += spikes + leaks;
            }
            if state == 0 { 0.0 } else { sum / rate }
        };
        (0..values.len()).map(value).collect()
    }
}
