//! How a lifetime grows with the number of neurons: three laws, each of two parameters.

use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Measured;
use crate::numerics::Ln;
use crate::stats::Line;

pub(crate) const MIN_SIZES: usize = 3;

/// A law is supported if the χ² of each other one is greater by this much, which is three standard errors.
const MARGIN: f64 = 9.0;

/// A way for the mean extinction time T to grow with N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum GrowthLaw {
    /// T = intercept + slope × ln N, as below a critical point.
    Logarithmic,
    /// ln T = intercept + slope × ln N, as at a critical point. The slope is the exponent.
    Power,
    /// ln T = intercept + slope × N, as above a critical point.
    Exponential,
}

/// One law, fitted to ln T by weighted least squares.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GrowthFit {
    /// Which one; it gives the meaning of the next two.
    pub law: GrowthLaw,
    /// Its first parameter.
    pub intercept: f64,
    /// Its second parameter.
    pub slope: f64,
    /// The standard error of the slope, widened by the misfit if χ² exceeds its degrees of freedom.
    pub slope_se: f64,
    /// The squared residuals, each in units of its lifetime's error.
    pub chi_square: f64,
    /// The chance of so large a χ² if the law held exactly at all these sizes.
    pub p: f64,
}

/// The lifetimes of networks that differ only in size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Growth {
    /// What they have in common, in words.
    pub family: String,
    /// θ of the largest.
    pub theta: f64,
    /// The sizes whose lifetimes have converged, in rising order.
    pub neurons: Vec<u32>,
    /// The law that fits clearly better than both others, if one does.
    pub supported: Option<GrowthLaw>,
    /// Logarithmic, power and exponential, in that order.
    pub fits: [GrowthFit; 3],
}

impl Growth {
    /// From [`MIN_SIZES`] or more rising sizes, with lifetimes whose errors are positive.
    pub(crate) fn fit(family: String, theta: f64, lifetimes: &[(u32, Measured)]) -> Self {
        let freedom = lifetimes.len() as f64 - 2.0;
        let misfit = |chi_square: f64| (chi_square / freedom).max(1.0);
        let fit = |law, [intercept, slope, slope_se, chi_square]: [f64; 4]| GrowthFit {
            law,
            intercept,
            slope,
            slope_se: slope_se * misfit(chi_square).sqrt(),
            chi_square,
            p: ChiSquared::new(freedom).map_or(1.0, |law| law.sf(chi_square)),
        };
        let straight = |x: fn(f64) -> f64| {
            let line = Line::through(
                lifetimes
                    .iter()
                    .map(|(neurons, time)| [x((*neurons).into()), time.value.0, time.error]),
            );
            [line.at(0.0), line.slope, line.slope_se, line.chi_square]
        };
        let fits = [
            fit(GrowthLaw::Logarithmic, logarithmic(lifetimes)),
            fit(GrowthLaw::Power, straight(f64::ln)),
            fit(GrowthLaw::Exponential, straight(|neurons| neurons)),
        ];
        let mut ranked = fits.each_ref();
        ranked.sort_by(|a, b| a.chi_square.total_cmp(&b.chi_square));
        let [best, second, _] = ranked;
        let is_clear = second.chi_square - best.chi_square >= MARGIN * misfit(best.chi_square);
        let neurons = lifetimes.iter().map(|(neurons, _)| *neurons).collect();
        Self { family, theta, neurons, supported: is_clear.then_some(best.law), fits }
    }
}

/// By the method of Gauss and Newton, on the logarithms of T at the two ends. That keeps T positive,
/// and χ² comparable with that of the other laws.
fn logarithmic(lifetimes: &[(u32, Measured)]) -> [f64; 4] {
    let [(least, first), (most, last)] = [lifetimes[0], lifetimes[lifetimes.len() - 1]];
    let (origin, mut ends) = (f64::from(least).ln(), [first.value, last.value]);
    let span = f64::from(most).ln() - origin;
    let residuals = |[low, high]: [Ln; 2]| {
        lifetimes.iter().map(move |(neurons, time)| {
            let along = (f64::from(*neurons).ln() - origin) / span;
            let fitted = low * Ln::of(1.0 - along) + high * Ln::of(along);
            [(high * Ln::of(along)).share_of(fitted), (time.value / fitted).0, time.error]
        })
    };
    for _ in 0..200 {
        // Half steps do not overshoot where the law fits badly.
        let step = Line::through(residuals(ends));
        ends = [ends[0] * Ln(step.at(0.0) / 2.0), ends[1] * Ln(step.at(1.0) / 2.0)];
    }
    let (line, [low, high]) = (Line::through(residuals(ends)), ends.map(Ln::value));
    let by_slope = line.slope_se * (high * (1.0 - line.centre) + low * line.centre);
    let (slope, se) = ((high - low) / span, ((high - low) * line.height_se).hypot(by_slope) / span);
    let chi_square = residuals(ends).map(|[_, residual, se]| (residual / se).powi(2)).sum();
    [low - slope * origin, slope, se, chi_square]
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::random::Key;

    #[test]
    fn each_law_is_told_from_the_others_with_an_honest_slope() {
        type LnTime = fn(f64) -> f64;
        let laws: [(_, _, LnTime); 3] = [
            (GrowthLaw::Logarithmic, 5.0, |n| (5.0 * n.ln() - 12.0).ln()),
            (GrowthLaw::Power, 0.5, |n| 1.0 + 0.5 * n.ln()),
            (GrowthLaw::Exponential, 0.3, |n| 2.0 + 0.3 * n),
        ];
        for (at, (law, slope, ln_time)) in laws.into_iter().enumerate() {
            let is_covered = |trial: &u32| {
                let mut rng = Key::new(1).host_rng(*trial);
                let lifetimes = [100, 200, 400, 800, 1600, 3200].map(|neurons: u32| {
                    let noise = 0.005 * rng.sample::<f64, _>(StandardNormal);
                    (neurons, Measured { value: Ln(ln_time(neurons.into()) + noise), error: 0.005 })
                });
                let growth = Growth::fit(String::new(), 1.0, &lifetimes);
                assert_eq!(growth.supported, Some(law));
                (growth.fits[at].slope - slope).abs() < growth.fits[at].slope_se
            };
            // 68 %, and a little more since a misfit widens the error.
            let covered = (0..400).filter(is_covered).count();
            assert!((255..325).contains(&covered), "{law}: {covered}");
        }
    }

    #[test]
    fn lifetimes_that_do_not_grow_support_no_law() {
        let flat = [10, 20, 40].map(|neurons| (neurons, Measured::new(3.0, 0.1)));
        assert_eq!(Growth::fit(String::new(), 1.0, &flat).supported, None);
    }
}
