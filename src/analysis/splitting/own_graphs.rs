//! The mean over random graphs, where each replica has its own. Each graph has its own rate of deaths, so a
//! repeat is a whole small splitting on a new graph.

use super::decision::RepeatStatistics;
use super::jackknife::widening;
use super::totals::{Batches, RepeatSum};
use crate::analysis::{Diagnostic, Diagnostics, Lifetime, LifetimeMethod, ValueWithError};
use crate::numerics::Ln;

/// The largest trusted standard deviation of the logarithms of the graphs' lifetimes.
const MAX_SPREAD: f64 = 2.2;

/// The largest share of the sum that one batch may have.
const MAX_SHARE: f64 = 0.4;

/// Sums over the lifetimes of graphs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct GraphLifetimeSums {
    pub sum: Ln,
    /// The count, the sum and the sum of squares of the logarithms of the lifetimes that are not 0.
    pub logarithms: [f64; 3],
    pub diagnostics: Diagnostics,
}

impl RepeatSum for GraphLifetimeSums {
    fn add(&mut self, more: &Self) {
        self.sum += more.sum;
        (0..3).for_each(|at| self.logarithms[at] += more.logarithms[at]);
        self.diagnostics |= more.diagnostics;
    }
}

impl GraphLifetimeSums {
    pub(super) fn of(Lifetime { mean, diagnostics, .. }: Lifetime, repeats: u32) -> Self {
        // The logarithm is unbiased, so the lifetime itself is too high by half its variance.
        let error = mean.error / widening(f64::from(repeats) - 1.0);
        let ln = mean.value.0 - if diagnostics.is_empty() { error * error / 2.0 } else { 0.0 };
        Self { sum: Ln(ln), logarithms: [1.0, ln, ln * ln], diagnostics }
    }
}

pub(super) struct MeanOverGraphs {
    pub lifetime: Lifetime,
    pub findings: RepeatStatistics,
    /// Whether no further graphs could make it converge.
    pub is_hopeless: bool,
}

impl MeanOverGraphs {
    /// There is no mean of fewer than two batches.
    pub(super) fn of(batches: &Batches<GraphLifetimeSums>) -> Option<Self> {
        let mut total = GraphLifetimeSums::default();
        batches.sums().for_each(|own| total.add(own));
        let (others, graphs) = (batches.0.len() as f64 - 1.0, f64::from(batches.repeats()));
        if others < 1.0 || total.sum == Ln::ZERO {
            return None;
        }
        let shares = batches.0.iter().map(|own| (own.sum.sum.share_of(total.sum), own.repeats));
        let squares = shares.clone().map(|(share, own)| (share - f64::from(own) / graphs).powi(2));
        let seen = graphs * squares.sum::<f64>() * (others + 1.0) / others;
        let [count, sum, squares] = total.logarithms;
        let spread = ((squares - sum * sum / count).max(0.0) / (count - 1.0).max(1.0)).sqrt();
        // The mean of a log-normal law comes from ever rarer values as its spread grows.
        let is_sampled = spread <= (libm::log(graphs) / 2.0).sqrt().min(MAX_SPREAD);
        let is_even = shares.clone().all(|(share, _)| share <= MAX_SHARE);
        let mut diagnostics = total.diagnostics;
        diagnostics.add_if(!(is_sampled && is_even), Diagnostic::RareGraphs);
        // A few graphs usually miss the tail of such a law, so its own variance counts too.
        let variance = seen.max(libm::expm1(spread.min(MAX_SPREAD).powi(2)));
        let error = widening(others) * (variance / graphs).sqrt();
        let mean = ValueWithError { value: total.sum / Ln::of(graphs), error };
        Some(Self {
            lifetime: Lifetime {
                mean,
                decay_time: None,
                method: LifetimeMethod::Splitting,
                diagnostics,
            },
            findings: RepeatStatistics {
                error,
                variance,
                diagnostics,
                ..RepeatStatistics::default()
            },
            // The spread of a few graphs is itself uncertain.
            is_hopeless: !total.diagnostics.is_empty() || spread > MAX_SPREAD * (1.0 + 2.0 / count),
        })
    }
}
