//! The time averages of independent populations under one schedule.

use std::collections::BTreeMap;

use super::probe::Opening;
use crate::analysis::effort::{Effort, Halt};
use crate::analysis::survivors::Survivors;
use crate::analysis::{Diagnostics, ValueWithError};
use crate::engines::{Population, Propagator};
use crate::random::Key;
use crate::stats::Moments;

pub(crate) const POPULATIONS: usize = 16;

/// A population counts deaths only if it has seen so many.
const LEAST_DEATHS: u64 = 10;

/// Each half of the burn-in, and the window, has at least so many rounds.
const LEAST_ROUNDS: f64 = 4.0;

/// What each population does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Schedule {
    pub replicas: usize,
    pub burn_in: f64,
    pub t_end: f64,
    /// The longest round.
    pub span: f64,
}

/// The populations of one schedule that have run, in order.
#[derive(Clone, Debug)]
pub(crate) struct Census {
    pub schedule: Schedule,
    pub has_own_graphs: bool,
    pub populations: Vec<PopulationCounts>,
    /// There is an entry for each neuron of a fixed graph.
    pub neurons: Vec<NeuronSums>,
    /// Whether no other schedule follows. Only then are the diagnostics known.
    pub is_final: bool,
    pub diagnostics: Diagnostics,
}

/// What one population did in the window. A is the number of active neurons.
#[derive(Clone, Debug, Default)]
pub(crate) struct PopulationCounts {
    /// The share of the looks at each value of A.
    pub shares: BTreeMap<u32, f64>,
    pub time_alive: f64,
    pub spikes: u64,
    pub deaths: u64,
    /// The mean of A in the second half of the burn-in.
    pub early_mean: f64,
}

/// Sums over the populations for one neuron.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NeuronSums {
    pub rates: f64,
    pub squared_rates: f64,
    pub active_shares: f64,
}

impl PopulationCounts {
    pub(crate) fn moment(&self, power: i32) -> f64 {
        self.shares.iter().map(|(&active, share)| f64::from(active).powi(power) * share).sum()
    }

    pub(super) fn spike_rate(&self) -> f64 {
        self.spikes as f64 / self.time_alive
    }
}

impl Schedule {
    /// Runs one population, and also watches each of the first `neurons`. The burn-in begins with the short rounds of
    /// the `opening`. Returns nothing if all its replicas died in one round.
    pub(super) fn run(
        &self,
        propagator: &Propagator,
        neurons: usize,
        opening: Option<Opening>,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Option<(PopulationCounts, Vec<NeuronSums>)>, Halt> {
        let mut survivors = Survivors::start(propagator, self.replicas, key, effort)?;
        let (mut counts, mut early) = (PopulationCounts::default(), [0.0; 2]);
        let add_early = |population: &Population| {
            for fate in population.fates() {
                early = [early[0] + f64::from(fate.active), early[1] + f64::from(fate.active > 0)];
            }
        };
        let mut unwatched = self.burn_in / 2.0;
        if let Some(Opening { time, span }) = opening.filter(|opening| opening.span < self.span) {
            let time = time.min(unwatched / 2.0);
            if !(Self { span, ..*self }).watch(&mut survivors, time, |_| (), effort)? {
                return Ok(None);
            }
            unwatched -= time;
        }
        let mut lives = self.watch(&mut survivors, unwatched, |_| (), effort)?
            && self.watch(&mut survivors, self.burn_in / 2.0, add_early, effort)?;
        if neurons > 0 {
            survivors.population.count_spikes();
        }
        let (mut times_active, mut values) = (vec![0u64; neurons], Vec::new());
        let add = |population: &Population| {
            for (slot, fate) in population.fates().iter().enumerate() {
                counts.time_alive += fate.time_alive;
                counts.spikes += u64::from(fate.spikes);
                if neurons > 0 {
                    population
                        .active(slot)
                        .iter()
                        .for_each(|&neuron| times_active[neuron as usize] += 1);
                }
            }
            values.clear();
            values.extend(population.fates().iter().map(|fate| fate.active));
            values.sort_unstable();
            for equal in values.chunk_by(u32::eq) {
                *counts.shares.entry(equal[0]).or_default() += equal.len() as f64;
            }
        };
        lives = lives && self.watch(&mut survivors, self.t_end - self.burn_in, add, effort)?;
        counts.deaths = counts.shares.remove(&0).unwrap_or(0.0) as u64;
        let looks: f64 = counts.shares.values().sum();
        counts.shares.values_mut().for_each(|share| *share /= looks);
        counts.early_mean = early[0] / early[1];
        let of_a_neuron = |(&spikes, times): (&u64, u64)| {
            let rate = spikes as f64 / counts.time_alive;
            NeuronSums {
                rates: rate,
                squared_rates: rate * rate,
                active_shares: times as f64 / looks,
            }
        };
        let by_neuron = survivors
            .population
            .spikes_by_neuron()
            .iter()
            .zip(times_active)
            .map(of_a_neuron)
            .collect();
        Ok(lives.then_some((counts, by_neuron)))
    }

    /// Runs for a time, with a look after each round. Returns false if no replica was left.
    fn watch(
        &self,
        survivors: &mut Survivors,
        time: f64,
        mut look: impl FnMut(&Population),
        effort: &mut Effort,
    ) -> Result<bool, Halt> {
        let rounds = (time / self.span).ceil().max(LEAST_ROUNDS);
        for _ in 0..rounds as u64 {
            if !survivors.advance(Survivors::is_active, time / rounds, effort)? {
                return Ok(false);
            }
            look(&survivors.population);
        }
        Ok(true)
    }
}

impl Census {
    pub(super) fn add(&mut self, counts: PopulationCounts, by_neuron: &[NeuronSums]) {
        self.populations.push(counts);
        self.neurons.resize(by_neuron.len(), NeuronSums::default());
        for (sums, more) in self.neurons.iter_mut().zip(by_neuron) {
            sums.rates += more.rates;
            sums.squared_rates += more.squared_rates;
            sums.active_shares += more.active_shares;
        }
    }

