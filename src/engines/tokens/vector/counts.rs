//! A count for each lane, in 32 bits or, where the counts are small, in 16.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use fearless_simd::prelude::*;

/// A group is the lanes of one vector of random words. Two groups fit a vector of counts if each takes
/// one half of every word. Counts are signed, because x86 before AVX-512 compares only signed lanes.
#[derive(Clone, Copy)]
pub(super) struct CountPerLane<S: Simd, const GROUPS: usize>(pub S::i32s);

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

impl<S: Simd, const GROUPS: usize> CountPerLane<S, GROUPS> {
    pub(super) const MAX: i32 = if GROUPS == 1 { i32::MAX } else { i16::MAX as i32 };

    #[inline(always)]
    pub(super) fn splat(simd: S, count: i32) -> Self {
        Self::pack([S::i32s::splat(simd, count); GROUPS])
    }

    /// Every count must be from 0 to [`Self::MAX`].
    #[inline(always)]
    pub(super) fn pack(groups: [S::i32s; GROUPS]) -> Self {
        Self(if GROUPS == 1 { groups[0] } else { groups[0] | (groups[GROUPS - 1] << 16) })
    }

    /// A mask with −1 in these lanes, and 0 elsewhere.
    #[inline(always)]
    pub(super) fn of_lanes(lanes: [S::mask32s; GROUPS]) -> Self {
        Self::interleave(
            lanes[0].to_vector().cast_unsigned(),
            lanes[GROUPS - 1].to_vector().cast_unsigned(),
        )
    }

    /// The low halves of the first, and the top halves of the second if there are two groups.
    #[inline(always)]
    pub(super) fn interleave(first: S::u32s, second: S::u32s) -> Self {
        Self(if GROUPS == 1 {
            first.cast_signed()
        } else {
            blend::<S>(0xaaaa_aaaa, first.bitcast(), second.bitcast()).bitcast()
        })
    }

    /// `word × bound / 2³²`, from the products of the even and of the odd lanes of each group. The second
    /// group's bounds are shifted by 16 bits, so that its results fall into the top halves.
    #[inline(always)]
    fn below(words: [S::u32s; GROUPS], even: [S::u64s; 2], odd: [S::u64s; 2]) -> Self {
        const LOW: u64 = 0xffff_ffff;
        let mut products = [[even[0]; 2]; 2];
        for group in 0..GROUPS {
            let word: S::u64s = words[group].bitcast();
            products[0][group] = (word & LOW) * (even[group] & LOW);
            products[1][group] = (word >> 32) * (odd[group] & LOW);
        }
        let [[even, second_even], [odd, second_odd]] = products;
        let even: S::u64s = Self::interleave(even.bitcast(), second_even.bitcast()).0.bitcast();
        let odd = Self::interleave(odd.bitcast(), second_odd.bitcast()).0;
        Self(blend::<S>(0xcccc_cccc, (even >> 32).bitcast(), odd.bitcast()).bitcast())
    }

    /// A number below each count, from a random word for each.
    #[inline(always)]
    pub(super) fn below_each(self, words: [S::u32s; GROUPS]) -> Self {
        let even: [S::u64s; 2] = [self.of_group(0).bitcast(), (self.0 & !0xffff).bitcast()];
        Self::below(words, even, [even[0] >> 32, even[1] >> 32])
    }

    /// As [`Self::below_each`], with one bound that is given plain and shifted. Ranks stop at [`Self::MAX`],
    /// since no count exceeds it.
    #[inline(always)]
    pub(super) fn below_all(words: [S::u32s; GROUPS], bound: &[u32; 2], is_small: bool) -> Self {
        let simd = words[0].token();
        let bounds =
            [S::u32s::splat(simd, bound[0]).bitcast(), S::u32s::splat(simd, bound[1]).bitcast()];
        if is_small || GROUPS == 1 {
            return Self::below(words, bounds, bounds);
        }
        let mut ranks = [words[0].cast_signed(); GROUPS];
        for group in 0..GROUPS {
            let rank =
                CountPerLane::<S, 1>::below([words[group]], bounds, bounds).0.cast_unsigned();
            ranks[group] = rank.min(Self::MAX as u32).cast_signed();
        }
        Self::pack(ranks)
    }

    #[inline(always)]
    pub(super) fn unpack(self) -> [S::i32s; GROUPS] {
        let mut groups = [self.0; GROUPS];
        for (index, group) in groups.iter_mut().enumerate() {
            *group = self.of_group(index);
        }
        groups
    }

    #[inline(always)]
    pub(super) fn of_group(self, group: usize) -> S::i32s {
        if GROUPS == 1 {
            self.0
        } else {
            (self.0.cast_unsigned() >> (16 * group as u32)).cast_signed() & 0xffff
        }
    }

    /// A mask with −1 where this count is greater, and 0 elsewhere.
    #[inline(always)]
    pub(super) fn exceeds(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.simd_gt(b).to_vector().bitcast()))
    }

    #[inline(always)]
    pub(super) fn exceeds_anywhere(self, other: Self) -> bool {
        lanewise!(self, other, |a, b| a.simd_gt(b).any_true())
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.max(b).bitcast()))
    }

    #[inline(always)]
    pub(super) fn min(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.min(b).bitcast()))
    }

    /// The lesser of the two, where a negative count is greater than any other.
    #[inline(always)]
    pub(super) fn min_unsigned(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self(a.cast_unsigned().min(b.cast_unsigned()).bitcast()))
    }

    #[inline(always)]
    pub(super) fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub(super) fn is_negative_anywhere(self) -> bool {
        Self::splat(self.0.token(), 0).exceeds_anywhere(self)
    }
}

/// Takes the second vector in the lanes whose bits are set. With constant bits that is one instruction.
#[inline(always)]
fn blend<S: Simd>(lanes: u64, first: S::u16s, second: S::u16s) -> S::u16s {
    S::mask16s::from_bitmask(first.token(), lanes).select(second, first)
}

impl<S: Simd, const GROUPS: usize> Add for CountPerLane<S, GROUPS> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self((a + b).bitcast()))
    }
}

impl<S: Simd, const GROUPS: usize> Sub for CountPerLane<S, GROUPS> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| Self((a - b).bitcast()))
    }
}

impl<S: Simd, const GROUPS: usize> AddAssign for CountPerLane<S, GROUPS> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd, const GROUPS: usize> SubAssign for CountPerLane<S, GROUPS> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
