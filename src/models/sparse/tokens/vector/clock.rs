//! The time that a block took in each lane of a group. It has loops of its own, since its long
//! divisions would stall the chain.

use fearless_simd::prelude::*;

use super::counts::Counts;
use super::draws::Spike;
use crate::models::sparse::tokens::BLOCK;
use crate::random::Exponential;

/// What a block did in a group. Sets of lanes are bit masks.
#[derive(Clone, Copy)]
pub(super) struct Lap<S: Simd> {
    pub elapsed: S::f32s,
    pub spikes: S::i32s,
    pub ended: u64,
    pub censored: u64,
}

/// Room for the waits of a block.
pub(super) struct Clock<S: Simd> {
    waits: [Exponential<S>; BLOCK as usize],
    /// From the start of the block to each of its spikes.
    times: [S::f32s; BLOCK as usize],
}

impl<S: Simd> Clock<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let (wait, time) = (Exponential::begin(S::u32s::splat(simd, 0)), S::f32s::splat(simd, 0.0));
        Self { waits: [wait; BLOCK as usize], times: [time; BLOCK as usize] }
    }

    /// `total` is the tokens after the block, and `left` the time before the horizon.
    #[inline(always)]
    pub fn lap<const G: usize>(
        &mut self,
        spikes: &[Spike<S>; BLOCK as usize],
        group: usize,
        total: S::i32s,
        left: S::f32s,
        busy: S::mask32s,
    ) -> Lap<S> {
        let simd = total.token();
        let (no_time, zero) = (S::f32s::splat(simd, 0.0), S::i32s::splat(simd, 0));
        for (wait, spike) in self.waits.iter_mut().zip(spikes) {
            *wait = Exponential::begin(spike.wait[group]);
        }
        let (mut elapsed, mut least) = (no_time, total);
        for ((time, wait), spike) in self.times.iter_mut().zip(&self.waits).zip(spikes) {
            let total = Counts::<S, G>(spike.total).of_group(group);
            elapsed += wait.finish() / total.to_float::<S::f32s>();
            (*time, least) = (elapsed, least.min(total));
        }
        let ended = busy & (least.simd_eq(0) | elapsed.simd_gt(left));
        if !ended.any_true() {
            let spikes = busy.to_vector() & BLOCK as i32;
            return Lap { elapsed: busy.select(elapsed, no_time), spikes, ended: 0, censored: 0 };
        }

        // A lane that has ended ran on unheeded, and is masked here.
        let (mut alive, mut censored) = (busy, S::mask32s::splat(simd, false));
        let (mut elapsed, mut count) = (no_time, zero);
        for (&time, spike) in self.times.iter().zip(spikes) {
            alive &= Counts::<S, G>(spike.total).of_group(group).simd_gt(0);
            censored |= alive & time.simd_gt(left);
            alive &= !censored;
            elapsed = alive.select(time, elapsed);
            count -= alive.to_vector();
        }
        Lap { elapsed, spikes: count, ended: ended.to_bitmask(), censored: censored.to_bitmask() }
    }
}
