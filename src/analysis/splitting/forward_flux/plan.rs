//! What one repeat consists of.

use std::sync::atomic::AtomicBool;

use super::repeat::{LifetimeTerms, Repeat, RepeatPlan};
use super::rough_plan::RoughPlan;
use super::totals::RepeatSums;
use crate::analysis::Diagnostic;
use crate::analysis::splitting::SplittingProblem;
use crate::analysis::survivors::{Effort, Probe};
use crate::engines::Walk;
use crate::error::Result;
use crate::numerics::Ln;
use crate::random::{Key, Stream};

pub(super) const REPEATS_A_GRAPH: u32 = 8;

impl SplittingProblem {
    pub(super) fn terms(&self, terms: LifetimeTerms) -> LifetimeTerms {
        if self.is_settled {
            LifetimeTerms { lived: Ln::ZERO, alive: Ln::ONE, ..terms }
        } else {
            terms
        }
    }

    fn repeat(
        &self,
        repeat_plan: &RepeatPlan,
        walk: &Walk,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<Repeat> {
        let repeat = repeat_plan.repeat(walk, stream, effort)?;
        Ok(Repeat { terms: self.terms(repeat.terms), ..repeat })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FluxPlan {
    OneGraph(RepeatPlan),
    /// Each graph has its own rate of deaths, and the mean is that of their lifetimes. So a repeat is
    /// a whole small splitting, on a new graph.
    OwnGraphs {
        scale: f64,
        allowance: f64,
    },
}

impl FluxPlan {
    pub(crate) fn repeat(
        &self,
        problem: &SplittingProblem,
        walk: &Walk,
        key: Key,
        index: u32,
        stop: &AtomicBool,
    ) -> Result<Repeat> {
        let mut effort = Effort::new(stop);
        let stream = |term: u32| Stream::new(key, [index, term, 0, 0]);
        let (scale, allowance) = match self {
            Self::OneGraph(repeat_plan) => {
                return problem.repeat(repeat_plan, walk, stream(0), &mut effort);
            }
            Self::OwnGraphs { scale, allowance } => (*scale, *allowance),
        };
        let (key, network) = (key.with(index.into()), &problem.network);
        let walk = Walk::new(network, problem.engine, key.seed())?;
        let (mut lifetime, mut diagnostic) = (Ln::ZERO, None);
        if let Some(probe) = Probe::of(network, &walk, key, allowance, &mut effort)? {
            effort.allow(allowance);
            let (rough_plan, mut totals) =
                (RoughPlan::new(&walk, &probe, stream(0), &mut effort)?, RepeatSums::default());
            effort.allow(f64::INFINITY);
            if rough_plan.diagnostic.is_none() {
                let (repeat_plan, _) = rough_plan.repeat_plan(scale);
                for repeat in 0..REPEATS_A_GRAPH {
                    totals.add(
                        repeat,
                        problem.repeat(&repeat_plan, &walk, stream(1 + repeat), &mut effort)?,
                    );
                }
            }
            lifetime = totals
                .mean()
                .map_or(problem.terms(rough_plan.rough).lifetime(), |mean| mean.lifetime.value);
            diagnostic = rough_plan
                .diagnostic
                .or(totals.diagnostic())
                .or((!probe.is_settled).then_some(Diagnostic::Unsettled));
        }
        // The graph's lifetime enters the sums as a life that surely ends.
        let terms = LifetimeTerms {
            lived: lifetime,
            alive: Ln::ZERO,
            at_risk: Ln::ONE,
            deaths: Ln::ONE / (lifetime + Ln::of(f64::MIN_POSITIVE)),
        };
        Ok(Repeat { terms, steps: effort.steps, diagnostic })
    }
}
