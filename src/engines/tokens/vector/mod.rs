//! The chain with a replica in each vector lane.
//!
//! Two groups of lanes run together in 16 bits while all their counts are small, and else one after the
//! other in 32. A lane that outgrows a block repeats it in scalar code, from the same point of its
//! stream, and then rejoins. All of these round alike, so results do not depend on the path.

mod block;
mod clock;
mod counts;
mod draws;
mod gains;
mod levels;
mod registers;

use block::{Kernel, LaneGroup};
use clock::BlockResult;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::scalar::Replica;
use super::{BLOCK, MAX_LEVELS, TokenChain};
use crate::run::ensemble::Queue;

const GROUPS: usize = 2;
const MAX_LANES: usize = 16;

/// A lane with fewer tokens is unlikely to pass 16 bits within a block.
const FEW_TOKENS: i32 = 28_000;

/// A total that passes 16 bits is known by its sign, so one spike must not take it all the way round.
const FEW_TARGETS: u32 = i16::MAX as u32 / (MAX_LEVELS as u32 + 1);

/// The levels under the injected fault `narrow`, which tests the fallback to scalar code.
const NARROW_LEVELS: usize = 6;

pub(crate) fn run(chain: &TokenChain, level: Level, narrow: bool, queue: &mut Queue) {
    let limit = if narrow { NARROW_LEVELS } else { MAX_LEVELS };
    dispatch!(level, simd => Lanes::new(simd, chain, limit).run(queue));
}

/// The index, clock and spikes of each replica in a group, which the kernel does not need.
#[derive(Clone, Copy, Default)]
struct LaneRecords {
    index: [u32; MAX_LANES],
    clock: [f64; MAX_LANES],
    spikes: [u64; MAX_LANES],
}

struct Lanes<'a, S: Simd> {
    simd: S,
    chain: &'a TokenChain,
    /// The most tokens that a neuron may hold in a lane.
    limit: usize,
    groups: [LaneGroup<S>; GROUPS],
    records: [LaneRecords; GROUPS],
    /// Replicas that are ready for a lane, last to start first.
    waiting: Vec<Replica>,
    is_draining: bool,
}

impl<'a, S: Simd> Lanes<'a, S> {
    const LANES: u32 = S::u32s::LEN as u32;

    #[inline(always)]
    fn new(simd: S, chain: &'a TokenChain, limit: usize) -> Self {
        let (groups, records) = ([LaneGroup::new(simd), LaneGroup::new(simd)], Default::default());
        Self { simd, chain, limit, groups, records, waiting: Vec::new(), is_draining: false }
    }

    #[inline(always)]
    fn run(&mut self, queue: &mut Queue) {
        let mut kernel = Kernel::new(self.simd, self.chain, self.limit);
        let effort = u64::from(BLOCK * self.chain.most_targets().max(1)) * 16;
        let has_few_targets = self.chain.most_targets() <= FEW_TARGETS;
        loop {
            self.refill(queue);
            for (group, records) in self.groups.iter_mut().zip(&self.records) {
                group.left =
                    S::f32s::from_fn(self.simd, |lane| self.chain.time_left(records.clock[lane]));
            }
            let [first, second] = &self.groups;
            let mut spikes = 0;
            if first.busy | second.busy == 0 {
                return;
            } else if second.busy != 0
                && has_few_targets
                && first.total.max(second.total).simd_lt(FEW_TOKENS).all_true()
            {
                let result = kernel.block(&mut self.groups);
                for group in 0..GROUPS {
                    let own = result
                        .as_ref()
                        .map(|block_results| &block_results[group])
                        .map_err(|lanes| lanes[group]);
                    spikes += self.book(group, own, queue);
                }
            } else {
                for group in 0..GROUPS {
                    if self.groups[group].busy != 0 {
                        let result = kernel.block(std::array::from_mut(&mut self.groups[group]));
                        spikes += self.book(
                            group,
                            result
                                .as_ref()
                                .map(|[block_result]| block_result)
                                .map_err(|[lanes]| *lanes),
                            queue,
                        );
                    }
                }
            }
            if !queue.count_spikes(spikes, effort) {
                return;
            }
        }
    }

