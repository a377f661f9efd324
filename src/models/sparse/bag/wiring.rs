//! Where the targets of a spike come from.

use std::sync::Arc;

use rand::RngExt;

use super::Bag;
use super::counts::Counts;
use crate::graph::Edges;
use crate::models::sparse::Network;
use crate::random::Stream;

/// Up to this many targets, looking through them is quicker than marking them.
const FEW: u32 = 16;

pub(super) enum Wiring {
    Shared(Arc<Edges>),
    /// Each replica draws a whole graph at its start.
    Own,
    /// All other neurons.
    All,
    Drawn(Draw),
}

/// Distinct, uniform targets. Those that a neuron keeps are drawn again at each of its spikes, from a
/// stream of its own, so they take no memory.
pub(super) struct Draw {
    /// There are so many, and as many more as `more` gives.
    pub fewest: u32,
    pub more: Counts,
    pub is_kept: bool,
    others: u32,
}

impl Wiring {
    pub fn of(network: &Network) -> Self {
        let (fewest, more) = network.target_thresholds();
        let others = network.neurons - 1;
        match network.edges() {
            Some(edges) => Self::Shared(edges),
            None if network.variant.draws_whole_graphs() => Self::Own,
            None if fewest == others => Self::All,
            None => Self::Drawn(Draw {
                fewest,
                more: Counts::new(more),
                is_kept: network.variant.graph.is_some(),
                others,
            }),
        }
    }
}

impl Bag {
    /// Under [`Wiring::Own`].
    pub(super) fn graph_of(&self, replica: u32) -> Arc<Edges> {
        let Network { neurons, kappa, variant, .. } = &self.network;
        let seed = self.key.host_rng(replica).random();
        variant
            .graph
            .as_ref()
            .and_then(|graph| graph.edges(*neurons, *kappa, Some(seed)))
            .expect("a random graph with a seed has edges")
    }
}

/// Room for the targets of one spike.
pub(super) struct Targets {
    chosen: Vec<u32>,
    marks: Vec<bool>,
}

impl Draw {
    pub fn most(&self) -> u32 {
        self.fewest + self.more.thresholds.len() as u32 - 1
    }

    pub fn room(&self) -> Targets {
        let marks = if self.most() > FEW { self.others as usize } else { 0 };
        Targets { chosen: vec![0; self.most() as usize], marks: vec![false; marks] }
    }

    /// By Floyd's algorithm. They are numbered among the neurons other than the source.
    #[inline(always)]
    pub fn targets<'a>(&self, stream: &mut Stream, room: &'a mut Targets) -> &'a [u32] {
        let more = if self.most() > self.fewest { self.more.of(stream.word()) } else { 0 };
        let count = self.fewest + more;
        let (chosen, marks) = (&mut room.chosen[..count as usize], &mut room.marks);
        for (at, last) in (self.others - count..self.others).enumerate() {
            let other = stream.below(last + 1);
            let is_taken = if count > FEW {
                marks[other as usize]
            } else {
                chosen[..at].iter().any(|&own| own == other)
            };
            chosen[at] = if is_taken { last } else { other };
            if count > FEW {
                marks[chosen[at] as usize] = true;
            }
        }
        if count > FEW {
            chosen.iter().for_each(|&other| marks[other as usize] = false);
        }
        chosen
    }
}
