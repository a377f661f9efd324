//! Splits and merges replicas so that each order of magnitude of probability has as many.
//!
//! The replicas of one state form a stratum. Within it, each part has a tail that leads out: the lower one of
//! its order parameter if it is on, and the upper one if it is off. A further tail has the replicas in which
//! several parts are low at once, those that are off among them if at most one is on. A replica's copies get a weight in proportion to that of all replicas which
//! are at least as far out in a tail.

use crate::analysis::landscape::{MAX_PARTS, PartActivity, PartSet};
use crate::random::Stream;

/// The factor by which the weight of a tail is taken to grow at least at its very end, and at most where it is noisy.
const JUMP_AT_THE_END: f64 = 6.0;
/// The most that the weight of a tail is taken to grow at one score.
const MAX_JUMP: f64 = 200.0;

/// So many equal scores are a level of a discrete order parameter.
const LEVEL: usize = 3;

/// A replica is typical of its stratum if, in every tail, at least this share of the weight is as far out.
const TYPICAL: f64 = 0.16;

/// A living replica, as resampling sees it.
#[derive(Clone, Copy)]
pub(super) struct WeightedReplica {
    pub slot: u32,
    /// These two name its stratum.
    pub is_starting: bool,
    pub on: PartSet,
    pub weight: f64,
}

#[derive(Clone, Copy)]
struct CopyDemand {
    candidate: WeightedReplica,
    /// The copies that the replica should have, at a density of 1.
    copies: f64,
    /// The tail that asks for most of them, the copies that it asks for, and the replica's rank in it.
    tail: u8,
    most: f64,
    rank: u32,
    /// The product, over the parts that are on, of the share of the weight that is at least as low.
    rarity: f64,
    is_typical: bool,
}

/// A copy of the replica in a slot.
#[derive(Clone, Copy)]
pub(super) struct ReplicaCopy {
    pub slot: u32,
    pub weight: f64,
    pub is_typical: bool,
}

#[derive(Default)]
pub(super) struct Resampler {
    demands: Vec<CopyDemand>,
    sorted: Vec<CopyDemand>,
    /// Each entry has a score in its upper half, and the place of a demand in its lower.
    order: Vec<u64>,
    /// The weight of the stratum in hand.
    whole: f64,
    /// The density of the stratum in hand, or 0 if it does not count for the entropy.
    measured_density: f64,
    /// For each part, the least share of a stratum's weight that its lower tail ended with in the last round.
    pub ends: [f64; MAX_PARTS],
    /// Whether one event can change the weight of a tail many times over.
    pub has_steep_tails: bool,
    /// The further copies that a weight of 1 gets at the start.
    pub trials: f64,
    /// If it is wanted: the sums of c ln c and of c over the replicas, where c is the mean number of copies.
    pub entropy: Option<[f64; 2]>,
}

impl Resampler {
    /// Gives `keep` each copy. Each stratum keeps its weight exactly, and each replica keeps its own on average.
    ///
    /// The densities are the copies for each factor of e in a tail: after the start, and in it.
    pub(super) fn resample(
        &mut self,
        candidates: &mut [WeightedReplica],
        (observations, parts): (&[PartActivity], usize),
        densities: [f64; 2],
        stream: &mut Stream,
        mut keep: impl FnMut(ReplicaCopy),
    ) {
        let stratum_of = |candidate: &WeightedReplica| (candidate.is_starting, candidate.on);
        candidates.sort_by_key(stratum_of);
        self.ends = [1.0; MAX_PARTS];
        for stratum in candidates.chunk_by(|a, b| stratum_of(a) == stratum_of(b)) {
            let (is_starting, on) = stratum_of(&stratum[0]);
            let nothing = |&candidate| CopyDemand {
                candidate,
                copies: 0.0,
                tail: 0,
                most: 0.0,
                rank: 0,
                rarity: 1.0,
                is_typical: true,
            };
            self.demands.clear();
            self.demands.extend(stratum.iter().map(nothing));
            self.whole = stratum.iter().map(|own| own.weight).sum();
            let density = densities[usize::from(is_starting)];
            self.measured_density = if is_starting { 0.0 } else { density };
            for part in 0..parts {
                let score =
                    |own: &CopyDemand| observations[own.candidate.slot as usize].scores[part];
                match on >> part & 1 {
                    0 => self.add_tail(part, |own| -score(own), false),
                    _ => self.add_tail(part, score, true),
                }
            }
            if on.count_ones() > 1 {
                // The leading bits of a float are nearly its logarithm, and f32 holds them exactly.
                self.add_tail(parts, |own| (own.rarity.to_bits() >> 44) as f32, false);
            } else if parts > 1 {
                let whole_network = |own: &CopyDemand| {
                    observations[own.candidate.slot as usize].scores[..parts].iter().sum()
                };
                self.add_tail(parts, whole_network, false);
            }
            if is_starting && self.trials * self.whole >= 1.0 {
                let for_a_weight = self.trials / density;
                self.demands
                    .iter_mut()
                    .for_each(|own| own.copies += for_a_weight * own.candidate.weight);
            }
            self.sort_by_tail_and_rank();
            for group in self.sorted.chunk_by(|a, b| a.tail == b.tail) {
                deal(group, density, stream.fraction(), &mut keep);
            }
        }
    }

