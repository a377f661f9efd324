//! A sample's shape in a few hundred numbers, for figures.

use std::collections::BTreeSet;

use super::Outcome;

/// Ranks at which the survival curve is kept: evenly spaced, and as many again towards the tail.
const STEPS: usize = 60;

#[derive(Clone, Debug, Default)]
pub(crate) struct Distribution {
    pub bin_width: f64,
    /// For each bin, the share of all replicas that die in it, over its width.
    pub density: Vec<f64>,
    /// The share of replicas that die beyond the last bin.
    pub beyond: f64,
    /// Times, and the share of replicas that outlive each.
    pub survival: Vec<(f64, f64)>,
}

impl Distribution {
    /// Bins are whole multiples of `lattice`, the step of a stepped engine, so that they do not beat
    /// against it.
    pub(crate) fn of(
        outcomes: impl ExactSizeIterator<Item = Outcome> + Clone,
        lattice: Option<f64>,
    ) -> Self {
        let count = outcomes.len() as f64;
        let horizon = outcomes.clone().find(|outcome| outcome.censored).map(|outcome| outcome.time);
        let mut times = Vec::with_capacity(outcomes.len());
        times.extend(outcomes.filter(|outcome| !outcome.censored).map(|outcome| outcome.time));
        times.sort_unstable_by(f64::total_cmp);

        let nearly_last = times.get(times.len() * 999 / 1000).copied();
        let end = horizon.or(nearly_last).filter(|&end| end > 0.0).unwrap_or(1.0);
        let bins = (2.0 * count.cbrt()).clamp(5.0, 60.0).round();
        let bin_width = lattice.map_or(end / bins, |step| (end / bins / step).ceil() * step);
        let dead_by = |time: f64| times.partition_point(|&t| t <= time * (1.0 + 1e-12)) as f64;
        let edge = |bin: usize| if bin == 0 { 0.0 } else { dead_by(bin as f64 * bin_width) };
        let bins = (end / bin_width - 1e-9).ceil() as usize;
        // A last bin that the horizon cuts is observed for less than its width.
        let observed = |bin: usize| {
            horizon.map_or(bin_width, |end| bin_width.min(end - bin as f64 * bin_width))
        };
        let density =
            (0..bins).map(|bin| (edge(bin + 1) - edge(bin)) / (count * observed(bin))).collect();

        let shares = (0..=STEPS).map(|step| step as f64 / STEPS as f64);
        let ranks = shares.flat_map(|u| [u * count, count - count.powf(u)]);
        let ranks: BTreeSet<usize> = ranks.map(|rank| rank as usize).collect();
        let mut survival = vec![(0.0, 1.0 - dead_by(0.0) / count)];
        let kept = ranks.into_iter().filter_map(|rank| times.get(rank).copied()).chain(horizon);
        survival.extend(kept.map(|time| (time, 1.0 - dead_by(time) / count)));
        Self { bin_width, density, beyond: (times.len() as f64 - edge(bins)) / count, survival }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_replica_is_in_a_bin_or_beyond_or_censored(
            times in prop::collection::vec(prop_oneof![Just(0.0), 0.0..10.0f64], 1..3000),
            t_max in 0.1..20.0,
        ) {
            let censored = times.iter().filter(|&&t| t > t_max).count() as f64 / times.len() as f64;
            let outcomes = times.iter().map(|&t| Outcome { time: t.min(t_max), spikes: 1, censored: t > t_max });
            let shape = Distribution::of(outcomes, None);
            let binned = shape.density.iter().sum::<f64>() * shape.bin_width;
            prop_assert!((binned + shape.beyond + censored - 1.0).abs() < 1e-9);
            prop_assert!(shape.survival.iter().all(|&(_, share)| share >= censored - 1e-12));
        }
    }
}