    pub(crate) fn over(&self, value: impl Fn(&PopulationCounts) -> f64 + Clone) -> Moments {
        Moments::of(self.populations.iter().map(value))
    }

    /// Each population's share in Var(A)/E[A]. On random graphs that is its own graph's ratio.
    pub(crate) fn susceptibility(&self) -> Moments {
        let (first, second) =
            (self.over(|one| one.moment(1)).mean, self.over(|one| one.moment(2)).mean);
        self.over(|one| match self.has_own_graphs {
            true => one.moment(2) / one.moment(1) - one.moment(1),
            // This is the ratio's tangent at the means, so its spread gives the error.
            false => {
                (one.moment(2) + second * (1.0 - one.moment(1) / first)) / first - one.moment(1)
            }
        })
    }

    /// The largest relative error of the mean of A, the spike rate and the susceptibility.
    pub(super) fn error(&self) -> f64 {
        let all = [
            self.over(|one| one.moment(1)),
            self.over(PopulationCounts::spike_rate),
            self.susceptibility(),
        ];
        all.iter().map(|own| own.se() / own.mean).fold(0.0, f64::max)
    }

    /// The standard errors by which A moved between the burn-in's second half and the window, at the most, for the
    /// populations together and for those of each start.
    pub(super) fn drift(&self) -> f64 {
        let change = |one: &PopulationCounts| one.moment(1) - one.early_mean;
        let all = self.over(change);
        errors_off(all.mean, all.se()).max(self.contrast(change))
    }

    /// The standard errors by which the populations of the two starts differ, before the window or in it.
    pub(super) fn disagreement(&self) -> f64 {
        self.contrast(|one| one.early_mean).max(self.contrast(|one| one.moment(1)))
    }

    fn contrast(&self, value: impl Fn(&PopulationCounts) -> f64 + Copy) -> f64 {
        let [one, other] =
            [0, 1].map(|first| Moments::of(self.populations[first..].iter().step_by(2).map(value)));
        errors_off(one.mean - other.mean, one.se().hypot(other.se()))
    }

    /// About the decay time, or the least that it can be if few replicas died.
    pub(super) fn least_life(&self) -> f64 {
        let deaths: u64 = self.populations.iter().map(|one| one.deaths).sum();
        self.populations.iter().map(|one| one.time_alive).sum::<f64>() / (deaths + 1) as f64
    }

    /// The decay time from the deaths, unless they are too few for this precision. Over random graphs it is the mean
    /// of each graph's.
    pub(super) fn decay_time(&self, precision: f64) -> Option<ValueWithError> {
        let time = if self.has_own_graphs {
            // One more death makes the inverse of a Poisson count unbiased.
            let times = self.over(|one| one.time_alive / (one.deaths + 1) as f64);
            ValueWithError::new(times.mean, times.se())
        } else {
            let rates = self.over(|one| one.deaths as f64 / one.time_alive);
            ValueWithError::new(rates.mean.recip(), rates.se() / rates.mean.powi(2))
        };
        let has_enough = self.populations.iter().all(|one| one.deaths >= LEAST_DEATHS);
        (has_enough && time.error <= precision).then_some(time)
    }
}

fn errors_off(difference: f64, se: f64) -> f64 {
    if difference == 0.0 { 0.0 } else { difference.abs() / se }
}
