//! A population that only copies each replica once has the law of a plain sample.

use super::*;
use crate::engines::Ensemble;
use crate::graph::Edges;
use crate::network::{Init, KappaLaw, Leak, NetworkBuilder, NeuronTable, Rate};
use crate::run::{Device, Simulator};
use crate::stats::Moments;
use crate::vector::VectorLevel;

const REPLICAS: u32 = 40_000;
const STRIDES: [Stride; 3] =
    [Stride::Time(0.1), Stride::Time(3.0), Stride::OneEvent { within: 0.5 }];

/// A weighted graph with a hub, a sink and an isolated neuron, whose kicks often bring several tokens.
fn with_a_hub() -> NetworkBuilder {
    let spokes = (1..6).flat_map(|leaf| [(0, leaf, 0.4 * leaf as f32), (leaf, 0, 0.7)]);
    let edges = Edges::weighted(8, spokes.chain([(1, 2, 3.0), (2, 6, 1.0)])).unwrap();
    Network::on(edges).gamma(0.9).mu(1.5).init(Init::Exp(1.2))
}

/// One neuron climbs beyond the first room of a bag, so replicas have to run again.
fn with_a_heavy_edge() -> NetworkBuilder {
    let edges =
        Edges::weighted(3, [(0, 1, 300.0), (1, 2, 1.0), (2, 0, 1.0), (2, 1, -2.0)]).unwrap();
    Network::on(edges).leak(Leak::Reset).gamma(1.0).mu(0.4)
}

/// The neurons start with more tokens than the chain's lanes take.
fn with_many_tokens() -> NetworkBuilder {
    Network::builder(4).gamma(0.5).init(Init::Const(80.0))
}

fn with_a_history() -> NetworkBuilder {
    let table =
        NeuronTable::new((0..8).map(|own| (0.3 * f64::from(own + 1), 0.5 + f64::from(own % 3))));
    with_a_hub()
        .init(Init::Const(2.0))
        .neuron_table(table.unwrap())
        .refractory(0.15)
        .facilitation(0.6)
}

/// A neuron needs two kicks, so some stay above rest when the network has died.
fn without_a_leak() -> NetworkBuilder {
    let network = Network::builder(6).kappa(4).rate(Rate::Table(vec![0.0, 1.0])).leak(Leak::None);
    network.gamma(1.0).init(Init::Const(2.0)).facilitation(0.3)
}

/// The extinction time and the spikes of each replica, in no particular order, and the spikes of each neuron.
fn lives(
    network: &Network,
    engine: Engine,
    vector: VectorLevel,
    stride: Stride,
) -> (Vec<[f64; 2]>, Vec<u64>) {
    let propagator = Propagator::new(network, engine, vector.proof().unwrap()).unwrap();
    let mut population = Population::new(&propagator, Key::new(1));
    let (mut running, mut ended) = (vec![[0.0; 2]; REPLICAS as usize], Vec::new());
    population.start(running.len());
    population.count_spikes();
    while !running.is_empty() {
        let mut parents = Vec::new();
        for ((slot, fate), [time, spikes]) in
            (0..).zip(population.fates()).zip(std::mem::take(&mut running))
        {
            let life = [time + fate.time_alive, spikes + f64::from(fate.spikes)];
            if network.edges().is_some() {
                let mut active = population.active(slot as usize).to_vec();
                active.sort_unstable();
                assert!(
                    active.is_sorted_by(|a, b| a < b)
                        && active.iter().all(|&own| own < network.neurons)
                );
            }
            parents.extend((fate.active > 0).then_some(slot));
            if fate.active > 0 { running.push(life) } else { ended.push(life) }
        }
        population.advance(&parents, stride);
    }
    (ended, population.spikes_by_neuron().to_vec())
}

fn sample(network: &Network) -> Vec<[f64; 2]> {
    let sample = Ensemble::new(network.clone(), REPLICAS.into()).engine(Engine::Events).t_max(1e9);
    let sample = Simulator::new(Device::Cpu).run(&sample).unwrap();
    sample.outcomes().map(|own| [own.time, own.spikes as f64]).collect()
}

