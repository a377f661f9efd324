//! The settings that each command takes.

use std::borrow::Cow;

use super::{ModelEntry, ModelKind, companion};
use crate::models::threshold::Threshold;

/// A setting: a flag of the program, and a key of study files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Keyword {
    /// In snake_case.
    pub name: &'static str,
    /// What its value is called in the help; empty for a switch.
    pub value: &'static str,
    /// Its meaning, and its default.
    pub help: Cow<'static, str>,
}

impl Keyword {
    pub(super) const fn new(name: &'static str, value: &'static str, help: &'static str) -> Self {
        Self { name, value, help: Cow::Borrowed(help) }
    }

    /// Whether it is only on or off. Its text is then `true` or `false`.
    pub fn is_switch(&self) -> bool {
        self.value.is_empty()
    }

    /// Whether it may be given several times. Its text then has a line for each.
    pub fn repeats(&self) -> bool {
        self.name == "graph"
    }
}

/// What settings are for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Command {
    /// [`Settings::sweep`](super::Settings::sweep)
    Sweep,
    /// [`Settings::quasi_stationary`](super::Settings::quasi_stationary)
    QuasiStationary,
    /// [`Settings::write_slurm_jobs`](super::Settings::write_slurm_jobs)
    Slurm,
    /// [`Settings::comparison`](super::Settings::comparison) for the sparse model, and
    /// [`Settings::trace_comparison`](super::Settings::trace_comparison) for the others.
    Compare(&'static ModelEntry),
    /// [`Settings::trace`](super::Settings::trace)
    Trace(&'static ModelEntry),
    /// [`Settings::theory`](super::Settings::theory)
    Theory(&'static ModelEntry),
    /// [`Settings::perfect_sampling`](super::Settings::perfect_sampling)
    Sample,
    /// [`Settings::benchmark`](super::Settings::benchmark)
    Bench,
    /// For a command that draws the figures of a folder: [`Settings::figure_style`](super::Settings::figure_style).
    Report,
    /// For a command that takes only `json` and `quiet`.
    Print,
}

const NETWORK: &[Keyword] = &[
    Keyword::new(
        "neurons",
        "LIST",
        "N, the number of neurons: a value, a list 100,500 or a range 100:500:100; 100:6400:x2 doubles",
    ),
    Keyword::new(
        "kappa",
        "LIST",
        "κ, the number of neurons that a spike kicks, or `all` for the dense model [default: 2]",
    ),
    Keyword::new("theta", "LIST", "θ, the reproduction number, such as 0.6,0.8 or 0.6:1.1:0.05"),
    Keyword::new("gamma", "LIST", "γ, the firing rate at potential 1, in place of --theta"),
    Keyword::new("mu", "LIST", "μ, the rate of the leak [default: 1]"),
    Keyword::new("rho", "LIST", "ρ, the size of a kick [default: 1, or 1/N with --kappa all]"),
    Keyword::new(
        "init",
        "LAW",
        "Potentials at time 0: const:X, uniform:LOW:HIGH, exp:MEAN, active:K or file:PATH \
         [default: const:1]",
    ),
    Keyword::new(
        "kappa_law",
        "LAW",
        "Draw κ at each spike, about its mean: fixed, poisson or binomial",
    ),
    Keyword::new(
        "rho_law",
        "LAW",
        "Draw ρ at each kick, about its mean: fixed, exponential or uniform",
    ),
    Keyword::new(
        "graph",
        "GRAPH",
        "Fixed targets: random-out, erdos-renyi, ring, small-world:P, scale-free, \
         tree:BRANCHING:DEPTH, lattice:11x11[:periodic] or file:PATH; repeat it for a grid of \
         graphs",
    ),
    Keyword::new("graph_seed", "NUMBER", "Draw one random graph for all replicas, from this seed"),
];

const VARIANT: &[Keyword] = &[
    Keyword::new("rewire", "RATE", "Each neuron of the graph redraws its targets at this rate"),
    Keyword::new(
        "rate",
        "RATE",
        "The firing rate: linear, threshold, power:EXPONENT, saturating:MAX, sigmoid:MID:SLOPE or \
         table:R1,R2,…",
    ),
    Keyword::new(
        "leak",
        "KIND",
        "decay; or at rate μ, reset to 0 without a spike, or decrement by ρ",
    ),
];

const SAMPLING: &[Keyword] = &[
    Keyword::new("replicas", "COUNT", "Independent runs of each point"),
    Keyword::new("seed", "NUMBER", "The seed of all random numbers [default: 1]"),
    Keyword::new("title", "TEXT", "A title for the report"),
];

const DT: Keyword = Keyword::new(
    "dt",
    "TIME",
    "The step of lockstep [default: 0.05/μ, or less where neurons fire fast]",
);

const ENGINE: &[Keyword] =
    &[Keyword::new("engine", "NAME", "auto, tokens, lockstep or events"), DT];

const T_MAX: Keyword =
    Keyword::new("t_max", "TIME", "Censor replicas that are still active at this time");

const HARDWARE: &[Keyword] = &[
    Keyword::new("device", "NAME", "auto, gpu, cpu, or all for every GPU and the CPU together"),
    Keyword::new(
        "adapter",
        "NAME|INDEX",
        "The GPU to use, as `lastspike devices` lists it, or `allocated` for that of this Slurm \
         job; with the device `all`, a list such as 0,2",
    ),
    Keyword::new("threads", "COUNT", "CPU threads [default: one for each core]"),
    Keyword::new(
        "vector",
        "LEVEL",
        "Hold the CPU to avx512, avx2, neon or portable [default: its best]",
    ),
];

const OUT: Keyword =
    Keyword::new("out", "DIR", "Write the results, figures and report to this folder");

pub(super) const FIGURES: &[Keyword] = &[
    Keyword::new(
        "figures",
        "LIST",
        "The formats of the figures: any of svg,pdf,png [default: svg]",
    ),
    Keyword::new(
        "figure_size",
        "SIZE",
        "Their width and height, as 85x70mm or 3.4x2.8in, or `column` for a journal's [default: \
         160x110mm]",
    ),
    Keyword::new(
        "font_size",
        "POINTS",
        "The size of their text [default: 11, or 8 in a small figure]",
    ),
];

const PRINTING: &[Keyword] = &[
    Keyword::new("json", "", "Print JSON in place of the table"),
    Keyword::new("quiet", "", "Show no progress"),
];

pub(super) const GRAPH_FILE: &[Keyword] = &[
    Keyword::new("undirected", "", "Take each edge of a graph file both ways"),
    Keyword::new("directed", "", "Take each edge of a graph file one way only, as it is listed"),
    Keyword::new(
        "graph_format",
        "NAME",
        "edge-list, adjacency-list, matrix, gml, graphml, pajek, matrix-market or konect \
         [default: told by the content]",
    ),
    Keyword::new(
        "graph_columns",
        "SOURCE,TARGET[,WEIGHT]",
        "The columns of a graph file, by name or by number from 1; without a third there are no \
         weights",
    ),
    Keyword::new("drop_isolated", "", "Leave out the neurons of a graph file that have no edge"),
];

const MAX_EFFORT: Keyword = Keyword::new(
    "max_effort",
    "STEPS",
    "The most events and kicks to spend on one lifetime or its checks; a core does about 1e8 a \
     second [default: 2e11 with --precision, else 4e9]",
);

const SWEEP: &[Keyword] = &[
    Keyword::new(
        "precision",
        "ERROR",
        "In place of --replicas: the relative standard error wanted of each lifetime, as 2% or 0.02",
    ),
    Keyword::new(
        "method",
        "NAME",
        "How lifetimes are found: auto, sample, or splitting, which aims at 10% unless told otherwise",
    ),
    MAX_EFFORT,
    T_MAX,
    Keyword::new(
        "max_spikes",
        "COUNT",
        "Estimate the lifetime of a metastable point that needs more spikes a replica [default: \
         1e8]",
    ),
    Keyword::new("shard", "I/N", "Run only share I of N, counted from 0; `merge` joins the shares"),
    OUT,
];

const QUASI_STATIONARY: &[Keyword] = &[
    Keyword::new(
        "replicas",
        "COUNT",
        "Replicas in each of 16 populations; the bias falls as their inverse [default: up to 2000]",
    ),
    Keyword::new(
        "burn_in",
        "TIME",
        "Watch the populations from this time [default: once they have forgotten their start]",
    ),
    Keyword::new("t_end", "TIME", "Watch them up to this time [default: about twice the burn-in]"),
    Keyword::new(
        "precision",
        "ERROR",
        "Where deaths are too few for this relative error, splitting finds the decay time \
         [default: 10%]",
    ),
    MAX_EFFORT,
    Keyword::new("engine", "NAME", "auto, tokens or events"),
    Keyword::new("device", "NAME", "auto or cpu"),
    OUT,
];

const COMPARE: &[Keyword] = &[
    Keyword::new(
        "engine",
        "LIST",
        "The engine to test: auto, tokens, lockstep or events, or several, as in tokens,lockstep",
    ),
    DT,
    T_MAX,
    Keyword::new(
        "against",
        "ENGINE",
        "The reference engine, which runs on the CPU [default: events]",
    ),
    OUT,
];

const SAMPLE_EVERY: Keyword =
    Keyword::new("sample_every", "TIME", "The time between samples, rounded to whole steps");

const TRACE: &[Keyword] = &[
    SAMPLE_EVERY,
    Keyword::new("tagged", "COUNT", "How many neurons of the first replica to follow [default: 3]"),
    Keyword::new(
        "histogram_at",
        "LIST",
        "Times at which to take a histogram of all neurons, besides the end",
    ),
    OUT,
];

pub(super) const SPARSE_TRACE: &[Keyword] = &[
    Keyword::new("t_end", "TIME", "The length of the run [default: 20/μ]"),
    Keyword::new("burn_in", "TIME", "Time averages cover the run after this [default: half of it]"),
    Keyword::new("engine", "NAME", "events or lockstep [default: events, or lockstep on a GPU]"),
    Keyword::new("dt", "TIME", "The step of lockstep"),
];

const COMPARE_TRACES: &[Keyword] = &[
    SAMPLE_EVERY,
    Keyword::new(
        "against",
        "FLAG=VALUE",
        "Change one of the model's flags on the CPU's side, such as dt=0.001",
    ),
    OUT,
];

const SAMPLE: &[Keyword] = &[
    Keyword::new("window", "LIST", "L: take each sample again for the neurons from −L to L"),
    Keyword::new("samples", "COUNT", "The number of independent samples [default: 1e6]"),
];

const BENCH: &[Keyword] = &[
    Keyword::new("model", "NAME", "Measure only this model"),
    Keyword::new(
        "splitting",
        "",
        "In place of the speeds, measure the cost of three long lifetimes, each to 5%",
    ),
    Keyword::new(
        "lanes",
        "",
        "In place of the speeds, count the useful lanes of a sweep, in the shapes of a discrete card",
    ),
    Keyword::new("seconds", "TIME", "How long to measure each engine for [default: 2.5]"),
];

/// Those that make a grid of sparse networks.
pub(super) fn grid() -> Vec<Keyword> {
    [NETWORK, GRAPH_FILE, VARIANT].concat()
}

impl Command {
    /// The settings that it takes, in the order of its help.
    pub fn keywords(self) -> Vec<Keyword> {
        let only = |all: Vec<Keyword>, is_kept: fn(&str) -> bool| {
            Vec::from_iter(all.into_iter().filter(|keyword| is_kept(keyword.name)))
        };
        let own = match self {
            Self::Sweep => [&grid(), SAMPLING, ENGINE, SWEEP, HARDWARE].concat(),
            Self::QuasiStationary => {
                let shared = only([SAMPLING, HARDWARE].concat(), |name| {
                    ["seed", "title", "threads"].contains(&name)
                });
                [&grid(), QUASI_STATIONARY, &shared].concat()
            }
            // A shard is the array's to choose.
            Self::Slurm => return only(Self::Sweep.keywords(), |name| name != "shard"),
            Self::Compare(model) if model.kind == ModelKind::Sparse => {
                [&grid(), SAMPLING, COMPARE, HARDWARE].concat()
            }
            Self::Compare(model) => {
                [&(model.keywords)(), SAMPLING, COMPARE_TRACES, HARDWARE].concat()
            }
            Self::Trace(model) => [&(model.keywords)(), SAMPLING, TRACE, HARDWARE].concat(),
            Self::Theory(model) if model.kind == ModelKind::Sparse => grid(),
            Self::Theory(model) => (model.keywords)(),
            Self::Sample => {
                let marks = only(companion::keywords::<Threshold>(), |name| {
                    ["rates", "reach"].contains(&name)
                });
                let shared =
                    only([SAMPLING, HARDWARE].concat(), |name| ["seed", "threads"].contains(&name));
                [&marks, SAMPLE, &shared].concat()
            }
            Self::Bench => [&grid(), ENGINE, BENCH, HARDWARE].concat(),
            Self::Report | Self::Print => Vec::new(),
        };
        let draws = matches!(self, Self::Report) || own.iter().any(|keyword| keyword.name == "out");
        [&own[..], if draws { FIGURES } else { &[] }, PRINTING].concat()
    }

    /// The theory of a study needs only its grid, so the study's other keys may be in its file.
    pub(super) fn keys_of_files(self) -> Vec<Keyword> {
        match self {
            Self::Theory(model) if model.kind == ModelKind::Sparse => {
                [Self::Sweep, Self::Compare(model), Self::Trace(model)].map(Self::keywords).concat()
            }
            Self::Theory(model) => Self::Trace(model).keywords(),
            _ => self.keywords(),
        }
    }
}

/// Whether a setting bears on what is computed, and not only on where it runs or how it is shown.
pub(super) fn decides_results(name: &str) -> bool {
    !HARDWARE.iter().chain(FIGURES).chain(PRINTING).any(|keyword| keyword.name == name)
        && !["out", "title"].contains(&name)
}

pub(super) fn is_switch(name: &str) -> bool {
    [GRAPH_FILE, BENCH, PRINTING]
        .concat()
        .iter()
        .any(|keyword| keyword.name == name && keyword.is_switch())
}
