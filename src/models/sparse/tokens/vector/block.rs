//! One block of spikes in every lane, without a branch: `scalar.rs` in vector form.

use fearless_simd::prelude::*;

use crate::models::sparse::tokens::{BLOCK, Chain, MAX_LEVELS, MAX_TOTAL};
use crate::random::{Streams, below, exponential};

/// The widths for which a kernel is compiled.
pub(super) const WIDTHS: [usize; 7] = [6, 8, 10, 12, 16, 24, MAX_LEVELS];

pub(super) struct State<S: Simd> {
    pub streams: Streams<S>,
    /// Signed, because x86 before AVX-512 compares only signed lanes. Counts are below 2³⁰.
    pub above: [S::i32s; MAX_LEVELS],
}

impl<S: Simd> State<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { streams: Streams::new(simd), above: [S::i32s::splat(simd, 0); MAX_LEVELS] }
    }
}

/// What a block did. Sets of lanes are bit masks, and an outgrown lane counts for nothing else.
pub(super) struct Report<S: Simd> {
    pub width: usize,
    pub elapsed: S::f32s,
    pub spikes: S::i32s,
    pub ended: u64,
    pub censored: u64,
    pub outgrown: u64,
}

pub(super) struct Kernel<S: Simd> {
    simd: S,
    others: u32,
    /// The kick's thresholds with the top bit flipped, to compare them as signed.
    thresholds: [S::i32s; MAX_LEVELS],
    /// For each target of a spike, the tokens that it ends with.
    kicked: Vec<S::i32s>,
    /// For each spike of a block, the random word of its wait and the total that divides it.
    waits: [(S::u32s, S::i32s); BLOCK as usize],
    exponentials: [S::f32s; BLOCK as usize],
}

impl<S: Simd> Kernel<S> {
    #[inline(always)]
    pub fn new(simd: S, chain: &Chain) -> Self {
        let mut thresholds = [S::i32s::splat(simd, i32::MIN); MAX_LEVELS];
        for (vector, &threshold) in thresholds.iter_mut().zip(&chain.kick) {
            *vector ^= threshold as i32;
        }
        let kicked = vec![S::i32s::splat(simd, 0); chain.kappa as usize];
        let waits = [(S::u32s::splat(simd, 0), kicked[0]); BLOCK as usize];
        let exponentials = [S::f32s::splat(simd, 0.0); BLOCK as usize];
        Self { simd, others: chain.neurons - 1, thresholds, kicked, waits, exponentials }
    }

    /// Runs a block with at least `width` levels, and keeps in `before` the state that it began in.
    #[inline(always)]
    pub fn block(
        &mut self,
        width: usize,
        state: &mut State<S>,
        before: &mut State<S>,
        left: S::f32s,
        busy: S::mask32s,
    ) -> Report<S> {
        macro_rules! narrowest {
            ($($index:literal)*) => {
                match WIDTHS.partition_point(|&w| w < width) {
                    $($index => self.simd.vectorize(#[inline(always)] || self.run::<{ WIDTHS[$index] }>(state, before, left, busy)),)*
                    _ => unreachable!("lanes hold at most MAX_LEVELS"),
                }
            };
        }
        narrowest!(0 1 2 3 4 5 6)
    }

    #[inline(always)]
    fn run<const W: usize>(
        &mut self,
        state: &mut State<S>,
        before: &mut State<S>,
        left: S::f32s,
        busy: S::mask32s,
    ) -> Report<S> {
        let simd = self.simd;
        let zero = S::i32s::splat(simd, 0);
        let mut streams = state.streams;
        let mut above = [zero; W];
        above.copy_from_slice(&state.above[..W]);
        before.streams = streams;
        before.above[..W].copy_from_slice(&above);

        let mut total = zero;
        for count in above {
            total += count;
        }
        let (mut top, mut rarest) = (zero, zero + i32::MAX);
        for wait in &mut self.waits {
            *wait = (streams.word(), total);

            // Differences that fall below zero wrap around, so the least is the last that did not.
            let mut token = below::<S>(streams.word(), total.cast_unsigned());
            let mut rank = token;
            for count in &above[..W - 1] {
                token -= count.cast_unsigned();
                rank = rank.min(token);
            }
            total -= take::<S, W>(&mut above, rank);

            for (k, kicked) in (0..).zip(&mut self.kicked) {
                let rank = below::<S>(streams.word(), S::u32s::splat(simd, self.others - k));
                let word = streams.word().cast_signed() ^ i32::MIN;
                let mut gain = zero;
                for threshold in &self.thresholds[..W - 1] {
                    gain -= threshold.simd_gt(word).to_vector();
                }
                *kicked = take::<S, W>(&mut above, rank) + gain;
                total += gain;
                (top, rarest) = (top.max(*kicked), rarest.min(word));
            }
            for kicked in &self.kicked {
                for (level, count) in (0..).zip(&mut above) {
                    *count -= kicked.simd_gt(level).to_vector();
                }
            }
        }
        state.streams = streams;
        state.above[..W].copy_from_slice(&above);

        // The clock has a loop of its own, since its long divisions would stall the chain. A lane
        // that has ended ran on unheeded above, and is masked here.
        let (mut alive, mut censored) = (busy, S::mask32s::splat(simd, false));
        let (mut elapsed, mut spikes) = (S::f32s::splat(simd, 0.0), zero);
        for (wait, &(word, _)) in self.exponentials.iter_mut().zip(&self.waits) {
            *wait = exponential::<S>(word);
        }
        let mut next = elapsed;
        for (&wait, &(_, total)) in self.exponentials.iter().zip(&self.waits) {
            alive &= total.simd_gt(0);
            next += wait / total.to_float::<S::f32s>();
            censored |= alive & next.simd_gt(left);
            alive &= !censored;
            elapsed = alive.select(next, elapsed);
            spikes -= alive.to_vector();
        }

        let too_many = total.cast_unsigned().simd_ge(MAX_TOTAL as u32);
        let outgrown =
            busy & (top.simd_gt(W as i32) | rarest.simd_lt(self.thresholds[W - 1]) | too_many);
        Report {
            width: W,
            elapsed: outgrown.select(S::f32s::splat(simd, 0.0), elapsed),
            spikes: outgrown.select(zero, spikes),
            ended: (busy & !outgrown & !(alive & total.simd_gt(0))).to_bitmask(),
            censored: censored.to_bitmask(),
            outgrown: outgrown.to_bitmask(),
        }
    }
}

/// Takes the neuron of this rank out of the counts, and returns its tokens.
#[inline(always)]
fn take<S: Simd, const W: usize>(above: &mut [S::i32s; W], rank: S::u32s) -> S::i32s {
    let mut tokens = S::i32s::splat(rank.token(), 0);
    for count in above {
        let holds = count.simd_gt(rank.cast_signed()).to_vector();
        *count += holds;
        tokens -= holds;
    }
    tokens
}
