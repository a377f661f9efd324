//! One copy of a graph for all the points of a grid.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::{Edges, Graph};

/// The edges that are in use. Clones share them, and so the points of a grid do.
#[derive(Clone, Debug, Default)]
pub(crate) struct EdgeCache(Arc<Mutex<HashMap<Generator, Weak<Edges>>>>);

/// A generator's name, N, the bits of κ, and the seed.
type Generator = (String, u32, u64, Option<u64>);

impl EdgeCache {
    pub(crate) fn edges(
        &self,
        graph: &Graph,
        neurons: u32,
        kappa: f64,
        seed: Option<u64>,
    ) -> Option<Arc<Edges>> {
        if let Graph::Listed(edges) = graph {
            return Some(Arc::clone(edges));
        }
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.entry((graph.to_string(), neurons, kappa.to_bits(), seed)).or_default();
        let build = || graph.edges(neurons, kappa, seed);
        known.upgrade().or_else(|| build().inspect(|edges| *known = Arc::downgrade(edges)))
    }
}

/// What has been built is no part of what a network is.
impl PartialEq for EdgeCache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_graph_is_shared_while_it_is_in_use_and_only_with_its_like() {
        let cache = EdgeCache::default();
        let edges = |graph, neurons| cache.clone().edges(&graph, neurons, 2.0, Some(1)).unwrap();
        let first = edges(Graph::Ring, 9);
        assert!(Arc::ptr_eq(&first, &edges(Graph::Ring, 9)) && Arc::strong_count(&first) == 1);
        assert!(first != edges(Graph::Ring, 10) && first != edges(Graph::RandomOut, 9));
    }
}
