//! Walker's (1977) alias method, which draws from any discrete law with one word and no loop.

use bytemuck::{Pod, Zeroable};

/// One of the equally likely parts of a law. It gives its first value below the cut, and else its second.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct AliasSlot {
    cut: u32,
    values: [u32; 2],
}

/// The place of one law's slots in an array that may hold those of many.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Span {
    pub first: u32,
    pub len: u32,
}

impl Span {
    /// A uniform place in the span, and what is left of the word's randomness.
    #[inline(always)]
    pub(crate) fn pick(self, word: u32) -> (usize, u32) {
        let product = u64::from(word) * u64::from(self.len);
        ((self.first as usize).wrapping_add((product >> 32) as usize), product as u32)
    }

    /// Each slot gives each of its values with the right probability, to within 2⁻³².
    #[inline(always)]
    pub(crate) fn draw(self, slots: &[AliasSlot], word: u32) -> u32 {
        let (place, rest) = self.pick(word);
        let slot = &slots[place];
        slot.values[usize::from(rest >= slot.cut)]
    }
}

/// The slots of any number of laws.
#[derive(Clone, Debug, Default)]
pub(crate) struct AliasTables {
    pub slots: Vec<AliasSlot>,
}

impl AliasTables {
    /// Adds the law that gives each value in proportion to its weight, by Vose's (1991) construction.
    pub(crate) fn add(&mut self, law: impl Iterator<Item = (u32, f64)>) -> Span {
        let (first, mut shares) = (self.slots.len(), Vec::new());
        for (value, weight) in law {
            self.slots.push(AliasSlot { cut: 0, values: [value; 2] });
            shares.push(weight);
        }
        let scale = shares.len() as f64 / shares.iter().sum::<f64>();
        shares.iter_mut().for_each(|share| *share *= scale);
        let (mut small, mut large): (Vec<_>, Vec<_>) =
            (0..shares.len()).partition(|&at| shares[at] < 1.0);
        let slots = &mut self.slots[first..];
        while let (Some(taker), Some(&giver)) = (small.pop(), large.last()) {
            slots[taker].cut = (shares[taker] * 2f64.powi(32)).round() as u32;
            slots[taker].values[1] = slots[giver].values[0];
            shares[giver] -= 1.0 - shares[taker];
            if shares[giver] < 1.0 {
                small.extend(large.pop());
            }
        }
        Span { first: first as u32, len: shares.len() as u32 }
    }

    /// Adds a law of counts, given as the least count and the probabilities from there up. Counts that no
    /// word could give take no slot.
    pub(crate) fn add_counts(&mut self, (least, law): (u32, Vec<f64>)) -> Span {
        self.add((least..).zip(law).filter(|&(_, chance)| chance > 1e-12))
    }
}

#[cfg(test)]
impl Span {
    /// The exact probability that a uniform word draws this value.
    pub(crate) fn chance_of(self, value: u32, slots: &[AliasSlot]) -> f64 {
        // This is the number of words whose product with the length lies below a bound.
        let words_below = |bound: u64| bound.div_ceil(self.len.into());
        let of_slot = |place: u64| {
            let AliasSlot { cut, values } = slots[self.first as usize + place as usize];
            let [low, cut, high] =
                [0, cut.into(), 1 << 32].map(|part: u64| words_below((place << 32) + part));
            (cut - low) * u64::from(values[0] == value)
                + (high - cut) * u64::from(values[1] == value)
        };
        (0..self.len.into()).map(of_slot).sum::<u64>() as f64 / 2f64.powi(32)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_value_has_its_share_of_the_words(exponents in prop::collection::vec(-12.0..3.0f64, 1..60)) {
            let weights = Vec::from_iter(exponents.into_iter().map(f64::exp));
            let mut tables = AliasTables::default();
            tables.add([(99, 1.0)].into_iter());
            let span = tables.add((0..).zip(weights.iter().copied()));
            for (value, weight) in (0..).zip(&weights) {
                let error = span.chance_of(value, &tables.slots) - weight / weights.iter().sum::<f64>();
                prop_assert!(error.abs() <= 2.0 * f64::from(span.len) / 2f64.powi(32), "{error}");
            }
        }
    }

    #[test]
    fn evenly_spaced_words_draw_values_in_their_proportions() {
        let mut tables = AliasTables::default();
        let span = tables.add([(0, 5.0), (1, 0.0), (2, 1.0), (3, 2.0)].into_iter());
        let mut counts = [0; 4];
        (0..256).for_each(|top| counts[span.draw(&tables.slots, top << 24) as usize] += 1);
        assert_eq!(counts, [160, 0, 32, 64]);
    }
}
