//! Critical points against known ones, and the stand-in of a finite graph against its exact law.

use serde_json::Value;

use crate::estimates::lifetimes::CONTACT;
use crate::support::harness::{Needs, Suite, tests};
use crate::support::oracle::Known;
use crate::support::program::{Scratch, assert_near, column, real, timeless};

/// The flags, the precision of the quick test if there is one, the critical value, and η and δ. Theory gives the first three values.
/// The others are from a separately written program, which took η from directed percolation.
const KNOWN: [(&str, &str, Known, [f64; 2]); 6] = [
    ("", "1%", Known(1.0, 0.0), [0.0, 1.0]),
    ("--graph random-out --kappa 5", "1%", Known(1.0, 0.0), [0.0, 1.0]),
    ("--kappa 3 --rate threshold --leak reset --vary mu", "", Known(2.0, 0.0), [0.0, 1.0]),
    ("--graph ring", "1%", Known(1.3049, 0.0002), [0.3137, 0.1595]),
    ("--graph lattice:2d", "0.5%", Known(1.1522, 0.0003), [0.230, 0.451]),
    (
        "--graph ring --rate threshold --leak reset --vary mu",
        "3%",
        Known(0.3805, 0.0002),
        [0.3137, 0.1595],
    ),
];

pub fn add(suite: &mut Suite) {
    for (flags, precision, critical, exponents) in KNOWN {
        let quick = format!("{flags} --precision {precision}");
        if !precision.is_empty() {
            suite.add(&format!("estimates::critical::known {flags}"), Needs::Nothing, move || {
                is_found(&quick, critical, exponents)
            });
        }
        suite.add(&format!("estimates::critical::long::known {flags}"), Needs::Time, move || {
            is_found(flags, critical, exponents)
        });
    }
    for (flags, _, critical, _) in [KNOWN[1], KNOWN[3]] {
        suite.add(
            &format!("estimates::critical::long::coverage {flags}"),
            Needs::Time,
            move || intervals_cover(flags, critical.0),
        );
    }
    tests!(suite, Nothing:
        a_small_ring_has_its_exact_peak,
        a_facilitated_clique_has_its_exact_peak,
        strong_kicks_that_end_activity_do_not_end_the_search,
        no_transition_is_said,
        too_little_effort_does_not_converge,
        a_folder_resumes_to_the_same_numbers,
        bad_requests_are_refused,
    );
    tests!(suite, Time: each_of_two_parts_has_its_peak);
}

fn point(flags: &str) -> Value {
    Scratch::new().points(&format!("critical {flags}")).remove(0)
}

fn is_found(flags: &str, critical: Known, exponents: [f64; 2]) {
    let point = point(flags);
    let found = Known::at(&point, "critical");
    assert!(point["converged"] == true && found.agrees(critical, 0.0), "{found:?}");
    assert!(!found.agrees(Known(1.2 * critical.0, 0.0), 0.0), "{found:?}");
    for (key, truth) in ["eta", "delta"].into_iter().zip(exponents) {
        let found = Known::at(&point, key);
        assert!(found.agrees(Known(truth, 0.0), 0.0) && found.1 < 0.2, "{key} {found:?}");
    }
}

/// Right intervals cover fewer than 35 times in 40 for one choice of seeds in 70.
fn intervals_cover(flags: &str, truth: f64) {
    let errors_off = |seed| {
        let point = point(&format!("{flags} --seed {seed}"));
        let Known(value, se) = Known::at(&point, "critical");
        assert!(point["converged"] == true && se <= 0.002 * value, "{seed}: {point}");
        (value - truth) / se
    };
    let all = Vec::from_iter((1..=40).map(errors_off));
    let covered = |shift: f64| all.iter().filter(|&own| (own + shift).abs() <= 1.96).count();
    println!("{flags}: {} of 40 cover; errors off: {all:.2?}", covered(0.0));
    assert!(covered(0.0) >= 35 && covered(3.0) < 35);
}

