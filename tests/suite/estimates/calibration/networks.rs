//! The networks of the calibration, with their lifetimes.

use std::collections::BTreeMap;

use lastspike::{Edges, Graph, Init, Leak, Network, NetworkBuilder, Rate};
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
fn known(name: &'static str, network: NetworkBuilder, lifetime: f64) -> Case {
    sampled(name, network, lifetime, 0.0)
}

fn lattice(sides: &[u32]) -> NetworkBuilder {
    Network::on(Graph::Lattice { sides: sides.to_vec(), periodic: false })
}

fn contact(network: NetworkBuilder, mu: f64) -> NetworkBuilder {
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

/// The networks on which the method was tuned.
pub fn tuning_set() -> Vec<Case> {
    vec![
        exact("a clique", 0.3, apart(&[12])),
        exact("cliques of 3 and 5", 0.02, bridged(&[3, 5], true)),
        exact("cliques of 4 and 7", 0.02, bridged(&[4, 7], true)),
        exact("equal cliques", 0.15, bridged(&[6, 6], true)),
        exact("a large clique feeds a small", 0.3, bridged(&[7, 4], false)),
        exact("a small clique feeds a large", 0.1, bridged(&[4, 7], false)),
        exact("three cliques in a row", 0.2, bridged(&[4, 5, 4], true)),
        exact("two cliques apart", 0.15, apart(&[6, 7])),
        exact("three equal cliques apart", 0.2, apart(&[6, 6, 6])),
        exact("a star", 0.1, hubs(&[20])),
        exact("two hubs", 0.1, hubs(&[8, 14])),
        exact("three hubs", 0.2, hubs(&[6, 3, 8])),
        exact("a bipartite graph", 0.3, |blocks| {
            let (few, many) = (blocks.group(3), blocks.group(12));
            blocks.join(few, many);
        }),
        exact("a core with a periphery", 0.3, |blocks| {
            let (core, sinks, sources) = (blocks.clique(8), blocks.group(30), blocks.group(5));
            blocks.excite(core, sinks);
            blocks.excite(sources, core);
        }),
        exact("a cycle beside a clique", 0.02, |blocks| {
            let cycle = [(); 3].map(|()| blocks.group(1));
            (0..3).for_each(|at| blocks.excite(cycle[at], cycle[(at + 1) % 3]));
            let [port, _] = blocks.clique_with_port(4);
            blocks.excite(cycle[0], port);
        }),
        exact("a line", 0.05, grid(1, 10)),
        exact("a ladder", 0.1, grid(2, 5)),
        exact("a square", 0.1, grid(3, 3)),
        exact("a silenced clique", 0.15, silenced(3, 8)),
        exact("a clique that is nearly always silenced", 0.1, silenced(5, 12)),
        exact("a clique that seldom outlasts its inhibitors", 0.01, |blocks| {
            let (clique, inhibitors) = (blocks.clique(7), blocks.group(3));
            blocks.inhibit(inhibitors, clique);
        }),
        exact("a clique that is silenced through three relays", 0.1, |blocks| {
            let (small, relays, large) = (blocks.clique(3), blocks.group(3), blocks.clique(9));
            blocks.excite(small, relays);
            blocks.inhibit(relays, large);
        }),
        exact("two rivals", 0.15, rivals(&[5, 7])),
        exact("three rivals", 0.2, rivals(&[4, 5, 6])),
        exact("a clique that is doomed as its guard dies", 0.15, |blocks| {
            let (guard, relay, large) = (blocks.clique(3), blocks.group(1), blocks.clique(7));
            let trigger = blocks.group(1);
            blocks.excite(guard, trigger);
            blocks.excite(trigger, relay);
            blocks.inhibit(guard, relay);
            blocks.inhibit(relay, large);
        }),
        exact("a clique that inhibits itself", 0.2, |blocks| {
            let ([port, rest], inhibitor) = (blocks.clique_with_port(9), blocks.group(1));
            let spared = blocks.clique(4);
            blocks.join(rest, spared);
            blocks.excite(port, inhibitor);
            blocks.inhibit(inhibitor, rest);
        }),
        exact("a loop that seldom escapes its inhibitors", 0.003, |blocks| {
            let neurons = [(); 9].map(|()| blocks.group(1));
            let exciting = [(0, 2), (0, 3), (0, 4), (1, 2), (2, 3), (3, 4), (4, 1)];
            exciting.into_iter().for_each(|(from, to)| blocks.excite(neurons[from], neurons[to]));
            let inhibited: [&[usize]; 4] = [
                &[0, 1, 2, 3, 4, 6, 7, 8],
                &[0, 2, 4, 7],
                &[0, 1, 3, 4, 5, 6],
                &[0, 1, 2, 3, 4, 5, 7],
            ];
            for (&from, targets) in neurons[5..].iter().zip(inhibited) {
                targets.iter().for_each(|&to| blocks.inhibit(from, neurons[to]));
            }
        }),
        exact("a short fuse", 0.5, fused(5, &[14])),
        exact("a long fuse", 1.0, fused(18, &[40])),
        exact("a fuse into two cliques", 0.5, fused(8, &[6, 16])),
        known("a square lattice", contact(lattice(&[4, 4]), 0.3), 36175.17),
        known("a line of sixteen", contact(lattice(&[16]), 0.05), 4.610764e8),
        known("a complete graph", contact(Network::builder(50).kappa(49).rho(1.0), 1.0), 1.1739e13),
        sampled("a lattice under decay", lattice(&[10, 10]).theta(1.1), 75.2, 0.006),
        sampled(
            "a short life from high potentials",
            lattice(&[3, 3])
                .leak(Leak::Decrement)
                .rate(Rate::Table(vec![0.5, 1.0, 2.0]))
                .gamma(1.0)
                .mu(0.8)
                .init(Init::Const(3.0)),
            17.98,
            0.007,
        ),
        sampled("random targets", Network::builder(500).theta(1.05), 333.9, 0.002),
        sampled("small-world", drawn(Graph::SmallWorld(0.1), 100, 4).theta(1.3), 2576.0, 0.020),
        sampled("scale-free", drawn(Graph::ScaleFree, 150, 4).theta(0.78), 2594.0, 0.020),
        sampled("a scale-free tree", drawn(Graph::ScaleFree, 60, 2).theta(0.85), 1175.0, 0.020),
        sampled("Erdős–Rényi", drawn(Graph::ErdosRenyi, 120, 3).theta(1.15), 1609.0, 0.020),
        sampled(
            "a binary tree",
            Network::on(Graph::Tree { branching: 2, depth: 5 }).theta(1.1),
            3821.0,
            0.019,
        ),
        sampled("dense", modular(&[200], 60, 0, unit).theta(1.21), 4849.0, 0.025),
        sampled("heavy weights", modular(&[150], 20, 0, heavy).theta(1.24), 4449.0, 0.025),
        sampled("two modules", modular(&[30, 50], 4, 1, unit).theta(1.34), 3553.0, 0.020),
        sampled("four modules", modular(&[30; 4], 4, 1, unit).theta(1.35), 5003.0, 0.020),
        sampled("well-joined modules", modular(&[40; 3], 5, 10, heavy).theta(1.32), 3794.0, 0.019),
        sampled(
            "one spike",
            modular(&[100], 4, 0, unit).theta(1.3).init(Init::Active(1)),
            1303.0,
            0.019,
        ),
        sampled(
            "random inhibition",
            modular(&[40], 8, 0, signed).leak(Leak::Reset).theta(2.7),
            255.0,
            0.025,
        ),
        sampled(
            "a quadratic rate",
            modular(&[30], 6, 0, unit).rate(Rate::Power(2.0)).theta(0.57),
            526.0,
            0.033,
        ),
    ]
}
