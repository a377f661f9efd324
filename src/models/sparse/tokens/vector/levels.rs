//! The counts of every lane, and what spikes do to them: `Chain::spike` in vector form.
//!
//! The first W levels are in registers and cost every spike some work. The deeper ones are seldom
//! touched by any lane. A spike that does touch one is repeated on all levels, which is called a detour.

use fearless_simd::prelude::*;

use super::counts::Counts;
use super::draws::{Kick, Spike};
use crate::models::sparse::tokens::MAX_LEVELS;

pub(super) struct Levels<S: Simd, const G: usize> {
    /// `above[k]` neurons hold more than k tokens. From `depth` on, that is none in every lane.
    pub above: [Counts<S, G>; MAX_LEVELS],
    pub depth: usize,
    /// The most tokens that a detour has given one neuron.
    pub top: Counts<S, G>,
    /// Negative in a lane whose total has passed [`Counts::MAX`].
    pub wrapped: Counts<S, G>,
    pub detours: u32,
}

/// The least rank that a spike touched, and the most tokens that it left a neuron with.
struct Reach<S: Simd, const G: usize> {
    least: Counts<S, G>,
    top: Counts<S, G>,
}

impl<S: Simd, const G: usize> Levels<S, G> {
    /// KAPPA is the number of kicks of every spike, which unrolls their loops, or else 0.
    #[inline(never)]
    pub fn run<const W: usize, const KAPPA: usize>(
        &mut self,
        simd: S,
        spikes: &mut [Spike<S>],
        mut kicks: &mut [Kick<S>],
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                self.depth = self.depth.max(W);
                let (mut common, mut deep_tokens) = self.split::<W>(simd);
                let (width, mut wrapped) = (Counts::splat(simd, W as i32), self.wrapped.0);
                for spike in spikes {
                    let own;
                    (own, kicks) = kicks.split_at_mut(if KAPPA == 0 { spike.kicks } else { KAPPA });
                    self.above[..W].copy_from_slice(&common);
                    spike.total = sum(&common, deep_tokens).0;
                    wrapped |= spike.total;
                    let Reach { least, top } = fire(simd, &mut common, spike, own);
                    // Only a rank below the number of deep tokens can be that of a neuron which holds one.
                    if deep_tokens.exceeds(least).or(top.exceeds(width)).is_negative_anywhere() {
                        self.fire_deep(simd, spike, own);
                        (common, deep_tokens) = self.split::<W>(simd);
                    }
                }
                self.above[..W].copy_from_slice(&common);
                self.wrapped = Counts(wrapped);
            },
        )
    }

    #[inline(always)]
    pub fn total(&self, simd: S) -> Counts<S, G> {
        sum(&self.above[..self.depth], Counts::splat(simd, 0))
    }

    /// The first W levels, and the tokens in all others.
    #[inline(always)]
    fn split<const W: usize>(&self, simd: S) -> ([Counts<S, G>; W], Counts<S, G>) {
        let zero = Counts::splat(simd, 0);
        let mut common = [zero; W];
        common.copy_from_slice(&self.above[..W]);
        (common, sum(&self.above[W..self.depth], zero))
    }

    /// Fires on all levels in use, and begins new ones where a kick reaches beyond them.
    #[cold]
    #[inline(never)]
    fn fire_deep(&mut self, simd: S, spike: &Spike<S>, kicks: &mut [Kick<S>]) {
        simd.vectorize(
            #[inline(always)]
            || {
                let (depth, top) =
                    (self.depth, fire(simd, &mut self.above[..self.depth], spike, kicks).top);
                while self.depth < MAX_LEVELS
                    && top.exceeds_anywhere(Counts::splat(simd, self.depth as i32))
                {
                    self.depth += 1;
                }
                put(simd, &mut self.above[depth..self.depth], depth, kicks);
                (self.top, self.detours) = (self.top.max(top), self.detours + 1);
            },
        )
    }
}

#[inline(always)]
fn sum<S: Simd, const G: usize>(above: &[Counts<S, G>], mut total: Counts<S, G>) -> Counts<S, G> {
    for &count in above {
        total += count;
    }
    total
}

/// One spike, as if there were no other levels than these.
#[inline(always)]
fn fire<S: Simd, const G: usize>(
    simd: S,
    above: &mut [Counts<S, G>],
    spike: &Spike<S>,
    kicks: &mut [Kick<S>],
) -> Reach<S, G> {
    let zero = Counts::splat(simd, 0);
    // Differences that fall below zero wrap around, so the least is the last that did not.
    let mut token = Counts::<S, G>(spike.total).below_each(&spike.source);
    let mut source = token;
    for &count in &*above {
        token -= count;
        source = source.min_unsigned(token);
    }
    take(above, source, zero);

    // Targets stay out of the counts until all are drawn, which makes them distinct.
    let (mut least, mut top) = (source, zero);
    for kick in &mut *kicks {
        let held = take(above, Counts(kick.rank), Counts(kick.gain));
        (least, top, kick.held) = (least.min_unsigned(Counts(kick.rank)), top.max(held), held.0);
    }
    put(simd, above, 0, kicks);
    Reach { least, top }
}

/// Takes the neuron of this rank out of the levels, and adds its tokens to `tokens`.
#[inline(always)]
fn take<S: Simd, const G: usize>(
    above: &mut [Counts<S, G>],
    rank: Counts<S, G>,
    mut tokens: Counts<S, G>,
) -> Counts<S, G> {
    for count in above {
        let holds = count.exceeds(rank);
        *count += holds;
        tokens -= holds;
    }
    tokens
}

/// Counts the targets of these kicks into the levels from `first` on.
#[inline(always)]
fn put<S: Simd, const G: usize>(
    simd: S,
    above: &mut [Counts<S, G>],
    first: usize,
    kicks: &[Kick<S>],
) {
    for kick in kicks {
        for (level, count) in above.iter_mut().enumerate() {
            *count -= Counts(kick.held).exceeds(Counts::splat(simd, (first + level) as i32));
        }
    }
}
