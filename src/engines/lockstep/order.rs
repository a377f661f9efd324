//! The order of the events within one step. The twin of `turn_of` in `shaders/engines/lockstep/neuron.wgsl`.
//!
//! A kick is lost if its target's own event comes later in the step. That must be decided by one
//! order of all events: with a coin for each kick, two neurons that kick each other could both
//! lose, which is an error of first order.

use crate::random::Key;

/// A neuron's place is a hash of its number, so any thread can tell it without asking.
#[derive(Clone, Copy)]
pub(super) struct SpikeOrder(u32);

impl SpikeOrder {
    pub(super) fn of_step(key: Key, replica: u32, step: u64) -> Self {
        Self(mix(mix(mix(replica ^ key.0[0]) ^ step as u32) ^ (step >> 32) as u32 ^ key.0[1]))
    }

    /// No two neurons tie, since `mix` is one to one.
    pub(super) fn is_before(self, neuron: u32, other: u32) -> bool {
        mix(self.0 ^ neuron) < mix(self.0 ^ other)
    }
}

/// Shifts and multiplications, with the constants that Chris Wellons found for his `lowbias32`.
fn mix(word: u32) -> u32 {
    let word = (word ^ (word >> 16)).wrapping_mul(0x7feb_352d);
    let word = (word ^ (word >> 15)).wrapping_mul(0x846c_a68b);
    word ^ (word >> 16)
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    /// Chi-square over the 24 × 24 orders of four neurons in two successive steps.
    fn chi_square(order: impl Fn(u32, u64) -> SpikeOrder, neurons: [u32; 4]) -> f64 {
        let places = |order: SpikeOrder| {
            neurons.map(|own| neurons.iter().filter(|&&other| order.is_before(other, own)).count())
        };
        let mut counts = HashMap::new();
        for (replica, step) in
            (0..576).flat_map(|replica| (0..500).map(move |at| (replica, 2 * at)))
        {
            *counts
                .entry([step, step + 1].map(|step| places(order(replica, step))))
                .or_insert(0.0) += 1.0;
        }
        counts.values().map(|count| count * count / 500.0).sum::<f64>() - 576.0 * 500.0
    }

    #[test]
    fn orders_are_uniform_and_independent_between_steps() {
        // These bounds lie 4.5 standard deviations from the mean of χ² with 575 degrees of freedom.
        let plausible = 422.0..728.0;
        for neurons in [[0, 1, 2, 3], [5, 6, 9, 10], [0, 1 << 16, 1, 1 << 22]] {
            let fair = chi_square(
                |replica, step| SpikeOrder::of_step(Key::new(1), replica, step),
                neurons,
            );
            assert!(plausible.contains(&fair), "{neurons:?}: {fair}");
        }
        let lasting = |replica, step: u64| SpikeOrder::of_step(Key::new(1), replica, step / 2);
        assert!(!plausible.contains(&chi_square(lasting, [0, 1, 2, 3])));
    }
}
