//! Quadratic integrate-and-fire neurons (Montbrió, Pazó and Roxin 2015).

mod limit;
mod parameters;

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
pub use limit::{FixedPoint, Theory};
pub use parameters::{Input, Qif};

use super::common::riccati::{self, Lorentzians, Population, Step};
use super::common::{CIRCLE, Program, RICCATI, Timing, Uniforms, bits};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl, wide};
use crate::message::message;
use crate::random::Key;
use crate::run::trace::{Channel, Dynamics, Interval, Raster, TraceSchema, Trajectory, Units};

struct Setup {
    eta: f64,
    delta: f64,
    coupling: f64,
    tau: f64,
    input: Input,
    amplitude: f64,
    on: std::ops::Range<f64>,
    omega: f64,
    r_init: f64,
    v_init: f64,
    population: Population,
    timing: Timing,
}

impl Setup {
    fn new(model: &Qif) -> Result<Self> {
        let Qif { eta, delta, r_init, v_init, coupling, input, input_omega: omega, .. } = *model;
        let timing = Timing::new(model.dt, model.t_end, model.burn_in);
        let (start, end) = (model.input_on, model.input_off);
        if end < start {
            return Err(Error::input(
                format!("the step of input would end at {end}, before it begins at {start}"),
                message!(
                    "give " [input_off] " a time after " [input_on] ", or give " [input = "none"]
                ),
            ));
        } else if input == Input::Sine && omega * timing.dt > 0.5 {
            return Err(Error::input(
                message!([dt = timing.dt] " is too long for a sine of angular frequency {omega}"),
                message!("keep the product of " [dt] " and " [input_omega] " below 0.5"),
            ));
        }
        let laws = Lorentzians { eta, delta, r_init, v_init };
        Ok(Self {
            population: Population::new(model.neurons as usize, laws, timing.dt)?,
            tau: model.tau_syn,
            amplitude: model.input_amp,
            coupling,
            input,
            eta,
            delta,
            on: start..end,
            omega,
            r_init,
            v_init,
            timing,
        })
    }

    fn input_at(&self, time: f64) -> f64 {
        self.amplitude
            * match self.input {
                Input::Step => f64::from(self.on.contains(&time)),
                Input::Sine => (self.omega * time).sin(),
                Input::None => 0.0,
            }
    }

    /// The share of its distance to the rate that the synapse covers in a step.
    fn relax(&self) -> f64 {
        -(-self.timing.dt / self.tau).exp_m1()
    }

    fn size(&self) -> usize {
        self.population.eta.len()
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        TraceSchema {
            channels: vec![
                Channel::rate("rate", "spike rate").over(self.size() as f64),
                Channel::level("smooth_rate", "rate from the order parameter"),
                Channel::level("mean_potential", "centre of the potentials v"),
            ],
            units: Units::named("potential"),
            spiking: true,
            sample_every: 0.1,
            ..self.timing.layout("Riccati steps", self.size(), 2, false)
        }
    }

    fn replica(&self, _: u32, level: Level) -> Box<dyn Trajectory + '_> {
        let v = self.population.start.clone();
        Box::new(Network { model: self, level, v, synapse: self.r_init, spikes: 0 })
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let (dt, threads) = (self.timing.dt, team_size(self.size() as u32, kind));
        let [on, off] = [self.on.start, self.on.end].map(|time| (time / dt - 0.5).ceil() as u32);
        let [low, high] = wide(((self.omega * dt / TAU).fract() * 2f64.powi(64)) as u64);
        let program = Program {
            name: "qif",
            files: &[TRACE, CIRCLE, RICCATI, wgsl!("models/qif")],
            constants: &[
                ("STEPPED", u32::from(self.input == Input::Step)),
                ("SINUSOIDAL", u32::from(self.input == Input::Sine)),
            ],
            params: Uniforms::keyed(Key::new(0))
                .real("coupling", self.coupling)
                .real("amplitude", self.amplitude)
                .real("relax", self.relax())
                .real("dt", dt)
                .whole("step_on", on)
                .whole("step_off", off)
                .whole("turn_low", low)
                .whole("turn_high", high),
            table: bits(self.population.eta.iter().copied()),
            threads,
            passes_a_step: 2 * self.size() as u32 / threads + 24,
        };
        Ok(program.kernel(|_| {
            bits(self.population.start.iter().copied().chain([self.r_init as f32, 0.0]))
        }))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::Limit::new(self)))
    }
}

struct Network<'a> {
    model: &'a Setup,
    level: Level,
    v: Vec<f32>,
    synapse: f64,
    spikes: u64,
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, raster: &mut Raster) {
        let (model, dt, relax) = (self.model, self.model.timing.dt, self.model.relax());
        for time in interval.steps.clone().map(|step| (f64::from(step) + 0.5) * dt) {
            let drive = model.coupling * self.synapse + model.input_at(time);
            let step = Step { drive: drive as f32, shift: 0.0, dt: dt as f32, time };
            let count =
                dispatch!(self.level, _ => model.population.advance(&mut self.v, step, 0, raster));
            self.spikes += u64::from(count);
            self.synapse += relax * (f64::from(count) / (self.v.len() as f64 * dt) - self.synapse);
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let [rate, potential] = riccati::rate_and_potential(riccati::order(&self.v));
        channels.copy_from_slice(&[std::mem::take(&mut self.spikes) as f64, rate, potential]);
    }

    fn unit(&self, index: usize) -> f32 {
        self.v[index]
    }
}
