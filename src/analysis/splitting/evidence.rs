//! The lifetime that the repeats on one graph give, and the tests that it must pass to converge.

use super::chain::{Flows, Occupation, State, StateChain};
use super::decision::RepeatStatistics;
use super::jackknife::{JackknifedLogarithm, LeaveOneOutChains, MAX_INFLUENCE};
use super::plan::{EnsemblePlan, MeasuredFlows};
use super::problem::Estimand;
use super::totals::Batches;
use crate::analysis::{Diagnostic, Diagnostics, Lifetime, LifetimeMethod};

/// The two order parameters must agree within this many standard errors.
const AGREEMENT: f64 = 3.3;

/// The replicas that have not settled may add this share to the lifetime at most.
const MAX_UNSETTLED: f64 = 0.01;

/// The logarithm of the lifetime may differ by this much between the burn-in's second half and the window, and by
/// the second number between the window's second half and the time before it, or between two lengths of the start. Noise may add the third number
/// of standard errors.
const MAX_DRIFT: [f64; 3] = [0.4, 0.1, 3.0];

/// The excursions that were longer than most of the burn-in may bear on the lifetime's logarithm by this much.
const MAX_OF_LONG_EXCURSIONS: f64 = 0.12;

/// The logarithm of the life from any state may grow by this much after the burn-in, beside its noise.
const MAX_LENGTHENING: f64 = 0.3;

/// For the logarithm of the life of a long-lived part alone: the most influence of a batch, and the most growth.
const FIRM: [f64; 2] = [1.0, 2.0];

/// Few lives reach a state from which the network lives so many times as long as from its start. The time in such
/// states may have the second number as its relative error, or that of repeats with a relative variance of 1.
const RARE: f64 = 10.0;
const MAX_ERROR_OF_RARE_LIVES: f64 = 0.2;

pub(super) struct TestedLifetime {
    pub lifetime: Lifetime,
    pub findings: RepeatStatistics,
    pub occupations: Vec<Occupation>,
}

/// Some of the phases in which a repeat measures flows.
type Phases = fn(&MeasuredFlows) -> Vec<&Flows>;
const WINDOW: Phases = |own| vec![&own.middle, &own.late];

struct ConvergenceTests<'a> {
    plan: &'a EnsemblePlan,
    batches: &'a Batches<MeasuredFlows>,
    estimand: Estimand,
    window: LeaveOneOutChains,
    early: Option<LeaveOneOutChains>,
    /// The care with which the plan was made, which tightens the tests.
    care: f64,
}

impl TestedLifetime {
    /// There is none until the repeats have reached extinction from every state that they have seen.
    pub(super) fn of(
        plan: &EnsemblePlan,
        batches: &Batches<MeasuredFlows>,
        estimand: Estimand,
        care: f64,
    ) -> Option<Self> {
        let (window, early) =
            (chains(batches, None, WINDOW)?, chains(batches, None, |own| vec![&own.early]));
        let examiner = ConvergenceTests { plan, batches, estimand, window, early, care };
        let value = examiner.estimate(&examiner.window)?;
        let is_drifting = examiner.is_drifting(&value);
        let long_excursions =
            examiner.estimate_from(None, |own| vec![&own.brief]).map(|brief| brief.over(&value));
        let [is_brief, may_be_brief] = [0.0, 2.0].map(|errors| {
            long_excursions.as_ref().is_some_and(|own| {
                own.ln().abs() - errors * own.error() <= MAX_OF_LONG_EXCURSIONS / care.powi(2)
            })
        });
        let tests = [
            (
                examiner.has_seen_every_part() && examiner.has_measured_the_rare_lives(),
                Diagnostic::UnseenPart,
            ),
            (value.influence() <= MAX_INFLUENCE, Diagnostic::Disagreement),
            (
                is_drifting == Some(false) && is_brief && examiner.has_settled(),
                Diagnostic::Unsettled,
            ),
            (examiner.order_parameters_agree(), Diagnostic::Unconfirmed),
        ];
        let diagnostics = Diagnostics::of_failed(tests);
        let repeats = f64::from(batches.repeats());
        let findings = RepeatStatistics {
            error: value.estimate().error,
            variance: repeats * value.error().powi(2),
            variance_of_the_start: repeats * examiner.error_from_the_start().unwrap_or(1e9).powi(2),
            is_drifting: is_drifting == Some(true) || !may_be_brief,
            diagnostics,
        };
        let decay_time =
            examiner.window.jackknife(StateChain::decay_time).map(|own| own.estimate());
        let (mean, method, chain) =
            (value.estimate(), LifetimeMethod::Splitting, examiner.window.whole);
        Some(Self {
            lifetime: Lifetime { mean, decay_time, method, diagnostics },
            findings,
            occupations: chain.occupations(),
        })
    }
}

/// The chains of some phases, from all batches or from those of one order parameter.
fn chains(
    batches: &Batches<MeasuredFlows>,
    parity: Option<u32>,
    phases: Phases,
) -> Option<LeaveOneOutChains> {
    let chosen =
        batches.0.iter().filter(|own| parity.is_none_or(|parity| own.number % 2 == parity));
    let flows = chosen.map(|own| Flows::sum(phases(&own.sum).into_iter().chain([&own.sum.start])));
    LeaveOneOutChains::of(&Vec::from_iter(flows))
}

