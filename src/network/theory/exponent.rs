//! How fast the lifetime grows with N above θ = 1: ln E[T] ~ N·s.

use crate::network::{KappaLaw, Network};
use crate::numerics::bisect;

/// s, by a large-deviation argument for the number of armed neurons; 0 unless θ > 1.
pub(crate) fn exponent(network: &Network) -> f64 {
    const INTERVALS: u32 = 400;
    if network.theta <= 1.0 {
        return 0.0;
    }
    let (kappa, p, miss) = (network.kappa, network.arming(), network.ln_missing().exp());
    // With a share α armed, −λ solves ln E[exp(λJ)] = λ, where each kick arms with chance p(1 − α).
    let cost = |armed: f64| {
        let (q, idle) = (p * (1.0 - armed), miss + p * armed);
        let ln_mean = |x: f64| match network.variant.kappa_law {
            KappaLaw::Fixed if x < 1.0 => kappa * (q * (-x).exp_m1()).ln_1p(),
            KappaLaw::Fixed => kappa * (idle + q * (-x).exp()).ln(),
            // As N grows, a binomial κ becomes a Poisson one.
            _ => kappa * q * (-x).exp_m1(),
        };
        bisect(0.0, -ln_mean(f64::INFINITY), |x| -ln_mean(x) - x)
    };
    // Simpson's rule in u, with α = end·u⁴, which tames the peak at α = 0 when p is near 1.
    let end = 1.0 - 1.0 / (kappa * p);
    let term = |i: u32| {
        let u = f64::from(i) / f64::from(INTERVALS);
        f64::from(2 + 2 * (i % 2)) * cost(end * u.powi(4)) * 4.0 * end * u.powi(3)
    };
    // The integrand is 0 at both ends.
    (1..INTERVALS).map(term).sum::<f64>() / f64::from(3 * INTERVALS)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(kappa: u64, theta: f64) -> f64 {
        exponent(&Network::builder(100).kappa(kappa).theta(theta).build().unwrap())
    }

    #[test]
    fn matches_the_closed_form_for_two_targets_and_a_value_for_three() {
        for theta in [1.001, 1.1, 1.2, 1.9, 1.999_999] {
            let p: f64 = theta / 2.0;
            let exact = 2.0 / p * (2f64.ln() + p * p.ln() + (1.0 - p) * (1.0 - p).ln());
            assert!((at(2, theta) / exact - 1.0).abs() < 1e-8, "{theta}");
        }
        assert!((at(3, 1.1) - 0.013_499_392).abs() < 1e-9);
        assert_eq!(at(2, 1.0), 0.0);
    }
}
