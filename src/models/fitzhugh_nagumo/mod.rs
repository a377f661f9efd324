//! Noisy FitzHugh–Nagumo neurons with delayed mean-field coupling (after Dai Pra 2017).

mod limit;
mod parameters;

use fearless_simd::{Level, dispatch};
pub use limit::{FixedPoint, Theory};
pub use parameters::FitzHughNagumo;

use super::common::lanes::{add_noise, mean};
use super::common::{CIRCLE, Program, Timing, Uniforms, bits};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl};
use crate::message::message;
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelStatistics, Dynamics, Interval, Observables, Raster, TraceSchema, Trajectory,
    Units,
};

const MEAN_POTENTIAL: usize = 0;

const MAX_DELAY_STEPS: f64 = 1e6;

struct Setup {
    neurons: usize,
    a: f64,
    b: f64,
    gamma: f64,
    epsilon: f64,
    coupling: f64,
    /// The delay in steps.
    delay: usize,
    noise: f64,
    /// (X, Y) of every neuron at time 0.
    start: [f64; 2],
    timing: Timing,
    key: Key,
}

impl Setup {
    fn new(model: &FitzHughNagumo, key: Key) -> Result<Self> {
        let FitzHughNagumo { a, b, gamma, epsilon, coupling, noise, kick, .. } = *model;
        let timing = Timing::new(model.dt, model.t_end, model.burn_in);
        let delay = model.delay / timing.dt;
        let stiffness = (a + kick).powi(2).max(4.0 + 2.0 * noise)
            + coupling.abs()
            + epsilon * gamma
            + (epsilon * b.abs()).sqrt();
        if (delay - delay.round()).abs() > 1e-6 || delay > MAX_DELAY_STEPS {
            return Err(Error::input(
                message!([delay] " is {delay:.4} steps, but must be a whole number up to 1e6"),
                message!("make it a multiple of "[dt]),
            ));
        } else if stiffness * timing.dt > 0.6 {
            return Err(Error::input(
                message!([dt = timing.dt] " is too long: dt × (X² + |c|) must stay well below 1"),
                message!("give " [dt] " at most " (format!("{:.2e}", 0.59 / stiffness))),
            ));
        }
        let (neurons, start) = (model.neurons as usize, [a + kick, a.powi(3) / 3.0 - a]);
        let delay = delay.round() as usize;
        Ok(Self { neurons, a, b, gamma, epsilon, coupling, delay, noise, start, timing, key })
    }

    fn spread(&self) -> f64 {
        self.noise * self.timing.dt.sqrt()
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        TraceSchema {
            channels: vec![
                Channel::level("mean_potential", "mean potential X").kept(),
                Channel::level("recovery", "mean recovery Y"),
                Channel::level("variance", "variance of X across neurons"),
            ],
            units: Units::named("potential X"),
            sample_every: 0.1,
            bytes_a_replica: 4 * (4 * self.neurons + self.delay) as u64,
            caveat: (self.noise > 0.0)
                .then_some("The limit is a Gaussian closure, and accurate only for weak noise."),
            ..self.timing.layout("stochastic Heun", self.neurons, 4, self.noise > 0.0)
        }
    }

    fn replica(&self, replica: u32, level: Level) -> Box<dyn Trajectory + '_> {
        let [x, y] = self.start.map(|value| vec![value as f32; self.neurons]);
        let (means, predicted) = (vec![x[0]; self.delay + 1], [x.clone(), y.clone()]);
        Box::new(Network { model: self, replica, level, x, y, predicted, means })
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let threads = team_size(self.neurons as u32, kind);
        let program = Program {
            name: "fitzhugh_nagumo",
            files: &[TRACE, CIRCLE, wgsl!("models/fitzhugh_nagumo")],
            constants: &[("DELAY", self.delay as u32), ("NOISY", u32::from(self.noise > 0.0))],
            params: Uniforms::keyed(self.key)
                .real("a", self.a)
                .real("b", self.b)
                .real("gamma", self.gamma)
                .real("epsilon", self.epsilon)
                .real("coupling", self.coupling)
                .real("spread", self.spread())
                .real("dt", self.timing.dt),
            table: Vec::new(),
            threads,
            passes_a_step: 4 * self.neurons as u32 / threads + 28,
        };
        let [x, y] = self.start.map(|value| value as f32);
        let runs = [(x, self.neurons), (y, 3 * self.neurons), (x, self.delay + 1)];
        Ok(program.kernel(move |_| bits(runs.map(|(value, count)| vec![value; count]).concat())))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::MomentClosure::new(self)))
    }

    fn observables(&self, window: &ChannelStatistics) -> Observables {
        let mut all = window.means();
        all.push(("period".into(), window.period(MEAN_POTENTIAL)));
        all.push(("range".into(), window.range(MEAN_POTENTIAL)));
        all.push(("sd".into(), window.sd(MEAN_POTENTIAL)));
        all
    }
}

struct Network<'a> {
    model: &'a Setup,
    replica: u32,
    level: Level,
    x: Vec<f32>,
    y: Vec<f32>,
    predicted: [Vec<f32>; 2],
    /// The mean of X at step s is at s modulo the length.
    means: Vec<f32>,
}

impl Network<'_> {
    #[inline(always)]
    fn step(&mut self, step: u32) {
        let model = self.model;
        let [a, b, gamma, epsilon, coupling, dt] =
            [model.a, model.b, model.gamma, model.epsilon, model.coupling, model.timing.dt]
                .map(|value| value as f32);
        let half_step = |x: f32, y: f32, delayed: f32| {
            (
                (x - x * x * x / 3.0 + y + coupling * (delayed - x)) * (dt / 2.0),
                epsilon * (a + b * x - gamma * y) * (dt / 2.0),
            )
        };
        let ring = |ahead: usize| (step as usize + ahead) % (model.delay + 1);
        let [guess_x, guess_y] = &mut self.predicted;

        // The drift is taken before the noise, which predictor and corrector then share.
        guess_x.copy_from_slice(&self.x);
        if model.noise > 0.0 {
            add_noise(&mut self.x, model.spread() as f32, model.key, self.replica, step);
        }
        let delayed = self.means[ring(1)];
        for (((x, y), guess_x), guess_y) in
            self.x.iter_mut().zip(&mut self.y).zip(&mut *guess_x).zip(&mut *guess_y)
        {
            let (dx, dy) = half_step(*guess_x, *y, delayed);
            (*guess_x, *guess_y, *x, *y) = (*x + 2.0 * dx, *y + 2.0 * dy, *x + dx, *y + dy);
        }
        let delayed =
            if model.delay == 0 { mean(guess_x, |x| x) as f32 } else { self.means[ring(2)] };
        for (((x, y), guess_x), guess_y) in
            self.x.iter_mut().zip(&mut self.y).zip(&*guess_x).zip(&*guess_y)
        {
            let (dx, dy) = half_step(*guess_x, *guess_y, delayed);
            (*x, *y) = (*x + dx, *y + dy);
        }
        self.means[ring(1)] = mean(&self.x, |x| x) as f32;
    }
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        for step in interval.steps.clone() {
            dispatch!(self.level, _ => self.step(step));
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let centre = mean(&self.x, |x| x);
        let variance = mean(&self.x, |x| (x - centre as f32) * (x - centre as f32));
        channels.copy_from_slice(&[centre, mean(&self.y, |y| y), variance]);
    }

    fn unit(&self, index: usize) -> f32 {
        self.x[index]
    }
}
