//! Builds a ladder level by level, in trials that are not used again, and shares the work out.

use super::ladder::{Arrivals, Ladder, Stage};
use super::repeat::{Design, Flux, Parts};
use crate::analysis::Doubt;
use crate::analysis::survivors::{Effort, Halt, Survey};
use crate::engines::Walk;
use crate::error::Result;
use crate::numerics::Ln;
use crate::random::Stream;

/// The chance of passing a stage that its spacing aims at.
const CHANCE: f64 = 0.25;
const TRIALS: f64 = 256.0;
const MIN_ARRIVALS: usize = 24;

/// The relative variance of a repeat's rate, if no trial had anything in common with another.
const VARIANCE: f64 = 0.2;

/// A trial may take this many times as long as the network takes to settle.
const PATIENCE: f64 = 200.0;

/// Some hundreds of copies are held at once.
const MAX_BYTES: usize = 1 << 22;

pub(super) struct Draft {
    /// Its effort is still to be shared out.
    design: Design,
    /// The cost of a stray, and then of a trial of each stage.
    costs: Vec<Cost>,
    steps_a_tick: f64,
    /// The logarithm of the share of replicas that is lost in a repeat.
    loss: f64,
    /// From the trials of the draft. Beyond its last level it is extrapolated.
    pub rough: Parts,
    pub rough_error: f64,
    /// Why the ladder does not reach 0, if it does not.
    pub doubt: Option<Doubt>,
}

struct Cost {
    steps: f64,
    /// Of the outcome, over the square of its mean.
    variance: f64,
}

impl Draft {
    pub fn new(walk: &Walk, survey: &Survey, stream: Stream, effort: &mut Effort) -> Result<Self> {
        let home = survey.mean.round() as u32;
        let top = if survey.sees_deaths() { 0 } else { (survey.mean - survey.sd) as u32 };
        let patience = (PATIENCE * survey.settling as f64 * survey.steps_a_tick) as u64;
        let ladder = Ladder { home, top: top.min(home - 1), stages: Vec::new(), patience };
        let Survey { tick, settling, lived, alive, .. } = *survey;
        let loss = -alive.0;
        // So many that their weights stay alike, and that they do not all die in one tick.
        let replicas = (2.0 + survey.size as f64 * loss.sqrt() + 4.0 * loss) as usize;
        let deaths = Ln::of(survey.deaths.max(1) as f64);
        let mut draft = Self {
            design: Design { replicas, tick, settling, window: 0, ladder },
            costs: Vec::new(),
            steps_a_tick: survey.steps_a_tick,
            loss,
            rough: Parts { lived, alive, at_risk: Ln::of(survey.time_alive), deaths },
            rough_error: 1.0,
            doubt: None,
        };
        match draft.build(walk, survey, stream, effort) {
            Err(Halt::Exhausted) => draft.extrapolate(survey),
            built => built?,
        }
        Ok(draft)
    }

