//! How many replicas a precision takes, by a pilot sample that doubles until it can tell.

use super::decision::THRESHOLDS;
use super::{Diagnostic, Lifetime, LifetimeMethod, MethodChooser, SampleAnalysis};
use crate::engines::{Ensemble, Job, MAX_REPLICAS};
use crate::error::Result;
use crate::network::theory::PredictedWork;
use crate::numerics::{Ln, number};
use crate::run::ensemble::{Outcomes, Shard};
use crate::stats::Moments;

pub(super) const MIN_REPLICAS: f64 = 100.0;

pub(super) const FIRST_PILOT: u32 = 64;
const MAX_PILOT: f64 = 1e7;

/// The bounds on a pilot's effective size: the number of exponential lives that would estimate a variance as
/// well.
const WORTH: [f64; 2] = [30.0, 2048.0];

/// A pilot of fewer spikes than this goes on looking for rare long lives.
const CHEAP_SPIKES: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SamplePlan {
    pub replicas: u32,
    pub spikes: f64,
    /// Whether the precision asks for more replicas than the effort allows.
    pub is_capped: bool,
}

impl SamplePlan {
    pub(super) const LEAST: Self =
        Self { replicas: MIN_REPLICAS as u32, spikes: 1.0, is_capped: false };
}

impl MethodChooser<'_, '_> {
    /// Plans a sample, unless lives are too long for the effort or for the horizon.
    pub(super) fn sample(&mut self, work: PredictedWork) -> Result<Option<SamplePlan>> {
        let Ensemble { network, t_max, .. } = self.ensemble;
        let Ok(job) = self.pilot() else { return Ok(None) };
        let exact = work.exact.then(|| Ln(work.ln_lifetime_spikes).value());
        let mut outcomes = Outcomes::new(FIRST_PILOT, Shard::WHOLE);
        let (bulletin, at) = (self.progress.bulletin(), network.parameters());
        bulletin.post(format!(
            "at {at} a pilot sample is finding how many replicas the precision takes"
        ));
        loop {
            job.fill(&self.simulator.on_cpu(), &mut outcomes, self.progress)?;
            self.progress.check()?;
            self.longest = outcomes.longest();
            if t_max.is_none() && outcomes.unbroken().any(|outcome| outcome.censored) {
                return Ok(None);
            }
            let spikes = Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64));
            let is_last =
                8.0 * spikes.count > self.affordable(spikes.mean) || spikes.count >= MAX_PILOT;
            match SampleAnalysis::of(outcomes.unbroken(), exact, network.variant.has_own_graphs())
                .lifetime
            {
                Some(lifetime) if lifetime.diagnostics.has(Diagnostic::ChangingRate) => {
                    return Ok(None);
                }
                None if is_last || spikes.count >= WORTH[1] => return Ok(None),
                None => {}
                Some(lifetime) => {
                    let rough = number(lifetime.mean.value.value(), 2);
                    bulletin.post(format!(
                        "at {at} a pilot sample finds about {rough}, and is sizing the sample"
                    ));
                    // The exact number of spikes is no help where it shows that long lives were missed.
                    let is_blind = exact.is_some() && lifetime.method == LifetimeMethod::Sample;
                    let (plan, is_sure) = self.size(&outcomes, &lifetime, spikes.mean);
                    if is_last || (is_sure && !is_blind) {
                        return Ok(Some(plan));
                    }
                }
            }
            outcomes.extend_to(2 * outcomes.finished());
        }
    }

    /// Where nothing bounds the lives, the pilot gets a horizon that a hundred replicas could not afford.
    fn pilot(&self) -> Result<Job> {
        let Ensemble { network, t_max, .. } = self.ensemble;
        let events = self.affordable(network.neurons.into()) / MIN_REPLICAS;
        let guard = events.max(100.0 * THRESHOLDS.short_life) / network.pace();
        let t_max = t_max.or((!network.variant.has_tokens()).then_some(guard));
        Ensemble { seed: self.seed("pilot"), t_max, replicas: 1, ..self.ensemble.clone() }.job()
    }

    /// The number of replicas of this many spikes that the effort pays for.
    fn affordable(&self, spikes: f64) -> f64 {
        self.goal.max_effort / self.steps_a_spike() / (1.0 + spikes)
    }

    /// The plan that a pilot suggests, and whether a larger pilot would not be worth its cost.
    fn size(&self, pilot: &Outcomes, lifetime: &Lifetime, spikes: f64) -> (SamplePlan, bool) {
        let (times, error) =
            (Moments::of(pilot.unbroken().map(|outcome| outcome.time)), lifetime.mean.error);
        let worth = times.count.min((times.se() / times.mean).max(error).powi(-2));
        let needed = times.count * (error / self.goal.precision).powi(2);
        let is_cheap = times.count * (1.0 + spikes) < CHEAP_SPIKES;
        let is_sure =
            worth >= WORTH[1] || (2.0 * times.count >= needed && worth >= WORTH[0] && !is_cheap);
        // The margin is two standard errors of the variances of the pilot and the sample together.
        let margin = libm::exp(6.4 / worth.max(10.0).sqrt());
        let wanted = (margin * needed).max(MIN_REPLICAS * times.count / worth.max(WORTH[0]));
        let affordable = self.affordable(spikes).clamp(MIN_REPLICAS, MAX_REPLICAS as f64);
        let replicas = wanted.min(affordable).ceil() as u32;
        (SamplePlan { replicas, spikes, is_capped: wanted > affordable }, is_sure)
    }
}
