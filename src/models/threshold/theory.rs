//! When the infinite line has one stationary law, and the exact law of a very short segment.

use serde::Serialize;

use super::Setup;
use crate::error::{Error, Result};
use crate::message::message;

/// Potentials are capped below this in the exact solution.
const CAP: usize = 54;

/// μ, the rate of marks that are sure to fire, and ν, that of marks that may reach a neuron.
fn sure_and_reaching(model: &Setup) -> (f64, f64) {
    let (types, rho) =
        (model.rates.iter().zip(&model.reach).zip(0..).skip(1), model.rates[0] / model.total());
    types.fold((0.0, 0.0), |(mu, nu), ((rate, &reach), k)| {
        (mu + rate * rho.powi(k), nu + 2.0 * reach as f64 * rate)
    })
}

pub(super) fn is_ergodic(model: &Setup) -> bool {
    check_ergodic(model).is_ok()
}

pub(super) fn check_ergodic(model: &Setup) -> Result<()> {
    match sure_and_reaching(model) {
        (mu, nu) if nu < mu => Ok(()),
        (mu, nu) => Err(Error::input(
            message!(
                [rates] " and " [reach] " give ν = {nu:.4} and μ = {mu:.4}, but a perfect sample "
                "is sure to end only if ν < μ"
            ),
            "raise the rates of type 0 and of types without reach; `trace threshold` runs any \
             rates forward",
        )),
    }
}

/// The most that the chance can be that the window's centre differs from the line's.
pub(super) fn window_bound(model: &Setup) -> Option<f64> {
    let (mu, size) = (is_ergodic(model).then(|| sure_and_reaching(model).0)?, 2 * model.window + 1);
    // The weight of a neighbour at each distance from 1.
    let weight = |distance: usize| {
        let types = model.rates.iter().zip(&model.reach);
        types.filter(|(_, reach)| **reach >= distance).map(|(rate, _)| rate / mu).sum::<f64>()
    };
    let weights: Vec<f64> = (1..=model.farthest()).map(weight).collect();
    // Sweeps from 1 only lower the values, and each is a bound.
    let mut h = vec![1.0; size];
    for _ in 0..10_000 {
        for i in 0..size {
            let at = |j: usize| h.get(j).copied().unwrap_or(1.0);
            let pair = |distance: usize| at(i.wrapping_sub(distance)) + at(i + distance);
            h[i] = (1..).zip(&weights).map(|(distance, weight)| weight * pair(distance)).sum();
        }
    }
    Some(h[model.window])
}

/// The stationary law of the centre of a segment of one or three neurons, by iterating the chain
/// of marks. `None` if the cap is in the way.
fn exact_centre(model: &Setup) -> Option<Vec<f64>> {
    let size = Some(2 * model.window + 1).filter(|&size| size <= 3)?;
    let digit = |state: usize, neuron: usize| state / CAP.pow(neuron as u32) % CAP;
    let raised = |state: usize, neuron: usize| {
        state + if digit(state, neuron) + 1 < CAP { CAP.pow(neuron as u32) } else { 0 }
    };
    let after = |state: usize, neuron: usize, kind: usize| match digit(state, neuron) {
        _ if kind == 0 => raised(state, neuron),
        potential if potential < kind => state,
        potential => {
            let kicked = (0..size)
                .filter(|&other| other != neuron && other.abs_diff(neuron) <= model.reach[kind]);
            kicked.fold(state - potential * CAP.pow(neuron as u32), raised)
        }
    };
    let states = CAP.pow(size as u32);
    let marks = (0..size).flat_map(|neuron| (0..model.rates.len()).map(move |kind| (neuron, kind)));
    let step = |(neuron, kind): (usize, usize)| {
        let chance = model.rates[kind] / (size as f64 * model.total());
        (chance, (0..states).map(|state| after(state, neuron, kind) as u32).collect())
    };
    let moves: Vec<(f64, Vec<u32>)> = marks.map(step).collect();
    let mut law = vec![0.0; states];
    law[0] = 1.0;
    for _ in 0..5000 {
        // Staying put now and then keeps the chain from being periodic.
        let mut next: Vec<f64> = law.iter().map(|share| 0.1 * share).collect();
        for (chance, targets) in &moves {
            for (&target, share) in targets.iter().zip(&law) {
                next[target as usize] += 0.9 * chance * share;
            }
        }
        let change: f64 = next.iter().zip(&law).map(|(a, b)| (a - b).abs()).sum();
        law = next;
        if change < 1e-9 {
            let mut centre = vec![0.0; CAP];
            for (state, share) in law.iter().enumerate() {
                centre[digit(state, model.window)] += share;
            }
            return (centre[CAP - 1] < 1e-6).then_some(centre);
        }
    }
    None
}

/// When the infinite line has one stationary law, and what is known of the window.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The rate of all marks at one neuron.
    pub lambda: f64,
    /// The share of the marks that are of type 0.
    pub rho: f64,
    /// The rate of marks that are sure to fire.
    pub mu: f64,
    /// The rate of the marks at other neurons whose firing would kick a given neuron.
    pub nu: f64,
    /// Whether ν < μ, which also lets the line be sampled perfectly.
    pub unique_stationary_law: bool,
    /// A bound on the chance that the window's centre differs from the line's.
    pub window_bound: Option<f64>,
    /// The exact mean potential at the centre of a window of one or three neurons.
    pub window_mean_potential: Option<f64>,
    /// The exact chance that the centre of a window of one or three neurons is at the potential 0.
    pub window_share_at_rest: Option<f64>,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let ((mu, nu), exact) = (sure_and_reaching(model), exact_centre(model));
        Self {
            lambda: model.total(),
            rho: model.rates[0] / model.total(),
            mu,
            nu,
            unique_stationary_law: nu < mu,
            window_bound: window_bound(model),
            window_mean_potential: exact
                .as_ref()
                .map(|law| law.iter().enumerate().map(|(x, share)| x as f64 * share).sum::<f64>()),
            window_share_at_rest: exact.map(|law| law[0]),
        }
    }
}