/// Var(A)/E[A] in the quasi-stationary law of a ring with the threshold rate and γ = 1, by power iteration.
fn susceptibility_of_a_ring(neurons: usize, mu: f64) -> f64 {
    let (mut law, bound) = (vec![1.0; 1 << neurons], neurons as f64 * (1.0 + mu));
    for _ in 0..3000 {
        law[0] = 0.0;
        let total: f64 = law.iter().sum();
        let mut next = Vec::from_iter(law.iter().map(|own| own / total));
        for (state, neuron) in
            (1..law.len()).flat_map(|state| (0..neurons).map(move |i| (state, i)))
        {
            let flow = law[state] / total / bound * (state >> neuron & 1) as f64;
            let rested = state & !(1 << neuron);
            next[state] -= (1.0 + mu) * flow;
            next[rested] += mu * flow;
            next[rested
                | 1 << ((neuron + 1) % neurons)
                | 1 << ((neuron + neurons - 1) % neurons)] += flow;
        }
        law = next;
    }
    let moment = |power| -> f64 {
        (1..law.len()).map(|state| law[state] * f64::from(state.count_ones().pow(power))).sum()
    };
    moment(2) / moment(1) - moment(1) / moment(0)
}

/// The same for a clique with the threshold rate, γ = 1, no leak and facilitation. A state counts the active neurons
/// that are facilitated, the other active ones, and the facilitated ones at rest.
fn susceptibility_of_a_clique(neurons: usize, loss: f64) -> f64 {
    let (side, bound) = (neurons + 1, neurons as f64 * (1.0 + loss));
    let index = |[both, active, ready]: [usize; 3]| (both * side + active) * side + ready;
    let states = (0..side.pow(3)).map(|at| [at / side / side, at / side % side, at % side]);
    let states = Vec::from_iter(states.filter(|&[a, b, c]| a + b > 0 && a + b + c <= neurons));
    let mut law = vec![1.0; side.pow(3)];
    for _ in 0..3000 {
        let mut next = law.clone();
        for &state @ [both, active, ready] in &states {
            let less = |count: usize| count.saturating_sub(1);
            for (rate, to) in [
                (both as f64, [less(both) + ready, neurons - both - ready, 1]),
                (active as f64, [both, less(active), ready + 1]),
                (loss * both as f64, [less(both), active + 1, ready]),
                (loss * ready as f64, [both, active, less(ready)]),
            ] {
                if rate > 0.0 {
                    next[index(state)] -= law[index(state)] * rate / bound;
                    next[index(to)] += law[index(state)] * rate / bound;
                }
            }
        }
        law = next;
    }
    let moment = |power| -> f64 {
        states.iter().map(|&own| law[index(own)] * ((own[0] + own[1]) as f64).powi(power)).sum()
    };
    moment(2) / moment(1) - moment(1) / moment(0)
}

fn peak_between(mut low: f64, mut high: f64, curve: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..25 {
        let [left, right] = [1.0, 2.0].map(|third| low + third * (high - low) / 3.0);
        if curve(left) < curve(right) {
            low = left;
        } else {
            high = right;
        }
    }
    low
}

/// The scan starts at λ = 2, where one neuron that has yet to fire outlasts all other activity.
fn a_facilitated_clique_has_its_exact_peak() {
    let peak = peak_between(1.0, 1.7, |loss| susceptibility_of_a_clique(12, loss));
    let clique = "--neurons 12 --kappa all --rho 1 --rate threshold --leak none";
    let point = point(&format!("{clique} --vary facilitation --precision 1%"));
    let found = Known::at(&point, "critical");
    assert!(point["converged"] == true && found.agrees(Known(peak, 0.0), 0.0), "{found:?} {peak}");
    assert!(!found.agrees(Known(1.1 * peak, 0.0), 0.0) && real(&point["range_high"]) < 2.1);
}

/// A refractory time keeps over half of the neurons at rest, and at strong kicks it lets all replicas die at once.
fn strong_kicks_that_end_activity_do_not_end_the_search() {
    let [whole, near] = ["", "--theta 0.8,1.5"]
        .map(|range| point(&format!("--neurons 100 --refractory 0.3 --precision 2% {range}")));
    assert!(whole["converged"] == true && whole["peaks"].as_array().unwrap().len() == 1);
    assert!(Known::at(&whole, "critical").agrees(Known::at(&near, "critical"), 0.0));
    let dead = point("--neurons 30 --kappa all --rho 1 --refractory 1 --vary gamma --gamma 8,10");
    assert!(dead["critical"].is_null() && dead["diagnostics"][0]["code"] == "died_out", "{dead}");
}