/// The most standard errors by which the mean times or the mean spikes differ.
fn errors(one: &[[f64; 2]], other: &[[f64; 2]]) -> f64 {
    let [time, spikes] = [0, 1].map(|at| {
        let [one, other] = [one, other].map(|all| Moments::of(all.iter().map(|life| life[at])));
        (one.mean - other.mean).abs() / one.se().hypot(other.se())
    });
    time.max(spikes)
}

#[test]
fn every_engine_has_the_law_of_events_at_any_stride() {
    let random_targets = || Network::builder(12).gamma(0.8);
    for (network, engines) in [
        (with_a_hub(), &[Engine::Branching, Engine::Tokens, Engine::Events][..]),
        (with_a_heavy_edge(), &[Engine::Tokens]),
        (random_targets(), &[Engine::Tokens]),
        (random_targets().kappa(3).kappa_law(KappaLaw::Poisson).gamma(0.5), &[Engine::Tokens]),
        (with_many_tokens(), &[Engine::Tokens]),
        (random_targets().leak(Leak::Decrement).mu(1.5), &[Engine::Tokens]),
        (with_a_history(), &[Engine::Branching, Engine::Tokens, Engine::Events]),
        (without_a_leak(), &[Engine::Tokens, Engine::Events]),
    ] {
        let network = network.build().unwrap();
        let reference = sample(&network);
        for (&engine, stride) in
            engines.iter().flat_map(|engine| STRIDES.map(|stride| (engine, stride)))
        {
            let (lives, by_neuron) = lives(&network, engine, VectorLevel::best(), stride);
            assert!(errors(&lives, &reference) < 4.0, "{engine} on {network:?}");
            let spikes: f64 = lives.iter().map(|[_, spikes]| spikes).sum();
            assert!(network.edges().is_none() || by_neuron.iter().sum::<u64>() as f64 == spikes);
        }
    }
}

#[test]
fn a_gain_that_is_four_percent_too_high_is_seen() {
    let [network, planted] =
        [with_a_hub(), with_a_hub().gamma(0.936)].map(|own| own.build().unwrap());
    let (lives, _) = lives(&planted, Engine::Branching, VectorLevel::best(), STRIDES[0]);
    assert!(errors(&lives, &sample(&network)) > 4.0);
}

#[test]
fn every_vector_level_gives_the_same_lives() {
    for (network, engine) in [
        (with_a_hub(), Engine::Branching),
        (with_a_hub(), Engine::Tokens),
        (with_a_heavy_edge(), Engine::Tokens),
        (with_a_history(), Engine::Branching),
        (Network::builder(12).kappa_law(KappaLaw::Poisson).gamma(0.8), Engine::Tokens),
    ] {
        let of =
            |vector| lives(&network.clone().build().unwrap(), engine, vector, Stride::Time(0.7));
        let portable = of(VectorLevel::Portable);
        assert!(VectorLevel::available().into_iter().all(|vector| of(vector) == portable));
    }
}

#[test]
fn a_staggered_start_outlives_one_that_is_in_step() {
    let clique = Network::builder(300).kappa(299).rho(1.0).rate(Rate::Threshold).leak(Leak::Reset);
    let network = clique.gamma(1.0).mu(0.01).refractory(16.0).build().unwrap().fully_active();
    let vector = VectorLevel::best().proof().unwrap();
    let starts = [
        Propagator::new(&network, Engine::Events, vector),
        Propagator::staggered(&network, vector),
    ];
    let [in_step, staggered] = starts.map(|start| {
        let start = start.unwrap();
        let mut population = Population::new(&start, Key::new(1));
        population.start(16);
        population.advance(&Vec::from_iter(0..16), Stride::Time(100.0));
        population.fates().iter().filter(|fate| fate.active > 0).count()
    });
    assert!(in_step == 0 && staggered >= 8, "{in_step} and {staggered} of 16 live");
}
