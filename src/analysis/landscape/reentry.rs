//! A search for re-entry: activity that lasts because neurons recover from their refractory time at different moments.
//!
//! Neurons that start together fire together and lose each other's kicks. A network may then die from every start that
//! can be given, except in rare lives that fall out of step, as a spiral wave does. Those can carry the whole mean.

use super::Landscape;
use crate::analysis::Diagnostic;
use crate::analysis::effort::{Effort, Halt};
use crate::analysis::survivors::Survivors;
use crate::engines::{Population, Propagator, Stride};
use crate::error::Result;
use crate::network::Network;
use crate::random::Key;

/// A population has as many replicas as have this many neurons in all, within the bounds below. The lower bound is
/// also the number that then run by themselves.
const NEURONS: u32 = 1 << 20;
const REPLICAS: [u32; 2] = [16, 32];

/// It is kept alive for so many refractory times, in rounds of this share of the wait at the full potential.
const CYCLES: f64 = 16.0;
const SPAN: f64 = 0.5;

/// Three more mean lives, in rounds of a tenth of one, let the state that lasts longest take a population over.
const LIVES: u32 = 3;
const ROUNDS_A_LIFE: u32 = 10;

/// Re-entry lasts for at least so many refractory times.
const LEAST_CYCLES: f64 = 8.0;

/// Lives of more refractory times than this cost too much to follow to their end.
const MOST_CYCLES: f64 = 300.0;

/// A part's start in step hides its re-entry if it lives this many times more briefly from there.
const CONTRAST: f64 = 4.0;

/// No life within the range of a float makes up for a chance below this.
const NEGLIGIBLE: f64 = 1e-300;

/// Otherwise a third of the neurons have yet to fire when the first recover, which puts them out of step by itself.
pub(in crate::analysis) fn may_hide_reentry(network: &Network) -> bool {
    network.variant.refractory_time() * network.rate_at(network.full_potential()) >= 1.0
}

/// What is claimed of a network's lives.
#[derive(Clone, Copy)]
pub(in crate::analysis) enum Claim {
    /// None outlasts this time.
    Horizon(f64),
    /// No state has a mean life of more than `leeway` times this one.
    Mean { life: f64, leeway: f64 },
}

/// Replicas that ran by themselves up to a horizon.
#[derive(Default)]
struct Lives {
    restricted_mean: f64,
    has_survivors: bool,
}

