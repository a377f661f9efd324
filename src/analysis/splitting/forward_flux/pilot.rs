//! Finds out what a repeat should do, and how many repeats a precision takes.

use std::sync::atomic::AtomicBool;

use super::plan::{FluxPlan, REPEATS_A_GRAPH};
use super::repeat::LifetimeTerms;
use super::rough_plan::RoughPlan;
use super::totals::{RepeatMean, RepeatSums};
use super::{ForwardFlux, MAX_SPREAD_OF_GRAPHS};
use crate::analysis::splitting::{
    MAX_REPEATS, SHARE, Splitting, SplittingMethod, SplittingProblem,
};
use crate::analysis::survivors::{Effort, Probe, StateSearch};
use crate::analysis::{Diagnostic, PrecisionGoal, ValueWithError};
use crate::engines::Walk;
use crate::error::Result;
use crate::progress::Progress;
use crate::random::{Key, Stream};
use crate::run::Simulator;

/// The repeats of a round of tuning, and the fewest and most of a whole pilot.
const ROUND: u32 = 16;
const MAX_PILOT: u32 = 256;
const MIN_REPEATS: f64 = 32.0;

/// A repeat's effort grows until the logarithms of the rates have no more than this spread.
const GOOD_SPREAD: f64 = 0.65;

pub(crate) struct FluxPilot<'a> {
    problem: &'a SplittingProblem,
    walk: Walk,
    pub probe: Probe,
    budget: f64,
    max_effort: f64,
    diagnostic: Option<Diagnostic>,
}

/// A plan, with the repeats that have tested it.
struct TestedPlan {
    plan: FluxPlan,
    key: Key,
    totals: RepeatSums,
}