    /// The ranks in a tail are the numbers up to that of the demands, so no comparison is needed.
    fn sort_by_tail_and_rank(&mut self) {
        let count = self.demands.len();
        let tails =
            self.demands.iter().map(|demand| 1 + usize::from(demand.tail)).max().unwrap_or(0);
        self.order.clear();
        self.order.resize(tails * count, u64::MAX);
        for (place, demand) in (0..).zip(&self.demands) {
            self.order[usize::from(demand.tail) * count + demand.rank as usize] = place;
        }
        self.sorted.clear();
        self.sorted.extend(self.order.iter().filter_map(|&place| self.demands.get(place as usize)));
    }

    /// Adds the demands of the lower tail of a score. Only the tail of a part that is on counts for the
    /// rarities and the entropy. The others are noisy at any span.
    fn add_tail(&mut self, tail: usize, score: impl Fn(&CopyDemand) -> f32, is_on: bool) {
        let key = |(place, demand): (usize, &CopyDemand)| {
            let bits = score(demand).to_bits();
            let in_order = if bits >> 31 == 1 { !bits } else { bits | 1 << 31 };
            u64::from(in_order) << 32 | place as u64
        };
        self.order.clear();
        self.order.extend(self.demands.iter().enumerate().map(key));
        self.order.sort_unstable();
        let (mut beyond, mut rank) = (0.0, 0);
        let levels = self.order.chunk_by(|a, b| a >> 32 == b >> 32);
        // The step beyond the end of a discrete tail is taken to be as hard as the last one.
        let weight_of = |ties: &[u64]| {
            ties.iter().map(|&key| self.demands[key as u32 as usize].candidate.weight).sum::<f64>()
        };
        let last_step = levels
            .clone()
            .next()
            .zip(levels.clone().nth(1))
            .filter(|(_, next)| is_on && self.has_steep_tails && next.len() >= LEVEL);
        let at_the_end = last_step.map_or(0.0, |(end, next)| weight_of(next) / weight_of(end));
        if is_on {
            self.ends[tail] =
                self.ends[tail].min(levels.clone().next().map_or(1.0, weight_of) / self.whole);
        }
        for ties in levels {
            let places = ties.iter().map(|&key| key as u32 as usize);
            let weight: f64 =
                places.clone().map(|place| self.demands[place].candidate.weight).sum();
            // This is the logarithm of a small jump of the tail's weight. A large jump takes many trials, and
            // is best given the square root of its factor.
            let most = if is_on || ties.len() >= LEVEL { MAX_JUMP } else { JUMP_AT_THE_END };
            let growth = if beyond > 0.0 {
                (weight / beyond).min(most - 1.0)
            } else {
                at_the_end.clamp(JUMP_AT_THE_END - 1.0, MAX_JUMP - 1.0)
            };
            let copies_of_all = growth / (1.0 + growth).sqrt();
            beyond += weight;
            for place in places {
                let demand = &mut self.demands[place];
                let copies = copies_of_all * (demand.candidate.weight / weight);
                demand.copies += copies;
                demand.rarity *= if is_on { beyond / self.whole } else { 1.0 };
                demand.is_typical &= beyond >= TYPICAL * self.whole;
                if let Some([sum, all]) = self.entropy.as_mut().filter(|_| is_on && beyond > weight)
                {
                    let copies = (copies * self.measured_density).max(f64::MIN_POSITIVE);
                    (*sum, *all) = (*sum + copies * libm::log(copies), *all + copies);
                }
                if copies >= demand.most {
                    (demand.tail, demand.most, demand.rank) = (tail as u8, copies, rank);
                }
                rank += 1;
            }
        }
    }
}

