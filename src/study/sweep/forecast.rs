//! How far a batch of samples has come, where the spikes of a replica are only guessed.

use crate::gpu::ReplicaId;
use crate::stats::Outcome;

/// Credits each finished replica with its predicted spikes, so that a wrong guess does not matter.
/// Running replicas count by their spikes so far, since a long one may finish only at the end.
pub(super) struct WorkForecast {
    predicted: Vec<f64>,
    /// The predicted and the true spikes of the finished replicas.
    finished: [f64; 2],
    running: f64,
    credited: f64,
}

impl WorkForecast {
    pub(super) fn new(predicted: impl Iterator<Item = f64>) -> Self {
        Self { predicted: predicted.collect(), finished: [0.0; 2], running: 0.0, credited: 0.0 }
    }

    /// Takes the spikes and the outcomes since the last call, and returns the predicted work that they add.
    pub(super) fn advance(&mut self, spikes: u64, finished: &[(ReplicaId, Outcome)]) -> f64 {
        self.running += spikes as f64;
        for (unit, outcome) in finished {
            self.finished[0] += self.predicted[unit.point as usize];
            self.finished[1] += outcome.spikes as f64;
            self.running -= outcome.spikes as f64;
        }
        let [predicted, seen] = self.finished;
        let scale = if seen > predicted { predicted / seen } else { 1.0 };
        let gain = (predicted + scale * self.running.max(0.0) - self.credited).max(0.0);
        self.credited += gain;
        gain
    }
}
