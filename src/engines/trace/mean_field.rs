//! The infinite network: one neuron that decays and fires, and is kicked at rate γκ·E[Z].
//!
//! The law q of its tokens solves a closed equation, in time μt, with m = Σ k·q_k:
//! q_k′ = −k·q_k + [k = 0]·m + κm·((q ∗ π)_k − q_k). See `docs/theory.md`.

use crate::network::theory::StationaryTokenLaw;
use crate::network::{Init, Network};
use crate::numerics::{ode, tails};
use crate::run::trace::{Interval, Raster, Trajectory};

/// The most tokens that the equation follows. Its cost grows with the cube of this.
const MAX_TOKENS: f64 = 1000.0;

pub(super) struct MeanField<'a> {
    network: &'a Network,
    /// The factor by which the channel of potentials is scaled.
    gain: f64,
    kick: Vec<f64>,
    /// q, then the share at rest, then ∫m, which counts a neuron's spikes.
    state: Vec<f64>,
    spikes_seen: f64,
    /// The rate at which m fell in the last piece of time.
    decay: f64,
    /// Whether q is stationary, or so near its end that it only shrinks at the rate `decay`.
    is_settled: bool,
}

impl<'a> MeanField<'a> {
    pub(super) fn holds(network: &Network) -> bool {
        let kick = network.kick() * network.variant.rho_law.reach();
        network.variant.has_tokens()
            && (5.0 * kick).max(network.gain() * network.init.scale(network.rho)) <= MAX_TOKENS
    }

    pub(super) fn new(network: &'a Network, gain: f64) -> Self {
        let (mut state, resting) = initial(network);
        let kick = tails::law_of(&network.kick_tails());
        // The levels must hold the start, the stationary law, and kicks on top of either.
        let surge = StationaryTokenLaw::driven(
            &network.kick_tails(),
            network.kappa * network.initial_mean().min(network.kappa * network.kick()),
        );
        state.resize(
            state.len().max(StationaryTokenLaw::of(network).levels()).max(surge.levels())
                + kick.len(),
            0.0,
        );
        state.extend([resting, 0.0]);
        Self { network, gain, kick, state, spikes_seen: 0.0, decay: f64::NAN, is_settled: false }
    }

    fn law(&self) -> &[f64] {
        &self.state[..self.state.len() - 2]
    }

    pub(super) fn spikes(&self) -> f64 {
        self.state[self.state.len() - 1]
    }

    /// `duration` is in units of 1/μ. Returns false if `go_on` stopped it.
    pub(super) fn run_while(&mut self, duration: f64, go_on: &mut dyn FnMut() -> bool) -> bool {
        let pieces = (duration / 0.05).ceil();
        for piece in 0..pieces as u64 {
            if self.is_settled {
                self.coast(duration * (1.0 - piece as f64 / pieces));
                break;
            } else if !go_on() {
                return false;
            }
            let before = mean(self.law());
            self.integrate(duration / pieces);
            self.watch_settling(before, duration / pieces);
        }
        true
    }

    pub(super) fn run(&mut self, duration: f64) {
        self.run_while(duration, &mut || true);
    }

    fn integrate(&mut self, duration: f64) {
        let (kappa, kick, levels) = (self.network.mean_targets(), &self.kick, self.law().len());
        // The fastest modes are the loss from the top level and the kicks.
        let step = (1.0 / (levels as f64 + 3.0 * kappa * mean(&self.state[..levels]))).min(0.02);
        ode::runge_kutta(&mut self.state, 0.0..duration, step, |_, state, slope| {
            let (law, m) = (&state[..levels], mean(&state[..levels]));
            for (k, slope) in slope[..levels].iter_mut().enumerate() {
                let kicked: f64 = law[..=k].iter().rev().zip(kick).map(|(q, pi)| q * pi).sum();
                *slope = kappa * m * (kicked - law[k]) - k as f64 * law[k];
            }
            // The slope of q₀ is minus the sum of the others, since the total is an unstable direction.
            slope[0] = -slope[1..levels].iter().sum::<f64>();
            slope[levels..].copy_from_slice(&[m * (1.0 - kappa * state[levels]), m]);
        });
    }

    /// `before` is m at the start of the last piece of time.
    fn watch_settling(&mut self, before: f64, duration: f64) {
        let m = mean(self.law());
        let decay = if m > 0.0 { (before / m).ln() / duration } else { 0.0 };
        // In a shorter piece, rounding would hide a change.
        let is_constant = duration > 1e-3 && (decay - self.decay).abs() < 1e-12;
        let is_still = decay.abs() < 1e-12;
        self.is_settled = is_constant && (is_still || (decay > 0.0 && m < 1e-14));
        self.decay = if self.is_settled && is_still { 0.0 } else { decay };
    }

    /// Advances the law in closed form, once it has stopped changing except by a constant rate of decay.
    fn coast(&mut self, duration: f64) {
        let (kappa, levels, fall) =
            (self.network.mean_targets(), self.law().len(), self.decay * duration);
        let spikes =
            mean(self.law()) * if fall > 0.0 { -(-fall).exp_m1() / self.decay } else { duration };
        self.state[1..levels].iter_mut().for_each(|share| *share *= (-fall).exp());
        self.state[levels] -= (self.state[levels] - kappa.recip()) * -(-kappa * spikes).exp_m1();
        self.state[levels + 1] += spikes;
    }
}

fn mean(law: &[f64]) -> f64 {
    law.iter().enumerate().map(|(k, share)| k as f64 * share).sum()
}

