//! One stream: xoshiro128++ (Blackman and Vigna 2021), which needs only 32-bit integers.

use super::Key;

/// The bits of √½, where the logarithm splits the mantissa's range.
pub(super) const ROOT_HALF: i32 = 0x3f35_04f3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream(pub [u32; 4]);

impl Stream {
    #[inline(always)]
    pub(crate) fn new(key: Key, address: [u32; 4]) -> Self {
        Self(key.block(address))
    }

    #[inline(always)]
    pub(crate) fn word(&mut self) -> u32 {
        let [a, b, c, d] = self.0;
        self.0 = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), (b ^ d).rotate_left(11)];
        a.wrapping_add(d).rotate_left(7).wrapping_add(a)
    }

    pub(crate) fn long_word(&mut self) -> u64 {
        u64::from(self.word()) << 32 | u64::from(self.word())
    }

    /// Uniform on [0, 1), with all the digits of f64.
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.long_word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// An integer in `0..bound`. Any interval has its probability to within 2⁻³².
    #[inline(always)]
    pub(crate) fn below(&mut self, bound: u32) -> u32 {
        ((u64::from(self.word()) * u64::from(bound)) >> 32) as u32
    }

    /// The midpoint of one of 2²³ equal parts of (0, 1), which f32 holds exactly.
    #[inline(always)]
    pub(crate) fn uniform(&mut self) -> f32 {
        ((self.word() >> 8) | 1) as i32 as f32 / 16_777_216.0
    }

    /// An Exp(1) variate. The logarithm is spelled out, because that of a GPU has no relative
    /// accuracy near 1, and so that every vector level rounds alike.
    #[inline(always)]
    pub(crate) fn exponential(&mut self) -> f32 {
        let bits = self.uniform().to_bits() as i32 - ROOT_HALF;
        let mantissa = f32::from_bits(((bits & 0x7f_ffff) + ROOT_HALF) as u32);
        let s = (1.0 - mantissa) / (1.0 + mantissa);
        let z = s * s;
        let series = ((z * (2.0 / 7.0) + 0.4) * z + 2.0 / 3.0) * z + 2.0;
        s * series - (bits >> 23) as f32 * std::f32::consts::LN_2
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn words_match_an_independent_xoshiro() {
        let mut ours = Stream::new(Key::new(1), [2, 3, 4, 5]);
        let seed = bytemuck::cast(ours.0.map(u32::to_le));
        let mut theirs = rand_xoshiro::Xoshiro128PlusPlus::from_seed(seed);
        assert!((0..1000).all(|_| ours.word() == theirs.next_u32()));
    }

    #[test]
    fn the_logarithm_has_relative_accuracy_everywhere() {
        let mut stream = Stream::new(Key::new(1), [0; 4]);
        for _ in 0..4_000_000 {
            let exact = -f64::from({ stream }.uniform()).ln();
            assert!((f64::from(stream.exponential()) / exact - 1.0).abs() < 5e-7, "{exact}");
        }
    }
}
