//! Phase oscillators with mean-field coupling (Kuramoto 1975; Sakaguchi and Kuramoto 1986).

mod limit;
mod parameters;

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
pub use limit::{Onset, Theory};
use nalgebra::Complex;
pub use parameters::{FrequencyLaw, Kuramoto};
use statrs::distribution::{ContinuousCDF, Normal};

use super::common::lanes::{add_noise, mean, on_circle, wrap};
use super::common::{self, CIRCLE, Program, Timing, Uniforms, bits};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl};
use crate::message::message;
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelKind, Dynamics, Interval, Raster, TraceSchema, Trajectory, Units,
};

struct Setup {
    coupling: f64,
    lag: f64,
    noise: f64,
    law: FrequencyLaw,
    centre: f64,
    width: f64,
    r_init: f64,
    listed: bool,
    frequencies: Vec<f32>,
    start: Vec<f64>,
    timing: Timing,
    key: Key,
}

impl Setup {
    fn new(given: &Kuramoto, key: Key) -> Result<Self> {
        let Kuramoto { coupling, lag, noise, r_init, freq_law: law, ref phases, .. } = *given;
        let neurons = given.neurons as usize;
        if !phases.is_empty() && phases.len() != neurons {
            return Err(Error::input(
                message!([phases] " has " (phases.len()) " values for {neurons} oscillators"),
                message!("add "[neurons = phases.len()]),
            ));
        }
        let start = |j: usize| {
            let spot = Complex::cis(TAU * common::golden(j));
            let usual = (r_init + spot) / (1.0 + r_init * spot);
            phases.get(j).map_or(usual, |&phase| Complex::cis(phase)).arg()
        };
        let mut model = Self {
            coupling,
            lag,
            noise,
            centre: given.freq_center,
            width: if law == FrequencyLaw::Identical { 0.0 } else { given.freq_width },
            listed: !phases.is_empty(),
            start: (0..neurons).map(start).collect(),
            frequencies: Vec::new(),
            timing: Timing::new(given.dt, given.t_end, given.burn_in),
            law,
            r_init,
            key,
        };
        model.frequencies =
            (0..neurons).map(|j| model.frequency(common::quantile(j, neurons)) as f32).collect();
        let fastest = model.coupling.abs() + model.centre.abs() + model.width + model.noise.powi(2);
        if fastest * model.timing.dt > 0.5 {
            return Err(Error::input(
                message!(
                    [dt = model.timing.dt] " is too long for this coupling, noise and these "
                    "frequencies"
                ),
                message!("give " [dt] " at most " (format!("{:.2e}", 0.49 / fastest))),
            ));
        }
        Ok(model)
    }

    fn frequency(&self, share: f64) -> f64 {
        let standard = match self.law {
            FrequencyLaw::Lorentzian => common::lorentzian(share),
            FrequencyLaw::Gaussian => Normal::standard().inverse_cdf(share),
            FrequencyLaw::Uniform => 2.0 * share - 1.0,
            _ => (share - 0.5).signum(),
        };
        self.centre + self.width * standard
    }

    /// H, the field that an order parameter exerts.
    fn field(&self, order: Complex<f64>) -> Complex<f64> {
        Complex::from_polar(self.coupling, -self.lag) * order
    }

    fn spread(&self) -> f64 {
        self.noise * self.timing.dt.sqrt()
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        TraceSchema {
            channels: vec![
                Channel::level("order", "order parameter R"),
                Channel::new(ChannelKind::Running, "phase", "collective phase Ψ"),
                Channel::rate("frequency", "collective frequency Ψ′"),
            ],
            units: Units::named("phase"),
            sample_every: 0.1,
            caveat: (self.listed && !self.is_integrable()).then_some(
                "No limit is drawn: listed phases have one only for identical oscillators without \
                 noise.",
            ),
            ..self.timing.layout("stochastic Heun", self.start.len(), 4, self.noise > 0.0)
        }
    }

    fn replica(&self, replica: u32, level: Level) -> Box<dyn Trajectory + '_> {
        let phases: Vec<f32> = self.start.iter().map(|&phase| phase as f32).collect();
        let (cos, sin): (Vec<f32>, Vec<f32>) = phases.iter().map(|&phase| on_circle(phase)).unzip();
        let order = Complex::new(mean(&cos, |x| x), mean(&sin, |x| x));
        let turn = order.arg();
        Box::new(Network { model: self, replica, level, phases, cos, sin, order, turn })
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let (neurons, threads) = (self.start.len(), team_size(self.start.len() as u32, kind));
        let program = Program {
            name: "kuramoto",
            files: &[TRACE, CIRCLE, wgsl!("models/kuramoto")],
            constants: &[("NOISY", u32::from(self.noise > 0.0))],
            params: Uniforms::keyed(self.key)
                .real("pull", self.coupling * self.lag.cos())
                .real("drag", self.coupling * self.lag.sin())
                .real("spread", self.spread())
                .real("dt", self.timing.dt),
            table: bits(self.frequencies.iter().copied()),
            threads,
            passes_a_step: 2 * neurons as u32 / threads + 24,
        };
        Ok(program.kernel(move |_| {
            bits(self.start.iter().map(|&phase| phase as f32).chain(vec![0.0; neurons + 1]))
        }))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        limit::Limit::new(self).map(|limit| Box::new(limit) as _)
    }
}

struct Network<'a> {
    model: &'a Setup,
    replica: u32,
    level: Level,
    phases: Vec<f32>,
    /// The cosines and sines of the phases, and within a step of the predicted phases.
    cos: Vec<f32>,
    sin: Vec<f32>,
    order: Complex<f64>,
    turn: f64,
}

impl Network<'_> {
    /// Adds half a step's drift to each phase, and puts on the circle the phase that lies `ahead`
    /// more such halves on. Returns the order parameter of those.
    #[inline(always)]
    fn half_step(&mut self, order: Complex<f64>, ahead: f32) -> Complex<f64> {
        let (field, dt) = (self.model.field(order), self.model.timing.dt as f32);
        let (re, im) = (field.re as f32, field.im as f32);
        for (((phase, cos), sin), frequency) in self
            .phases
            .iter_mut()
            .zip(&mut self.cos)
            .zip(&mut self.sin)
            .zip(&self.model.frequencies)
        {
            let half = (frequency + im * *cos - re * *sin) * (dt / 2.0);
            let seen = wrap(*phase + half + ahead * half);
            *phase = seen - ahead * half;
            (*cos, *sin) = on_circle(seen);
        }
        Complex::new(mean(&self.cos, |x| x), mean(&self.sin, |x| x))
    }

    #[inline(always)]
    fn step(&mut self, step: u32) {
        if self.model.noise > 0.0 {
            add_noise(
                &mut self.phases,
                self.model.spread() as f32,
                self.model.key,
                self.replica,
                step,
            );
        }
        let guessed = self.half_step(self.order, 1.0);
        let next = self.half_step(guessed, 0.0);
        self.turn += (next * self.order.conj()).arg();
        self.order = next;
    }
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        for step in interval.steps.clone() {
            dispatch!(self.level, _ => self.step(step));
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        channels.copy_from_slice(&[self.order.norm(), self.turn, self.turn]);
        self.turn = 0.0;
    }

    fn unit(&self, index: usize) -> f32 {
        self.phases[index]
    }
}
