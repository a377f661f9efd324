//! What one repeat does.

use std::sync::atomic::AtomicBool;

use super::chain::Occupation;
use super::ensemble::{Beginning, Resolution, WeightedEnsemble};
use super::landscape::Landscape;
use super::parts::MAX_PARTS;
use super::totals::{BATCHES, FlowBatch};
use crate::analysis::survivors::Effort;
use crate::error::{Error, Result};
use crate::message::message;
use crate::random::Key;

pub(super) const MAX_STARTS: u32 = 1 << 20;
pub(super) const MAX_DENSITY: f64 = 1e4;
pub(super) const MAX_ROUNDS: u32 = 1 << 24;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EnsemblePlan {
    pub resolution: Resolution,
    /// For each part, the active members with which it is on.
    pub thresholds: Vec<u32>,
    /// For each part, the life that it must be found to have when it is on alone. That is 0 if the part is
    /// short-lived, or the start cannot reach it.
    pub least_lives: Vec<f64>,
    pub starts: u32,
    /// The rounds in which the tails fill, and those in which the flows are then measured. Replicas count as
    /// having forgotten their start after a third of the burn-in.
    pub burn_in: u32,
    pub window: u32,
    /// The pilot's estimate of where a life spends its time.
    pub occupations: Vec<Occupation>,
}

impl EnsemblePlan {
    pub(super) fn repeat(
        &self,
        landscape: &Landscape,
        key: Key,
        number: u32,
        stop: &AtomicBool,
    ) -> Result<FlowBatch> {
        let (effort, key) = (&mut Effort::new(stop), key.with(number.into()));
        let order_parameter = &landscape.order_parameters[number as usize % 2];
        let beginning = Beginning {
            landscape,
            order_parameter,
            thresholds: &self.thresholds,
            starts: self.starts,
        };
        let mut ensemble = WeightedEnsemble::start(beginning, self.resolution, key, effort)?;
        let twelfths = |count: u32| (count * self.burn_in).div_ceil(12);
        ensemble.run(twelfths(4), effort)?;
        ensemble.has_settled = true;
        ensemble.screen_newcomers(&self.occupations, twelfths(3));
        for _ in 0..2 {
            ensemble.run(twelfths(1), effort)?;
            ensemble.reweight(&self.occupations);
        }
        ensemble.ledger.take_flows();
        ensemble.run(twelfths(3), effort)?;
        let early = ensemble.ledger.take_flows();
        ensemble.run(twelfths(3), effort)?;
        ensemble.ledger.take_flows();
        ensemble.run(self.window, effort)?;
        Ok(FlowBatch {
            batch: number % BATCHES,
            repeats: 1,
            steps: effort.steps,
            start: ensemble.ledger.flows_of_the_start(),
            early,
            window: ensemble.ledger.take_flows(),
            unsettled: ensemble.unsettled(),
        })
    }

    pub(super) fn rounds(&self) -> f64 {
        f64::from(self.burn_in) + f64::from(self.window)
    }

    /// Whether a pilot could have planned it, which a damaged folder may not hold.
    pub(super) fn is_possible(&self) -> bool {
        let (Resolution { span, density, density_at_start }, parts) =
            (self.resolution, self.thresholds.len());
        let is_occupation = |&Occupation { state, time, .. }: &Occupation| {
            state > 0 && usize::from(state) >> parts == 0 && time > 0.0 && time.is_finite()
        };
        (span > 0.0
            && span.is_finite()
            && [density, density_at_start].iter().all(|own| (1.0..=MAX_DENSITY).contains(own)))
            && (1..=MAX_PARTS).contains(&parts)
            && self.least_lives.len() == parts
            && (1..=MAX_STARTS).contains(&self.starts)
            && self.burn_in.max(self.window) <= 8 * MAX_ROUNDS
            && self.occupations.iter().all(is_occupation)
    }

    /// A stored plan serves only if the network still falls into as many parts.
    pub(crate) fn check_against(&self, landscape: &Landscape) -> Result<()> {
        if self.thresholds.len() == landscape.parts.members.len() {
            return Ok(());
        }
        Err(Error::input(
            "the folder's plan for splitting does not fit the parts of its network",
            message!("ask for a finer " [precision] ", which makes a new plan, or choose a new " [out]),
        ))
    }
}
