//! A search for re-entry: activity that lasts because neurons recover from their refractory time at different moments.
//!
//! Neurons that start together fire together and lose each other's kicks. A network may then die from every start that
//! can be given, except in rare lives that fall out of step, as a spiral wave does. Those can carry the whole mean.

use fearless_simd::Level;

use super::Diagnostic;
use super::effort::{Effort, Halt};
use super::survivors::Survivors;
use crate::engines::{Engine, Propagator, Stride};
use crate::error::Result;
use crate::network::Network;
use crate::random::Key;

/// A population has as many replicas as have this many neurons in all, within the bounds below.
const NEURONS: u32 = 1 << 20;
const REPLICAS: [u32; 2] = [8, 32];

/// It is kept alive for the first number of refractory times. Re-entry then outlasts the second.
const CYCLES: [f64; 2] = [16.0, 8.0];

/// A round lasts for this share of the mean wait of a neuron at the full potential.
const SPAN: f64 = 0.5;

/// No life within the range of a float makes up for a chance below this.
const NEGLIGIBLE: f64 = 1e-300;

/// A life has the chance e⁻⁴⁰ of lasting for this many of its means.
const MEANS: f64 = 40.0;

/// A network that lives for so many refractory times has re-entry already.
const LASTING: f64 = 100.0;

pub(super) struct ReentrySearch<'a> {
    pub network: &'a Network,
    pub engine: Engine,
    pub key: Key,
    pub vector: Level,
}

impl ReentrySearch<'_> {
    /// The objection to an estimate, if any, by which no state of the network has a mean life of more than `life`.
    pub(super) fn test_a_mean(&self, life: f64, effort: &mut Effort) -> Result<Option<Diagnostic>> {
        if life > LASTING * self.network.variant.refractory_time() {
            return Ok(None);
        }
        self.test_a_horizon(MEANS * life, effort)
    }

    /// The objection, if any, to the claim that no life outlasts the horizon.
    pub(super) fn test_a_horizon(
        &self,
        horizon: f64,
        effort: &mut Effort,
    ) -> Result<Option<Diagnostic>> {
        // Otherwise a third of the neurons have yet to fire when the first recover, which puts them out of step.
        if self.network.variant.refractory_time() * self.full_pace() < 1.0 {
            return Ok(None);
        }
        let network = self.network.on_one_graph(self.key.seed());
        let strongest = network.strongest_starts(self.key).swap_remove(0);
        let starts = [
            Propagator::new(&network, self.engine, self.vector)?,
            Propagator::staggered(&strongest, self.vector)?,
        ];
        for (start, number) in starts.iter().zip(0..) {
            match self.outlasts(start, self.key.with(number), horizon, effort) {
                Ok(false) => {}
                Ok(true) => return Ok(Some(Diagnostic::Reentry)),
                Err(Halt::Exhausted) => return Ok(Some(Diagnostic::Unchecked)),
                Err(halt) => return Err(halt.into()),
            }
        }
        Ok(None)
    }

    fn full_pace(&self) -> f64 {
        self.network.rate_at(self.network.full_potential())
    }

    /// Copying the survivors leads a population along the rare lives. A few of them then run by themselves.
    fn outlasts(
        &self,
        start: &Propagator,
        key: Key,
        horizon: f64,
        effort: &mut Effort,
    ) -> Result<bool, Halt> {
        let (rest, span) = (
            self.network.variant.refractory_time(),
            SPAN / self.full_pace().max(self.network.pace()),
        );
        let size = (NEURONS / self.network.neurons).clamp(REPLICAS[0], REPLICAS[1]);
        let (mut survivors, mut chance) =
            (Survivors::start(start, size as usize, key, effort)?, 1.0);
        for _ in 0..(CYCLES[0] * rest / span).ceil() as u64 {
            if !survivors.advance(Survivors::is_active, span, effort)? || chance < NEGLIGIBLE {
                return Ok(false);
            }
            chance *= survivors.living().count() as f64 / f64::from(size);
        }
        for _ in 0..(horizon / rest).max(CYCLES[1]).ceil() as u64 {
            let living = Vec::from_iter(survivors.living().take(REPLICAS[0] as usize));
            if living.is_empty() {
                return Ok(false);
            }
            effort.spend(survivors.population.advance(&living, Stride::Time(rest)))?;
        }
        Ok(survivors.living().next().is_some())
    }
}
