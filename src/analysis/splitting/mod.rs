//! Lifetimes that no replica reaches, by forward flux sampling (Allen, Warren and ten Wolde 2005).
//!
//! A pilot designs a *repeat*, and independent repeats then give the lifetime and its error. Nothing
//! that the pilot drew is used again. `docs/lifetimes.md` describes the method.

mod draft;
mod ladder;
mod pilot;
mod recipe;
mod repeat;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

pub(super) use pilot::{Pilot, SHARE};
use recipe::Recipe;
pub(crate) use recipe::Subject;
use serde::{Deserialize, Serialize};
use tally::{BATCHES, Tally};

use super::{Doubt, Lifetime, LifetimeMethod, Measured};
use crate::engines::{Engine, Walk};
use crate::error::Result;
use crate::numerics::Ln;
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::ensemble::Shard;

/// An exponential law gives no life of so many means, so one that is seen belongs to another state.
const TOO_LONG_A_LIFE: f64 = 40.0;

/// Beyond this spread of the logarithms of their rates, repeats miss what decides the mean.
const MAX_SPREAD: f64 = 1.1;
/// The same for the lifetimes of graphs, however many are drawn.
const MAX_SPREAD_OF_GRAPHS: f64 = 2.2;

/// About a second of a thread: the work between two chances to save.
const STEPS_A_SLICE: f64 = 3e8;

/// A plan, and the repeats of it that have run. Result folders keep it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Splitting {
    pub engine: Engine,
    /// None if the pilot could not afford one.
    recipe: Option<Recipe>,
    repeats: u32,
    /// Expected of a repeat.
    steps: f64,
    precision: f64,
    /// Whether the precision asks for more repeats than the effort allows.
    is_capped: bool,
    /// The pilot's lifetime, which serves only where the repeats give none.
    guess: Measured,
    guessed_decay_time: Ln,
    doubt: Option<Doubt>,
    tally: Tally,
}

impl Splitting {
    /// The repeats of a shard that have not run.
    fn missing(&self, shard: Shard) -> impl Iterator<Item = u32> {
        let is_own = move |index: &u32| shard.position(index % BATCHES).is_some();
        (0..self.repeats).filter(is_own).filter(|&index| !self.tally.has(index))
    }

    pub fn is_done(&self, shard: Shard) -> bool {
        self.missing(shard).next().is_none()
    }

    pub fn steps_left(&self, shard: Shard) -> f64 {
        self.missing(shard).count() as f64 * self.steps
    }

    /// The steps of its repeats so far.
    pub fn effort(&self) -> f64 {
        self.tally.steps()
    }

    pub fn guess(&self) -> Ln {
        self.guess.value
    }

    /// Doubts it, if a replica was seen to live far longer than it allows for.
    pub fn hold_against(&mut self, life: f64) {
        let (settled, whole) = (self.guessed_decay_time.value(), self.guess.value.value());
        if life > TOO_LONG_A_LIFE * settled.max(whole) && self.doubt != Some(Doubt::RareStart) {
            self.doubt = Some(Doubt::SeveralStates);
        }
    }

    /// Runs the shard's repeats on the CPU, and offers itself to `save` now and then.
    pub fn run(
        &mut self,
        subject: &Subject,
        shard: Shard,
        simulator: &Simulator,
        progress: &mut Progress,
        mut save: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let Some(recipe) = self.recipe.clone() else { return Ok(()) };
        let walk = Walk::new(&subject.network, self.engine, subject.key.seed())?;
        let slice =
            simulator.thread_count() * (STEPS_A_SLICE / self.steps).clamp(8.0, 1e5) as usize;
        let (missing, steps) = (Vec::from_iter(self.missing(shard)), self.steps);
        for slice in missing.chunks(slice) {
            let repeat = |task: usize, stop: &AtomicBool| {
                recipe.repeat(subject, &walk, subject.key, slice[task], stop)
            };
            simulator.in_order(slice.len(), progress, repeat, |task, repeat| {
                self.tally.add(slice[task], repeat);
                steps
            })?;
            save(self)?;
        }
        Ok(())
    }

    /// Whether a pilot could have planned it, which a damaged folder may not hold.
    pub fn is_possible(&self) -> bool {
        let recipe = match &self.recipe {
            Some(Recipe::OneGraph(design)) => design.is_possible(),
            Some(Recipe::OwnGraphs { scale, allowance }) => *scale >= 1.0 && *allowance > 0.0,
            None => self.repeats == 0,
        };
        recipe && f64::from(self.repeats) <= pilot::MAX_REPEATS && self.engine != Engine::Lockstep
    }

    /// Whether the repeats of one are repeats of the other.
    pub fn has_the_plan_of(&self, other: &Self) -> bool {
        self.engine == other.engine && self.recipe == other.recipe
    }

    /// Takes in what an earlier run or another shard has done, if that followed the same plan.
    pub fn absorb(&mut self, other: &Self) {
        if self.has_the_plan_of(other) {
            self.repeats = self.repeats.max(other.repeats);
            self.tally.absorb(&other.tally);
        }
    }

    /// `None` while too few of its repeats have run.
    pub fn lifetime(&self) -> Option<Lifetime> {
        let method = LifetimeMethod::Splitting;
        let Some(mean) = self.tally.mean() else {
            let doubt = self.doubt.or(Some(Doubt::Disagreement));
            let guess = Lifetime { mean: self.guess, decay_time: None, method, doubt };
            return (self.tally.repeats() >= self.repeats).then_some(guess);
        };
        let has_one_graph = matches!(self.recipe, Some(Recipe::OneGraph(_)));
        let is_lopsided = mean.blanks > 0.2 || mean.largest > 0.4;
        let is_imprecise = |by: f64| mean.lifetime.error > by * self.precision;
        // The mean of a log-normal law comes from ever rarer values as its spread grows.
        let sampled_spread = (f64::from(self.repeats).ln() / 2.0).sqrt();
        let is_whole = self.tally.repeats() >= self.repeats;
        let doubt = self.doubt.or(self.tally.doubt()).or(match has_one_graph {
            _ if !is_whole => Some(Doubt::Partial),
            false if mean.spread > sampled_spread.min(MAX_SPREAD_OF_GRAPHS) || is_lopsided => {
                Some(Doubt::RareGraphs)
            }
            true if mean.spread > MAX_SPREAD || is_lopsided => Some(Doubt::Disagreement),
            _ if self.is_capped && is_imprecise(1.0) => Some(Doubt::Effort),
            _ => is_imprecise(2.0).then_some(Doubt::Disagreement),
        });
        let decay_time = has_one_graph.then_some(mean.decay_time);
        Some(Lifetime { mean: mean.lifetime, decay_time, method, doubt })
    }
}
