//! The exact mean number of spikes, from the Markov chain of the number of armed neurons.
//!
//! A spike takes A armed neurons to A − 1 + J. The mean number of spikes from A down to A − 1 is
//! m(A) = (1 + Σ_{d≥1} P(J > d)·m(A + d)) / P(J = 0), and E[spikes] = Σ P(A₀ ≥ A)·m(A).

use crate::error::Result;
use crate::network::{Init, Network};
use crate::numerics::tails::binomial_law;
use crate::progress::Progress;

/// Probabilities below this share of the largest are left out of a law.
const NEGLIGIBLE: f64 = 1e-22;

/// ln E[spikes], or `None` for a variant without this chain, or if it would take more than `budget` arithmetic steps.
pub(crate) fn ln_mean_spikes(network: &Network, budget: f64) -> Option<f64> {
    ln_mean_spikes_while(network, budget, &mut || true)
}

pub(crate) fn ln_mean_spikes_with(
    network: &Network,
    budget: f64,
    progress: &mut Progress,
) -> Result<Option<f64>> {
    let ln_spikes = ln_mean_spikes_while(network, budget, &mut || progress.goes_on());
    progress.check().map(|()| ln_spikes)
}

fn ln_mean_spikes_while(
    network: &Network,
    budget: f64,
    goes_on: &mut dyn FnMut() -> bool,
) -> Option<f64> {
    let neurons = f64::from(network.neurons);
    // Only a kick that carries a token can arm, and far more than θ of them never do.
    let most = f64::from(network.target_counts().last()?.0)
        .min(network.theta + 11.0 * network.theta.sqrt() + 14.0);
    let listing =
        if matches!(network.init, Init::Potentials(_)) { 10.0 * neurons.sqrt() } else { 0.0 };
    if !network.variant.has_tokens()
        || neurons * ((most + 1.0) * (most + 2.0) / 2.0 + listing) > budget
    {
        return None;
    }
    let mut arming = ArmedLaw::new(network, most as usize);
    let (fewest, initial) = initially_armed(network);

    // `total`, `one` and `recent` = m(A + 1), m(A + 2), … are all in units of exp(`ln_unit`).
    let (mut ln_unit, mut one, mut total) = (0.0, 1.0, 0.0);
    let mut recent = vec![0.0; most as usize];
    let mut reached = 0.0;
    for armed in (1..=network.neurons).rev() {
        if armed % 4096 == 0 && !goes_on() {
            return None;
        }
        let law = arming.law(armed);
        let (mut beyond, mut climbs) = (0.0, one);
        for d in (1..law.len() - 1).rev() {
            beyond += law[d + 1];
            climbs += beyond * recent[d - 1];
        }
        let mut descent = climbs / law[0];
        if !(0.0..1e100).contains(&descent) {
            let shift = climbs.ln() - arming.ln_none(armed);
            let shrink = (-shift).exp();
            recent.iter_mut().chain([&mut one, &mut total]).for_each(|value| *value *= shrink);
            (ln_unit, descent) = (ln_unit + shift, 1.0);
        }
        recent.rotate_right(1);
        recent[0] = descent;
        reached +=
            armed.checked_sub(fewest).and_then(|at| initial.get(at as usize)).unwrap_or(&0.0);
        total += reached * descent;
    }
    Some(ln_unit + total.ln())
}

/// The law of J: some of the kicks carry a token, and they fall on distinct neurons.
struct ArmedLaw {
    neurons: f64,
    ln_carrying: Vec<f64>,
    carrying: Vec<f64>,
    hits: Vec<f64>,
    law: Vec<f64>,
}

impl ArmedLaw {
    fn new(network: &Network, most: usize) -> Self {
        let (ln_p, ln_miss, counts) =
            (network.arming().ln(), network.ln_missing(), network.target_counts());
        let ln_chance = |k: u32| {
            let given = |&(count, chance): &(u32, f64)| {
                let ln_choose: f64 =
                    (0..k).map(|j| (f64::from(count - j) / f64::from(j + 1)).ln()).sum();
                chance.ln() + ln_choose + f64::from(k) * ln_p + f64::from(count - k) * ln_miss
            };
            ln_sum(counts.iter().filter(|(count, _)| *count >= k).map(given).collect())
        };
        let ln_carrying: Vec<f64> = (0..=most as u32).map(ln_chance).collect();
        let carrying = ln_carrying.iter().map(|ln| ln.exp()).collect();
        let zeros = vec![0.0; most + 1];
        Self {
            neurons: network.neurons.into(),
            ln_carrying,
            carrying,
            hits: zeros.clone(),
            law: zeros,
        }
    }

