//! The kinds of network that the calibration is built from.

use std::collections::BTreeMap;

use lastspike::{Edges, Graph, Leak, Network, NetworkBuilder, Rate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256StarStar;

use super::blocks::Blocks;

pub struct Case {
    pub name: &'static str,
    pub network: NetworkBuilder,
    truth: Truth,
}

enum Truth {
    Exact(Blocks, f64),
    /// The mean of a plain sample of which no replica was censored, and its relative error.
    Sampled(f64, f64),
}

impl Case {
    /// The lifetime and its relative error.
    pub fn truth(&self) -> (f64, f64) {
        match &self.truth {
            Truth::Exact(blocks, mu) => (blocks.lifetime(*mu), 0.0),
            Truth::Sampled(mean, error) => (*mean, *error),
        }
    }
}

pub fn exact(name: &'static str, mu: f64, build: impl FnOnce(&mut Blocks)) -> Case {
    let mut blocks = Blocks::default();
    build(&mut blocks);
    Case { name, network: blocks.network(mu), truth: Truth::Exact(blocks, mu) }
}

pub fn sampled(name: &'static str, network: NetworkBuilder, mean: f64, error: f64) -> Case {
    Case { name, network, truth: Truth::Sampled(mean, error) }
}

/// A lifetime that `docs/splitting.md` derives exactly.
pub fn known(name: &'static str, network: NetworkBuilder, lifetime: f64) -> Case {
    sampled(name, network, lifetime, 0.0)
}

pub fn lattice(sides: &[u32]) -> NetworkBuilder {
    Network::on(Graph::Lattice { sides: sides.to_vec(), periodic: false })
}

pub fn contact(network: NetworkBuilder, mu: f64) -> NetworkBuilder {
    network.rate(Rate::Threshold).leak(Leak::Reset).gamma(1.0).mu(mu)
}

/// Cliques in a row, each joined to the next by one edge in both directions, or only onwards.
pub fn bridged(sizes: &[u32], both_ways: bool) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        let ports = Vec::from_iter(sizes.iter().map(|&size| blocks.clique_with_port(size)[0]));
        for pair in ports.windows(2) {
            blocks.excite(pair[0], pair[1]);
            both_ways.then(|| blocks.excite(pair[1], pair[0]));
        }
    }
}

pub fn apart(sizes: &[u32]) -> impl FnOnce(&mut Blocks) {
    move |blocks| sizes.iter().for_each(|&size| _ = blocks.clique(size))
}

/// Cliques of which one neuron each silences all the others.
pub fn rivals(sizes: &[u32]) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        let cliques = Vec::from_iter(sizes.iter().map(|&size| blocks.clique_with_port(size)));
        for own in &cliques {
            let others = cliques.iter().filter(|other| *other != own).flatten();
            others.for_each(|&group| blocks.inhibit(own[0], group));
        }
    }
}

/// A small clique drives a neuron that silences a large one.
pub fn silenced(small: u32, large: u32) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        let (small, relay, large) = (blocks.clique(small), blocks.group(1), blocks.clique(large));
        blocks.excite(small, relay);
        blocks.inhibit(relay, large);
    }
}

/// A line of neurons that leads into cliques.
pub fn fused(length: usize, sizes: &[u32]) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        let end = blocks.fuse(length);
        for &size in sizes {
            let [port, _] = blocks.clique_with_port(size);
            blocks.excite(end, port);
        }
    }
}

/// A lattice that is given by its edges.
pub fn grid(rows: usize, columns: usize) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        for site in 0..rows * columns {
            blocks.group(1);
            (site % columns > 0).then(|| blocks.join(site, site - 1));
            (site >= columns).then(|| blocks.join(site, site - columns));
        }
    }
}

/// Hubs in a row, each with its own leaves.
pub fn hubs(leaves: &[u32]) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        let hubs = Vec::from_iter(leaves.iter().map(|&leaves| blocks.star(leaves)));
        hubs.windows(2).for_each(|pair| blocks.join(pair[0], pair[1]));
    }
}

/// Random modules in a ring. Each neuron has `degree` targets in its own module, and `bridges` edges lead
/// from each module to the next. `weight` gets the source and a uniform number.
pub fn modular(
    sizes: &[u32],
    degree: usize,
    bridges: usize,
    weight: impl Fn(u32, f64) -> f64,
) -> NetworkBuilder {
    let (mut rng, mut edges) = (Xoshiro256StarStar::seed_from_u64(1), BTreeMap::new());
    let first = |module: usize| sizes[..module].iter().sum::<u32>();
    let neurons = |module: usize| first(module)..first(module + 1);
    for module in 0..sizes.len() {
        let inner = neurons(module).flat_map(|source| vec![(source, module); degree]);
        let outer =
            neurons(module).take(bridges).map(|source| (source, (module + 1) % sizes.len()));
        for (source, module) in inner.chain(outer) {
            let target = rng.random_range(neurons(module));
            edges.insert((source, target), weight(source, rng.random()) as f32);
        }
    }
    let edges = edges.into_iter().filter(|((source, target), _)| source != target);
    let edges = edges.map(|((source, target), weight)| (source, target, weight));
    Network::on(Edges::weighted(first(sizes.len()), edges).unwrap())
}

pub fn drawn(graph: Graph, neurons: u64, kappa: u64) -> NetworkBuilder {
    Network::builder(neurons).graph(graph).kappa(kappa).graph_seed(1)
}

pub fn unit(_: u32, _: f64) -> f64 {
    1.0
}

/// A Pareto law of index 1.5, as the counts of synapses roughly have.
pub fn heavy(_: u32, uniform: f64) -> f64 {
    (1.0 - uniform).powf(-1.0 / 1.5).min(50.0)
}

/// Every fifth neuron inhibits.
pub fn signed(source: u32, _: f64) -> f64 {
    if source.is_multiple_of(5) { -2.0 } else { 1.0 }
}
