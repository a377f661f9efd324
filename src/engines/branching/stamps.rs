//! The step of the last spike of each neuron, for all lanes in one array.

use std::array::from_fn;

use super::bags::Token;
use crate::engines::common::PerLane;

/// Stamps only grow, also from one replica to the next, so none has to be cleared.
#[repr(align(64))]
pub(super) struct Stamps {
    all: Vec<u32>,
    neurons: usize,
    bases: PerLane<u32>,
}

impl Stamps {
    pub(super) fn new(lanes: usize, neurons: u32) -> Self {
        // An odd number of cache lines between the lanes keeps them out of each other's sets.
        let (neurons, stride) =
            (neurons as usize, (neurons as usize + 1).next_multiple_of(32) + 16);
        let mut all = vec![0; lanes * stride];
        // Nobody has always fired later than any token was made.
        (0..lanes).for_each(|lane| all[lane * stride + neurons] = u32::MAX);
        Self { all, neurons, bases: from_fn(|lane| (lane % lanes * stride) as u32) }
    }

    #[inline(always)]
    pub(super) fn swap(&mut self, one: usize, other: usize) {
        self.bases.swap(one, other);
    }

    /// Fires the targets of the first `count` lanes' tokens at step `now`, except those that have fired since
    /// their token was made. The mask is all ones in the lanes that fired.
    #[inline(always)]
    pub(super) fn fire(
        &mut self,
        count: usize,
        tokens: &PerLane<Token>,
        targets: &PerLane<u32>,
        now: u32,
        fired: &mut PerLane<u32>,
    ) {
        let all = &mut self.all[..];
        *fired = [0; _];
        for lane in 0..count {
            let last = &mut all[self.bases[lane].wrapping_add(targets[lane]) as usize];
            let fires = *last < tokens[lane].stamp();
            *last = std::hint::select_unpredictable(fires, now, *last);
            fired[lane] = u32::from(fires).wrapping_neg();
        }
    }

    /// The stamp of each neuron of a lane, followed by that of nobody.
    #[inline(always)]
    pub(super) fn of(&self, lane: usize) -> &[u32] {
        &self.all[self.bases[lane] as usize..][..=self.neurons]
    }

    /// Replaces the stamps of a lane and of its bag by small ones in the same order, and returns the highest.
    pub(super) fn renumber(&mut self, lane: usize, bag: &mut [Token]) -> u32 {
        let mut distinct = Vec::from_iter(bag.iter().map(|token| token.stamp()));
        distinct.sort_unstable();
        distinct.dedup();
        let rank = |stamp: u32| distinct.partition_point(|&other| other <= stamp) as u32;
        bag.iter_mut().for_each(|token| *token = Token::new(token.source(), rank(token.stamp())));
        let own = &mut self.all[self.bases[lane] as usize..][..self.neurons];
        own.iter_mut().for_each(|stamp| *stamp = rank(*stamp));
        distinct.len() as u32
    }
}
