//! What models are built from: a table of parameters, numerics, and a way to a shader.

pub(crate) mod lanes;
mod params;
pub(crate) mod riccati;
mod shader;

pub(crate) use params::{Domain, Param, Values, grid};
use serde_json::Value;
pub(crate) use shader::{CIRCLE, POISSON, Program, RICCATI, bits};

use crate::error::Result;
use crate::progress::Monitor;
use crate::random::Key;
use crate::run::trace::{Dynamics, Layout, TracePoint};
use crate::settings::files::graph;
use crate::settings::{Flag, Settings};

/// Flags with their values.
type Preset = &'static [(&'static str, &'static str)];
type Points = fn(&Settings, u64, &mut dyn Monitor) -> Result<Vec<TracePoint>>;
type Theory = fn(&Settings, &mut dyn Monitor) -> Result<Vec<Value>>;

/// A model as the commands see it.
pub struct Model {
    pub name: &'static str,
    pub about: &'static str,
    /// Flags for the examples in the help.
    pub example: &'static str,
    pub flags: fn() -> Vec<Flag>,
    pub(crate) points: Points,
    /// `None` for the sparse model, which has its own `theory`, `compare` and `bench`.
    pub theory: Option<Theory>,
    /// The defaults of `compare`, which must be quick on a software adapter.
    pub(crate) brief: Preset,
    /// A short run whose first observable is near its limit.
    pub(crate) benchmark: Preset,
}

/// A model whose parameters are a table.
pub(crate) trait Companion: Dynamics + Sized + 'static {
    const NAME: &'static str;
    const PARAMS: &'static [Param];
    /// The choices of the parameter `preset`, if the table has one.
    const PRESETS: &'static [(&'static str, Preset)] = &[];

    /// The parameters that bear on a run but not on `theory`, and the reverse.
    const ONLY_FOR_RUNS: &'static [&'static str];
    const ONLY_FOR_THEORY: &'static [&'static str] = &[];

    /// The parameters that these values leave without effect, each with the reason.
    fn idle(_values: &Values) -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// Refuses values under which the scheme is not valid.
    fn new(values: &Values, key: Key) -> Result<Self>;

    /// A JSON object of all that is known without simulation.
    fn theory(&self) -> Value;
}

impl Model {
    pub(crate) const fn of<M: Companion>(
        about: &'static str,
        example: &'static str,
        brief: Preset,
        benchmark: Preset,
    ) -> Self {
        Self {
            name: M::NAME,
            about,
            example,
            flags: flags::<M>,
            points: points::<M>,
            theory: Some(theory::<M>),
            brief,
            benchmark,
        }
    }
}

fn flags<M: Companion>() -> Vec<Flag> {
    let with_its_options = |param: &Param| {
        [&[param.flag()][..], if param.is_graph() { graph::FLAGS } else { &[] }].concat()
    };
    M::PARAMS.iter().flat_map(with_its_options).collect()
}

fn points<M: Companion>(
    settings: &Settings,
    seed: u64,
    monitor: &mut dyn Monitor,
) -> Result<Vec<TracePoint>> {
    let all = grid::<M>(settings)?;
    let point = |values: &Values| {
        let dynamics = Box::new(M::new(values, values.key(Key::new(seed).with_name(M::NAME)))?);
        Ok(TracePoint {
            parameters: values.record(),
            columns: values.columns(),
            label: values.label(M::NAME),
            dynamics,
        })
    };
    let points: Vec<TracePoint> = all.iter().map(point).collect::<Result<_>>()?;
    let mut idle = M::idle(&all[0]);
    idle.extend(
        M::ONLY_FOR_THEORY.iter().map(|name| (*name, "on a run; it is for `theory` and `sample`")),
    );
    if points.iter().all(|point| !point.dynamics.layout().is_random()) {
        idle.push(("seed", "on a model that draws no random number"));
    }
    monitor.note(&all[0].notes);
    monitor.note(&Vec::from_iter(
        idle.iter().filter_map(|(name, reason)| settings.no_effect(name, reason)),
    ));
    Ok(points)
}

fn theory<M: Companion>(settings: &Settings, monitor: &mut dyn Monitor) -> Result<Vec<Value>> {
    let all = grid::<M>(settings)?;
    let idle = M::idle(&all[0])
        .into_iter()
        .chain(M::ONLY_FOR_RUNS.iter().map(|name| (*name, "on the theory")));
    monitor.note(&all[0].notes);
    monitor.note(&Vec::from_iter(
        idle.filter_map(|(name, reason)| settings.no_effect_as_flag(name, reason)),
    ));
    let point = |values: &Values| {
        let mut record = values.record();
        if let Value::Object(known) = M::new(values, Key::new(0))?.theory() {
            record.extend(known);
        }
        Ok(record.into())
    };
    all.iter().map(point).collect()
}

/// The step and the span of a run.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub dt: f64,
    pub t_end: f64,
    pub burn_in: f64,
}

pub(crate) const BURN_IN: Param = Param::new(
    "burn-in",
    Domain::NonNegative,
    "",
    "Observables cover the run after this time [default: half of it]",
);

impl Timing {
    pub fn of(values: &Values) -> Self {
        let t_end = values.real("t-end");
        Self {
            dt: values.real("dt"),
            t_end,
            burn_in: values.optional("burn-in").unwrap_or(t_end / 2.0),
        }
    }

    /// The part of a layout that all stepped models fill in alike.
    pub fn layout(self, engine: &str, size: usize, words_a_unit: u64, random: bool) -> Layout {
        Layout {
            engine: engine.into(),
            size: size as u32,
            step: Some(self.dt),
            t_end: self.t_end,
            burn_in: self.burn_in,
            replicas: if random { 8 } else { 1 },
            bytes_a_replica: 4 * words_a_unit * size as u64,
            ..Layout::default()
        }
    }
}

/// The j-th of n evenly spaced probabilities, for parameters that are quantiles.
pub(crate) fn quantile(j: usize, n: usize) -> f64 {
    (j as f64 + 0.5) / n as f64
}

/// A second sequence in (0, 1) for initial states, unrelated to the quantiles.
pub(crate) fn golden(j: usize) -> f64 {
    (0.618_033_988_749_894_9 * (j as f64 + 0.5)).fract()
}

/// The quantile function of the standard Lorentzian.
pub(crate) fn lorentzian(share: f64) -> f64 {
    libm::tan(std::f64::consts::PI * (share - 0.5))
}
