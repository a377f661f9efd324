//! Picks the method and the effort that reach a precision soonest.
//!
//! All of it rests on pilots that have random numbers of their own, run on the CPU, and are not used
//! again. So the amount of work is independent of what that work finds, and of the machine.

use super::sample_size::{FIRST_PILOT, MIN_REPLICAS, SamplePlan};
use super::{Diagnostic, PrecisionGoal, Strategy};
use crate::analysis::splitting::forward_flux::FluxPilot;
use crate::analysis::splitting::weighted_ensemble::{EnsemblePilot, Landscape};
use crate::analysis::splitting::{Approach, SHARE, Splitting, SplittingProblem};
use crate::analysis::{Estimate, Metastable};
use crate::engines::{Engine, Ensemble, Solver, Walk};
use crate::error::Result;
use crate::network::theory::PredictedWork;
use crate::progress::Progress;
use crate::random::Key;
use crate::run::Simulator;

/// A life is short if each neuron has at most about this many events in it.
pub(super) const SHORT_LIFE: f64 = 1000.0;
const PROBES: u64 = 16;

/// Lives of a higher relative variance than this are carried by a few, which a pilot sample may miss.
const MAX_VARIANCE: f64 = 10.0;

pub(crate) enum MethodChoice {
    Sample(SamplePlan),
    Theory(Estimate),
    Splitting(Box<Splitting>),
}

pub(crate) struct MethodChooser<'a, 'w> {
    pub ensemble: &'a Ensemble,
    pub goal: PrecisionGoal,
    pub simulator: &'a Simulator,
    pub progress: &'a mut Progress<'w>,
    /// The longest life that a pilot sample has seen; 0 at first.
    pub longest: f64,
}

impl MethodChooser<'_, '_> {
    /// Splitting replaces a sample that costs too much. A sample replaces splitting if no replica survives
    /// its start.
    pub(crate) fn choose(&mut self, strategy: Strategy) -> Result<MethodChoice> {
        if self.ensemble.network.initial_mean() == 0.0 {
            return Ok(MethodChoice::Sample(SamplePlan::LEAST));
        }
        let work = PredictedWork::predict(&self.ensemble.network, None);
        if strategy == Strategy::Auto
            && let Some(estimate) = self.theory(&work)?
        {
            return Ok(MethodChoice::Theory(estimate));
        }
        // With inhibition, a full start need not be the one that lives longest.
        let inhibits = self.ensemble.network.variant.inhibits();
        let mut may_sample = strategy != Strategy::Splitting;
        if may_sample && !inhibits && self.lives_briefly(&work)? {
            match self.sample(work)? {
                Some(plan) => return Ok(MethodChoice::Sample(plan)),
                None => may_sample = false,
            }
        }
        let problem = SplittingProblem::of(self.ensemble);
        let sampling = may_sample.then_some(strategy);
        let choice = match problem.approach(self.simulator, self.progress)? {
            Approach::WeightedEnsembles(landscape) => {
                self.sample_or_weighted_ensembles(&problem, *landscape, sampling, work)?
            }
            Approach::ForwardFlux(obstacle) => {
                self.sample_or_forward_flux(&problem, obstacle, sampling, work)?
            }
        };
        Ok(match choice {
            Some(MethodChoice::Splitting(mut splitting)) => {
                splitting.hold_against(self.longest);
                MethodChoice::Splitting(splitting)
            }
            Some(sample) => sample,
            None => MethodChoice::Sample(self.sample(work)?.unwrap_or(SamplePlan::LEAST)),
        })
    }

    /// `sampling` is the strategy, if a sample is still in question. There is no choice if no replica
    /// survives its start.
    fn sample_or_weighted_ensembles(
        &mut self,
        problem: &SplittingProblem,
        landscape: Landscape,
        sampling: Option<Strategy>,
        work: PredictedWork,
    ) -> Result<Option<MethodChoice>> {
        let Some(pilot) =
            EnsemblePilot::probe(problem, landscape, self.goal, self.simulator, self.progress)?
        else {
            return Ok(None);
        };
        if let Some(strategy) = sampling {
            let (spikes, variance) = pilot.cost_of_a_life();
            let life = spikes * self.steps_a_spike();
            let is_cheaper =
                self.cost_of_a_step() * life * variance < pilot.price() && variance <= MAX_VARIANCE;
            if (is_cheaper || strategy == Strategy::Sample)
                && 4.0 * MIN_REPLICAS * life <= self.goal.max_effort
                && let Some(plan) = self.sample(work)?
            {
                return Ok(Some(MethodChoice::Sample(plan)));
            }
        }
        Ok(Some(MethodChoice::Splitting(Box::new(pilot.plan(self.simulator, self.progress)?))))
    }

