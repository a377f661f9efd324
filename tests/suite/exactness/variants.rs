//! Graphs, random kicks and targets, other rates, and leak by reset.

use lastspike::Device;
use serde_json::Value;

use crate::input::files::savings;
use crate::support::harness::{Suite, needs, tests};
use crate::support::oracle::Known;
use crate::support::program::{Scratch, assert_near, column, real};

const VARIANTS: [&str; 18] = [
    "--neurons 30 --kappa 2.5 --kappa-law poisson",
    "--neurons 30 --kappa 20 --kappa-law binomial --init const:10",
    "--neurons 30 --rho-law exponential",
    "--neurons 30 --rho-law uniform",
    "--neurons 30 --kappa all",
    "--neurons 30 --graph random-out",
    "--neurons 30 --graph random-out --graph-seed 3",
    "--neurons 30 --graph erdos-renyi --rewire 0.3",
    "--neurons 30 --graph ring --kappa 3 --rewire 0.2",
    "--graph lattice:5x6:periodic",
    "--graph file:weighted.csv --undirected",
    "--neurons 30 --rate power:2",
    "--neurons 30 --rate power:0.5 --rho-law exponential",
    "--neurons 30 --rate saturating:0.5",
    "--neurons 30 --leak reset",
    "--neurons 30 --leak reset --rate saturating:1.5 --kappa-law poisson",
    "--graph lattice:30 --leak reset --rate threshold",
    "--neurons 30 --graph small-world:0.2 --graph-seed 1",
];

pub fn add(suite: &mut Suite) {
    for variant in VARIANTS {
        for (device, replicas) in [(Device::Cpu, 30_000), (Device::Gpu, 600)] {
            suite.add(
                &format!("exactness::variants::compare {variant}"),
                needs(device),
                move || lockstep_agrees(variant, device, replicas),
            );
        }
    }
    tests!(suite, Nothing:
        published_lattices,
        a_complete_graph_is_kappa_n_minus_1,
        fast_rewiring_is_the_plain_model_and_none_is_not,
        the_dense_model_has_its_threshold,
        theta_counts_the_spikes_that_one_spike_causes,
        a_rate_with_a_maximum_out_of_reach_is_linear,
        what_cannot_be_run_is_refused_and_the_horizon_is_stated,
        graph_files_read_alike_however_they_are_saved,
    );
    tests!(suite, Gpu: tokens_take_random_kappa_and_rho);
}

/// On a GPU the replicas are also held against the CPU twin's, which lends them its power.
fn lockstep_agrees(variant: &str, device: Device, replicas: u32) {
    let here = Scratch::new();
    here.copy("tests/fixtures/weighted.csv", "weighted.csv");
    let flags = format!("{variant} --theta 0.9 --engine lockstep --replicas {replicas}");
    here.ok(&format!("compare {flags} --device {device}"));
    if device == Device::Gpu {
        let [gpu, cpu] = ["gpu", "cpu"].map(|device| {
            column::<u64>(
                &here.replicas(&format!("sweep {flags} --device {device}"), device),
                "spikes",
            )
        });
        assert!(
            gpu.iter().zip(&cpu).filter(|(gpu, cpu)| gpu == cpu).count() >= gpu.len() * 97 / 100
        );
    }
}

fn mean(point: &Value) -> Known {
    Known(real(&point["mean"]), real(&point["se"]))
}

/// The data of Romaro, Najman and André (arXiv 1911.02609).
fn published_lattices() {
    let here = Scratch::new();
    for (flags, published) in [
        ("lattice:101", Known(12.018, 0.043)),
        ("lattice:5x5x5 --rate threshold --mu 6", Known(1.410, 0.005)),
    ] {
        for engine in ["events", "lockstep", "tokens"] {
            let run = |gamma| {
                mean(&here.points(&format!("sweep --graph {flags} --leak reset --gamma {gamma} --replicas 8000 --engine {engine}"))[0])
            };
            assert!(
                run(1.0).agrees(published, 0.0) && !run(1.06).agrees(published, 0.0),
                "{flags} {engine}"
            );
        }
    }
}

fn a_complete_graph_is_kappa_n_minus_1() {
    let here = Scratch::new();
    here.write(
        "complete.txt",
        (0..8).flat_map(|i| (0..i).map(move |j| format!("{i} {j}\n"))).collect::<String>(),
    );
    let run =
        |flags: &str| here.points(&format!("sweep {flags} --theta 1.3 --replicas 1e5")).remove(0);
    let plain = run("--neurons 8 --kappa 7");
    for graph in [
        "file:complete.txt --undirected",
        "ring --neurons 8 --kappa 7",
        "erdos-renyi --neurons 8 --kappa 7",
    ] {
        assert!(mean(&run(&format!("--graph {graph}"))).agrees(mean(&plain), 0.0), "{graph}");
    }
    assert!(mean(&run("--neurons 8 --kappa all --rho 1")).agrees(mean(&plain), 0.0));
}

fn fast_rewiring_is_the_plain_model_and_none_is_not() {
    let here = Scratch::new();
    let agrees = |flags: &str| {
        mean(
            &here
                .points(&format!("sweep --neurons 64 --theta 1.1 --replicas 8000 --graph {flags}"))
                [0],
        )
        .agrees(Known(60.03, 0.02), 0.0)
    };
    assert!(agrees("random-out --rewire 1e4") && agrees("ring --rewire 1e4"));
    assert!(!agrees("random-out") && !agrees("ring"));
}

