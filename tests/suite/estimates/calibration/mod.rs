//! Splitting against networks with lattices, hubs, parts, inhibition, weights and rare starts.

mod blocks;
mod held_out;
mod networks;
mod richer_neurons;
mod tuning_set;

use std::f64::consts::LN_10;

use lastspike::analysis::Strategy;
use lastspike::study::{Study, Sweep};
use lastspike::{Device, Simulator};
use networks::{Case, bridged, fused};
use richer_neurons::{clique, facilitating};

use crate::support::harness::{Needs, Suite, tests};
use crate::support::program::assert_near;

const PRECISION: f64 = 0.2;

/// A tenth of the default, so that no run takes over a few minutes. One that stops here has not converged.
const MAX_EFFORT: f64 = 2e10;

/// The short form has these networks, which take about a second each.
const QUICK: [&str; 17] = [
    "a working memory with a slow neuron",
    "equal cliques with unequal leaks",
    "cliques of 3 and 5",
    "a square lattice",
    "a complete graph",
    "equal cliques",
    "a large clique feeds a small",
    "two cliques apart",
    "two hubs",
    "a core with a periphery",
    "a silenced clique",
    "three rivals",
    "a clique that is doomed as its guard dies",
    "a short fuse",
    "heavy weights",
    "two modules",
    "one spike",
];

pub fn add(suite: &mut Suite) {
    suite.add("estimates::calibration::long::tuning_set", Needs::Time, || {
        calibrate(tuning_set::all(), 20)
    });
    suite.add("estimates::calibration::long::held_out", Needs::Time, || {
        calibrate(held_out::all(), 20)
    });
    suite.add("estimates::calibration::long::richer_neurons", Needs::Time, || {
        calibrate(richer_neurons::all(), 20)
    });
    tests!(suite, Nothing: short_form, a_part_that_seldom_outlasts_the_start_is_found_or_doubted, the_oracle_has_the_known_lifetimes, a_planted_error_is_seen);
}

/// The standard errors by which splitting misses the truth, unless it has not converged.
fn errors_off(case: &Case, (truth, error): (f64, f64), seed: u64) -> Option<f64> {
    let sweep = Sweep::to_precision(case.network.clone(), PRECISION).method(Strategy::Splitting);
    let sweep = sweep.max_effort(MAX_EFFORT).seed(seed);
    let results = sweep.run(&Simulator::new(Device::Cpu), &mut ()).unwrap();
    let point = results.points.first().filter(|point| point.converged)?;
    let [ln, se] = [point.log10_lifetime?, point.log10_lifetime_se?].map(|log10| LN_10 * log10);
    Some((ln - truth.ln()) / se.hypot(error))
}

/// So few runs cannot test the coverage, but each that converges must be right.
fn short_form() {
    let cases = Vec::from_iter(
        tuning_set::all()
            .into_iter()
            .chain(richer_neurons::all())
            .filter(|case| QUICK.contains(&case.name)),
    );
    let all = Vec::from_iter(cases.iter().map(|case| errors_off(case, case.truth(), 1)));
    assert!(all.iter().flatten().all(|errors| errors.abs() < 4.0), "{all:?}");
    assert!(10 * all.iter().flatten().count() >= 9 * QUICK.len(), "{all:?}");
}

/// Nearly all lives end within two units of time, and one in 10⁷ carries the mean.
fn a_part_that_seldom_outlasts_the_start_is_found_or_doubted() {
    let case = networks::exact("", 0.0003, |blocks| {
        let (clique, inhibitors) = (blocks.clique(5), blocks.group(2));
        blocks.inhibit(inhibitors, clique);
    });
    for seed in 1..=6 {
        let sweep =
            Sweep::to_precision(case.network.clone(), PRECISION).method(Strategy::Splitting);
        let results = sweep.max_effort(1e8).seed(seed).run(&Simulator::new(Device::Cpu), &mut ());
        let point = &results.unwrap().points[0];
        assert!(!point.converged || point.lifetime.unwrap() > case.truth().0 / 3.0, "{point:?}");
    }
}

/// Prints the figures of `docs/lifetimes.md`, which `--nocapture` shows.
fn calibrate(cases: Vec<Case>, seeds: u64) {
    let mut all = Vec::new();
    for case in &cases {
        let truth = case.truth();
        let own = Vec::from_iter((1..=seeds).map(|seed| errors_off(case, truth, seed)));
        println!("{}, {:.3e}: {own:.1?}", case.name, truth.0);
        all.extend(own);
    }
    let converged = Vec::from_iter(all.iter().flatten().map(|errors| errors.abs()));
    let covered = converged.iter().filter(|&&errors| errors <= 1.96).count();
    let worst = converged.iter().copied().fold(0.0, f64::max);
    println!(
        "{} of {} converged, {covered} cover, at most {worst:.1} errors off",
        converged.len(),
        all.len()
    );
    assert!(
        worst <= 5.0
            && 100 * covered >= 92 * converged.len()
            && 10 * converged.len() >= 9 * all.len()
    );
}

/// These lifetimes come from separately written solves.
fn the_oracle_has_the_known_lifetimes() {
    for (case, known) in [
        (networks::exact("", 0.02, bridged(&[4, 7], true)), 4.008e13),
        (networks::exact("", 0.15, networks::silenced(3, 8)), 1233.7),
        (networks::exact("", 1.0, fused(18, &[40])), 27_637.0),
        (networks::exact("", 0.0, facilitating(0.3, clique(12))), 2382.15),
    ] {
        assert_near(case.truth().0 / known, 1.0, 2e-4);
    }
}

/// The truth is planted from a network whose bridge leads only one way.
fn a_planted_error_is_seen() {
    let [case, planted] =
        [true, false].map(|both| networks::exact("", 0.2, bridged(&[5, 5], both)));
    assert!(errors_off(&case, planted.truth(), 1).unwrap().abs() > 5.0);
}
