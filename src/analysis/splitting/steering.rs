//! The length of a round, which an exploring ensemble adjusts as it goes.

use super::ensemble::{Resolution, WeightedEnsemble};
use super::tuning::TUNING;

/// The weight of the latest value in a running mean.
const SMOOTHING: f64 = 0.2;

pub(super) struct Steering {
    /// The mean time in which a neuron that has had one kick fires or leaks.
    unit: f64,
    /// The span that the entropy calls for.
    pub span: f64,
    /// Running means of the time between two events, and of the steepness of the tails.
    wait: Option<f64>,
    steepness: f64,
}

impl Steering {
    pub(super) fn new(unit: f64) -> Self {
        Self { unit, span: 0.5 * unit, wait: None, steepness: 0.0 }
    }

    /// Steers the span so that resampling makes neither a flood of copies of a few replicas, nor hardly any.
    pub(super) fn steer(&mut self, ensemble: &mut WeightedEnsemble) {
        let Some([sum, copies]) = ensemble.resampler.entropy.filter(|[sum, _]| *sum > 0.0) else {
            return;
        };
        let factor = (TUNING.entropy * copies / sum).sqrt().clamp(0.8, 1.15);
        let seen = Some(ensemble.mean_wait()).filter(|wait| wait.is_finite()).or(self.wait);
        self.wait = seen
            .map(|seen| self.wait.map_or(seen, |earlier| earlier + SMOOTHING * (seen - earlier)));
        let wait = self.wait.unwrap_or(self.span);
        let [least, most] = TUNING.spans.map(|bound| bound * self.unit);
        self.span = (self.span * factor).max(least).max(wait).min(most);
        self.steepness += SMOOTHING * (ensemble.steepness() - self.steepness);
        let is_steep = self.steepness >= TUNING.steep;
        let is_by_event = self.span < TUNING.least_events[usize::from(is_steep)] * wait;
        if is_by_event {
            // The entropy of one event says nothing of a span.
            self.span = self.span.min(0.5 * TUNING.least_events[1] * wait);
        }
        let span = if is_by_event { wait.min(most) } else { self.span };
        ensemble.resolution = Resolution { span, is_by_event, ..ensemble.resolution };
    }
}
