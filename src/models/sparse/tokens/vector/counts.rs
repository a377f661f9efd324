//! A count for each lane, in 32 bits or, where the counts are small, in 16.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use fearless_simd::prelude::*;

use crate::random::{all_below, below};

/// A group is the lanes of one vector of random words. Two groups fit a vector of counts if each takes
/// one half of every word. Counts are signed, because x86 before AVX-512 compares only signed lanes.
#[derive(Clone, Copy)]
pub(super) struct Counts<S: Simd, const GROUPS: usize>(pub S::i32s);

/// Evaluates the expression on lanes of the right size.
macro_rules! lanewise {
    ($one:ident, $other:ident, |$a:ident, $b:ident| $body:expr) => {
        if GROUPS == 1 {
            let ($a, $b) = ($one.0, $other.0);
            $body
        } else {
            let ($a, $b): (S::i16s, S::i16s) = ($one.0.bitcast(), $other.0.bitcast());
            $body
        }
    };
}

impl<S: Simd, const GROUPS: usize> Counts<S, GROUPS> {
    pub const MAX: i32 = if GROUPS == 1 { i32::MAX } else { i16::MAX as i32 };

    #[inline(always)]
    pub fn splat(simd: S, count: i32) -> Self {
        Self::pack([S::i32s::splat(simd, count); GROUPS])
    }

    /// Every count must be from 0 to [`Self::MAX`].
    #[inline(always)]
    pub fn pack(groups: [S::i32s; GROUPS]) -> Self {
        Self(if GROUPS == 1 { groups[0] } else { groups[0] | (groups[GROUPS - 1] << 16) })
    }

    /// −1 in these lanes, and 0 elsewhere.
    #[inline(always)]
    pub fn of_lanes(lanes: [S::mask32s; GROUPS]) -> Self {
        Self::interleave(
            lanes[0].to_vector().cast_unsigned(),
            lanes[GROUPS - 1].to_vector().cast_unsigned(),
        )
    }

    /// The low halves of the first, and the top halves of the second if there are two groups.
    #[inline(always)]
    fn interleave(first: S::u32s, second: S::u32s) -> Self {
        Self(if GROUPS == 1 { first } else { (first & 0xffff) | (second & !0xffff) }.cast_signed())
    }

    /// A number below each count, from a random word for each. The second group's counts are left in the top
    /// halves, so that their results fall there too.
    #[inline(always)]
    pub fn below_each(self, words: &[S::u32s]) -> Self {
        let first = below::<S>(words[0], self.of_group(0).cast_unsigned());
        Self::interleave(first, below::<S>(words[GROUPS - 1], self.0.cast_unsigned() & !0xffff))
    }

    /// The same with one bound for all lanes. No count exceeds [`Self::MAX`], so all ranks from there on
    /// are alike, and stop there.
    #[inline(always)]
    pub fn below_all(words: [S::u32s; GROUPS], bound: u32) -> Self {
        let (first, second) = (all_below::<S>(words[0], bound), words[GROUPS - 1]);
        if bound <= Self::MAX as u32 {
            return Self::interleave(first, all_below::<S>(second, bound << 16));
        }
        Self::interleave(
            first.min(Self::MAX as u32),
            all_below::<S>(second, bound).min(Self::MAX as u32) << 16,
        )
    }

    #[inline(always)]
    pub fn unpack(self) -> [S::i32s; GROUPS] {
        let mut groups = [self.0; GROUPS];
        for (index, group) in groups.iter_mut().enumerate() {
            *group = self.of_group(index);
        }
        groups
    }

    #[inline(always)]
    pub fn of_group(self, group: usize) -> S::i32s {
        if GROUPS == 1 {
            self.0
        } else {
            (self.0.cast_unsigned() >> (16 * group as u32)).cast_signed() & 0xffff
        }
    }

    /// −1 where this is greater, and 0 elsewhere.
    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.simd_gt(b).to_vector().bitcast()))
    }

    #[inline(always)]
    pub fn exceeds_anywhere(self, other: Self) -> bool {
        lanewise!(self, other, |a, b| a.simd_gt(b).any_true())
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.max(b).bitcast()))
    }

    /// The lesser of the two, where a negative count is greater than any other.
    #[inline(always)]
    pub fn min_unsigned(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.cast_unsigned().min(b.cast_unsigned()).bitcast()))
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub fn is_negative_anywhere(self) -> bool {
        Self::splat(self.0.token(), 0).exceeds_anywhere(self)
    }
}

impl<S: Simd, const GROUPS: usize> Add for Counts<S, GROUPS> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self((a + b).bitcast()))
    }
}

impl<S: Simd, const GROUPS: usize> Sub for Counts<S, GROUPS> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self((a - b).bitcast()))
    }
}

impl<S: Simd, const GROUPS: usize> AddAssign for Counts<S, GROUPS> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd, const GROUPS: usize> SubAssign for Counts<S, GROUPS> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
