//! The simulations that a search asks for. Each is kept, so a search that starts again finds its way back for free.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::axis::Axis;
use super::sums::SpreadSums;
use crate::analysis::medium::{Medium, Runs};
use crate::analysis::quasi_stationary::{FlemingViot, LawEstimate, LawRun, ONE_NEURON};
use crate::analysis::{Diagnostic, PrecisionGoal};
use crate::engines::{Engine, Ensemble};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::random::Key;
use crate::run::{RoundGpu, Simulator};

/// A batch takes about so many steps and has enough survivors to fill the lanes, within the bounds on its runs.
const STEPS_OF_A_BATCH: f64 = 2e7;
const SURVIVORS_OF_A_BATCH: f64 = 64.0;
const BATCH: [f64; 2] = [256.0, 65_536.0];

/// No critical avalanche has this many spikes, times the square of the horizon.
const EXPLOSION: f64 = 16.0;

/// The populations of a law take about so many steps, unless its precision needs more.
const STEPS_OF_A_LAW: f64 = 1e7;

/// The results of the simulations, each under the key of its random streams.
#[derive(Clone, Debug, Default)]
pub(crate) struct MeasurementLog {
    pub spreads: BTreeMap<String, SpreadSums>,
    /// There is no law where all replicas died at once.
    pub laws: BTreeMap<String, Option<Susceptibility>>,
}

/// Var(A)/E[A] in the quasi-stationary law.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Susceptibility {
    pub value: f64,
    pub se: f64,
    pub mean_active: f64,
    /// Whether the law had forgotten its start.
    pub is_steady: bool,
    pub steps: f64,
}

impl Susceptibility {
    /// Whether the survivors are all but sure to be a single neuron that is still waiting to fire. With facilitation
    /// such a neuron can outlast any activity that spreads.
    pub(super) fn is_of_one_neuron(&self) -> bool {
        self.mean_active < ONE_NEURON
    }
}

/// Why a search cannot go on.
pub(super) enum Interruption {
    Effort,
    Border,
    Error(Error),
}

impl From<Error> for Interruption {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Runs the simulations of one point.
pub(crate) struct Experimenter<'a, 'w> {
    pub axis: &'a Axis,
    pub goal: PrecisionGoal,
    pub engine: Engine,
    pub key: Key,
    pub simulator: &'a Simulator,
    pub gpu: Option<&'a Arc<RoundGpu>>,
    pub progress: &'a mut Progress<'w>,
    pub log: &'a mut MeasurementLog,
    /// Is offered the log whenever that has grown.
    pub save: &'a mut dyn FnMut(&MeasurementLog) -> Result<()>,
    /// The steps of all that the search has asked for.
    pub steps: f64,
}

impl Experimenter<'_, '_> {
    /// The times of the looks. The horizon is a power of two, in units of a neuron's time.
    pub(super) fn looks(&self, coordinate: f64, horizon: u32) -> Vec<f64> {
        let pace = self.axis.network_at(coordinate).pace();
        (1..=horizon.ilog2()).map(|power| f64::from(1u32 << power) / pace).collect()
    }

    /// Adds so many runs to those at a coordinate.
    pub(super) fn spread(
        &mut self,
        medium: &Medium,
        (coordinate, horizon): (f64, u32),
        runs: u64,
        sums: &mut SpreadSums,
    ) -> Result<(), Interruption> {
        let steps_a_run = sums.steps / sums.runs.max(1) as f64;
        if self.steps + steps_a_run * runs as f64 > self.goal.max_effort {
            return Err(Interruption::Effort);
        }
        let key = self.key.with_real(coordinate).with(horizon.into()).with(sums.runs).with(runs);
        if !self.log.spreads.contains_key(&key.hexadecimal()) {
            let survival = sums.alive.last().map_or(1.0, |alive| alive / sums.runs as f64);
            let batch = (STEPS_OF_A_BATCH / steps_a_run).max(SURVIVORS_OF_A_BATCH / survival);
            let batches = (runs as f64 / batch.clamp(BATCH[0], BATCH[1])).ceil() as u64;
            let (network, looks, gpu) =
                (self.axis.network_at(coordinate), self.looks(coordinate, horizon), self.gpu);
            let max_size = (EXPLOSION * f64::from(horizon).powi(2)) as u64;
            let run = |batch: usize, stop: &AtomicBool| {
                let count = runs.div_ceil(batches) as usize;
                let runs = Runs {
                    key: key.with(batch as u64),
                    count,
                    from: None,
                    looks: &looks,
                    max_size,
                };
                Ok(SpreadSums::of(&medium.spread(&network, runs, gpu, stop)?.1))
            };
            let mut all = SpreadSums::default();
            self.simulator.in_order(batches as usize, self.progress, run, |_, own| {
                all.add(&own);
                0.0
            })?;
            self.log.spreads.insert(key.hexadecimal(), all);
            (self.save)(self.log)?;
        }
        let more = &self.log.spreads[&key.hexadecimal()];
        self.steps += more.steps;
        sums.add(more);
        if more.has_reached_the_border { Err(Interruption::Border) } else { Ok(()) }
    }

    /// The susceptibility at a coordinate, to this relative error if so many steps allow it. There is none where all
    /// replicas die at once.
    pub(super) fn susceptibility(
        &mut self,
        coordinate: f64,
        goal: PrecisionGoal,
        method: FlemingViot,
    ) -> Result<Option<Susceptibility>, Interruption> {
        if self.steps > self.goal.max_effort {
            return Err(Interruption::Effort);
        }
        let key =
            self.key.with_real(coordinate).with_real(goal.precision).with_real(goal.max_effort);
        if !self.log.laws.contains_key(&key.hexadecimal()) {
            let network = self.axis.network_at(coordinate).fully_active();
            let point = Ensemble::new(network, 1).seed(key.seed()).engine(self.engine);
            let mut estimate = LawEstimate::new(&point, goal);
            let method = FlemingViot { steps: STEPS_OF_A_LAW, ..method };
            // A law counts its own progress, which is no share of the search.
            let (simulator, outer) = (self.simulator, &mut *self.progress);
            let mut monitor = |_| {
                if outer.goes_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            let progress = &mut Progress::new(&mut monitor, 1.0);
            let lives =
                LawRun { point: &point, method, simulator, progress, save: &mut |_| Ok(()) }
                    .observe(&mut estimate, self.gpu)?;
            self.log.laws.insert(key.hexadecimal(), lives.then(|| estimate.susceptibility()));
            (self.save)(self.log)?;
        }
        let found = self.log.laws[&key.hexadecimal()];
        self.steps += found.map_or(0.0, |own| own.steps);
        Ok(found)
    }
}

impl LawEstimate {
    fn susceptibility(&self) -> Susceptibility {
        let (census, probe) =
            self.census.as_ref().zip(self.relaxation).expect("the law has been observed");
        let own = census.susceptibility();
        Susceptibility {
            value: own.mean,
            se: own.se(),
            mean_active: census.over(|one| one.moment(1)).mean,
            is_steady: census.diagnostics.without(Diagnostic::Imprecise).is_empty(),
            steps: census.schedule.steps(&probe),
        }
    }
}
