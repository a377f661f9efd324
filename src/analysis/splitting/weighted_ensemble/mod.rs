//! The weighted ensemble method (Huber and Kim 1996), with a Markov chain over the network's long-lived states
//! as in nonequilibrium umbrella sampling (Warmflash, Bhimalapuram and Dinner 2007). It wins on graphs with
//! hubs or modules, and from starts that seldom ignite.
//!
//! Such a method errs by missing a way to die, and its repeats then agree. So every other repeat follows a
//! second order parameter, and the two halves must agree.

mod chain;
mod ensemble;
mod evidence;
mod exploration;
mod landscape;
mod ledger;
mod modules;
mod order_parameter;
mod parts;
mod pilot;
mod plan;
mod probe;
mod resampling;
mod totals;
mod transmission;

use std::sync::atomic::AtomicBool;

pub(crate) use chain::{Flows, Occupation};
pub(crate) use ensemble::Resolution;
pub(in crate::analysis) use landscape::Landscape;
pub(in crate::analysis) use pilot::EnsemblePilot;
pub(crate) use plan::EnsemblePlan;
pub(super) use totals::BATCHES;
pub(crate) use totals::{FlowBatch, FlowSums};

use crate::analysis::Lifetime;
use crate::error::Result;
use crate::progress::Progress;
use crate::random::Key;
use crate::run::Simulator;

/// A plan, and the sums of its repeats that have run.
#[derive(Clone, Debug)]
pub(crate) struct EnsembleRepeats {
    pub plan: EnsemblePlan,
    pub totals: FlowSums,
}

impl EnsembleRepeats {
    /// Runs the repeats with these numbers, and counts so many steps for each.
    pub(super) fn run(
        &mut self,
        landscape: &Landscape,
        key: Key,
        numbers: &[u32],
        steps: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<()> {
        let repeat =
            |task: usize, stop: &AtomicBool| self.plan.repeat(landscape, key, numbers[task], stop);
        simulator.in_order(numbers.len(), progress, repeat, |_, repeat| {
            self.totals.add(repeat);
            steps
        })
    }

    pub(super) fn is_possible(&self) -> bool {
        self.plan.is_possible() && self.totals.is_possible()
    }

    /// There is no lifetime until the repeats have reached extinction from every state that they have seen.
    pub(super) fn lifetime(&self, precision: f64) -> Option<Lifetime> {
        Some(evidence::Evidence::of(self)?.lifetime(precision))
    }
}
