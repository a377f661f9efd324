//! A population in vector lanes. Between rounds a replica is a list of the neurons that its tokens will fire.
//!
//! A token's target is independent of all else, so it may be drawn before the token goes off. At the end of
//! a round every target is drawn, and the tokens that a reset has destroyed are dropped. No stamp is then
//! needed, so a copy costs its tokens and not N.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8, u32x16};

use super::Branching;
use super::bags::Token;
use super::start::Start;
use super::step::LaneStates;
use super::wiring::{INITIAL, SharedGraph, Targets, Wiring};
use crate::engines::common::clock::{self, Clock};
use crate::engines::common::{LANES, PerLane, Streams, lanes_of};
use crate::engines::population::{Fate, Observations, Round};
use crate::random::Stream;

/// The bags are checked for room after this many steps.
const BLOCK: usize = 16;

/// The stamps start afresh between rounds once they have passed this step.
const LAST_STEP: u32 = 1 << 30;

pub(crate) struct TokenLists<'a> {
    engine: &'a Branching,
    vector: Level,
    start: Start,
    states: LaneStates<SharedGraph<'a>>,
    /// Each replica's list has its armed neurons once, and then one entry for each further token.
    earlier: Observations,
    /// For each neuron, the number of the last list that had it.
    listed_in: Vec<u32>,
    lists: u32,
    further_tokens: Vec<u32>,
}

/// The replicas that the lanes are running in one round.
#[derive(Default)]
#[repr(align(64))]
struct Running {
    /// The ticks that are left of the round: now, and at the last spike. They are whole numbers below 2⁵³.
    left: PerLane<f64>,
    left_at_spike: PerLane<f64>,
    spikes: PerLane<u32>,
    slots: PerLane<u32>,
    streams: Streams,
    /// A bit for each lane that has a replica.
    busy: u32,
    next_slot: u32,
    steps: u64,
}

impl Running {
    /// Notes the spikes of a step and takes off the next waits. Returns a bit for each lane whose bag is
    /// empty, or whose next token goes off after the round.
    #[inline(always)]
    fn book<S: Simd>(
        &mut self,
        simd: S,
        fired: &PerLane<u32>,
        mut words: PerLane<u32>,
        sizes: PerLane<u32>,
    ) -> u32 {
        // The compiler makes vector code of these loops only while they are apart.
        for word in &mut words {
            *word = clock::exponential(*word) as u32;
        }
        let mut waits = [0.0; LANES];
        for lane in 0..LANES {
            waits[lane] = clock::share(words[lane] as i32, sizes[lane] as i32);
        }
        let mut waits_in_f64 = [0.0; LANES];
        for lane in 0..LANES {
            waits_in_f64[lane] = f64::from(waits[lane]);
        }
        for (lane, &fired) in fired.iter().enumerate() {
            let mask = i64::from(fired as i32) as u64;
            let (left, earlier) = (self.left[lane].to_bits(), self.left_at_spike[lane].to_bits());
            self.left_at_spike[lane] = f64::from_bits(left & mask | earlier & !mask);
        }
        self.spikes =
            (u32x16::simd_from(simd, self.spikes) - u32x16::simd_from(simd, *fired)).into();
        let mut has_ended = u32x16::simd_from(simd, sizes).simd_eq(0).to_bitmask() as u32;
        for first in [0, LANES / 2] {
            let half = |all: &PerLane<f64>| f64x8::from_slice(simd, &all[first..][..LANES / 2]);
            let left = half(&self.left) - half(&waits_in_f64);
            has_ended |= (left.simd_lt(0.0).to_bitmask() as u32) << first;
            self.left[first..][..LANES / 2].copy_from_slice(&<[f64; 8]>::from(left));
        }
        has_ended
    }
}

impl<'a> TokenLists<'a> {
    pub(crate) fn new(engine: &'a Branching, vector: Level) -> Self {
        Self {
            engine,
            vector,
            start: Start::new(&engine.network),
            states: Self::fresh_states(engine),
            earlier: Observations::default(),
            listed_in: vec![0; engine.network.neurons as usize],
            lists: 0,
            further_tokens: Vec::new(),
        }
    }

