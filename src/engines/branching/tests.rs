//! The lanes take the path of the scalar replica, and errors that are planted in that replica are caught.

use super::*;
use crate::engines::events::Events;
use crate::engines::{Engine, Ensemble, PreparedEngine};
use crate::graph::{Edges, Entries, Graph, TargetTable};
use crate::network::Init;
use crate::run::{Device, Simulator};
use crate::stats::{Moments, hypothesis};

/// A hub whose spikes often bring more tokens than a vector holds.
fn hub() -> Edges {
    let spokes = (1..10).flat_map(|leaf| [(0, leaf, (leaf * leaf) as f32 / 9.0), (leaf, 0, 0.3)]);
    Edges::weighted(11, spokes.chain([(1, 2, 2.5), (2, 9, 0.1)])).unwrap()
}

fn engine_of(ensemble: &Ensemble) -> Branching {
    match ensemble.clone().engine(Engine::Branching).job().unwrap().solver {
        PreparedEngine::Branching(engine) => engine,
        _ => unreachable!(),
    }
}

/// The time of the last spike, and the number of spikes. `visit` runs after each.
fn life<P: Process + ?Sized>(replica: &mut P, mut visit: impl FnMut(&mut P, u32)) -> (f64, u64) {
    let (mut time, mut spikes) = (0.0, 0);
    while replica.next_time().is_finite() {
        (time, spikes) = (replica.next_time(), spikes + 1);
        let neuron = replica.fire().unwrap();
        visit(replica, neuron);
    }
    (time, spikes)
}

#[test]
fn the_lanes_take_the_path_of_the_scalar_replica() {
    let on = |graph: Graph| Network::on(graph).neurons(150).kappa(4).theta(0.8);
    let listed = Init::Potentials((0..11).map(|neuron| f64::from(neuron % 3)).collect());
    for network in [
        Network::on(hub()).gamma(0.5).init(listed),
        on(Graph::Ring).init(Init::Active(2)),
        on(Graph::RandomOut).kappa(67),
        on(Graph::ErdosRenyi).kappa(70).mu(2.0),
        on(Graph::ErdosRenyi).kappa(70).graph_seed(1),
        on(Graph::ScaleFree).theta(0.5),
    ] {
        let ensemble = Ensemble::new(network.build().unwrap(), 200).engine(Engine::Branching);
        let (engine, sample) = (engine_of(&ensemble), Simulator::new(Device::Cpu).run(&ensemble));
        for (index, outcome) in (0..).zip(sample.unwrap().outcomes()) {
            let scalar = life(&mut *engine.replica(index), |_, _| {});
            assert_eq!(scalar, (outcome.time, outcome.spikes), "{ensemble:?}");
        }
    }
}

/// The statistic is the sum of the numbers of the neurons that fire. Right code fails at the level 10⁻⁴, and
/// each planted error must fail at it.
#[test]
fn errors_in_the_stamps_or_in_the_alias_table_change_the_law() {
    let network = Network::on(hub()).gamma(0.25).build().unwrap();
    let (key, edges) = (Key::new(1), hub());
    let engine = Branching::new(&network, key, f64::INFINITY).unwrap();
    let events = Events::new(&network, key, f64::INFINITY).unwrap();
    let moments = |sum: &dyn Fn(u32) -> u32| {
        Moments::of(Vec::from_iter((0..40_000).map(sum)).into_iter().map(f64::from))
    };
    let reference = moments(&|index| {
        let mut sum = 0;
        life(&mut *events.replica(index), |_, neuron| sum += neuron);
        sum
    });
    let agrees = |table: &TargetTable, planted: fn(&mut Replica<SharedGraph>, u32)| {
        let own = moments(&|index| {
            let (graph, mut sum) = (SharedGraph { edges: &edges, table }, 0);
            life(&mut Replica::new(&engine, graph, index), |replica, neuron| {
                sum += neuron;
                planted(replica, neuron);
            });
            sum
        });
        hypothesis::two_means(&own, &reference).1 > 1e-4
    };
    assert!(agrees(edges.target_table(), |_, _| {}));
    // A reset that spares the tokens of the spike before it.
    assert!(!agrees(edges.target_table(), |replica, neuron| replica.stamps[neuron as usize] -= 1));
    // A table that never takes an alias.
    let mut table = edges.target_table().clone();
    let Entries::Weighted(tables) = &mut table.entries else { unreachable!() };
    for [cut, ..] in bytemuck::cast_slice_mut::<_, [u32; 3]>(&mut tables.slots) {
        *cut = u32::MAX;
    }
    assert!(!agrees(&table, |_, _| {}));
}
