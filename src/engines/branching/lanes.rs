//! Up to sixteen replicas in step. Their loads from memory overlap, and their random words and waits are
//! vector code. A replica's path does not depend on the other lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};

use super::bags::{Bags, Token};
use super::offspring::{FEW, FirstThresholds, OffspringLaws};
use super::stamps::Stamps;
use super::start::Start;
use super::wiring::{INITIAL, Targets};
use super::{Branching, limits};
use crate::engines::common::{LANES, PerLane, Streams, clock, cold_path, lanes_of};
use crate::run::ensemble::Queue;

/// The clocks are read, and free lanes filled, after a block of at most this many steps.
const LONGEST_BLOCK: usize = 32;
const SHORTEST_BLOCK: usize = 2;

/// The replicas of one thread may take this much memory, unless a single one needs more.
const BYTES: f64 = 2e8;

/// The stamps are renumbered at this step, long before they would wrap.
const LAST_STEP: u32 = 1 << 31;

/// `narrow` injects the fault of stamps that run out all the time.
pub(super) fn run(
    engine: &Branching,
    targets: impl Targets<LANES>,
    vector: Level,
    narrow: bool,
    queue: &mut Queue,
) {
    let most = ((BYTES / limits::bytes_a_replica(&engine.network)) as usize).clamp(1, LANES);
    let (most, (streams, tallies, scratch)) = (most.min(queue.share()), Default::default());
    let mut lanes = Lanes {
        engine,
        start: Start::new(&engine.network),
        offspring: engine.wiring.offspring(&engine.network),
        targets,
        busy: 0,
        now: 0,
        last_step: if narrow { 200 } else { LAST_STEP },
        bags: Bags::new(most, LONGEST_BLOCK),
        stamps: Stamps::new(most, engine.network.neurons),
        streams,
        tallies,
        scratch,
    };
    dispatch!(vector, simd => lanes.run(simd, most, queue));
}

struct Lanes<'a, T> {
    engine: &'a Branching,
    start: Start,
    offspring: OffspringLaws,
    targets: T,
    /// The first lanes, so many of them, have a replica.
    busy: usize,
    /// The step, which is the stamp of the spikes of all lanes.
    now: u32,
    last_step: u32,
    bags: Bags,
    stamps: Stamps,
    streams: Streams,
    tallies: PerLane<ReplicaTally>,
    scratch: StepScratch,
}

/// What one part of a step leaves for the next: the tokens that are taken or added, their targets, and the
/// number of new ones.
#[derive(Default)]
#[repr(align(64))]
struct StepScratch {
    tokens: PerLane<Token>,
    targets: PerLane<u32>,
    copies: PerLane<u32>,
}

#[derive(Clone, Copy, Default)]
struct ReplicaTally {
    replica: u32,
    spikes: u64,
    /// The time of the last step, in ticks.
    clock: u128,
    /// The time of the last spike, in ticks.
    last_spike: u128,
}

/// One step of all lanes, as the clocks need it.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Step {
    words: PerLane<u32>,
    /// The size of each bag before the step.
    sizes: PerLane<u32>,
    /// All ones where a neuron fired.
    fired: PerLane<u32>,
    waits: PerLane<f32>,
}

