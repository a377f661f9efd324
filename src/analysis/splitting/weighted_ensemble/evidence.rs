//! The lifetime that the repeats give, and the tests that it must pass to converge.

use super::EnsembleRepeats;
use super::chain::{Chain, Flows, State};
use super::totals::{FlowBatch, FlowSums};
use crate::analysis::{Diagnostic, Lifetime, LifetimeMethod, ValueWithError};
use crate::numerics::Ln;
use crate::stats::Moments;

/// The two order parameters must agree within this many standard errors.
const AGREEMENT: f64 = 3.3;

/// Leaving one batch out may move the logarithm of the lifetime by this much at most.
const MAX_INFLUENCE: f64 = 0.3;

/// The replicas that have not settled may add this share of the precision to the lifetime at most.
const MAX_UNSETTLED: f64 = 0.25;

/// The logarithm of the life from any state may grow by this much after the burn-in, beside its noise.
const MAX_LENGTHENING: f64 = 0.3;

/// For the logarithm of the life of a long-lived part alone: the most influence of a batch, and the most growth.
const FIRM: [f64; 2] = [1.0, 2.0];

/// Noise of the early lifetime's logarithm beyond this excuses no further difference.
const MAX_NOISE: f64 = 0.5;

/// A value from all batches, with the jackknife's correction and error for its logarithm.
#[derive(Clone, Copy)]
pub(super) struct Jackknife {
    pub estimate: ValueWithError,
    /// The most that the logarithm moves when one batch is left out.
    influence: f64,
}

/// The chain of all batches, and those of all but one.
struct Chains {
    whole: Chain,
    partial: Vec<Chain>,
}

impl Chains {
    fn of(batches: &[Flows]) -> Option<Self> {
        let without = |left_out: usize| {
            let kept = batches.iter().enumerate().filter(|&(at, _)| at != left_out);
            Chain::of(&Flows::sum(kept.map(|(_, flows)| flows)))
        };
        let partial = (0..batches.len()).map(without).collect::<Option<Vec<_>>>()?;
        Some(Self { whole: without(usize::MAX)?, partial }).filter(|_| batches.len() > 1)
    }

    fn lifetime(&self) -> Option<Jackknife> {
        Jackknife::of(self, |chain| Some(chain.lifetime()))
    }

    fn further_life(&self, state: State) -> Option<Jackknife> {
        Jackknife::of(self, |chain| chain.further_lives().get(&state).copied())
    }
}

impl Jackknife {
    /// There is none unless every chain gives a value.
    fn of(chains: &Chains, statistic: impl Fn(&Chain) -> Option<f64>) -> Option<Self> {
        let ln = |chain| Some(libm::log(statistic(chain)?)).filter(|ln| ln.is_finite());
        let (count, whole) = (chains.partial.len(), ln(&chains.whole)?);
        let shifts = chains.partial.iter().map(|chain| Some(ln(chain)? - whole));
        let shifts = shifts.collect::<Option<Vec<_>>>()?;
        let (moments, others) = (Moments::of(shifts.iter().copied()), count as f64 - 1.0);
        let influence = shifts.iter().fold(0.0, |most: f64, shift| most.max(shift.abs()));
        // The correction is a term of a series, which holds only while no batch has much influence.
        let bias = if influence <= MAX_INFLUENCE { others * moments.mean } else { 0.0 };
        let estimate = ValueWithError { value: Ln(whole - bias), error: others * moments.se() };
        Some(Self { estimate, influence })
    }

    fn ln(self) -> f64 {
        self.estimate.value.0
    }
}

pub(super) struct Evidence {
    pub lifetime: Jackknife,
    decay_time: Option<Jackknife>,
    /// The lifetime by each order parameter alone.
    halves: [Option<Jackknife>; 2],
    /// The lifetime from the third quarter of the burn-in.
    early: Option<Jackknife>,
    /// Whether the life from some state has grown since then. It may grow on, until it carries the lifetime.
    is_any_life_lengthening: bool,
    /// The most that the replicas which never settled could add, as a share of the lifetime.
    unsettled: f64,
    /// Whether every long-lived part has been on alone, and has then lived as long as it can. If not, lives
    /// that were too rare to be seen may carry the mean.
    pub has_seen_every_part: bool,
    pub chain: Chain,
}

