//! The engine `branching`.

use lastspike::{Edges, Engine, Graph, Init, Network, NetworkBuilder};
use serde_json::Value;

use super::on_graphs::{self, means, run, with_files};
use crate::support::chain::Chain;
use crate::support::harness::{Suite, tests};
use crate::support::oracle::Known;
use crate::support::program::{Scratch, column, real};

/// Between them they take every path of both twins.
const VARIANTS: [&str; 17] = [
    "--graph ring --neurons 30",
    "--graph ring --neurons 90 --kappa 67 --init uniform:0:9",
    "--graph lattice:5x6 --init exp:1",
    "--graph lattice:12 --init active:3",
    "--graph lattice:3x3x3:periodic --mu 2 --rho 0.3",
    "--graph random-out --neurons 2 --kappa 1",
    "--graph random-out --neurons 30 --kappa 3",
    "--graph random-out --neurons 5 --kappa 4",
    "--graph random-out --neurons 90 --kappa 67",
    "--graph erdos-renyi --neurons 30 --kappa 2.5",
    "--graph erdos-renyi --neurons 90 --kappa 70",
    "--graph erdos-renyi --neurons 30 --graph-seed 3",
    "--graph small-world:0.2 --neurons 30 --kappa 4",
    "--graph scale-free --neurons 30 --kappa 4",
    "--graph tree:70:1",
    "--graph file:weighted.csv --undirected",
    "--graph ring --neurons 4 --init file:levels.csv",
];

pub fn add(suite: &mut Suite) {
    on_graphs::add_for(suite, module_path!(), Engine::Branching, &VARIANTS);
    tests!(suite, Nothing:
        small_graphs_have_their_solved_means,
        a_seed_keeps_its_promises,
        auto_takes_it_only_where_it_wins,
        a_trace_has_the_potentials_of_events_and_the_spikes_of_a_sweep,
    );
    tests!(suite, Gpu: a_replica_that_outgrows_its_bag_is_finished_exactly, stamps_that_run_out_change_nothing);
}

fn solved(edges: &[(u32, u32, f32)]) -> [f64; 2] {
    let (spikes, leaks) = (|tokens| 2.0 * tokens as f64, |_| (0.0, 0));
    Chain { neurons: 3, edges: edges.to_vec(), spikes, leaks, tokens: Some(0.375) }.means()
}

/// The planted error is a gain that is 2 % too high.
fn small_graphs_have_their_solved_means() {
    let weighted = [(0, 1, 1.7), (0, 2, 0.3), (1, 2, 2.5), (2, 0, 1.0), (2, 1, 0.6)];
    // Of the eight graphs in which each of three neurons has one target, two are cycles.
    let cycle = solved(&[(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0)]);
    let pair = solved(&[(0, 1, 1.0), (1, 0, 1.0), (2, 0, 1.0)]);
    for (network, exact) in [
        (Network::on(Edges::weighted(3, weighted).unwrap()), solved(&weighted)),
        (
            Network::on(Graph::RandomOut).neurons(3).kappa(1),
            [0, 1].map(|at| (cycle[at] + 3.0 * pair[at]) / 4.0),
        ),
    ] {
        let network: NetworkBuilder = network.mu(2.0).rho(0.5).init(Init::Const(0.5));
        let agrees = |gamma: f64| {
            let seen = means(&run(&network.clone().gamma(gamma), Engine::Branching, 2_000_000));
            seen.iter().zip(exact).all(|(seen, exact)| seen.agrees(Known(exact, 0.0), 0.0))
        };
        assert!(agrees(1.5) && !agrees(1.53), "{exact:?}");
    }
}

/// Under `narrow`, which is among these checks, the stamps are renumbered every 200 steps.
fn a_seed_keeps_its_promises() {
    for index in [2, 6, 9, 12, 15] {
        on_graphs::a_seed_keeps_its_promises(Engine::Branching, VARIANTS[index]);
    }
}

fn a_replica_that_outgrows_its_bag_is_finished_exactly() {
    on_graphs::a_replica_that_outgrows_its_bag_is_finished_exactly(Engine::Branching, "");
}

