//! Places the interfaces one by one, in trials that are not used again, and shares the work among them.

use super::interfaces::{Arrivals, Interfaces, Stage};
use super::repeat::{Flux, LifetimeTerms, RepeatPlan};
use crate::analysis::Diagnostic;
use crate::analysis::survivors::{Effort, Halt, Probe};
use crate::engines::Walk;
use crate::error::Result;
use crate::numerics::Ln;
use crate::random::Stream;

/// The interfaces are spaced so that a trial passes a stage with this chance.
const CHANCE: f64 = 0.25;
const TRIALS: f64 = 256.0;
const MIN_ARRIVALS: usize = 24;

/// The relative variance of a repeat's rate, if no trial had anything in common with another.
const VARIANCE: f64 = 0.2;

/// A trial may take this many times as long as the network takes to settle.
const MAX_TRIAL_LENGTH: f64 = 200.0;

/// Some hundreds of copies are held at once.
const MAX_BYTES: usize = 1 << 22;

pub(super) struct RoughPlan {
    repeat_plan: RepeatPlan,
    /// The cost of a crossing, and then of a trial of each stage.
    costs: Vec<Cost>,
    steps_a_tick: f64,
    /// The logarithm of the share of replicas that is lost in a repeat.
    loss: f64,
    /// A rough lifetime from these trials, extrapolated beyond the last interface.
    pub rough: LifetimeTerms,
    pub rough_error: f64,
    /// Why the interfaces do not reach 0, if they do not.
    pub diagnostic: Option<Diagnostic>,
}

struct Cost {
    steps: f64,
    /// The relative variance of one trial.
    variance: f64,
}

