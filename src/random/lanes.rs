//! [`Stream`] in every lane of a vector, rounding exactly as it does.

use fearless_simd::prelude::*;

use super::Stream;
use super::stream::ROOT_HALF;

/// In place of xoshiro's third word it keeps the next value of the second, which spares an operation a step.
#[derive(Clone, Copy)]
pub(crate) struct Streams<S: Simd>([S::u32s; 4]);

impl<S: Simd> Streams<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self([S::u32s::splat(simd, 1); 4])
    }

    #[inline(always)]
    pub(crate) fn lane(&self, lane: usize) -> Stream {
        let [a, b, next_b, d] = self.0.map(|vector| vector[lane]);
        Stream([a, b, a ^ b ^ next_b, d])
    }

    #[inline(always)]
    pub(crate) fn set_lane(&mut self, lane: usize, stream: Stream) {
        let [a, b, c, d] = stream.0;
        for (vector, word) in self.0.iter_mut().zip([a, b, a ^ b ^ c, d]) {
            vector[lane] = word;
        }
    }

    #[inline(always)]
    pub(crate) fn copy_lanes(&mut self, lanes: S::mask32s, from: Self) {
        for (own, other) in self.0.iter_mut().zip(from.0) {
            *own = lanes.select(other, *own);
        }
    }

    #[inline(always)]
    pub(crate) fn word(&mut self) -> S::u32s {
        let [a, b, next_b, d] = self.0;
        let (ad, bd, sum) = (a ^ d, b ^ d, a + d);
        self.0 = [a ^ bd, next_b, ad ^ (b << 9), (bd << 11) | (bd >> 21)];
        ((sum << 7) | (sum >> 25)) + a
    }
}

/// [`Stream::exponential`] up to its division. A loop that did all of it at once would be a chain so long
/// that the processor could overlap few of its turns.
#[derive(Clone, Copy)]
pub(crate) struct UnfinishedExponential<S: Simd> {
    s: S::f32s,
    whole_part: S::f32s,
}

impl<S: Simd> UnfinishedExponential<S> {
    #[inline(always)]
    pub(crate) fn begin(word: S::u32s) -> Self {
        let odd: S::f32s = ((word >> 8) | 1).cast_signed().to_float();
        let bits = odd.bitcast::<S::i32s>() - (ROOT_HALF + (24 << 23));
        let mantissa: S::f32s = ((bits & 0x7f_ffff) + ROOT_HALF).bitcast();
        Self {
            s: (S::f32s::splat(word.token(), 1.0) - mantissa) / (mantissa + 1.0),
            whole_part: (bits >> 23).to_float::<S::f32s>() * std::f32::consts::LN_2,
        }
    }

    #[inline(always)]
    pub(crate) fn finish(self) -> S::f32s {
        let z = self.s * self.s;
        self.s * (((z * (2.0 / 7.0) + 0.4) * z + 2.0 / 3.0) * z + 2.0) - self.whole_part
    }
}
