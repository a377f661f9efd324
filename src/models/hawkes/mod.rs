//! Classes of Hawkes neurons with Erlang memory (Ditlevsen and Löcherbach 2017).

mod limit;
mod network;
mod parameters;

use std::ops::Range;

use fearless_simd::Level;
pub use limit::{Cycle, FixedPoint, Theory};
pub use parameters::{Hawkes, Intensity, Scheme};
use rand::RngExt;

use super::common::{POISSON, Program, Timing, Uniforms, suffix};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, LOOP_BUDGET, TRACE, TraceKernel, wgsl};
use crate::message::message;
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelStatistics, Dynamics, Observables, Raster, TraceSchema, Trajectory,
};

const ACTIVITY: usize = 0;
const RATE: usize = 1;

/// A class that fires more often than this in one step has grown without bound. Counts up to it
/// are whole numbers in f32.
const MOST_SPIKES: f64 = 1e7;

struct Class {
    order: usize,
    decay: f64,
    bias: f64,
}

struct Setup {
    neurons: f64,
    classes: Vec<Class>,
    /// Row p holds the weights onto class p.
    weights: Vec<f64>,
    /// The linear rate has no maximum.
    rate_max: Option<f64>,
    thinning: bool,
    fano_window: f64,
    timing: Timing,
    key: Key,
}

impl Setup {
    fn new(model: &Hawkes, key: Key) -> Result<Self> {
        let (count, top, dt) = (model.weights.len(), model.rate_max, model.dt);
        let (neurons, thinning) = (f64::from(model.neurons), model.scheme == Scheme::Thinning);
        let rate_max = (model.rate_fn == Intensity::Logistic).then_some(top);
        let (cause, hint) = if model.classes.is_some_and(|classes| classes as usize != count) {
            (
                message!([classes] " does not match " [weights] ", which is {count} × {count}"),
                message!("give " [weights] " a row for each class, as in '0,-1;1,0'"),
            )
        } else if rate_max.is_none() && model.bias.is_empty() {
            (
                message!([rate_fn = "linear"] " has no default bias"),
                message!("add " [bias] ", the rate of a class that gets no input"),
            )
        } else if !thinning && model.decay.iter().any(|decay| decay * dt > 0.5) {
            (
                message!([dt = dt] " is too long for " [decay]),
                message!(
                    "keep the product of " [dt] " and " [decay] " below 0.5, or use "
                    [scheme = "thinning"]
                ),
            )
        } else if neurons * top * dt > MOST_SPIKES {
            (
                "a class could fire over 1e7 times in a step".into(),
                message!("lower " [dt] ", " [neurons] " or " [rate_max]),
            )
        } else {
            let usual_bias = |p: usize| -top / 2.0 * model.weights[p].iter().sum::<f64>();
            let class = |p: usize| Class {
                order: model.order[p] as usize,
                decay: model.decay[p],
                bias: model.bias.get(p).copied().unwrap_or(usual_bias(p)),
            };
            return Ok(Self {
                classes: (0..count).map(class).collect(),
                weights: model.weights.concat(),
                fano_window: model.fano_window,
                timing: Timing::new(dt, model.t_end, model.burn_in),
                neurons,
                rate_max,
                thinning,
                key,
            });
        };
        Err(Error::input(cause, hint))
    }

    /// Every class is given the stages of the deepest; those above its order stay 0.
    fn depth(&self) -> usize {
        self.classes.iter().map(|class| class.order + 1).fold(1, usize::max)
    }

    fn row(&self, p: usize) -> &[f64] {
        &self.weights[p * self.classes.len()..][..self.classes.len()]
    }

    /// The intensity of class p when each class q shows `first(q)` in its stage 0.
    fn rate(&self, p: usize, first: impl Fn(usize) -> f64) -> f64 {
        let input: f64 = self.row(p).iter().enumerate().map(|(q, weight)| weight * first(q)).sum();
        let x = self.classes[p].bias + input;
        self.rate_max.map_or(x.max(0.0), |top| top / (1.0 + (-x).exp()))
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        let channels = |p: usize| {
            let (suffix, of) = (suffix(p), format!("of class {}", p + 1));
            let activity =
                Channel::level(format!("activity{suffix}"), format!("filtered rate y {of}"));
            let rate = Channel::rate(format!("rate{suffix}"), format!("spike rate {of}"));
            [activity, rate.over(self.neurons)].map(|channel| Channel { kept: p == 0, ..channel })
        };
        let engine = if self.thinning { "exact thinning" } else { "Poisson steps" };
        TraceSchema {
            channels: (0..self.classes.len()).flat_map(channels).collect(),
            spiking: true,
            sample_every: 0.05f64.max(self.timing.t_end / 1e6),
            bytes_a_replica: 1000,
            ..self.timing.layout(engine, self.neurons as usize * self.classes.len(), 0, true)
        }
    }

