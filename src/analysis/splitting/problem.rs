//! What is split, and by which method.

use super::weighted_ensemble::Landscape;
use crate::analysis::Diagnostic;
use crate::engines::{Engine, Ensemble};
use crate::error::Result;
use crate::graph::Graph;
use crate::network::{Network, key};
use crate::progress::Progress;
use crate::random::Key;
use crate::run::Simulator;

/// The share of the effort that a probe, or a rough plan, may take.
pub(crate) const SHARE: f64 = 1.0 / 32.0;

pub(crate) struct SplittingProblem {
    pub(super) network: Network,
    pub(super) engine: Engine,
    pub(super) key: Key,
    /// Whether the lifetime is that from the quasi-stationary law, and not from the network's start.
    pub(super) is_settled: bool,
}

impl SplittingProblem {
    pub(crate) fn of(Ensemble { network, seed, engine, .. }: &Ensemble) -> Self {
        let key = key::of_network(network, *seed).with_name("splitting");
        Self { network: network.clone(), engine: *engine, key, is_settled: false }
    }

    pub(crate) fn for_its_decay_time(self) -> Self {
        Self { is_settled: true, ..self }
    }

    /// Weighted ensembles serve one fixed graph whose neurons differ. A count of active neurons, which forward
    /// flux sampling follows, can miss the ways in which such a network dies.
    pub(crate) fn approach(
        &self,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Approach> {
        let variant = &self.network.variant;
        let is_regular = matches!(variant.graph, Some(Graph::Ring | Graph::Lattice { .. }));
        if self.is_settled || is_regular || !variant.shares_its_graph() || variant.rewire.is_some()
        {
            return Ok(Approach::ForwardFlux(None));
        }
        let landscape = Landscape::new(&self.network, self.engine, simulator, progress)?;
        Ok(match landscape.obstacle() {
            None => Approach::WeightedEnsembles(Box::new(landscape)),
            obstacle => Approach::ForwardFlux(obstacle),
        })
    }
}

pub(crate) enum Approach {
    WeightedEnsembles(Box<Landscape>),
    /// With a diagnostic, it stands in where weighted ensembles cannot run, and gives only a guess.
    ForwardFlux(Option<Diagnostic>),
}