impl RoughPlan {
    pub(super) fn new(
        walk: &Walk,
        probe: &Probe,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<Self> {
        let basin = probe.mean.round() as u32;
        let first = if probe.sees_deaths() { 0 } else { (probe.mean - probe.sd) as u32 };
        let max_steps = (MAX_TRIAL_LENGTH * probe.settling as f64 * probe.steps_a_tick) as u64;
        let interfaces =
            Interfaces { basin, first: first.min(basin - 1), stages: Vec::new(), max_steps };
        let Probe { tick, settling, lived, alive, .. } = *probe;
        let loss = -alive.0;
        // There are enough replicas to keep their weights alike, and to outlast a tick.
        let replicas = (2.0 + probe.size as f64 * loss.sqrt() + 4.0 * loss) as usize;
        let deaths = Ln::of(probe.deaths.max(1) as f64);
        let mut rough_plan = Self {
            repeat_plan: RepeatPlan { replicas, tick, settling, window: 0, interfaces },
            costs: Vec::new(),
            steps_a_tick: probe.steps_a_tick,
            loss,
            rough: LifetimeTerms { lived, alive, at_risk: Ln::of(probe.time_alive), deaths },
            rough_error: 1.0,
            diagnostic: None,
        };
        match rough_plan.build(walk, probe, stream, effort) {
            Err(Halt::Exhausted) => rough_plan.extrapolate(probe),
            built => built?,
        }
        Ok(rough_plan)
    }

    fn build(
        &mut self,
        walk: &Walk,
        probe: &Probe,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<(), Halt> {
        if probe.sees_deaths() {
            let ticks = probe.time_alive / probe.tick / probe.deaths as f64;
            self.costs.push(Cost { steps: ticks * self.steps_a_tick, variance: 4.0 });
            return Ok(());
        } else if probe.bytes > MAX_BYTES {
            return Err(Halt::Exhausted);
        }
        let (mut arrivals, mut stream) = self.crossings(walk, stream, effort)?;
        let (mut spacing, mut trials) = ((probe.sd / 2.0).max(1.0), TRIALS);
        while let from @ 1.. = self.last_interface() {
            let (to, before) = (from.saturating_sub(spacing.round() as u32), effort.steps);
            let mut interfaces = self.repeat_plan.interfaces.clone();
            interfaces.stages.push(Stage { from, to, trials: trials as u64, keep: 1.0 });
            let stage = interfaces.stages.len() - 1;
            let next = interfaces.descend(stage, &arrivals, &mut stream, effort)?;
            if next.was_caught {
                self.diagnostic = Some(Diagnostic::SeveralStates);
                break;
            } else if next.all.len() < MIN_ARRIVALS {
                (spacing, trials) = if from - to > 1 {
                    ((spacing / 2.0).max(1.0), trials)
                } else {
                    (1.0, 4.0 * trials)
                };
                continue;
            }
            let chance = next.weight().share_of(arrivals.weight()).min(0.99);
            interfaces.stages[stage].keep = chance.sqrt();
            let steps = (effort.steps - before) as f64 / trials;
            self.costs.push(Cost { steps, variance: (1.0 / chance - 1.0).max(0.5) });
            self.rough.deaths = self.rough.deaths * Ln::of(chance);
            let stretch = (libm::log(CHANCE) / libm::log(chance)).sqrt().clamp(0.5, 2.0);
            (spacing, trials) =
                ((spacing * stretch).max(1.0), TRIALS.max(TRIALS * CHANCE / chance));
            (self.repeat_plan.interfaces, arrivals) = (interfaces, next);
        }
        Ok(())
    }

    /// The first arrivals, with their cost and their rate.
    fn crossings<'a>(
        &mut self,
        walk: &'a Walk,
        mut stream: Stream,
        effort: &mut Effort,
    ) -> Result<(Arrivals<'a>, Stream), Halt> {
        loop {
            let mut flux = Flux::settled(&self.repeat_plan, walk, stream, effort)?;
            let before = effort.steps;
            while flux.crossings.arrivals.all.len() < 2 * MIN_ARRIVALS
                && flux.terms().alive > Ln::ZERO
            {
                flux.watch(self.repeat_plan.settling.div_ceil(8), effort)?;
            }
            stream = flux.population.stream;
            let LifetimeTerms { at_risk, deaths, alive, .. } = flux.terms();
            if alive > Ln::ZERO {
                let steps =
                    (effort.steps - before) as f64 / flux.crossings.arrivals.all.len() as f64;
                self.costs.push(Cost { steps, variance: 1.0 });
                self.rough = LifetimeTerms { at_risk, deaths, ..self.rough };
                return Ok((flux.crossings.arrivals, stream));
            }
        }
    }

    fn last_interface(&self) -> u32 {
        let interfaces = &self.repeat_plan.interfaces;
        interfaces.stages.last().map_or(interfaces.first, |stage| stage.to)
    }

    /// Takes the order parameter for a normal variable, whose tail is thinner than that of any network tried.
    fn extrapolate(&mut self, probe: &Probe) {
        let depth = probe.mean - f64::from(self.last_interface());
        let so_far: f64 = self
            .repeat_plan
            .interfaces
            .stages
            .iter()
            .map(|stage| -2.0 * libm::log(stage.keep))
            .sum();
        let curvature =
            if so_far > 3.0 { so_far / depth.powi(2) } else { 0.5 / probe.sd.max(0.5).powi(2) };
        let beyond = curvature * (probe.mean.powi(2) - depth.powi(2)).max(0.0);
        self.rough.deaths = self.rough.deaths / Ln(beyond);
        (self.rough_error, self.diagnostic) = (1.0 + beyond / 2.0, Some(Diagnostic::Effort));
    }

    /// The plan of least variance for its cost, at a multiple of the basic effort, and the expected steps of
    /// a repeat.
    pub(super) fn repeat_plan(&self, scale: f64) -> (RepeatPlan, f64) {
        let sum: f64 = self.costs.iter().map(|cost| (cost.variance * cost.steps).sqrt()).sum();
        let count = |cost: &Cost| {
            let best = (cost.variance / cost.steps).sqrt() * sum / VARIANCE;
            (scale * best.max(8.0 * (1.0 + cost.variance))).ceil()
        };
        let mut repeat_plan = self.repeat_plan.clone();
        for (stage, cost) in repeat_plan.interfaces.stages.iter_mut().zip(&self.costs[1..]) {
            stage.trials = count(cost) as u64;
        }
        let ticks = count(&self.costs[0]) * self.costs[0].steps / self.steps_a_tick;
        if self.loss > 0.5 {
            // Where many die, a longer window would only make the weights more uneven.
            let replicas =
                (scale * repeat_plan.replicas as f64).max(ticks / repeat_plan.settling as f64);
            repeat_plan.replicas = replicas as usize;
        }
        repeat_plan.window =
            ((ticks / repeat_plan.replicas as f64) as u64).max(repeat_plan.settling / 4);
        let ticks =
            repeat_plan.replicas as f64 * (repeat_plan.settling + repeat_plan.window) as f64;
        let trials: f64 = self.costs[1..].iter().map(|cost| count(cost) * cost.steps).sum();
        (repeat_plan, ticks * self.steps_a_tick + trials)
    }
}