impl ConvergenceTests<'_> {
    fn estimate(&self, chains: &LeaveOneOutChains) -> Option<JackknifedLogarithm> {
        match self.estimand {
            Estimand::Lifetime => chains.jackknife(|chain| Some(chain.lifetime())),
            Estimand::DecayTime => chains.jackknife(StateChain::decay_time),
        }
    }

    fn estimate_from(&self, parity: Option<u32>, phases: Phases) -> Option<JackknifedLogarithm> {
        self.estimate(&chains(self.batches, parity, phases)?)
    }

    /// The life from a state in the window, and its ratio to that in the burn-in's second half.
    fn further_life(&self, state: State) -> Option<[JackknifedLogarithm; 2]> {
        let life = |chains: &LeaveOneOutChains| chains.jackknife(|chain| chain.further_life(state));
        let later = life(&self.window)?;
        let growth = later.over(&life(self.early.as_ref()?)?);
        Some([later, growth])
    }

    fn long_lived_parts(&self) -> impl Iterator<Item = (State, f64)> {
        let parts = self.plan.least_lives.iter().enumerate().filter(|(_, least)| **least > 0.0);
        parts.map(|(part, &least)| (1 << part, least))
    }

    /// Whether the flows still changed after the burn-in. That is unknown while some phase gives no lifetime.
    ///
    /// Flows approach their steady values at least exponentially, so the bias in the window is far smaller than
    /// the change that is allowed before it.
    fn is_drifting(&self, value: &JackknifedLogarithm) -> Option<bool> {
        let exceeds = |change: JackknifedLogarithm, allowed: f64| {
            change.ln().abs() > allowed / self.care + MAX_DRIFT[2] * change.error()
        };
        // The life from a state may grow on, until it carries the lifetime.
        let is_lengthening = |state: State| {
            self.further_life(state).is_some_and(|[_, growth]| {
                growth.ln() > MAX_LENGTHENING + AGREEMENT * growth.error()
            })
        };
        let early = self.estimate(self.early.as_ref()?)?;
        let before = self.estimate_from(None, |own| vec![&own.early, &own.middle])?;
        let late = self.estimate_from(None, |own| vec![&own.late])?;
        let after_a_short_start =
            |own: &MeasuredFlows| Flows::sum([&own.short_start, &own.middle, &own.late]);
        let hasty =
            LeaveOneOutChains::of(&Vec::from_iter(self.batches.sums().map(after_a_short_start)))?;
        Some(
            exceeds(early.over(value), MAX_DRIFT[0])
                || exceeds(self.estimate(&hasty)?.over(value), MAX_DRIFT[1])
                || exceeds(before.over(&late), MAX_DRIFT[1])
                || self.window.whole.states().any(is_lengthening),
        )
    }

    /// Whether the start is over, and no long-lived part's life rests on a few replicas. Such a life may carry the
    /// mean though it does not yet, so no noise excuses it.
    fn has_settled(&self) -> bool {
        let is_loose = |(state, _)| {
            let life = self.further_life(state);
            life.is_some_and(|[life, growth]| life.influence() > FIRM[0] || growth.ln() > FIRM[1])
        };
        let (chain, repeats) = (&self.window.whole, f64::from(self.batches.repeats()));
        let unsettled = self.batches.sums().map(|own| own.unsettled).sum::<f64>() / repeats;
        unsettled * chain.longest_life() <= MAX_UNSETTLED / self.care.powi(3) * chain.lifetime()
            && !self.long_lived_parts().any(is_loose)
    }

    /// Whether every long-lived part has been on alone in a quarter of the batches, and has then lived as long as
    /// it can. If not, lives that were too rare to be seen may carry the mean.
    fn has_seen_every_part(&self) -> bool {
        self.long_lived_parts().all(|(state, least)| {
            let seen = self.batches.sums().filter(|own| own.late.times.contains_key(&state));
            self.window.whole.further_life(state).is_some_and(|life| life >= least)
                && 4 * seen.count() >= self.batches.0.len()
        })
    }

    /// Whether the time in the states that few lives reach is well measured by itself. The common lives may be known
    /// so precisely that they hide how uncertain it is.
    fn has_measured_the_rare_lives(&self) -> bool {
        let whole = &self.window.whole;
        let is_rare = |state: State| {
            whole.further_life(state).is_some_and(|life| life > RARE * whole.lifetime())
        };
        let time = |chain: &StateChain| {
            Some(
                chain
                    .occupations()
                    .iter()
                    .filter(|own| is_rare(own.state))
                    .map(|own| own.time)
                    .sum(),
            )
        };
        let most = MAX_ERROR_OF_RARE_LIVES.max(f64::from(self.batches.repeats()).sqrt().recip());
        !whole.states().any(is_rare)
            || self.window.jackknife(time).is_some_and(|own| own.error() <= most)
    }

    fn order_parameters_agree(&self) -> bool {
        let halves = [0, 1].map(|parity| self.estimate_from(Some(parity), WINDOW));
        let [Some(one), Some(other)] = halves else { return false };
        (one.ln() - other.ln()).abs() <= AGREEMENT * one.error().hypot(other.error())
    }

    /// The relative error that comes from the flows out of the start alone.
    fn error_from_the_start(&self) -> Option<f64> {
        let later = Flows::sum(self.batches.sums().flat_map(WINDOW));
        let batches =
            Vec::from_iter(self.batches.sums().map(|own| Flows::sum([&own.start, &later])));
        Some(self.estimate(&LeaveOneOutChains::of(&batches)?)?.error())
    }
}