    fn law(&mut self, armed: u32) -> &[f64] {
        let (others, unarmed) = (self.neurons - 1.0, self.neurons - f64::from(armed));
        (self.hits[0], self.law[0]) = (1.0, self.carrying[0]);
        // After k draws from the urn, `hits[j]` is the chance that j of them were unarmed.
        for k in 1..self.carrying.len() {
            let left = others - (k - 1) as f64;
            let each = left.recip();
            (self.hits[k], self.law[k]) = (0.0, 0.0);
            for j in (0..k).rev() {
                let (chance, free) = (self.hits[j] * each, unarmed - j as f64);
                self.hits[j + 1] += chance * free;
                self.hits[j] = chance * (left - free);
                self.law[j + 1] += self.carrying[k] * self.hits[j + 1];
            }
            self.law[0] += self.carrying[k] * self.hits[0];
        }
        &self.law
    }

    /// ln P(J = 0), which can be far too small for a float.
    fn ln_none(&self, armed: u32) -> f64 {
        let mut ln_all_armed = 0.0;
        let term = |(k, ln_chance): (u32, &f64)| {
            let ln = ln_chance + ln_all_armed;
            ln_all_armed += (f64::from(armed - 1 - k) / (self.neurons - f64::from(1 + k))).ln();
            ln
        };
        ln_sum((0..armed).zip(&self.ln_carrying).map(term).collect())
    }
}

/// The logarithm of a sum, from those of its terms.
fn ln_sum(terms: Vec<f64>) -> f64 {
    let largest = terms.iter().copied().fold(f64::MIN, f64::max);
    largest + terms.iter().map(|ln| (ln - largest).exp()).sum::<f64>().ln()
}

/// The chance that a neuron is armed at time 0, over those that the initial law applies to.
pub(super) fn initial_arming(network: &Network) -> f64 {
    let gain = network.gain();
    let armed = |x: f64| -(-gain * x).exp_m1();
    match &network.init {
        Init::Const(x) => armed(*x),
        Init::Active(_) => armed(network.rho),
        Init::Exp(mean) => gain * mean / (1.0 + gain * mean),
        Init::Uniform(low, high) if gain * (high - low) < 1e-6 => armed((low + high) / 2.0),
        Init::Uniform(low, high) => {
            1.0 - (-gain * low).exp() * armed(high - low) / (gain * (high - low))
        }
        Init::Potentials(all) => all.iter().map(|x| armed(*x)).sum::<f64>() / all.len() as f64,
    }
}

/// The law of A₀: its least likely-enough value, and the probabilities from there up.
fn initially_armed(network: &Network) -> (u32, Vec<f64>) {
    let Init::Potentials(all) = &network.init else {
        return binomial_law(network.init.seeded(network.neurons), initial_arming(network));
    };
    let (mut fewest, mut law) = (0, vec![1.0]);
    for x in all.iter() {
        let p = -(-network.gain() * x).exp_m1();
        let mut carry = 0.0;
        for chance in &mut law {
            (*chance, carry) = (*chance * (1.0 - p) + carry, *chance * p);
        }
        if carry > NEGLIGIBLE || (law.len() == 1 && fewest == 0) {
            law.push(carry);
        }
        if law[0] < NEGLIGIBLE {
            law.remove(0);
            fewest += 1;
        }
    }
    (fewest, law)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::NetworkBuilder;

    fn ln_spikes(builder: NetworkBuilder) -> f64 {
        ln_mean_spikes(&builder.build().unwrap(), f64::INFINITY).unwrap()
    }

    #[test]
    fn matches_the_check_values() {
        for (neurons, kappa, theta, exact) in [
            (3, 2, 1.2, 12.951),
            (4, 2, 1.5, 90.433_594),
            (64, 2, 0.8, 75.917_67),
            (64, 2, 1.1, 557.766_53),
            (100, 1, 0.9, 248.375_68),
            (100, 3, 1.1, 909.140_81),
            (500, 2, 0.6, 309.620_38),
            (500, 2, 1.05, 9_880.059_1),
            (500, 2, 1.1, 3_657_554.1),
            (500, 2, 1.2, 9.812_054_6e16),
        ] {
            let ours = ln_spikes(Network::builder(neurons).kappa(kappa).theta(theta));
            assert!((ours - f64::ln(exact)).abs() < 1e-7, "{neurons} {kappa} {theta}");
        }
        assert!(
            (ln_spikes(Network::builder(1000).gamma(1.0)) - 1.167_119_4e51f64.ln()).abs() < 1e-7
        );
    }

    #[test]
    fn survives_probabilities_too_small_for_a_float() {
        // With two neurons a spike is the last with probability exp(−a), so the mean is near exp(a).
        assert!((ln_spikes(Network::builder(2).kappa(1).gamma(2000.0)) - 2000.0).abs() < 1e-9);
    }

    #[test]
    fn listed_potentials_agree_with_the_laws_that_they_spell_out() {
        let network = Network::builder(300).theta(1.02);
        let spelled =
            |active: usize| Init::Potentials((0..300).map(|i| f64::from(i < active)).collect());
        for active in [1, 40, 300] {
            let law = ln_spikes(network.clone().init(Init::Active(active as u64)));
            assert!((ln_spikes(network.clone().init(spelled(active))) - law).abs() < 1e-10);
        }
        assert_eq!(ln_spikes(network.init(spelled(0))), f64::NEG_INFINITY);
    }
}
