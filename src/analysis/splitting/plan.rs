//! What one repeat does, and what it finds.

use super::chain::{Flows, Occupation};
use super::ensemble::{EnsembleSetup, MAX_BYTES, Resolution, StartPhase, WeightedEnsemble};
use super::problem::GraphSetup;
use super::totals::RepeatSum;
use crate::analysis::effort::{Effort, Halt};
use crate::analysis::landscape::MAX_PARTS;
use crate::random::Key;

pub(super) const MAX_STARTS: u32 = 1 << 20;
pub(super) const MAX_TRIALS: f64 = 1e5;
pub(super) const MAX_DENSITY: f64 = 1e4;
pub(super) const MAX_ROUNDS: u32 = 1 << 27;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EnsemblePlan {
    pub resolution: Resolution,
    /// For each part, the active members with which it is on.
    pub thresholds: Vec<u32>,
    /// For each part, the life that it must be found to have when it is on alone. That is 0 if the part is
    /// short-lived, or the start cannot reach it.
    pub least_lives: Vec<f64>,
    pub starts: u32,
    /// The rounds in which the start is followed exactly. Those in which the tails then fill come next, and last
    /// those in which the flows are measured.
    pub start: u32,
    pub burn_in: u32,
    pub window: u32,
    /// An estimate of where a life spends its time.
    pub occupations: Vec<Occupation>,
    /// The memory of an ensemble at a density of 1.
    pub bytes: f64,
}

/// The flows that repeats have measured.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MeasuredFlows {
    /// The flows out of the start, over the whole run.
    pub start: Flows,
    /// The same, had the start been half as long.
    pub short_start: Flows,
    /// The flows out of the other states: in the second half of the burn-in, and in each half of the window.
    pub early: Flows,
    pub middle: Flows,
    pub late: Flows,
    /// The window's flows without the excursions that were longer than most of the burn-in.
    pub brief: Flows,
    /// The weight that was still at the start in the end.
    pub unsettled: f64,
}

impl RepeatSum for MeasuredFlows {
    fn add(&mut self, more: &Self) {
        self.start.add(&more.start);
        self.short_start.add(&more.short_start);
        self.early.add(&more.early);
        self.middle.add(&more.middle);
        self.late.add(&more.late);
        self.brief.add(&more.brief);
        self.unsettled += more.unsettled;
    }
}

impl EnsemblePlan {
    pub(super) fn repeat(
        &self,
        setting: &GraphSetup,
        key: Key,
        number: u32,
        effort: &mut Effort,
    ) -> Result<MeasuredFlows, Halt> {
        let beginning = EnsembleSetup {
            propagator: &setting.landscape.propagator,
            order_parameter: &setting.order_parameters[number as usize % 2],
            thresholds: &self.thresholds,
            starts: self.starts,
        };
        let key = key.with(number.into());
        let mut ensemble = WeightedEnsemble::start(beginning, self.resolution, key, effort)?;
        let eighths = |count: u32| (count * self.burn_in).div_ceil(8);
        ensemble.ledger.longest_brief = self.burn_in;
        for next in [StartPhase::SecondHalfOfTheStart, StartPhase::Settled] {
            ensemble.run(self.start.div_ceil(2), effort)?;
            ensemble.phase = next;
        }
        for _ in 0..2 {
            ensemble.run(eighths(1), effort)?;
            ensemble.reweight(&self.occupations);
        }
        let mut flows_in =
            |rounds: u32| ensemble.run(rounds, effort).map(|()| ensemble.ledger.take_flows());
        flows_in(eighths(2))?;
        let early = flows_in(eighths(4))?.flows;
        let (middle, late) =
            (flows_in(self.window.div_ceil(2))?, flows_in(self.window.div_ceil(2))?);
        let ([start, short_start], unsettled) =
            (ensemble.ledger.flows_of_the_start(), ensemble.unsettled());
        let brief = Flows::sum([&middle.brief, &late.brief]);
        Ok(MeasuredFlows {
            start,
            short_start,
            early,
            middle: middle.flows,
            late: late.flows,
            brief,
            unsettled,
        })
    }

    /// The cost of a repeat is about in proportion to this.
    pub(super) fn size(&self) -> f64 {
        let Resolution { density, density_at_start, .. } = self.resolution;
        density_at_start * f64::from(self.start) + density * f64::from(self.burn_in + self.window)
    }

    pub(super) fn memory(&self) -> f64 {
        self.bytes * self.resolution.density.max(self.resolution.density_at_start)
    }

    /// Multiplies the length of a repeat and its two densities, as far as their limits allow.
    pub(super) fn scaled(
        &self,
        PlanGrowth { length, density, density_at_start }: PlanGrowth,
    ) -> Self {
        let most = MAX_DENSITY.min(MAX_BYTES as f64 / self.bytes);
        let denser = |own: f64, factor: f64| (own * factor).min(most).max(own);
        let longer = |rounds: u32| ((length * f64::from(rounds)) as u32).min(MAX_ROUNDS);
        let resolution = Resolution {
            density: denser(self.resolution.density, density),
            density_at_start: denser(self.resolution.density_at_start, density_at_start),
            trials: (density_at_start * self.resolution.trials).min(MAX_TRIALS),
            ..self.resolution
        };
        let [start, burn_in, window] = [self.start, self.burn_in, self.window].map(longer);
        Self { resolution, start, burn_in, window, ..self.clone() }
    }

    /// Whether a probe could have planned it, which a damaged folder may not hold.
    pub(super) fn is_possible(&self) -> bool {
        let (Resolution { span, density, density_at_start, trials, .. }, parts) =
            (self.resolution, self.thresholds.len());
        let is_occupation = |&Occupation { state, time, .. }: &Occupation| {
            state > 0 && usize::from(state) >> parts == 0 && time > 0.0 && time.is_finite()
        };
        (span > 0.0
            && span.is_finite()
            && [density, density_at_start].iter().all(|own| (1.0..=MAX_DENSITY).contains(own)))
            && (0.0..=MAX_TRIALS).contains(&trials)
            && (1..=MAX_PARTS).contains(&parts)
            && self.least_lives.len() == parts
            && (1..=MAX_STARTS).contains(&self.starts)
            && self.start.max(self.burn_in).max(self.window) <= MAX_ROUNDS
            && self.occupations.iter().all(is_occupation)
    }
}

/// The factors by which a plan grows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PlanGrowth {
    pub length: f64,
    pub density: f64,
    pub density_at_start: f64,
}

impl PlanGrowth {
    pub(super) const fn new(length: f64, density: f64) -> Self {
        Self { length, density, density_at_start: density }
    }
}
