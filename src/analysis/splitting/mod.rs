//! Splitting: the lifetimes that no replica can reach, from copies of the networks that came near to dying.
//!
//! This is the weighted ensemble method (Huber and Kim 1996), with a Markov chain over the network's long-lived
//! states as in nonequilibrium umbrella sampling (Warmflash, Bhimalapuram and Dinner 2007). It wins wherever a
//! sample would take too long. `docs/splitting.md` describes it.
//!
//! A probe makes a plan, and independent *repeats* of it give the lifetime and its error. Such a method errs by
//! missing a way to die, and its repeats then agree. So every other repeat follows a second order parameter.

mod adaptation;
mod bound;
mod chain;
mod decision;
mod ensemble;
mod evidence;
mod exploration;
mod first_plan;
pub(crate) mod forward_flux;
mod jackknife;
mod ledger;
mod own_graphs;
mod plan;
mod probe;
mod problem;
mod resampling;
mod run;
mod steering;
mod totals;
mod tuning;

pub(crate) use chain::{Flows, Occupation};
pub(crate) use ensemble::Resolution;
use evidence::TestedLifetime;
use forward_flux::ForwardFluxSums;
pub(crate) use own_graphs::GraphLifetimeSums;
use own_graphs::MeanOverGraphs;
pub(crate) use plan::{EnsemblePlan, MeasuredFlows};
pub(super) use probe::SplittingProbe;
pub(crate) use problem::{Estimand, SplittingProblem};
use totals::BATCHES;
pub(crate) use totals::{Batch, Batches};
use tuning::TUNING;

use super::{Diagnostic, Diagnostics, Lifetime, LifetimeMethod, PrecisionGoal, ValueWithError};
use crate::engines::Engine;
use crate::numerics::Ln;
use crate::run::ensemble::Shard;

const MAX_REPEATS: f64 = 1e8;

/// An exponential law gives no life of this many means, so such a life belongs to another state.
const TOO_LONG_A_LIFE: f64 = 40.0;

/// One estimate by splitting, at any stage of its work.
#[derive(Clone, Debug)]
pub(crate) struct Splitting {
    pub engine: Engine,
    pub estimand: Estimand,
    pub goal: PrecisionGoal,
    /// The probe's lifetime, which serves only where the repeats give none.
    pub guess: Ln,
    pub guess_error: f64,
    pub guessed_decay_time: Ln,
    /// A lower bound that plain replicas have proved, where the estimate is out of reach.
    pub at_least: Option<f64>,
    /// The longest life of a plain replica that has been seen, which the estimate must allow for.
    pub longest_seen: f64,
    /// The diagnostics that no repeat can lift.
    pub diagnostics: Diagnostics,
    /// The steps of the probe and of the plans that were dropped, and the number of those plans.
    pub spent: f64,
    pub revisions: u32,
    pub stage: RepeatStatus,
    /// The repeats that are wanted so far, and the expected steps of one.
    pub wanted: u32,
    pub steps: f64,
    pub repeats: Repeats,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RepeatStatus {
    /// Once the wanted repeats have run, they decide whether more follow, or a larger plan.
    Adapting,
    /// Nothing follows, because the precision was reached or no plan can reach it.
    Finished,
    /// Nothing follows under this cap on the effort.
    Capped,
    /// A pilot has forecast this relative variance of a repeat, and fixed their number. Shards can share those.
    Fixed { variance: f64 },
}

#[derive(Clone, Debug)]
pub(crate) enum Repeats {
    /// The probe could not afford a plan.
    Unplanned,
    OneGraph(EnsemblePlan, Batches<MeasuredFlows>),
    OwnGraphs(Batches<GraphLifetimeSums>),
    ForwardFlux(ForwardFluxSums),
}

/// The repeats that fall to one run.
#[derive(Clone, Copy)]
pub(crate) struct AssignedRepeats {
    pub shard: Shard,
    /// The owner of a point also runs the repeats that cannot be shared out.
    pub is_owner: bool,
}

impl AssignedRepeats {
    pub(crate) const WHOLE: Self = Self { shard: Shard::WHOLE, is_owner: true };
}

impl Splitting {
    /// Whether its last stage is a fixed number of repeats.
    fn is_fine(&self) -> bool {
        self.goal.precision < TUNING.fine_precision
    }

    fn care(&self) -> f64 {
        match self.stage {
            RepeatStatus::Fixed { .. } => TUNING.care_for(self.goal.precision),
            _ => 1.0,
        }
    }

    /// The number of repeats that have run, and their steps.
    fn done(&self) -> (u32, f64) {
        match &self.repeats {
            Repeats::Unplanned => (0, 0.0),
            Repeats::OneGraph(_, batches) => (batches.repeats(), batches.steps()),
            Repeats::OwnGraphs(batches) => (batches.repeats(), batches.steps()),
            Repeats::ForwardFlux(sums) => (sums.repeats(), sums.steps()),
        }
    }

    /// Whether a run has yet to do this repeat, if it is wanted.
    fn lacks(&self, repeat: u32, AssignedRepeats { shard, is_owner }: AssignedRepeats) -> bool {
        let falls_to_it = match self.stage {
            RepeatStatus::Adapting => is_owner || self.is_fine(),
            RepeatStatus::Fixed { .. } => shard.position(repeat % BATCHES).is_some(),
            RepeatStatus::Finished | RepeatStatus::Capped => false,
        };
        match &self.repeats {
            Repeats::Unplanned => false,
            Repeats::OneGraph(_, batches) => falls_to_it && !batches.has(repeat),
            Repeats::OwnGraphs(batches) => falls_to_it && !batches.has(repeat),
            Repeats::ForwardFlux(sums) => sums.lacks(repeat, shard),
        }
    }

