//! The order parameter, which measures how far a network is from extinction.

use crate::graph::Edges;

/// Counts the active neurons, and on a sparse graph also those within their reach.
///
/// Such a graph dies through a growing hole, and not by thinning evenly. The reach tells the two apart.
#[derive(Clone)]
pub(crate) struct Activity<'a> {
    active: u32,
    /// The neurons that are active, or the target of an active one.
    reached: u32,
    /// For each neuron, how many of itself and its sources are active.
    reachers: Vec<u32>,
    edges: Option<&'a Edges>,
}

impl<'a> Activity<'a> {
    pub(crate) fn new(edges: Option<&'a Edges>) -> Self {
        let reachers = vec![0; edges.map_or(0, |edges| edges.neurons() as usize)];
        Self { active: 0, reached: 0, reachers, edges }
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, neuron: u32, was_active: bool, is_active: bool) {
        if was_active == is_active {
            return;
        }
        let change = if is_active { 1 } else { u32::MAX };
        self.active = self.active.wrapping_add(change);
        let Some(edges) = self.edges else { return };
        let mut flips = 0u32;
        let mut reach = |neuron: u32| {
            let count = &mut self.reachers[neuron as usize];
            flips += u32::from(*count == u32::from(was_active));
            *count = count.wrapping_add(change);
        };
        reach(neuron);
        edges.targets_of(neuron).iter().copied().for_each(reach);
        self.reached = self.reached.wrapping_add(flips.wrapping_mul(change));
    }

    #[inline(always)]
    pub(crate) fn active(&self) -> u32 {
        self.active
    }

    #[inline(always)]
    pub(crate) fn order_parameter(&self) -> u32 {
        self.active + self.reached
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.reachers[..])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::graph::Graph;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn the_order_parameter_is_what_a_count_from_scratch_gives(
            changes in prop::collection::vec((0..12u32, any::<bool>()), 0..60),
            seed: u64,
        ) {
            let edges = Graph::ErdosRenyi.edges(12, 2.0, Some(seed)).unwrap();
            let (mut activity, mut active) = (Activity::new(Some(&edges)), BTreeSet::new());
            for (neuron, is_active) in changes {
                activity.note(neuron, active.remove(&neuron), is_active);
                active.extend(is_active.then_some(neuron));
                let targets = active.iter().flat_map(|&source| edges.targets_of(source));
                let reached: BTreeSet<_> = targets.chain(&active).collect();
                prop_assert_eq!(activity.order_parameter() as usize, active.len() + reached.len());
            }
        }
    }
}
