//! The random words of some spikes, and all that follows from them without the state of the chain.

use fearless_simd::prelude::*;

use super::GROUPS;
use super::counts::Counts;
use super::gains::Gains;
use crate::models::sparse::tokens::Chain;
use crate::random::Streams;

/// One spike in every lane, with the random words of each group.
#[derive(Clone, Copy)]
pub(super) struct Spike<S: Simd> {
    pub wait: [S::u32s; GROUPS],
    pub source: [S::u32s; GROUPS],
    /// The tokens before the spike, as packed [`Counts`], once the chain has run.
    pub total: S::i32s,
    /// The most targets of any lane.
    pub kicks: usize,
}

/// One kick in every lane, as packed [`Counts`].
#[derive(Clone, Copy)]
pub(super) struct Kick<S: Simd> {
    pub rank: S::i32s,
    /// The tokens that it brings, and those that its target has after it.
    pub gain: S::i32s,
    pub held: S::i32s,
}

pub(super) struct Draws<'a, S: Simd> {
    simd: S,
    chain: &'a Chain,
    gains: Gains<S>,
}

impl<'a, S: Simd> Draws<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, chain: &'a Chain) -> Self {
        Self { simd, chain, gains: Gains::new(simd, &chain.kick) }
    }

    /// Draws these spikes, and their kicks one after another. A lane that is not `busy` gains no token.
    /// Returns the detours of [`Gains::of`].
    #[inline(never)]
    pub fn draw<const W: usize, const G: usize>(
        &self,
        from: &mut [Streams<S>; G],
        busy: [S::mask32s; G],
        spikes: &mut [Spike<S>],
        kicks: &mut [Kick<S>],
    ) -> u32 {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let Chain { kappa, neurons, ref more_targets, .. } = *self.chain;
                let (mut streams, is_busy) = (*from, Counts::of_lanes(busy));
                let (mut kicks, mut detours) = (kicks.iter_mut(), 0);
                for spike in spikes {
                    for (group, streams) in streams.iter_mut().enumerate() {
                        (spike.wait[group], spike.source[group]) = (streams.word(), streams.word());
                    }
                    let count_words = if more_targets.is_empty() {
                        [spike.wait[0]; G]
                    } else {
                        words(&mut streams)
                    };
                    for (k, kick) in (1..kappa + 1).zip(&mut kicks) {
                        kick.rank = Counts::<S, G>::below_all(words(&mut streams), neurons - k).0;
                        kick.gain =
                            self.gains.of::<W, G>(words(&mut streams), is_busy, &mut detours).0;
                    }
                    spike.kicks = kappa as usize;

                    // A lane whose spike has no more targets draws no word. It kicks a rank beyond all
                    // neurons with no token, which changes nothing.
                    for &threshold in more_targets {
                        let (mut lanes, mut advanced) = (busy, streams);
                        for group in 0..G {
                            lanes[group] &= count_words[group].simd_lt(threshold);
                        }
                        if !(lanes[0] | lanes[G - 1]).any_true() {
                            break;
                        }
                        spike.kicks += 1;
                        let kick = kicks.next().expect("there is room for the most targets");
                        let has_it = Counts::<S, G>::of_lanes(lanes);
                        let rank = Counts::<S, G>::below_all(
                            words(&mut advanced),
                            neurons - spike.kicks as u32,
                        );
                        kick.rank = rank.0
                            | !has_it.0 & Counts::<S, G>::splat(self.simd, Counts::<S, G>::MAX).0;
                        kick.gain =
                            self.gains.of::<W, G>(words(&mut advanced), has_it, &mut detours).0;
                        for group in 0..G {
                            streams[group].copy_lanes(lanes[group], advanced[group]);
                        }
                    }
                }
                *from = streams;
                detours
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
    pub fn new(simd: S) -> Self {
        let words = [S::u32s::splat(simd, 0); GROUPS];
        Self { wait: words, source: words, total: S::i32s::splat(simd, 0), kicks: 0 }
    }
}

impl<S: Simd> Kick<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = S::i32s::splat(simd, 0);
        Self { rank: zero, gain: zero, held: zero }
    }
}