    fn build(
        &mut self,
        walk: &Walk,
        survey: &Survey,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<(), Halt> {
        if survey.sees_deaths() {
            let ticks = survey.time_alive / survey.tick / survey.deaths as f64;
            self.costs.push(Cost { steps: ticks * self.steps_a_tick, variance: 4.0 });
            return Ok(());
        } else if survey.bytes > MAX_BYTES {
            return Err(Halt::Exhausted);
        }
        let (mut arrivals, mut stream) = self.strays(walk, stream, effort)?;
        let (mut spacing, mut trials) = ((survey.sd / 2.0).max(1.0), TRIALS);
        while let from @ 1.. = self.last_level() {
            let (to, before) = (from.saturating_sub(spacing.round() as u32), effort.steps);
            let mut ladder = self.design.ladder.clone();
            ladder.stages.push(Stage { from, to, trials: trials as u64, keep: 1.0 });
            let stage = ladder.stages.len() - 1;
            let next = ladder.descend(stage, &arrivals, &mut stream, effort)?;
            if next.was_caught {
                self.doubt = Some(Doubt::SeveralStates);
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
            ladder.stages[stage].keep = chance.sqrt();
            let steps = (effort.steps - before) as f64 / trials;
            self.costs.push(Cost { steps, variance: (1.0 / chance - 1.0).max(0.5) });
            self.rough.deaths = self.rough.deaths * Ln::of(chance);
            let stretch = (libm::log(CHANCE) / libm::log(chance)).sqrt().clamp(0.5, 2.0);
            (spacing, trials) =
                ((spacing * stretch).max(1.0), TRIALS.max(TRIALS * CHANCE / chance));
            (self.design.ladder, arrivals) = (ladder, next);
        }
        Ok(())
    }

    /// The first arrivals, with their cost and their rate.
    fn strays<'a>(
        &mut self,
        walk: &'a Walk,
        mut stream: Stream,
        effort: &mut Effort,
    ) -> Result<(Arrivals<'a>, Stream), Halt> {
        loop {
            let mut flux = Flux::settled(&self.design, walk, stream, effort)?;
            let before = effort.steps;
            while flux.strays.arrivals.all.len() < 2 * MIN_ARRIVALS && flux.parts().alive > Ln::ZERO
            {
                flux.watch(self.design.settling.div_ceil(8), effort)?;
            }
            stream = flux.population.stream;
            let Parts { at_risk, deaths, alive, .. } = flux.parts();
            if alive > Ln::ZERO {
                let steps = (effort.steps - before) as f64 / flux.strays.arrivals.all.len() as f64;
                self.costs.push(Cost { steps, variance: 1.0 });
                self.rough = Parts { at_risk, deaths, ..self.rough };
                return Ok((flux.strays.arrivals, stream));
            }
        }
    }

    fn last_level(&self) -> u32 {
        let ladder = &self.design.ladder;
        ladder.stages.last().map_or(ladder.top, |stage| stage.to)
    }

    /// Takes the score for a normal variable, whose tail is thinner than that of any network tried.
    fn extrapolate(&mut self, survey: &Survey) {
        let depth = survey.mean - f64::from(self.last_level());
        let so_far: f64 =
            self.design.ladder.stages.iter().map(|stage| -2.0 * libm::log(stage.keep)).sum();
        let curvature =
            if so_far > 3.0 { so_far / depth.powi(2) } else { 0.5 / survey.sd.max(0.5).powi(2) };
        let beyond = curvature * (survey.mean.powi(2) - depth.powi(2)).max(0.0);
        self.rough.deaths = self.rough.deaths / Ln(beyond);
        (self.rough_error, self.doubt) = (1.0 + beyond / 2.0, Some(Doubt::Effort));
    }

    /// The design that has the least variance for its cost, at a multiple of the basic effort; and the
    /// steps that a repeat of it is expected to take.
    pub fn design(&self, scale: f64) -> (Design, f64) {
        let sum: f64 = self.costs.iter().map(|cost| (cost.variance * cost.steps).sqrt()).sum();
        let count = |cost: &Cost| {
            let best = (cost.variance / cost.steps).sqrt() * sum / VARIANCE;
            (scale * best.max(8.0 * (1.0 + cost.variance))).ceil()
        };
        let mut design = self.design.clone();
        for (stage, cost) in design.ladder.stages.iter_mut().zip(&self.costs[1..]) {
            stage.trials = count(cost) as u64;
        }
        let ticks = count(&self.costs[0]) * self.costs[0].steps / self.steps_a_tick;
        if self.loss > 0.5 {
            // Where many die, a longer window would only make the weights more uneven.
            let replicas = (scale * design.replicas as f64).max(ticks / design.settling as f64);
            design.replicas = replicas as usize;
        }
        design.window = ((ticks / design.replicas as f64) as u64).max(design.settling / 4);
        let ticks = design.replicas as f64 * (design.settling + design.window) as f64;
        let trials: f64 = self.costs[1..].iter().map(|cost| count(cost) * cost.steps).sum();
        (design, ticks * self.steps_a_tick + trials)
    }
}