/// Lays the demands end to end, and cuts them into equal lengths. Each length becomes one copy, of a replica
/// that is chosen by its weight in that length. One number serves all choices, which spares needless merges.
fn deal(demands: &[CopyDemand], density: f64, choice: f64, keep: &mut impl FnMut(ReplicaCopy)) {
    let whole: f64 = demands.iter().map(|demand| demand.copies).sum();
    let count = (whole * density).round().max(1.0);
    let (length, mut cuts_left) = (whole / count, count as u64 - 1);
    let (mut room, mut pieces) = (length, Vec::new());
    let mut choose = |pieces: &mut Vec<ReplicaCopy>| {
        let weight: f64 = pieces.iter().map(|piece| piece.weight).sum();
        let mut left = choice * weight;
        let is_chosen = |piece: &&ReplicaCopy| {
            left -= piece.weight;
            left < 0.0
        };
        if let Some(&piece) = pieces.iter().find(is_chosen).or(pieces.last()) {
            keep(ReplicaCopy { weight, ..piece });
        }
        pieces.clear();
    };
    for &CopyDemand {
        candidate: WeightedReplica { slot, weight, .. }, copies, is_typical, ..
    } in demands
    {
        let mut share = 1.0;
        while cuts_left > 0 && share * copies > room {
            pieces.push(ReplicaCopy { slot, weight: weight * (room / copies), is_typical });
            choose(&mut pieces);
            (share, room, cuts_left) = (share - room / copies, length, cuts_left - 1);
        }
        pieces.push(ReplicaCopy { slot, weight: weight * share.max(0.0), is_typical });
        room -= share * copies;
    }
    choose(&mut pieces);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::random::Key;
    use crate::stats::Moments;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        /// Weights span 40 orders of magnitude, and scores have many ties.
        #[test]
        fn every_stratum_keeps_its_weight(
            replicas in prop::collection::vec((0..4u8, -90.0..0.0f64, 0..5u8, 0..9u8), 1..60),
            density in 1.0..20.0f64,
        ) {
            let (mut candidates, mut observations) = (Vec::new(), Vec::new());
            for (slot, &(on, ln_weight, one, other)) in (0..).zip(&replicas) {
                candidates.push(WeightedReplica { slot, is_starting: false, on, weight: ln_weight.exp() });
                let mut seen = PartActivity::default();
                (seen.scores[0], seen.scores[1]) = (one.into(), other.into());
                observations.push(seen);
            }
            let (mut before, mut after) = ([0.0; 4], [0.0; 4]);
            candidates.iter().for_each(|own| before[usize::from(own.on)] += own.weight);
            let keep = |ReplicaCopy { slot, weight, .. }| after[usize::from(replicas[slot as usize].0)] += weight;
            let stream = &mut Stream::new(Key::new(1), [0; 4]);
            Resampler::default().resample(&mut candidates, (&observations, 2), [density; 2], stream, keep);
            prop_assert!((0..4).all(|on| (after[on] - before[on]).abs() <= 1e-12 * before[on]));
        }
    }

    #[test]
    fn every_replica_keeps_its_weight_on_average() {
        let replicas =
            [(1e-9, 0.3), (3e-9, 2.1), (0.2, 0.05), (0.05, 0.4), (0.7, 1.3), (0.01, 0.02)];
        let demands = Vec::from_iter((0..).zip(replicas).map(|(slot, (weight, copies))| {
            let candidate = WeightedReplica { slot, is_starting: false, on: 1, weight };
            CopyDemand {
                candidate,
                copies,
                tail: 0,
                most: 0.0,
                rank: slot,
                rarity: 1.0,
                is_typical: true,
            }
        }));
        // Evenly spaced choices integrate the mean, but for the merges too rare to be among them.
        let kept = Vec::from_iter((0..100_000).map(|step| {
            let (mut kept, choice) = ([0.0; 6], (f64::from(step) + 0.5) / 1e5);
            deal(&demands, 2.0, choice, &mut |ReplicaCopy { slot, weight, .. }| {
                kept[slot as usize] += weight
            });
            kept
        }));
        for (slot, (weight, _)) in replicas.into_iter().enumerate() {
            let mean = Moments::of(kept.iter().map(|kept| kept[slot])).mean;
            assert!((mean - weight).abs() < 1e-5, "{slot}: {mean}");
        }
        let light = Moments::of(kept.iter().map(|kept| kept[0])).mean;
        assert!((light / replicas[0].0 - 1.0).abs() < 1e-3);
    }
}
