//! Classes of Hawkes neurons with Erlang memory (Ditlevsen and Löcherbach 2017).

mod limit;
mod network;

use std::ops::Range;

use fearless_simd::Level;
use rand::RngExt;

use super::common::{
    Companion, Domain, Model, POISSON, Param, Program, Timing, Values, bits, {self},
};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, LOOP_BUDGET, TRACE, TraceKernel, wgsl};
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelKind, Dynamics, Layout, Observables, Raster, Trajectory, Window,
};

pub(super) const MODEL: Model = Model::of::<Hawkes>(
    "Interacting point processes with Erlang memory, by exact thinning or in steps",
    "--scheme stepped --neurons 100,10000",
    &[("neurons", "50"), ("t-end", "100")],
    &[("neurons", "100"), ("t-end", "5")],
);

/// A class that fires more often than this in one step has grown without bound. Counts up to it
/// are whole numbers in f32.
const MOST_SPIKES: f64 = 1e7;

struct Class {
    order: usize,
    decay: f64,
    bias: f64,
}

struct Hawkes {
    neurons: f64,
    classes: Vec<Class>,
    /// Row p holds the weights onto class p.
    weights: Vec<f64>,
    /// `None` for the linear rate.
    rate_max: Option<f64>,
    thinning: bool,
    fano_window: f64,
    timing: Timing,
    key: Key,
}

impl Companion for Hawkes {
    const NAME: &'static str = "hawkes";
    const PARAMS: &'static [Param] = &[
        Param::new(
            "classes",
            Domain::Whole(1, 8),
            "",
            "The number of classes [default: the size of --weights]",
        ),
        Param::new(
            "neurons",
            Domain::Whole(1, 100_000_000),
            "1000",
            "n, the neurons of each class",
        ),
        Param::new("order", Domain::Whole(0, 7), "1", "m, the order of each class's Erlang kernel")
            .each(),
        Param::new("decay", Domain::Positive, "1", "ν, the rate of each class's kernel").each(),
        Param::new("weights", Domain::Real, "0,-0.8,0;0,0,0.8;0.8,0,0", "Row p acts onto class p")
            .matrix(),
        Param::new(
            "bias",
            Domain::Real,
            "",
            "Each class's input at rest [default: what puts the fixed point at half of --rate-max]",
        )
        .each(),
        Param::new(
            "rate-fn",
            Domain::Choice(&["logistic", "linear"]),
            "logistic",
            "The intensity: logistic, or linear for max(x, 0)",
        ),
        Param::new("rate-max", Domain::Positive, "10", "The top of the logistic intensity"),
        Param::new(
            "scheme",
            Domain::Choice(&["thinning", "stepped"]),
            "thinning",
            "thinning is exact; the cost of stepped does not grow with n",
        ),
        Param::new(
            "fano-window",
            Domain::Positive,
            "200",
            "The length of the windows in which the Fano factor counts spikes",
        ),
        Param::new(
            "dt",
            Domain::Positive,
            "0.01",
            "The step; under thinning only the grid of times",
        ),
        Param::new("t-end", Domain::Positive, "200", "The length of the run"),
        common::BURN_IN,
    ];

    const ONLY_FOR_RUNS: &'static [&'static str] =
        &["neurons", "scheme", "fano-window", "dt", "t-end", "burn-in"];

    fn idle(values: &Values) -> Vec<(&'static str, &'static str)> {
        Vec::from_iter(
            (values.choice("rate-fn") == "linear").then_some(("rate-max", "with --rate-fn linear")),
        )
    }

    fn new(values: &Values, key: Key) -> Result<Self> {
        let (count, weights, timing) =
            (values.populations, values.list("weights").to_vec(), Timing::of(values));
        let (neurons, top, thinning) = (
            values.real("neurons"),
            values.real("rate-max"),
            values.choice("scheme") == "thinning",
        );
        let class = |p: usize| Class {
            order: values.list("order")[p] as usize,
            decay: values.list("decay")[p],
            bias: values
                .list("bias")
                .get(p)
                .copied()
                .unwrap_or(-top / 2.0 * weights[p * count..][..count].iter().sum::<f64>()),
        };
        let classes: Vec<Class> = (0..count).map(class).collect();
        let rate_max = (values.choice("rate-fn") == "logistic").then_some(top);
        let (cause, hint) =
            if values.optional("classes").is_some_and(|classes| classes as usize != count) {
                (
                    format!("--classes does not match --weights, which is {count} × {count}"),
                    "give --weights a row for each class, as in '0,-1;1,0'",
                )
            } else if rate_max.is_none() && values.optional("bias").is_none() {
                (
                    "--rate-fn linear has no default bias".into(),
                    "add --bias, the rate of a class that gets no input",
                )
            } else if !thinning && classes.iter().any(|class| class.decay * timing.dt > 0.5) {
                (
                    format!("--dt {} is too long for --decay", timing.dt),
                    "keep the product of --dt and --decay below 0.5, or use --scheme thinning",
                )
            } else if neurons * top * timing.dt > MOST_SPIKES {
                (
                    "a class could fire over 1e7 times in a step".into(),
                    "lower --dt, --neurons or --rate-max",
                )
            } else {
                return Ok(Self {
                    neurons,
                    classes,
                    weights,
                    rate_max,
                    thinning,
                    fano_window: values.real("fano-window"),
                    timing,
                    key,
                });
            };
        Err(Error::input(cause, hint))
    }

    fn theory(&self) -> serde_json::Value {
        limit::theory(self)
    }
}