/// Each lane runs many replicas of two networks, and under `narrow` clears its stamps after 200 spikes.
fn stamps_that_run_out_change_nothing() {
    let here = Scratch::new();
    let sweep = "sweep --graph ring --neurons 60,90 --theta 0.7 --replicas 3000";
    let narrow =
        here.ok(&format!("LASTSPIKE_DRILL=narrow {sweep} --device gpu --audit 0 --out gpu"));
    assert!(!narrow.says("running branching").stderr.contains("outgrew"));
    assert!(
        here.read("gpu/replicas.csv") == here.replicas(&format!("{sweep} --device cpu"), "cpu")
    );
}

fn auto_takes_it_only_where_it_wins() {
    let here = with_files();
    for (flags, engine) in [
        ("--graph file:weighted.csv --gamma 0.5", "branching"),
        ("--graph lattice:9x9 --theta 2", "branching"),
        ("--graph erdos-renyi --neurons 30 --theta 1", "tokens"),
        ("--graph lattice:9x9 --theta 3.4", "tokens"),
        ("--graph erdos-renyi --neurons 300 --kappa 100 --gamma 1", "tokens"),
        ("--graph erdos-renyi --neurons 300 --kappa 200 --gamma 0.001", "branching"),
        ("--graph ring --neurons 9 --gamma 100", "events"),
        ("--graph ring --neurons 9 --gamma 1 --rho-law uniform", "tokens"),
        ("--neurons 9 --gamma 1", "tokens"),
    ] {
        assert_eq!(
            here.points(&format!("sweep {flags} --replicas 3 --t-max 1"))[0]["engine"],
            engine
        );
    }
    for (flags, reason) in [
        ("--neurons 9", "without a --graph"),
        ("--graph ring --neurons 9 --rho 1e7", "over 1e6 tokens"),
        ("--graph ring --neurons 9 --init exp:1e5", "over 1e4 tokens"),
        ("--graph ring --neurons 9 --init const:1e9", "5e8 tokens"),
    ] {
        here.run(&format!("sweep {flags} --gamma 1 --engine branching")).exits(2).says(reason);
    }
}

/// Each mean over time is within 4.5 standard errors of that of `events`, unless γ is 5 % too high.
fn a_trace_has_the_potentials_of_events_and_the_spikes_of_a_sweep() {
    let here = with_files();
    for graph in [
        "file:weighted.csv --undirected --init exp:1",
        "erdos-renyi --neurons 40 --kappa 17 --rho 0.2 --mu 2",
        "scale-free --neurons 30",
    ] {
        let traced = |flags: &str| {
            let size = "--replicas 4000 --t-end 3 --burn-in 0";
            here.points(&format!("trace sparse --graph {graph} {size} {flags}")).remove(0)
        };
        let events = traced("--gamma 0.6 --engine events");
        let agrees = |own: &Value| {
            ["mean_potential", "share_at_rest", "spikes"].iter().all(|name| {
                let known =
                    |of: &Value| Known(real(&of["network"][name]), real(&of["network_se"][name]));
                known(own).agrees(known(&events), 0.0)
            })
        };
        let own = traced("--gamma 0.6 --engine branching");
        assert!(own["engine"] == "branching" && agrees(&own), "{graph}");
        assert!(!agrees(&traced("--gamma 0.63 --engine branching")), "{graph}");
    }
    // Potentials are rescaled after 200/μ, and must then be neither lost nor infinite.
    let ring = "--graph ring --neurons 50 --theta 1.8 --replicas 3 --engine branching";
    let traced = here.replicas(&format!("trace sparse {ring} --t-end 2000 --burn-in 0"), "trace");
    let swept = here.replicas(&format!("sweep {ring} --t-max 2000 --max-effort 1e6"), "sweep");
    assert_eq!(column::<f64>(&traced, "spikes"), column::<f64>(&swept, "spikes"));
    assert!(column::<f64>(&traced, "mean_potential").iter().all(|mean| (0.5..1.5).contains(mean)));
}
