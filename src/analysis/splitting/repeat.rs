//! One independent estimate of all that a lifetime is made of.

use serde::{Deserialize, Serialize};

use super::ladder::{Arrivals, Ladder, Stage};
use crate::analysis::Doubt;
use crate::analysis::survivors::{Effort, Halt, Population, Watcher};
use crate::engines::{Walk, Walker};
use crate::numerics::Ln;
use crate::random::Stream;

/// What each repeat does. Nothing in it adapts to the repeat, which keeps that unbiased.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Design {
    pub replicas: usize,
    pub tick: f64,
    /// In ticks: the time to forget the start, and the window after it in which deaths are estimated.
    pub settling: u64,
    pub window: u64,
    pub ladder: Ladder,
}

/// Unbiased estimates. The rate of deaths is λ = `deaths`/`at_risk`, and E[T] = `lived` + `alive`/λ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Parts {
    /// The mean time lived up to the end of the window, and the chance of outliving that.
    pub lived: Ln,
    pub alive: Ln,
    /// The mean time lived within the window, and the chance of dying there.
    pub at_risk: Ln,
    pub deaths: Ln,
}

#[derive(Clone, Copy)]
pub(super) struct Repeat {
    pub parts: Parts,
    pub steps: u64,
    pub doubt: Option<Doubt>,
}

impl Design {
    pub fn is_possible(&self) -> bool {
        let Ladder { home, top, stages, .. } = &self.ladder;
        let descends = |level: u32, stage: &Stage| {
            (stage.from == level && stage.to < level && stage.keep > 0.0 && stage.keep <= 1.0)
                .then_some(stage.to)
        };
        (2..1 << 30).contains(&self.replicas)
            && self.tick > 0.0
            && top < home
            && stages.iter().try_fold(*top, descends) == Some(0)
    }

    pub fn repeat(&self, walk: &Walk, stream: Stream, effort: &mut Effort) -> Result<Repeat, Halt> {
        let before = effort.steps;
        let mut flux = Flux::settled(self, walk, stream, effort)?;
        flux.watch(self.window, effort)?;
        let (mut parts, mut stream) = (flux.parts(), flux.population.stream);
        let mut arrivals = flux.strays.arrivals;
        for stage in 0..self.ladder.stages.len() {
            arrivals = self.ladder.descend(stage, &arrivals, &mut stream, effort)?;
        }
        parts.deaths = arrivals.weight();
        let doubt = arrivals.was_caught.then_some(Doubt::SeveralStates);
        Ok(Repeat { parts, steps: effort.steps - before, doubt })
    }
}

/// The networks that reach the top of the ladder, coming from home.
pub(super) struct Flux<'a> {
    pub population: Population<'a>,
    pub strays: Strays<'a>,
    at_risk: Ln,
}

pub(super) struct Strays<'a> {
    pub arrivals: Arrivals<'a>,
    home: u32,
    top: u32,
    /// Whether each replica has been at the top since it was last at home.
    is_away: Vec<bool>,
    /// What a replica stands for; none before the window.
    weight: Option<Ln>,
}

impl<'a> Flux<'a> {
    pub fn settled(
        design: &Design,
        walk: &'a Walk,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let Design { replicas, tick, settling, ladder: Ladder { home, top, .. }, .. } = *design;
        let (arrivals, is_away) = (Arrivals::default(), vec![false; replicas]);
        let mut strays = Strays { arrivals, home, top, is_away, weight: None };
        let mut population = Population::start(walk, replicas, tick, stream, effort)?;
        population.run(settling, &mut strays, effort)?;
        Ok(Self { population, strays, at_risk: Ln::ZERO })
    }

    pub fn watch(&mut self, ticks: u64, effort: &mut Effort) -> Result<(), Halt> {
        let replicas = Ln::of(self.strays.is_away.len() as f64);
        for _ in 0..ticks {
            let weight = self.population.alive / replicas;
            self.strays.weight = Some(weight);
            let tick = self.population.tick(&mut self.strays, effort)?;
            self.at_risk += weight * Ln::of(tick.time_alive);
        }
        Ok(())
    }

    /// As if every network died that reaches the top.
    pub fn parts(&self) -> Parts {
        let Population { lived, alive, .. } = self.population;
        Parts { lived, alive, at_risk: self.at_risk, deaths: self.strays.arrivals.weight() }
    }
}

impl<'a> Strays<'a> {
    #[cold]
    fn arrive(&mut self, place: usize, walker: &Walker<'a>) {
        self.is_away[place] = true;
        self.arrivals.all.extend(self.weight.map(|weight| (walker.clone(), weight)));
    }
}

impl<'a> Watcher<'a> for Strays<'a> {
    #[inline(always)]
    fn moved(&mut self, place: usize, walker: &Walker<'a>) {
        let score = walker.score();
        self.is_away[place] &= score < self.home;
        if score <= self.top && !self.is_away[place] {
            self.arrive(place, walker);
        }
    }

    /// The copy of a stray is one more stray, which may die without passing the top again.
    fn copied(&mut self, from: usize, to: usize, walker: &Walker<'a>) {
        self.is_away[to] = false;
        if self.is_away[from] {
            self.arrive(to, walker);
        }
    }
}
