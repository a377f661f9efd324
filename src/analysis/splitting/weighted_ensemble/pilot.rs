//! Finds out what a repeat should do, and how many repeats a precision takes.

use std::sync::atomic::AtomicBool;

use super::EnsembleRepeats;
use super::ensemble::Resolution;
use super::evidence::{Evidence, error_from_the_start};
use super::exploration::{Exploration, Explorer};
use super::landscape::{Landscape, MAX_BYTES};
use super::plan::{EnsemblePlan, MAX_DENSITY, MAX_ROUNDS};
use super::probe::{PartProbe, started_from};
use super::totals::{BATCHES, FlowSums};
use crate::analysis::splitting::{
    MAX_REPEATS, SHARE, Splitting, SplittingMethod, SplittingProblem,
};
use crate::analysis::survivors::Effort;
use crate::analysis::{Diagnostic, PrecisionGoal, ValueWithError};
use crate::engines::Propagator;
use crate::error::Result;
use crate::message::message;
use crate::numerics::{Ln, number};
use crate::progress::Progress;
use crate::random::Key;
use crate::run::Simulator;

/// The repeats that test a plan, and the most tests.
const TEST_REPEATS: u32 = 8;
const MAX_TESTS: u64 = 8;

/// So many of the tests may look harder for a part that has not been seen to live alone.
const MAX_SEARCHES: u64 = 3;

/// The density grows until the relative variance of a repeat is at most this.
const GOOD_VARIANCE: f64 = 0.5;

/// The variance of so few repeats is known only roughly, and more often too low than too high.
const MARGIN: f64 = 2.0;

/// A repeat is this many times as long as in the plan that has passed its tests, and once more for each of
/// the following numbers that the precision is finer than.
const SAFETY: f64 = 2.0;
const FINE_PRECISIONS: [f64; 2] = [0.04, 0.01];

/// With its tests, and the longer plan that they often ask for, a relative variance of 1 takes about this many
/// of the first plan's repeats.
const PRICE: f64 = 2.0;

/// Work of more steps than this is announced, with a rough lifetime.
const LONG_WORK: f64 = 1e9;

pub(crate) struct EnsemblePilot<'a> {
    problem: &'a SplittingProblem,
    goal: PrecisionGoal,
    landscape: Landscape,
    found: Exploration,
    diagnostic: Option<Diagnostic>,
    /// The steps that are left.
    budget: f64,
    key: Key,
}