    fn missing(&self, share: AssignedRepeats) -> impl Iterator<Item = u32> {
        (0..self.wanted).filter(move |&repeat| self.lacks(repeat, share))
    }

    pub(crate) fn is_done(&self, share: AssignedRepeats) -> bool {
        self.missing(share).next().is_none()
    }

    /// Whether any repeat has had a part in it.
    pub(crate) fn has_begun(&self) -> bool {
        self.done().0 > 0 || self.revisions > 0
    }

    /// The steps of all its work, with the probe.
    pub(crate) fn effort(&self) -> f64 {
        self.spent + self.done().1
    }

    /// Whether a probe could have planned it, which a damaged folder may not hold.
    pub(crate) fn is_possible(&self) -> bool {
        let has_sound_repeats = match &self.repeats {
            Repeats::Unplanned => self.wanted == 0,
            Repeats::OneGraph(plan, batches) => plan.is_possible() && batches.is_possible(),
            Repeats::OwnGraphs(batches) => batches.is_possible(),
            Repeats::ForwardFlux(_) => true,
        };
        let is_ahead = self.stage != RepeatStatus::Adapting || self.done().0 < self.wanted;
        has_sound_repeats
            && is_ahead
            && f64::from(self.wanted) <= MAX_REPEATS
            && self.engine != Engine::Lockstep
    }

    /// Whether two shards have come to the same plan, as far as each has gone.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let is_fixed = |own: &Self| matches!(own.stage, RepeatStatus::Fixed { .. });
        let fixed = |own: &Self| (own.stage, own.revisions, own.wanted);
        // A shard that has started a released estimate again supersedes the others.
        self.is_forward_flux() != other.is_forward_flux()
            || (self.engine, self.guess) == (other.engine, other.guess)
                && (!(is_fixed(self) || is_fixed(other)) || fixed(self) == fixed(other))
    }

    pub(crate) fn is_forward_flux(&self) -> bool {
        matches!(self.repeats, Repeats::ForwardFlux(_))
    }

    /// Takes in what another shard has done.
    pub(crate) fn absorb(&mut self, other: &Self) {
        use Repeats::{ForwardFlux, OneGraph, OwnGraphs};
        let advance = |own: &Self| {
            (
                !own.is_forward_flux(),
                own.revisions,
                own.done().0,
                own.stage != RepeatStatus::Adapting,
            )
        };
        let is_shared = matches!(self.stage, RepeatStatus::Fixed { .. })
            && (self.stage, self.revisions) == (other.stage, other.revisions);
        let is_behind = advance(self) < advance(other);
        match (&mut self.repeats, &other.repeats) {
            (ForwardFlux(own), ForwardFlux(other)) => own.absorb(other),
            (OneGraph(_, own), OneGraph(_, other)) if is_shared => own.absorb(other),
            (OwnGraphs(own), OwnGraphs(other)) if is_shared => own.absorb(other),
            _ if is_behind => *self = other.clone(),
            _ => {}
        }
    }

    fn evidence(&self) -> Option<TestedLifetime> {
        let Repeats::OneGraph(plan, batches) = &self.repeats else { return None };
        TestedLifetime::of(plan, batches, self.estimand, self.care())
    }

    /// The estimate with its diagnostics. There is none while too few repeats have run.
    pub(crate) fn lifetime(&self) -> Option<Lifetime> {
        let found = match &self.repeats {
            Repeats::Unplanned => None,
            Repeats::OneGraph(..) => self.evidence().map(|own| own.lifetime),
            Repeats::OwnGraphs(batches) => MeanOverGraphs::of(batches).map(|own| own.lifetime),
            Repeats::ForwardFlux(sums) => sums.lifetime(),
        };
        let (is_whole, mut diagnostics) = (self.is_done(AssignedRepeats::WHOLE), self.diagnostics);
        let is_capped = self.is_capped();
        let Some(found) = found else {
            diagnostics.add_if(is_capped && diagnostics.is_empty(), Diagnostic::Effort);
            diagnostics.add_if(diagnostics.is_empty(), Diagnostic::Disagreement);
            let value = Ln::of(self.at_least.unwrap_or(0.0));
            let mean = ValueWithError {
                value: if value > self.guess { value } else { self.guess },
                error: self.guess_error,
            };
            let method = LifetimeMethod::Splitting;
            return is_whole.then_some(Lifetime { mean, decay_time: None, method, diagnostics });
        };
        if is_whole {
            let is_imprecise = |by: f64| found.mean.error > by * self.goal.precision;
            let means = [found.mean.value, self.guessed_decay_time].map(Ln::value);
            let longest = found.decay_time.map(|own| own.value.value().max(means[0]).max(means[1]));
            let is_refuted = longest.is_some_and(|mean| self.longest_seen > TOO_LONG_A_LIFE * mean);
            diagnostics |= found.diagnostics;
            diagnostics.add_if(is_refuted, Diagnostic::SeveralStates);
            diagnostics.add_if(
                self.stage == RepeatStatus::Capped || (is_capped && is_imprecise(1.0)),
                Diagnostic::Effort,
            );
            diagnostics.add_if(
                !is_capped && diagnostics.is_empty() && is_imprecise(2.0),
                Diagnostic::Disagreement,
            );
        } else {
            diagnostics.add(Diagnostic::Partial);
        }
        Some(Lifetime { diagnostics, ..found })
    }

    /// Whether the precision asks for more repeats than the effort allows.
    fn is_capped(&self) -> bool {
        match (&self.repeats, self.stage) {
            (Repeats::ForwardFlux(sums), _) => sums.is_capped,
            (_, RepeatStatus::Fixed { variance }) => {
                f64::from(self.wanted) < self.repeats_for(variance)
            }
            (_, stage) => stage == RepeatStatus::Capped,
        }
    }
}
