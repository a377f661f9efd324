//! The length of a round, which an exploring ensemble adjusts as it goes.

use super::chain::Flows;
use super::ensemble::{Resolution, WeightedEnsemble};
use super::tuning::TUNING;
use crate::analysis::landscape::Landscape;

/// The weight of the latest value in a running mean.
const SMOOTHING: f64 = 0.2;

/// The factors of e that a lower tail spans for each member that is usually active, in the steepest part. Each
/// part comes with the chance of its tail's end, and its usual members.
fn steepness(parts: impl Iterator<Item = (f64, u32)>) -> f64 {
    let deep = parts.filter(|&(end, _)| end > 0.0 && end < TUNING.shallow);
    deep.map(|(end, usual)| -libm::log(end) / f64::from(usual)).fold(0.0, f64::max)
}

pub(super) struct SpanControl {
    /// The mean time in which a neuron that has had one kick fires or leaks.
    unit: f64,
    /// A spike that has hardly more than one descendant cannot change the chance of dying many times over.
    may_be_steep: bool,
    /// The span that the entropy calls for.
    pub span: f64,
    /// Running means of the time between two events, and of the steepness of the tails.
    wait: Option<f64>,
    steepness: f64,
    /// The steepness that the rates of falling silent have shown in the last window.
    steepness_of_the_flows: f64,
}

impl SpanControl {
    pub(super) fn new(landscape: &Landscape) -> Self {
        let (unit, may_be_steep) = (landscape.unit(), landscape.growth() >= TUNING.steep_growth);
        Self {
            unit,
            may_be_steep,
            span: 0.5 * unit,
            wait: None,
            steepness: 0.0,
            steepness_of_the_flows: 0.0,
        }
    }

    /// A long round passes over the end of a steep tail. The rate at which a part falls silent still shows it.
    pub(super) fn take_note(&mut self, flows: &Flows, thresholds: &[u32]) {
        let ends = (0..)
            .zip(thresholds)
            .map(|(part, &usual)| (flows.least_rate_of_loss(part) * self.unit, usual));
        self.steepness_of_the_flows = steepness(ends);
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
        let ends =
            ensemble.resampler.ends.into_iter().zip(ensemble.beginning.thresholds.iter().copied());
        self.steepness += SMOOTHING * (steepness(ends) - self.steepness);
        let is_steep =
            self.may_be_steep && self.steepness.max(self.steepness_of_the_flows) >= TUNING.steep;
        let is_by_event = self.span < TUNING.least_events[usize::from(is_steep)] * wait;
        if is_by_event {
            // The entropy of one event says nothing of a span.
            self.span = self.span.min(0.5 * TUNING.least_events[1] * wait);
        }
        let span = if is_by_event { wait.min(most) } else { self.span };
        ensemble.resolution = Resolution { span, is_by_event, ..ensemble.resolution };
    }
}
