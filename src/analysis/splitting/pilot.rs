//! Finds out what a repeat should do, and how many repeats a precision takes.

use std::sync::atomic::AtomicBool;

use super::draft::Draft;
use super::recipe::{REPEATS_A_GRAPH, Recipe};
use super::repeat::Parts;
use super::tally::{Mean, Tally};
use super::{MAX_SPREAD_OF_GRAPHS, Splitting, Subject};
use crate::analysis::survivors::{Effort, Scout, Survey};
use crate::analysis::{Doubt, Goal, Measured};
use crate::engines::Walk;
use crate::error::Result;
use crate::progress::Progress;
use crate::random::{Key, Stream};
use crate::run::Simulator;

/// The repeats of a round of tuning, and the fewest and most of a whole pilot.
const ROUND: u32 = 16;
const MAX_PILOT: u32 = 256;
const MIN_REPEATS: f64 = 32.0;
pub(super) const MAX_REPEATS: f64 = 1e8;

/// A repeat's effort grows until the logarithms of the rates have no more than this spread.
const GOOD_SPREAD: f64 = 0.65;

/// The share of the effort that a survey, or a draft, may take.
pub(crate) const SHARE: f64 = 1.0 / 32.0;

/// A pilot whose survey is done.
pub(crate) struct Pilot<'a> {
    subject: &'a Subject,
    walk: Walk,
    pub survey: Survey,
    /// The steps that are left.
    budget: f64,
    max_effort: f64,
    doubt: Option<Doubt>,
}

/// A design, with the repeats that have tried it.
struct Tried {
    recipe: Recipe,
    key: Key,
    tally: Tally,
}

