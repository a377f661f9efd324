//! Runs the repeats of an estimate on all threads.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use fearless_simd::Level;

use super::adaptation::StoppingRule;
use super::exploration::explore;
use super::plan::PlanGrowth;
use super::problem::GraphSetup;
use super::tuning::TUNING;
use super::{
    AssignedRepeats, GraphLifetimeSums, MAX_REPEATS, MeasuredFlows, RepeatStatus, Repeats,
    Splitting, SplittingProblem,
};
use crate::analysis::effort::Effort;
use crate::analysis::{Diagnostic, PrecisionGoal};
use crate::error::{Error, Result};
use crate::message::{Message, message};
use crate::numerics::{duration, number};
use crate::progress::Progress;
use crate::random::Key;
use crate::run::{RoundGpu, Simulator};

/// The ensembles of all threads together may take this much memory.
const MAX_BYTES: f64 = 6e8;

/// About the speed of a core, where the replicas fit its cache.
pub(super) const STEPS_A_SECOND: f64 = 1e8;

/// What one repeat has found.
enum RepeatResult {
    Flows(Box<MeasuredFlows>),
    Graph(GraphLifetimeSums),
}

/// The work that is left of a run, and the speed at which it goes.
struct TimeForecast {
    left: f64,
    done: f64,
    /// The steps in a second that are assumed until some have been timed.
    speed: f64,
    begun: Instant,
    revised: Instant,
}

impl TimeForecast {
    fn new(splitting: &Splitting, share: AssignedRepeats, simulator: &Simulator) -> Self {
        let (now, speed) = (Instant::now(), STEPS_A_SECOND * splitting.threads(simulator) as f64);
        Self { left: splitting.steps_left(share), done: 0.0, speed, begun: now, revised: now }
    }

    /// Counts a repeat. A new forecast weighs all the evidence, so one is made only now and then, as the
    /// result says.
    fn count(&mut self, steps: f64, left: impl FnOnce() -> f64, progress: &mut Progress) -> bool {
        progress.count(steps);
        (self.left, self.done) = ((self.left - steps).max(0.0), self.done + steps);
        let is_due = self.revised.elapsed().as_secs_f64() > 0.5;
        if is_due {
            let earlier = std::mem::replace(&mut self.left, left());
            progress.revise(earlier, self.left);
            (self.speed, self.revised) =
                (self.done / self.begun.elapsed().as_secs_f64(), Instant::now());
        }
        is_due
    }

    fn seconds_left(&self) -> f64 {
        self.left / self.speed
    }
}

impl Splitting {
    /// Runs a share of the repeats, and offers itself to `save` after each.
    ///
    /// Threads run ahead of the decisions. What they have done beyond the last one is thrown away unseen, so the
    /// result does not depend on their number.
    pub(crate) fn run(
        &mut self,
        problem: &SplittingProblem,
        share: AssignedRepeats,
        (simulator, gpu): (&Simulator, Option<&Arc<RoundGpu>>),
        progress: &mut Progress,
        mut save: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        if self.is_done(share) {
            return Ok(());
        }
        let vector = simulator.vector_level().proof()?;
        let mut setting = simulator.aside(progress, |stop| {
            problem.setting(self.engine, problem.key, vector, &mut Effort::new(stop))
        })?;
        self.check_against(&setting)?;
        setting.landscape.propagator.run_on(gpu);
        let (bulletin, at) = (progress.bulletin(), problem.network.parameters());
        let mut forecast = TimeForecast::new(self, share, simulator);
        bulletin.post(message!("at {at} "(self.status(&forecast))));
        while !self.is_done(share) {
            let (plan, first, mut saved) = (self.clone(), self.done().0, Ok(()));
            let numbers = Vec::from_iter(self.missing(share));
            let is_adapting = self.stage == RepeatStatus::Adapting;
            let number =
                |task: usize| if is_adapting { first + task as u32 } else { numbers[task] };
            let repeat = |task: usize, stop: &AtomicBool| {
                let mut effort = Effort::new(stop);
                let (key, number) = (plan.key(problem.key), number(task));
                let found = match &plan.repeats {
                    Repeats::OneGraph(plan, _) => {
                        RepeatResult::Flows(plan.repeat(&setting, key, number, &mut effort)?.into())
                    }
                    _ => {
                        let key = key.with(number.into());
                        RepeatResult::Graph(plan.on_a_new_graph(
                            problem,
                            key,
                            vector,
                            gpu,
                            &mut effort,
                        )?)
                    }
                };
                RoundGpu::check(gpu).map(|()| (found, effort.steps))
            };
            let collect = |task: usize,
                           (found, steps): (RepeatResult, u64),
                           progress: &mut Progress| {
                self.add(number(task), found, steps, self.stopping_rule());
                if forecast.count(steps as f64, || self.steps_left(share), progress) {
                    bulletin.post(message!("at {at} "(self.status(&forecast))));
                }
                saved = save(self);
                match (self.stage, self.revisions) == (plan.stage, plan.revisions) && saved.is_ok()
                {
                    true => ControlFlow::Continue(()),
                    false => ControlFlow::Break(()),
                }
            };
            let count = if is_adapting { MAX_REPEATS as usize } else { numbers.len() };
            let threads = simulator.on_cpu().threads(plan.threads(simulator));
            threads.in_order_until(count, progress, repeat, collect).and(saved)?;
        }
        drop(bulletin);
        self.bound_if_out_of_reach(problem, simulator, progress)
    }

