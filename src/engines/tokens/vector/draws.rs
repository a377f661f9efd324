//! The random words of some spikes, drawn ahead of the chain in a loop of their own.

use fearless_simd::prelude::*;

use super::GROUPS;
use super::counts::CountPerLane;
use super::gains::UNDECIDED;
use crate::engines::tokens::TokenChain;
use crate::random::Streams;

/// One spike in every lane, with the random words of each group.
#[derive(Clone, Copy)]
pub(super) struct Spike<S: Simd> {
    pub wait: [S::u32s; GROUPS],
    pub source: [S::u32s; GROUPS],
    /// The tokens before the spike, as packed [`CountPerLane`], once the chain has run.
    pub total: S::i32s,
    /// The most targets of any lane.
    pub kicks: usize,
}

/// One kick in every lane. All but the words are packed [`CountPerLane`].
#[derive(Clone, Copy)]
pub(super) struct Kick<S: Simd> {
    pub rank: S::i32s,
    pub gain_words: [S::u32s; GROUPS],
    /// The bits that a gain may have: none in a lane without this kick.
    pub mask: S::i32s,
    /// The tokens that the kick brings.
    pub gain: S::i32s,
    /// The tokens that the target has after the kick.
    pub held: S::i32s,
}

pub(super) struct Draws<'a> {
    chain: &'a TokenChain,
    /// How many neurons each kick of a spike may hit, as [`CountPerLane::below_all`] takes it.
    candidates: Vec<[u32; 2]>,
}

impl<'a> Draws<'a> {
    pub(super) fn new(chain: &'a TokenChain) -> Self {
        let of_kick = |k| [chain.neurons - k, (chain.neurons - k) << 16];
        Self { chain, candidates: (1..=chain.most_targets()).map(of_kick).collect() }
    }

    /// Draws these spikes, and their kicks one after another. `RANDOM` says whether their number varies.
    #[inline(never)]
    pub(super) fn draw<S: Simd, const G: usize, const RANDOM: bool>(
        &self,
        simd: S,
        from: &mut [Streams<S>; G],
        busy: [S::mask32s; G],
        spikes: &mut [Spike<S>],
        kicks: &mut [Kick<S>],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                let TokenChain { kappa, neurons, ref more_targets, .. } = *self.chain;
                let (always, at_times) = self.candidates.split_at(kappa as usize);
                let (mut streams, is_busy) = (*from, CountPerLane::<S, G>::of_lanes(busy));
                let is_small = neurons <= CountPerLane::<S, G>::MAX as u32;
                let mut kicks = kicks.iter_mut();
                for spike in spikes {
                    spike.wait[..G].copy_from_slice(&words(&mut streams));
                    spike.source[..G].copy_from_slice(&words(&mut streams));
                    spike.kicks = always.len();
                    let count_words = RANDOM.then(
                        #[inline(always)]
                        || words(&mut streams),
                    );
                    for (candidates, kick) in always.iter().zip(&mut kicks) {
                        kick.draw(&mut streams, candidates, is_small, is_busy);
                    }

                    // A lane whose spike has no more targets draws no word. It kicks a rank beyond all
                    // neurons with no token, which changes nothing.
                    let Some(count_words) = count_words else { continue };
                    for (&threshold, candidates) in more_targets.iter().zip(at_times) {
                        let (mut lanes, mut advanced) = (busy, streams);
                        for group in 0..G {
                            lanes[group] &= count_words[group].simd_lt(threshold);
                        }
                        if !(lanes[0] | lanes[G - 1]).any_true() {
                            break;
                        }
                        spike.kicks += 1;
                        let kick = kicks.next().expect("there is room for the most targets");
                        let has_it = CountPerLane::<S, G>::of_lanes(lanes);
                        kick.draw(&mut advanced, candidates, is_small, has_it);
                        kick.rank |= !has_it.0
                            & CountPerLane::<S, G>::splat(simd, CountPerLane::<S, G>::MAX).0;
                        for group in 0..G {
                            streams[group].copy_lanes(lanes[group], advanced[group]);
                        }
                    }
                }
                *from = streams;
            },
        )
    }
}

#[inline(always)]
fn words<S: Simd, const G: usize>(streams: &mut [Streams<S>; G]) -> [S::u32s; G] {
    let mut words = [streams[0].word(); G];
    for group in 1..G {
        words[group] = streams[group].word();
    }
    words
}

impl<S: Simd> Spike<S> {
    #[inline(always)]
    pub(super) fn sources<const G: usize>(&self) -> [S::u32s; G] {
        *self.source.first_chunk().expect("there are no more groups")
    }

    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let words = [S::u32s::splat(simd, 0); GROUPS];
        Self { wait: words, source: words, total: S::i32s::splat(simd, 0), kicks: 0 }
    }
}

impl<S: Simd> Kick<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let zero = S::i32s::splat(simd, 0);
        Self {
            rank: zero,
            gain_words: [zero.bitcast(); GROUPS],
            mask: zero,
            gain: zero,
            held: zero,
        }
    }

    #[inline(always)]
    fn draw<const G: usize>(
        &mut self,
        streams: &mut [Streams<S>; G],
        candidates: &[u32; 2],
        is_small: bool,
        is_wanted: CountPerLane<S, G>,
    ) {
        self.rank = CountPerLane::<S, G>::below_all(words(streams), candidates, is_small).0;
        self.gain_words[..G].copy_from_slice(&words(streams));
        self.mask = is_wanted.0 & CountPerLane::<S, G>::splat(self.mask.token(), UNDECIDED).0;
    }
}