impl Landscape {
    /// The objection that replicas which are put out of step raise to a claim, if any.
    pub(in crate::analysis) fn test_for_reentry(
        &self,
        claim: Claim,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Option<Diagnostic>> {
        if !may_hide_reentry(&self.network) {
            return Ok(None);
        }
        let (rest, key) = (self.network.variant.refractory_time(), key.with_name("reentry"));
        // So long a life is re-entry already, unless it is that of another part.
        let is_too_long = matches!(claim, Claim::Mean { life, .. } if life > MOST_CYCLES * rest);
        if !is_too_long {
            let strongest = self.network.strongest_starts(key).swap_remove(0);
            let staggered = Propagator::staggered(&strongest, self.vector)?;
            for (start, name) in [(&self.propagator, "own"), (&staggered, "staggered")] {
                let found =
                    self.refutes(claim, start, Survivors::is_active, key.with_name(name), effort);
                if found != Ok(false) {
                    return objection(found);
                }
            }
        }
        // While one part keeps a population alive, nothing leads the others out of step.
        for part in self.reachable_modules().filter(|_| self.part_count() > 1) {
            let (key, staggered) = (
                key.with(part as u64),
                Propagator::staggered(&self.start_from(part), self.vector)?,
            );
            let lives =
                |population: &Population, slot| self.active_members(part, population, slot) > 0;
            let found = match is_too_long {
                true => self.lasts_only_out_of_step(
                    [&self.propagator_from(part)?, &staggered],
                    lives,
                    key,
                    effort,
                ),
                false => self.refutes(claim, &staggered, lives, key, effort),
            };
            if found != Ok(false) {
                return objection(found);
            }
        }
        Ok(None)
    }

    fn refutes(
        &self,
        claim: Claim,
        start: &Propagator,
        lives: impl Fn(&Population, usize) -> bool + Copy,
        key: Key,
        effort: &mut Effort,
    ) -> Result<bool, Halt> {
        let least = LEAST_CYCLES * self.network.variant.refractory_time();
        let Some(mut survivors) = self.keep_alive(start, lives, key, effort)? else {
            return Ok(false);
        };
        match claim {
            Claim::Horizon(time) => {
                Ok(self.release(survivors, lives, time.max(least), effort)?.has_survivors)
            }
            Claim::Mean { life, leeway } => {
                for _ in 0..LIVES * ROUNDS_A_LIFE {
                    if !survivors.advance(lives, life / f64::from(ROUNDS_A_LIFE), effort)? {
                        return Ok(false);
                    }
                }
                // A few replicas that last can then refute the claim, and one cannot.
                let most = (leeway * life).max(least / 4.0);
                Ok(self.release(survivors, lives, 8.0 * most, effort)?.restricted_mean > most)
            }
        }
    }

    fn lasts_only_out_of_step(
        &self,
        [in_step, staggered]: [&Propagator; 2],
        lives: impl Fn(&Population, usize) -> bool + Copy,
        key: Key,
        effort: &mut Effort,
    ) -> Result<bool, Halt> {
        let horizon = MOST_CYCLES * self.network.variant.refractory_time();
        let plain = Survivors::start(in_step, REPLICAS[0] as usize, key, effort)?;
        let mut usual = self.release(plain, lives, horizon, effort)?.restricted_mean;
        // A part may also last because the rest of the network feeds it.
        if let Some(whole) = self.keep_alive(&self.propagator, Survivors::is_active, key, effort)? {
            usual = usual.max(self.release(whole, lives, horizon, effort)?.restricted_mean);
        }
        let most = (horizon / 2.0).max(CONTRAST * usual);
        if most >= horizon {
            return Ok(false);
        }
        let Some(kept) = self.keep_alive(staggered, lives, key, effort)? else { return Ok(false) };
        Ok(self.release(kept, lives, horizon, effort)?.restricted_mean > most)
    }

    /// Copying the survivors leads a population along the rare lives. There is none if those are too rare to matter.
    fn keep_alive<'a>(
        &self,
        start: &'a Propagator,
        lives: impl Fn(&Population, usize) -> bool + Copy,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Option<Survivors<'a>>, Halt> {
        let network = &self.network;
        let span = SPAN / network.rate_at(network.full_potential()).max(network.pace());
        let size = (NEURONS / network.neurons).clamp(REPLICAS[0], REPLICAS[1]);
        let (mut survivors, mut chance) =
            (Survivors::start(start, size as usize, key, effort)?, 1.0);
        for _ in 0..(CYCLES * network.variant.refractory_time() / span).ceil() as u64 {
            if !survivors.advance(lives, span, effort)? || chance < NEGLIGIBLE {
                return Ok(None);
            }
            chance *= survivors.living(lives).len() as f64 / f64::from(size);
        }
        Ok(Some(survivors))
    }

    fn release(
        &self,
        mut survivors: Survivors,
        lives: impl Fn(&Population, usize) -> bool + Copy,
        horizon: f64,
        effort: &mut Effort,
    ) -> Result<Lives, Halt> {
        let rest = self.network.variant.refractory_time();
        let mut living =
            Vec::from_iter(survivors.living(lives).into_iter().cycle().take(REPLICAS[0] as usize));
        let mut found = Lives::default();
        for _ in 0..(horizon / rest).ceil() as u64 {
            if living.is_empty() {
                break;
            }
            effort.spend(survivors.population.advance(&living, Stride::Time(rest)))?;
            let time: f64 = survivors.population.fates().iter().map(|fate| fate.time_alive).sum();
            found.restricted_mean += time / f64::from(REPLICAS[0]);
            living = survivors.living(lives);
        }
        Ok(Lives { has_survivors: !living.is_empty(), ..found })
    }
}

fn objection(is_found: Result<bool, Halt>) -> Result<Option<Diagnostic>> {
    match is_found {
        Ok(is_found) => Ok(is_found.then_some(Diagnostic::Reentry)),
        Err(Halt::Exhausted) => Ok(Some(Diagnostic::Unchecked)),
        Err(halt) => Err(halt.into()),
    }
}
