//! The chain with a replica in each vector lane.
//!
//! Each block runs in the narrowest kernel that holds every lane. A lane that outgrows it repeats
//! that block in scalar code, from the same point of its stream, and then rejoins. The two round
//! alike, so results do not depend on widths, lanes or vector levels.

mod block;

use block::{Report, State, WIDTHS};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::scalar::Replica;
use super::{BLOCK, Chain, MAX_LEVELS};
use crate::run::ensemble::Queue;

const MAX_LANES: usize = 16;

/// With `narrow`, only the narrowest kernel is used: a drill for the way out through scalar code.
pub(crate) fn run(chain: &Chain, level: Level, narrow: bool, queue: &mut Queue) {
    // With random κ every lane would wait for the one that drew the most targets.
    if !chain.more_targets.is_empty() || chain.kappa == 0 {
        while let Some(index) = queue.next() {
            Replica::new(chain, index, chain.initial_counts(index)).run(chain, queue, |_| false);
        }
        return;
    }
    let widest = if narrow { WIDTHS[0] } else { MAX_LEVELS };
    dispatch!(level, simd => Lanes::new(simd, chain, widest).run(queue));
}

struct Lanes<'a, S: Simd> {
    simd: S,
    chain: &'a Chain,
    /// The least width worth trying, and the most allowed.
    least: usize,
    widest: usize,
    state: State<S>,
    /// A bit for each lane that holds a replica.
    busy: u64,
    index: [u32; MAX_LANES],
    clock: [f64; MAX_LANES],
    spikes: [u64; MAX_LANES],
    /// Replicas whose initial tokens are drawn, last to start first.
    waiting: Vec<Replica>,
}

impl<'a, S: Simd> Lanes<'a, S> {
    #[inline(always)]
    fn new(simd: S, chain: &'a Chain, widest: usize) -> Self {
        Self {
            simd,
            chain,
            least: chain.demand.for_blocks().min(widest),
            widest,
            state: State::new(simd),
            busy: 0,
            index: [0; MAX_LANES],
            clock: [0.0; MAX_LANES],
            spikes: [0; MAX_LANES],
            waiting: Vec::new(),
        }
    }

    #[inline(always)]
    fn run(&mut self, queue: &mut Queue) {
        let all = (1 << S::u32s::LEN) - 1;
        let mut kernel = block::Kernel::new(self.simd, self.chain);
        let mut before = State::new(self.simd);
        let (mut width, mut more) = (self.least, true);
        loop {
            while more && self.busy != all {
                let lane = self.busy.trailing_ones() as usize;
                match self.next_replica(queue) {
                    Some(replica) => width = width.max(self.admit(lane, replica, queue)),
                    None => more = false,
                }
            }
            if self.busy == 0 {
                return;
            }
            let busy = S::mask32s::from_bitmask(self.simd, self.busy);
            while width > self.least && !(self.state.above[width - 1].simd_gt(0) & busy).any_true()
            {
                width -= 1;
            }
            let left = S::f32s::from_fn(self.simd, |lane| self.chain.time_left(self.clock[lane]));
            let report = kernel.block(width, &mut self.state, &mut before, left, busy);
            width = report.width;

            for lane in lanes_of(report.outgrown) {
                let replica = self.replica(lane, &before, report.width);
                width = width.max(self.resume(lane, replica, queue));
            }
            let spikes = self.book(&report, queue);
            if !queue.count_spikes(spikes, u64::from(BLOCK * self.chain.kappa) * 8) {
                return;
            }
        }
    }

    /// Adds a block to the clocks, reports the replicas that ended in it, and returns its spikes.
    #[inline(always)]
    fn book(&mut self, report: &Report<S>, queue: &mut Queue) -> u64 {
        for lane in 0..S::u32s::LEN {
            self.clock[lane] += f64::from(report.elapsed[lane]);
            self.spikes[lane] += u64::from(report.spikes[lane] as u32);
        }
        for lane in lanes_of(report.ended) {
            let censored = report.censored >> lane & 1 == 1;
            queue.finish(
                self.index[lane],
                self.chain.outcome(self.clock[lane], self.spikes[lane], censored),
            );
        }
        self.busy &= !report.ended;
        report.spikes.reduce_sum() as u64
    }

    #[inline(always)]
    fn next_replica(&mut self, queue: &mut Queue) -> Option<Replica> {
        if self.waiting.is_empty() {
            let indices: Vec<u32> = queue.take(S::u32s::LEN).collect();
            if !indices.is_empty() {
                let counts = self.chain.initial_counts_of(self.simd, &indices);
                let fresh = indices.into_iter().zip(counts).rev();
                self.waiting
                    .extend(fresh.map(|(index, above)| Replica::new(self.chain, index, above)));
            }
        }
        self.waiting.pop()
    }

    fn replica(&self, lane: usize, state: &State<S>, width: usize) -> Replica {
        Replica {
            index: self.index[lane],
            stream: state.streams.lane(lane),
            above: state.above[..width].iter().map(|count| count[lane] as u32).collect(),
            clock: self.clock[lane],
            spikes: self.spikes[lane],
        }
    }

    /// Puts a replica in a free lane if it fits, and returns the levels that the lane then uses.
    #[inline(always)]
    fn admit(&mut self, lane: usize, replica: Replica, queue: &mut Queue) -> usize {
        if !replica.fits(self.widest) {
            return self.resume(lane, replica, queue);
        }
        for (level, count) in self.state.above.iter_mut().enumerate() {
            count[lane] = replica.above.get(level).map_or(0, |&count| count as i32);
        }
        self.state.streams.set_lane(lane, replica.stream);
        (self.index[lane], self.clock[lane], self.spikes[lane]) =
            (replica.index, replica.clock, replica.spikes);
        self.busy |= 1 << lane;
        replica.above.len()
    }

    /// Runs scalar blocks until the replica ends or can go back into its lane.
    #[cold]
    fn resume(&mut self, lane: usize, mut replica: Replica, queue: &mut Queue) -> usize {
        self.busy &= !(1 << lane);
        let rejoins = replica.run(self.chain, queue, |replica| replica.fits(self.widest));
        if rejoins { self.admit(lane, replica, queue) } else { 0 }
    }
}

fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
