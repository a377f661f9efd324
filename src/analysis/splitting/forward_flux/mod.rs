//! Forward flux sampling (Allen, Warren and ten Wolde 2005). It wins on lattices, and where no graph is fixed,
//! since the number of active neurons then tells how near a network is to dying.

mod interfaces;
mod pilot;
mod plan;
mod repeat;
mod rough_plan;
#[cfg(test)]
mod tests;
mod totals;

pub(crate) use interfaces::{Interfaces, Stage};
pub(in crate::analysis) use pilot::FluxPilot;
pub(crate) use plan::FluxPlan;
pub(crate) use repeat::{LifetimeTerms, RepeatPlan};
pub(super) use totals::BATCHES;
pub(crate) use totals::{Batch, RepeatSums};

use crate::analysis::{Diagnostic, Lifetime, LifetimeMethod};

/// If the logarithms of the repeats' rates spread more than this, the repeats miss what decides the mean.
const MAX_SPREAD: f64 = 1.1;
/// The largest trusted spread of the logarithms of the lifetimes of random graphs.
const MAX_SPREAD_OF_GRAPHS: f64 = 2.2;

/// A plan, and the sums of its repeats that have run.
#[derive(Clone, Debug)]
pub(crate) struct ForwardFlux {
    pub plan: FluxPlan,
    pub totals: RepeatSums,
}

impl ForwardFlux {
    pub(super) fn is_possible(&self) -> bool {
        match &self.plan {
            FluxPlan::OneGraph(repeat_plan) => repeat_plan.is_possible(),
            FluxPlan::OwnGraphs { scale, allowance } => *scale >= 1.0 && *allowance > 0.0,
        }
    }

    /// There is no lifetime while too few repeats have run.
    pub(super) fn lifetime(&self) -> Option<Lifetime> {
        let mean = self.totals.mean()?;
        let has_one_graph = matches!(self.plan, FluxPlan::OneGraph(_));
        let is_lopsided = mean.blanks > 0.2 || mean.largest > 0.4;
        // The mean of a log-normal law comes from ever rarer values as its spread grows.
        let sampled_spread = (f64::from(self.totals.repeats()).ln() / 2.0).sqrt();
        let (most, if_wider) = match has_one_graph {
            true => (MAX_SPREAD, Diagnostic::Disagreement),
            false => (sampled_spread.min(MAX_SPREAD_OF_GRAPHS), Diagnostic::RareGraphs),
        };
        let of_the_spread = (mean.spread > most || is_lopsided).then_some(if_wider);
        Some(Lifetime {
            mean: mean.lifetime,
            decay_time: has_one_graph.then_some(mean.decay_time),
            method: LifetimeMethod::Splitting,
            diagnostic: self.totals.diagnostic().or(of_the_spread),
        })
    }
}
