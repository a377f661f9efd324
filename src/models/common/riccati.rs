//! Quadratic neurons. The twin of `shaders/common/riccati.wgsl`.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::lanes::mean;
use super::{golden, lorentzian, quantile};
use crate::error::{Error, Result};
use crate::message::message;
use crate::run::trace::Raster;

/// The flow of V′ = V² + a over one step, through infinity; and whether the neuron has spiked.
#[inline(always)]
fn step(v: f32, a: f32, dt: f32) -> (f32, bool) {
    let x = (a * dt * dt).clamp(-1.0, 1.0);
    let h = dt * (15.0 - x) / (15.0 - 6.0 * x);
    let d = 1.0 - v * h;
    let away = if d.abs() > 1e-7 { d.abs() } else { 1e-7 };
    ((v + a * h) / if d <= 0.0 { -away } else { away }, d <= 0.0)
}

/// The centre and half-width of the excitabilities, and the rate and centre that give those of
/// the potentials at time 0.
#[derive(Clone, Copy)]
pub(crate) struct Lorentzians {
    pub eta: f64,
    pub delta: f64,
    pub r_init: f64,
    pub v_init: f64,
}

/// One step of a population: V − `shift` follows the flow, with `drive` added to each excitability.
pub(crate) struct Step {
    pub drive: f32,
    pub shift: f32,
    pub dt: f32,
    /// The time at the middle of the step.
    pub time: f64,
}

/// Neurons with Lorentzian excitabilities.
pub(crate) struct Population {
    pub eta: Vec<f32>,
    /// The potentials at time 0.
    pub start: Vec<f32>,
}

impl Population {
    pub(crate) fn new(neurons: usize, laws: Lorentzians, dt: f64) -> Result<Self> {
        let Lorentzians { eta, delta, r_init: rate, v_init: potential } = laws;
        // Beyond this the step's clamp would slow the fastest neurons.
        let most = 1.5 / (delta * dt * dt);
        if neurons as f64 > most || eta.abs() * dt * dt > 0.1 {
            return Err(Error::input(
                message!(
                    [dt = dt] " is too long for the fastest of these neurons (it resolves at most "
                    "{most:.0}, and |eta| up to " (format!("{:.0}", 0.1 / (dt * dt))) ")"
                ),
                message!("lower " [dt] ", " [neurons] " or " [delta]),
            ));
        }
        let excitability = |j| (eta + delta * lorentzian(quantile(j, neurons))) as f32;
        let start = |j| (potential + PI * rate * lorentzian(golden(j))) as f32;
        let (eta, start) = (0..neurons).map(|j| (excitability(j), start(j))).unzip();
        Ok(Self { eta, start })
    }

    /// Takes a step, and counts the spikes. The first neuron is unit `first`.
    #[inline(always)]
    pub(crate) fn advance(
        &self,
        v: &mut [f32],
        Step { drive, shift, dt, time }: Step,
        first: usize,
        raster: &mut Raster,
    ) -> u32 {
        for unit in raster.watched(first + v.len()).skip_while(|&unit| unit < first) {
            if step(v[unit - first] - shift, self.eta[unit - first] + drive, dt).1 {
                raster.add(time, unit as u32);
            }
        }
        let mut spikes = 0u32;
        for (v, eta) in v.iter_mut().zip(&self.eta) {
            let (next, spiked) = step(*v - shift, eta + drive, dt);
            (*v, spikes) = (next + shift, spikes.wrapping_add(spiked.into()));
        }
        spikes
    }
}

/// The mean of exp(iθ), for V = tan(θ/2). V itself has no mean, being Lorentzian.
#[inline(always)]
pub(crate) fn order(v: &[f32]) -> Complex<f64> {
    Complex::new(mean(v, |v| 2.0 / (1.0 + v * v) - 1.0), mean(v, |v| 2.0 * v / (1.0 + v * v)))
}

/// The smooth rate and potential of a population of this order parameter.
pub(crate) fn rate_and_potential(z: Complex<f64>) -> [f64; 2] {
    let w = (1.0 - z.conj()) / (1.0 + z.conj());
    [w.re / PI, w.im]
}
