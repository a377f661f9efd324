//! Each neuron's intervals between spikes, as sums in integers. The shader keeps the same columns.

use crate::gpu::wide;
use crate::run::trace::FinalCounts;
use crate::stats::Moments;

/// Columns 0 and 1 hold the potential and whether the neuron has just fired.
const LAST_SPIKE: usize = 2;
const FIRST: usize = 3;
const LATEST: usize = 4;
const COUNT: usize = 5;
const SUM: usize = 6;
/// Of each interval with itself and with the one before; two columns each.
const SQUARES: usize = 7;
const PRODUCTS: usize = 9;
pub(super) const COLUMNS: usize = 11;

pub(super) const BINS: usize = 64;

/// Up to this many neurons, each one's figures are reported too.
const FEW: usize = 8;

fn get_wide(state: &[u32], at: usize, neurons: usize) -> u64 {
    u64::from(state[at]) | u64::from(state[at + neurons]) << 32
}

pub(super) fn book_spike(state: &mut [u32], neurons: usize, unit: usize, time: u32) {
    let at = |column: usize| column * neurons + unit;
    let last = std::mem::replace(&mut state[at(LAST_SPIKE)], time);
    if last == 0 {
        return;
    }
    let interval = time - last;
    for (column, factor) in [(SQUARES, interval), (PRODUCTS, state[at(LATEST)])] {
        [state[at(column)], state[at(column + 1)]] =
            wide(get_wide(state, at(column), neurons) + u64::from(interval) * u64::from(factor));
    }
    if state[at(COUNT)] == 0 {
        state[at(FIRST)] = interval;
    }
    state[at(LATEST)] = interval;
    state[at(COUNT)] += 1;
    state[at(SUM)] += interval;
    let bin = &mut state[COLUMNS * neurons + (interval as usize).min(BINS) - 1];
    *bin = bin.wrapping_add(1);
}

/// The correlation is taken for each neuron and only then averaged: pooling neurons of different
/// rates would make it positive.
pub(super) fn final_counts(state: &[u32], neurons: usize) -> FinalCounts {
    let figures = |unit: usize| {
        let [first, latest, count, sum] =
            [FIRST, LATEST, COUNT, SUM].map(|column| f64::from(state[column * neurons + unit]));
        let [squares, products] = [SQUARES, PRODUCTS]
            .map(|column| get_wide(state, column * neurons + unit, neurons) as f64);
        // The earlier members of the pairs are all intervals but the latest; the later, all but the first.
        let pairs = count - 1.0;
        let [(a, var_a), (b, var_b)] = [latest, first].map(|left_out| {
            let mean = (sum - left_out) / pairs;
            (mean, (squares - left_out * left_out) / pairs - mean * mean)
        });
        let covariance = if pairs >= 3.0 { products / pairs - a * b } else { f64::NAN };
        [covariance / (var_a * var_b).sqrt(), covariance, count / sum]
            .map(|value| value.is_finite().then_some(value))
    };
    let all: Vec<_> = (0..neurons).map(figures).collect();
    let mean = |at: usize| {
        Some(Moments::of(all.iter().filter_map(|figures| figures[at])).mean)
            .filter(|mean| mean.is_finite())
    };
    let mut observables =
        vec![("correlation".to_owned(), mean(0)), ("covariance".to_owned(), mean(1))];
    for (unit, [correlation, _, rate]) in all.iter().enumerate().filter(|_| neurons <= FEW) {
        observables.extend([
            (format!("rate_of_{unit}"), *rate),
            (format!("correlation_of_{unit}"), *correlation),
        ]);
    }
    FinalCounts {
        observables,
        counts: state[COLUMNS * neurons..][..BINS].iter().map(|&count| count.into()).collect(),
    }
}
