//! A population that only copies each replica once has the law of a plain sample.

use super::*;
use crate::engines::Ensemble;
use crate::graph::Edges;
use crate::network::Init;
use crate::run::{Device, Simulator};
use crate::stats::Moments;
use crate::vector::VectorLevel;

const REPLICAS: u32 = 40_000;

/// A weighted graph with a hub, a sink and an isolated neuron, whose kicks often bring several tokens.
fn network(gamma: f64) -> Network {
    let spokes = (1..6).flat_map(|leaf| [(0, leaf, 0.4 * leaf as f32), (leaf, 0, 0.7)]);
    let edges = Edges::weighted(8, spokes.chain([(1, 2, 3.0), (2, 6, 1.0)])).unwrap();
    Network::on(edges).gamma(gamma).mu(1.5).init(Init::Exp(1.2)).build().unwrap()
}

/// The extinction time and the spikes of each replica, in no particular order.
fn lives(network: &Network, engine: Engine, vector: VectorLevel, span: f64) -> Vec<[f64; 2]> {
    let propagator = Propagator::new(network, engine, vector.proof().unwrap()).unwrap();
    let mut population = Population::new(&propagator, Key::new(1));
    let (mut running, mut ended) = (vec![[0.0; 2]; REPLICAS as usize], Vec::new());
    population.start(running.len());
    while !running.is_empty() {
        let mut parents = Vec::new();
        for ((slot, fate), [time, spikes]) in
            (0..).zip(population.fates()).zip(std::mem::take(&mut running))
        {
            let life = [time + fate.time_alive, spikes + f64::from(fate.spikes)];
            let mut active = population.active(slot as usize).to_vec();
            active.sort_unstable();
            assert!(active.is_sorted_by(|a, b| a < b) && active.iter().all(|&neuron| neuron < 8));
            parents.extend((fate.active > 0).then_some(slot));
            if fate.active > 0 { running.push(life) } else { ended.push(life) }
        }
        population.advance(&parents, span);
    }
    ended
}

#[test]
fn every_engine_has_the_law_of_events_at_any_span() {
    let sample = Ensemble::new(network(0.9), REPLICAS.into()).engine(Engine::Events).t_max(1e9);
    let sample = Simulator::new(Device::Cpu).run(&sample).unwrap();
    let reference = Vec::from_iter(sample.outcomes().map(|own| [own.time, own.spikes as f64]));
    let errors = |lives: Vec<[f64; 2]>| {
        let [time, spikes] = [0, 1].map(|at| {
            let [one, other] =
                [&lives, &reference].map(|all| Moments::of(all.iter().map(|life| life[at])));
            (one.mean - other.mean).abs() / one.se().hypot(other.se())
        });
        time.max(spikes)
    };
    for engine in [Engine::Branching, Engine::Tokens, Engine::Events] {
        for span in [0.1, 3.0] {
            let errors = errors(lives(&network(0.9), engine, VectorLevel::best(), span));
            assert!(errors < 4.0, "{engine} at {span}: {errors}");
        }
    }
    // The planted error is a gain that is 4 % too high.
    assert!(errors(lives(&network(0.936), Engine::Branching, VectorLevel::best(), 0.1)) > 4.0);
}

#[test]
fn every_vector_level_gives_the_same_lives() {
    let of = |vector| lives(&network(0.9), Engine::Branching, vector, 0.7);
    let portable = of(VectorLevel::Portable);
    assert!(VectorLevel::available().into_iter().all(|vector| of(vector) == portable));
}
