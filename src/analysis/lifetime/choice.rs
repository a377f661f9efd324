//! Picks the method and the effort that reach a precision soonest.
//!
//! All of it rests on pilots that have random numbers of their own, run on the CPU, and are not used
//! again. So the amount of work is independent of what that work finds, and of the machine.

use serde::{Deserialize, Serialize};

use super::{Doubt, Goal, Sampled, Strategy};
use crate::analysis::splitting::{Pilot, Splitting, Subject};
use crate::analysis::{Estimate, Metastable};
use crate::error::Result;
use crate::models::sparse::theory::Work;
use crate::models::sparse::{Engine, Ensemble, Job, Walk};
use crate::numerics::Ln;
use crate::progress::Progress;
use crate::random::Key;
use crate::run::Simulator;
use crate::run::ensemble::{Outcomes, Shard};
use crate::stats::Moments;

const MIN_REPLICAS: f64 = 100.0;
const MAX_REPLICAS: f64 = 1e9;

/// A pilot starts with this many replicas, and has enough when it knows their variance as well as
/// it would from so many exponential ones.
const FIRST_PILOT: u32 = 64;
const AMPLE_PILOT: f64 = 2048.0;

/// While it is this cheap, a pilot goes on looking for rare long lives.
const CHEAP_SPIKES: f64 = 1e6;

/// A life is short if each neuron has at most about so many events in it.
const SHORT_LIFE: f64 = 1000.0;
const PROBES: u64 = 16;

pub(crate) enum Choice {
    Sample(SamplePlan),
    Theory(Estimate),
    Splitting(Box<Splitting>),
}

/// Result folders keep it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SamplePlan {
    pub replicas: u32,
    /// Expected of a replica.
    pub spikes: f64,
    /// Whether the precision asks for more replicas than the effort allows.
    pub is_capped: bool,
    pub doubt: Option<Doubt>,
}

pub(crate) struct Chooser<'a, 'w> {
    pub ensemble: &'a Ensemble,
    pub goal: Goal,
    pub simulator: &'a Simulator,
    pub progress: &'a mut Progress<'w>,
}

impl Chooser<'_, '_> {
    /// It is splitting in place of a sample that the effort cannot pay for, and the other way round
    /// where no replica survives its start.
    pub fn choose(&mut self, strategy: Strategy) -> Result<Choice> {
        let work = Work::predict(&self.ensemble.network, None);
        if strategy == Strategy::Auto
            && let Some(estimate) = self.theory(&work)?
        {
            return Ok(Choice::Theory(estimate));
        }
        let mut may_sample = strategy != Strategy::Splitting;
        if may_sample && self.lives_briefly(&work)? {
            match self.sample(work, None)? {
                Some(plan) => return Ok(Choice::Sample(plan)),
                None => may_sample = false,
            }
        }
        let (subject, Goal { precision, max_effort }) = (Subject::of(self.ensemble), self.goal);
        let Some(pilot) = Pilot::survey(&subject, max_effort, self.simulator, self.progress)?
        else {
            let plan = SamplePlan {
                replicas: MIN_REPLICAS as u32,
                spikes: 1.0,
                is_capped: false,
                doubt: None,
            };
            return Ok(Choice::Sample(self.sample(work, None)?.unwrap_or(plan)));
        };
        let (survey, doubt) =
            (pilot.survey, pilot.doubt().filter(|&doubt| doubt == Doubt::RareStart));
        if may_sample && survey.sees_deaths() {
            match self.sample(work, doubt)? {
                Some(plan) => return Ok(Choice::Sample(plan)),
                None => may_sample = false,
            }
        }
        let (splitting, price) = pilot.plan(precision, self.simulator, self.progress)?;
        // Only the replicas that survive their start tell of a long life, so those are what counts.
        let life = (splitting.guess() / survey.alive).value() * survey.steps_a_tick / survey.tick;
        let is_cheaper = self.cost_of_a_step() * life < price || strategy == Strategy::Sample;
        if may_sample
            && is_cheaper
            && 4.0 * MIN_REPLICAS * life <= max_effort
            && let Some(plan) = self.sample(work, doubt)?
        {
            return Ok(Choice::Sample(plan));
        }
        Ok(Choice::Splitting(Box::new(splitting)))
    }

    /// Of a sample, over that of a walker. Samples run many replicas in step.
    fn cost_of_a_step(&self) -> f64 {
        match Walk::engine(&self.ensemble.network, self.ensemble.engine) {
            Engine::Tokens => 0.4,
            _ => 1.0,
        }
    }

    fn steps_a_spike(&self) -> f64 {
        1.0 + self.ensemble.network.kappa
    }