/// With ρ = w/N the threshold is at γw/μ = 1.
fn the_dense_model_has_its_threshold() {
    let here = Scratch::new();
    let points = here.points("sweep --neurons 1000 --kappa all --mu 2 --gamma 1.6,2.6 --t-max 25 --replicas 16 --engine events");
    assert_near(real(&points[0]["theta"]), 0.8, 0.002);
    assert_near(real(&points[1]["theta"]), 1.3, 0.003);
    assert!(points[0]["censored"] == 0 && points[1]["censored"] == 16);
}

/// From one active neuron of a large network, activity is a branching process: the first spike
/// comes with probability θ/κ, and brings 1/(1 − θ) in all.
fn theta_counts_the_spikes_that_one_spike_causes() {
    let here = Scratch::new();
    for variant in [
        "--rate power:3",
        "--rate saturating:0.2",
        "--leak reset",
        "--leak reset --rate threshold",
        "--kappa-law poisson",
        "--leak decrement --rate sigmoid:2:3",
        "--leak reset --rate table:0.5,2",
    ] {
        let point = &here.points(&format!("sweep --neurons 1000 --init active:1 --theta 0.5 --mu 0.7 --rho 1.3 --replicas 40000 --engine events {variant}"))[0];
        assert!(
            Known(real(&point["mean_spikes"]), real(&point["se_spikes"]))
                .agrees(Known(0.5, 0.0), 0.01),
            "{variant}: {point}"
        );
    }
    // Not the θ of the mean kick, which would be 1.264.
    for (law, theta) in [("exponential", 1.0), ("uniform", 1.0 + (-2f64).exp())] {
        for rate in ["linear", "saturating:1e9"] {
            assert_near(
                real(
                    &here.points(&format!(
                        "theory sparse --neurons 99 --gamma 1 --rho-law {law} --rate {rate}"
                    ))[0]["theta"],
                ),
                theta,
                1e-8,
            );
        }
    }
}

fn a_rate_with_a_maximum_out_of_reach_is_linear() {
    let point = &Scratch::new()
        .points("sweep --neurons 64 --theta 0.8 --rate saturating:1e6 --replicas 40000")[0];
    assert!(point["engine"] == "events" && mean(point).agrees(Known(10.867, 0.006), 0.0));
}

fn tokens_take_random_kappa_and_rho() {
    let here = Scratch::new();
    for (index, variant) in [
        "--kappa-law poisson --rho-law exponential",
        "--kappa-law binomial --kappa 4",
        "--rho-law uniform",
    ]
    .iter()
    .enumerate()
    {
        let flags = format!("--neurons 8 --theta 1 --replicas 50000 --engine tokens {variant}");
        here.ok(&format!("compare {flags}")).prints("spikes against exact");
        let [gpu, cpu] = ["gpu", "cpu"].map(|device| {
            here.replicas(&format!("sweep {flags} --device {device}"), &format!("{device}{index}"))
        });
        crate::exactness::twins::assert_same_replicas(&gpu, &cpu);
    }
}

fn what_cannot_be_run_is_refused_and_the_horizon_is_stated() {
    let here = Scratch::new();
    for (flags, reason) in [
        ("--neurons 9 --rate threshold", "no last spike"),
        ("--neurons 9 --graph ring --rewire 1 --device gpu", "--engine"),
        ("--neurons 9 --graph ring --kappa-law poisson", "--kappa-law"),
        ("--neurons 9 --rewire 1", "--graph"),
        ("--neurons 9 --undirected", "--undirected"),
        ("--neurons 9 --graph ring --graph-seed 1", "--graph-seed"),
        ("--neurons 9 --kappa 2.5", "whole number"),
        ("--neurons 9 --graph lattice:4x4", "--neurons"),
        ("--graph lattice:4x4 --kappa 3", "--kappa"),
        ("--graph lattice:2x2x2x2", "three dimensions"),
        ("--graph lattice:9999x9999", "limit"),
        ("--neurons 9 --leak reset --rate saturating:0.1", "cannot be reached"),
    ] {
        here.run(&format!("sweep --theta 1 {flags} --out x")).exits(2).says(reason);
    }
    let line = "sweep --graph lattice:6x6 --theta 3 --mu 10 --replicas 5 --max-effort 1e7 --out x";
    here.ok(line).says("default horizon t = 100").prints("5 of 5 replicas were censored");
    here.run(&format!("{line} --leak reset")).exits(2).says("its model is graph lattice:6x6, not");
}

fn graph_files_read_alike_however_they_are_saved() {
    let here = Scratch::new();
    let texts = ["0 1 0.5\n1 2 2\n2 0 1\n", "source;target;weight\nc;a;1\na;b;0,5\nb;c;2\n"];
    let run = |(index, bytes): (usize, Vec<u8>)| {
        here.write("g.csv", bytes);
        here.replicas("sweep --graph file:g.csv --gamma 1 --replicas 30", &index.to_string())
    };
    let tables: Vec<String> = texts.into_iter().flat_map(savings).enumerate().map(run).collect();
    assert!(tables.iter().all(|table| *table == tables[0]));
    assert!(
        here.replicas("sweep --graph file:0/graph.csv --gamma 1 --replicas 30", "kept")
            == tables[0]
    );
    here.write("g.csv", "0 1\n1 1\n0 1\n");
    here.ok("sweep --graph file:g.csv --gamma 1").says("1 self-loops").says("1 repeated");
}
