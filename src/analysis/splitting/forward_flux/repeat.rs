//! One independent estimate of all that a lifetime is made of.

use super::interfaces::{Arrivals, Interfaces, Stage};
use crate::analysis::Diagnostic;
use crate::analysis::survivors::{Effort, Halt, Observer, Population};
use crate::engines::{Walk, Walker};
use crate::numerics::Ln;
use crate::random::Stream;

/// What each repeat does. Nothing in it adapts to the repeat, which keeps that unbiased.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RepeatPlan {
    pub replicas: usize,
    pub tick: f64,
    /// The ticks in which the start is forgotten, and then those in which deaths are estimated.
    pub settling: u64,
    pub window: u64,
    pub interfaces: Interfaces,
}

/// Unbiased estimates. The rate of deaths is λ = `deaths`/`at_risk`, and E[T] = `lived` + `alive`/λ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LifetimeTerms {
    /// The mean time lived up to the end of the window, and the chance of outliving that.
    pub lived: Ln,
    pub alive: Ln,
    /// The mean time lived within the window, and the chance of dying there.
    pub at_risk: Ln,
    pub deaths: Ln,
}

#[derive(Clone, Copy)]
pub(crate) struct Repeat {
    pub terms: LifetimeTerms,
    pub steps: u64,
    pub diagnostic: Option<Diagnostic>,
}

impl RepeatPlan {
    pub(crate) fn is_possible(&self) -> bool {
        let Interfaces { basin, first, stages, .. } = &self.interfaces;
        let descends = |interface: u32, stage: &Stage| {
            (stage.from == interface
                && stage.to < interface
                && stage.keep > 0.0
                && stage.keep <= 1.0)
                .then_some(stage.to)
        };
        (2..1 << 30).contains(&self.replicas)
            && self.tick > 0.0
            && first < basin
            && stages.iter().try_fold(*first, descends) == Some(0)
    }

    pub(crate) fn repeat(
        &self,
        walk: &Walk,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<Repeat, Halt> {
        let before = effort.steps;
        let mut flux = Flux::settled(self, walk, stream, effort)?;
        flux.watch(self.window, effort)?;
        let (mut terms, mut stream) = (flux.terms(), flux.population.stream);
        let mut arrivals = flux.crossings.arrivals;
        for stage in 0..self.interfaces.stages.len() {
            arrivals = self.interfaces.descend(stage, &arrivals, &mut stream, effort)?;
        }
        terms.deaths = arrivals.weight();
        let diagnostic = arrivals.was_caught.then_some(Diagnostic::SeveralStates);
        Ok(Repeat { terms, steps: effort.steps - before, diagnostic })
    }
}

/// The flux of networks from the basin through the first interface.
pub(super) struct Flux<'a> {
    pub population: Population<'a>,
    pub crossings: Crossings<'a>,
    at_risk: Ln,
}

pub(super) struct Crossings<'a> {
    pub arrivals: Arrivals<'a>,
    basin: u32,
    first: u32,
    /// Whether each replica has crossed the first interface since it was last in the basin.
    is_away: Vec<bool>,
    /// The weight of a crossing. Crossings before the window have none.
    weight: Option<Ln>,
}

impl<'a> Flux<'a> {
    pub(super) fn settled(
        repeat_plan: &RepeatPlan,
        walk: &'a Walk,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let RepeatPlan {
            replicas,
            tick,
            settling,
            interfaces: Interfaces { basin, first, .. },
            ..
        } = *repeat_plan;
        let (arrivals, is_away) = (Arrivals::default(), vec![false; replicas]);
        let mut crossings = Crossings { arrivals, basin, first, is_away, weight: None };
        let mut population = Population::start(walk, replicas, tick, stream, effort)?;
        population.run(settling, &mut crossings, effort)?;
        Ok(Self { population, crossings, at_risk: Ln::ZERO })
    }

    pub(super) fn watch(&mut self, ticks: u64, effort: &mut Effort) -> Result<(), Halt> {
        let replicas = Ln::of(self.crossings.is_away.len() as f64);
        for _ in 0..ticks {
            let weight = self.population.alive / replicas;
            self.crossings.weight = Some(weight);
            let tick = self.population.tick(&mut self.crossings, effort)?;
            self.at_risk += weight * Ln::of(tick.time_alive);
        }
        Ok(())
    }

    /// The terms if every network that crosses the first interface died.
    pub(super) fn terms(&self) -> LifetimeTerms {
        let Population { lived, alive, .. } = self.population;
        LifetimeTerms {
            lived,
            alive,
            at_risk: self.at_risk,
            deaths: self.crossings.arrivals.weight(),
        }
    }
}

impl<'a> Crossings<'a> {
    #[cold]
    fn arrive(&mut self, place: usize, walker: &Walker<'a>) {
        self.is_away[place] = true;
        self.arrivals.all.extend(self.weight.map(|weight| (walker.clone(), weight)));
    }
}

impl<'a> Observer<'a> for Crossings<'a> {
    #[inline(always)]
    fn moved(&mut self, place: usize, walker: &Walker<'a>) {
        let order_parameter = walker.order_parameter();
        self.is_away[place] &= order_parameter < self.basin;
        if order_parameter <= self.first && !self.is_away[place] {
            self.arrive(place, walker);
        }
    }

    /// A copy of a replica outside the basin counts as a crossing, since it may die without crossing again.
    fn copied(&mut self, from: usize, to: usize, walker: &Walker<'a>) {
        self.is_away[to] = false;
        if self.is_away[from] {
            self.arrive(to, walker);
        }
    }
}