impl<'a> FluxPilot<'a> {
    /// Probes the network. There is no pilot if no replica survives its start.
    pub(crate) fn probe(
        problem: &'a SplittingProblem,
        obstacle: Option<Diagnostic>,
        max_effort: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Self>> {
        let key = problem.key.with_name("pilot");
        let walk = Walk::new(&problem.network, problem.engine, key.seed())?;
        let mut search = StateSearch {
            engine: problem.engine,
            key,
            allowance: SHARE * max_effort,
            steps: 0,
            simulator,
            progress,
        };
        let Some((probe, diagnostic)) = search.explore(&problem.network, &walk)? else {
            return Ok(None);
        };
        let budget = max_effort - search.steps as f64;
        Ok(Some(Self {
            problem,
            walk,
            probe,
            budget,
            max_effort,
            diagnostic: obstacle.or(diagnostic),
        }))
    }

    /// The splitting that should reach the precision, and the steps that it takes for a relative
    /// variance of 1. None of its repeats has run.
    pub(crate) fn plan(
        mut self,
        precision: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<(Splitting, f64)> {
        // With these diagnostics the rough plan gives only a guess, which is not worth much effort.
        let is_doomed = matches!(
            self.diagnostic,
            Some(Diagnostic::SeveralStates | Diagnostic::ManyParts | Diagnostic::TooLarge)
        );
        let most = if is_doomed { PrecisionGoal::DEFAULT.max_effort } else { f64::INFINITY };
        let (rough_plan, steps) = simulator.aside(progress, |stop| {
            let mut effort = Effort::new(stop);
            effort.allow(SHARE * self.max_effort.min(most));
            let stream = Stream::new(self.problem.key.with_name("draft"), [0; 4]);
            Ok((RoughPlan::new(&self.walk, &self.probe, stream, &mut effort)?, effort.steps))
        })?;
        self.budget -= steps as f64;
        let obstacle = self.diagnostic.filter(|_| is_doomed).or(rough_plan.diagnostic);
        let mut splitting = self.guess(
            &self.problem.terms(rough_plan.rough),
            rough_plan.rough_error,
            self.diagnostic.or(obstacle),
        );
        let tested = match obstacle {
            None => self.tune(&rough_plan, steps as f64, simulator, progress)?,
            Some(_) => None,
        };
        let Some(mut tested) = tested else { return Ok((splitting, f64::INFINITY)) };
        let mut price = f64::INFINITY;
        while let Some(mean) = tested.totals.mean() {
            let (done, steps) = (f64::from(tested.totals.repeats()), tested.steps());
            let variance = tested.variance(&mean);
            // The cost comes from the first round alone, so that the choice of method does not depend on the
            // precision.
            price = if price.is_finite() { price } else { variance * steps };
            // No effort could make it converge.
            let is_hopeless =
                mean.spread > MAX_SPREAD_OF_GRAPHS || tested.totals.diagnostic().is_some();
            let variance = if is_hopeless { 0.0 } else { variance };
            let needed = (variance / precision.powi(2)).max(MIN_REPEATS);
            if 4.0 * done >= needed || done >= MAX_PILOT.into() || 5.0 * done * steps > self.budget
            {
                // The variance is known only roughly, both here and at the end.
                let margin = libm::exp(1.6 * (6.0 / done + 6.0 / needed + 0.016).sqrt());
                let wanted =
                    (margin * variance / precision.powi(2)).clamp(MIN_REPEATS, MAX_REPEATS);
                let affordable = (self.budget / steps).max(ROUND.into());
                splitting.repeats = wanted.min(affordable).ceil() as u32;
                (splitting.steps, splitting.is_capped) = (steps, wanted > affordable);
                splitting.diagnostic = self.diagnostic.or(tested.totals.diagnostic());
                let (plan, totals) = (tested.plan, RepeatSums::default());
                splitting.method = Some(SplittingMethod::ForwardFlux(ForwardFlux { plan, totals }));
                break;
            }
            self.extend(&mut tested, 2 * done as u32, simulator, progress)?;
        }
        splitting.precision = precision;
        Ok((splitting, price))
    }

    /// A splitting whose lifetime is only the rough plan's guess.
    fn guess(
        &self,
        rough: &LifetimeTerms,
        error: f64,
        diagnostic: Option<Diagnostic>,
    ) -> Splitting {
        Splitting {
            engine: Walk::engine(&self.problem.network, self.problem.engine),
            method: None,
            repeats: 0,
            steps: 0.0,
            precision: 0.0,
            is_capped: false,
            guess: ValueWithError { value: rough.lifetime(), error },
            guessed_decay_time: rough.decay_time(),
            diagnostic: diagnostic.or(Some(Diagnostic::Effort)),
        }
    }

    /// Raises the effort of a repeat until the repeats agree. `None` if not even one round is affordable.
    fn tune(
        &mut self,
        rough_plan: &RoughPlan,
        steps_to_plan: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<TestedPlan>> {
        let is_affordable = |budget: f64, steps: f64| 3.0 * f64::from(ROUND) * steps <= budget;
        let (mut scale, mut best): (f64, Option<(f64, TestedPlan)>) = (1.0, None);
        loop {
            let (repeat_plan, steps) = rough_plan.repeat_plan(scale);
            if !is_affordable(self.budget, steps) {
                break;
            }
            let tested = self.round(FluxPlan::OneGraph(repeat_plan), scale, simulator, progress)?;
            let mean = tested.totals.mean();
            let excess = mean.map_or(4.0, |mean| {
                let variance = f64::from(ROUND) * mean.lifetime.error.powi(2);
                (mean.spread / GOOD_SPREAD).powi(2).max(variance).max(16.0 * mean.blanks)
            });
            let is_good = excess <= 1.0 || tested.totals.diagnostic().is_some();
            best = Some((scale, tested));
            if is_good {
                break;
            }
            scale *= (1.3 * excess).clamp(2.0, 8.0).round();
        }
        let Some((scale, tested)) = best else { return Ok(None) };
        if !self.problem.network.variant.has_own_graphs() {
            return Ok(Some(tested));
        }
        let steps = 2.0 * steps_to_plan + f64::from(REPEATS_A_GRAPH) * tested.steps();
        let plan = FluxPlan::OwnGraphs { scale, allowance: SHARE * self.max_effort };
        is_affordable(self.budget, steps)
            .then(|| self.round(plan, 0.0, simulator, progress))
            .transpose()
    }

    fn round(
        &mut self,
        plan: FluxPlan,
        label: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<TestedPlan> {
        let key = self.problem.key.with_name("round").with_real(label);
        let mut tested = TestedPlan { plan, key, totals: RepeatSums::default() };
        self.extend(&mut tested, ROUND, simulator, progress).map(|()| tested)
    }

    fn extend(
        &mut self,
        TestedPlan { plan, key, totals }: &mut TestedPlan,
        repeats: u32,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<()> {
        let (first, before) = (totals.repeats(), totals.steps());
        let repeat = |task: usize, stop: &AtomicBool| {
            plan.repeat(self.problem, &self.walk, *key, first + task as u32, stop)
        };
        simulator.in_order((repeats - first) as usize, progress, repeat, |task, repeat| {
            totals.add(first + task as u32, repeat);
            0.0
        })?;
        self.budget -= totals.steps() - before;
        Ok(())
    }
}

impl TestedPlan {
    fn steps(&self) -> f64 {
        self.totals.steps() / f64::from(self.totals.repeats())
    }

    /// The relative variance of a repeat. A few repeats usually miss the tail of its nearly log-normal law,
    /// so the spread of the logarithms counts too.
    fn variance(&self, mean: &RepeatMean) -> f64 {
        let seen = f64::from(self.totals.repeats()) * mean.lifetime.error.powi(2);
        let of_rate = f64::from(self.totals.repeats()) * mean.decay_time.error.powi(2);
        let is_led_by_the_rate = seen > 0.5 * of_rate;
        if is_led_by_the_rate { seen.max(libm::expm1(mean.spread.powi(2))) } else { seen }
    }
}
