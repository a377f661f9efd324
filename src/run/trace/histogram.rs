//! The law of the units at one time, beside that of the limit.

use half::f16;
use serde::Serialize;

use super::Units;
use crate::stats::Moments;

const BINS: f64 = 50.0;

/// The potentials or phases of all neurons of all replicas at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Histogram {
    /// The time at which the histogram was taken.
    pub time: f64,
    /// The mean of all values.
    pub mean: f64,
    /// The mean in the infinite network, where its law is known.
    pub limit_mean: Option<f64>,
    /// The mean over replicas of the Wasserstein-1 distance to the law of the infinite network.
    pub wasserstein: Option<f64>,
    /// The standard error of the Wasserstein distance.
    pub wasserstein_se: Option<f64>,
    /// The density of the values.
    #[serde(skip)]
    pub bins: Bins,
    /// The infinite network's density in each bin; empty if it is not known.
    #[serde(skip)]
    pub limit_density: Vec<f64>,
}

/// Bins of equal width over all but the outermost values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bins {
    /// Where the first bin begins.
    pub start: f64,
    /// The width of each bin.
    pub width: f64,
    /// Each bin's share of all values, over its width.
    pub density: Vec<f64>,
}

impl Histogram {
    /// `snapshot` holds `size` units for each replica.
    pub(crate) fn new(
        time: f64,
        snapshot: &[f16],
        size: usize,
        units: Units,
        limit: Option<Vec<f64>>,
    ) -> Self {
        // Half precision has few enough values to count each.
        let mut counts = vec![0.0; 1 << 16];
        for value in snapshot {
            counts[usize::from(value.to_bits())] += 1.0 / snapshot.len() as f64;
        }
        let value = |bits: u16| f16::from_bits(bits).to_f64() * units.scale;
        let mut atoms: Vec<(f64, f64)> =
            (0..=u16::MAX).map(value).zip(counts).filter(|atom| atom.1 > 0.0).collect();
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let bins = Bins::over(&atoms, units.whole_numbers);

        let limit = limit.map(Quantiles::new);
        let distances = limit.as_ref().map(|limit| {
            let distance = |replica: &[f16]| {
                limit.distance(replica.iter().map(|half| value(half.to_bits())).collect())
            };
            Moments::of(snapshot.chunks(size).map(distance).collect::<Vec<_>>().into_iter())
        });
        Self {
            time,
            mean: atoms.iter().map(|(value, share)| value * share).sum(),
            limit_mean: limit.as_ref().map(|limit| limit.integral(1.0)),
            wasserstein: distances.map(|distances| distances.mean),
            wasserstein_se: distances.map(|distances| distances.se()).filter(|se| se.is_finite()),
            limit_density: limit.map_or(Vec::new(), |limit| {
                bins.fill(limit.sorted.iter().map(|&x| (x, 1.0 / limit.sorted.len() as f64)))
            }),
            bins,
        }
    }
}

impl Bins {
    /// Bins over all but the outer half per cent, since a law may have tails like Cauchy's.
    fn over(atoms: &[(f64, f64)], whole_numbers: bool) -> Self {
        let quantile = |share: f64| {
            let mut left = share;
            let reached = |atom: &&(f64, f64)| {
                left -= atom.1;
                left <= 0.0
            };
            atoms.iter().find(reached).unwrap_or(&atoms[atoms.len() - 1]).0
        };
        let fence = 10.0 * (quantile(0.9) - quantile(0.1));
        let (mut low, mut high) = (quantile(0.002), quantile(0.998));
        if fence > 0.0 && high - low > fence {
            (low, high) = (quantile(0.03), quantile(0.97));
        }
        let (start, width) = match whole_numbers {
            true => (low - 0.5, ((high - low + 1.0) / BINS).ceil()),
            false if high > low => (low, (high - low) / (BINS - 1e-6)),
            false => (low, low.abs().max(1.0) / BINS),
        };
        let mut bins =
            Self { start, width, density: vec![0.0; ((high - start) / width) as usize + 1] };
        bins.density = bins.fill(atoms.iter().copied());
        bins
    }

    fn fill(&self, atoms: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
        let mut density = vec![0.0; self.density.len()];
        for (value, share) in atoms.filter(|atom| atom.0 >= self.start) {
            if let Some(bin) = density.get_mut(((value - self.start) / self.width) as usize) {
                *bin += share / self.width;
            }
        }
        density
    }
}

struct Quantiles {
    sorted: Vec<f64>,
    /// The sums of the first 0, 1, 2, … values.
    sums: Vec<f64>,
}

impl Quantiles {
    fn new(mut sorted: Vec<f64>) -> Self {
        sorted.sort_unstable_by(f64::total_cmp);
        let mut sums = vec![0.0];
        sorted.iter().for_each(|x| sums.push(sums[sums.len() - 1] + x));
        Self { sorted, sums }
    }

    /// The integral of the quantile function from 0 to `share`.
    fn integral(&self, share: f64) -> f64 {
        let (count, rank) = (self.sorted.len() as f64, share * self.sorted.len() as f64);
        (self.sums[rank as usize] + rank.fract() * self.sorted.get(rank as usize).unwrap_or(&0.0))
            / count
    }

    /// Wasserstein-1: the integral of the gap between the two quantile functions.
    fn distance(&self, mut values: Vec<f64>) -> f64 {
        values.sort_unstable_by(f64::total_cmp);
        let count = values.len() as f64;
        let gap = |(rank, &x): (usize, &f64)| {
            let (from, to) = (rank as f64 / count, (rank + 1) as f64 / count);
            let below = self.sorted.partition_point(|&y| y < x) as f64;
            let crossing = (below / self.sorted.len() as f64).clamp(from, to);
            x * (2.0 * crossing - from - to) + self.integral(from) + self.integral(to)
                - 2.0 * self.integral(crossing)
        };
        values.iter().enumerate().map(gap).sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn the_distance_is_the_area_between_the_distribution_functions(
            a in prop::collection::vec(-9..9i32, 1..30),
            b in prop::collection::vec(-9..9i32, 1..30),
        ) {
            let share = |sample: &[i32], at: i32| sample.iter().filter(|&&x| x <= at).count() as f64 / sample.len() as f64;
            let area: f64 = (-9..9).map(|at| (share(&a, at) - share(&b, at)).abs()).sum();
            let [a, b] = [a, b].map(|sample| sample.into_iter().map(f64::from).collect());
            prop_assert!((Quantiles::new(a).distance(b) - area).abs() < 1e-9);
        }
    }
}
