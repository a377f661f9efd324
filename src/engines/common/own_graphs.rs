//! Whole graphs that the replicas draw for themselves, on their way to a GPU.

use std::sync::Arc;

use crate::gpu::{ReplicaId, StartDataWriter};
use crate::graph::Edges;
use crate::message::{Message, message};
use crate::network::Network;

/// A lane copies its graph in one loop, which must leave room in the loop budget.
const MAX_WORDS: u32 = 30_000;

/// The starts and the targets of a replica's graph; none unless it draws a whole one.
pub(crate) fn words(network: &Network) -> u32 {
    let edges = (network.mean_targets() * f64::from(network.neurons)).round() as u32;
    if network.variant.draws_whole_graphs() { network.neurons + 1 + edges } else { 0 }
}

pub(crate) fn too_large(network: &Network) -> Option<Message> {
    (words(network) > MAX_WORDS).then(|| {
        message!(
            "on a GPU, a graph that each replica draws may have {MAX_WORDS} neurons and edges in "
            "all; a " [graph_seed] " lifts that limit"
        )
    })
}

/// Has the host write each replica's graph into its entry of the ring.
pub(crate) fn initialiser<'a>(
    words: u32,
    graph_of: impl Fn(ReplicaId) -> Arc<Edges> + 'a,
) -> StartDataWriter<'a> {
    let write = move |unit: ReplicaId, entry: &mut [u32]| {
        let edges = graph_of(unit);
        let graph = edges.starts.iter().chain(&edges.targets);
        entry.iter_mut().zip(graph).for_each(|(slot, &word)| *slot = word);
    };
    match words {
        0 => StartDataWriter::None,
        _ => StartDataWriter::Host((1 << 20) / words, Box::new(write)),
    }
}
