//! Networks that were written after the method had been tuned, and that no constant of it was chosen on.

use lastspike::{Graph, Init, Leak, Network, Rate, RhoLaw};

use super::networks::{
    Case, apart, bridged, drawn, exact, fused, grid, heavy, hubs, modular, rivals, sampled, signed,
    silenced, unit,
};

pub fn all() -> Vec<Case> {
    vec![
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
