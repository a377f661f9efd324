//! One block of spikes in one or two groups of lanes: first the random words, then the chain, then the clock.

use fearless_simd::prelude::*;

use super::clock::{BlockResult, Clock};
use super::counts::CountPerLane;
use super::draws::{Draws, Kick, Spike};
use super::gains::KickThresholds;
use super::levels::NeuronsAboveLevels;
use super::registers::{RegisterWidth, WIDTHS};
use crate::engines::tokens::{BLOCK, MAX_LEVELS, TokenChain};
use crate::random::Streams;

/// The most kicks that are drawn ahead of the chain, unless one spike has more.
const KICKS_AHEAD: usize = 64;

/// This many levels are always carried, since loops of changing length cost more than empty levels.
const USUAL_DEPTH: usize = 8;

/// The replicas in one vector of 32-bit lanes.
pub(super) struct LaneGroup<S: Simd> {
    pub streams: Streams<S>,
    /// The counts as in [`NeuronsAboveLevels`]. A lane without a replica has no tokens.
    pub above: [S::i32s; MAX_LEVELS],
    pub depth: usize,
    pub total: S::i32s,
    /// A bit for each lane that holds a replica.
    pub busy: u64,
    pub left: S::f32s,
}

impl<S: Simd> LaneGroup<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let (zero, left) = (S::i32s::splat(simd, 0), S::f32s::splat(simd, 0.0));
        Self {
            streams: Streams::new(simd),
            above: [zero; MAX_LEVELS],
            depth: USUAL_DEPTH,
            total: zero,
            busy: 0,
            left,
        }
    }
}

pub(super) struct Kernel<'a, S: Simd> {
    simd: S,
    draws: Draws<'a>,
    gains: KickThresholds<S>,
    is_random: bool,
    /// The most tokens that a neuron may hold.
    limit: usize,
    spikes: [Spike<S>; BLOCK as usize],
    /// The kicks lie beside the other fields, since on AMD processors a distant address can evict them from
    /// the cache. Only a spike of more kicks uses the heap.
    kicks: [Kick<S>; KICKS_AHEAD],
    many_kicks: Vec<Kick<S>>,
    clock: Clock<S>,
    spikes_ahead: usize,
    has_two_targets: bool,
    width: RegisterWidth,
}

impl<'a, S: Simd> Kernel<'a, S> {
    #[inline(always)]
    pub(super) fn new(simd: S, chain: &'a TokenChain, limit: usize) -> Self {
        let targets = chain.most_targets().max(1) as usize;
        let spikes_ahead = (KICKS_AHEAD / targets).clamp(1, BLOCK as usize);
        Self {
            simd,
            draws: Draws::new(chain),
            gains: KickThresholds::new(simd, &chain.kick),
            is_random: !chain.more_targets.is_empty(),
            limit,
            spikes: [Spike::new(simd); BLOCK as usize],
            kicks: [Kick::new(simd); KICKS_AHEAD],
            many_kicks: vec![Kick::new(simd); if targets > KICKS_AHEAD { targets } else { 0 }],
            clock: Clock::new(simd),
            spikes_ahead,
            has_two_targets: chain.kappa == 2 && chain.more_targets.is_empty(),
            width: RegisterWidth::new(limit),
        }
    }

    /// If lanes outgrow the kernel, no group is changed, and the error has those lanes of each.
    #[inline(always)]
    pub(super) fn block<const G: usize>(
        &mut self,
        groups: &mut [LaneGroup<S>; G],
    ) -> Result<[BlockResult<S>; G], [u64; G]> {
        let simd = self.simd;
        let zero = CountPerLane::splat(simd, 0);
        let (mut streams, mut busy) = ([groups[0].streams; G], [S::mask32s::splat(simd, false); G]);
        for (index, group) in groups.iter().enumerate() {
            streams[index] = group.streams;
            busy[index] = S::mask32s::from_bitmask(simd, group.busy);
        }
        let depth = groups[0].depth.max(groups[G - 1].depth);
        let mut totals = [zero.0; G];
        for group in 0..G {
            totals[group] = groups[group].total;
        }
        let total = CountPerLane::pack(totals);
        let mut levels =
            NeuronsAboveLevels { above: [zero; MAX_LEVELS], depth, top: zero, total, detours: 0 };
        for (level, count) in levels.above[..depth].iter_mut().enumerate() {
            let mut counts = [zero.0; G];
            for group in 0..G {
                counts[group] = groups[group].above[level];
            }
            *count = CountPerLane::pack(counts);
        }

        macro_rules! at_width {
            ($($index:literal)*) => {
                match self.width.index {
                    $($index => self.run::<{ WIDTHS[$index] }, G>(&mut streams, busy, &mut levels),)*
                    _ => unreachable!("there are no more widths"),
                }
            };
        }
        at_width!(0 1 2 3 4);
        self.width.observe(levels.detours);

        // A total that has passed the counts' range is negative.
        let least = self.clock.run(simd, &self.spikes, levels.total);
        let is_over = levels
            .top
            .exceeds(CountPerLane::splat(simd, self.limit as i32))
            .or(zero.exceeds(least))
            .unpack();
        let mut outgrown = [0; G];
        for group in 0..G {
            outgrown[group] = is_over[group].simd_ne(0).to_bitmask();
        }
        if outgrown != [0; G] {
            return Err(outgrown);
        }

        while levels.depth > USUAL_DEPTH && !levels.above[levels.depth - 1].exceeds_anywhere(zero) {
            levels.depth -= 1;
        }
        for (level, count) in levels.above[..depth.max(levels.depth)].iter().enumerate() {
            let counts = count.unpack();
            for group in 0..G {
                groups[group].above[level] = counts[group];
            }
        }
        let totals = levels.total.unpack();
        let mut block_results =
            [BlockResult { elapsed: groups[0].left, spikes: zero.0, ended: 0, censored: 0 }; G];
        for (index, group) in groups.iter_mut().enumerate() {
            (group.streams, group.total, group.depth) =
                (streams[index], totals[index], levels.depth);
            block_results[index] = self.clock.block_result::<G>(
                &self.spikes,
                index,
                least.of_group(index),
                group.left,
                busy[index],
            );
        }
        Ok(block_results)
    }

    /// Each loop is a function of its own, and so has all the registers.
    #[inline(always)]
    fn run<const W: usize, const G: usize>(
        &mut self,
        streams: &mut [Streams<S>; G],
        busy: [S::mask32s; G],
        levels: &mut NeuronsAboveLevels<S, G>,
    ) {
        let kicks =
            if self.many_kicks.is_empty() { &mut self.kicks[..] } else { &mut self.many_kicks };
        for spikes in self.spikes.chunks_mut(self.spikes_ahead) {
            match self.is_random {
                true => self.draws.draw::<S, G, true>(self.simd, streams, busy, spikes, kicks),
                false => self.draws.draw::<S, G, false>(self.simd, streams, busy, spikes, kicks),
            };
            match self.has_two_targets {
                true => levels.run::<W, 2>(self.simd, &self.gains, spikes, kicks),
                false => levels.run::<W, 0>(self.simd, &self.gains, spikes, kicks),
            }
        }
    }
}
