//! The lifetime that a sample gives: its mean, the mean with a control variate, or an exponential fit to a
//! censored tail. A sample wins wherever replicas can be run to their end.

use super::{Diagnostic, Diagnostics, Lifetime, LifetimeMethod, PrecisionGoal, ValueWithError};
use crate::stats::{Lives, Moments, Outcome, Tail, control_variate, hypothesis};

/// The shape of an uncensored sample is judged by at most this many replicas, which must be sorted.
const MAX_SORTED: usize = 1 << 20;

/// A trend in the rate of deaths counts from this many standard errors on.
const TREND: f64 = 3.0;

/// The chance that a right sample fails the test of its number of spikes.
const SPIKES_LEVEL: f64 = 1e-4;

/// A tail of this generalised Pareto shape or more has no variance, so its mean has no standard error.
const HEAVY_TAIL: f64 = 0.5;

pub(crate) struct SampleAnalysis {
    /// There is no lifetime without replicas, or with too few deaths.
    pub lifetime: Option<Lifetime>,
    /// The mean and its standard error with the control variate.
    pub sharper: Option<(f64, f64)>,
    /// Whether it has the exact mean number of spikes, which shows that it lacks no long lives.
    pub has_exact_spikes: bool,
    /// The test of an exponential law for all lives.
    pub whole: Option<Tail>,
    /// The test of an exponential law for the longest lives.
    pub tail: Option<Tail>,
}

impl SampleAnalysis {
    /// `spikes` is the exact mean number of spikes. Replicas with graphs of their own die at no common rate.
    pub(crate) fn of(
        outcomes: impl ExactSizeIterator<Item = Outcome> + Clone,
        spikes: Option<f64>,
        has_own_graphs: bool,
    ) -> Self {
        let times = Moments::of(outcomes.clone().map(|outcome| outcome.time));
        let horizon = outcomes.clone().find(|outcome| outcome.censored).map(|outcome| outcome.time);
        let pairs = outcomes.clone().map(|outcome| (outcome.time, outcome.spikes as f64));
        let sharper =
            spikes.filter(|_| horizon.is_none()).and_then(|mean| control_variate(pairs, mean));
        let lives = Lives::of(outcomes.clone().take(horizon.map_or(MAX_SORTED, |_| usize::MAX)));
        let tail = lives.tail();
        let settled = match horizon {
            Some(_) => tail,
            None if has_own_graphs => tail.filter(|tail| tail.is_exponential() != Some(false)),
            None => lives.settled_tail(),
        };
        let decay_time = settled
            .map(|tail| ValueWithError::new(tail.decay_time, tail.decay_time * tail.error()));
        let spikes_agree =
            spikes.filter(|_| horizon.is_none()).and_then(|mean| agrees(outcomes.clone(), mean));
        let is_heavy = has_own_graphs && lives.shape().is_some_and(|shape| shape > HEAVY_TAIL);
        let uncensored = Diagnostics::of_failed([
            (spikes_agree != Some(false), Diagnostic::WrongSpikes),
            (!is_heavy, Diagnostic::RareGraphs),
        ]);
        let lifetime = |method, (mean, se), diagnostics| Lifetime {
            mean: ValueWithError::new(mean, se),
            decay_time,
            method,
            diagnostics,
        };
        let lifetime = match (horizon, sharper) {
            (None, Some(sharper)) if sharper.0 > 0.0 => {
                Some(lifetime(LifetimeMethod::ControlVariate, sharper, uncensored))
            }
            (None, _) => (times.count > 0.0)
                .then(|| lifetime(LifetimeMethod::Sample, (times.mean, times.se()), uncensored)),
            (Some(horizon), _) => tail.and_then(|tail| {
                let (beyond, se) = extrapolate(outcomes, &tail);
                let earlier = lives.beyond(tail.start.min(horizon / 4.0))?;
                let is_steady = earlier.trend.abs() < TREND
                    && tail.is_exponential() != Some(false)
                    && !has_own_graphs;
                // An error in the rate matters little where few replicas are left.
                let diagnostics =
                    Diagnostics::of_failed([(is_steady || beyond <= se, Diagnostic::ChangingRate)]);
                // Deaths that all came early say nothing of the survivors.
                let is_blind = !diagnostics.is_empty() && lives.beyond(horizon / 2.0).is_none();
                (!is_blind)
                    .then(|| lifetime(LifetimeMethod::Tail, (times.mean + beyond, se), diagnostics))
            }),
        };
        let has_exact_spikes = spikes_agree == Some(true);
        Self { lifetime, sharper, has_exact_spikes, whole: lives.whole(), tail }
    }

    /// Whether it has no censored replica, or still gives a sound lifetime of the default precision.
    pub(crate) fn suffices(&self) -> bool {
        self.lifetime.is_some_and(|Lifetime { mean, method, diagnostics, .. }| {
            method != LifetimeMethod::Tail
                || (diagnostics.is_empty() && mean.error <= PrecisionGoal::DEFAULT.precision)
        })
    }
}

/// Whether the mean number of spikes is the exact one. `None` if the sample is too small to tell.
fn agrees(outcomes: impl Iterator<Item = Outcome> + Clone, exact: f64) -> Option<bool> {
    let spikes = Moments::of(outcomes.map(|outcome| outcome.spikes as f64));
    (spikes.count >= hypothesis::MIN_SAMPLE as f64 && spikes.variance > 0.0)
        .then(|| hypothesis::one_mean(&spikes, exact).1 >= SPIKES_LEVEL)
}

/// What the survivors add to the restricted mean, and the standard error of the sum.
fn extrapolate(
    outcomes: impl ExactSizeIterator<Item = Outcome> + Clone,
    tail: &Tail,
) -> (f64, f64) {
    let (Tail { start, decay_time, .. }, count) = (*tail, outcomes.len() as f64);
    let censored = outcomes.clone().filter(|outcome| outcome.censored).count() as f64;
    let influence = |outcome: Outcome| {
        let has_died = !outcome.censored && outcome.time > start;
        let on_the_rate = (outcome.time - start).max(0.0) - decay_time * f64::from(has_died);
        outcome.time
            + decay_time * f64::from(outcome.censored)
            + censored / tail.deaths as f64 * on_the_rate
    };
    (censored / count * decay_time, Moments::of(outcomes.map(influence)).se())
}
