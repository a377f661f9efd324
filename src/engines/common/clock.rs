//! Waiting times in integers, which every device finds to the same bit. The twin of
//! `shaders/engines/clock.wgsl`.

use crate::stats::Outcome;

/// Bits after the point in an exponential variate.
const FRACTION: u32 = 17;

/// A wait keeps all its bits in a bag of up to 2 to this power tickets.
const MAX_SHIFT: u32 = 23;

/// The ticks in the mean wait of one ticket.
const TICKS: f64 = (1u64 << (FRACTION + MAX_SHIFT)) as f64;

/// Turns ticks into time, for one point.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    /// The rate at which each entry of the bag is picked.
    pub rate: f64,
    pub t_max: f64,
}

impl Clock {
    pub(crate) fn horizon(self) -> u128 {
        (self.t_max * self.rate * TICKS) as u128
    }

    pub(crate) fn time(self, ticks: u128) -> f64 {
        ticks as f64 / TICKS / self.rate
    }

    pub(crate) fn outcome(self, ticks: u128, spikes: u64, censored: bool) -> Outcome {
        let time = if censored { self.t_max } else { self.time(ticks).min(self.t_max) };
        Outcome { time, spikes, censored }
    }
}

/// An Exp(1) variate in fixed point, to within 2·10⁻⁵. Its mean is right to 2·10⁻⁸.
///
/// The logarithm of the mantissa is a least-squares polynomial about 1.5, whose products fit 32 bits.
#[inline(always)]
pub(crate) fn exponential(word: u32) -> i32 {
    // 24 bits are exact in f32.
    let bits = (((word >> 8) | 1) as i32 as f32).to_bits() as i32;
    let x = ((bits >> 7) & 0xffff).wrapping_sub(0x8000);
    let horner = |sum: i32, coefficient: i32| {
        (sum.wrapping_mul(x).wrapping_add(0x8000) >> 16).wrapping_add(coefficient)
    };
    let curve = [3991, -6413, 12_875, -29_130].into_iter().fold(-2282, horner);
    let slope = (curve.wrapping_mul(x) >> 16).wrapping_add(87_384) >> 1;
    // The constants have 24 bits after the point: ln 2, and ln 1.5 less half of what the last shift drops.
    let halvings = 151i32.wrapping_sub(bits >> 23).wrapping_mul(11_629_080);
    (halvings.wrapping_sub(6_802_601).wrapping_sub(slope.wrapping_mul(x) >> 8) >> 7).max(0)
}

/// The ticks until the next pick from a bag of this size; 0 for no bag.
#[inline(always)]
pub(crate) fn wait(word: u32, size: i32) -> f32 {
    share(exponential(word), size)
}

/// The variate over the size, in ticks. It is rounded at the variate's own precision, so f32 holds it exactly.
#[inline(always)]
pub(crate) fn share(variate: i32, size: i32) -> f32 {
    /// Adding this leaves the nearest whole number in the last bits.
    const ROUNDER: f32 = 12_582_912.0;
    let (variate, count) = (if size > 0 { variate } else { 0 }, size.max(1));
    let exponent = (count.min(1 << MAX_SHIFT) as f32).to_bits() >> 23;
    let near = variate as f32 * f32::from_bits(exponent << 23) / count as f32 + ROUNDER;
    let near = near.to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
    // The estimate is within 1 of the quotient, and the remainder corrects it.
    let scaled = variate.wrapping_shl(exponent.wrapping_sub(127)).wrapping_add(count >> 1);
    let rest = scaled.wrapping_sub(near.wrapping_mul(count));
    let quotient = near.wrapping_add(i32::from(rest >= count)).wrapping_sub(i32::from(rest < 0));
    quotient as f32 * f32::from_bits((254 + MAX_SHIFT).wrapping_sub(exponent) << 23)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn every_variate_is_near_its_logarithm_and_no_size_biases_the_mean() {
        let words = || (0..1u32 << 23).map(|index| index << 9);
        for word in words() {
            let exact = -(f64::from((word >> 8) | 1) / 2f64.powi(24)).ln();
            assert!((f64::from(exponential(word)) / 2f64.powi(17) - exact).abs() < 2e-5, "{word}");
        }
        for size in [1, 3, 6, 1000, 1 << 20, 5_000_001] {
            let mean = words().map(|word| f64::from(wait(word, size))).sum::<f64>()
                / 2f64.powi(23)
                / TICKS;
            assert!((mean * f64::from(size) - 1.0).abs() < 1e-7, "{size}: {mean}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_wait_is_that_of_integer_division(word: u32, top in 1..1u32 << 29, shift in 0..29u32) {
            let size = (top >> shift).max(1);
            let bits = size.ilog2().min(MAX_SHIFT);
            let scaled = (exponential(word) as u64) << bits;
            let quotient = (scaled + u64::from(size / 2)) / u64::from(size);
            prop_assert_eq!(wait(word, size as i32), (quotient << (MAX_SHIFT - bits)) as f32);
        }
    }
}
