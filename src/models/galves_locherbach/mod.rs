//! Stochastic neurons in discrete time, on a random graph (Galves and Löcherbach 2013).

mod intervals;
mod limit;

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use intervals::{BINS, COLUMNS};

use super::common::lanes::mean;
use super::common::{Companion, Domain, Model, Param, Program, Timing, Values};
use super::sparse::KappaLaw;
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, LOOP_BUDGET, TRACE, TraceKernel, team_size, wgsl};
use crate::graph::{Edges, Graph};
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelKind, Dynamics, FinalCounts, Layout, Leg, Raster, Trajectory, Units,
};

pub(super) const MODEL: Model = Model::of::<GalvesLocherbach>(
    "Neurons that fire with a probability in each step, and their intervals",
    "--mean-degree 0.5,1,2 --steps 6000",
    &[("neurons", "100"), ("steps", "4000")],
    &[
        ("mean-degree", "20"),
        ("weight", "0.05"),
        ("leak", "0.8"),
        ("steps", "100"),
        ("burn-in", "50"),
    ],
);

/// A replica's state must fit one binding of a GPU.
const MAX_EDGES: f64 = 1e7;

struct GalvesLocherbach {
    neurons: usize,
    degree: f64,
    weight: f64,
    leak: f64,
    base_prob: f64,
    gain: f64,
    graph: Option<Arc<Edges>>,
    timing: Timing,
    key: Key,
}

impl Companion for GalvesLocherbach {
    const NAME: &'static str = "galves-locherbach";
    const PARAMS: &'static [Param] = &[
        Param::new("neurons", Domain::Whole(1, 1_000_000), "1000", "n, the number of neurons"),
        Param::new(
            "graph",
            Domain::Graph,
            "",
            "A graph file in place of the random graph; it gives n and λ",
        ),
        Param::new(
            "base-prob",
            Domain::Share,
            "0.05",
            "δ, the probability of a spike at potential 0",
        ),
        Param::new("gain", Domain::NonNegative, "0.3", "γ, its rise with the potential"),
        Param::new("leak", Domain::Share, "1", "μ, the share of the potential that a step keeps"),
        Param::new("weight", Domain::Real, "1", "w, what a spike adds to its targets"),
        Param::new(
            "mean-degree",
            Domain::NonNegative,
            "1",
            "λ: each edge is there with probability λ/n",
        ),
        Param::new("steps", Domain::Whole(1, 4_000_000_000), "51000", "The length of the run"),
        Param::new(
            "burn-in",
            Domain::Whole(0, 4_000_000_000),
            "1000",
            "Observables cover the steps after this",
        ),
    ];

    const ONLY_FOR_RUNS: &'static [&'static str] = &["steps", "burn-in"];

    fn new(values: &Values, key: Key) -> Result<Self> {
        let [weight, leak, base_prob, gain] =
            ["weight", "leak", "base-prob", "gain"].map(|name| values.real(name));
        let graph = values.graph.clone();
        let neurons = graph.as_ref().map_or(values.real("neurons"), |edges| edges.neurons().into());
        let degree = graph.as_ref().map_or(values.real("mean-degree"), |edges| edges.mean_degree());
        if graph.is_some() && values.is_given("mean-degree") {
            return Err(Error::input(
                "--mean-degree has no meaning with --graph, which fixes the edges",
                "drop one of them",
            ));
        } else if values.is_given("neurons") && values.real("neurons") != neurons {
            let cause = format!(
                "--neurons {} does not fit the --graph, which has {neurons}",
                values.real("neurons")
            );
            return Err(Error::input(cause, "leave --neurons out"));
        } else if graph.as_ref().is_some_and(|edges| !edges.weights.is_empty()) {
            return Err(Error::input(
                "--graph has weights or repeated edges, but this model counts each edge once",
                "keep one row for each pair of neurons, as pandas's drop_duplicates does, and no column of weights",
            ));
        } else if degree > neurons || degree * neurons > MAX_EDGES || neurons > 1e6 {
            return Err(Error::input(
                format!("--mean-degree {degree} is impossible with {neurons} neurons"),
                "keep it at most n, n at most 1e6, and n × λ at most 1e7",
            ));
        }
        let timing =
            Timing { dt: 1.0, t_end: values.real("steps"), burn_in: values.real("burn-in") };
        Ok(Self {
            neurons: neurons as usize,
            degree,
            weight,
            leak,
            base_prob,
            gain,
            graph,
            timing,
            key,
        })
    }

    fn theory(&self) -> serde_json::Value {
        limit::theory(self)
    }
}

impl GalvesLocherbach {
    /// The columns of `intervals`, the counts of intervals, a spike count, and then the graph: where
    /// each neuron's sources start, and the sources.
    fn state(&self, replica: u32) -> Vec<u32> {
        let neurons = self.neurons as u32;
        let sources = match &self.graph {
            Some(edges) => {
                let mut reversed: Vec<_> = (0..neurons)
                    .flat_map(|i| edges.targets[edges.of(i)].iter().map(move |&j| (j, i, 1.0)))
                    .collect();
                reversed.sort_unstable_by_key(|edge| (edge.0, edge.1));
                Some(Arc::new(Edges::new(neurons, reversed)))
            }
            // The random graph has the same law when its edges are turned round.
            None => {
                let [low, high, ..] = self.key.with_name("graph").with(replica.into()).0;
                let graph = Graph::Random {
                    degrees: KappaLaw::Binomial,
                    seed: Some(u64::from(high) << 32 | u64::from(low)),
                };
                graph.edges(neurons, self.degree * (1.0 - 1.0 / f64::from(neurons)))
            }
        };
        let sources = sources.unwrap_or_else(|| Arc::new(Edges::new(neurons, [])));
        [&vec![0; COLUMNS * self.neurons + BINS + 1], &sources.starts[..], &sources.targets]
            .concat()
    }
}

