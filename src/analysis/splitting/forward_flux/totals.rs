//! The sums over repeats, and the lifetime that they give.

use super::repeat::{LifetimeTerms, Repeat};
use crate::analysis::{Diagnostic, ValueWithError};
use crate::numerics::Ln;

/// Repeats are dealt to this many batches in turn, whose spread gives the errors. The sums then stay small,
/// and shards that each run some batches add up to the same numbers.
pub(crate) const BATCHES: u32 = 128;

/// The batches that have a repeat, in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RepeatSums(pub Vec<Batch>);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Batch {
    pub batch: u32,
    pub repeats: u32,
    pub steps: u64,
    pub sums: LifetimeTerms,
    /// The count, the sum and the sum of squares of the logarithms of the rates that are not 0.
    pub ln_rates: [f64; 3],
    pub diagnostic: Option<Diagnostic>,
}

pub(crate) struct RepeatMean {
    pub lifetime: ValueWithError,
    pub decay_time: ValueWithError,
    /// The standard deviation of the logarithm of a repeat's rate, and the share of rates that are 0.
    pub spread: f64,
    pub blanks: f64,
    /// The largest share that one batch has of the deaths, or of the time lived.
    pub largest: f64,
}

impl LifetimeTerms {
    fn plus(self, other: Self) -> Self {
        Self {
            lived: self.lived + other.lived,
            alive: self.alive + other.alive,
            at_risk: self.at_risk + other.at_risk,
            deaths: self.deaths + other.deaths,
        }
    }

    pub(crate) fn decay_time(&self) -> Ln {
        self.at_risk / self.deaths
    }

    pub(crate) fn lifetime(&self) -> Ln {
        self.lived + self.alive * self.decay_time()
    }
}

impl RepeatSums {
    fn batch(&mut self, batch: u32) -> &mut Batch {
        let at = self.0.binary_search_by_key(&batch, |own| own.batch).unwrap_or_else(|at| {
            self.0.insert(at, Batch { batch, ..Batch::default() });
            at
        });
        &mut self.0[at]
    }

    /// The repeats of a batch must come in order.
    pub(crate) fn add(&mut self, index: u32, Repeat { terms, steps, diagnostic }: Repeat) {
        let batch = self.batch(index % BATCHES);
        (batch.repeats, batch.steps) = (batch.repeats + 1, batch.steps + steps);
        (batch.sums, batch.diagnostic) = (batch.sums.plus(terms), batch.diagnostic.or(diagnostic));
        if terms.deaths > Ln::ZERO {
            let (Ln(ln), [count, sum, squares]) = (terms.decay_time(), batch.ln_rates);
            batch.ln_rates = [count + 1.0, sum - ln, squares + ln * ln];
        }
    }

    pub(crate) fn has(&self, index: u32) -> bool {
        let at = self.0.binary_search_by_key(&(index % BATCHES), |own| own.batch);
        at.is_ok_and(|at| self.0[at].repeats > index / BATCHES)
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        other.0.iter().for_each(|batch| *self.batch(batch.batch) = batch.clone());
    }

    pub(crate) fn repeats(&self) -> u32 {
        self.0.iter().fold(0, |sum, batch| sum.saturating_add(batch.repeats))
    }

    pub(crate) fn steps(&self) -> f64 {
        self.0.iter().map(|batch| batch.steps as f64).sum()
    }

    pub(crate) fn diagnostic(&self) -> Option<Diagnostic> {
        self.0.iter().find_map(|batch| batch.diagnostic)
    }

    /// Averages the terms, since a mean of lifetimes or of their logarithms is biased. The delta method gives
    /// the errors, and the small bias of dividing by a mean.
    pub(crate) fn mean(&self) -> Option<RepeatMean> {
        let total = self.0.iter().fold(LifetimeTerms::default(), |sum, batch| sum.plus(batch.sums));
        let (batches, repeats) = (self.0.len() as f64, f64::from(self.repeats()));
        if batches < 2.0 || total.deaths == Ln::ZERO {
            return None;
        }
        let in_the_tail = (total.alive * total.decay_time()).share_of(total.lifetime());
        let [mut of_lifetime, mut of_decay, mut bias_of_tail, mut bias_of_decay] = [0.0; 4];
        let mut largest: f64 = 0.0;
        for batch in &self.0 {
            let share = |term: fn(&LifetimeTerms) -> Ln| term(&batch.sums).share_of(term(&total));
            let excess = |term| share(term) - f64::from(batch.repeats) / repeats;
            let [lived, alive] = [excess(|terms| terms.lived), excess(|terms| terms.alive)];
            let (deaths, decay) = (
                excess(|terms| terms.deaths),
                share(|terms| terms.at_risk) - share(|terms| terms.deaths),
            );
            of_lifetime += ((1.0 - in_the_tail) * lived + in_the_tail * (alive + decay)).powi(2);
            of_decay += decay * decay;
            bias_of_decay -= deaths * decay;
            bias_of_tail += (alive - deaths) * decay;
            let weight = in_the_tail * share(|terms| terms.deaths);
            largest = largest.max(weight + (1.0 - in_the_tail) * share(|terms| terms.lived));
        }
        let bessel = batches / (batches - 1.0);
        let measured = |value: Ln, bias: f64, variance: f64| ValueWithError {
            value: value / Ln(bessel * bias),
            error: (bessel * variance).sqrt(),
        };
        let add = |a: [f64; 3], b: [f64; 3]| [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
        let [count, sum, squares] = self.0.iter().map(|batch| batch.ln_rates).fold([0.0; 3], add);
        Some(RepeatMean {
            lifetime: measured(
                total.lifetime() / Ln::of(repeats),
                in_the_tail * bias_of_tail,
                of_lifetime,
            ),
            decay_time: measured(total.decay_time(), bias_of_decay, of_decay),
            spread: ((squares - sum * sum / count).max(0.0) / (count - 1.0).max(1.0)).sqrt(),
            blanks: 1.0 - count / repeats,
            largest,
        })
    }
}
