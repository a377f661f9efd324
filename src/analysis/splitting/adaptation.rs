//! How an estimate moves from stage to stage, as its repeats come in or its goal is raised.

use super::decision::{self, NextAction, RepeatStatistics, next_look};
use super::own_graphs::MeanOverGraphs;
use super::plan::{MAX_ROUNDS, PlanGrowth};
use super::totals::{BATCHES, Batches};
use super::tuning::TUNING;
use super::{AssignedRepeats, Diagnostic, MAX_REPEATS, RepeatStatus, Repeats, Splitting};
use crate::analysis::PrecisionGoal;

/// The precision at which adapting ends, and the fewest repeats with which it can.
#[derive(Clone, Copy)]
pub(super) struct StoppingRule {
    pub precision: f64,
    pub least_repeats: u32,
}

impl Splitting {
    pub(super) fn stopping_rule(&self) -> StoppingRule {
        let precision = match self.is_fine() {
            true => TUNING.precision_of_a_pilot,
            false => self.goal.precision.min(TUNING.coarsest_precision),
        };
        let has_own_graphs = matches!(self.repeats, Repeats::OwnGraphs(_));
        let least_repeats = if has_own_graphs { TUNING.least_graphs } else { TUNING.least_repeats };
        StoppingRule { precision, least_repeats }
    }

    /// Decides what follows, if all the repeats that were wanted have run.
    pub(super) fn adapt(&mut self, rule: StoppingRule) {
        let (repeats, steps) = self.done();
        if self.stage != RepeatStatus::Adapting || repeats < self.wanted {
            return;
        }
        self.steps = steps / f64::from(repeats);
        let precision = if repeats < rule.least_repeats { 0.0 } else { rule.precision };
        let (decision, findings, evidence) = if let Repeats::OwnGraphs(batches) = &self.repeats {
            let Some(mean) = MeanOverGraphs::of(batches) else {
                return self.stage = RepeatStatus::Finished;
            };
            (
                decision::on_own_graphs(mean.findings, precision, mean.is_hopeless),
                Some(mean.findings),
                None,
            )
        } else {
            let evidence = self.evidence();
            let findings = evidence.as_ref().map(|own| own.findings);
            (decision::on_one_graph(findings, precision, self.revisions), findings, evidence)
        };
        match decision {
            NextAction::Stop => {
                match findings.filter(|own| self.is_fine() && own.diagnostics.is_empty()) {
                    Some(findings) => self.fix(findings),
                    None => self.stage = RepeatStatus::Finished,
                }
            }
            NextAction::AddRepeats => {
                let wanted = next_look(repeats).max(rule.least_repeats);
                match self.affords((wanted - repeats).into()) {
                    true => self.wanted = wanted,
                    false => self.stage = RepeatStatus::Capped,
                }
            }
            NextAction::Revise(scaling) => {
                let mut revised = self.revised(scaling);
                revised.wanted = TUNING.first_look;
                if let (Repeats::OneGraph(plan, _), Some(evidence)) =
                    (&mut revised.repeats, evidence)
                {
                    plan.occupations = evidence.occupations;
                }
                match revised.affords(rule.least_repeats.into()) {
                    true => *self = revised,
                    false => self.stage = RepeatStatus::Capped,
                }
            }
        }
    }

    pub(super) fn affords(&self, repeats: f64) -> bool {
        self.effort() + repeats * self.steps <= self.goal.max_effort
    }

    /// The same estimate with a larger plan, and none of its repeats.
    pub(super) fn revised(&self, scaling: PlanGrowth) -> Self {
        let (repeats, growth) = match &self.repeats {
            Repeats::OneGraph(plan, _) => {
                let larger = plan.scaled(scaling);
                let growth = larger.size() / plan.size();
                (Repeats::OneGraph(larger, Batches::default()), growth)
            }
            _ => (Repeats::OwnGraphs(Batches::default()), scaling.length * scaling.density),
        };
        let (spent, revisions, steps) = (self.effort(), self.revisions + 1, growth * self.steps);
        Self { repeats, spent, revisions, steps, ..self.clone() }
    }