impl<'a> Pilot<'a> {
    /// `None` if no replica survives its start.
    pub fn survey(
        subject: &'a Subject,
        max_effort: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Self>> {
        let key = subject.key.with_name("pilot");
        let walk = Walk::new(&subject.network, subject.engine, key.seed())?;
        let mut scout = Scout {
            engine: subject.engine,
            key,
            allowance: SHARE * max_effort,
            steps: 0,
            simulator,
            progress,
        };
        let Some((survey, doubt)) = scout.explore(&subject.network, &walk)? else {
            return Ok(None);
        };
        let budget = max_effort - scout.steps as f64;
        Ok(Some(Self { subject, walk, survey, budget, max_effort, doubt }))
    }

    /// The splitting that should reach the precision, and the steps that it takes for a relative
    /// variance of 1. None of its repeats has run.
    pub fn plan(
        mut self,
        precision: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<(Splitting, f64)> {
        // With several states, the draft gives only a guess, which is not worth much effort.
        let is_doomed = self.doubt == Some(Doubt::SeveralStates);
        let most = if is_doomed { Goal::DEFAULT.max_effort } else { f64::INFINITY };
        let (draft, steps) = simulator.aside(progress, |stop| {
            let mut effort = Effort::new(stop);
            effort.allow(SHARE * self.max_effort.min(most));
            let stream = Stream::new(self.subject.key.with_name("draft"), [0; 4]);
            Ok((Draft::new(&self.walk, &self.survey, stream, &mut effort)?, effort.steps))
        })?;
        self.budget -= steps as f64;
        let obstacle = self.doubt.filter(|_| is_doomed).or(draft.doubt);
        let mut splitting = self.guess(
            &self.subject.parts(draft.rough),
            draft.rough_error,
            self.doubt.or(obstacle),
        );
        let tried = match obstacle {
            None => self.tune(&draft, steps as f64, simulator, progress)?,
            Some(_) => None,
        };
        let Some(mut tried) = tried else { return Ok((splitting, f64::INFINITY)) };
        let mut price = f64::INFINITY;
        while let Some(mean) = tried.tally.mean() {
            let (done, steps) = (f64::from(tried.tally.repeats()), tried.steps());
            let variance = tried.variance(&mean);
            // From the first round alone, so that no choice of a method depends on the precision.
            price = if price.is_finite() { price } else { variance * steps };
            // No effort could make it converge.
            let is_hopeless = mean.spread > MAX_SPREAD_OF_GRAPHS || tried.tally.doubt().is_some();
            let variance = if is_hopeless { 0.0 } else { variance };
            let needed = (variance / precision.powi(2)).max(MIN_REPEATS);
            if 4.0 * done >= needed || done >= MAX_PILOT.into() || 5.0 * done * steps > self.budget
            {
                // The variance is known only roughly, both here and at the end.
                let margin = libm::exp(1.6 * (6.0 / done + 6.0 / needed + 0.016).sqrt());
                let wanted =
                    (margin * variance / precision.powi(2)).clamp(MIN_REPEATS, MAX_REPEATS);
                let affordable = (self.budget / steps).max(ROUND.into());
                splitting.repeats = wanted.min(affordable).ceil() as u32;
                (splitting.steps, splitting.is_capped) = (steps, wanted > affordable);
                splitting.doubt = self.doubt.or(tried.tally.doubt());
                splitting.recipe = Some(tried.recipe);
                break;
            }
            self.extend(&mut tried, 2 * done as u32, simulator, progress)?;
        }
        splitting.precision = precision;
        Ok((splitting, price))
    }

    /// A splitting that has only the draft to go by.
    fn guess(&self, rough: &Parts, error: f64, doubt: Option<Doubt>) -> Splitting {
        Splitting {
            engine: Walk::engine(&self.subject.network, self.subject.engine),
            recipe: None,
            repeats: 0,
            steps: 0.0,
            precision: 0.0,
            is_capped: false,
            guess: Measured { value: rough.lifetime(), error },
            guessed_decay_time: rough.decay_time(),
            doubt: doubt.or(Some(Doubt::Effort)),
            tally: Tally::default(),
        }
    }

    /// Raises the effort of a repeat until the repeats agree. `None` if not even one round is affordable.
    fn tune(
        &mut self,
        draft: &Draft,
        steps_to_draft: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Tried>> {
        let is_affordable = |budget: f64, steps: f64| 3.0 * f64::from(ROUND) * steps <= budget;
        let (mut scale, mut best): (f64, Option<(f64, Tried)>) = (1.0, None);
        loop {
            let (design, steps) = draft.design(scale);
            if !is_affordable(self.budget, steps) {
                break;
            }
            let tried = self.round(Recipe::OneGraph(design), scale, simulator, progress)?;
            let mean = tried.tally.mean();
            let excess = mean.map_or(4.0, |mean| {
                let variance = f64::from(ROUND) * mean.lifetime.error.powi(2);
                (mean.spread / GOOD_SPREAD).powi(2).max(variance).max(16.0 * mean.blanks)
            });
            let is_good = excess <= 1.0 || tried.tally.doubt().is_some();
            best = Some((scale, tried));
            if is_good {
                break;
            }
            scale *= (1.3 * excess).clamp(2.0, 8.0).round();
        }
        let Some((scale, tried)) = best else { return Ok(None) };
        if !self.subject.network.variant.has_own_graphs() {
            return Ok(Some(tried));
        }
        let steps = 2.0 * steps_to_draft + f64::from(REPEATS_A_GRAPH) * tried.steps();
        let recipe = Recipe::OwnGraphs { scale, allowance: SHARE * self.max_effort };
        is_affordable(self.budget, steps)
            .then(|| self.round(recipe, 0.0, simulator, progress))
            .transpose()
    }

    fn round(
        &mut self,
        recipe: Recipe,
        label: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Tried> {
        let key = self.subject.key.with_name("round").with_real(label);
        let mut tried = Tried { recipe, key, tally: Tally::default() };
        self.extend(&mut tried, ROUND, simulator, progress).map(|()| tried)
    }

    fn extend(
        &mut self,
        Tried { recipe, key, tally }: &mut Tried,
        repeats: u32,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<()> {
        let (first, before) = (tally.repeats(), tally.steps());
        let repeat = |task: usize, stop: &AtomicBool| {
            recipe.repeat(self.subject, &self.walk, *key, first + task as u32, stop)
        };
        simulator.in_order((repeats - first) as usize, progress, repeat, |task, repeat| {
            tally.add(first + task as u32, repeat);
            0.0
        })?;
        self.budget -= tally.steps() - before;
        Ok(())
    }
}

impl Tried {
    fn steps(&self) -> f64 {
        self.tally.steps() / f64::from(self.tally.repeats())
    }

    /// The relative variance of a repeat. A few repeats usually miss the tail of its law, which is
    /// nearly log-normal, so the spread of the logarithms has a say.
    fn variance(&self, mean: &Mean) -> f64 {
        let seen = f64::from(self.tally.repeats()) * mean.lifetime.error.powi(2);
        let of_rate = f64::from(self.tally.repeats()) * mean.decay_time.error.powi(2);
        let is_led_by_the_rate = seen > 0.5 * of_rate;
        if is_led_by_the_rate { seen.max(libm::expm1(mean.spread.powi(2))) } else { seen }
    }
}

impl Goal {
    /// Plans a splitting, unless no replica survives its start.
    pub(crate) fn split(
        self,
        subject: &Subject,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Option<Splitting>> {
        let pilot = Pilot::survey(subject, self.max_effort, simulator, progress)?;
        pilot.map(|pilot| Ok(pilot.plan(self.precision, simulator, progress)?.0)).transpose()
    }
}
