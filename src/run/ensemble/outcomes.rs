//! Outcomes, which arrive in any order and are kept in the order of their replicas.

use std::ops::Range;

use super::Shard;
use crate::stats::Outcome;

/// NaN marks a pending replica, since no outcome has that time.
const PENDING: [u64; 2] = [u64::MAX, 0];

/// The outcomes of a shard of one point, in 16 bytes each.
#[derive(Clone, Debug)]
pub(crate) struct Outcomes {
    pub shard: Shard,
    wanted: u32,
    finished: u32,
    packed: Vec<[u64; 2]>,
}

impl Outcomes {
    pub(crate) fn new(replicas: u32, shard: Shard) -> Self {
        Self { shard, wanted: shard.len(replicas), finished: 0, packed: Vec::new() }
    }

    /// Outcomes of which a run fills in only these replicas, whose indices rise. The others are blank.
    pub(crate) fn only(replicas: &[u32]) -> Self {
        let wanted = replicas.last().map_or(0, |last| last + 1);
        let mut packed = vec![[0; 2]; wanted as usize];
        replicas.iter().for_each(|&replica| packed[replica as usize] = PENDING);
        Self { shard: Shard::WHOLE, wanted, finished: wanted - replicas.len() as u32, packed }
    }

    pub(crate) fn extend_to(&mut self, replicas: u32) {
        self.wanted = self.wanted.max(self.shard.len(replicas));
    }

    /// Returns false if the replica is not one of these.
    pub(crate) fn insert(&mut self, replica: u32, outcome: Outcome) -> bool {
        let Some(position) = self.shard.position(replica).filter(|&at| at < self.wanted) else {
            return false;
        };
        if position as usize >= self.packed.len() {
            self.packed.resize(position as usize + 1, PENDING);
        }
        let earlier = std::mem::replace(&mut self.packed[position as usize], outcome.pack());
        self.finished += u32::from(earlier == PENDING);
        true
    }

    /// Makes these positions pending again.
    pub(super) fn forget(&mut self, positions: Vec<Range<u32>>) {
        for position in positions.into_iter().flatten() {
            let Some(packed) = self.packed.get_mut(position as usize) else { return };
            self.finished -= u32::from(std::mem::replace(packed, PENDING) != PENDING);
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.finished == self.wanted
    }

    pub(crate) fn finished(&self) -> u32 {
        self.finished
    }

    pub(crate) fn pending(&self) -> u32 {
        self.wanted - self.finished
    }

    /// The positions that have no outcome yet.
    pub(crate) fn gaps(&self) -> Vec<Range<u32>> {
        let mut gaps: Vec<Range<u32>> = Vec::new();
        let holes = (0..).zip(&self.packed).filter(|(_, packed)| **packed == PENDING);
        let tail = self.packed.len() as u32..self.wanted;
        for gap in holes.map(|(at, _)| at..at + 1).chain([tail]).filter(|gap| !gap.is_empty()) {
            match gaps.last_mut() {
                Some(last) if last.end == gap.start => last.end = gap.end,
                _ => gaps.push(gap),
            }
        }
        gaps
    }

    /// The latest time among the unbroken ones.
    pub(crate) fn longest(&self) -> f64 {
        self.unbroken().fold(0.0, |longest, outcome| outcome.time.max(longest))
    }

    /// The outcomes up to the first gap. Short lives finish first, so those beyond it are biased.
    pub(crate) fn unbroken(&self) -> impl ExactSizeIterator<Item = Outcome> + Clone {
        let end = match self.finished as usize == self.packed.len() {
            true => self.packed.len(),
            false => self.packed.iter().take_while(|packed| **packed != PENDING).count(),
        };
        self.packed[..end].iter().copied().map(Outcome::unpack)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn gaps_and_the_unbroken_run_agree_with_a_plain_list(
            arrived in prop::collection::vec(0..70u32, 0..200),
            count in 1..4u32,
        ) {
            let shard = Shard { index: count - 1, count };
            let mut outcomes = Outcomes::new(60, shard);
            for &replica in &arrived {
                let outcome = Outcome { time: 1.0, spikes: replica.into(), censored: replica % 2 == 0 };
                prop_assert_eq!(outcomes.insert(replica, outcome), replica < 60 && replica % count == count - 1);
            }
            let own = (count - 1..60).step_by(count as usize);
            let missing = outcomes.gaps().into_iter().flatten().map(|at| shard.replica(at));
            prop_assert!(missing.eq(own.clone().filter(|replica| !arrived.contains(replica))));
            let run = own.take_while(|replica| arrived.contains(replica)).map(u64::from);
            prop_assert!(outcomes.unbroken().map(|outcome| outcome.spikes).eq(run));
        }
    }
}
