//! What a sample says of the extinction time, and no more than it can say.

use serde::{Deserialize, Serialize};

use super::{Moments, Outcome};

/// The statistics of one point. A figure that the data do not support is `None`.
///
/// Quantiles interpolate between order statistics as R and NumPy do by default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The number of replicas.
    pub replicas: u64,
    /// How many of them were still active at the horizon.
    pub censored: u64,
    /// The mean extinction time, if no replica is censored.
    pub mean: Option<f64>,
    /// The standard error of `mean`.
    pub se: Option<f64>,
    /// The standard deviation of the extinction time, if no replica is censored.
    pub sd: Option<f64>,
    /// The mean of the lesser of the extinction time and the horizon.
    pub restricted_mean: Option<f64>,
    /// The standard error of `restricted_mean`.
    pub restricted_se: Option<f64>,
    /// The 10 % quantile.
    pub q10: Option<f64>,
    /// The 25 % quantile.
    pub q25: Option<f64>,
    /// The median.
    pub median: Option<f64>,
    /// The 75 % quantile.
    pub q75: Option<f64>,
    /// The 90 % quantile.
    pub q90: Option<f64>,
    /// The 99 % quantile.
    pub q99: Option<f64>,
    /// The mean number of spikes, up to the horizon if there is one.
    pub mean_spikes: Option<f64>,
    /// The standard error of `mean_spikes`.
    pub se_spikes: Option<f64>,
}

impl Summary {
    pub(crate) fn of(outcomes: impl ExactSizeIterator<Item = Outcome> + Clone) -> Self {
        let replicas = outcomes.len();
        let times = Moments::of(outcomes.clone().map(|outcome| outcome.time));
        let spikes = Moments::of(outcomes.clone().map(|outcome| outcome.spikes as f64));
        let mut extinct = Vec::with_capacity(replicas);
        extinct.extend(outcomes.filter(|outcome| !outcome.censored).map(|outcome| outcome.time));
        let censored = (replicas - extinct.len()) as u64;

        let known = |value: f64| value.is_finite().then_some(value);
        let uncensored = |value: f64| known(value).filter(|_| censored == 0);
        let [q10, q25, median, q75, q90, q99] =
            [0.1, 0.25, 0.5, 0.75, 0.9, 0.99].map(|share| quantile(&mut extinct, replicas, share));
        Self {
            replicas: replicas as u64,
            censored,
            mean: uncensored(times.mean),
            se: uncensored(times.se()),
            sd: uncensored(times.variance.sqrt()),
            restricted_mean: known(times.mean),
            restricted_se: known(times.se()),
            q10,
            q25,
            median,
            q75,
            q90,
            q99,
            mean_spikes: known(spikes.mean),
            se_spikes: known(spikes.se()),
        }
    }

    /// What the sample proves of the mean: its restricted mean, less three standard errors.
    pub(crate) fn lower_bound(&self) -> Option<f64> {
        let bound = self.restricted_mean? - 3.0 * self.restricted_se?;
        // Where all replicas are censored the standard error is 0, yet up to 7 in n may die sooner.
        let most = self.restricted_mean? * (1.0 - 7.0 / self.replicas as f64);
        Some(bound.min(most)).filter(|&bound| bound > 0.0)
    }
}

/// A quantile of `count` values, of which only the smallest are known.
pub(crate) fn quantile(smallest: &mut [f64], count: usize, share: f64) -> Option<f64> {
    let rank = share * count.checked_sub(1)? as f64;
    if rank.ceil() as usize >= smallest.len() {
        return None;
    }
    let (_, &mut low, higher) = smallest.select_nth_unstable_by(rank as usize, f64::total_cmp);
    let high = higher.iter().copied().min_by(f64::total_cmp).unwrap_or(low);
    Some(low + rank.fract() * (high - low))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn summary(times: &[f64], t_max: f64) -> Summary {
        Summary::of(times.iter().map(|&t| Outcome {
            time: t.min(t_max),
            spikes: 2,
            censored: t > t_max,
        }))
    }

    #[test]
    fn matches_values_worked_out_by_formula() {
        let s = summary(&[4.0, 1.0, 10.0, 2.0, 3.0], f64::INFINITY);
        assert_eq!((s.mean, s.median, s.q10, s.q75), (Some(4.0), Some(3.0), Some(1.4), Some(4.0)));
        assert_eq!((s.sd, s.se), (Some(12.5f64.sqrt()), Some(2.5f64.sqrt())));
        let s = summary(&[4.0, 1.0, 10.0, 2.0, 3.0], 3.5);
        assert_eq!((s.censored, s.mean, s.se, s.median, s.q75), (2, None, None, Some(3.0), None));
        assert_eq!(s.restricted_mean, Some(2.6));
    }

    #[test]
    fn too_few_replicas_give_no_figure() {
        assert_eq!(summary(&[], 1.0), Summary::default());
        assert_eq!((summary(&[0.5], 1.0).mean, summary(&[0.5], 1.0).se), (Some(0.5), None));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn censoring_withholds_a_figure_but_never_changes_it(
            times in prop::collection::vec(0.0..10.0, 1..50),
            t_max in 0.0..12.0,
        ) {
            let figures = |s: Summary| [s.mean, s.sd, s.q10, s.q25, s.median, s.q75, s.q90, s.q99];
            let whole = figures(summary(&times, f64::INFINITY));
            for (cut, whole) in figures(summary(&times, t_max)).into_iter().zip(whole) {
                prop_assert!(cut.is_none() || cut == whole);
            }
        }
    }
}
