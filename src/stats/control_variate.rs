//! Control variates (regression estimator): a sharper mean, from a second quantity whose true mean is known.

use super::Moments;

/// With fewer pairs, the regression's own noise spoils the error.
const MIN_PAIRS: f64 = 30.0;

/// The mean of y and its standard error, from pairs (y, x) and the true mean of x: the regression
/// line's value there.
///
/// `None` if the sample is small, or if its x are so far from their true mean that it has missed a
/// rare and heavy part of the law, about which the line says nothing.
pub(crate) fn control_variate(
    pairs: impl Iterator<Item = (f64, f64)> + Clone,
    true_mean: f64,
) -> Option<(f64, f64)> {
    let y = Moments::of(pairs.clone().map(|pair| pair.0));
    let x = Moments::of(pairs.clone().map(|pair| pair.1));
    let (n, offset) = (x.count, x.mean - true_mean);
    if n < MIN_PAIRS || offset.abs() > 8.0 * x.se() {
        return None;
    }
    if x.variance == 0.0 {
        return Some((y.mean, y.se()));
    }
    let centred = pairs.map(|pair| (pair.0 - y.mean, pair.1 - x.mean));
    let spread = x.variance * (n - 1.0);
    let slope = centred.clone().map(|(dy, dx)| dy * dx).sum::<f64>() / spread;
    // Long lives scatter more than short ones, so each residual speaks for itself (White 1980).
    let term =
        |(dy, dx): (f64, f64)| ((dy - slope * dx) * (1.0 / n - offset * dx / spread)).powi(2);
    Some((y.mean - slope * offset, (centred.map(term).sum::<f64>() * n / (n - 2.0)).sqrt()))
}
