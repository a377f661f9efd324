//! All that the ensembles of one network share, and that follows from the network alone.

use fearless_simd::Level;

use super::order_parameter::OrderParameter;
use super::parts::Parts;
use crate::analysis::Diagnostic;
use crate::engines::{Engine, Propagator};
use crate::error::Result;
use crate::network::Network;
use crate::progress::Progress;
use crate::run::Simulator;

/// The replicas of one ensemble may take this much memory, which must hold at least so many of them.
pub(super) const MAX_BYTES: usize = 200 << 20;
const LEAST_REPLICAS: usize = 500;

/// With more edges a neuron than this, a graph has no holes for a mean-field flow to fill.
const MAX_SPARSE_DEGREE: usize = 8;

/// The second order parameter raises each worth to this power, and takes so many steps of the flow.
const SECOND_EXPONENT: f32 = 0.7;
const LOOK_AHEAD: u32 = 4;

pub(crate) struct Landscape {
    pub(super) parts: Parts,
    pub(super) propagator: Propagator,
    pub(super) vector: Level,
    /// Repeats take these in turn.
    pub(super) order_parameters: [OrderParameter; 2],
}

impl Landscape {
    pub(crate) fn new(
        network: &Network,
        engine: Engine,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Self> {
        let vector = simulator.vector_level().proof()?;
        let edges = network.edges().expect("weighted ensembles are only planned on a shared graph");
        let parts = simulator.aside(progress, |_| Ok(Parts::of(network, &edges)))?;
        let is_sparse = parts.graph.edge_count() <= MAX_SPARSE_DEGREE * parts.graph.neurons();
        let look_ahead = if is_sparse { LOOK_AHEAD } else { 0 };
        let order_parameters = [
            OrderParameter::new(&parts, 1.0, 0, vector),
            OrderParameter::new(&parts, SECOND_EXPONENT, look_ahead, vector),
        ];
        Ok(Self {
            parts,
            propagator: Propagator::new(network, engine, vector)?,
            vector,
            order_parameters,
        })
    }

    /// The reason for which weighted ensembles could not give a converged lifetime, if there is one.
    pub(crate) fn obstacle(&self) -> Option<Diagnostic> {
        match LEAST_REPLICAS * self.propagator.bytes_a_replica() {
            _ if self.parts.has_too_many => Some(Diagnostic::ManyParts),
            bytes => (bytes > MAX_BYTES).then_some(Diagnostic::TooLarge),
        }
    }
}
