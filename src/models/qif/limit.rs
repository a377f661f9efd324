//! The exact equations for the rate r and the centre v of the potentials.

use std::f64::consts::PI;

use serde::Serialize;

use super::Setup;
use crate::models::Stability;
use crate::numerics::stability::fixed_points;
use crate::numerics::{bisect, ode};
use crate::run::trace::{Interval, Raster, Trajectory};

const LYAPUNOV_TIME: u32 = 5000;

impl Setup {
    /// The state is (r, v), and then s if τ is not 0.
    fn slope(&self, input: f64, state: &[f64], slope: &mut [f64]) {
        let (r, v, s) = (state[0], state[1], *state.get(2).unwrap_or(&state[0]));
        slope[0] = self.delta / PI + 2.0 * r * v;
        slope[1] = v * v + self.eta + self.coupling * s + input - (PI * r).powi(2);
        slope[2..].fill((r - s) / self.tau);
    }

    fn state(&self, r: f64, v: f64) -> Vec<f64> {
        [r, v, r][..2 + usize::from(self.tau > 0.0)].to_vec()
    }

    fn limit_step(&self, most: f64) -> f64 {
        if self.tau > 0.0 { most.min(self.tau) } else { most }
    }
}

pub(super) struct Limit<'a> {
    model: &'a Setup,
    /// The integral of r since the last sample, then the model's state.
    state: Vec<f64>,
}

impl<'a> Limit<'a> {
    pub(super) fn new(model: &'a Setup) -> Self {
        Self { model, state: [vec![0.0], model.state(model.r_init, model.v_init)].concat() }
    }
}

impl Trajectory for Limit<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        let model = self.model;
        let step = model.limit_step(model.timing.dt.min(0.001) / 2.0);
        ode::runge_kutta(&mut self.state, interval.times.clone(), step, |time, state, slope| {
            slope[0] = state[1];
            model.slope(model.input_at(time), &state[1..], &mut slope[1..]);
        });
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let spikes = std::mem::take(&mut self.state[0]) * self.model.size() as f64;
        channels.copy_from_slice(&[spikes, self.state[1], self.state[2]]);
    }
}

/// What the rate equations say.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The fixed points without input, by rising rate.
    pub fixed_points: Vec<FixedPoint>,
    /// The range of η̄ that has three fixed points at this coupling.
    pub bistable_eta: Option<[f64; 2]>,
    /// The largest Lyapunov exponent under the input. A positive one means chaos.
    pub lyapunov_exponent: f64,
}

/// A steady state of the infinite network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The firing rate at the fixed point.
    pub rate: f64,
    /// The centre of its potentials.
    pub mean_potential: f64,
    /// The stability of the fixed point.
    #[serde(flatten)]
    pub stability: Option<Stability>,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let field = |state: &[f64], slope: &mut [f64]| model.slope(0.0, state, slope);
        let guesses = (-100..100)
            .map(|step| 1.15f64.powi(step))
            .map(|r| model.state(r, -model.delta / (2.0 * PI * r)));
        let describe = |state: &Vec<f64>| FixedPoint {
            rate: state[0],
            mean_potential: state[1],
            stability: Stability::at(&field, state),
        };
        let found = fixed_points(&field, guesses, |state| state[0] > 0.0);
        Self {
            fixed_points: found.iter().map(describe).collect(),
            bistable_eta: bistable(model.coupling, model.delta),
            lyapunov_exponent: lyapunov(model),
        }
    }
}

fn bistable(coupling: f64, delta: f64) -> Option<[f64; 2]> {
    let excess =
        |r: f64| coupling - 2.0 * PI * PI * r - delta * delta / (2.0 * PI * PI * r.powi(3));
    let cusp = (0.75 * delta * delta).powf(0.25) / PI;
    let eta = |r: f64| -(PI * r).powi(2) - 3.0 * (delta / (2.0 * PI * r)).powi(2);
    (excess(cusp) > 0.0).then(|| [coupling, 0.0].map(|beyond| eta(bisect(cusp, beyond, excess))))
}

/// The top exponent under the model's input, from two paths that are pulled together again after
/// each unit of time.
fn lyapunov(model: &Setup) -> f64 {
    const GAP: f64 = 1e-7;
    const SETTLING: u32 = 100;
    let start = model.state(model.r_init, model.v_init);
    let (size, mut growth) = (start.len(), 0.0);
    let mut pair = [start.clone(), start].concat();
    pair[size + 1] += GAP;
    let step = model.limit_step(0.005).max(1e-4);
    for unit in 0..SETTLING + LYAPUNOV_TIME {
        let times = f64::from(unit)..f64::from(unit + 1);
        ode::runge_kutta(&mut pair, times, step, |time, pair, slopes| {
            let input = model.input_at(time);
            for (state, slope) in pair.chunks(size).zip(slopes.chunks_mut(size)) {
                model.slope(input, state, slope);
            }
        });
        let stretch =
            (0..size).map(|at| (pair[size + at] - pair[at]).powi(2)).sum::<f64>().sqrt() / GAP;
        (0..size)
            .for_each(|at| pair[size + at] = pair[at] + (pair[size + at] - pair[at]) / stretch);
        growth += if unit < SETTLING { 0.0 } else { stretch.ln() };
    }
    growth / f64::from(LYAPUNOV_TIME)
}