    fn threads(&self, simulator: &Simulator) -> usize {
        let memory =
            if let Repeats::OneGraph(plan, _) = &self.repeats { plan.memory() } else { 0.0 };
        simulator.thread_count().min((MAX_BYTES / memory) as usize).max(1)
    }

    /// A stored plan serves only if the network still falls into as many parts.
    fn check_against(&self, setting: &GraphSetup) -> Result<()> {
        match &self.repeats {
            Repeats::OneGraph(plan, _)
                if plan.thresholds.len() != setting.landscape.part_count() =>
            {
                Err(Error::input(
                    "the folder's plan for splitting does not fit the parts of its network",
                    message!("choose a new "[out]),
                ))
            }
            _ => Ok(()),
        }
    }

    fn status(&self, forecast: &TimeForecast) -> Message {
        let so_far = match self.lifetime().filter(|own| own.mean.error < 0.5) {
            Some(own) => format!(
                "{} ± {:.0} % so far",
                number(own.mean.value.value(), 2),
                100.0 * own.mean.error
            ),
            None => format!("very roughly {}", number(self.guess.value(), 1)),
        };
        message!("splitting finds {so_far}, and needs about " (duration(forecast.seconds_left())) " more")
    }

    fn key(&self, key: Key) -> Key {
        key.with_name("plan").with(self.revisions.into())
    }

    fn add(&mut self, number: u32, found: RepeatResult, steps: u64, rule: StoppingRule) {
        match (&mut self.repeats, found) {
            (Repeats::OneGraph(_, batches), RepeatResult::Flows(flows)) => {
                batches.add(number, &flows, steps)
            }
            (Repeats::OwnGraphs(batches), RepeatResult::Graph(graph)) => {
                batches.add(number, &graph, steps);
                // One graph that fails decides the matter, so the rest need not run.
                if self.stage == RepeatStatus::Adapting && !graph.diagnostics.is_empty() {
                    (self.stage, self.wanted) = (RepeatStatus::Finished, batches.repeats());
                    self.diagnostics |= graph.diagnostics;
                }
            }
            _ => unreachable!("a repeat is of its plan's kind"),
        }
        self.adapt(rule);
    }

    /// A whole small splitting, on this thread.
    fn on_a_new_graph(
        &self,
        problem: &SplittingProblem,
        key: Key,
        vector: Level,
        gpu: Option<&Arc<RoundGpu>>,
        effort: &mut Effort,
    ) -> Result<GraphLifetimeSums> {
        let rule = StoppingRule {
            precision: TUNING.precision_of_a_graph,
            least_repeats: TUNING.repeats_of_a_graph,
        };
        let max_effort = self.goal.max_effort / f64::from(TUNING.least_graphs);
        effort.allow(max_effort / f64::from(rule.least_repeats));
        let mut setting = problem.setting(self.engine, key, vector, effort)?;
        let Some(found) = explore(&setting, key, effort, &|_| ())? else {
            return Ok(GraphLifetimeSums {
                diagnostics: Diagnostic::RareStart.into(),
                ..Default::default()
            });
        };
        effort.allow(f64::INFINITY);
        setting.landscape.propagator.run_on(gpu);
        let goal = PrecisionGoal { precision: rule.precision, max_effort };
        let mut own = Self::new(&found, self.engine, self.estimand, goal, effort.steps);
        if let Repeats::OneGraph(..) = own.repeats {
            own = own.revised(PlanGrowth::new(self.care(), self.care())).if_affordable();
        }
        while let Repeats::OneGraph(plan, batches) = &own.repeats
            && own.stage == RepeatStatus::Adapting
        {
            let (number, before) = (batches.repeats(), effort.steps);
            let flows = plan.repeat(&setting, own.key(key), number, effort)?;
            own.add(number, RepeatResult::Flows(flows.into()), effort.steps - before, rule);
        }
        Ok(GraphLifetimeSums::of(own.lifetime().expect("no repeat is missing"), own.done().0))
    }
}
