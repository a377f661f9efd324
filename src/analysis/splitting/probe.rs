//! The first look at a network that splitting takes, and the plan that comes of it.

use std::sync::atomic::AtomicBool;

use super::exploration::{Exploration, explore};
use super::plan::PlanGrowth;
use super::run::STEPS_A_SECOND;
use super::totals::Batches;
use super::tuning::TUNING;
use super::{Estimand, RepeatStatus, Repeats, Splitting, SplittingProblem};
use crate::analysis::effort::Effort;
use crate::analysis::{Diagnostic, PrecisionGoal};
use crate::engines::{Engine, Propagator};
use crate::error::Result;
use crate::message::message;
use crate::numerics::{Ln, duration, number};
use crate::progress::{Bulletin, Progress};
use crate::run::Simulator;

/// The repeats that a plan needs at the least take about this many times the steps of its exploration.
const COST_OF_A_PLAN: f64 = 16.0;

pub(in crate::analysis) struct SplittingProbe {
    found: Exploration,
    splitting: Splitting,
}

impl SplittingProbe {
    /// There is no probe if no replica survives its start.
    pub(in crate::analysis) fn of(
        problem: &SplittingProblem,
        goal: PrecisionGoal,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Self>> {
        let (network, key) = (&problem.network, problem.key.with_name("probe"));
        let (engine, vector) =
            (Propagator::engine(network, problem.engine), simulator.vector_level().proof()?);
        let (at, has_own_graphs) = (network.parameters(), network.variant.has_own_graphs());
        let graphs = if has_own_graphs { f64::from(TUNING.least_graphs) } else { 1.0 };
        let bulletin = progress.bulletin();
        let allowance = goal.max_effort / COST_OF_A_PLAN / graphs;
        let [soonest, latest] =
            [1.0, 4.0].map(|slowness| duration(slowness * allowance / STEPS_A_SECOND));
        bulletin.post(message!(
            "at {at} splitting is looking for the ways in which the network dies; if it finds none, it gives up "
            "after {soonest} to {latest}"
        ));
        let probe = |stop: &AtomicBool| {
            let mut effort = Effort::new(stop);
            effort.allow(allowance);
            let setting = problem.setting(engine, problem.key, vector, &mut effort)?;
            if setting.landscape.has_too_many_parts() {
                // Such a network gets only a guess, which is not worth much effort.
                effort
                    .allow(goal.max_effort.min(PrecisionGoal::DEFAULT.max_effort) / COST_OF_A_PLAN);
            }
            let report = |found: &Exploration| report(&bulletin, &at.to_string(), found);
            Ok((explore(&setting, key, &mut effort, &report)?, effort.steps))
        };
        let (found, steps) = simulator.aside(progress, probe)?;
        drop(bulletin);
        Ok(found.map(|found| {
            let mut splitting = Splitting::new(&found, engine, problem.estimand, goal, steps);
            if has_own_graphs && splitting.wanted > 0 {
                splitting.steps =
                    steps as f64 + f64::from(TUNING.repeats_of_a_graph) * splitting.steps;
                splitting.repeats = Repeats::OwnGraphs(Batches::default());
            } else if let Repeats::OneGraph(plan, _) = &mut splitting.repeats {
                let factor =
                    (TUNING.least_steps / splitting.steps).clamp(1.0, TUNING.spare_density);
                *plan = plan.scaled(PlanGrowth::new(1.0, factor));
                splitting.steps = found.steps_a_round * plan.size();
            }
            Self { found, splitting: splitting.if_affordable() }
        }))
    }

    /// About the spikes of a life, and the relative variance of its length.
    pub(in crate::analysis) fn life(&self) -> (f64, f64) {
        let Exploration { lifetime, longest_life, spike_rate, .. } = self.found;
        (lifetime * spike_rate, (2.0 * (longest_life / lifetime) - 1.0).max(1.0))
    }

    /// About the steps that splitting takes for a relative variance of 1.
    pub(in crate::analysis) fn price(&self) -> f64 {
        match self.splitting.repeats {
            Repeats::Unplanned => f64::INFINITY,
            _ => TUNING.usual_variance * self.splitting.steps,
        }
    }

    /// The estimate, of which no repeat has run.
    pub(in crate::analysis) fn into_splitting(
        mut self,
        problem: &SplittingProblem,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Splitting> {
        self.splitting.bound_if_out_of_reach(problem, simulator, progress)?;
        Ok(self.splitting)
    }
}

fn report(bulletin: &Bulletin, at: &str, found: &Exploration) {
    let rough = number(found.lifetime, 1);
    let parts =
        if found.parts > 1 { format!(" among its {} parts", found.parts) } else { String::new() };
    bulletin.post(match found.has_seen_deaths {
        true => format!("at {at} splitting has found a lifetime of very roughly {rough}, and is looking for other ways to die{parts}"),
        false => format!("at {at} splitting has found no way to die yet{parts}; the lifetime is probably over {rough}"),
    });
}

impl Splitting {
    pub(super) fn new(
        found: &Exploration,
        engine: Engine,
        estimand: Estimand,
        goal: PrecisionGoal,
        steps: u64,
    ) -> Self {
        let guess =
            if estimand == Estimand::Lifetime { found.lifetime } else { found.longest_life };
        let planned = Self {
            engine,
            estimand,
            goal,
            guess: Ln::of(guess),
            guess_error: 1.0,
            guessed_decay_time: Ln::of(found.longest_life),
            at_least: None,
            longest_seen: 0.0,
            diagnostics: found.diagnostics,
            spent: steps as f64,
            revisions: 0,
            stage: RepeatStatus::Adapting,
            wanted: TUNING.first_look,
            steps: found.steps_a_repeat(),
            repeats: Repeats::Unplanned,
        };
        match found.plan.clone().filter(|_| found.diagnostics.is_empty()) {
            Some(plan) => Self { repeats: Repeats::OneGraph(plan, Batches::default()), ..planned },
            None => planned.unplanned(),
        }
    }

    fn unplanned(self) -> Self {
        Self {
            stage: RepeatStatus::Finished,
            wanted: 0,
            steps: 0.0,
            repeats: Repeats::Unplanned,
            ..self
        }
    }

    pub(super) fn if_affordable(mut self) -> Self {
        self.diagnostics
            .add_if(!self.affords(self.wanted.into()) && self.wanted > 0, Diagnostic::Effort);
        if self.diagnostics.is_empty() { self } else { self.unplanned() }
    }
}

impl PrecisionGoal {
    /// Plans the splitting that reaches this goal, unless no replica survives its start.
    pub(crate) fn split(
        self,
        problem: &SplittingProblem,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Splitting>> {
        let probe = SplittingProbe::of(problem, self, simulator, progress)?;
        probe.map(|probe| probe.into_splitting(problem, simulator, progress)).transpose()
    }
}
