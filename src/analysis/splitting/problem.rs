//! What is split.

use fearless_simd::Level;

use crate::analysis::effort::Effort;
use crate::analysis::landscape::{Landscape, OrderParameter, PartProbe};
use crate::engines::{Engine, Ensemble};
use crate::error::Result;
use crate::network::{Network, key};
use crate::random::Key;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Estimand {
    /// The mean time to extinction from the network's start.
    Lifetime,
    /// The mean further life of a network that has forgotten its start.
    DecayTime,
}

pub(crate) struct SplittingProblem {
    pub(super) network: Network,
    pub(super) engine: Engine,
    pub(super) key: Key,
    pub(super) estimand: Estimand,
}

/// All that the ensembles on one graph share.
pub(super) struct GraphSetup {
    pub landscape: Landscape,
    pub probes: Vec<PartProbe>,
    /// Repeats take these in turn.
    pub order_parameters: [OrderParameter; 2],
}

impl SplittingProblem {
    pub(crate) fn new(
        Ensemble { network, seed, engine, .. }: &Ensemble,
        estimand: Estimand,
    ) -> Self {
        let key = key::of_network(network, *seed).with_name("splitting");
        Self { network: network.clone(), engine: *engine, key, estimand }
    }

    /// The key draws the graph, where each replica has its own. The setting depends on the effort only if that runs
    /// out, and then no plan follows.
    pub(super) fn setting(
        &self,
        engine: Engine,
        key: Key,
        vector: Level,
        effort: &mut Effort,
    ) -> Result<GraphSetup> {
        let landscape = Landscape::new(&self.network, engine, key.seed(), vector)?;
        let probes = landscape.probe_parts(key.with_name("parts"), effort)?;
        Ok(GraphSetup { order_parameters: landscape.order_parameters(&probes), probes, landscape })
    }
}