impl<'a> EnsemblePilot<'a> {
    /// Probes the network's parts, and finds a rough lifetime. There is no pilot if no replica survives its start.
    pub(crate) fn probe(
        problem: &'a SplittingProblem,
        landscape: Landscape,
        goal: PrecisionGoal,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Self>> {
        let (network, key) = (&problem.network, problem.key.with_name("pilot"));
        let (parts, unit, allowance) =
            (&landscape.parts, 1.0 / network.pace(), SHARE * goal.max_effort);
        let (mut probes, mut steps) = (Vec::new(), 0);
        let probe = |part: usize, stop: &AtomicBool| {
            let (start, mut effort) =
                (started_from(network, &parts.members[part]), Effort::new(stop));
            // The full potential may be too high for the engine that was asked for.
            let propagator = Propagator::new(&start, problem.engine, landscape.vector)
                .or_else(|_| Propagator::new(&start, Default::default(), landscape.vector))?;
            effort.allow(allowance / parts.members.len() as f64);
            let key = key.with(part as u64);
            Ok((
                PartProbe::of(&propagator, parts, part as u8, 0.5 * unit, key, &mut effort)?,
                effort.steps,
            ))
        };
        simulator.in_order(parts.members.len(), progress, probe, |_, (probe, own)| {
            probes.push(probe);
            steps += own;
            0.0
        })?;
        let explorer = Explorer { landscape: &landscape, probes: &probes, unit, key };
        let (found, own) = simulator.aside(progress, |stop| {
            let mut effort = Effort::new(stop);
            effort.allow(2.0 * allowance);
            Ok((explorer.explore(&mut effort)?, effort.steps))
        })?;
        let diagnostic = probes.iter().any(|own| !own.is_settled).then_some(Diagnostic::Unsettled);
        let budget = goal.max_effort - (steps + own) as f64;
        Ok(found.map(|found| Self { problem, goal, landscape, found, diagnostic, budget, key }))
    }

    /// About the spikes of a life, and the relative variance of its length.
    pub(crate) fn cost_of_a_life(&self) -> (f64, f64) {
        let Exploration { lifetime, longest_life, spike_rate, .. } = self.found;
        (
            lifetime * spike_rate.max(self.problem.network.pace()),
            (2.0 * (longest_life / lifetime) - 1.0).max(1.0),
        )
    }

    /// About the steps that splitting takes for a relative variance of 1.
    pub(crate) fn price(&self) -> f64 {
        self.found.plan.as_ref().map_or(f64::INFINITY, |plan| PRICE * self.steps_of(plan))
    }

    fn steps_of(&self, plan: &EnsemblePlan) -> f64 {
        self.found.steps_a_round * plan.resolution.density * plan.rounds()
    }

    /// The splitting that should reach the precision. None of its repeats has run.
    pub(crate) fn plan(
        mut self,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Splitting> {
        let mut splitting = Splitting {
            engine: Propagator::engine(&self.problem.network, self.problem.engine),
            method: None,
            repeats: 0,
            steps: 0.0,
            precision: self.goal.precision,
            is_capped: false,
            guess: ValueWithError { value: Ln::of(self.found.lifetime), error: 1.0 },
            guessed_decay_time: Ln::of(self.found.longest_life),
            diagnostic: self.diagnostic.or(Some(Diagnostic::Effort)),
        };
        let Some(mut plan) = self.found.plan.clone() else { return Ok(splitting) };
        let mut steps = self.steps_of(&plan);
        self.announce(steps, progress);
        for test in 0..MAX_TESTS {
            if (f64::from(TEST_REPEATS) + SAFETY * f64::from(BATCHES)) * steps > self.budget {
                break;
            }
            let mut tested = EnsembleRepeats { plan: plan.clone(), totals: FlowSums::default() };
            let (key, numbers) =
                (self.key.with_name("test").with(test), Vec::from_iter(0..TEST_REPEATS));
            tested.run(&self.landscape, key, &numbers, 0.0, simulator, progress)?;
            self.budget -= tested.totals.steps();
            steps = tested.totals.steps() / f64::from(TEST_REPEATS);
            let evidence = Evidence::of(&tested);
            let variance_of = |error: f64| f64::from(TEST_REPEATS) * error * error;
            let variance = evidence
                .as_ref()
                .map_or(f64::INFINITY, |own| variance_of(own.lifetime.estimate.error));
            if let Some(evidence) = &evidence {
                plan.occupations = evidence.chain.occupations();
                splitting.guess = evidence.lifetime.estimate;
                splitting.guessed_decay_time = Ln::of(evidence.chain.longest_life());
                self.size(&mut splitting, &plan, variance, steps);
            }
            let is_steady = evidence.as_ref().is_some_and(|own| own.is_steady(self.goal.precision));
            let has_every_part = evidence.as_ref().is_some_and(|own| own.has_seen_every_part);
            if variance <= GOOD_VARIANCE && is_steady && has_every_part {
                break;
            }
            let of_the_start =
                error_from_the_start(&tested.totals).map_or(f64::INFINITY, variance_of);
            // Flows that are still rising are noisy too, so time comes before density.
            steps *= match evidence {
                Some(_) if !has_every_part && test < MAX_SEARCHES => {
                    lengthen(&mut plan, 1.5) * self.densify(&mut plan, GOOD_VARIANCE, f64::INFINITY)
                }
                Some(_) if variance <= GOOD_VARIANCE && is_steady => break,
                Some(own) if own.is_drifting() || variance <= GOOD_VARIANCE => {
                    lengthen(&mut plan, 2.0)
                }
                Some(_) if !is_steady || test % 2 == 1 => {
                    lengthen(&mut plan, 1.5) * self.densify(&mut plan, GOOD_VARIANCE, of_the_start)
                }
                _ => self.densify(&mut plan, variance, of_the_start),
            };
        }
        Ok(splitting)
    }

    /// Adds replicas where the variance comes from. Returns the most by which the cost grows.
    fn densify(&self, plan: &mut EnsemblePlan, variance: f64, of_the_start: f64) -> f64 {
        let most =
            MAX_DENSITY.min(MAX_BYTES as f64 / self.found.bytes).max(plan.resolution.density);
        let raise = |density: &mut f64, factor: f64| {
            let raised = (*density * factor).min(most).max(*density);
            raised / std::mem::replace(density, raised)
        };
        let Resolution { density, density_at_start, .. } = &mut plan.resolution;
        let mut growth = 1.0;
        if of_the_start > GOOD_VARIANCE / 3.0 {
            growth = raise(density_at_start, (6.0 * of_the_start / GOOD_VARIANCE).min(4.0));
        }
        if growth == 1.0 || variance >= 2.0 * of_the_start {
            growth = growth.max(raise(density, (1.5 * variance / GOOD_VARIANCE).clamp(1.5, 2.5)));
        }
        if growth < 1.5 { growth * lengthen(plan, 2.0) } else { growth }
    }

    /// Gives the splitting a tested plan, and the repeats that its variance calls for.
    fn size(&self, splitting: &mut Splitting, plan: &EnsemblePlan, variance: f64, steps: f64) {
        // A bias of a few percent is beyond the tests, so the burn-in outlasts the one that has passed them.
        let finer = FINE_PRECISIONS.iter().filter(|&&fine| self.goal.precision < fine).count();
        let (mut plan, factor) = (plan.clone(), SAFETY + finer as f64);
        lengthen(&mut plan, factor);
        let (steps, variance) = (steps * factor, variance / factor);
        let wanted =
            (MARGIN * variance / self.goal.precision.powi(2)).clamp(BATCHES.into(), MAX_REPEATS);
        let affordable = (self.budget / steps).max(BATCHES.into());
        splitting.repeats = wanted.min(affordable).ceil() as u32;
        (splitting.steps, splitting.is_capped) = (steps, wanted > affordable);
        splitting.diagnostic = self.diagnostic;
        let repeats = EnsembleRepeats { plan, totals: FlowSums::default() };
        splitting.method = Some(SplittingMethod::WeightedEnsemble(repeats));
    }

    fn announce(&self, steps: f64, progress: &mut Progress) {
        if 2.0 * SAFETY * f64::from(BATCHES) * steps > LONG_WORK {
            let (at, rough) = (self.problem.network.parameters(), number(self.found.lifetime, 1));
            let parts = match self.landscape.parts.members.len() {
                1 => String::new(),
                parts => format!(", and {parts} parts that can live by themselves"),
            };
            progress.monitor.inform(message!(
                "at {at} a first look finds a lifetime of very roughly {rough}{parts}; splitting refines it"
            ));
        }
    }
}

/// Makes a repeat longer, and returns the factor, by which its cost grows too.
fn lengthen(plan: &mut EnsemblePlan, factor: f64) -> f64 {
    for rounds in [&mut plan.burn_in, &mut plan.window] {
        *rounds = ((factor * f64::from(*rounds)) as u32).min(8 * MAX_ROUNDS);
    }
    factor
}
