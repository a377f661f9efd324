//! With a refractory time, neurons that start together die together, and rare lives that fall out of step may last.

use serde_json::Value;

use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, assert_near, real};

/// All neurons have fired after a time of about 6. Out of step, 300/(1 + τ) of them are active at any time.
const CLIQUE: &str =
    "--neurons 300 --kappa all --rho 1 --rate threshold --leak reset --mu 0.01 --gamma 1";

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing:
        a_tidy_sample_is_doubted_where_rare_lives_last,
        a_spiral_wave_is_found,
        splitting_and_the_law_are_doubted_too,
        a_wave_is_found_beside_a_part_that_lasts_by_itself,
        a_wave_is_found_beside_a_life_that_is_too_long_to_follow,
        a_network_without_reentry_converges,
        a_law_outlives_a_start_that_is_in_step,
    );
}

fn point(line: &str) -> Value {
    Scratch::new().points(&format!("{line} --device cpu")).remove(0)
}

fn has_reentry(point: &Value) -> bool {
    let mut diagnostics = point["diagnostics"].as_array().unwrap().iter();
    point["converged"] == false && diagnostics.any(|own| own["code"] == "reentry")
}

fn a_tidy_sample_is_doubted_where_rare_lives_last() {
    let line = format!("sweep {CLIQUE} --refractory 10 --t-max 300");
    let small = point(&format!("{line} --replicas 100"));
    assert!(small["censored"] == 0 && has_reentry(&small), "{small}");
    // Plain replicas show that such lives exist.
    let large = point(&format!("{line} --replicas 50000 --max-effort 1e6"));
    assert!(real(&large["censored"]) > 0.0);
}

fn a_spiral_wave_is_found() {
    let point =
        point("sweep --graph lattice:20x20 --gamma 5 --refractory 2 --replicas 200 --t-max 1000");
    assert!(point["censored"] == 0 && has_reentry(&point), "{point}");
}

fn splitting_and_the_law_are_doubted_too() {
    for command in [
        "sweep --method splitting --max-effort 2e9",
        "quasi-stationary --replicas 50 --max-effort 1e8",
    ] {
        let point = point(&format!("{command} {CLIQUE} --refractory 16"));
        assert!(has_reentry(&point), "{point}");
    }
}

/// The law of an undirected ring of 60 neurons, beside a clique of so many with this weight.
fn law_of_a_ring_and_a_clique(members: u32, weight: f64, flags: &str) -> Value {
    let ring = (0..60).flat_map(|i| [1, 59].map(|step| (i, (i + step) % 60, 1.0)));
    let clique = 60..60 + members;
    let pairs = clique.clone().flat_map(|i| clique.clone().map(move |j| (i, j, weight)));
    let edges = ring.chain(pairs.filter(|(i, j, _)| i != j));
    let (here, lines) = (Scratch::new(), edges.map(|(i, j, weight)| format!("{i},{j},{weight}\n")));
    here.write("g.csv", format!("source,target,weight\n{}", String::from_iter(lines)));
    here.points(&format!("quasi-stationary --graph file:g.csv {flags} --max-effort 2e9")).remove(0)
}

/// By a separately written loop, a wave on the ring lives for 138 ± 8. The weak clique lives for 18.
fn a_wave_is_found_beside_a_part_that_lasts_by_itself() {
    let [alone, both] = [0, 12]
        .map(|members| law_of_a_ring_and_a_clique(members, 0.025, "--gamma 15 --refractory 0.7"));
    assert!(alone["converged"] == true && has_reentry(&both), "{alone} {both}");
    assert_near(real(&alone["decay_time"]), 138.0, 4.0 * real(&alone["decay_time_se"]).hypot(8.0));
}

/// The clique lives for some 3000 τ. A wave ends if a neuron waits for longer than τ, which has the chance
/// exp(−γ(1 − exp(−τ))). So it lives for about 30 at γ = 25, and for about 8000 at γ = 50.
fn a_wave_is_found_beside_a_life_that_is_too_long_to_follow() {
    let [brief, lasting] = [(0.012, 25), (0.006, 50)].map(|(weight, gamma)| {
        law_of_a_ring_and_a_clique(16, weight, &format!("--gamma {gamma} --refractory 0.3"))
    });
    assert!(brief["converged"] == true && has_reentry(&lasting), "{brief} {lasting}");
}

/// No neuron fires twice, so a life is the longest of 300 waits at the rate 1.01.
fn a_network_without_reentry_converges() {
    let truth: f64 = (1..=300).map(|left| 1.0 / (1.01 * f64::from(left))).sum();
    for time in ["60", "1e50"] {
        let point =
            point(&format!("sweep {CLIQUE} --refractory {time} --replicas 1000 --t-max 100"));
        assert!(point["converged"] == true, "{point}");
        assert_near(real(&point["lifetime"]), truth, 4.0 * real(&point["lifetime_se"]));
    }
}

/// Nearly all replicas die in their first volley here, and hardly any after it.
fn a_law_outlives_a_start_that_is_in_step() {
    let here = Scratch::new();
    here.copy("examples", "");
    let network = "--graph file:connectome.csv --synapses chemical --refractory 0.1";
    let point = here.points(&format!("critical {network} --vary gamma --gamma 3.3,3.9")).remove(0);
    let laws = point["susceptibility"].as_array().unwrap();
    assert!(laws.len() == 13 && laws.iter().all(|law| real(&law["mean_active"]) > 20.0), "{point}");
}