    /// The estimate, unless it is not valid, or a sample is cheaper or has to make up for its error.
    fn theory(&mut self, work: &Work) -> Result<Option<Estimate>> {
        let Some(point) = Metastable::if_valid(&self.ensemble.network, work) else {
            return Ok(None);
        };
        let sample = (MIN_REPLICAS + f64::from(FIRST_PILOT)) * work.spikes();
        let (point, precision) = (point.seed(self.ensemble.seed), self.goal.precision);
        if self.ensemble.t_max.is_none() && sample < point.predicted_spikes()
            || point.transient > 0.7 * precision
        {
            return Ok(None);
        }
        let first = point.measure(self.simulator, self.progress)?;
        let excess = (first.lifetime().mean.error / precision).powi(2);
        if excess <= 1.0 {
            return Ok(Some(first));
        }
        let most = self.goal.max_effort / self.steps_a_spike();
        point.with_more_spikes(2.5 * excess, most).measure(self.simulator, self.progress).map(Some)
    }

    fn lives_briefly(&mut self, work: &Work) -> Result<bool> {
        let Ensemble { network, .. } = self.ensemble;
        if network.variant.has_tokens() {
            // With the control variate, few replicas are needed.
            return Ok(work.spikes() <= 10.0 * SHORT_LIFE * f64::from(network.neurons));
        }
        let (network, t_max) = (network.fully_active(), SHORT_LIFE / network.pace());
        let probe = Ensemble::new(network, PROBES).seed(self.seed("probe")).t_max(t_max);
        let (outcomes, _) = probe.job()?.run(&self.simulator.on_cpu(), self.progress)?;
        Ok(outcomes.unbroken().filter(|outcome| outcome.censored).count() as u64 <= PROBES / 8)
    }

    fn seed(&self, purpose: &str) -> u64 {
        Key::new(self.ensemble.seed).with_name(purpose).seed()
    }

    /// `None` if lives are too long for the effort, or for the horizon.
    fn sample(&mut self, work: Work, doubt: Option<Doubt>) -> Result<Option<SamplePlan>> {
        let (Ensemble { network, t_max, .. }, goal) = (self.ensemble, self.goal);
        let most_spikes = goal.max_effort / self.steps_a_spike();
        // A life that outlasts this is so long that a hundred of them would take all the effort.
        let guard = (most_spikes / MIN_REPLICAS / f64::from(network.neurons))
            .max(100.0 * SHORT_LIFE)
            / network.pace();
        let horizon = t_max.or((!network.variant.has_tokens()).then_some(guard));
        let pilot = Ensemble {
            seed: self.seed("pilot"),
            t_max: horizon,
            replicas: 1,
            ..self.ensemble.clone()
        };
        let Ok(job) = Job::new(&pilot, Work::predict(network, horizon)) else { return Ok(None) };
        let exact = work.exact.then(|| Ln(work.ln_lifetime_spikes).value());
        let mut outcomes = Outcomes::new(FIRST_PILOT, Shard::WHOLE);
        loop {
            self.simulator.on_cpu().fill(&job, &mut outcomes, self.progress)?;
            self.progress.check()?;
            let is_censored = outcomes.unbroken().any(|outcome| outcome.censored);
            let sampled = Sampled::of(outcomes.unbroken(), exact, network.variant.has_own_graphs());
            let (count, spikes) = (
                f64::from(outcomes.finished()),
                Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64)),
            );
            let is_exhausted = 8.0 * count * (1.0 + spikes.mean) > most_spikes || count >= 1e7;
            let is_cheap = count * (1.0 + spikes.mean) < CHEAP_SPIKES && count < 2.0 * AMPLE_PILOT;
            match sampled.lifetime {
                _ if is_censored && t_max.is_none() => return Ok(None),
                Some(lifetime) if lifetime.doubt.is_some() => return Ok(None),
                None if is_exhausted || count >= AMPLE_PILOT => return Ok(None),
                None => {}
                Some(lifetime) => {
                    let error = lifetime.mean.error;
                    let times = Moments::of(outcomes.unbroken().map(|outcome| outcome.time));
                    // As many exponential lives would tell as much of the variance.
                    let worth = count.min((times.se() / times.mean).max(error).powi(-2));
                    let needed = count * (error / goal.precision).powi(2);
                    // Where the exact number of spikes shows that the pilot has missed long lives.
                    let is_blind = exact.is_some() && !is_censored && sampled.sharper.is_none();
                    let is_enough = worth >= AMPLE_PILOT
                        || (2.0 * count >= needed && worth >= 30.0 && !is_cheap);
                    if is_exhausted || (is_enough && !is_blind) {
                        let wanted = (needed * libm::exp(6.4 / worth.max(10.0).sqrt()))
                            .max(MIN_REPLICAS * count / worth.max(30.0));
                        let affordable =
                            (most_spikes / (1.0 + spikes.mean)).clamp(MIN_REPLICAS, MAX_REPLICAS);
                        let replicas = wanted.min(affordable).ceil() as u32;
                        return Ok(Some(SamplePlan {
                            replicas,
                            spikes: spikes.mean,
                            is_capped: wanted > affordable,
                            doubt,
                        }));
                    }
                }
            }
            outcomes.extend_to(2 * outcomes.finished());
        }
    }
}