/// The law of a random neuron's tokens, and the chance that it is at rest.
fn initial(network: &Network) -> (Vec<f64>, f64) {
    let neurons = f64::from(network.neurons);
    let Init::Potentials(all) = &network.init else {
        let seeded = f64::from(network.init.seeded(network.neurons)) / neurons;
        let tails: Vec<f64> = network.initial_tails().iter().map(|tail| tail * seeded).collect();
        return (tails::law_of(&tails), if tails.is_empty() { 1.0 } else { 1.0 - seeded });
    };
    let mut mixture = Vec::new();
    for law in all.iter().map(|x| tails::poisson_law(network.gain() * x)) {
        mixture.resize(mixture.len().max(law.len()), 0.0);
        mixture.iter_mut().zip(law).for_each(|(sum, share)| *sum += share / neurons);
    }
    (mixture, all.iter().filter(|&&x| x == 0.0).count() as f64 / neurons)
}

impl Trajectory for MeanField<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        self.run(self.network.mu * (interval.times.end - interval.times.start));
    }

    fn advance_while(
        &mut self,
        interval: &Interval,
        _: &mut Raster,
        go_on: &mut dyn FnMut() -> bool,
    ) -> bool {
        self.run_while(self.network.mu * (interval.times.end - interval.times.start), go_on)
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let (neurons, m, spikes) =
            (f64::from(self.network.neurons), mean(self.law()), self.spikes());
        let fresh = spikes - std::mem::replace(&mut self.spikes_seen, spikes);
        let [potential, resting] =
            [m / self.network.gain() * self.gain, self.state[self.state.len() - 2]];
        // The infinite network never has a last spike, however rare its spikes become.
        channels.copy_from_slice(&[
            neurons * potential,
            neurons * fresh,
            neurons * resting,
            f64::from(self.network.initial_mean() > 0.0),
        ]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::trace::limit_law::sample;
    use crate::random::Key;
    use crate::stats::Moments;

    fn network(kappa: u64, gamma: f64) -> Network {
        Network::builder(1000).kappa(kappa).gamma(gamma).build().unwrap()
    }

    #[test]
    fn the_mean_potential_matches_the_check_values() {
        for (kappa, gamma, values) in [
            (3, 1.0, [1.081236, 1.016333, 1.004256, 1.004216, 1.004216]),
            (2, 1.0, [0.639114, 0.469586, 0.351379, 0.323928, 0.320191]),
            (2, 0.8, [0.622285, 0.430925, 0.260628, 0.191547, 0.150790]),
            (2, 0.6, [0.590058, 0.379702, 0.164772, 0.067207, 0.0]),
        ] {
            let network = network(kappa, gamma);
            let mut field = MeanField::new(&network, 1.0);
            for (duration, value) in [1.0, 1.0, 3.0, 5.0, 190.0].into_iter().zip(values) {
                field.run(duration);
                assert!(
                    (mean(field.law()) / gamma - value).abs() < 1e-6,
                    "{kappa} {gamma} {value}"
                );
            }
            // No tokens means no further spike, which has probability E[exp(−γZ/μ)].
            assert!((field.law()[0] - network.theta.recip().min(1.0)).abs() < 1e-7);
        }
    }

    #[test]
    fn a_settled_law_goes_on_as_the_equation_would() {
        for (kappa, gamma) in [(3, 3.0), (2, 0.75), (2, 0.3)] {
            let network = network(kappa, gamma);
            let (mut quick, mut plodding) =
                (MeanField::new(&network, 1.0), MeanField::new(&network, 1.0));
            let duration = if gamma == 0.75 { 600 } else { 90 };
            quick.run(duration.into());
            (0..20 * duration).for_each(|_| plodding.integrate(0.05));
            let figures = |field: &MeanField| {
                [mean(field.law()), field.state[field.state.len() - 2], field.spikes()]
            };
            let close = figures(&quick)
                .into_iter()
                .zip(figures(&plodding))
                .all(|(a, b)| (a / b - 1.0).abs() < 1e-9);
            assert!(
                quick.is_settled && close,
                "{kappa} {gamma}: {:?} {:?}",
                figures(&quick),
                figures(&plodding)
            );
        }
    }

    #[test]
    fn sampled_neurons_have_the_factorial_moments_and_the_share_at_rest() {
        let network = Network::builder(1000)
            .kappa(3)
            .gamma(1.4)
            .mu(2.0)
            .init(Init::Active(300))
            .build()
            .unwrap();
        for time in [0.7, 20.0] {
            let (mut field, all) = (
                MeanField::new(&network, 1.0),
                sample(&network, Key::new(1), time, 400_000, &mut || true).unwrap(),
            );
            field.run(2.0 * time);
            let near = |of: &dyn Fn(f64) -> f64, expected: f64| {
                let seen = Moments::of(all.iter().map(|&z| of(z)));
                assert!(
                    (seen.mean - expected).abs() < 4.0 * seen.se() && seen.se() < 0.01 * expected,
                    "{time}: {seen:?} {expected}"
                );
            };
            for order in 1..=3 {
                let falling =
                    |k: usize| (0..order).map(|j| k as f64 - f64::from(j)).product::<f64>();
                let moment: f64 =
                    field.law().iter().enumerate().map(|(k, share)| falling(k) * share).sum();
                near(&|z| (0.7 * z).powi(order), moment);
            }
            near(&|z| (-0.7 * z).exp(), field.law()[0]);
            let at_rest = 1.0 / 3.0 + (0.7 - 1.0 / 3.0) * (-3.0 * field.spikes()).exp();
            near(&|z| f64::from(z == 0.0), at_rest);
            assert!((field.state[field.state.len() - 2] - at_rest).abs() < 1e-9);
        }
    }
}