fn a_small_ring_has_its_exact_peak() {
    let (here, peak) =
        (Scratch::new(), peak_between(0.1, 3.0, |mu| susceptibility_of_a_ring(8, mu)));
    let line = format!("critical --graph ring --neurons 8 {CONTACT} --vary mu --precision 1%");
    here.ok(&format!("{line} --out x")).prints("only a stand-in");
    let point = &here.points("report x")[0];
    let found = Known::at(point, "critical");
    assert!(point["converged"] == true && found.agrees(Known(peak, 0.0), 0.0), "{found:?} {peak}");
    assert!(!found.agrees(Known(1.1 * peak, 0.0), 0.0));
    let height = real(&point["peaks"][0]["susceptibility"]);
    assert_near(height / susceptibility_of_a_ring(8, peak), 1.0, 0.02);
    // Each of two targets fires with the chance 1/(1 + μ).
    assert_near(real(&point["branching_threshold"]), 1.0, 1e-5);
}

/// A dense part ignites first, and a sparse one that it feeds weakly ignites much later.
fn each_of_two_parts_has_its_peak() {
    let clique = (0..30).flat_map(|i| (0..30).filter(move |&j| j != i).map(move |j| (i, j)));
    let sparse = (0..100).flat_map(|i| [1, 7, 29, 73].map(|step| (30 + i, 30 + (i + step) % 100)));
    let lines = clique.chain(sparse).chain([(0, 30)]).map(|(from, to)| format!("{from},{to}\n"));
    let here = Scratch::new();
    here.write("g.csv", format!("source,target\n{}", String::from_iter(lines)));
    let line = "critical --graph file:g.csv --vary gamma --precision 3% --out x";
    here.ok(line).says("2 peaks").prints("the peaks lie at");
    // The clique alone has the spectral radius 29, and the other part 4.
    let thresholds = [29.0, 4.0].map(|radius: f64| -(1.0 - 1.0 / radius).ln());
    assert_near(real(&here.points("report x")[0]["branching_threshold"]), thresholds[0], 1e-5);
    for (peak, threshold) in
        column::<f64>(&here.read("x/peaks.csv"), "value").iter().zip(thresholds)
    {
        assert!((1.0..2.0).contains(&(peak / threshold)), "{peak}");
    }
}

fn no_transition_is_said() {
    let here = Scratch::new();
    here.write("chain.csv", "source,target\na,b\nb,c\n");
    for (flags, cause) in [
        ("--graph ring --theta 0.5,1", "never spreads"),
        ("--graph lattice:2d --theta 1.5,2", "can spread throughout"),
        ("--graph ring --kappa 1", "never spreads"),
        ("--graph lattice:4x4 --theta 0.1,0.3", "no peak"),
        ("--graph lattice:3x3 --vary facilitation --facilitation 40,50", "one neuron"),
        ("--graph file:chain.csv", "no cycle"),
    ] {
        let ran = here.ok(&format!("critical {flags} --json")).says("no transition").says(cause);
        let point = &ran.json()["points"][0];
        assert!(point["critical"].is_null() && point["converged"] == false, "{flags}");
        assert_eq!(point["diagnostics"][0]["code"], "no_transition");
    }
}

fn too_little_effort_does_not_converge() {
    for graph in ["ring", "lattice:6x6"] {
        let point = point(&format!("--graph {graph} --max-effort 3e7"));
        assert!(point["converged"] == false && point["diagnostics"][0]["code"] == "effort");
    }
}

fn a_folder_resumes_to_the_same_numbers() {
    let (here, line) = (Scratch::new(), "critical --graph lattice:2d,lattice:3x3 --precision 2%");
    here.ok(&format!("{line} --max-effort 2e7 --threads 1 --out x")).says("more effort");
    let resumed = here.ok(&format!("{line} --out x --json")).says("resuming").json();
    let whole = here.points(line);
    assert!(whole.iter().all(|point| point["converged"] == true));
    assert_eq!(timeless(resumed["points"].as_array().unwrap().clone()), timeless(whole));
    let stored = here.names("x/progress").into_iter().find(|name| name.ends_with(".json"));
    here.write(&format!("x/progress/{}", stored.unwrap()), "{}");
    here.run(&format!("{line} --out x")).exits(3).says("damaged");
}

fn bad_requests_are_refused() {
    for (flags, cause) in [
        ("--theta 1", "one value"),
        ("--vary refractory --refractory 0,2", "cannot begin at 0"),
        ("--gamma 1", "--vary"),
        ("--vary mu --theta 1", "--vary"),
        ("--vary kappa", "--vary"),
        ("--precision 0", "--precision"),
        ("--engine lockstep", "exact engine"),
        ("--engine events --device gpu", "CPU only"),
        ("--rate threshold", "--leak"),
        ("--graph random-out --facilitation 1", "--neurons"),
    ] {
        Scratch::new().run(&format!("critical {flags}")).exits(2).says(cause).says("hint:");
    }
}
