//! Stochastic neurons in discrete time, on a random graph (Galves and Löcherbach 2013).

mod device;
mod intervals;
mod limit;
mod network;
mod parameters;

use std::sync::Arc;

use fearless_simd::Level;
pub use limit::Theory;
pub use parameters::GalvesLocherbach;

use super::common::{Program, Timing, Uniforms};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, LOOP_BUDGET, TRACE, TraceKernel, team_size, wgsl};
use crate::graph::{Edges, Graph};
use crate::message::message;
use crate::random::Key;
use crate::run::trace::{Channel, Dynamics, FinalStatistics, TraceSchema, Trajectory, Units};

/// A replica's state must fit one binding of a GPU.
const MAX_EDGES: f64 = 1e7;

struct Setup {
    neurons: usize,
    degree: f64,
    weight: f64,
    leak: f64,
    base_prob: f64,
    gain: f64,
    /// A listed graph, with each edge turned round.
    sources: Option<Arc<Edges>>,
    timing: Timing,
    key: Key,
}

impl Setup {
    fn new(model: &GalvesLocherbach, key: Key) -> Result<Self> {
        let GalvesLocherbach { weight, leak, base_prob, gain, ref graph, .. } = *model;
        let (neurons, degree) = model.sizes();
        let (cause, hint) = if graph.is_some() && model.mean_degree.is_some() {
            (
                message!([mean_degree] " has no meaning with " [graph] ", which fixes the edges"),
                "drop one of them".into(),
            )
        } else if let Some(given) = model.neurons.filter(|&given| given != neurons) {
            (
                message!([neurons = given] " does not fit the " [graph] ", which has {neurons}"),
                message!("leave " [neurons] " out"),
            )
        } else if graph.as_ref().is_some_and(|edges| !edges.weights.is_empty()) {
            (
                message!(
                    [graph] " has weights or repeated edges, but this model counts each edge once"
                ),
                "keep one row for each pair of neurons, as pandas's drop_duplicates does, and no \
                 column of weights"
                    .into(),
            )
        } else if degree > neurons.into()
            || degree * f64::from(neurons) > MAX_EDGES
            || neurons > 1_000_000
        {
            (
                message!([mean_degree = degree] " is impossible with {neurons} neurons"),
                "keep it at most n, n at most 1e6, and n × λ at most 1e7".into(),
            )
        } else {
            let (neurons, timing) = (neurons as usize, model.timing());
            let sources = graph.as_ref().map(|edges| Arc::new(edges.reversed()));
            return Ok(Self {
                neurons,
                degree,
                weight,
                leak,
                base_prob,
                gain,
                sources,
                timing,
                key,
            });
        };
        Err(Error::input(cause, hint))
    }

    /// A replica's graph, with each edge turned round.
    fn sources(&self, replica: u32) -> Arc<Edges> {
        let neurons = self.neurons as u32;
        // The random graph has the same law either way round.
        let drawn = || {
            let [low, high, ..] = self.key.with_name("graph").with(replica.into()).0;
            let seed = u64::from(high) << 32 | u64::from(low);
            let degree = self.degree * (1.0 - 1.0 / f64::from(neurons));
            Graph::ErdosRenyi.edges(neurons, degree, Some(seed))
        };
        let empty = || Arc::new(Edges::from_sorted(neurons, []));
        self.sources.clone().or_else(drawn).unwrap_or_else(empty)
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        let (steps, burn_in, neurons) =
            (self.timing.t_end as u32, self.timing.burn_in as u32, self.neurons as f64);
        // Samples must fall on the end of the burn-in and on the end of the run.
        let every = (1..=(steps / 500).clamp(1, 100_000))
            .rfind(|every| steps.is_multiple_of(*every) && burn_in.is_multiple_of(*every));
        let words_a_unit = u64::from(device::COLUMNS) + 2 + self.degree as u64;
        TraceSchema {
            channels: vec![
                Channel::rate("rate", "spikes per neuron and step").over(neurons),
                Channel::level("mean_potential", "mean potential").over(neurons),
            ],
            units: Some(Units {
                name: "potential",
                scale: 1.0,
                whole_numbers: self.leak == 1.0 && self.weight.fract() == 0.0,
            }),
            spiking: true,
            final_counts: Some("interval between spikes"),
            sample_every: every.unwrap_or(1).into(),
            caveat: (self.degree < 20.0).then_some(
                "The limit holds only for a large mean degree, so this network is not expected to \
                 meet it.",
            ),
            ..self.timing.layout("exact steps", self.neurons, words_a_unit, true)
        }
    }

    fn replica(&self, replica: u32, level: Level) -> Box<dyn Trajectory + '_> {
        Box::new(network::Network::new(self, replica, level))
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let most_drawn = (self.degree + 4.0 * self.degree.sqrt()) as u32 + 4;
        let most_sources = self.sources.as_deref().map_or(most_drawn, Edges::most_targets);
        let threads = team_size((self.neurons as u32).saturating_mul(1 + most_sources / 16), kind);
        let passes_a_step =
            (self.neurons as u32).div_ceil(threads).saturating_mul(most_sources + 6) + 28;
        if kind == AdapterKind::Software && passes_a_step > LOOP_BUDGET {
            return Err(Error::input(
                "this network makes a step too long for a software adapter",
                message!("use "[device = "cpu"]),
            ));
        }
        let program = Program {
            name: "galves_locherbach",
            files: &[TRACE, wgsl!("models/galves_locherbach")],
            constants: &[&device::constants()[..], &[("BURN_IN", self.timing.burn_in as u32)]]
                .concat(),
            params: Uniforms::keyed(self.key)
                .real("base_prob", self.base_prob)
                .real("gain", self.gain)
                .real("leak", self.leak)
                .real("weight", self.weight),
            table: Vec::new(),
            threads,
            passes_a_step,
        };
        Ok(program.kernel(|replica| device::start(&self.sources(replica))))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::AgeDistribution::new(self)))
    }

    fn final_counts(&self, state: &[u32]) -> FinalStatistics {
        device::intervals(state, self.neurons).final_counts()
    }
}
