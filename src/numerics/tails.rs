//! Laws of counts as tails: entry k is the chance of more than k.

/// Tails end where no run could ever see them.
const NEGLIGIBLE: f64 = 1e-30;

/// The Poisson probabilities, up to the last that matters.
pub(crate) fn poisson_law(mean: f64) -> Vec<f64> {
    let mut law = vec![libm::exp(-mean)];
    while mean > 0.0 && (law.len() as f64 <= mean || law[law.len() - 1] > NEGLIGIBLE) {
        let k = law.len() as f64;
        law.push(libm::exp(k * libm::log(mean) - mean - libm::lgamma(k + 1.0)));
    }
    law
}

/// For each k, the sum of the terms after k. The smallest are added first.
pub(crate) fn sums_beyond(terms: &[f64]) -> Vec<f64> {
    let mut sums = terms.get(1..).unwrap_or_default().to_vec();
    for k in (1..sums.len()).rev() {
        sums[k - 1] += sums[k];
    }
    sums
}

pub(crate) fn poisson(mean: f64) -> Vec<f64> {
    sums_beyond(&poisson_law(mean))
}

/// The tails of a Poisson count with an exponential mean.
pub(crate) fn geometric(mean: f64) -> Vec<f64> {
    let ratio = mean / (1.0 + mean);
    std::iter::successors(Some(ratio), |tail| (*tail > NEGLIGIBLE).then(|| tail * ratio)).collect()
}

/// The tails of a Poisson count with a uniform mean. A tail's integral over the mean is the sum of the later
/// tails.
pub(crate) fn uniformly_mixed(low: f64, high: f64) -> Vec<f64> {
    if high - low <= 1e-6 {
        return poisson((low + high) / 2.0);
    }
    let [low_sums, high_sums] = [low, high].map(|mean| sums_beyond(&poisson(mean)));
    let mixed = |(k, sum): (usize, &f64)| (sum - low_sums.get(k).unwrap_or(&0.0)) / (high - low);
    high_sums.iter().enumerate().map(mixed).collect()
}

pub(crate) fn law_of(tails: &[f64]) -> Vec<f64> {
    let (above, below) = ([1.0].iter().chain(tails), tails.iter().chain(&[0.0]));
    above.zip(below).map(|(above, below)| (above - below).max(0.0)).collect()
}

/// Tails as fractions of 2³², up to the last that is not 0.
pub(crate) fn thresholds(tails: &[f64]) -> Vec<u32> {
    tails.iter().map(|tail| (tail * 2f64.powi(32)).round() as u32).take_while(|&t| t > 0).collect()
}

/// A law of counts as the count that is certain, and the thresholds for those beyond it.
pub(crate) fn certain_and_thresholds((least, law): (u32, Vec<f64>)) -> (u32, Vec<u32>) {
    let mut thresholds = thresholds(&sums_beyond(&law));
    let certain = thresholds.partition_point(|&threshold| threshold == u32::MAX);
    (least + certain as u32, thresholds.split_off(certain))
}

/// The least value that matters, and the probabilities from there up.
pub(crate) fn binomial_law(trials: u32, p: f64) -> (u32, Vec<f64>) {
    let mode = ((f64::from(trials) + 1.0) * p).min(trials.into()) as u32;
    about_the_mode(mode, trials, |k| f64::from(trials - k) / f64::from(k + 1) * p / (1.0 - p))
}

/// As [`binomial_law`], for a Poisson count. Its length grows only as the root of the mean.
pub(crate) fn poisson_window(mean: f64) -> (u32, Vec<f64>) {
    about_the_mode(mean as u32, u32::MAX, |k| mean / f64::from(k + 1))
}

/// The law on the counts up to `most` in which k + 1 is `ratio(k)` times as likely as k.
fn about_the_mode(mode: u32, most: u32, ratio: impl Fn(u32) -> f64 + Copy) -> (u32, Vec<f64>) {
    // The first negligible term stays, since it is all there is of a count that is nearly always 0.
    let walk = |weight: &mut f64, factor: f64| {
        (*weight > NEGLIGIBLE).then(|| {
            *weight *= factor;
            *weight
        })
    };
    let mut law: Vec<f64> = (0..mode).rev().map(|k| ratio(k).recip()).scan(1.0, walk).collect();
    let fewest = mode - law.len() as u32;
    law.reverse();
    law.push(1.0);
    law.extend((mode..most).map(ratio).scan(1.0, walk));
    let sum: f64 = law.iter().sum();
    (fewest, law.into_iter().map(|weight| weight / sum).collect())
}
