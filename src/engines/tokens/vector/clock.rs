//! The time that a block took in each lane. It has loops of its own, since its long
//! divisions would stall the chain.

use fearless_simd::prelude::*;

use super::GROUPS;
use super::counts::CountPerLane;
use super::draws::Spike;
use crate::engines::tokens::BLOCK;
use crate::random::UnfinishedExponential;

/// What a block did in a group. Sets of lanes are bit masks.
#[derive(Clone, Copy)]
pub(super) struct BlockResult<S: Simd> {
    pub elapsed: S::f32s,
    pub spikes: S::i32s,
    pub ended: u64,
    pub censored: u64,
}

pub(super) struct Clock<S: Simd> {
    waits: [[UnfinishedExponential<S>; GROUPS]; BLOCK as usize],
    /// The time from the start of the block to each of its spikes.
    times: [[S::f32s; GROUPS]; BLOCK as usize],
}

impl<S: Simd> Clock<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let (wait, time) =
            (UnfinishedExponential::begin(S::u32s::splat(simd, 0)), S::f32s::splat(simd, 0.0));
        Self { waits: [[wait; GROUPS]; BLOCK as usize], times: [[time; GROUPS]; BLOCK as usize] }
    }

    /// Sums the waits of a block, and returns the least of `total` and the totals before its spikes.
    #[inline(always)]
    pub(super) fn run<const G: usize>(
        &mut self,
        simd: S,
        spikes: &[Spike<S>; BLOCK as usize],
        total: CountPerLane<S, G>,
    ) -> CountPerLane<S, G> {
        for (waits, spike) in self.waits.iter_mut().zip(spikes) {
            for (wait, &word) in waits[..G].iter_mut().zip(&spike.wait) {
                *wait = UnfinishedExponential::begin(word);
            }
        }
        let (mut elapsed, mut least) = ([S::f32s::splat(simd, 0.0); G], total);
        for ((times, waits), spike) in self.times.iter_mut().zip(&self.waits).zip(spikes) {
            let totals = CountPerLane::<S, G>(spike.total).unpack();
            least = least.min(CountPerLane(spike.total));
            for group in 0..G {
                elapsed[group] += waits[group].finish() / totals[group].to_float::<S::f32s>();
            }
            times[..G].copy_from_slice(&elapsed);
        }
        least
    }

    /// `least` is the least total before and after each spike, and `left` the time before the horizon.
    #[inline(always)]
    pub(super) fn block_result<const G: usize>(
        &self,
        spikes: &[Spike<S>; BLOCK as usize],
        group: usize,
        least: S::i32s,
        left: S::f32s,
        busy: S::mask32s,
    ) -> BlockResult<S> {
        let simd = least.token();
        let (no_time, elapsed) = (S::f32s::splat(simd, 0.0), self.times[BLOCK as usize - 1][group]);
        let ended = busy & (least.simd_eq(0) | elapsed.simd_gt(left));
        if !ended.any_true() {
            let spikes = busy.to_vector() & BLOCK as i32;
            return BlockResult {
                elapsed: busy.select(elapsed, no_time),
                spikes,
                ended: 0,
                censored: 0,
            };
        }

        // A lane that has ended kept running, so its later spikes are masked here.
        let (mut alive, mut censored) = (busy, S::mask32s::splat(simd, false));
        let (mut elapsed, mut count) = (no_time, S::i32s::splat(simd, 0));
        for (times, spike) in self.times.iter().zip(spikes) {
            alive &= CountPerLane::<S, G>(spike.total).of_group(group).simd_gt(0);
            censored |= alive & times[group].simd_gt(left);
            alive &= !censored;
            elapsed = alive.select(times[group], elapsed);
            count -= alive.to_vector();
        }
        BlockResult {
            elapsed,
            spikes: count,
            ended: ended.to_bitmask(),
            censored: censored.to_bitmask(),
        }
    }
}
