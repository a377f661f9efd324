//! `theory sparse`: what is known of each point of a grid without simulation.

use std::f64::consts::LN_10;

use serde::Serialize;

use crate::error::Result;
use crate::models::sparse::Network;
use crate::models::sparse::theory::{Stationary, exponent, ln_mean_spikes};
use crate::progress::Monitor;
use crate::settings::Settings;
use crate::study::{Parameters, networks};

/// About a minute of the exact recursion: N = 10⁹ for κ = 2.
const BUDGET: f64 = 2e10;

#[derive(Serialize)]
pub struct Theory {
    #[serde(flatten)]
    pub(crate) parameters: Parameters,
    pub(crate) theta_c: Option<f64>,
    pub(crate) regime: &'static str,
    /// Missing if there are no spikes, or if the recursion would take too long.
    pub(crate) log10_mean_spikes: Option<f64>,
    /// Missing also where it is too large for a float.
    pub(crate) mean_spikes: Option<f64>,
    pub(crate) exponent: Option<f64>,
    /// Of a neuron of the infinite network, in the long run.
    pub(crate) mean_potential: Option<f64>,
    pub(crate) firing_rate: Option<f64>,
    pub(crate) share_at_rest: Option<f64>,
}

pub fn theory(settings: &Settings, monitor: &mut dyn Monitor) -> Result<Vec<Theory>> {
    let (networks, notes) = networks(settings)?;
    monitor.note(&notes);
    Ok(networks.iter().map(of).collect())
}

fn of(network: &Network) -> Theory {
    let ln_spikes = ln_mean_spikes(network, BUDGET);
    let silent = network.initial_mean() == 0.0;
    let (solvable, kappa) = (network.variant.has_tokens(), network.mean_targets());
    let stationary = solvable.then(|| Stationary::of(network)).filter(Stationary::is_exact);
    let activity = stationary.map(|law| if silent { 0.0 } else { law.activity() });
    Theory {
        parameters: Parameters::of(network),
        theta_c: solvable.then(|| kappa * network.kick()),
        regime: match network.theta.total_cmp(&1.0) {
            // On a graph, or with another rate or leak, θ = 1 need not be the threshold.
            _ if !solvable => "unknown",
            std::cmp::Ordering::Less => "subcritical",
            std::cmp::Ordering::Equal => "critical",
            std::cmp::Ordering::Greater => "supercritical",
        },
        log10_mean_spikes: ln_spikes.map(|ln| ln / LN_10).filter(|log10| log10.is_finite()),
        mean_spikes: ln_spikes.map(f64::exp).filter(|spikes| spikes.is_finite()),
        exponent: solvable.then(|| exponent(network)),
        mean_potential: activity.map(|activity| activity / network.gain()),
        firing_rate: activity.map(|activity| activity * network.mu),
        // Where activity dies out, the share at which it stops depends on the start: see `trace`.
        share_at_rest: (solvable && network.theta > 1.0 && !silent).then(|| kappa.recip()),
    }
}
