//! Laws of token counts as tails: entry k is the chance of more than k tokens.

use crate::models::sparse::{Init, Network};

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
pub(super) fn sums_beyond(terms: &[f64]) -> Vec<f64> {
    let mut sums = terms.get(1..).unwrap_or_default().to_vec();
    for k in (1..sums.len()).rev() {
        sums[k - 1] += sums[k];
    }
    sums
}

pub(crate) fn poisson(mean: f64) -> Vec<f64> {
    sums_beyond(&poisson_law(mean))
}

/// The tokens of a neuron that the initial law applies to. For listed potentials, of the highest.
pub(crate) fn initial(network: &Network) -> Vec<f64> {
    let gain = network.gain();
    let mut tails = match network.init {
        Init::Uniform(low, high) if gain * (high - low) > 1e-6 => {
            // The integral of a Poisson tail over its mean is the sum of the tails beyond it.
            let [low_sums, high_sums] = [low, high].map(|x| sums_beyond(&poisson(gain * x)));
            let mixed = |(k, sum): (usize, &f64)| {
                (sum - low_sums.get(k).unwrap_or(&0.0)) / (gain * (high - low))
            };
            high_sums.iter().enumerate().map(mixed).collect()
        }
        Init::Uniform(low, high) => poisson(gain * (low + high) / 2.0),
        Init::Exp(mean) => {
            let ratio = gain * mean / (1.0 + gain * mean);
            std::iter::successors(Some(ratio), |tail| (*tail > NEGLIGIBLE).then(|| tail * ratio))
                .collect()
        }
        _ => poisson(gain * network.init.scale(network.rho)),
    };
    tails.truncate(tails.iter().take_while(|&&tail| tail > 0.0).count());
    tails
}
