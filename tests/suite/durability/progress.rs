//! A monitor hears how far a run has come, and can stop every part of it.

use std::ops::ControlFlow;

use lastspike::study::{Study, Sweep};
use lastspike::{Device, Graph, Init, Network, Simulator};

use crate::support::harness::{Suite, tests};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: the_exact_recursion_hears_the_monitor, the_share_follows_the_replicas_where_spikes_are_misjudged);
}

/// Each sweep has only that recursion to do, so no other work can be what asks the monitor.
fn the_exact_recursion_hears_the_monitor() {
    let network = || Network::builder(1_000_000_000).theta(1.2);
    for sweep in [Sweep::to_precision(network(), 0.05), Sweep::new(network(), 100)] {
        let mut calls = 0;
        let mut monitor = |_| {
            calls += 1;
            if calls < 8 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let ran = sweep.run(&Simulator::new(Device::Cpu), &mut monitor);
        assert!(calls >= 8 && ran.map_or(true, |results| results.is_partial()));
    }
}

/// From one neuron most replicas die at once, and have a thousandth of the spikes that are guessed.
fn the_share_follows_the_replicas_where_spikes_are_misjudged() {
    let ring = Network::on(Graph::Ring).neurons(1000).theta(1.28).init(Init::Active(1));
    let mut shares = Vec::new();
    let mut monitor = |share| {
        shares.push(share);
        ControlFlow::Continue(())
    };
    Sweep::new(ring, 20_000).t_max(1000.0).run(&Simulator::new(Device::Cpu), &mut monitor).unwrap();
    assert!(shares.is_sorted() && shares[shares.len() - 1] > 0.99, "{shares:?}");
    assert!(shares.iter().any(|share| (0.1..0.9).contains(share)), "{shares:?}");
}
