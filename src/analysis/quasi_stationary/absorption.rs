//! A test of a law in which one waiting neuron is all that is left.
//!
//! With facilitation a replica is doomed once none of its neurons is both active and facilitated. A finite population
//! can lose its last replica that is not, and stay so. The true law does that only if the others die faster.

use super::census::Census;
use super::probe::Relaxation;
use crate::analysis::effort::{Effort, Halt};
use crate::analysis::survivors::Survivors;
use crate::engines::{Population, Propagator};
use crate::random::Key;
use crate::stats::Moments;

/// Below this mean number of active neurons, a law is that of one neuron.
pub(crate) const ONE_NEURON: f64 = 1.01;

const POPULATIONS: u64 = 8;
const REPLICAS: usize = 256;

/// The rate of doom must exceed that of deaths by so many standard errors, and by this share for its own bias.
const MARGIN: [f64; 2] = [4.0, 0.02];

impl Census {
    /// Whether it has one neuron left, though replicas that are not doomed may last longer than that neuron.
    pub(super) fn may_be_absorbed(
        &self,
        propagator: &Propagator,
        probe: &Relaxation,
        key: Key,
        effort: &mut Effort,
    ) -> Result<bool, Halt> {
        if self.over(|one| one.moment(1)).mean >= ONE_NEURON {
            return Ok(false);
        }
        let mut rates = Vec::new();
        for population in 0..POPULATIONS {
            match rate_of_doom(propagator, probe, key.with(population), effort)? {
                Some(rate) => rates.push(rate),
                None => return Ok(false),
            }
        }
        let doom = Moments::of(rates.iter().copied());
        Ok(doom.mean - MARGIN[0] * doom.se() < (1.0 + MARGIN[1]) / self.least_life())
    }
}

/// The rate at which the replicas of a population that replaces its doomed ones become doomed. There is none if
/// all did so in one round.
fn rate_of_doom(
    propagator: &Propagator,
    &Relaxation { settling, span, .. }: &Relaxation,
    key: Key,
    effort: &mut Effort,
) -> Result<Option<f64>, Halt> {
    let mut survivors = Survivors::start(propagator, REPLICAS, key, effort)?;
    let (rounds, mut hazard) = ((settling / span).ceil() as u32, 0.0);
    for round in 0..2 * rounds {
        if !survivors.advance(can_spread, span, effort)? {
            return Ok(None);
        }
        if round >= rounds {
            let left = survivors.living(can_spread).len();
            hazard -= libm::log(left as f64 / REPLICAS as f64);
        }
    }
    Ok(hazard.is_finite().then(|| hazard / (f64::from(rounds) * span)))
}

fn can_spread(population: &Population, slot: usize) -> bool {
    let mut active = population.active(slot).to_vec();
    active.sort_unstable();
    population.facilitated(slot).any(|neuron| active.binary_search(&neuron).is_ok())
}
