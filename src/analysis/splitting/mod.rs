//! Splitting: the lifetimes that no replica can reach, from copies of the networks that came near to dying.
//!
//! There are two methods. In both, a pilot plans a *repeat*, and independent repeats then give the lifetime and
//! its error. Nothing that the pilot drew is used again. `docs/splitting.md` describes them.

pub(crate) mod forward_flux;
mod problem;
pub(crate) mod weighted_ensemble;

use std::sync::atomic::AtomicBool;

use forward_flux::{FluxPilot, ForwardFlux};
pub(crate) use problem::SplittingProblem;
pub(super) use problem::{Approach, SHARE};
use weighted_ensemble::{EnsemblePilot, EnsembleRepeats, Landscape};

use super::{Diagnostic, Lifetime, LifetimeMethod, PrecisionGoal, ValueWithError};
use crate::engines::{Engine, Walk};
use crate::error::Result;
use crate::numerics::Ln;
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::ensemble::Shard;

const MAX_REPEATS: f64 = 1e8;

/// An exponential law gives no life of this many means, so such a life belongs to another state.
const TOO_LONG_A_LIFE: f64 = 40.0;

/// A run offers to save itself after this many steps, which is about a second of a thread.
const STEPS_A_SLICE: f64 = 3e8;

/// What a pilot has planned, and the repeats of it that have run.
#[derive(Clone, Debug)]
pub(crate) struct Splitting {
    pub engine: Engine,
    /// There is no method if the pilot could not afford a plan.
    pub method: Option<SplittingMethod>,
    pub repeats: u32,
    /// The steps of one repeat.
    pub steps: f64,
    pub precision: f64,
    /// Whether the precision asks for more repeats than the effort allows.
    pub is_capped: bool,
    /// The pilot's lifetime, which serves only where the repeats give none.
    pub guess: ValueWithError,
    pub guessed_decay_time: Ln,
    pub diagnostic: Option<Diagnostic>,
}

#[derive(Clone, Debug)]
pub(crate) enum SplittingMethod {
    ForwardFlux(ForwardFlux),
    WeightedEnsemble(EnsembleRepeats),
}

impl SplittingMethod {
    /// The batch of a repeat, if the repeat has not run.
    fn batch_that_lacks(&self, repeat: u32) -> Option<u32> {
        match self {
            Self::ForwardFlux(own) => {
                (!own.totals.has(repeat)).then_some(repeat % forward_flux::BATCHES)
            }
            Self::WeightedEnsemble(own) => {
                (!own.totals.has(repeat)).then_some(repeat % weighted_ensemble::BATCHES)
            }
        }
    }
}

impl PrecisionGoal {
    /// Plans the splitting that reaches this goal, unless no replica survives its start.
    pub(crate) fn split(
        self,
        problem: &SplittingProblem,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Splitting>> {
        match problem.approach(simulator, progress)? {
            Approach::WeightedEnsembles(landscape) => {
                let pilot = EnsemblePilot::probe(problem, *landscape, self, simulator, progress)?;
                pilot.map(|pilot| pilot.plan(simulator, progress)).transpose()
            }
            Approach::ForwardFlux(obstacle) => {
                let pilot =
                    FluxPilot::probe(problem, obstacle, self.max_effort, simulator, progress)?;
                pilot
                    .map(|pilot| Ok(pilot.plan(self.precision, simulator, progress)?.0))
                    .transpose()
            }
        }
    }
}

impl Splitting {
    fn missing(&self, shard: Shard) -> impl Iterator<Item = u32> {
        let batch = |repeat: u32| self.method.as_ref()?.batch_that_lacks(repeat);
        (0..self.repeats)
            .filter(move |&repeat| batch(repeat).and_then(|own| shard.position(own)).is_some())
    }

    pub(crate) fn is_done(&self, shard: Shard) -> bool {
        self.missing(shard).next().is_none()
    }

    pub(crate) fn steps_left(&self, shard: Shard) -> f64 {
        self.missing(shard).count() as f64 * self.steps
    }

