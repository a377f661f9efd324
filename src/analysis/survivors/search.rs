//! Looks for long-lived states other than the one in which a network's own start settles.
//!
//! Methods that follow a few survivors see one state. A network that has another, which it seldom
//! enters or leaves, can have any lifetime without their noticing.

use std::sync::atomic::AtomicBool;

use super::{Effort, Probe};
use crate::analysis::Diagnostic;
use crate::engines::{Engine, Walk};
use crate::error::Result;
use crate::network::Network;
use crate::progress::Progress;
use crate::random::{Key, Stream};
use crate::run::Simulator;

/// An irregular graph is also started from this many single neurons.
const SINGLE_STARTS: usize = 6;

pub(crate) struct StateSearch<'a, 'w> {
    pub engine: Engine,
    /// The key also draws the graph, where each replica has its own.
    pub key: Key,
    /// The steps that each probe may take.
    pub allowance: f64,
    pub steps: u64,
    pub simulator: &'a Simulator,
    pub progress: &'a mut Progress<'w>,
}

impl StateSearch<'_, '_> {
    /// Probes from the network's own start, with a diagnostic if other starts settle elsewhere. There is no
    /// probe if no replica survives that start.
    pub(crate) fn explore(
        &mut self,
        network: &Network,
        walk: &Walk,
    ) -> Result<Option<(Probe, Option<Diagnostic>)>> {
        let mut starts = vec![network.clone(), network.fully_active()];
        starts.dedup();
        let mut probes = self.probe(&starts)?;
        let Some(own) = probes.remove(0) else { return Ok(None) };
        let is_higher = |other: &Probe| other.is_long_lived() && other.lies_above(&own);
        let is_another = |other: &Probe| {
            other.is_long_lived()
                && (own.lies_above(other) || other.lies_above(&own) || other.lives_elsewhere(&own))
        };
        let diagnostic = if !own.is_settled {
            Some(Diagnostic::Unsettled)
        } else if probes.iter().flatten().any(is_higher) {
            Some(Diagnostic::RareStart)
        } else {
            let single_neuron_starts = walk.single_neuron_starts(
                network,
                SINGLE_STARTS,
                &mut Stream::new(self.key, [0; 4]),
            );
            // A part that lives by itself settles sooner than the whole, once it has been reached.
            self.allowance = (self.allowance / 4.0).min(16.0 * self.steps as f64);
            probes.extend(self.probe(&single_neuron_starts)?);
            probes.iter().flatten().any(is_another).then_some(Diagnostic::SeveralStates)
        };
        Ok(Some((own, diagnostic)))
    }

    fn probe(&mut self, starts: &[Network]) -> Result<Vec<Option<Probe>>> {
        let Self { engine, key, allowance, .. } = *self;
        let probe = |task: usize, stop: &AtomicBool| {
            let (network, mut effort) = (&starts[task], Effort::new(stop));
            // Another start may be too high for the engine that was asked for.
            let walk = Walk::new(network, engine, key.seed())
                .or_else(|_| Walk::new(network, Engine::Auto, key.seed()))?;
            Ok((Probe::of(network, &walk, key, allowance, &mut effort)?, effort.steps))
        };
        let mut all = Vec::new();
        self.simulator.in_order(starts.len(), self.progress, probe, |_, (probe, steps)| {
            all.push(probe);
            self.steps += steps;
            0.0
        })?;
        Ok(all)
    }
}
