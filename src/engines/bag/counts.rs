//! Whole numbers drawn from 32-bit words, by thresholds that a GPU reads too.

use crate::engines::common::cold_path;
use crate::numerics::tails::thresholds;
use crate::random::Stream;

const GUIDE_BITS: u32 = 9;

/// This bit marks an entry of the guide table as only the least of several counts.
const OPEN: u16 = 1 << 15;

/// The law of a number of tokens. A random word below threshold k gives more than k.
#[derive(Clone)]
pub(super) struct TokenLaw {
    /// The last threshold is 0.
    pub thresholds: Vec<u32>,
    /// A guide table: the count that the words with these top bits give.
    guide: [u16; 1 << GUIDE_BITS],
}

impl TokenLaw {
    pub(super) fn new(mut thresholds: Vec<u32>) -> Self {
        let count = |word: u32| thresholds.partition_point(|&threshold| word < threshold);
        let guide = std::array::from_fn(|top| {
            let lowest = (top as u32) << (32 - GUIDE_BITS);
            match count(lowest | u32::MAX >> GUIDE_BITS) {
                least if least >= OPEN.into() => u16::MAX,
                least if least < count(lowest) => least as u16 | OPEN,
                only => only as u16,
            }
        });
        thresholds.push(0);
        Self { thresholds, guide }
    }

    #[inline(always)]
    pub(super) fn of(&self, word: u32) -> u32 {
        match self.guide[(word >> (32 - GUIDE_BITS)) as usize] {
            count @ ..OPEN => count.into(),
            open => {
                cold_path();
                let mut count = usize::from(open - OPEN);
                while word < self.thresholds[count] {
                    count += 1;
                }
                count as u32
            }
        }
    }
}

/// The law of the tokens that a kick brings, for any weight in a range.
///
/// Tokens are drawn for the next power of two and then thinned, so a graph needs no table for each edge.
#[derive(Clone)]
pub(super) struct WeightedTokenLaw {
    /// The exponent of the first law's weight, as f32 stores it.
    pub first: u32,
    pub laws: Vec<TokenLaw>,
}

const MANTISSA: u32 = (1 << 23) - 1;

#[inline(always)]
fn exponent(weight: f32) -> u32 {
    (weight.to_bits() + MANTISSA) >> 23
}

impl WeightedTokenLaw {
    /// `tails` gives the law of the tokens for a weight.
    pub(super) fn new((least, most): (f32, f32), tails: impl Fn(f64) -> Vec<f64>) -> Self {
        let law = |exponent: u32| {
            TokenLaw::new(thresholds(&tails(f32::from_bits(exponent << 23).into())))
        };
        Self { first: exponent(least), laws: (exponent(least)..=exponent(most)).map(law).collect() }
    }

    #[inline(always)]
    pub(super) fn draw(&self, weight: f32, stream: &mut Stream) -> u32 {
        let count = self.laws[(exponent(weight) - self.first) as usize].of(stream.word());
        let mantissa = weight.to_bits() & MANTISSA;
        if mantissa == 0 {
            return count;
        }
        let share = (mantissa | 1 << 23) << 8;
        (0..count).map(|_| u32::from(stream.word() < share)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::tails::poisson;
    use crate::random::Key;
    use crate::stats::Moments;

    #[test]
    fn the_guide_changes_no_count() {
        let counts = TokenLaw::new(thresholds(&poisson(7.3)));
        let edges = counts.thresholds.iter().flat_map(|&at| [at.wrapping_sub(1), at]);
        for word in edges.chain((0..4096).map(|top| top << 20)) {
            assert_eq!(
                counts.of(word) as usize,
                counts.thresholds.iter().filter(|&&at| word < at).count()
            );
        }
    }

    #[test]
    fn thinned_counts_are_poisson_at_every_weight() {
        let (law, mut stream) = (
            WeightedTokenLaw::new((0.0, 40.0), |weight| poisson(0.7 * weight)),
            Stream::new(Key::new(1), [0; 4]),
        );
        for weight in [0.0, 0.3, 0.5, 1.0, 1.01, 3.9, 40.0] {
            let counts: Vec<f64> =
                (0..200_000).map(|_| law.draw(weight, &mut stream).into()).collect();
            let mean = 0.7 * f64::from(weight);
            for (power, expected) in [(1, mean), (2, mean + mean * mean)] {
                let seen = Moments::of(counts.iter().map(|count| count.powi(power)));
                assert!((seen.mean - expected).abs() <= 4.0 * seen.se(), "{weight}: {seen:?}");
            }
        }
    }
}