impl Hawkes {
    /// Every class is given the stages of the deepest; those above its order stay 0.
    fn depth(&self) -> usize {
        self.classes.iter().map(|class| class.order + 1).fold(1, usize::max)
    }

    fn intensity(&self, x: f64) -> f64 {
        self.rate_max.map_or(x.max(0.0), |top| top / (1.0 + (-x).exp()))
    }

    fn row(&self, p: usize) -> &[f64] {
        &self.weights[p * self.classes.len()..][..self.classes.len()]
    }

    /// The intensity of class p when each class q shows `first(q)` in its stage 0.
    fn rate(&self, p: usize, first: impl Fn(usize) -> f64) -> f64 {
        self.intensity(
            self.classes[p].bias
                + self.row(p).iter().enumerate().map(|(q, weight)| weight * first(q)).sum::<f64>(),
        )
    }
}

fn suffix(class: usize) -> String {
    if class == 0 { String::new() } else { format!("_{}", class + 1) }
}

impl Dynamics for Hawkes {
    fn layout(&self) -> Layout {
        let channels = |p: usize| {
            let activity = Channel::new(
                ChannelKind::Level,
                format!("activity{}", suffix(p)),
                format!("filtered rate y of class {}", p + 1),
            );
            let rate = Channel::new(
                ChannelKind::Rate,
                format!("rate{}", suffix(p)),
                format!("spike rate of class {}", p + 1),
            )
            .over(self.neurons);
            [activity, rate].map(|channel| Channel { kept: p == 0, ..channel })
        };
        Layout {
            channels: (0..self.classes.len()).flat_map(channels).collect(),
            spiking: true,
            sample_every: 0.05f64.max(self.timing.t_end / 1e6),
            bytes_a_replica: 1000,
            ..self.timing.layout(
                if self.thinning { "exact thinning" } else { "Poisson steps" },
                self.neurons as usize * self.classes.len(),
                0,
                true,
            )
        }
    }

    fn replica(&self, replica: u32, _: Level) -> Box<dyn Trajectory + '_> {
        Box::new(network::Network::new(self, replica))
    }

    fn kernel(&self, _: AdapterKind) -> Result<TraceKernel<'_>> {
        let (classes, depth) = (self.classes.len() as u32, self.depth() as u32);
        // A linear network has no top rate, so it gets room for thirty times its steady one.
        let top = self
            .rate_max
            .unwrap_or_else(|| 30.0 * limit::steady(self).into_iter().fold(1.0, f64::max));
        let expected = self.neurons * f64::from(classes) * top * self.timing.dt;
        let most = (expected + 9.0 * expected.sqrt() + 20.0) as u32;
        if self.thinning && most > LOOP_BUDGET / 2 {
            return Err(Error::input(
                "this network has more spikes in a step than thinning takes on a GPU",
                "lower --dt, or use --scheme stepped or --device cpu",
            ));
        }
        let about = self.classes.iter().flat_map(|class| {
            [class.order as u32, (class.decay as f32).to_bits(), (class.bias as f32).to_bits()]
        });
        let program = Program {
            name: Self::NAME,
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
            key: self.key,
            params: &[
                ("neurons", self.neurons),
                ("rate_max", top),
                ("most_spikes", MOST_SPIKES),
                ("dt", self.timing.dt),
            ],
            table: about.chain(bits(self.weights.iter().map(|&weight| weight as f32))).collect(),
            threads: 1,
            passes_a_step: 8 + if self.thinning { most } else { 40 * classes },
        };
        Ok(program.kernel(move |_| vec![0; (classes * (depth + 1)) as usize]))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::Cascade::new(self)))
    }

    fn observables(&self, window: &Window) -> Observables {
        [
            window.means(),
            vec![
                ("period".into(), window.period(0)),
                ("sd".into(), window.sd(0)),
                ("fano".into(), window.fano(1, self.fano_window)),
            ],
        ]
        .concat()
    }

    /// The limit's own counts do not fluctuate, so its Fano factor is that of the theory.
    fn limit_observables(&self, window: &Window) -> Observables {
        self.observables(window)
            .into_iter()
            .map(
                |(name, value)| {
                    if name == "fano" { (name, limit::fano(self)) } else { (name, value) }
                },
            )
            .collect()
    }

    /// Neurons of a class are alike, so each spike goes to one at random, and anywhere in the interval.
    fn deal_spikes(&self, channels: &[f64], interval: Range<f64>, raster: &mut Raster) {
        let mut rng = self.key.with_name("raster").with_real(interval.end).host_rng(0);
        let neurons = self.neurons as usize;
        for unit in raster.watched(neurons * self.classes.len()) {
            let share = rand_distr::Binomial::new(
                channels[2 * (unit / neurons) + 1] as u64,
                self.neurons.recip(),
            );
            for _ in 0..share.map_or(0, |law| rng.sample(law)).min(100) {
                raster.add(
                    interval.start + (interval.end - interval.start) * rng.random::<f64>(),
                    unit as u32,
                );
            }
        }
    }
}
