//! What can still be proved of a lifetime that splitting cannot reach.

use super::{Estimand, RepeatStatus, Splitting, SplittingProblem};
use crate::analysis::Diagnostic;
use crate::engines::Ensemble;
use crate::error::Result;
use crate::message::{Message, message};
use crate::numerics::{bound_from_below, number};
use crate::progress::Progress;
use crate::run::Simulator;
use crate::stats::Summary;

const REPLICAS: u64 = 32;

/// The horizon grows until a sample takes this many steps, or this share of the effort.
const STEPS: f64 = 1e8;
const SHARE: f64 = 1.0 / 32.0;

impl Splitting {
    /// Runs plain replicas to a horizon, and says at once what they prove.
    pub(super) fn bound_if_out_of_reach(
        &mut self,
        problem: &SplittingProblem,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<()> {
        let obstacles = [Diagnostic::Effort, Diagnostic::ManyParts, Diagnostic::TooLarge];
        let is_out_of_reach = self.stage == RepeatStatus::Capped
            || obstacles.iter().any(|&own| self.diagnostics.has(own));
        if !is_out_of_reach || self.estimand != Estimand::Lifetime {
            return Ok(());
        }
        let (network, most) = (&problem.network, STEPS.min(SHARE * self.goal.max_effort));
        let sample =
            Ensemble::new(network.clone(), REPLICAS).seed(problem.key.with_name("bound").seed());
        let mut t_max = network.pace().recip();
        self.at_least = loop {
            let (outcomes, _) =
                sample.clone().t_max(t_max).job()?.run(&simulator.on_cpu(), progress)?;
            let summary = Summary::of(outcomes.unbroken());
            let spikes: f64 = outcomes.unbroken().map(|outcome| outcome.spikes as f64).sum();
            if summary.censored == 0 || spikes * (1.0 + network.kappa) >= most {
                break summary.lower_bound();
            }
            t_max *= 4.0;
        };
        let bound = self.at_least.map_or(String::new(), |bound| {
            format!("; plain replicas prove that it is at least {}", bound_from_below(bound))
        });
        let (at, need) = (network.parameters(), self.advice_on_the_effort());
        progress
            .monitor
            .inform(message!("at {at} splitting cannot reach the lifetime{bound}"(need)));
        Ok(())
    }

    /// The cap that the precision would take, as far as the repeats tell.
    fn advice_on_the_effort(&self) -> Message {
        /// The forecast is rough, and a run that is capped again has been waited for in vain.
        const MARGIN: f64 = 4.0;
        if self.stage != RepeatStatus::Capped && !self.diagnostics.has(Diagnostic::Effort) {
            return Message::default();
        }
        let cap = self.goal.max_effort;
        let error = self.evidence().map(|own| own.lifetime.mean.error);
        let forecast = error.map(|error| self.effort() * (error / self.goal.precision).powi(2));
        match forecast.map(|steps| number(MARGIN * steps.max(cap), 1)) {
            Some(steps) => message!("; " [max_effort = steps] " would probably be enough"),
            None => message!(
                "; the cap is too low even for a forecast, so try "
                    [max_effort = number(100.0 * cap, 1)]
            ),
        }
    }
}