impl Dynamics for GalvesLocherbach {
    fn layout(&self) -> Layout {
        let (steps, burn_in, neurons) =
            (self.timing.t_end as u32, self.timing.burn_in as u32, self.neurons as f64);
        // Samples must fall on the end of the burn-in and on the end of the run.
        let every = (1..=(steps / 500).clamp(1, 100_000))
            .rfind(|every| steps.is_multiple_of(*every) && burn_in.is_multiple_of(*every));
        Layout {
            channels: vec![
                Channel::new(ChannelKind::Rate, "rate", "spikes a neuron and step").over(neurons),
                Channel::new(ChannelKind::Level, "mean_potential", "mean potential").over(neurons),
            ],
            units: Some(Units { name: "potential", scale: 1.0, whole_numbers: self.leak == 1.0 && self.weight.fract() == 0.0 }),
            spiking: true,
            final_counts: Some("interval between spikes"),
            sample_every: every.unwrap_or(1).into(),
            caveat: (self.degree < 20.0).then_some("The limit holds only for a large mean degree, so this network is not expected to meet it."),
            ..self.timing.layout("exact steps", self.neurons, COLUMNS as u64 + 2 + self.degree as u64, true)
        }
    }

    fn replica(&self, replica: u32, level: Level) -> Box<dyn Trajectory + '_> {
        Box::new(Network { model: self, replica, level, state: self.state(replica), spikes: 0 })
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let most_sources = self
            .graph
            .as_ref()
            .map_or((self.degree + 4.0 * self.degree.sqrt()) as u32 + 4, |edges| {
                edges.most_sources()
            });
        let threads = team_size((self.neurons as u32).saturating_mul(1 + most_sources / 16), kind);
        let passes_a_step =
            (self.neurons as u32).div_ceil(threads).saturating_mul(most_sources + 6) + 28;
        if kind == AdapterKind::Software && passes_a_step > LOOP_BUDGET {
            return Err(Error::input(
                "this network makes a step too long for a software adapter",
                "use --device cpu",
            ));
        }
        let program = Program {
            name: "galves_locherbach",
            files: &[TRACE, wgsl!("models/galves_locherbach")],
            constants: &[
                ("COLUMNS", COLUMNS as u32),
                ("BINS", BINS as u32),
                ("BURN_IN", self.timing.burn_in as u32),
            ],
            key: self.key,
            params: &[
                ("base_prob", self.base_prob),
                ("gain", self.gain),
                ("leak", self.leak),
                ("weight", self.weight),
            ],
            table: Vec::new(),
            threads,
            passes_a_step,
        };
        Ok(program.kernel(|replica| self.state(replica)))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::Ages::new(self)))
    }

    fn final_counts(&self, state: &[u32]) -> FinalCounts {
        intervals::final_counts(state, self.neurons)
    }
}

struct Network<'a> {
    model: &'a GalvesLocherbach,
    replica: u32,
    level: Level,
    state: Vec<u32>,
    spikes: u64,
}

impl Network<'_> {
    #[inline(always)]
    fn step(&mut self, step: u32, raster: &mut Raster) {
        let (model, neurons, replica) = (self.model, self.model.neurons, self.replica);
        let [base_prob, gain, leak, weight] =
            [model.base_prob, model.gain, model.leak, model.weight].map(|value| value as f32);
        let (potentials, rest) = self.state.split_at_mut(neurons);
        for (unit, (potential, fired)) in potentials.iter().zip(&mut rest[..neurons]).enumerate() {
            let uniform = (model.key.block([replica, unit as u32, step, 0])[0] >> 8) as i32 as f32
                / 16_777_216.0;
            *fired = u32::from(uniform < base_prob + gain * f32::from_bits(*potential));
        }
        let (fired, graph) = (&rest[..neurons], &rest[(COLUMNS - 1) * neurons + BINS + 1..]);
        let (starts, sources) = graph.split_at(neurons + 1);
        for (unit, potential) in potentials.iter_mut().enumerate() {
            let input: u32 = sources[starts[unit] as usize..starts[unit + 1] as usize]
                .iter()
                .map(|&source| fired[source as usize])
                .sum();
            *potential = ((1 - fired[unit]) as f32 * leak * f32::from_bits(*potential)
                + weight * input as f32)
                .to_bits();
        }
        for unit in 0..neurons {
            if self.state[neurons + unit] != 0 {
                self.spikes += 1;
                raster.add(f64::from(step) + 0.5, unit as u32);
                if f64::from(step) >= model.timing.burn_in {
                    intervals::book_spike(&mut self.state, neurons, unit, step + 1);
                }
            }
        }
    }
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, leg: &Leg, raster: &mut Raster) {
        for step in leg.steps.clone() {
            dispatch!(self.level, _ => self.step(step, raster));
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let potentials: &[f32] = bytemuck::cast_slice(&self.state[..self.model.neurons]);
        channels.copy_from_slice(&[
            std::mem::take(&mut self.spikes) as f64,
            mean(potentials, |u| u) * potentials.len() as f64,
        ]);
    }

    fn unit(&self, index: usize) -> f32 {
        f32::from_bits(self.state[index])
    }

    fn state(&self) -> &[u32] {
        &self.state
    }
}
