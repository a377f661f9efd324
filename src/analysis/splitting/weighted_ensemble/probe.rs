//! How active a part is while it lives, and how long it takes to get there.

use super::parts::Parts;
use crate::analysis::survivors::{Effort, Halt};
use crate::engines::{Population, Propagator};
use crate::network::{Init, Network};
use crate::random::{Key, Stream};
use crate::stats::Moments;

const REPLICAS: u32 = 32;
const FIRST_ROUNDS: u32 = 4;

/// The last window has at least so many rounds, so that it can tell a long life from a short one.
const LEAST_ROUNDS: u32 = 32;

/// A part has settled once its mean moves by less than this many standard deviations as the time doubles.
const DRIFT: f64 = 0.4;

/// What a population of survivors shows of one part.
#[derive(Clone, Copy, Debug)]
pub(super) struct PartProbe {
    /// For three quarters of the time, at least so many members are active.
    pub usual: u32,
    /// The time after which the start was forgotten, unless the effort ran out first.
    pub settling: f64,
    pub is_settled: bool,
    /// About the least that the part lives by itself: the last time at risk, over one more than its deaths.
    pub life: f64,
}

/// The network with only the members of one part active.
pub(super) fn started_from(network: &Network, members: &[u32]) -> Network {
    let (mut potentials, full) = (vec![0.0; network.neurons as usize], network.full_potential());
    members.iter().for_each(|&neuron| potentials[neuron as usize] = full);
    Network { init: Init::Potentials(potentials.into()), ..network.clone() }
}

impl PartProbe {
    /// Replaces each replica in which the part falls silent by a copy of another (Fleming and Viot).
    pub(super) fn of(
        propagator: &Propagator,
        parts: &Parts,
        part: u8,
        span: f64,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let (mut population, mut stream) =
            (Population::new(propagator, key), Stream::new(key, [!0; 4]));
        let mut probe = Self { usual: 1, settling: 0.0, is_settled: false, life: 0.0 };
        let (mut steps, mut earlier_mean) = (population.start(REPLICAS as usize), f64::NAN);
        let is_member = |&&neuron: &&u32| {
            let role = parts.roles[neuron as usize];
            role.is_member && role.part == part
        };
        for rounds in (0..20).map(|doublings| FIRST_ROUNDS << doublings) {
            let mut counts = Vec::new();
            for _ in 0..rounds {
                let count =
                    |slot: u32| population.active(slot as usize).iter().filter(is_member).count();
                let all = (0..REPLICAS).map(|slot| (slot, count(slot) as u32));
                let (mut parents, own): (Vec<_>, Vec<_>) =
                    all.filter(|&(_, count)| count > 0).unzip();
                let living = parents.len() as u32;
                if living == 0 {
                    // So short a life leaves nothing to settle.
                    return Ok(Self { is_settled: true, life: 0.0, ..probe });
                }
                (living..REPLICAS)
                    .for_each(|_| parents.push(parents[stream.below(living) as usize]));
                counts.extend(own);
                match effort
                    .spend(std::mem::replace(&mut steps, population.advance(&parents, span)))
                {
                    Err(Halt::Exhausted) => return Ok(probe),
                    spent => spent?,
                }
            }
            let now = Moments::of(counts.iter().map(|&count| f64::from(count)));
            counts.sort_unstable();
            let deaths = f64::from(rounds * REPLICAS) - now.count;
            probe.life = now.count * span / (deaths + 1.0);
            probe.usual = counts[counts.len() / 4];
            if !probe.is_settled {
                probe.settling = f64::from(rounds) * span;
                probe.is_settled = (now.mean - earlier_mean).abs() <= DRIFT * now.variance.sqrt();
            }
            earlier_mean = now.mean;
            if probe.is_settled && rounds >= LEAST_ROUNDS {
                break;
            }
        }
        Ok(probe)
    }
}
