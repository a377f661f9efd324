//! Tests of whether two samples share a law. Each returns a statistic and its two-sided p-value.
//!
//! A censored value is passed as infinity, so censoring is one more category at the top.

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal, StudentsT};

use super::Moments;

/// The tests rest on limit laws, and hold their level from about this size on.
pub(crate) const MIN_SAMPLE: u64 = 100;

/// The z beyond which a two-sided test at this level rejects.
pub(crate) fn critical_z(level: f64) -> f64 {
    -Normal::standard().inverse_cdf(level / 2.0)
}

/// Kolmogorov–Smirnov on sorted samples, by the limit law. Ties make it conservative.
pub(crate) fn kolmogorov_smirnov(a: &[f64], b: &[f64]) -> (f64, f64) {
    let (mut i, mut j, mut distance) = (0, 0, 0f64);
    while i < a.len() && j < b.len() {
        let at = a[i].min(b[j]);
        i += a[i..].iter().take_while(|&&x| x <= at).count();
        j += b[j..].iter().take_while(|&&x| x <= at).count();
        distance = distance.max((i as f64 / a.len() as f64 - j as f64 / b.len() as f64).abs());
    }
    (distance, kolmogorov_tail(distance * effective_size(a.len(), b.len()).sqrt()))
}

/// The chance that Kolmogorov's limit law exceeds x.
pub(super) fn kolmogorov_tail(x: f64) -> f64 {
    let series: f64 =
        (1..=100).map(|k| (-1f64).powi(k - 1) * (-2.0 * (f64::from(k) * x).powi(2)).exp()).sum();
    if x < 0.2 { 1.0 } else { (2.0 * series).clamp(0.0, 1.0) }
}

/// The distance beyond which [`kolmogorov_smirnov`] rejects at this level.
pub(crate) fn critical_distance(level: f64, a: usize, b: usize) -> f64 {
    (-(level / 2.0).ln() / 2.0 / effective_size(a, b)).sqrt()
}

fn effective_size(a: usize, b: usize) -> f64 {
    a as f64 * b as f64 / (a + b) as f64
}

/// Chi-square on sorted samples, in up to 30 bins of about equal and ample pooled counts.
pub(crate) fn chi_square(a: &[f64], b: &[f64]) -> (f64, f64) {
    const LEAST: usize = 40;
    let mut pooled = [a, b].concat();
    pooled.sort_unstable_by(f64::total_cmp);
    let up_to = |sample: &[f64], edge: f64| sample.partition_point(|&x| x <= edge);
    let (size, finite) = (LEAST.max(pooled.len() / 30), up_to(&pooled, f64::MAX));
    let (mut edges, mut taken) = (Vec::new(), 0);
    while taken + 2 * size <= finite {
        edges.push(pooled[taken + size - 1]);
        taken = up_to(&pooled, pooled[taken + size - 1]);
    }
    if finite - taken >= LEAST && pooled.len() - finite >= LEAST {
        edges.push(f64::MAX);
    } else if pooled.len() - taken < LEAST {
        edges.pop();
    }
    edges.push(f64::INFINITY);

    let (n, m) = (a.len() as f64, b.len() as f64);
    let (mut statistic, mut before) = (0.0, (0, 0));
    for &edge in &edges {
        let now = (up_to(a, edge), up_to(b, edge));
        let (x, y) = ((now.0 - before.0) as f64, (now.1 - before.1) as f64);
        statistic += (x * m - y * n).powi(2) / (n * m * (x + y));
        before = now;
    }
    (statistic, ChiSquared::new(edges.len() as f64 - 1.0).map_or(1.0, |law| law.sf(statistic)))
}

pub(crate) fn two_means(a: &Moments, b: &Moments) -> (f64, f64) {
    let (u, v) = (a.se().powi(2), b.se().powi(2));
    let freedom = (u + v).powi(2) / (u * u / (a.count - 1.0) + v * v / (b.count - 1.0));
    student(a.mean - b.mean, (u + v).sqrt(), 0.0, freedom)
}

/// A mean against its true value. Lifetimes are skewed, which fattens one tail of Student's
/// statistic several times over at small levels; Hall's (1992) transformation removes that.
pub(crate) fn one_mean(sample: &Moments, true_mean: f64) -> (f64, f64) {
    let skew = sample.third / sample.variance.powf(1.5) / sample.count.sqrt();
    student(sample.mean - true_mean, sample.se(), skew, sample.count - 1.0)
}

fn student(difference: f64, se: f64, skew: f64, freedom: f64) -> (f64, f64) {
    match StudentsT::new(0.0, 1.0, freedom.min(1e6)) {
        Ok(law) if se > 0.0 => {
            let t = difference / se;
            let t = t + skew * t * t / 3.0 + skew * skew * t.powi(3) / 27.0 + skew / 6.0;
            (t, 2.0 * law.sf(t.abs()))
        }
        // Samples without any spread agree only if they are equal.
        _ => (0.0, f64::from(difference.abs() < 1e-9)),
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::Key;

    /// How often each test rejects at 1 %, on exponential samples of means `scale` and 1.
    fn rejections(scale: f64, t_max: f64) -> [f64; 4] {
        const TRIALS: u32 = 10_000;
        let mut rates = [0.0; 4];
        for trial in 0..TRIALS {
            let mut rng = Key::new(1).host_rng(trial);
            let [a, b] = [scale, 1.0].map(|mean| {
                let draw = |_| {
                    Some(-mean * rng.random::<f64>().ln())
                        .filter(|&t| t <= t_max)
                        .unwrap_or(f64::INFINITY)
                };
                let mut sample: Vec<f64> = (0..200).map(draw).collect();
                sample.sort_unstable_by(f64::total_cmp);
                sample
            });
            let [x, y] = [&a, &b].map(|sample| Moments::of(sample.iter().map(|t| t.min(t_max))));
            let tests = [
                kolmogorov_smirnov(&a, &b),
                chi_square(&a, &b),
                two_means(&x, &y),
                one_mean(&x, -(-t_max).exp_m1()),
            ];
            rates
                .iter_mut()
                .zip(tests)
                .for_each(|(rate, (_, p))| *rate += f64::from(p < 0.01) / f64::from(TRIALS));
        }
        rates
    }

    #[test]
    fn each_test_keeps_its_level_with_and_without_censoring() {
        // The rates have a standard error of 0.001, and may exceed 1 % by four of those.
        for t_max in [0.7, f64::INFINITY] {
            let rates = rejections(1.0, t_max);
            assert!(rates.iter().all(|rate| (0.002..0.014).contains(rate)), "{t_max}: {rates:?}");
        }
    }

    #[test]
    fn each_test_sees_a_planted_error() {
        assert!(rejections(2.2, f64::INFINITY).iter().all(|&rate| rate > 0.99));
    }

    #[test]
    fn degenerate_samples_agree_only_with_their_like() {
        let (dead, alive) = ([0.0; 200], [f64::INFINITY; 200]);
        for test in [kolmogorov_smirnov, chi_square] {
            assert_eq!((test(&dead, &dead).1, test(&alive, &alive).1), (1.0, 1.0));
            assert!(test(&dead, &alive).1 < 1e-10);
        }
    }
}
