//! The size and the length of the populations: at first, and after a census that was not good enough.

use std::ops::ControlFlow;

use super::census::{Census, POPULATIONS, Schedule};
use super::probe::Relaxation;
use crate::analysis::{Diagnostic, Diagnostics, PrecisionGoal};
use crate::error::{Error, Result};
use crate::message::message;
use crate::network::Parameters;
use crate::numerics::number;
use crate::run::Simulator;

/// The bounds on the default number of replicas. Where none dies there is no bias, and fewer are enough.
const REPLICAS: [f64; 2] = [200.0, 2000.0];
const REPLICAS_WITHOUT_DEATHS: f64 = 4.0;

/// A window has at least so many looks.
const LOOKS: f64 = 32.0;

/// A drift of the first number of standard errors doubles a default burn-in. One of the second is a diagnostic.
const DRIFTS: [f64; 2] = [3.0, 4.0];

/// A default burn-in grows to at most this many times the probe's.
const MAX_LENGTHENING: f64 = 64.0;

/// A default burn-in lasts at least the first number of sojourns of the other parts, and a converged one the second.
const SOJOURNS: [f64; 2] = [5.0, 3.0];

const MAX_BYTES: f64 = 8e9;
const MAX_STEPS: f64 = 1e15;

/// The settings of a Fleming–Viot run. A probe of the network chooses those that are left open.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlemingViot {
    pub replicas: Option<u64>,
    pub burn_in: Option<f64>,
    pub t_end: Option<f64>,
    /// Unless the replicas are given, the first populations take about so many steps in all.
    pub steps: f64,
    /// Where replicas die, a population has at least so many by default.
    pub fewest_replicas: f64,
}

impl Default for FlemingViot {
    fn default() -> Self {
        Self {
            replicas: None,
            burn_in: None,
            t_end: None,
            steps: 2e8,
            fewest_replicas: REPLICAS[0],
        }
    }
}

impl FlemingViot {
    pub(super) fn first_schedule(&self, probe: &Relaxation, goal: PrecisionGoal) -> Schedule {
        let patient =
            probe.sojourn.map(|time| self.schedule(probe, probe.settling.max(SOJOURNS[0] * time)));
        let affordable = patient.filter(|schedule| schedule.steps(probe) <= goal.max_effort);
        affordable.unwrap_or_else(|| self.schedule(probe, probe.settling))
    }

    fn schedule(&self, probe: &Relaxation, settling: f64) -> Schedule {
        let burn_in = self.burn_in.unwrap_or(settling.min(self.t_end.unwrap_or(f64::MAX) / 2.0));
        let t_end = self.t_end.unwrap_or(burn_in + settling);
        let fewest = if probe.sees_deaths { self.fewest_replicas } else { REPLICAS_WITHOUT_DEATHS };
        let affordable = self.steps / (POPULATIONS as f64 * t_end * probe.steps);
        let replicas = self
            .replicas
            .map_or(affordable.clamp(fewest, REPLICAS[1]) as usize, |given| given as usize);
        Schedule {
            replicas,
            burn_in,
            t_end,
            span: probe.span.min((t_end - burn_in) / LOOKS).max(probe.span / 32.0),
        }
    }

    /// The schedule that follows a whole census, or else the diagnostics with which that census stands.
    pub(super) fn next_schedule(
        &self,
        census: &Census,
        probe: &Relaxation,
        goal: PrecisionGoal,
    ) -> ControlFlow<Diagnostics, Schedule> {
        let (now, drift, disagreement) = (census.schedule, census.drift(), census.disagreement());
        let is_affordable = |next: &Schedule| next.steps(probe) <= goal.max_effort;
        let (first, may_lengthen) =
            (self.first_schedule(probe, goal), self.burn_in.or(self.t_end).is_none());
        let longer = Some(self.schedule(probe, 2.0 * now.burn_in))
            .filter(|next| may_lengthen && next.burn_in <= MAX_LENGTHENING * first.burn_in)
            .map(|next| {
                if next.steps(probe) < now.steps(probe) {
                    Schedule { replicas: now.replicas, ..next }
                } else {
                    next
                }
            });
        if let Some(next) =
            longer.filter(|next| drift.max(disagreement) > DRIFTS[0] && is_affordable(next))
        {
            return ControlFlow::Continue(next);
        }
        // The probe's own choice of a burn-in has a wide margin.
        let is_late_enough = 4.0 * now.burn_in >= probe.settling && probe.is_settled;
        let outlasts_the_parts =
            probe.sojourn.is_some_and(|time| now.burn_in >= SOJOURNS[1] * time);
        let can_be_raised = !may_lengthen && probe.sojourn.is_some();
        let diagnostics = Diagnostics::of_failed([
            (
                outlasts_the_parts,
                if can_be_raised { Diagnostic::BurnIn } else { Diagnostic::SeveralStates },
            ),
            (is_late_enough && drift <= DRIFTS[1], Diagnostic::BurnIn),
            (
                disagreement <= DRIFTS[1],
                if may_lengthen { Diagnostic::SeveralStates } else { Diagnostic::BurnIn },
            ),
        ]);
        match self
            .more_precise(now)
            .filter(|_| diagnostics.is_empty() && census.error() > goal.precision)
        {
            Some(next) if is_affordable(&next) => ControlFlow::Continue(next),
            Some(_) => ControlFlow::Break(Diagnostic::Imprecise.into()),
            None => ControlFlow::Break(diagnostics),
        }
    }

    /// A schedule with smaller errors, unless the settings leave nothing open. More replicas also lower the bias.
    fn more_precise(&self, now: Schedule) -> Option<Schedule> {
        let longer = Schedule { t_end: 2.0 * now.t_end - now.burn_in, ..now };
        match (self.replicas, self.t_end) {
            (None, None) => Some(Schedule { replicas: 2 * now.replicas, ..longer }),
            (None, Some(_)) => Some(Schedule { replicas: 4 * now.replicas, ..now }),
            (Some(_), None) => Some(Schedule { t_end: 2.0 * longer.t_end - now.burn_in, ..now }),
            (Some(_), Some(_)) => None,
        }
    }
}

impl Schedule {
    pub(crate) fn steps(&self, probe: &Relaxation) -> f64 {
        POPULATIONS as f64 * self.replicas as f64 * self.t_end * probe.steps
    }

    pub(super) fn check(
        &self,
        probe: &Relaxation,
        at: &Parameters,
        simulator: &Simulator,
    ) -> Result<()> {
        let (replicas, steps) = (self.replicas, self.steps(probe));
        let bytes = (replicas * simulator.thread_count().min(POPULATIONS)) as f64 * probe.bytes;
        if bytes > MAX_BYTES {
            let gigabytes = number(bytes / 1e9, 2);
            Err(Error::input(
                message!(
                    "at {at}, {replicas} replicas on each thread would take {gigabytes} GB, over the limit of 8"
                ),
                message!("lower " [replicas] " or " [threads]),
            ))
        } else if steps > MAX_STEPS {
            Err(Error::input(
                format!("at {at}, this run could never end: it takes {} steps", number(steps, 2)),
                message!("lower " [replicas] ", " [burn_in] " or " [t_end]),
            ))
        } else {
            Ok(())
        }
    }
}
