//! Networks that were written after the method had been tuned, and that no constant of it was chosen on.

use lastspike::{Graph, Init, KappaLaw, Leak, Network, Rate};

use super::networks::{
    Case, bridged, drawn, exact, fused, grid, heavy, lattice, modular, sampled, signed, unit,
};

pub fn all() -> Vec<Case> {
    vec![
        exact("cliques of 6 and 8", 0.35, bridged(&[6, 8], true)),
        exact("a square with a fringe", 0.45, |blocks| {
            grid(3, 3)(blocks);
            let fringe = blocks.group(3);
            blocks.join(8, fringe);
        }),
        exact("two bipartite graphs with a bridge", 0.3, |blocks| {
            let [hub, few, other_hub, others] = [1, 4, 2, 6].map(|size| blocks.group(size));
            let partner = blocks.group(2);
            [(hub, few), (partner, few), (other_hub, others)]
                .into_iter()
                .for_each(|(a, b)| blocks.join(a, b));
            blocks.excite(hub, other_hub);
        }),
        exact("a wheel", 0.2, |blocks| {
            let (hub, rim) = (blocks.group(1), [(); 7].map(|()| blocks.group(1)));
            for at in 0..7 {
                blocks.join(hub, rim[at]);
                blocks.excite(rim[at], rim[(at + 1) % 7]);
            }
        }),
        exact("cliques joined by a long path", 0.22, |blocks| {
            let ([one, _], [other, _]) = (blocks.clique_with_port(5), blocks.clique_with_port(6));
            let path = [one, blocks.group(1), blocks.group(1), other];
            path.windows(2).for_each(|pair| blocks.join(pair[0], pair[1]));
        }),
        exact("a rich club", 0.6, |blocks| {
            let (club, members, readers) = (blocks.clique(4), blocks.group(14), blocks.group(6));
            blocks.join(club, members);
            blocks.excite(members, readers);
        }),
        exact("a clique that silences its own driver", 0.25, |blocks| {
            let ([port, rest], [driven_port, _]) =
                (blocks.clique_with_port(7), blocks.clique_with_port(5));
            let relay = blocks.group(1);
            blocks.excite(port, driven_port);
            blocks.excite(driven_port, relay);
            blocks.inhibit(relay, rest);
        }),
        exact("a star that suppresses a clique", 0.18, |blocks| {
            let (hub, [port, rest]) = (blocks.star(5), blocks.clique_with_port(8));
            blocks.inhibit(hub, rest);
            blocks.excite(port, hub);
        }),
        exact("a clique behind one inhibitor", 0.04, |blocks| {
            let (clique, inhibitor) = (blocks.clique(5), blocks.group(1));
            blocks.inhibit(inhibitor, clique);
        }),
        exact("a long fuse into a small clique", 0.3, fused(14, &[8])),
        exact("a fuse into a star", 0.12, |blocks| {
            let (end, hub) = (blocks.fuse(9), blocks.star(25));
            blocks.excite(end, hub);
        }),
        sampled("a cube", lattice(&[4, 4, 4]).theta(1.3), 6093.0, 0.020),
        sampled(
            "a ring under reset",
            Network::on(Graph::Ring).neurons(24).kappa(4).leak(Leak::Reset).theta(1.75),
            282.6,
            0.019,
        ),
        sampled("a rewired world", drawn(Graph::SmallWorld(0.6), 90, 4).theta(1.2), 6306.0, 0.020),
        sampled(
            "hubs from three spikes",
            drawn(Graph::ScaleFree, 220, 6).theta(0.76).init(Init::Active(3)),
            372.6,
            0.020,
        ),
        sampled(
            "unequal heavy modules",
            modular(&[70, 25, 25], 12, 2, heavy).theta(1.33),
            9198.0,
            0.021,
        ),
        sampled(
            "a hundred edges a neuron",
            modular(&[260], 120, 0, heavy).theta(1.18),
            1646.0,
            0.022,
        ),
        sampled(
            "inhibited modules",
            modular(&[25, 25], 7, 2, signed).leak(Leak::Reset).theta(2.9),
            707.8,
            0.017,
        ),
        sampled(
            "a Poisson number of targets",
            Network::builder(150).kappa(3).kappa_law(KappaLaw::Poisson).theta(1.22),
            1544.0,
            0.020,
        ),
        sampled(
            "a threshold under decrement",
            modular(&[30], 3, 0, unit).rate(Rate::Threshold).leak(Leak::Decrement).theta(1.45),
            669.3,
            0.020,
        ),
    ]
}
