//! Phase oscillators with mean-field coupling (Kuramoto 1975; Sakaguchi and Kuramoto 1986).

mod limit;

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
use nalgebra::Complex;
use statrs::distribution::{ContinuousCDF, Normal};

use super::common::lanes::{add_noise, mean, on_circle, wrap};
use super::common::{
    CIRCLE, Companion, Domain, Model, Param, Program, Timing, Values, bits, {self},
};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl};
use crate::random::Key;
use crate::run::trace::{Channel, ChannelKind, Dynamics, Layout, Leg, Raster, Trajectory, Units};

pub(super) const MODEL: Model = Model::of::<Kuramoto>(
    "Coupled phase oscillators, beside Ott–Antonsen and its noisy hierarchy",
    "--coupling 0.5:3:0.25",
    &[("neurons", "256"), ("noise", "0.5"), ("t-end", "20")],
    &[("r-init", "0.7"), ("t-end", "2")],
);

struct Kuramoto {
    coupling: f64,
    lag: f64,
    noise: f64,
    law: &'static str,
    centre: f64,
    width: f64,
    r_init: f64,
    /// Whether the user listed the initial phases.
    listed: bool,
    frequencies: Vec<f32>,
    start: Vec<f64>,
    timing: Timing,
    key: Key,
}

impl Companion for Kuramoto {
    const NAME: &'static str = "kuramoto";
    const PARAMS: &'static [Param] = &[
        Param::new("neurons", Domain::Whole(1, 1_000_000), "4096", "n, the number of oscillators"),
        Param::new(
            "freq-law",
            Domain::Choice(&["identical", "lorentzian", "gaussian", "uniform", "bimodal"]),
            "lorentzian",
            "The law of the frequencies: identical, lorentzian, gaussian, uniform or bimodal",
        ),
        Param::new("freq-center", Domain::Real, "0", "ω₀, the centre of the frequencies"),
        Param::new(
            "freq-width",
            Domain::NonNegative,
            "0.5",
            "w, their half-width or standard deviation",
        ),
        Param::new("noise", Domain::NonNegative, "0", "σ, the strength of the noise on each phase"),
        Param::new("lag", Domain::Real, "0", "α, the phase lag of the coupling"),
        Param::new("coupling", Domain::Real, "2", "K; a positive one attracts"),
        Param::new("r-init", Domain::Share, "0.1", "The order parameter at time 0"),
        Param::new(
            "phases",
            Domain::Real,
            "",
            "The phases at time 0, in place of --r-init; one for each oscillator",
        )
        .list(),
        Param::new("dt", Domain::Positive, "0.01", "The step"),
        Param::new("t-end", Domain::Positive, "100", "The length of the run"),
        common::BURN_IN,
    ];

    const ONLY_FOR_RUNS: &'static [&'static str] = &["burn-in"];

    fn idle(values: &Values) -> Vec<(&'static str, &'static str)> {
        let identical = (values.choice("freq-law") == "identical")
            .then_some(("freq-width", "with --freq-law identical"));
        identical
            .into_iter()
            .chain(values.optional("phases").map(|_| ("r-init", "with --phases")))
            .collect()
    }

    fn new(values: &Values, key: Key) -> Result<Self> {
        let (neurons, phases, r_init) =
            (values.real("neurons") as usize, values.list("phases"), values.real("r-init"));
        if !phases.is_empty() && phases.len() != neurons {
            return Err(Error::input(
                format!("--phases has {} values for {neurons} oscillators", phases.len()),
                format!("add --neurons {}", phases.len()),
            ));
        }
        let start = |j: usize| {
            let spot = Complex::cis(TAU * common::golden(j));
            phases
                .get(j)
                .map_or((r_init + spot) / (1.0 + r_init * spot), |&phase| Complex::cis(phase))
                .arg()
        };
        let law = values.choice("freq-law");
        let mut model = Self {
            coupling: values.real("coupling"),
            lag: values.real("lag"),
            noise: values.real("noise"),
            centre: values.real("freq-center"),
            width: if law == "identical" { 0.0 } else { values.real("freq-width") },
            listed: !phases.is_empty(),
            start: (0..neurons).map(start).collect(),
            frequencies: Vec::new(),
            timing: Timing::of(values),
            law,
            r_init,
            key,
        };
        model.frequencies =
            (0..neurons).map(|j| model.frequency(common::quantile(j, neurons)) as f32).collect();
        let fastest = model.coupling.abs() + model.centre.abs() + model.width + model.noise.powi(2);
        if fastest * model.timing.dt > 0.5 {
            return Err(Error::input(
                format!(
                    "--dt {} is too long for this coupling, noise and these frequencies",
                    model.timing.dt
                ),
                format!("give --dt at most {:.2e}", 0.49 / fastest),
            ));
        }
        Ok(model)
    }

    fn theory(&self) -> serde_json::Value {
        limit::theory(self)
    }
}

impl Kuramoto {
    fn frequency(&self, share: f64) -> f64 {
        self.centre
            + self.width
                * match self.law {
                    "lorentzian" => common::lorentzian(share),
                    "gaussian" => Normal::standard().inverse_cdf(share),
                    "uniform" => 2.0 * share - 1.0,
                    _ => (share - 0.5).signum(),
                }
    }

    /// H, the field that an order parameter exerts.
    fn field(&self, order: Complex<f64>) -> Complex<f64> {
        Complex::from_polar(self.coupling, -self.lag) * order
    }

    fn spread(&self) -> f64 {
        self.noise * self.timing.dt.sqrt()
    }
}

impl Dynamics for Kuramoto {
    fn layout(&self) -> Layout {
        Layout {
            channels: vec![
                Channel::new(ChannelKind::Level, "order", "order parameter R"),
                Channel::new(ChannelKind::Running, "phase", "collective phase Ψ"),
                Channel::new(ChannelKind::Rate, "frequency", "collective frequency Ψ′"),
            ],
            units: Units::named("phase"),
            sample_every: 0.1,
            caveat: (self.listed && !self.is_integrable()).then_some("No limit is drawn: listed phases have one only for identical oscillators without noise."),
            ..self.timing.layout("stochastic Heun", self.start.len(), 4, self.noise > 0.0)
        }
    }

    fn replica(&self, replica: u32, level: Level) -> Box<dyn Trajectory + '_> {
        let phases: Vec<f32> = self.start.iter().map(|&phase| phase as f32).collect();
        let (cos, sin): (Vec<f32>, Vec<f32>) = phases.iter().map(|&phase| on_circle(phase)).unzip();
        let order = Complex::new(mean(&cos, |x| x), mean(&sin, |x| x));
        Box::new(Network {
            model: self,
            replica,
            level,
            phases,
            cos,
            sin,
            order,
            turn: order.arg(),
        })
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let (neurons, threads) = (self.start.len(), team_size(self.start.len() as u32, kind));
        let program = Program {
            name: Self::NAME,
            files: &[TRACE, CIRCLE, wgsl!("models/kuramoto")],
            constants: &[("NOISY", u32::from(self.noise > 0.0))],
            key: self.key,
            params: &[
                ("pull", self.coupling * self.lag.cos()),
                ("drag", self.coupling * self.lag.sin()),
                ("spread", self.spread()),
                ("dt", self.timing.dt),
            ],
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
    model: &'a Kuramoto,
    replica: u32,
    level: Level,
    phases: Vec<f32>,
    /// Of the phases, and within a step of the predicted phases.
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
    fn advance(&mut self, leg: &Leg, _: &mut Raster) {
        for step in leg.steps.clone() {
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
