//! The long-run law of one neuron's tokens in the infinite network.

use crate::network::Network;
use crate::numerics::{bisect, tails};

/// Beyond this many tokens a kick decay hardly matters, and the law is found by scaling, to about 1 %.
const HUGE_KICK: f64 = 200.0;

pub(crate) struct StationaryTokenLaw {
    /// The probabilities of 0, 1, 2, … tokens.
    law: Vec<f64>,
    /// The probabilities of the tokens that one kick brings.
    kick: Vec<f64>,
    /// The tokens that one of these stands for: 1, unless the kick is huge.
    scale: f64,
}

impl StationaryTokenLaw {
    /// The law of a neuron that is kicked at `rate` (in units of μ) with tokens of these tails.
    ///
    /// A neuron enters level k only by a kick from below, so each level follows from those before.
    pub(crate) fn driven(kick: &[f64], rate: f64) -> Self {
        let leaving = rate * kick.first().unwrap_or(&0.0);
        let kick = tails::law_of(kick);
        let (mut law, mut sum) = (vec![1.0], 1.0);
        while law.len() < kick.len() || law[law.len() - 1] > 1e-24 * sum {
            let arriving: f64 = law.iter().rev().zip(&kick[1..]).map(|(q, pi)| q * pi).sum();
            let share = rate * arriving / (law.len() as f64 + leaving);
            law.push(share);
            sum += share;
        }
        law.iter_mut().for_each(|share| *share /= sum);
        Self { law, kick, scale: 1.0 }
    }

    /// The law whose own spikes supply its kicks: all at rest unless θ > 1.
    pub(crate) fn of(network: &Network) -> Self {
        let (kappa, variant) = (network.mean_targets(), &network.variant);
        let size = network.kick().min(HUGE_KICK / variant.rho_law.reach());
        let kick = variant.rho_law.tails(size);
        if network.theta <= 1.0 {
            return Self::driven(&kick, 0.0);
        }
        // Without the loss of tokens at a spike, the mean would be below κa.
        let surplus = |activity| Self::driven(&kick, kappa * activity).activity() - activity;
        let rate = kappa * bisect(0.0, kappa * size, surplus);
        Self { scale: network.kick() / size, ..Self::driven(&kick, rate) }
    }

    pub(crate) fn levels(&self) -> usize {
        self.law.len()
    }

    /// False where the law was found by scaling.
    pub(crate) fn is_exact(&self) -> bool {
        self.scale == 1.0
    }

    /// The mean number of tokens, which is a neuron's firing rate in units of μ.
    pub(crate) fn activity(&self) -> f64 {
        self.scale * self.law.iter().enumerate().map(|(k, share)| k as f64 * share).sum::<f64>()
    }

    /// For each k below `levels`, the chance that a kick leaves its target with more than k tokens.
    pub(crate) fn tails_after_kick(&self, levels: usize) -> Vec<f64> {
        let mut after = vec![0.0; (self.law.len() + self.kick.len()).max(levels + 1)];
        for (held, share) in self.law.iter().enumerate() {
            after[held..].iter_mut().zip(&self.kick).for_each(|(sum, pi)| *sum += share * pi);
        }
        tails::sums_beyond(&after)[..levels].to_vec()
    }
}
