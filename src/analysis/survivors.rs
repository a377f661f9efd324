//! Replicas that run together, each that dies being replaced by a copy of a survivor (Fleming and Viot).
//!
//! The copies are made between rounds. For any length of a round, a large population tends to the law of a
//! network that has not died.

use super::effort::{Effort, Halt};
use crate::engines::{Population, Propagator, Stride};
use crate::random::{Key, Stream};

/// At most this many starts are drawn in search of one that is active.
const MAX_STARTS: usize = 1 << 20;

pub(super) struct Survivors<'a> {
    pub population: Population<'a>,
    size: usize,
    stream: Stream,
}

impl<'a> Survivors<'a> {
    pub(super) fn start(
        propagator: &'a Propagator,
        size: usize,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let (mut population, mut starts) = (Population::new(propagator, key), size);
        effort.spend(population.start(starts))?;
        while starts < MAX_STARTS && population.fates().iter().all(|fate| fate.active == 0) {
            starts *= 4;
            effort.spend(population.start(starts))?;
        }
        Ok(Self { population, size, stream: Stream::new(key.with_name("copies"), [0; 4]) })
    }

    pub(super) fn is_active(population: &Population, slot: usize) -> bool {
        population.fates()[slot].active > 0
    }

    pub(super) fn living(&self, lives: impl Fn(&Population, usize) -> bool) -> Vec<u32> {
        let slots = 0..self.population.fates().len() as u32;
        slots.filter(|&slot| lives(&self.population, slot as usize)).collect()
    }

    /// Replaces the replicas that `lives` rejects, and advances all by the time `span`. A survivor keeps its slot.
    /// Returns false if none was left to copy.
    pub(super) fn advance(
        &mut self,
        lives: impl Fn(&Population, usize) -> bool,
        span: f64,
        effort: &mut Effort,
    ) -> Result<bool, Halt> {
        let living = self.living(lives);
        if living.is_empty() {
            return Ok(false);
        }
        let mut kept = living.iter().copied().peekable();
        let parent = |slot: u32| {
            let any = || living[self.stream.below(living.len() as u32) as usize];
            kept.next_if_eq(&slot).unwrap_or_else(any)
        };
        let parents = Vec::from_iter((0..self.size as u32).map(parent));
        effort.spend(self.population.advance(&parents, Stride::Time(span))).map(|()| true)
    }
}
