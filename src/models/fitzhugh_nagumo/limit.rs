//! The Gaussian closure, which without noise is the delay equation of a synchronous network.

use std::collections::VecDeque;

use serde::Serialize;

use super::Setup;
use crate::models::Stability;
use crate::numerics::ode;
use crate::numerics::stability::fixed_points;
use crate::run::trace::{Interval, Raster, Trajectory};

/// The closure takes this many steps for each of the network's.
const FINER: usize = 4;

pub(super) struct MomentClosure<'a> {
    model: &'a Setup,
    /// The means of X and Y, then Var X, Cov(X, Y) and Var Y.
    state: [f64; 5],
    /// The mean of X at each step from a delay ago until now.
    past: VecDeque<f64>,
}

impl<'a> MomentClosure<'a> {
    pub(super) fn new(model: &'a Setup) -> Self {
        let [x, y] = model.start;
        Self { model, state: [x, y, 0.0, 0.0, 0.0], past: vec![x; FINER * model.delay + 1].into() }
    }
}

impl Trajectory for MomentClosure<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        let Setup { a, b, gamma, epsilon, coupling, noise, timing, .. } = *self.model;
        let h = timing.dt / FINER as f64;
        for _ in 0..FINER * interval.steps.len() {
            let past = &self.past;
            ode::runge_kutta(&mut self.state, 0.0..h, h, |time, state, slope| {
                let [m, y, p, q, u] = [0, 1, 2, 3, 4].map(|at| state[at]);
                let delayed = past.get(1).map_or(m, |later| past[0] + (later - past[0]) * time / h);
                let gain = 1.0 - m * m - p - coupling;
                slope.copy_from_slice(&[
                    m - m.powi(3) / 3.0 - m * p + y + coupling * (delayed - m),
                    epsilon * (a + b * m - gamma * y),
                    2.0 * (gain * p + q) + noise * noise,
                    gain * q + u + epsilon * (b * p - gamma * q),
                    2.0 * epsilon * (b * q - gamma * u),
                ]);
            });
            self.past.push_back(self.state[0]);
            self.past.pop_front();
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        channels.copy_from_slice(&self.state[..3]);
    }
}

/// What is known without noise. The last three figures need b = −1 and γ = 0.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The fixed points of one neuron, without delay.
    pub fixed_points: Vec<FixedPoint>,
    /// The least delay at which the resting network starts to oscillate.
    pub hopf_delay: Option<f64>,
    /// The angular frequency of the oscillation that starts at the Hopf delay.
    pub hopf_frequency: Option<f64>,
    /// Whether differences between resting neurons die out.
    pub stays_together_at_rest: Option<bool>,
}

/// A state of rest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The potential.
    pub x: f64,
    /// The recovery.
    pub y: f64,
    /// The stability of the fixed point.
    #[serde(flatten)]
    pub stability: Option<Stability>,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let Setup { a, b, gamma, epsilon, coupling: c, .. } = *model;
        let field = |s: &[f64], slope: &mut [f64]| {
            slope[0] = s[0] - s[0].powi(3) / 3.0 + s[1];
            slope[1] = epsilon * (a + b * s[0] - gamma * s[1]);
        };
        let guesses =
            (-40..=40).map(|step| f64::from(step) / 10.0).map(|x| vec![x, x.powi(3) / 3.0 - x]);
        let describe = |rest: &Vec<f64>| FixedPoint {
            x: rest[0],
            y: rest[1],
            stability: Stability::at(&field, rest),
        };
        let classical = b == -1.0 && gamma == 0.0;
        let hopf = (classical && a.abs() > 1.0 && a * a < 1.0 - 2.0 * c).then(|| {
            let phase = (1.0 + (a * a - 1.0) / c).acos();
            let pull = c.abs() * phase.sin();
            let frequency = (pull + (pull * pull + 4.0 * epsilon).sqrt()) / 2.0;
            (phase / frequency, frequency)
        });
        Self {
            fixed_points: fixed_points(&field, guesses, |_| true).iter().map(describe).collect(),
            hopf_delay: hopf.map(|hopf| hopf.0),
            hopf_frequency: hopf.map(|hopf| hopf.1),
            stays_together_at_rest: classical.then_some(a * a > 1.0 - c),
        }
    }
}
