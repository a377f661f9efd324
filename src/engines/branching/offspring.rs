//! The number of tokens that a spike makes.

use std::array::from_fn;

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use crate::graph::StrengthClass;
use crate::numerics::tails::{certain_and_thresholds, poisson_window};

/// Counts below this are found by one comparison of vectors.
pub(super) const FEW: u32 = 8;

/// A Poisson law for each of some classes of neurons.
pub(super) struct OffspringLaws {
    pub laws: Vec<OffspringLaw>,
    pub heads: Vec<FirstThresholds>,
}

/// A count is at least `fewest`, and one more for each threshold that its word is below.
pub(super) struct OffspringLaw {
    pub fewest: u32,
    pub thresholds: Vec<u32>,
}

/// The thresholds of the counts from 1 to [`FEW`], as [`FirstThresholds::signed`] gives them.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct FirstThresholds([i32; FEW as usize]);

impl OffspringLaws {
    /// `kick` is the mean number of tokens along an edge of weight 1.
    pub(super) fn new(classes: impl Iterator<Item = StrengthClass>, kick: f64) -> Self {
        let law = |class: StrengthClass| {
            let window = poisson_window(kick * f64::from(class.strength()));
            let (fewest, thresholds) = certain_and_thresholds(window);
            OffspringLaw { fewest, thresholds }
        };
        let laws = Vec::from_iter(classes.map(law));
        Self { heads: laws.iter().map(FirstThresholds::of).collect(), laws }
    }

    #[inline]
    pub(super) fn draw(&self, law: u32, word: u32) -> u32 {
        let OffspringLaw { fewest, thresholds } = &self.laws[law as usize];
        fewest + thresholds.partition_point(|&threshold| word < threshold) as u32
    }
}

impl FirstThresholds {
    fn of(OffspringLaw { fewest, thresholds }: &OffspringLaw) -> Self {
        Self(from_fn(|count| match count.checked_sub(*fewest as usize) {
            None => i32::MAX,
            Some(at) => Self::signed([thresholds.get(at).copied().unwrap_or(0)])[0],
        }))
    }

    /// Keeps the order of words for processors that compare only signed lanes. The highest word moves down
    /// by one, which takes it below a certain count's threshold and below no other.
    #[inline(always)]
    pub(super) fn signed<const N: usize>(words: [u32; N]) -> [i32; N] {
        let mut signed = [0; N];
        for (signed, word) in signed.iter_mut().zip(words) {
            *signed = (word.min(u32::MAX - 1) ^ (1 << 31)) as i32;
        }
        signed
    }

    /// The count that a signed word draws, or [`FEW`] if it is at least that.
    #[inline(always)]
    pub(super) fn draw<S: Simd>(&self, simd: S, word: i32) -> u32 {
        let thresholds = i32x8::simd_from(simd, self.0);
        (thresholds.simd_gt(word).to_bitmask() as u8).count_ones()
    }

    /// As [`Self::draw`], for many words at once.
    #[inline(always)]
    pub(super) fn draw_for_all<const N: usize>(&self, words: &[i32; N]) -> [u32; N] {
        let mut counts = [0u32; N];
        for threshold in self.0 {
            for (count, &word) in counts.iter_mut().zip(words) {
                *count = count.wrapping_add(u32::from(word < threshold));
            }
        }
        counts
    }
}