impl Evidence {
    pub(super) fn of(EnsembleRepeats { plan, totals }: &EnsembleRepeats) -> Option<Self> {
        let flows = |parity: Option<u32>, phase: fn(&FlowBatch) -> &Flows| {
            let chosen =
                totals.0.iter().filter(|own| parity.is_none_or(|parity| own.batch % 2 == parity));
            Vec::from_iter(chosen.map(|own| Flows::sum([&own.start, phase(own)])))
        };
        let window = Chains::of(&flows(None, |own| &own.window))?;
        let (lifetime, early) = (window.lifetime()?, Chains::of(&flows(None, |own| &own.early)));
        let is_lengthening = |state: State| {
            let (earlier, later) =
                (early.as_ref()?.further_life(state)?, window.further_life(state)?);
            let noise = earlier.estimate.error.hypot(later.estimate.error);
            Some(later.ln() - earlier.ln() > MAX_LENGTHENING + AGREEMENT * noise)
        };
        // The life of a long-lived part may carry the mean though it does not yet, so no noise excuses it.
        let is_firm = |state: State| {
            let (earlier, later) =
                (early.as_ref()?.further_life(state)?, window.further_life(state)?);
            Some(later.influence <= FIRM[0] && later.ln() - earlier.ln() <= FIRM[1])
        };
        let mut long_lived = (0..).zip(&plan.least_lives).filter(|(_, least)| **least > 0.0);
        let is_any_life_loose = long_lived.any(|(part, _)| is_firm(1 << part) == Some(false));
        let chain = &window.whole;
        let lives = chain.further_lives();
        let is_seen_alone = |(part, &least): (u32, &f64)| {
            let is_long = lives.get(&(1 << part)).is_some_and(|&life| life >= least);
            least == 0.0 || (is_long && totals.has_often_seen(1 << part))
        };
        let unsettled = totals.0.iter().map(|own| own.unsettled).sum::<f64>() / totals.repeats();
        Some(Self {
            lifetime,
            decay_time: Jackknife::of(&window, Chain::decay_time),
            halves: [0, 1]
                .map(|parity| Chains::of(&flows(Some(parity), |own| &own.window))?.lifetime()),
            early: early.as_ref().and_then(Chains::lifetime),
            is_any_life_lengthening: is_any_life_loose
                || lives.keys().any(|&state| is_lengthening(state) == Some(true)),
            unsettled: unsettled * chain.longest_life() / chain.lifetime(),
            has_seen_every_part: (0..).zip(&plan.least_lives).all(is_seen_alone),
            chain: window.whole,
        })
    }

    /// Whether the flows were near their steady values in the third quarter of the burn-in. They approach
    /// those at least exponentially, so the bias after the burn-in is then far smaller.
    pub(super) fn is_steady(&self, precision: f64) -> bool {
        let precision = precision.min(0.1);
        let is_near = |early: Jackknife| {
            let noise = early.estimate.error.hypot(self.lifetime.estimate.error).min(MAX_NOISE);
            (early.ln() - self.lifetime.ln()).abs() <= precision.sqrt() + 2.0 * noise
        };
        self.early.is_some_and(is_near)
            && !self.is_any_life_lengthening
            && self.unsettled <= MAX_UNSETTLED * precision
    }

    /// Whether the flows are unsteady beyond doubt, however noisy the repeats are.
    pub(super) fn is_drifting(&self) -> bool {
        let is_far = |early: Jackknife| {
            let noise = early.estimate.error.hypot(self.lifetime.estimate.error);
            (early.ln() - self.lifetime.ln()).abs() > MAX_LENGTHENING + 2.0 * noise
        };
        self.is_any_life_lengthening || self.early.is_some_and(is_far)
    }

    fn order_parameters_agree(&self) -> bool {
        let [Some(one), Some(other)] = self.halves else { return false };
        (one.ln() - other.ln()).abs() <= AGREEMENT * one.estimate.error.hypot(other.estimate.error)
    }

    pub(super) fn lifetime(&self, precision: f64) -> Lifetime {
        let tests = [
            (self.has_seen_every_part, Diagnostic::UnseenPart),
            (self.lifetime.influence <= MAX_INFLUENCE, Diagnostic::Disagreement),
            (self.is_steady(precision), Diagnostic::Unsettled),
            (self.order_parameters_agree(), Diagnostic::Unconfirmed),
        ];
        Lifetime {
            mean: self.lifetime.estimate,
            decay_time: self.decay_time.map(|own| own.estimate),
            method: LifetimeMethod::Splitting,
            diagnostic: tests
                .into_iter()
                .find(|(passes, _)| !passes)
                .map(|(_, diagnostic)| diagnostic),
        }
    }
}

/// The relative error of the lifetime that comes from the flows out of the start alone.
pub(super) fn error_from_the_start(totals: &FlowSums) -> Option<f64> {
    let later = Flows::sum(totals.0.iter().map(|own| &own.window));
    let batches = Vec::from_iter(totals.0.iter().map(|own| Flows::sum([&own.start, &later])));
    Some(Chains::of(&batches)?.lifetime()?.estimate.error)
}
