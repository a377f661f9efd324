//! The networks on which the method was tuned, with their lifetimes.

use lastspike::{Graph, Init, Leak, Network, Rate, RhoLaw};

use super::networks::{
    Case, apart, bridged, contact, drawn, exact, fused, grid, heavy, hubs, known, lattice, modular,
    rivals, sampled, signed, silenced, unit,
};

pub fn all() -> Vec<Case> {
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
        exact("cliques of 5 and 9", 0.12, bridged(&[5, 9], true)),
        exact("a cascade of cliques", 0.25, bridged(&[7, 5, 6], false)),
        exact("unequal cliques apart", 0.1, apart(&[3, 8])),
        exact("equal hubs", 0.05, hubs(&[12, 12])),
        exact("a short ladder", 0.04, grid(2, 4)),
        exact("a silenced clique of ten", 0.25, silenced(4, 10)),
        exact("equal rivals", 0.2, rivals(&[7, 7])),
        exact("a fuse into equal cliques", 0.4, fused(6, &[9, 9])),
        exact("cliques that share a neuron", 0.25, |blocks| {
            let (shared, one, other) = (blocks.group(1), blocks.clique(5), blocks.clique(7));
            blocks.join(shared, one);
            blocks.join(shared, other);
        }),
        exact("a ring of layers", 0.15, |blocks| {
            let layers = [3, 5, 2, 4].map(|size| blocks.group(size));
            (0..4).for_each(|at| blocks.excite(layers[at], layers[(at + 1) % 4]));
        }),
        exact("a clique that feeds its own inhibitor", 0.3, |blocks| {
            let ([port, rest], [other_port, _]) =
                (blocks.clique_with_port(9), blocks.clique_with_port(4));
            blocks.excite(port, other_port);
            blocks.inhibit(other_port, rest);
        }),
        exact("a hub beside a clique", 0.15, |blocks| {
            let (hub, [port, _]) = (blocks.star(15), blocks.clique_with_port(6));
            blocks.join(hub, port);
        }),
        sampled(
            "a denser small world",
            drawn(Graph::SmallWorld(0.05), 120, 6).theta(1.38),
            13190.0,
            0.022,
        ),
        sampled(
            "a denser scale-free graph",
            drawn(Graph::ScaleFree, 300, 8).theta(0.74),
            1558.0,
            0.023,
        ),
        sampled(
            "a ternary tree",
            Network::on(Graph::Tree { branching: 3, depth: 3 }).theta(1.05),
            1387.0,
            0.024,
        ),
        sampled("heavy modules", modular(&[60, 40], 10, 1, heavy).theta(1.35), 3643.0, 0.024),
        sampled(
            "a weak start",
            modular(&[120], 30, 0, heavy).theta(1.27).init(Init::Const(0.5)),
            2254.0,
            0.046,
        ),
        sampled(
            "random kicks",
            modular(&[70], 5, 0, unit).rho_law(RhoLaw::Exponential).theta(1.3),
            754.9,
            0.022,
        ),
        sampled("inhibition under decay", modular(&[40], 10, 0, signed).theta(2.5), 99.6, 0.031),
        sampled(
            "a saturating rate",
            modular(&[40], 6, 0, unit).rate(Rate::Saturating(0.6)).leak(Leak::Decrement).theta(1.3),
            4583.0,
            0.030,
        ),
    ]
}
