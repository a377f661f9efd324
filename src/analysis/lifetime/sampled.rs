//! The lifetime that a sample gives, censored or not.

use super::{Doubt, Goal, Lifetime, LifetimeMethod, Measured};
use crate::stats::{Lives, Moments, Outcome, Tail, control_variate};

/// The shape of an uncensored sample is judged by at most this many replicas, which must be sorted.
const MAX_SORTED: usize = 1 << 20;

/// A trend in the rate of deaths counts from this many standard errors on.
const TREND: f64 = 3.0;

pub(crate) struct Sampled {
    /// `None` without replicas, or with too few deaths.
    pub lifetime: Option<Lifetime>,
    /// The mean and its standard error with the control variate.
    pub sharper: Option<(f64, f64)>,
    pub exponential_p: Option<f64>,
    pub tail: Option<Tail>,
}

impl Sampled {
    /// `spikes` is their exact mean. Replicas with graphs of their own die at no common rate.
    pub fn of(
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
        let decay_time =
            tail.map(|tail| Measured::new(tail.decay_time, tail.decay_time * tail.error()));
        let lifetime = |method, (mean, se), doubt| Lifetime {
            mean: Measured::new(mean, se),
            decay_time,
            method,
            doubt,
        };
        let lifetime = match (horizon, sharper) {
            (None, Some(sharper)) if sharper.0 > 0.0 => {
                Some(lifetime(LifetimeMethod::ControlVariate, sharper, None))
            }
            (None, _) => (times.count > 0.0)
                .then(|| lifetime(LifetimeMethod::Sample, (times.mean, times.se()), None)),
            (Some(horizon), _) => tail.and_then(|tail| {
                let (beyond, se) = extrapolate(outcomes, &tail);
                let earlier = lives.beyond(tail.start.min(horizon / 4.0))?;
                let is_steady = earlier.trend.abs() < TREND && !has_own_graphs;
                // An error in the rate matters little where few replicas are left.
                let doubt = (!is_steady && beyond > se).then_some(Doubt::ChangingRate);
                // Deaths that all came early say nothing of the survivors.
                let is_blind = doubt.is_some() && lives.beyond(horizon / 2.0).is_none();
                (!is_blind)
                    .then(|| lifetime(LifetimeMethod::Tail, (times.mean + beyond, se), doubt))
            }),
        };
        Self { lifetime, sharper, exponential_p: lives.exponential_p(), tail }
    }

    /// Whether it has no censored replica, or still gives a sound lifetime of the default precision.
    pub fn suffices(&self) -> bool {
        self.lifetime.is_some_and(|Lifetime { mean, method, doubt, .. }| {
            method != LifetimeMethod::Tail
                || (doubt.is_none() && mean.error <= Goal::DEFAULT.precision)
        })
    }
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
