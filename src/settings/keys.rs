//! The flags of each command, which are also the keys of its study files.

use super::Flag;
use super::files::graph;

pub(crate) fn grid() -> Vec<Flag> {
    [NETWORK, graph::FLAGS, VARIANT].concat()
}

const NETWORK: &[Flag] = &[
    Flag::new(
        "neurons",
        "LIST",
        "N, the number of neurons: a value, a list 100,500 or a range 100:500:100",
    ),
    Flag::new(
        "kappa",
        "LIST",
        "κ, the number of neurons that a spike kicks, or `all` for the dense model [default: 2]",
    ),
    Flag::new("theta", "LIST", "θ, the reproduction number, such as 0.6,0.8 or 0.6:1.1:0.05"),
    Flag::new("gamma", "LIST", "γ, the firing rate at potential 1, in place of --theta"),
    Flag::new("mu", "LIST", "μ, the rate of decay [default: 1]"),
    Flag::new("rho", "LIST", "ρ, the size of a kick [default: 1, or 1/N with --kappa all]"),
    Flag::new(
        "init",
        "LAW",
        "Potentials at time 0: const:X, uniform:LOW:HIGH, exp:MEAN, active:K or file:PATH [default: const:1]",
    ),
    Flag::new(
        "kappa-law",
        "LAW",
        "Draw κ at each spike, about its mean: fixed, poisson or binomial",
    ),
    Flag::new(
        "rho-law",
        "LAW",
        "Draw ρ at each kick, about its mean: fixed, exponential or uniform",
    ),
    Flag::new(
        "graph",
        "GRAPH",
        "Fixed targets: random-out, erdos-renyi, ring, lattice:11x11[:periodic] or file:PATH",
    ),
    Flag::new("graph-seed", "NUMBER", "Draw one random graph for all replicas, from this seed"),
];

const VARIANT: &[Flag] = &[
    Flag::new("rewire", "RATE", "Each neuron of the graph redraws its targets at this rate"),
    Flag::new(
        "rate",
        "RATE",
        "The firing rate: linear, threshold, power:EXPONENT or saturating:MAX",
    ),
    Flag::new("leak", "KIND", "decay, or reset: a drop to 0 without a spike at rate μ"),
];

pub(crate) const SAMPLING: &[Flag] = &[
    Flag::new("replicas", "COUNT", "Independent runs of each point"),
    Flag::new("seed", "NUMBER", "The seed of all random numbers [default: 1]"),
    Flag::new("title", "TEXT", "A title for the report"),
];

const ENGINE: &[Flag] = &[
    Flag::new("engine", "NAME", "auto, tokens, lockstep or events"),
    Flag::new(
        "dt",
        "TIME",
        "The step of lockstep [default: 0.05/μ, or less where neurons fire fast]",
    ),
];

const T_MAX: Flag =
    Flag::new("t-max", "TIME", "Censor replicas that are still active at this time");

pub(crate) const HARDWARE: &[Flag] = &[
    Flag::new("device", "NAME", "auto, gpu or cpu"),
    Flag::new(
        "adapter",
        "NAME|INDEX",
        "The GPU to use, as `lastspike devices` lists it, or `allocated` for that of this Slurm job",
    ),
    Flag::new("threads", "COUNT", "CPU threads [default: one for each core]"),
    Flag::new(
        "vector",
        "LEVEL",
        "Hold the CPU to avx512, avx2, neon or portable [default: its best]",
    ),
];

pub(crate) const OUT: Flag =
    Flag::new("out", "DIR", "Write the results, figures and report to this folder");

pub const PRINTING: &[Flag] = &[
    Flag::new("json", "", "Print JSON in place of the table"),
    Flag::new("quiet", "", "Show no progress"),
];

pub fn sweep() -> Vec<Flag> {
    let own = [
        T_MAX,
        Flag::new(
            "max-spikes",
            "COUNT",
            "Estimate the lifetime of a metastable point that needs more spikes a replica [default: 1e8]",
        ),
        Flag::new(
            "shard",
            "I/N",
            "Run only share I of N, counted from 0; `merge` joins the shares",
        ),
        OUT,
    ];
    [&grid(), SAMPLING, ENGINE, &own, HARDWARE, PRINTING].concat()
}

pub fn compare() -> Vec<Flag> {
    let own = [
        T_MAX,
        Flag::new(
            "against",
            "ENGINE",
            "The reference engine, which runs on the CPU [default: events]",
        ),
        OUT,
    ];
    [&grid(), SAMPLING, ENGINE, &own, HARDWARE, PRINTING].concat()
}

pub fn theory() -> Vec<Flag> {
    [&grid(), PRINTING].concat()
}

pub fn bench() -> Vec<Flag> {
    let own = [
        Flag::new("model", "NAME", "Measure only this model"),
        Flag::new("seconds", "TIME", "How long to measure each engine for [default: 2.5]"),
    ];
    [&grid(), ENGINE, &own, HARDWARE, PRINTING].concat()
}

/// Whether a flag bears on what is computed, and not only on where it runs or how it is shown.
pub(crate) fn decides_results(name: &str) -> bool {
    !HARDWARE.iter().chain(PRINTING).any(|flag| flag.name == name)
        && !["out", "title"].contains(&name)
}
