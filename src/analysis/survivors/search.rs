//! Looks for long-lived states other than the one in which a network's own start settles.
//!
//! Methods that follow a few survivors see one state. A network that has another, which it seldom
//! enters or leaves, can have any lifetime without their noticing.

use std::sync::atomic::AtomicBool;

use super::{Effort, Survey};
use crate::analysis::Doubt;
use crate::engines::{Engine, Walk};
use crate::error::Result;
use crate::network::Network;
use crate::progress::Progress;
use crate::random::{Key, Stream};
use crate::run::Simulator;

/// The single neurons from which an irregular graph is started.
const SPARKS: usize = 6;

pub(crate) struct Scout<'a, 'w> {
    pub engine: Engine,
    /// It also draws the graph, where each replica has its own.
    pub key: Key,
    /// For each survey.
    pub allowance: f64,
    /// Taken so far.
    pub steps: u64,
    pub simulator: &'a Simulator,
    pub progress: &'a mut Progress<'w>,
}

impl Scout<'_, '_> {
    /// The survey from the network's start, with any reason to doubt that it tells all. `None` if no
    /// replica survives that start.
    pub fn explore(
        &mut self,
        network: &Network,
        walk: &Walk,
    ) -> Result<Option<(Survey, Option<Doubt>)>> {
        let mut starts = vec![network.clone(), network.fully_active()];
        starts.dedup();
        let mut surveys = self.survey(&starts)?;
        let Some(own) = surveys.remove(0) else { return Ok(None) };
        let is_higher = |other: &Survey| other.is_long_lived() && other.lies_above(&own);
        let is_another = |other: &Survey| {
            other.is_long_lived()
                && (own.lies_above(other) || other.lies_above(&own) || other.lives_elsewhere(&own))
        };
        let doubt = if !own.is_settled {
            Some(Doubt::Unsettled)
        } else if surveys.iter().flatten().any(is_higher) {
            Some(Doubt::RareStart)
        } else {
            let sparks = walk.sparks(network, SPARKS, &mut Stream::new(self.key, [0; 4]));
            // A part that lives by itself settles sooner than the whole, once it has been reached.
            self.allowance = (self.allowance / 4.0).min(16.0 * self.steps as f64);
            surveys.extend(self.survey(&sparks)?);
            surveys.iter().flatten().any(is_another).then_some(Doubt::SeveralStates)
        };
        Ok(Some((own, doubt)))
    }

    fn survey(&mut self, starts: &[Network]) -> Result<Vec<Option<Survey>>> {
        let Self { engine, key, allowance, .. } = *self;
        let survey = |task: usize, stop: &AtomicBool| {
            let (network, mut effort) = (&starts[task], Effort::new(stop));
            // Another start may be too high for the engine that was asked for.
            let walk = Walk::new(network, engine, key.seed())
                .or_else(|_| Walk::new(network, Engine::Auto, key.seed()))?;
            Ok((Survey::of(network, &walk, key, allowance, &mut effort)?, effort.steps))
        };
        let mut all = Vec::new();
        self.simulator.in_order(starts.len(), self.progress, survey, |_, (survey, steps)| {
            all.push(survey);
            self.steps += steps;
            0.0
        })?;
        Ok(all)
    }
}
