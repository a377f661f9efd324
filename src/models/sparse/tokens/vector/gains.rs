//! The tokens that a kick brings: how many thresholds its random word is below.

use fearless_simd::prelude::*;

use super::counts::Counts;
use crate::models::sparse::tokens::MAX_LEVELS;

/// The 16-bit numbers that one shuffle of bytes can look up.
const TABLED: usize = 8;

/// Thresholds have their top bit flipped, to compare them as signed.
pub(super) struct Gains<S: Simd> {
    /// One more than any lane can hold, so that a greater gain is seen to outgrow it.
    thresholds: [S::i32s; MAX_LEVELS + 1],
    top_halves: [S::i16s; TABLED],
    /// In each block of 16 bytes, the low bytes of those halves and then the high ones.
    table: S::u8s,
}

impl<S: Simd> Gains<S> {
    #[inline(always)]
    pub fn new(simd: S, thresholds: &[u32]) -> Self {
        let flipped =
            |level: usize| thresholds.get(level).map_or(0, |&word| word as i32) ^ i32::MIN;
        let top_half = |level| (flipped(level) >> 16) as i16;
        Self {
            thresholds: std::array::from_fn(|level| S::i32s::splat(simd, flipped(level))),
            top_halves: std::array::from_fn(|level| S::i16s::splat(simd, top_half(level))),
            table: S::u8s::from_fn(simd, |at| top_half(at % TABLED).to_le_bytes()[at / TABLED % 2]),
        }
    }

    /// The gains of these words where `wanted` is −1, and 0 elsewhere. It looks at W thresholds, and
    /// counts a detour if they leave a lane in doubt.
    #[inline(always)]
    pub fn of<const W: usize, const G: usize>(
        &self,
        words: [S::u32s; G],
        wanted: Counts<S, G>,
        detours: &mut u32,
    ) -> Counts<S, G> {
        let simd = wanted.0.token();
        let mut flipped = [wanted.0; G];
        for group in 0..G {
            flipped[group] = words[group].cast_signed() ^ i32::MIN;
        }
        let least = flipped[0].min(flipped[G - 1]);
        if G == 2 && W <= TABLED {
            // Top halves decide, if each is above the first threshold that it is not below. Both bytes of
            // a lane count, and so become the places of that threshold's bytes in the table.
            let halves =
                ((words[0] >> 16) | (words[G - 1] & !0xffff)).bitcast::<S::i16s>() ^ i16::MIN;
            let mut places: S::u8s = S::u16s::splat(simd, (TABLED as u16) << 8).bitcast();
            for threshold in &self.top_halves[..W - 1] {
                places -= threshold.simd_gt(halves).to_vector().bitcast::<S::u8s>();
            }
            if halves
                .simd_gt(self.table.swizzle_dyn_within_blocks(places).bitcast::<S::i16s>())
                .all_true()
            {
                return Counts(places.bitcast::<S::i32s>() & (wanted.0 & 0x00ff_00ff));
            }
        } else if !self.thresholds[W - 1].simd_gt(least).any_true() {
            return Counts(count_above::<S, G>(&self.thresholds[..W - 1], flipped).0 & wanted.0);
        }
        seldom();
        *detours += 1;
        let least = least.reduce_min();
        let reached = self.thresholds.iter().take_while(|threshold| threshold[0] > least).count();
        Counts(count_above::<S, G>(&self.thresholds[..reached], flipped).0 & wanted.0)
    }
}

#[inline(always)]
fn count_above<S: Simd, const G: usize>(
    thresholds: &[S::i32s],
    words: [S::i32s; G],
) -> Counts<S, G> {
    let mut counts = [S::i32s::splat(words[0].token(), 0); G];
    for threshold in thresholds {
        for group in 0..G {
            counts[group] -= threshold.simd_gt(words[group]).to_vector();
        }
    }
    Counts::pack(counts)
}

/// Tells the compiler that the branch which calls it is seldom taken.
#[cold]
#[inline]
fn seldom() {}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::vector::VectorLevel;

    /// Ties between top halves come once in 10⁴ kicks, and a wrong one would hardly show in a sample.
    #[test]
    fn words_beside_each_threshold_get_the_exact_gain() {
        fn check<S: Simd>(simd: S) {
            let thresholds =
                [0xc000_8000, 0x8000_0000, 0x7fff_ffff, 0x0100_0001, 0x0100_0000, 9, 2];
            let (gains, all) = (Gains::new(simd, &thresholds), Counts(S::i32s::splat(simd, -1)));
            for word in thresholds
                .iter()
                .flat_map(|&t| [-65_536, -1, 0, 1, 65_536].map(|by| t.wrapping_add_signed(by)))
            {
                let exact = thresholds.iter().filter(|&&threshold| word < threshold).count() as i32;
                let words = [S::u32s::splat(simd, u32::MAX), S::u32s::splat(simd, word)];
                let [first, second] = gains.of::<6, 2>(words, all, &mut 0).unpack();
                assert_eq!([first[0], second[0]], [0, exact], "{word:x}");
                assert_eq!(gains.of::<4, 1>([words[1]], Counts(all.0), &mut 0).0[0], exact);
            }
        }
        for level in VectorLevel::available() {
            dispatch!(level.proof().unwrap(), simd => check(simd));
        }
    }
}
