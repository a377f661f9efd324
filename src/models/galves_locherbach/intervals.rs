//! The intervals between each neuron's spikes, as sums in integers.

use crate::run::trace::FinalStatistics;
use crate::stats::Moments;

pub(super) const BINS: usize = 64;

/// Up to this many neurons, each one's figures are reported too.
const FEW: usize = 8;

pub(super) struct Intervals {
    pub neurons: Vec<IntervalSums>,
    /// The counts of the intervals 1, 2, 3, …; the last bin takes all that are longer.
    pub histogram: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct IntervalSums {
    /// The step of the neuron's last spike, or 0 before its first.
    pub last_spike: u32,
    pub first: u32,
    pub latest: u32,
    pub count: u32,
    pub sum: u32,
    /// The sum of the squares of the intervals.
    pub squares: u64,
    /// The sum of the products of each interval with the one before.
    pub products: u64,
}

impl IntervalSums {
    /// The correlation of successive intervals, and their covariance.
    fn dependence(&self) -> (f64, f64) {
        // The earlier members of the pairs are all intervals but the latest; the later, all but the first.
        let pairs = f64::from(self.count) - 1.0;
        let [(a, var_a), (b, var_b)] = [self.latest, self.first].map(f64::from).map(|left_out| {
            let mean = (f64::from(self.sum) - left_out) / pairs;
            (mean, (self.squares as f64 - left_out * left_out) / pairs - mean * mean)
        });
        let covariance = if pairs >= 3.0 { self.products as f64 / pairs - a * b } else { f64::NAN };
        (covariance / (var_a * var_b).sqrt(), covariance)
    }
}

impl Intervals {
    pub(super) fn new(neurons: usize) -> Self {
        Self { neurons: vec![IntervalSums::default(); neurons], histogram: vec![0; BINS] }
    }

    pub(super) fn add_spike(&mut self, unit: usize, time: u32) {
        let sums = &mut self.neurons[unit];
        let last = std::mem::replace(&mut sums.last_spike, time);
        if last == 0 {
            return;
        }
        let interval = time - last;
        sums.squares += u64::from(interval) * u64::from(interval);
        sums.products += u64::from(interval) * u64::from(sums.latest);
        if sums.count == 0 {
            sums.first = interval;
        }
        sums.latest = interval;
        sums.count += 1;
        sums.sum += interval;
        let bin = &mut self.histogram[(interval as usize).min(BINS) - 1];
        *bin = bin.wrapping_add(1);
    }

    /// The correlation is taken for each neuron and only then averaged: pooling neurons of different
    /// rates would make it positive.
    pub(super) fn final_counts(&self) -> FinalStatistics {
        let known = |value: f64| value.is_finite().then_some(value);
        let (correlations, covariances): (Vec<_>, Vec<_>) =
            self.neurons.iter().map(IntervalSums::dependence).unzip();
        let mean = |all: &[f64]| known(Moments::of(all.iter().copied().filter_map(known)).mean);
        let mut observables = vec![
            ("correlation".to_owned(), mean(&correlations)),
            ("covariance".to_owned(), mean(&covariances)),
        ];
        for (unit, sums) in self.neurons.iter().enumerate().filter(|_| self.neurons.len() <= FEW) {
            observables.extend([
                (format!("rate_of_{unit}"), known(f64::from(sums.count) / f64::from(sums.sum))),
                (format!("correlation_of_{unit}"), known(correlations[unit])),
            ]);
        }
        let counts = self.histogram.iter().map(|&count| count.into()).collect();
        FinalStatistics { observables, counts }
    }
}
