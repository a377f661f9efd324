//! The counts of every lane, and what spikes do to them: `TokenChain::spike` in vector form.
//!
//! The first W levels are in registers and cost every spike some work. A target, being any neuron, seldom
//! holds many tokens, and is looked for in two levels fewer. A spike that reaches deeper in any lane is
//! repeated on all levels, which is called a detour.

use fearless_simd::prelude::*;

use super::counts::CountPerLane;
use super::draws::{Kick, Spike};
use super::gains::KickThresholds;
use crate::engines::tokens::MAX_LEVELS;

pub(super) struct NeuronsAboveLevels<S: Simd, const G: usize> {
    /// `above[k]` neurons hold more than k tokens. From `depth` on, that is none in every lane.
    pub above: [CountPerLane<S, G>; MAX_LEVELS],
    pub depth: usize,
    pub total: CountPerLane<S, G>,
    /// The most tokens that a detour has given one neuron.
    pub top: CountPerLane<S, G>,
    pub detours: u32,
}

impl<S: Simd, const G: usize> NeuronsAboveLevels<S, G> {
    /// KAPPA is the number of kicks of every spike, which unrolls their loops, or else 0.
    #[inline(never)]
    pub(super) fn run<const W: usize, const KAPPA: usize>(
        &mut self,
        simd: S,
        gains: &KickThresholds<S>,
        mut spikes: &mut [Spike<S>],
        mut kicks: &mut [Kick<S>],
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                self.depth = self.depth.max(W);
                let (mut common, mut deep_tokens) = self.split::<W>(simd);
                let mut total = self.total;
                let kicks_of = |spike: &Spike<S>| if KAPPA == 0 { spike.kicks } else { KAPPA };
                for kick in &mut kicks[..kicks_of(&spikes[0])] {
                    gains.find::<W, G>(kick);
                }
                while let [spike, rest @ ..] = spikes {
                    let own;
                    (own, kicks) = kicks.split_at_mut(kicks_of(spike));
                    self.above[..W].copy_from_slice(&common);
                    spike.total = total.0;
                    let source = take_source(&mut common, spike);
                    // The next spike needs the total, so it is found without waiting for the targets.
                    total = sum(&common, plus_gains(deep_tokens, own));
                    self.total = total;
                    // The next spike's gains depend on nothing here, and fill the waits of this one.
                    for kick in &mut kicks[..rest.first().map_or(0, kicks_of)] {
                        gains.find::<W, G>(kick);
                    }
                    let (first, top) = take_targets(simd, &mut common[..W - 2], own);
                    // Only a rank below the number of deep tokens can be that of a neuron which holds one.
                    let is_deep = deep_tokens.exceeds(source).or(common[W - 2].exceeds(first));
                    put(simd, &mut common, own);
                    if is_deep
                        .or(top.exceeds(CountPerLane::splat(simd, W as i32)))
                        .is_negative_anywhere()
                    {
                        self.fire_deep(simd, gains, spike, own);
                        ((common, deep_tokens), total) = (self.split::<W>(simd), self.total);
                    }
                    spikes = rest;
                }
                self.above[..W].copy_from_slice(&common);
            },
        )
    }

    /// The first W levels, and the tokens in all others.
    #[inline(always)]
    fn split<const W: usize>(&self, simd: S) -> ([CountPerLane<S, G>; W], CountPerLane<S, G>) {
        let zero = CountPerLane::splat(simd, 0);
        let mut common = [zero; W];
        common.copy_from_slice(&self.above[..W]);
        (common, sum(&self.above[W..self.depth], zero))
    }

    /// Fires on all levels in use, and begins new ones where a kick reaches beyond them.
    #[cold]
    #[inline(never)]
    fn fire_deep(
        &mut self,
        simd: S,
        gains: &KickThresholds<S>,
        spike: &Spike<S>,
        kicks: &mut [Kick<S>],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for kick in &mut *kicks {
                    gains.settle::<G>(kick);
                }
                let above = &mut self.above[..self.depth];
                take_source(above, spike);
                self.total = sum(above, plus_gains(CountPerLane::splat(simd, 0), kicks));
                let (_, top) = take_targets(simd, above, kicks);
                while self.depth < MAX_LEVELS
                    && top.exceeds_anywhere(CountPerLane::splat(simd, self.depth as i32))
                {
                    self.depth += 1;
                }
                put(simd, &mut self.above[..self.depth], kicks);
                (self.top, self.detours) = (self.top.max(top), self.detours + 1);
            },
        )
    }
}

#[inline(always)]
fn sum<S: Simd, const G: usize>(
    above: &[CountPerLane<S, G>],
    mut total: CountPerLane<S, G>,
) -> CountPerLane<S, G> {
    for &count in above {
        total += count;
    }
    total
}

#[inline(always)]
fn plus_gains<S: Simd, const G: usize>(
    mut tokens: CountPerLane<S, G>,
    kicks: &[Kick<S>],
) -> CountPerLane<S, G> {
    for kick in kicks {
        tokens += CountPerLane(kick.gain);
    }
    tokens
}

/// Takes the neuron that fires out of the levels, and returns its rank.
#[inline(always)]
fn take_source<S: Simd, const G: usize>(
    above: &mut [CountPerLane<S, G>],
    spike: &Spike<S>,
) -> CountPerLane<S, G> {
    // Differences that fall below zero wrap around, so the least is the last that did not.
    let mut token = CountPerLane::<S, G>(spike.total).below_each(spike.sources());
    let mut rank = token;
    for &count in &*above {
        token -= count;
        rank = rank.min_unsigned(token);
    }
    take(above, rank, token);
    rank
}

/// Targets stay out of the levels until all are drawn, which makes them distinct. Returns their least rank,
/// and the most tokens that one is left with.
#[inline(always)]
fn take_targets<S: Simd, const G: usize>(
    simd: S,
    above: &mut [CountPerLane<S, G>],
    kicks: &mut [Kick<S>],
) -> (CountPerLane<S, G>, CountPerLane<S, G>) {
    let (mut first, mut top) =
        (CountPerLane::splat(simd, CountPerLane::<S, G>::MAX), CountPerLane::splat(simd, 0));
    for kick in kicks {
        let held = take(above, CountPerLane(kick.rank), CountPerLane(kick.gain));
        (first, top, kick.held) = (first.min(CountPerLane(kick.rank)), top.max(held), held.0);
    }
    (first, top)
}

/// Takes the neuron of this rank out of the levels, and adds its tokens to `tokens`.
#[inline(always)]
fn take<S: Simd, const G: usize>(
    above: &mut [CountPerLane<S, G>],
    rank: CountPerLane<S, G>,
    mut tokens: CountPerLane<S, G>,
) -> CountPerLane<S, G> {
    for count in above {
        let holds = count.exceeds(rank);
        *count += holds;
        tokens -= holds;
    }
    tokens
}

#[inline(always)]
fn put<S: Simd, const G: usize>(simd: S, above: &mut [CountPerLane<S, G>], kicks: &[Kick<S>]) {
    for kick in kicks {
        for (level, count) in above.iter_mut().enumerate() {
            *count -= CountPerLane(kick.held).exceeds(CountPerLane::splat(simd, level as i32));
        }
    }
}