    /// As [`Self::sample_or_weighted_ensembles`], for the other method of splitting.
    fn sample_or_forward_flux(
        &mut self,
        problem: &SplittingProblem,
        obstacle: Option<Diagnostic>,
        sampling: Option<Strategy>,
        work: PredictedWork,
    ) -> Result<Option<MethodChoice>> {
        let (mut may_sample, PrecisionGoal { precision, max_effort }) =
            (sampling.is_some(), self.goal);
        let Some(pilot) =
            FluxPilot::probe(problem, obstacle, max_effort, self.simulator, self.progress)?
        else {
            return Ok(None);
        };
        let probe = pilot.probe.clone();
        if may_sample && probe.sees_deaths() {
            match self.sample(work)? {
                Some(plan) => return Ok(Some(MethodChoice::Sample(plan))),
                None => may_sample = false,
            }
        }
        let (splitting, price) = pilot.plan(precision, self.simulator, self.progress)?;
        // Only the replicas that survive their start tell of a long life.
        let life = (splitting.guess() / probe.alive).value() * probe.steps_a_tick / probe.tick;
        let is_cheaper = self.cost_of_a_step() * life < price || sampling == Some(Strategy::Sample);
        if may_sample
            && is_cheaper
            && 4.0 * MIN_REPLICAS * life <= max_effort
            && let Some(plan) = self.sample(work)?
        {
            return Ok(Some(MethodChoice::Sample(plan)));
        }
        Ok(Some(MethodChoice::Splitting(Box::new(splitting))))
    }

    /// The cost of a step in a vectorised sample, relative to a scalar one.
    fn cost_of_a_step(&self) -> f64 {
        let Ensemble { network, engine, .. } = self.ensemble;
        match if *engine == Engine::Auto { Solver::fastest(network) } else { *engine } {
            // A spike costs about as much as one scalar step, however many kicks it has.
            Engine::Branching => 1.0 / self.steps_a_spike(),
            _ if Walk::engine(network, *engine) == Engine::Tokens => 0.4,
            _ => 1.0,
        }
    }

    pub(super) fn steps_a_spike(&self) -> f64 {
        1.0 + self.ensemble.network.kappa
    }

    /// The metastable estimate, if it is valid, precise enough and cheaper than a sample.
    fn theory(&mut self, work: &PredictedWork) -> Result<Option<Estimate>> {
        let Some(point) = Metastable::if_valid(&self.ensemble.network, work, self.progress)? else {
            return Ok(None);
        };
        let sample = (MIN_REPLICAS + f64::from(FIRST_PILOT)) * work.spikes();
        let (point, precision) = (point.seed(self.ensemble.seed), self.goal.precision);
        let is_dearer = self.ensemble.t_max.is_none() && sample < point.predicted_spikes();
        if is_dearer || point.transient > 0.7 * precision {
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

    fn lives_briefly(&mut self, work: &PredictedWork) -> Result<bool> {
        let Ensemble { network, .. } = self.ensemble;
        if network.variant.has_tokens() {
            // With the control variate, few replicas are needed.
            return Ok(work.spikes() <= 10.0 * SHORT_LIFE * f64::from(network.neurons));
        }
        let events = SHARE * self.goal.max_effort
            / self.steps_a_spike()
            / (PROBES * network.neurons()) as f64;
        let (network, t_max) =
            (network.fully_active(), events.clamp(50.0, SHORT_LIFE) / network.pace());
        let probe = Ensemble::new(network, PROBES).seed(self.seed("probe")).t_max(t_max);
        let (outcomes, _) = probe.job()?.run(&self.simulator.on_cpu(), self.progress)?;
        Ok(outcomes.unbroken().filter(|outcome| outcome.censored).count() as u64 <= PROBES / 8)
    }

    pub(super) fn seed(&self, purpose: &str) -> u64 {
        Key::new(self.ensemble.seed).with_name(purpose).seed()
    }
}
