//! Forward flux sampling (Allen, Warren and ten Wolde 2005). It wins where no replica can reach the lifetime.
//!
//! A pilot plans a *repeat*, and independent repeats then give the lifetime and its error. Nothing that the
//! pilot drew is used again. `docs/lifetimes.md` describes the method.

mod interfaces;
mod pilot;
mod plan;
mod repeat;
mod rough_plan;
#[cfg(test)]
mod tests;
mod totals;

use std::sync::atomic::AtomicBool;

pub(crate) use interfaces::{Interfaces, Stage};
pub(super) use pilot::{Pilot, SHARE};
pub(crate) use plan::{SplittingPlan, SplittingProblem};
pub(crate) use repeat::{LifetimeTerms, RepeatPlan};
use totals::BATCHES;
pub(crate) use totals::{Batch, RepeatSums};

use super::{Diagnostic, Lifetime, LifetimeMethod, ValueWithError};
use crate::engines::{Engine, Walk};
use crate::error::Result;
use crate::numerics::Ln;
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::ensemble::Shard;

/// An exponential law gives no life of this many means, so such a life belongs to another state.
const TOO_LONG_A_LIFE: f64 = 40.0;

/// If the logarithms of the repeats' rates spread more than this, the repeats miss what decides the mean.
const MAX_SPREAD: f64 = 1.1;
/// The largest trusted spread of the logarithms of the lifetimes of random graphs.
const MAX_SPREAD_OF_GRAPHS: f64 = 2.2;

/// A run offers to save itself after this many steps, which is about a second of a thread.
const STEPS_A_SLICE: f64 = 3e8;

/// A plan, and the repeats of it that have run.
#[derive(Clone, Debug)]
pub(crate) struct Splitting {
    pub engine: Engine,
    /// There is no plan if the pilot could not afford one.
    pub plan: Option<SplittingPlan>,
    pub repeats: u32,
    pub steps: f64,
    pub precision: f64,
    /// Whether the precision asks for more repeats than the effort allows.
    pub is_capped: bool,
    /// The pilot's lifetime, which serves only where the repeats give none.
    pub guess: ValueWithError,
    pub guessed_decay_time: Ln,
    pub diagnostic: Option<Diagnostic>,
    pub totals: RepeatSums,
}

impl Splitting {
    fn missing(&self, shard: Shard) -> impl Iterator<Item = u32> {
        let is_own = move |index: &u32| shard.position(index % BATCHES).is_some();
        (0..self.repeats).filter(is_own).filter(|&index| !self.totals.has(index))
    }

    pub(crate) fn is_done(&self, shard: Shard) -> bool {
        self.missing(shard).next().is_none()
    }

    pub(crate) fn steps_left(&self, shard: Shard) -> f64 {
        self.missing(shard).count() as f64 * self.steps
    }

    pub(crate) fn effort(&self) -> f64 {
        self.totals.steps()
    }

    pub(crate) fn guess(&self) -> Ln {
        self.guess.value
    }

    /// Marks the lifetime as unconverged if a replica was seen to live far longer than it allows.
    pub(crate) fn hold_against(&mut self, life: f64) {
        let (settled, whole) = (self.guessed_decay_time.value(), self.guess.value.value());
        if life > TOO_LONG_A_LIFE * settled.max(whole)
            && self.diagnostic != Some(Diagnostic::RareStart)
        {
            self.diagnostic = Some(Diagnostic::SeveralStates);
        }
    }

    /// Runs the shard's repeats on the CPU, and offers itself to `save` now and then.
    pub(crate) fn run(
        &mut self,
        problem: &SplittingProblem,
        shard: Shard,
        simulator: &Simulator,
        progress: &mut Progress,
        mut save: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let Some(plan) = self.plan.clone() else { return Ok(()) };
        let walk = Walk::new(&problem.network, self.engine, problem.key.seed())?;
        let slice =
            simulator.thread_count() * (STEPS_A_SLICE / self.steps).clamp(8.0, 1e5) as usize;
        let (missing, steps) = (Vec::from_iter(self.missing(shard)), self.steps);
        for slice in missing.chunks(slice) {
            let repeat = |task: usize, stop: &AtomicBool| {
                plan.repeat(problem, &walk, problem.key, slice[task], stop)
            };
            simulator.in_order(slice.len(), progress, repeat, |task, repeat| {
                self.totals.add(slice[task], repeat);
                steps
            })?;
            save(self)?;
        }
        Ok(())
    }

    /// Whether a pilot could have planned it, which a damaged folder may not hold.
    pub(crate) fn is_possible(&self) -> bool {
        let plan = match &self.plan {
            Some(SplittingPlan::OneGraph(repeat_plan)) => repeat_plan.is_possible(),
            Some(SplittingPlan::OwnGraphs { scale, allowance }) => {
                *scale >= 1.0 && *allowance > 0.0
            }
            None => self.repeats == 0,
        };
        plan && f64::from(self.repeats) <= pilot::MAX_REPEATS && self.engine != Engine::Lockstep
    }

    pub(crate) fn has_the_plan_of(&self, other: &Self) -> bool {
        self.engine == other.engine && self.plan == other.plan
    }

    /// Takes in what an earlier run or another shard has done, if that followed the same plan.
    pub(crate) fn absorb(&mut self, other: &Self) {
        if self.has_the_plan_of(other) {
            self.repeats = self.repeats.max(other.repeats);
            self.totals.absorb(&other.totals);
        }
    }

    /// There is no lifetime while too few repeats have run.
    pub(crate) fn lifetime(&self) -> Option<Lifetime> {
        let method = LifetimeMethod::Splitting;
        let Some(mean) = self.totals.mean() else {
            let diagnostic = self.diagnostic.or(Some(Diagnostic::Disagreement));
            let guess = Lifetime { mean: self.guess, decay_time: None, method, diagnostic };
            return (self.totals.repeats() >= self.repeats).then_some(guess);
        };
        let has_one_graph = matches!(self.plan, Some(SplittingPlan::OneGraph(_)));
        let is_lopsided = mean.blanks > 0.2 || mean.largest > 0.4;
        let is_imprecise = |by: f64| mean.lifetime.error > by * self.precision;
        // The mean of a log-normal law comes from ever rarer values as its spread grows.
        let sampled_spread = (f64::from(self.repeats).ln() / 2.0).sqrt();
        let is_whole = self.totals.repeats() >= self.repeats;
        let diagnostic = self.diagnostic.or(self.totals.diagnostic()).or(match has_one_graph {
            _ if !is_whole => Some(Diagnostic::Partial),
            false if mean.spread > sampled_spread.min(MAX_SPREAD_OF_GRAPHS) || is_lopsided => {
                Some(Diagnostic::RareGraphs)
            }
            true if mean.spread > MAX_SPREAD || is_lopsided => Some(Diagnostic::Disagreement),
            _ if self.is_capped && is_imprecise(1.0) => Some(Diagnostic::Effort),
            _ => is_imprecise(2.0).then_some(Diagnostic::Disagreement),
        });
        let decay_time = has_one_graph.then_some(mean.decay_time);
        Some(Lifetime { mean: mean.lifetime, decay_time, method, diagnostic })
    }
}
