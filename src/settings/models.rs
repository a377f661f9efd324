//! The list of models. `docs/contributing.md` says how to add one.

use super::keywords::{Keywords, keywords};
use super::network::grid_keywords;
use super::{Keyword, Settings, companion, values};
use crate::error::Result;
use crate::models::common::Companion;
use crate::models::{
    Model, Sparse, Traceable, fitzhugh_nagumo, galves_locherbach, hawkes, kuramoto, qif, theta,
    threshold,
};
use crate::network::Network;
use crate::progress::{Monitor, Progress};
use crate::report::Printout;
use crate::run::Simulator;
use crate::study::{Benchmark, ModelsToTrace};

/// All models, the sparse one first.
pub static MODELS: &[ModelEntry] = &[
    SPARSE,
    ModelEntry::of::<kuramoto::Kuramoto>(),
    ModelEntry::of::<qif::Qif>(),
    ModelEntry::of::<theta::Theta>(),
    ModelEntry::of::<fitzhugh_nagumo::FitzHughNagumo>(),
    ModelEntry::of::<hawkes::Hawkes>(),
    ModelEntry::of::<galves_locherbach::GalvesLocherbach>(),
    ModelEntry::of::<threshold::Threshold>(),
];

type Parser<T> = fn(&Settings, &mut dyn Monitor) -> Result<T>;

/// A model, as a front end offers it.
#[derive(Debug)]
pub struct ModelEntry {
    /// The model's name, as a user types it.
    pub name: &'static str,
    /// What the model is, in a line.
    pub about: &'static str,
    /// Settings that show it off.
    pub example: &'static [(&'static str, &'static str)],
    /// Which commands it has of its own.
    pub kind: ModelKind,
    pub(super) keywords: fn() -> Vec<Keyword>,
    pub(super) models: Parser<ModelsToTrace>,
    pub(super) theory: Parser<Box<dyn Printout>>,
    pub(super) benchmark: Option<fn(Benchmark, Simulator, f64) -> Benchmark>,
}

/// Whether a model has engines of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// The sparse network has sweeps, and its comparisons and benchmarks are of engines.
    Sparse,
    /// Any other model has no sweeps, and its comparisons and benchmarks are of traces.
    Companion,
}

impl ModelEntry {
    const fn of<M: Companion + Model>() -> Self {
        Self {
            name: <M as Companion>::NAME,
            about: M::ABOUT,
            example: M::EXAMPLE,
            kind: ModelKind::Companion,
            keywords: companion::keywords::<M>,
            models: companion::models::<M>,
            theory: companion::theory::<M>,
            benchmark: Some(|benchmark, simulator, seconds| {
                benchmark.model(M::benchmark(), simulator, seconds)
            }),
        }
    }
}

const SPARSE_TRACE: Keywords<()> = keywords! { ();
    t_end: ("TIME", "The length of the run [default: 20/μ]"),
    burn_in: ("TIME", "Time averages cover the run after this [default: half of it]"),
    engine: ("NAME", "events, branching or lockstep [default: the fastest exact one, or lockstep on a GPU]"),
    dt: ("TIME", "The step of lockstep"),
};

const SPARSE: ModelEntry = ModelEntry {
    name: <Sparse as Traceable>::NAME,
    about: "Leaky neurons whose spikes kick κ others, beside the mean-field limit",
    example: &[("neurons", "1000"), ("gamma", "0.6,0.8,1"), ("t_end", "30")],
    kind: ModelKind::Sparse,
    keywords: || [grid_keywords(), SPARSE_TRACE.list()].concat(),
    models: sparse_models,
    theory: sparse_theory,
    benchmark: None,
};

fn sparse_models(settings: &Settings, monitor: &mut dyn Monitor) -> Result<ModelsToTrace> {
    let engine = settings.parse("engine", values::choice)?.unwrap_or_default();
    let real = |name| settings.parse(name, values::real);
    let (dt, t_end, burn_in) = (real("dt")?, real("t_end")?, real("burn_in")?);
    let networks = settings.grid(monitor)?.networks()?.into_iter();
    Ok(ModelsToTrace::new(networks.map(|network| Sparse { network, engine, dt, t_end, burn_in })))
}

fn sparse_theory(settings: &Settings, monitor: &mut dyn Monitor) -> Result<Box<dyn Printout>> {
    let networks = settings.grid(monitor)?.networks()?;
    let mut progress = Progress::new(monitor, networks.len() as f64);
    let theory = |network: &Network| {
        progress.begin(1.0);
        network.theory_with(&mut progress)
    };
    Ok(Box::new(networks.iter().map(theory).collect::<Result<Vec<_>>>()?))
}
