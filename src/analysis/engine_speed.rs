//! The speed of an engine on one device, with its spikes held against their exact number.

use std::time::Instant;

use serde::Serialize;

use crate::error::Result;
use crate::models::sparse::{Engine, Job, Parameters};
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::ensemble::OutcomeSink;
use crate::stats::{Moments, Outcome, hypothesis};

/// Enough replicas for the check to mean something, and few enough for memory.
const MIN_REPLICAS: f64 = 64.0;
const MAX_REPLICAS: f64 = 2e7;

/// How fast an engine ran one network.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EngineSpeed {
    /// The network.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// The engine.
    pub engine: Engine,
    /// `cpu` or `gpu`.
    pub device: String,
    /// A description of that device.
    pub device_name: String,
    /// How many the timed run had.
    pub replicas: u32,
    /// How long it took.
    pub seconds: f64,
    /// Opening the device, compiling the shader and one replica. Not part of `seconds`.
    pub setup_seconds: f64,
    /// Over all replicas.
    pub spikes_per_second: f64,
    /// How many finished in a second.
    pub replicas_per_second: f64,
    /// For an engine that takes steps.
    pub neuron_steps_per_second: Option<f64>,
    /// Of a replica.
    pub mean_spikes: f64,
    /// The standard error of that mean.
    pub se_spikes: f64,
    /// What it should be.
    pub exact_mean_spikes: f64,
    /// Whether the two agree.
    pub passed: bool,
}

/// `target` is about how many seconds the timed run should take.
pub(crate) fn measure(
    parameters: Parameters,
    mut job: Job,
    simulator: &Simulator,
    target: f64,
    progress: &mut Progress,
) -> Result<EngineSpeed> {
    let mut time = |replicas: f64| -> Result<_> {
        job.replicas = replicas as u32;
        let clock = Instant::now();
        let (outcomes, placement) = job.run(simulator, &mut Waiting(progress))?;
        Ok((clock.elapsed().as_secs_f64(), outcomes, placement))
    };
    let setup_seconds = time(1.0)?.0;
    let mut replicas = MIN_REPLICAS;
    let (seconds, outcomes, placement) = loop {
        let run = time(replicas)?;
        if run.0 > target / 2.0 || replicas >= MAX_REPLICAS {
            break run;
        }
        // Short trials first, then one run of about the target's length.
        let growth = if run.0 < target / 16.0 { 4.0 } else { target / run.0 };
        replicas = (replicas * growth).min(MAX_REPLICAS).ceil();
    };
    let spikes = Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64));
    let lifetime: f64 = outcomes.unbroken().map(|outcome| outcome.time).sum();
    let (exact, step) = (job.work.spikes(), job.solver.step());
    Ok(EngineSpeed {
        engine: job.solver.engine(),
        device: placement.device.to_string(),
        device_name: placement.name,
        replicas: job.replicas,
        seconds,
        setup_seconds,
        spikes_per_second: spikes.mean * replicas / seconds,
        replicas_per_second: replicas / seconds,
        neuron_steps_per_second: step
            .map(|step| f64::from(parameters.neurons) * lifetime / step / seconds),
        mean_spikes: spikes.mean,
        se_spikes: spikes.se(),
        exact_mean_spikes: exact,
        passed: agrees(&spikes, exact),
        parameters,
    })
}

/// The number of replicas depends on the clock, so a false alarm must be very rare.
fn agrees(spikes: &Moments, exact: f64) -> bool {
    hypothesis::one_mean(spikes, exact).1 > 1e-6
}

/// Progress here goes by rows, so spikes count for nothing.
struct Waiting<'a, 'w>(&'a mut Progress<'w>);

impl OutcomeSink for Waiting<'_, '_> {
    fn advance(&mut self, _: u64, _: &[(u32, Outcome)]) -> bool {
        self.0.add(0.0)
    }

    fn notice(&mut self, text: String) {
        self.0.notice(text);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_that_skips_a_tenth_of_the_spikes_fails_the_check() {
        // The quantiles of an exponential law of mean 1000.
        let spikes = |share: f64| {
            Moments::of(
                (0..10_000).map(move |at| -1000.0 * share * ((f64::from(at) + 0.5) / 1e4).ln()),
            )
        };
        assert!(agrees(&spikes(1.0), 1000.0) && !agrees(&spikes(0.9), 1000.0));
    }
}
