//! The tokens that a kick brings: how many thresholds its random word is below.

use fearless_simd::prelude::*;

use super::counts::CountPerLane;
use super::draws::Kick;
use crate::engines::tokens::MAX_LEVELS;

/// The 16-bit numbers that one shuffle of bytes can look up.
const TABLED: usize = 8;

/// This gain marks a kick that the first thresholds do not decide. It exceeds any width, so its spike takes a
/// detour.
pub(super) const UNDECIDED: i32 = 0xff;

/// Thresholds have their top bit flipped, to compare them as signed.
pub(super) struct KickThresholds<S: Simd> {
    /// There is one threshold more than a lane can hold, so that a greater gain is seen to outgrow it.
    thresholds: [S::i32s; MAX_LEVELS + 1],
    top_halves: [S::i16s; TABLED],
    /// In each block of 16 bytes, the low bytes of the thresholds' top halves, and then their high bytes.
    table: S::u8s,
}

impl<S: Simd> KickThresholds<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, thresholds: &[u32]) -> Self {
        let flipped =
            |level: usize| thresholds.get(level).map_or(0, |&word| word as i32) ^ i32::MIN;
        let top_half = |level| (flipped(level) >> 16) as i16;
        Self {
            thresholds: std::array::from_fn(|level| S::i32s::splat(simd, flipped(level))),
            top_halves: std::array::from_fn(|level| S::i16s::splat(simd, top_half(level))),
            table: S::u8s::from_fn(simd, |at| top_half(at % TABLED).to_le_bytes()[at / TABLED % 2]),
        }
    }

    /// Gives a kick its gain by the first W thresholds, or else [`UNDECIDED`].
    #[inline(always)]
    pub(super) fn find<const W: usize, const G: usize>(&self, kick: &mut Kick<S>) {
        let (gain, is_sure) = match G == 2 && W <= TABLED {
            true => by_top_halves::<S>(&self.top_halves[..W - 1], self.table, kick),
            false => by_words::<S, G>(&self.thresholds[..W], kick),
        };
        kick.gain = (gain | !is_sure) & kick.mask;
    }

    /// Gives an undecided kick its gain by all thresholds.
    #[inline(always)]
    pub(super) fn settle<const G: usize>(&self, kick: &mut Kick<S>) {
        if CountPerLane::<S, G>(kick.gain)
            .exceeds_anywhere(CountPerLane::splat(kick.gain.token(), UNDECIDED - 1))
        {
            let words = flipped::<S, G>(kick);
            let least = words[0].min(words[G - 1]).reduce_min();
            let reached =
                self.thresholds.iter().take_while(|threshold| threshold[0] > least).count();
            kick.gain = count_above::<S, G>(&self.thresholds[..reached], words).0 & kick.mask;
        }
    }
}

/// The packed gains of two groups in the low bytes, and −1 where they are sure: where the word's top half is
/// above that of the first threshold that it is not below.
#[inline(always)]
fn by_top_halves<S: Simd>(
    thresholds: &[S::i16s],
    table: S::u8s,
    kick: &Kick<S>,
) -> (S::i32s, S::i32s) {
    let halves = CountPerLane::<S, 2>::interleave(kick.gain_words[0] >> 16, kick.gain_words[1])
        .0
        .bitcast::<S::i16s>()
        ^ i16::MIN;
    // Both bytes of a lane count, and so become the places of that threshold's bytes in the table.
    let mut places: S::u8s = S::u16s::splat(table.token(), (TABLED as u16) << 8).bitcast();
    for threshold in thresholds {
        places -= threshold.simd_gt(halves).to_vector().bitcast::<S::u8s>();
    }
    let is_sure = halves.simd_gt(table.swizzle_dyn_within_blocks(places).bitcast::<S::i16s>());
    (places.bitcast(), is_sure.to_vector().bitcast())
}

/// The gains from whole words, which are decided unless the word is below the last threshold.
#[inline(always)]
fn by_words<S: Simd, const G: usize>(thresholds: &[S::i32s], kick: &Kick<S>) -> (S::i32s, S::i32s) {
    let (words, last) = (flipped::<S, G>(kick), thresholds.len() - 1);
    let is_deep = thresholds[last].simd_gt(words[0].min(words[G - 1]));
    (count_above::<S, G>(&thresholds[..last], words).0, !is_deep.to_vector())
}

#[inline(always)]
fn flipped<S: Simd, const G: usize>(kick: &Kick<S>) -> [S::i32s; G] {
    let mut words = [kick.gain; G];
    for (flipped, word) in words.iter_mut().zip(&kick.gain_words) {
        *flipped = word.cast_signed() ^ i32::MIN;
    }
    words
}

#[inline(always)]
fn count_above<S: Simd, const G: usize>(
    thresholds: &[S::i32s],
    words: [S::i32s; G],
) -> CountPerLane<S, G> {
    let mut counts = [S::i32s::splat(words[0].token(), 0); G];
    for threshold in thresholds {
        for group in 0..G {
            counts[group] -= threshold.simd_gt(words[group]).to_vector();
        }
    }
    CountPerLane::pack(counts)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::vector::VectorLevel;

    const THRESHOLDS: [u32; 7] =
        [0xc000_8000, 0x8000_0000, 0x7fff_ffff, 0x0100_0001, 0x0100_0000, 9, 2];

    /// The gain of a word in the last group.
    fn gain<S: Simd, const W: usize, const G: usize>(simd: S, word: u32) -> usize {
        let (gains, mut kicks) = (KickThresholds::new(simd, &THRESHOLDS), [Kick::new(simd)]);
        kicks[0].mask = CountPerLane::<S, G>::splat(simd, UNDECIDED).0;
        kicks[0].gain_words = [S::u32s::splat(simd, u32::MAX); 2];
        kicks[0].gain_words[G - 1] = S::u32s::splat(simd, word);
        gains.find::<W, G>(&mut kicks[0]);
        gains.settle::<G>(&mut kicks[0]);
        CountPerLane::<S, G>(kicks[0].gain).of_group(G - 1)[0] as usize
    }

    /// Ties between top halves come once in 10⁴ kicks, and a wrong one would hardly show in a sample.
    #[test]
    fn words_beside_each_threshold_get_the_exact_gain() {
        let beside = |threshold: u32| {
            [-65_536, -1, 0, 1, 65_536].map(|by| threshold.wrapping_add_signed(by))
        };
        for word in THRESHOLDS.into_iter().flat_map(beside) {
            let exact = THRESHOLDS.iter().filter(|&&threshold| word < threshold).count();
            for level in VectorLevel::available() {
                let found = dispatch!(level.proof().unwrap(), simd => [gain::<_, 6, 2>(simd, word), gain::<_, 12, 2>(simd, word), gain::<_, 4, 1>(simd, word)]);
                assert_eq!(found, [exact; 3], "{word:x} at {level}");
            }
        }
    }
}