    fn replica(&self, replica: u32, _: Level) -> Box<dyn Trajectory + '_> {
        Box::new(network::Network::new(self, replica))
    }

    fn kernel(&self, _: AdapterKind) -> Result<TraceKernel<'_>> {
        let (classes, depth) = (self.classes.len() as u32, self.depth() as u32);
        // A linear network has no top rate, so it gets room for thirty times its steady one.
        let steady = || limit::steady(self).into_iter().flatten().fold(1.0, f64::max);
        let top = self.rate_max.unwrap_or_else(|| 30.0 * steady());
        let expected = self.neurons * f64::from(classes) * top * self.timing.dt;
        let most = (expected + 9.0 * expected.sqrt() + 20.0) as u32;
        if self.thinning && most > LOOP_BUDGET / 2 {
            return Err(Error::input(
                "this network has more spikes in a step than thinning takes on a GPU",
                message!("lower " [dt] ", or use " [scheme = "stepped"] " or " [device = "cpu"]),
            ));
        }
        let class = |class: &Class| {
            Uniforms::default()
                .whole("order", class.order as u32)
                .real("decay", class.decay)
                .real("bias", class.bias)
        };
        let program = Program {
            name: "hawkes",
            files: &[TRACE, POISSON, wgsl!("models/hawkes")],
            constants: &[
                ("CLASSES", classes),
                ("DEPTH", depth),
                ("STAGES", classes * depth),
                ("TERMS", classes * depth * depth),
                ("PAIRS", classes * classes),
                ("LINEAR", u32::from(self.rate_max.is_none())),
                ("THINNING", u32::from(self.thinning)),
                ("MOST", most),
            ],
            params: Uniforms::keyed(self.key)
                .real("neurons", self.neurons)
                .real("rate_max", top)
                .real("most_spikes", MOST_SPIKES)
                .real("dt", self.timing.dt)
                .array("classes", "Class", self.classes.iter().map(class))
                .synapses(&self.weights),
            table: Vec::new(),
            threads: 1,
            passes_a_step: 8 + if self.thinning { most } else { 40 * classes },
        };
        Ok(program.kernel(move |_| vec![0; (classes * (depth + 1)) as usize]))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::Cascade::new(self)))
    }

    fn observables(&self, window: &ChannelStatistics) -> Observables {
        let mut all = window.means();
        all.push(("period".into(), window.period(ACTIVITY)));
        all.push(("sd".into(), window.sd(ACTIVITY)));
        all.push(("fano".into(), window.fano(RATE, self.fano_window)));
        all
    }

    /// The limit's own counts do not fluctuate, so its Fano factor is that of the theory.
    fn limit_observables(&self, window: &ChannelStatistics) -> Observables {
        let mut all = self.observables(window);
        for (_, value) in all.iter_mut().filter(|(name, _)| name == "fano") {
            *value = limit::fano(self);
        }
        all
    }

    /// Neurons of a class are alike, so each spike goes to one at random, and anywhere in the interval.
    fn deal_spikes(&self, channels: &[f64], interval: Range<f64>, raster: &mut Raster) {
        let mut rng = self.key.with_name("raster").with_real(interval.end).host_rng(0);
        let neurons = self.neurons as usize;
        for unit in raster.watched(neurons * self.classes.len()) {
            let spikes = channels[2 * (unit / neurons) + RATE] as u64;
            let share = rand_distr::Binomial::new(spikes, self.neurons.recip());
            for _ in 0..share.map_or(0, |law| rng.sample(law)).min(100) {
                let time = interval.start + (interval.end - interval.start) * rng.random::<f64>();
                raster.add(time, unit as u32);
            }
        }
    }
}