impl<T: Targets<LANES>> Lanes<'_, T> {
    #[inline(always)]
    fn run(&mut self, simd: impl Simd, most: usize, queue: &mut Queue) {
        let (mut steps, mut length) = ([Step::default(); LONGEST_BLOCK], LONGEST_BLOCK);
        let mut has_more = true;
        loop {
            let mut effort = 100 * length as u64;
            while has_more && self.busy < most {
                has_more = queue.next().map(|replica| effort += self.start(replica)).is_some();
            }
            if self.busy == 0 {
                return;
            }
            self.bags.make_room();
            for step in &mut steps[..length] {
                self.step(simd, step);
            }
            let busy = self.busy;
            let spikes = self.book(&mut steps[..length], queue);
            // A lane whose replica has ended waits for the end of the block, so short lives get short blocks.
            length = match busy - self.busy {
                0..=2 => (2 * length).min(LONGEST_BLOCK),
                10.. => (length / 2).max(SHORTEST_BLOCK),
                _ => length,
            };
            if self.now >= self.last_step {
                let renumber = |lane| self.stamps.renumber(lane, self.bags.of(lane));
                self.now = (0..most).map(renumber).fold(0, u32::max);
            }
            if !queue.count_spikes(spikes, effort) {
                return;
            }
        }
    }

    /// Gives the replica the first free lane, and returns about the nanoseconds that this took.
    #[inline(always)]
    fn start(&mut self, replica: u32) -> u64 {
        let (lane, mut stream) = (self.busy, self.engine.stream(replica));
        (self.busy, self.now) = (lane + 1, self.now + 1);
        self.targets.start(lane, &mut stream);
        let mut effort = self.engine.start_effort;
        for group in 0..self.start.groups {
            let size = self.start.draw_size(&mut stream);
            for token in self.bags.extend(lane, size) {
                let source = self.start.draw_neuron(group, &mut stream) | INITIAL;
                *token = Token::new(source, self.now);
            }
            effort += 4 * u64::from(size);
        }
        self.streams.set(lane, stream);
        self.tallies[lane] = ReplicaTally { replica, ..ReplicaTally::default() };
        effort
    }

    /// Each stage goes through all lanes before the next, so that the processor can overlap their loads.
    #[inline(always)]
    fn step(&mut self, simd: impl Simd, step: &mut Step) {
        let (count, now) = (self.busy.min(LANES), self.now.wrapping_add(1));
        let StepScratch { tokens, targets, copies } = &mut self.scratch;
        let mut streams = self.streams;
        let [wait, place, edge, offspring] =
            [streams.words(), streams.words(), streams.words(), streams.words()];
        (self.now, self.streams, step.words, step.sizes) = (now, streams, wait, self.bags.sizes());

        self.bags.take(count, &place, tokens);
        self.targets.choose(count, tokens, &edge, targets);
        self.stamps.fire(count, tokens, targets, now, &mut step.fired);
        let (laws, heads) = (self.targets.laws(targets), &self.offspring.heads[..]);
        let signed = FirstThresholds::signed(offspring);
        match self.targets.only_law() {
            Some(law) => *copies = heads[law as usize].draw_for_all(&signed),
            None => {
                for lane in 0..count {
                    copies[lane] = heads[laws(lane) as usize].draw(simd, signed[lane]);
                }
            }
        }
        let copies = u32x16::simd_from(simd, *copies) & u32x16::simd_from(simd, step.fired);
        let (sources, stamps) = (u32x16::simd_from(simd, *targets), u32x16::splat(simd, now));
        let new = [sources.zip_low(stamps), sources.zip_high(stamps)].map(<[u32; 16]>::from);
        *tokens = bytemuck::cast(new);
        self.bags.add_few(count, tokens, copies);
        let many = copies.simd_eq(FEW);
        if many.any_true() {
            cold_path();
            for lane in lanes_of(many.to_bitmask() as u32) {
                let more = self.offspring.draw(laws(lane), offspring[lane]) - FEW;
                self.bags.extend(lane, more).fill(tokens[lane]);
            }
        }
    }

    /// Adds a block to the clocks, reports the replicas that ended in it, and returns its spikes.
    #[inline(always)]
    fn book(&mut self, steps: &mut [Step], queue: &mut Queue) -> u64 {
        // One loop would be a chain so long that the processor could overlap few of its turns.
        for step in steps.iter_mut() {
            for word in &mut step.words {
                *word = clock::exponential(*word) as u32;
            }
        }
        for step in steps.iter_mut() {
            for lane in 0..LANES {
                step.waits[lane] = clock::share(step.words[lane] as i32, step.sizes[lane] as i32);
            }
        }
        // These sums are whole numbers below 2⁵³, and so exact.
        let (mut ticks, mut spikes) = ([0.0; LANES], [0u32; LANES]);
        let mut last_spikes = [0.0; LANES];
        for step in steps.iter() {
            for lane in 0..LANES {
                ticks[lane] += f64::from(step.waits[lane]);
                last_spikes[lane] =
                    if step.fired[lane] != 0 { ticks[lane] } else { last_spikes[lane] };
                spikes[lane] = spikes[lane].wrapping_sub(step.fired[lane]);
            }
        }
        let (horizon, mut all) = (self.engine.clock.horizon(), 0);
        for lane in (0..self.busy).rev() {
            let tally = &mut self.tallies[lane];
            let (start, mut is_censored) = (tally.clock, false);
            tally.clock += u128::from(ticks[lane] as i64 as u64);
            if tally.clock > horizon {
                is_censored = tally.add_until(horizon, start, steps, lane);
            } else if spikes[lane] > 0 {
                tally.last_spike = start + u128::from(last_spikes[lane] as i64 as u64);
                tally.spikes += u64::from(spikes[lane]);
            }
            all += u64::from(spikes[lane]);
            if is_censored || self.bags.is_empty(lane) {
                let outcome =
                    self.engine.clock.outcome(tally.last_spike, tally.spikes, is_censored);
                queue.finish(tally.replica, outcome);
                self.free(lane);
            }
        }
        all
    }

    /// Moves the last busy lane into this one.
    #[inline(always)]
    fn free(&mut self, lane: usize) {
        self.busy -= 1;
        self.bags.clear_and_swap(lane, self.busy);
        self.stamps.swap(lane, self.busy);
        self.tallies.swap(lane, self.busy);
        self.targets.swap(lane, self.busy);
        self.streams.set(lane, self.streams.get(self.busy));
    }
}

impl ReplicaTally {
    /// Counts a lane's spikes in a block that began at `clock`, and says whether one fell after the horizon.
    #[cold]
    fn add_until(&mut self, horizon: u128, mut clock: u128, steps: &[Step], lane: usize) -> bool {
        for step in steps {
            clock += u128::from(step.waits[lane] as i64 as u64);
            if step.fired[lane] != 0 {
                if clock > horizon {
                    return true;
                }
                (self.last_spike, self.spikes) = (clock, self.spikes + 1);
            }
        }
        false
    }
}