    /// The repeats that the precision takes, if each has this relative variance.
    pub(super) fn repeats_for(&self, variance: f64) -> f64 {
        let needed = TUNING.margin * variance / self.goal.precision.powi(2);
        needed.clamp(BATCHES.into(), MAX_REPEATS).ceil()
    }

    /// Ends the pilot of a fine precision. If not even the fewest repeats are affordable, its own estimate stays.
    fn fix(
        &mut self,
        RepeatStatistics { mut variance, variance_of_the_start, .. }: RepeatStatistics,
    ) {
        let care = TUNING.care_for(self.goal.precision);
        let mut fixed = self.revised(PlanGrowth::new(care, care));
        if let Repeats::OneGraph(plan, _) = &mut fixed.repeats {
            let size = plan.size();
            plan.window = MAX_ROUNDS.min((TUNING.longer_window * f64::from(plan.window)) as u32);
            fixed.steps *= plan.size() / size;
            // Only more replicas lower the part of the variance that comes from the start.
            let of_the_start = variance_of_the_start.min(variance);
            variance =
                ((variance - of_the_start) / (care * TUNING.longer_window) + of_the_start) / care;
        }
        fixed.stage = RepeatStatus::Fixed { variance };
        match fixed.affords(BATCHES.into()) {
            true => *self = fixed.sized(variance),
            false => self.stage = RepeatStatus::Capped,
        }
    }

    fn sized(self, variance: f64) -> Self {
        let affordable = (self.goal.max_effort - self.spent) / self.steps;
        Self {
            wanted: self.repeats_for(variance).min(affordable.max(BATCHES.into())) as u32,
            ..self
        }
    }

    /// Goes on towards a higher goal, exactly as a run that had this goal from the start. If that cannot be done
    /// from here, the network must be probed again.
    pub(crate) fn continued(&self, goal: PrecisionGoal) -> Option<Self> {
        let (old, mut next) = (self.goal.precision, Self { goal, at_least: None, ..self.clone() });
        let keeps_its_care = TUNING.care_for(old) == TUNING.care_for(goal.precision);
        match (&self.repeats, self.stage) {
            (Repeats::Unplanned | Repeats::ForwardFlux(_), _) => return None,
            // The effort that each graph may take comes from the cap.
            (Repeats::OwnGraphs(_), _) if goal.max_effort != self.goal.max_effort => return None,
            _ if self.diagnostics.has(Diagnostic::Effort) => return None,
            (_, RepeatStatus::Fixed { variance }) => {
                return keeps_its_care.then(|| next.sized(variance));
            }
            _ if next.stopping_rule().precision > self.stopping_rule().precision => return None,
            _ => next.stage = RepeatStatus::Adapting,
        }
        next.adapt(next.stopping_rule());
        Some(next)
    }

    /// A forecast of the steps that this run still has to take.
    pub(crate) fn steps_left(&self, share: AssignedRepeats) -> f64 {
        let missing = self.missing(share).count() as f64;
        if self.stage != RepeatStatus::Adapting || missing == 0.0 {
            return missing * self.steps;
        }
        let (rule, done) = (self.stopping_rule(), f64::from(self.done().0));
        let variance = match self.lifetime().filter(|_| done >= 8.0) {
            Some(found) => done * found.mean.error.powi(2),
            None => TUNING.usual_variance,
        };
        let adapting = (variance / rule.precision.powi(2) - done).max(missing);
        let fixed = match self.is_fine() {
            true => {
                TUNING.margin * variance
                    / self.goal.precision.powi(2)
                    / f64::from(share.shard.count)
            }
            false => 0.0,
        };
        ((adapting + fixed) * self.steps)
            .min(self.goal.max_effort - self.effort())
            .max(missing * self.steps)
    }
}
