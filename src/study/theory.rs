//! `theory sparse`: what is known of each point of a grid without simulation.

use std::f64::consts::LN_10;

use serde::Serialize;

use super::{Parameters, grid};
use crate::input::Settings;
use crate::models::sparse::theory::{HUGE_KICK, Stationary, exponent, ln_mean_spikes};
use crate::{Network, Result};

/// About a minute of the exact recursion: N = 10⁹ for κ = 2.
const BUDGET: f64 = 2e10;

#[derive(Serialize)]
pub struct Theory {
    #[serde(flatten)]
    pub(crate) parameters: Parameters,
    pub(crate) theta_c: f64,
    pub(crate) regime: &'static str,
    /// Missing if there are no spikes, or if the recursion would take too long.
    pub(crate) log10_mean_spikes: Option<f64>,
    /// Missing also where it is too large for a float.
    pub(crate) mean_spikes: Option<f64>,
    pub(crate) exponent: f64,
    /// Of a neuron of the infinite network, in the long run.
    pub(crate) mean_potential: Option<f64>,
    pub(crate) firing_rate: Option<f64>,
    pub(crate) share_at_rest: Option<f64>,
}

pub fn theory(settings: &Settings) -> Result<Vec<Theory>> {
    Ok(grid::networks(settings)?.iter().map(of).collect())
}

fn of(network: &Network) -> Theory {
    let ln_spikes = ln_mean_spikes(network, BUDGET);
    let silent = network.initial_mean() == 0.0;
    let activity = if silent { 0.0 } else { Stationary::of(network).activity() };
    let activity =
        Some(activity).filter(|&activity| activity == 0.0 || network.kick() <= HUGE_KICK);
    let kappa = f64::from(network.kappa);
    Theory {
        parameters: Parameters::of(network),
        theta_c: kappa * network.kick(),
        regime: match network.theta.total_cmp(&1.0) {
            std::cmp::Ordering::Less => "subcritical",
            std::cmp::Ordering::Equal => "critical",
            std::cmp::Ordering::Greater => "supercritical",
        },
        log10_mean_spikes: ln_spikes.map(|ln| ln / LN_10).filter(|log10| log10.is_finite()),
        mean_spikes: ln_spikes.map(f64::exp).filter(|spikes| spikes.is_finite()),
        exponent: exponent(network),
        mean_potential: activity.map(|activity| activity / network.gain()),
        firing_rate: activity.map(|activity| activity * network.mu),
        // Where activity dies out, the share at which it stops depends on the start: see `trace`.
        share_at_rest: (network.theta > 1.0 && !silent).then(|| kappa.recip()),
    }
}