    /// Adds a block to the clocks, reports the replicas that ended in it, and returns its spikes. Lanes
    /// that outgrew it run it again in scalar code.
    #[inline(always)]
    fn book(
        &mut self,
        group: usize,
        block: Result<&BlockResult<S>, u64>,
        queue: &mut Queue,
    ) -> u64 {
        let block_result = match block {
            Ok(block_result) => block_result,
            Err(outgrown) => {
                for lane in lanes_of(outgrown) {
                    let replica = self.withdraw(group, lane);
                    self.run_until_it_fits(replica, queue);
                }
                return 0;
            }
        };
        let records = &mut self.records[group];
        for lane in 0..S::u32s::LEN {
            records.clock[lane] += f64::from(block_result.elapsed[lane]);
            records.spikes[lane] += u64::from(block_result.spikes[lane] as u32);
        }
        for lane in lanes_of(block_result.ended) {
            let (LaneRecords { index, clock, spikes }, censored) =
                (&self.records[group], block_result.censored >> lane & 1 == 1);
            queue.finish(index[lane], self.chain.outcome(clock[lane], spikes[lane], censored));
            self.clear(group, lane);
        }
        block_result.spikes.reduce_sum() as u64
    }

    #[inline(always)]
    fn refill(&mut self, queue: &mut Queue) {
        let busy = |groups: &[LaneGroup<S>; GROUPS]| {
            groups[0].busy.count_ones() + groups[1].busy.count_ones()
        };
        // One group runs faster than two, so the last replicas gather in the first.
        if self.is_draining && busy(&self.groups) <= Self::LANES {
            for lane in lanes_of(self.groups[1].busy) {
                let replica = self.withdraw(1, lane);
                self.waiting.push(replica);
            }
        }
        let most = (GROUPS * S::u32s::LEN).min(queue.share()) as u32;
        while busy(&self.groups) < most {
            match self.waiting.pop() {
                Some(replica) if replica.fits(self.limit) => self.admit(replica),
                Some(replica) => self.run_until_it_fits(replica, queue),
                None if self.is_draining => return,
                None => self.start(Vec::from_iter(queue.take(most.min(Self::LANES) as usize))),
            }
        }
    }

    #[inline(always)]
    fn start(&mut self, indices: Vec<u32>) {
        self.is_draining = indices.is_empty();
        if !self.is_draining {
            let counts = self.chain.initial_counts_of(self.simd, &indices);
            let fresh = indices.into_iter().zip(counts).rev();
            self.waiting.extend(fresh.map(|(index, above)| Replica::new(self.chain, index, above)));
        }
    }

    #[inline(always)]
    fn admit(&mut self, replica: Replica) {
        let free = usize::from(self.groups[0].busy.count_ones() == Self::LANES);
        let (group, records) = (&mut self.groups[free], &mut self.records[free]);
        let lane = group.busy.trailing_ones() as usize;
        for (level, &count) in group.above.iter_mut().zip(&replica.above) {
            level[lane] = count as i32;
        }
        group.total[lane] = replica.total() as i32;
        group.depth = group.depth.max(replica.above.len());
        group.streams.set_lane(lane, replica.stream);
        group.busy |= 1 << lane;
        (records.index[lane], records.clock[lane], records.spikes[lane]) =
            (replica.index, replica.clock, replica.spikes);
    }

    fn withdraw(&mut self, group: usize, lane: usize) -> Replica {
        let (LaneGroup { streams, above, .. }, records) =
            (&self.groups[group], &self.records[group]);
        let replica = Replica {
            index: records.index[lane],
            stream: streams.lane(lane),
            above: above
                .iter()
                .map(|count| count[lane] as u32)
                .take_while(|&count| count > 0)
                .collect(),
            clock: records.clock[lane],
            spikes: records.spikes[lane],
        };
        self.clear(group, lane);
        replica
    }

    #[inline(always)]
    fn clear(&mut self, group: usize, lane: usize) {
        let group = &mut self.groups[group];
        group.above[..group.depth].iter_mut().for_each(|count| count[lane] = 0);
        group.total[lane] = 0;
        group.busy &= !(1 << lane);
    }

    /// Runs scalar blocks until the replica ends or can go back into a lane.
    #[cold]
    fn run_until_it_fits(&mut self, mut replica: Replica, queue: &mut Queue) {
        if replica.run(self.chain, queue, |replica| replica.fits(self.limit)) {
            self.waiting.push(replica);
        }
    }
}

fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