    pub(crate) fn effort(&self) -> f64 {
        match &self.method {
            Some(SplittingMethod::ForwardFlux(own)) => own.totals.steps(),
            Some(SplittingMethod::WeightedEnsemble(own)) => own.totals.steps(),
            None => 0.0,
        }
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
        let slice =
            simulator.thread_count() * (STEPS_A_SLICE / self.steps).clamp(4.0, 1e5) as usize;
        let (missing, steps) = (Vec::from_iter(self.missing(shard)), self.steps);
        match self.method.clone() {
            None => {}
            Some(SplittingMethod::ForwardFlux(mut own)) => {
                let walk = Walk::new(&problem.network, self.engine, problem.key.seed())?;
                for slice in missing.chunks(slice) {
                    let repeat = |task: usize, stop: &AtomicBool| {
                        own.plan.repeat(problem, &walk, problem.key, slice[task], stop)
                    };
                    let ran = simulator.in_order(slice.len(), progress, repeat, |task, repeat| {
                        own.totals.add(slice[task], repeat);
                        steps
                    });
                    self.method = Some(SplittingMethod::ForwardFlux(own.clone()));
                    ran.and_then(|()| save(self))?;
                }
            }
            Some(SplittingMethod::WeightedEnsemble(mut own)) => {
                let landscape = Landscape::new(&problem.network, self.engine, simulator, progress)?;
                own.plan.check_against(&landscape)?;
                for slice in missing.chunks(slice) {
                    let ran = own.run(&landscape, problem.key, slice, steps, simulator, progress);
                    self.method = Some(SplittingMethod::WeightedEnsemble(own.clone()));
                    ran.and_then(|()| save(self))?;
                }
            }
        }
        Ok(())
    }

    /// Whether a pilot could have planned it, which a damaged folder may not hold.
    pub(crate) fn is_possible(&self) -> bool {
        let plan = match &self.method {
            Some(SplittingMethod::ForwardFlux(own)) => own.is_possible(),
            Some(SplittingMethod::WeightedEnsemble(own)) => own.is_possible(),
            None => self.repeats == 0,
        };
        plan && f64::from(self.repeats) <= MAX_REPEATS && self.engine != Engine::Lockstep
    }

    pub(crate) fn has_the_plan_of(&self, other: &Self) -> bool {
        use SplittingMethod::{ForwardFlux, WeightedEnsemble};
        self.engine == other.engine
            && match (&self.method, &other.method) {
                (Some(ForwardFlux(own)), Some(ForwardFlux(other))) => own.plan == other.plan,
                (Some(WeightedEnsemble(own)), Some(WeightedEnsemble(other))) => {
                    own.plan == other.plan
                }
                (own, other) => own.is_none() && other.is_none(),
            }
    }

    /// Takes in what an earlier run or another shard has done, if that followed the same plan.
    pub(crate) fn absorb(&mut self, other: &Self) {
        use SplittingMethod::{ForwardFlux, WeightedEnsemble};
        if !self.has_the_plan_of(other) {
            return;
        }
        self.repeats = self.repeats.max(other.repeats);
        match (&mut self.method, &other.method) {
            (Some(ForwardFlux(own)), Some(ForwardFlux(other))) => own.totals.absorb(&other.totals),
            (Some(WeightedEnsemble(own)), Some(WeightedEnsemble(other))) => {
                own.totals.absorb(&other.totals)
            }
            _ => {}
        }
    }

    /// There is no lifetime while too few repeats have run.
    pub(crate) fn lifetime(&self) -> Option<Lifetime> {
        let is_whole = self.is_done(Shard::WHOLE);
        let found = self.method.as_ref().and_then(|method| match method {
            SplittingMethod::ForwardFlux(own) => own.lifetime(),
            SplittingMethod::WeightedEnsemble(own) => own.lifetime(self.precision),
        });
        let Some(found) = found else {
            let diagnostic = self.diagnostic.or(Some(Diagnostic::Disagreement));
            let method = LifetimeMethod::Splitting;
            return is_whole.then_some(Lifetime {
                mean: self.guess,
                decay_time: None,
                method,
                diagnostic,
            });
        };
        let is_imprecise = |by: f64| found.mean.error > by * self.precision;
        let diagnostic = self.diagnostic.or(match found.diagnostic {
            _ if !is_whole => Some(Diagnostic::Partial),
            Some(diagnostic) => Some(diagnostic),
            None if self.is_capped && is_imprecise(1.0) => Some(Diagnostic::Effort),
            None => is_imprecise(2.0).then_some(Diagnostic::Disagreement),
        });
        Some(Lifetime { diagnostic, ..found })
    }
}
