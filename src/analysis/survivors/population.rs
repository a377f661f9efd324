//! Replicas that run together, each that dies being replaced by a copy of a survivor.
//!
//! This is the method of Fleming and Viot, with the copies made at the end of each short *tick*. The
//! product of the shares that survive the ticks is an unbiased estimate of P(T > t), for any number
//! of replicas (Del Moral 2004).

use super::{Effort, Halt};
use crate::engines::{Walk, Walker};
use crate::network::Network;
use crate::numerics::Ln;
use crate::random::Stream;

/// At most this many starts are drawn for each replica, in search of one that is active.
const MAX_DRAWS: usize = 1000;

/// A tick is so short that even a last active neuron is likely to outlast it.
pub(crate) fn tick_of(network: &Network) -> f64 {
    0.25 / network.pace()
}

/// Follows the replicas of a population, which it knows by their indices.
pub(crate) trait Observer<'a> {
    fn moved(&mut self, _place: usize, _walker: &Walker<'a>) {}
    fn copied(&mut self, _from: usize, _to: usize, _walker: &Walker<'a>) {}
}

impl Observer<'_> for () {}

pub(crate) struct Population<'a> {
    /// Between ticks every replica is active. There is none if all died in one tick.
    pub walkers: Vec<Walker<'a>>,
    /// P(T > t), and its integral from 0 to t.
    pub alive: Ln,
    pub lived: Ln,
    pub stream: Stream,
    tick: f64,
}

/// What all replicas together did in one tick.
#[derive(Clone, Copy, Default)]
pub(crate) struct TickCounts {
    pub time_alive: f64,
    pub spikes: u64,
    pub deaths: u64,
}

impl std::ops::AddAssign for TickCounts {
    fn add_assign(&mut self, other: Self) {
        self.time_alive += other.time_alive;
        self.spikes += other.spikes;
        self.deaths += other.deaths;
    }
}

impl<'a> Population<'a> {
    /// Starts a population of two replicas or more at time 0.
    pub(crate) fn start(
        walk: &'a Walk,
        size: usize,
        tick: f64,
        mut stream: Stream,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let (mut walkers, mut draws) = (Vec::with_capacity(size), 0);
        while walkers.len() < size && draws < MAX_DRAWS * size {
            let walker = walk.start(&mut stream);
            effort.spend(walk.steps_to_start())?;
            walkers.extend((walker.active() > 0).then_some(walker));
            draws += 1;
        }
        // The last draw is known to succeed, and leaving it out makes the share unbiased (Haldane 1945).
        let last = usize::from(walkers.len() == size);
        let alive = Ln::of((walkers.len() - last) as f64 / (draws - last) as f64);
        let found = walkers.len() as u32;
        while (1..size).contains(&walkers.len()) {
            walkers.push(walkers[stream.below(found) as usize].copy(&mut stream));
        }
        Ok(Self { walkers, alive, lived: Ln::ZERO, stream, tick })
    }

    pub(crate) fn tick(
        &mut self,
        observer: &mut impl Observer<'a>,
        effort: &mut Effort,
    ) -> Result<TickCounts, Halt> {
        let (mut tick, mut stream, size) = (TickCounts::default(), self.stream, self.walkers.len());
        for (place, walker) in self.walkers.iter_mut().enumerate() {
            let mut left = self.tick;
            while walker.active() > 0
                && let Some(wait) = walker.wait(left, &mut stream)
            {
                let event = walker.step(&mut stream);
                (left, tick.spikes) = (left - wait, tick.spikes + u64::from(event.is_spike));
                observer.moved(place, walker);
                effort.spend(event.steps)?;
            }
            let has_died = walker.active() == 0;
            tick.time_alive += if has_died { self.tick - left } else { self.tick };
            tick.deaths += u64::from(has_died);
        }
        self.stream = stream;
        effort.spend(size as u64)?;
        self.lived += self.alive * Ln::of(tick.time_alive / size.max(1) as f64);
        if tick.deaths > 0 {
            self.alive = self.alive * Ln::of(1.0 - tick.deaths as f64 / size as f64);
            self.replace_the_dead(observer, effort)?;
        }
        Ok(tick)
    }

    pub(crate) fn run(
        &mut self,
        ticks: u64,
        observer: &mut impl Observer<'a>,
        effort: &mut Effort,
    ) -> Result<(), Halt> {
        (0..ticks).try_for_each(|_| self.tick(observer, effort).map(drop))
    }

    fn replace_the_dead(
        &mut self,
        observer: &mut impl Observer<'a>,
        effort: &mut Effort,
    ) -> Result<(), Halt> {
        let (living, dead): (Vec<usize>, Vec<usize>) =
            (0..self.walkers.len()).partition(|&place| self.walkers[place].active() > 0);
        if living.is_empty() {
            self.walkers.clear();
            return Ok(());
        }
        for to in dead {
            let from = living[self.stream.below(living.len() as u32) as usize];
            self.walkers[to] = self.walkers[from].copy(&mut self.stream);
            observer.copied(from, to, &self.walkers[to]);
            effort.spend(self.walkers[to].steps_to_copy())?;
        }
        Ok(())
    }
}