    fn fresh_states(engine: &'a Branching) -> LaneStates<SharedGraph<'a>> {
        let Wiring::Shared(edges) = &engine.wiring else {
            unreachable!("a population has one graph for all its replicas")
        };
        LaneStates::new(engine, SharedGraph::new(edges), LANES, BLOCK)
    }

    /// Replaces the observations by those after the round, and returns its steps.
    pub(crate) fn advance(&mut self, round: &Round, observed: &mut Observations) -> u64 {
        if self.states.now.max(self.lists) > LAST_STEP {
            (self.states, self.lists) = (Self::fresh_states(self.engine), 0);
            self.listed_in.fill(0);
        }
        std::mem::swap(&mut self.earlier, observed);
        observed.reset(round.size());
        dispatch!(self.vector, simd => self.run(simd, round, observed))
    }

    #[inline(always)]
    fn run(&mut self, simd: impl Simd, round: &Round, observed: &mut Observations) -> u64 {
        let span = Clock { t_max: round.span, ..self.engine.clock }.horizon() as f64;
        let (mut running, mut fired) = (Running::default(), [0; LANES]);
        for lane in 0..LANES {
            self.refill(lane, span, round, &mut running, observed);
        }
        while running.busy != 0 {
            self.states.bags.make_room();
            for _ in 0..BLOCK {
                let mut streams = running.streams;
                let words = [streams.words(), streams.words(), streams.words()];
                self.states.step(simd, LANES, words.each_ref(), &mut fired);
                let (waits, sizes) = (streams.words(), self.states.bags.sizes());
                running.streams = streams;
                let has_ended = running.book(simd, &fired, waits, sizes);
                running.steps += u64::from(running.busy.count_ones());
                for lane in lanes_of(has_ended & running.busy) {
                    self.finish(lane, span, round, &mut running, observed);
                    self.refill(lane, span, round, &mut running, observed);
                }
            }
        }
        running.steps
    }

    /// Gives the lane the next replica in which a token goes off during the round, and finishes those before.
    #[inline(always)]
    fn refill(
        &mut self,
        lane: usize,
        span: f64,
        round: &Round,
        running: &mut Running,
        observed: &mut Observations,
    ) {
        running.busy &= !(1 << lane);
        while (running.next_slot as usize) < round.size() {
            let (slot, bags) = (running.next_slot, &mut self.states.bags);
            let (mut stream, now) = (round.stream(slot), self.states.now + 1);
            (running.next_slot, self.states.now) = (slot + 1, now);
            match round.parent(slot) {
                Some(parent) => {
                    let list = self.earlier.list(parent);
                    for (token, neuron) in bags.extend(lane, list.len() as u32).iter_mut().zip(list)
                    {
                        *token = Token::new(neuron | INITIAL, now);
                    }
                }
                None => self.start.fill(bags, lane, now, &mut stream),
            }
            let size = bags.of(lane).len() as i32;
            running.left[lane] = span - f64::from(clock::wait(stream.word(), size));
            (running.left_at_spike[lane], running.spikes[lane]) = (span, 0);
            running.slots[lane] = slot;
            running.streams.set(lane, stream);
            if size > 0 && running.left[lane] >= 0.0 && span > 0.0 {
                running.busy |= 1 << lane;
                return;
            }
            self.finish(lane, span, round, running, observed);
        }
    }

    /// Draws the targets of the lane's tokens, lists those that are not destroyed, and empties the lane.
    #[inline(always)]
    fn finish(
        &mut self,
        lane: usize,
        span: f64,
        round: &Round,
        running: &mut Running,
        observed: &mut Observations,
    ) {
        let LaneStates { bags, stamps, targets: graph, .. } = &mut self.states;
        let (bag, stamps, first) = (bags.of(lane), stamps.of(lane), observed.neurons.len());
        let mut stream: Stream = running.streams.get(lane);
        self.lists += 1;
        observed.neurons.resize(first + bag.len(), 0);
        self.further_tokens.resize(bag.len().max(self.further_tokens.len()), 0);
        let (armed, further) = (&mut observed.neurons[first..], &mut self.further_tokens[..]);
        let (listed_in, list, mut counts) = (&mut self.listed_in[..], self.lists, [0; 2]);
        // The targets of several tokens are drawn together, so that their loads overlap.
        for chunk in bag.chunks(LANES) {
            let (mut tokens, mut words, mut targets) =
                <(PerLane<_>, PerLane<_>, PerLane<_>)>::default();
            for (at, &token) in chunk.iter().enumerate() {
                (tokens[at], words[at]) = (token, stream.word());
            }
            graph.choose(chunk.len(), &tokens, &words, &mut targets);
            let mut living = 0;
            for (at, token) in chunk.iter().enumerate() {
                let target: u32 = targets[at];
                targets[living % LANES] = target;
                living += usize::from(stamps[target as usize] < token.stamp());
            }
            for &target in &targets[..living] {
                let is_new = std::mem::replace(&mut listed_in[target as usize], list) != list;
                (armed[counts[0]], further[counts[1]]) = (target, target);
                counts = [counts[0] + usize::from(is_new), counts[1] + usize::from(!is_new)];
            }
        }
        observed.neurons.truncate(first + counts[0]);
        observed.neurons.extend_from_slice(&further[..counts[1]]);
        running.steps += bag.len() as u64 / 2;
        bags.clear(lane);
        let time_alive = match counts[0] {
            0 => self.engine.clock.time((span - running.left_at_spike[lane]) as u128),
            _ => round.span,
        };
        observed.fates[running.slots[lane] as usize] = Fate {
            time_alive,
            spikes: running.spikes[lane],
            active: counts[0] as u32,
            list: first..observed.neurons.len(),
        };
    }
}
