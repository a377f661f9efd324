//! Keyed random permutations that take no memory: a Feistel network on a rectangle that just covers the
//! numbers, with cycle walking (Black and Rogaway 2002). The twin is in `shaders/engines/branching/step.wgsl`.

use std::array::from_fn;

/// The multipliers of a well-mixing hash, from Wellons's hash prospector.
const MULTIPLIERS: [u32; 2] = [0x21f0_aaad, 0x735a_2d97];

/// 2³² over the golden ratio, which spreads the keys of the rounds.
const ROUND_STEP: u32 = 0x9e37_79b9;

/// A one-to-one hash of a word, in which each bit of the input flips about half of the output.
#[inline(always)]
pub(crate) fn mix(word: u32) -> u32 {
    let word = (word ^ (word >> 16)).wrapping_mul(MULTIPLIERS[0]);
    let word = (word ^ (word >> 15)).wrapping_mul(MULTIPLIERS[1]);
    word ^ (word >> 15)
}

/// The permutations of the numbers below a size. A number is split into its high and its low part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Permutation {
    pub size: u32,
    /// The high part of a number is below this.
    pub highs: u32,
    /// The bits in the low part of a number.
    pub low_bits: u32,
    /// Each double round changes both parts.
    pub double_rounds: u32,
}

impl Permutation {
    /// A round divides the bias of any pair of images by the rectangle's shorter side. There are enough
    /// rounds to bring it below 2⁻³², and at least six.
    pub(crate) fn of_size(size: u32) -> Self {
        let low_bits = size.ilog2().div_ceil(2).max(1);
        let highs = size.div_ceil(1 << low_bits).max(2);
        let double_rounds = 16u32.div_ceil(highs.ilog2().min(low_bits)).max(3);
        Self { size, highs, low_bits, double_rounds }
    }

    /// The image of each number under its own key.
    #[inline(always)]
    pub(crate) fn images<const N: usize>(
        self,
        keys: &[[u32; N]; 2],
        numbers: [u32; N],
    ) -> [u32; N] {
        let mut images = self.on_the_rectangle(keys, numbers);
        if images.iter().fold(0, |most, &image| image.max(most)) >= self.size {
            for (at, image) in images.iter_mut().enumerate() {
                while *image >= self.size {
                    [*image] = self.on_the_rectangle(&[[keys[0][at]], [keys[1][at]]], [*image]);
                }
            }
        }
        images
    }

    #[inline(always)]
    fn on_the_rectangle<const N: usize>(self, keys: &[[u32; N]; 2], numbers: [u32; N]) -> [u32; N] {
        let Self { highs, low_bits, .. } = self;
        let mask = (1u32 << low_bits).wrapping_sub(1);
        let (mut high, mut low) = (numbers.map(|x| x >> low_bits), numbers.map(|x| x & mask));
        let hash = |part: u32, at: usize, round: u32| {
            let key = keys[0][at].wrapping_add(round.wrapping_mul(ROUND_STEP));
            let word = part.wrapping_mul(MULTIPLIERS[0]).wrapping_add(key);
            (word ^ (word >> 15)).wrapping_add(keys[1][at]).wrapping_mul(MULTIPLIERS[1])
        };
        for round in (0..self.double_rounds).map(|double| double.wrapping_mul(2)) {
            for at in 0..N {
                let shift = (u64::from(hash(low[at], at, round)) * u64::from(highs)) >> 32;
                let sum = high[at].wrapping_add(shift as u32);
                high[at] = sum.min(sum.wrapping_sub(highs));
                low[at] ^= hash(high[at], at, round | 1).wrapping_shr(low_bits.wrapping_neg());
            }
        }
        from_fn(|at| high[at].wrapping_shl(low_bits) | low[at])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::*;

    /// The keys follow each other as those of neighbouring neurons do.
    fn image(permutation: Permutation, key: u32, number: u32) -> u32 {
        permutation.images(&[[mix(key)], [mix(mix(key) ^ 1)]], [number])[0]
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_number_is_an_image_once(size in 1..3000u32, key: u32) {
            let permutation = Permutation::of_size(size);
            let mut images = Vec::from_iter((0..size).map(|number| image(permutation, key, number)));
            images.sort_unstable();
            prop_assert!(images.into_iter().eq(0..size));
        }
    }

    /// How many standard deviations χ² is off, if all sets of the first few images are equally likely.
    fn deviation(permutation: Permutation, few: u32) -> f64 {
        let size = permutation.size;
        let sets = (0..few).fold(1, |sets, taken| sets * (size - taken) / (taken + 1));
        let (keys, mut counts) = ((20 * sets).max(200_000), HashMap::new());
        for key in 0..keys {
            let mut set = Vec::from_iter((0..few).map(|number| image(permutation, key, number)));
            set.sort_unstable();
            *counts.entry(set).or_insert(0.0) += 1.0;
        }
        let (keys, sets) = (f64::from(keys), f64::from(sets));
        let chi_square =
            counts.values().map(|count| count * count).sum::<f64>() * sets / keys - keys;
        (chi_square - (sets - 1.0)) / (2.0 * (sets - 1.0)).sqrt()
    }

    #[test]
    fn the_first_images_are_a_uniform_set_unless_rounds_are_left_out() {
        for (size, few) in
            [(3, 1), (4, 2), (7, 3), (12, 6), (19, 5), (40, 3), (300, 2), (70_000, 1)]
        {
            let deviation = deviation(Permutation::of_size(size), few);
            assert!(deviation.abs() < 4.0, "{few} of {size}: {deviation}");
        }
        assert!(deviation(Permutation { double_rounds: 1, ..Permutation::of_size(40) }, 3) > 4.0);
    }
}
