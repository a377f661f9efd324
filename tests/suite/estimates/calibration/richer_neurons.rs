//! Networks whose neurons differ, rest after a spike, or have facilitating synapses.

use lastspike::{Graph, Leak, Network, NeuronTable};

use super::blocks::Blocks;
use super::networks::{Case, bridged, drawn, exact, grid, hubs, lattice, sampled};

pub fn facilitating(rate: f64, build: impl FnOnce(&mut Blocks)) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        blocks.facilitation = Some(rate);
        build(blocks);
    }
}

pub fn clique(size: u32) -> impl FnOnce(&mut Blocks) {
    move |blocks| _ = blocks.clique(size)
}

/// Each group in turn gets the next of these gains and leaks.
fn unequal(factors: &[(f64, f64)], build: impl FnOnce(&mut Blocks)) -> impl FnOnce(&mut Blocks) {
    move |blocks| {
        build(blocks);
        (0..16)
            .zip(factors.iter().cycle())
            .for_each(|(group, &(gain, leak))| blocks.set_factors(group, gain, leak));
    }
}

pub fn all() -> Vec<Case> {
    let joined = |blocks: &mut Blocks| {
        let (one, other) = (blocks.group(3), blocks.group(3));
        blocks.join(one, other);
    };
    let kinds = [(0.5, 1.0), (2.0, 1.5), (1.0, 0.5)].into_iter().cycle();
    let table = NeuronTable::new(kinds.take(36)).unwrap();
    vec![
        exact("a working memory", 0.0, facilitating(0.15, clique(14))),
        exact("a small working memory", 0.0, facilitating(0.1, clique(7))),
        exact(
            "a working memory with a slow neuron",
            0.0,
            facilitating(0.25, |blocks| {
                let (fast, slow) = (blocks.clique(6), blocks.group(1));
                blocks.join(fast, slow);
                blocks.set_factors(slow, 0.01, 1.0);
            }),
        ),
        exact("a working memory that leaks", 0.2, facilitating(0.1, clique(12))),
        exact("a facilitating hub", 0.0, facilitating(0.03, hubs(&[6]))),
        exact("two groups that facilitate each other", 0.01, facilitating(0.05, joined)),
        exact("a facilitating ladder", 0.0, facilitating(0.03, grid(2, 2))),
        exact(
            "a lattice of two kinds of neuron",
            0.1,
            unequal(&[(0.5, 1.0), (2.0, 3.0)], grid(3, 3)),
        ),
        exact(
            "equal cliques with unequal leaks",
            0.2,
            unequal(&[(1.0, 1.0), (1.0, 1.0), (1.0, 0.2), (1.0, 0.2)], bridged(&[5, 5], true)),
        ),
        exact(
            "a slow clique beside a fast one",
            0.1,
            unequal(&[(1.5, 1.5), (1.5, 1.5), (0.3, 0.3), (0.3, 0.3)], bridged(&[5, 5], true)),
        ),
        exact("hubs that hardly leak", 0.3, unequal(&[(1.0, 0.01), (1.0, 1.0)], hubs(&[8, 8]))),
        sampled("a refractory lattice", lattice(&[6, 6]).theta(1.6).refractory(0.3), 1375.0, 0.026),
        sampled(
            "three kinds that rest",
            lattice(&[6, 6]).theta(1.35).neuron_table(table).refractory(0.1),
            827.2,
            0.024,
        ),
        sampled(
            "a facilitating lattice",
            lattice(&[6, 6]).theta(1.6).facilitation(0.05),
            1400.0,
            0.025,
        ),
        sampled(
            "hubs that rest and remember",
            drawn(Graph::ScaleFree, 100, 4).theta(1.35).refractory(0.2).facilitation(0.05),
            5902.0,
            0.025,
        ),
        sampled(
            "a refractory ring without a leak",
            Network::on(Graph::Ring).neurons(12).leak(Leak::None).gamma(1.0).refractory(0.6),
            267.6,
            0.0025,
        ),
        sampled(
            "random targets that rest and remember",
            Network::builder(40).theta(1.7).refractory(0.1).facilitation(0.05),
            12_460.0,
            0.027,
        ),
    ]
}
