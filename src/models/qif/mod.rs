//! Quadratic integrate-and-fire neurons (Montbrió, Pazó and Roxin 2015).

mod limit;

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};

use super::common::riccati::{
    Population, {self},
};
use super::common::{
    CIRCLE, Companion, Domain, Model, Param, Program, RICCATI, Timing, Values, bits, {self},
};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl, wide};
use crate::random::Key;
use crate::run::trace::{Channel, ChannelKind, Dynamics, Layout, Leg, Raster, Trajectory, Units};

pub(super) const MODEL: Model = Model::of::<Qif>(
    "Quadratic integrate-and-fire neurons, beside their exact rate equations",
    "--input sine --neurons 2000",
    &[("neurons", "500"), ("t-end", "20")],
    &[("input-on", "0"), ("r-init", "1.37"), ("v-init", "-0.12"), ("t-end", "0.4")],
);

const INPUTS: [&str; 3] = ["none", "step", "sine"];

struct Qif {
    eta: f64,
    delta: f64,
    coupling: f64,
    tau: f64,
    input: &'static str,
    amplitude: f64,
    on: std::ops::Range<f64>,
    omega: f64,
    r_init: f64,
    v_init: f64,
    population: Population,
    timing: Timing,
}

impl Companion for Qif {
    const NAME: &'static str = "qif";
    const PARAMS: &'static [Param] = &[
        Param::new("neurons", Domain::Whole(1, 1_000_000), "10000", "n, the number of neurons"),
        Param::new("delta", Domain::Positive, "1", "Δ, the half-width of the excitabilities"),
        Param::new("tau-syn", Domain::NonNegative, "0", "τ, the time constant of the synapse"),
        Param::new("coupling", Domain::Real, "15", "J; a positive one excites"),
        Param::new("eta", Domain::Real, "-5", "The centre of the excitabilities"),
        Param::new(
            "input",
            Domain::Choice(&INPUTS),
            "step",
            "The common input: none, step or sine",
        ),
        Param::new("input-amp", Domain::Real, "3", "A, its amplitude"),
        Param::new("input-on", Domain::NonNegative, "10", "When the step begins"),
        Param::new("input-off", Domain::NonNegative, "40", "When the step ends"),
        Param::new(
            "input-omega",
            Domain::Positive,
            "0.15707963267948966",
            "Ω, the angular frequency of the sine",
        ),
        Param::new("r-init", Domain::NonNegative, "0.081134", "The firing rate at time 0"),
        Param::new("v-init", Domain::Real, "-1.96162", "The centre of the potentials at time 0"),
        Param::new("dt", Domain::Positive, "0.001", "The step"),
        Param::new("t-end", Domain::Positive, "80", "The length of the run"),
        common::BURN_IN,
    ];

    const ONLY_FOR_RUNS: &'static [&'static str] = &["neurons", "dt", "t-end", "burn-in"];

    fn idle(values: &Values) -> Vec<(&'static str, &'static str)> {
        let unused: &[&str] = match values.choice("input") {
            "step" => &["input-omega"],
            "sine" => &["input-on", "input-off"],
            _ => &["input-amp", "input-on", "input-off", "input-omega"],
        };
        unused.iter().map(|name| (*name, "with this kind of --input")).collect()
    }

    fn new(values: &Values, _: Key) -> Result<Self> {
        let [eta, delta, r_init, v_init] =
            ["eta", "delta", "r-init", "v-init"].map(|name| values.real(name));
        let (timing, on, omega) = (
            Timing::of(values),
            values.real("input-on")..values.real("input-off"),
            values.real("input-omega"),
        );
        if on.end < on.start {
            return Err(Error::input(
                format!(
                    "the step of input would end at {}, before it begins at {}",
                    on.end, on.start
                ),
                "give --input-off a time after --input-on, or give --input none",
            ));
        } else if values.choice("input") == "sine" && omega * timing.dt > 0.5 {
            return Err(Error::input(
                format!("--dt {} is too long for a sine of angular frequency {omega}", timing.dt),
                "keep the product of --dt and --input-omega below 0.5",
            ));
        }
        Ok(Self {
            population: Population::new(
                values.real("neurons") as usize,
                [eta, delta, r_init, v_init],
                timing.dt,
            )?,
            coupling: values.real("coupling"),
            tau: values.real("tau-syn"),
            input: values.choice("input"),
            amplitude: values.real("input-amp"),
            eta,
            delta,
            on,
            omega,
            r_init,
            v_init,
            timing,
        })
    }

    fn theory(&self) -> serde_json::Value {
        limit::theory(self)
    }
}

impl Qif {
    fn input_at(&self, time: f64) -> f64 {
        self.amplitude
            * match self.input {
                "step" => f64::from(self.on.contains(&time)),
                "sine" => (self.omega * time).sin(),
                _ => 0.0,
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

impl Dynamics for Qif {
    fn layout(&self) -> Layout {
        Layout {
            channels: vec![
                Channel::new(ChannelKind::Rate, "rate", "spike rate").over(self.size() as f64),
                Channel::new(ChannelKind::Level, "smooth_rate", "rate from the order parameter"),
                Channel::new(ChannelKind::Level, "mean_potential", "centre of the potentials v"),
            ],
            units: Units::named("potential"),
            spiking: true,
            sample_every: 0.1,
            ..self.timing.layout("Riccati steps", self.size(), 2, false)
        }
    }

    fn replica(&self, _: u32, level: Level) -> Box<dyn Trajectory + '_> {
        Box::new(Network {
            model: self,
            level,
            v: self.population.start.clone(),
            synapse: self.r_init,
            spikes: 0,
        })
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let (dt, threads) = (self.timing.dt, team_size(self.size() as u32, kind));
        let [on, off] = [self.on.start, self.on.end].map(|time| (time / dt - 0.5).ceil() as u32);
        let [low, high] = wide(((self.omega * dt / TAU).fract() * 2f64.powi(64)) as u64);
        let program = Program {
            name: Self::NAME,
            files: &[TRACE, CIRCLE, RICCATI, wgsl!("models/qif")],
            constants: &[(
                "INPUT",
                INPUTS.iter().take_while(|input| **input != self.input).count() as u32,
            )],
            key: Key::new(0),
            params: &[
                ("coupling", self.coupling),
                ("amplitude", self.amplitude),
                ("relax", self.relax()),
                ("dt", dt),
            ],
            table: [bits(self.population.eta.iter().copied()), vec![on, off, low, high, high / 2]]
                .concat(),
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
    model: &'a Qif,
    level: Level,
    v: Vec<f32>,
    synapse: f64,
    spikes: u64,
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, leg: &Leg, raster: &mut Raster) {
        let (model, dt, relax) = (self.model, self.model.timing.dt, self.model.relax());
        for time in leg.steps.clone().map(|step| (f64::from(step) + 0.5) * dt) {
            let drive = model.coupling * self.synapse + model.input_at(time);
            let count = dispatch!(self.level, _ => model.population.advance(&mut self.v, [drive as f32, 0.0, dt as f32], (0, time, raster)));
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
