//! The quasi-stationary law against exact values.

use std::time::Duration;

use serde_json::Value;

use crate::estimates::lifetimes::{CONTACT, with_rivals};
use crate::support::harness::{Needs, Suite, tests};
use crate::support::program::{Scratch, assert_near, column, real, timeless};

/// By power iteration over all states: the flags, 1/λ, E[A] and E[A²]/E[A]².
const EXACT: [(&str, [f64; 3]); 7] = [
    ("--graph lattice:4x4 --mu 2", [1.764584, 3.297361, 1.453878]),
    ("--graph lattice:4x4 --mu 2 --engine events", [1.764584, 3.297361, 1.453878]),
    ("--graph lattice:4x4 --mu 1", [15.39951, 6.040614, 1.209676]),
    ("--graph lattice:4x4 --mu 0.3", [36171.66, 10.295450, 1.025355]),
    ("--graph lattice:4x4 --mu 0.1", [6.093037e8, 11.370436, 1.011261]),
    ("--graph lattice:16 --mu 0.05", [4.610764e8, 9.861525, 1.012109]),
    ("--graph lattice:16:periodic --mu 0.4", [75.32465, 5.780067, 1.166075]),
];

pub fn add(suite: &mut Suite) {
    for (flags, exact) in EXACT {
        suite.add(
            &format!("estimates::quasi_stationary::exact {flags}"),
            Needs::Nothing,
            move || is_exact(flags, exact),
        );
    }
    tests!(suite, Nothing: the_plain_model_on_both_sides, slow_changes_are_waited_for_or_doubted, a_folder_holds_the_law, a_clique_that_feeds_another, each_neuron_has_its_rate, shards_merge_into_the_whole, a_kill_changes_nothing, a_precision_is_reached, a_higher_cap_keeps_the_law, bad_requests_are_refused);
    tests!(suite, Nothing: a_law_of_one_neuron_converges_only_where_it_is_true);
    tests!(suite, Time: the_bias_falls_as_the_replicas_grow);
}

fn point(flags: &str) -> Value {
    Scratch::new().points(&format!("quasi-stationary {flags}")).remove(0)
}

/// Within four standard errors.
#[track_caller]
fn assert_within(point: &Value, [value, se]: [&str; 2], truth: f64) {
    assert_near(real(&point[value]), truth, 4.0 * real(&point[se]));
}

const DECAY: [&str; 2] = ["decay_time", "decay_time_se"];
const ACTIVE: [&str; 2] = ["mean_active", "se_active"];
const SPIKES: [&str; 2] = ["spike_rate", "spike_rate_se"];

fn is_exact(flags: &str, [decay_time, mean, ratio]: [f64; 3]) {
    let point = point(&format!("{flags} {CONTACT}"));
    assert_within(&point, DECAY, decay_time);
    assert_within(&point, ACTIVE, mean);
    assert_within(&point, ["moment_ratio", "moment_ratio_se"], ratio);
    assert_within(&point, ["susceptibility", "susceptibility_se"], mean * (ratio - 1.0));
    // Each active neuron fires at rate 1.
    assert_within(&point, SPIKES, mean);
    assert!(point["converged"] == true && real(&point["se_active"]) < 0.002 * mean, "{point}");
}

fn the_bias_falls_as_the_replicas_grow() {
    let (flags, [_, mean, _]) = EXACT[0];
    let bias = |replicas: u32| {
        let point = point(&format!(
            "{flags} {CONTACT} --replicas {replicas} --t-end {}",
            500_000 / replicas
        ));
        [mean - real(&point["mean_active"]), real(&point["se_active"])]
    };
    let biases = [10, 40, 160].map(bias);
    assert!(biases[0][0] > 20.0 * biases[0][1], "{biases:?}");
    for pair in biases.windows(2) {
        assert_near(pair[1][0], pair[0][0] / 4.0, 0.05 * pair[0][0] + 4.0 * pair[1][1]);
    }
}

fn the_plain_model_on_both_sides() {
    // Far below the critical point the network is a branching process. An armed neuron has k tokens
    // with a Poisson law, and fires at rate k, so λ solves κ·Σ P(k)·k/(k − λ) = 1.
    let (a, mut lambda) = (-(0.75f64).ln(), 0.5);
    let offspring = |lambda: f64| {
        let terms = (1..20).map(f64::from).scan((-a).exp(), |chance, k| {
            *chance *= a / k;
            Some(*chance * k / (k - lambda))
        });
        2.0 * terms.sum::<f64>()
    };
    (0..200).for_each(|_| lambda += 0.1 * (1.0 - offspring(lambda)));
    for flags in ["--neurons 1e5", "--neurons 500 --engine events --replicas 500"] {
        let below = point(&format!("{flags} --theta 0.5 --init active:5"));
        assert_near(real(&below["decay_time"]) * lambda, 1.0, 0.015);
    }
    assert_within(&point("--neurons 500 --theta 1.05 --replicas 200"), DECAY, 283.4);
    let above = point("--neurons 200 --theta 1.3 --replicas 100");
    let theory = &Scratch::new().points("sweep --neurons 200 --theta 1.3")[0];
    assert_near(real(&above["spike_rate"]) / real(&theory["spike_rate"]), 1.0, 0.005);
    assert_within(&above, DECAY, real(&theory["decay_time"]));
    assert_eq!(above["decay_method"], "splitting");
}

fn slow_changes_are_waited_for_or_doubted() {
    let here = with_rivals();
    let line = format!("quasi-stationary --graph file:rivals.txt {CONTACT} --json");
    // Populations this small lose the six for good, unless they start from them alone.
    let ran = here.ok(&format!("{line} --mu 0.1 --replicas 10")).says("second long-lived state");
    assert_eq!(ran.json()["points"][0]["converged"], false);
    // In the end only the six survive, and live as they would alone.
    let alone = point(&format!("--neurons 6 --kappa all --rho 1 {CONTACT} --mu 1.5"));
    let both = &here.ok(&format!("{line} --mu 1.5")).json()["points"][0];
    assert_near(
        real(&both["mean_active"]),
        real(&alone["mean_active"]),
        6.0 * real(&both["se_active"]),
    );
    here.ok(&format!("{line} --mu 1.5 --burn-in 3 --t-end 9")).says("--burn-in");
}

fn a_folder_holds_the_law() {
    let (here, line) = (
        Scratch::new(),
        "quasi-stationary --graph random-out --neurons 12 --theta 0.8,1.2 --replicas 50",
    );
    let points = here.points(&format!("{line} --threads 3 --out x"));
    let files = [
        ".lock",
        "figures",
        "law.csv",
        "page.json",
        "progress",
        "quasi-stationary.json",
        "report.html",
        "summary.csv",
    ];
    assert_eq!(here.names("x"), files);
    let law = here.read("x/law.csv");
    let shares = column::<f64>(&law, "probability").into_iter().zip(column::<f64>(&law, "active"));
    let [total, mean] =
        shares.fold([0.0; 2], |[total, mean], (p, active)| [total + p, mean + p * active]);
    assert_near(total, 2.0, 1e-9);
    assert_near(mean, column::<f64>(&here.read("x/summary.csv"), "mean_active").iter().sum(), 1e-9);
    assert_eq!(here.points(&format!("{line} --threads 1"))[1]["law"], points[1]["law"]);
    let page = here.read("x/report.html");
    std::fs::remove_file(here.path("x/report.html")).unwrap();
    assert_eq!(here.points("report x"), points);
    assert!(here.read("x/report.html") == page && page.contains("lastspike quasi-stationary"));
}

fn bad_requests_are_refused() {
    let (here, line) = (Scratch::new(), "quasi-stationary --neurons 50 --theta 1");
    for (flags, cause) in [
        ("--replicas 3", "from 10"),
        ("--burn-in 9 --t-end 5", "nothing of --t-end"),
        ("--t-end 1e30", "could never end"),
        ("--engine lockstep", "exact engine"),
        ("--engine events --device gpu", "CPU only"),
        ("--init const:0", "--init"),
    ] {
        here.run(&format!("{line} {flags}")).exits(2).says(cause).says("hint:");
    }
    let ran = here.ok(&format!("{line} --t-end 2 --json")).says("--burn-in");
    assert_eq!(ran.json()["points"][0]["converged"], false);
}

/// A clique of seven, of which one neuron also drives one of a clique of four. Two names would be markup and a
/// formula.
fn with_two_cliques() -> (Scratch, String) {
    let name = |neuron: u32| match neuron {
        0 => "<b>port".to_owned(),
        7 => "=gate".to_owned(),
        _ => format!("n{neuron}"),
    };
    let pairs =
        |all: std::ops::Range<u32>| all.clone().flat_map(move |i| all.clone().map(move |j| (i, j)));
    let edges = pairs(0..7).chain(pairs(7..11)).chain([(0, 7)]).filter(|(i, j)| i != j);
    let here = Scratch::new();
    here.write(
        "two.csv",
        "source,target\n".to_owned()
            + &edges.map(|(i, j)| format!("{},{}\n", name(i), name(j))).collect::<String>(),
    );
    (here, format!("quasi-stationary --graph file:two.csv {CONTACT}"))
}

/// The exact values are from power iteration over all states. A burn-in that does not outlast the smaller clique
/// errs by three errors in one direction, which single runs can hide but their sum cannot.
fn a_clique_that_feeds_another() {
    let (here, line) = with_two_cliques();
    let points =
        [5, 6, 7, 8].map(|seed| here.points(&format!("{line} --mu 0.3 --seed {seed}")).remove(0));
    for (keys @ [value, se], truth) in [(DECAY, 1181.5), (ACTIVE, 8.0053)] {
        let errors = points.iter().map(|point| {
            assert!(point["converged"] == true && point["decay_converged"] == true, "{point}");
            assert_within(point, keys, truth);
            (real(&point[value]) - truth) / real(&point[se])
        });
        // The sum of four has a standard deviation of two.
        assert_near(errors.sum(), 0.0, 6.0);
    }
    let short = &here.points(&format!("{line} --mu 0.3 --burn-in 74 --replicas 200"))[0];
    assert!(short["diagnostics"][0]["code"] == "burn_in" && short["converged"] == false);
    let hasty = &here.points(&format!("{line} --mu 0.3 --burn-in 6 --t-end 12"))[0];
    assert!(hasty["diagnostics"][0]["code"] == "burn_in" && hasty["converged"] == false);
}

/// Under the threshold rate a neuron fires at rate 1 while it is active, which ties its two figures together.
fn each_neuron_has_its_rate() {
    let (here, line) = with_two_cliques();
    for engine in ["tokens", "events"] {
        let point =
            &here.points(&format!("{line} --mu 0.5 --engine {engine} --replicas 200 --out x"))[0];
        let table = here.read("x/neurons.csv");
        let [rates, errors, shares] =
            ["spike_rate", "spike_rate_se", "active_share"].map(|name| column::<f64>(&table, name));
        assert_near(rates.iter().sum(), real(&point["spike_rate"]), 1e-9);
        assert_near(shares.iter().sum(), real(&point["mean_active"]), 1e-9);
        (0..11).for_each(|neuron| assert_near(rates[neuron], shares[neuron], 5.0 * errors[neuron]));
        let names = column::<String>(&table, "name");
        let rate = |name: &str| rates[names.iter().position(|own| own == name).unwrap()];
        assert!(rate("<b>port") > rate("'=gate") && rate("'=gate") > rate("n9"));
    }
    let page = here.read("x/report.html");
    assert!(
        page.contains("The most active neurons")
            && page.contains("&lt;b&gt;port")
            && !page.contains("<b>port")
    );
    // The tokens of `branching` know their neurons only as they go off.
    let hub = |engine: &str| {
        let point =
            point(&format!("--graph tree:3:2 --theta 1.1 --replicas 200 --engine {engine}"));
        ["spike_rate", "spike_rate_se"].map(|key| real(&point["by_neuron"][0][key]))
    };
    let ([one, se], [other, other_se]) = (hub("branching"), hub("events"));
    assert_near(one, other, 4.0 * se.hypot(other_se));
}

fn shards_merge_into_the_whole() {
    let (here, line) =
        (Scratch::new(), "quasi-stationary --graph lattice:3x3 --theta 1,1.2,2.2 --replicas 30");
    let whole = timeless(here.points(&format!("{line} --threads 1 --out whole")));
    (0..3).for_each(|shard| drop(here.ok(&format!("{line} --shard {shard}/4 --out {shard}"))));
    here.run("merge 0 1 2 --out merged").exits(2).says("shard 3/4 is missing");
    here.ok(&format!("{line} --shard 3/4 --out 3")).says("has no point");
    assert_eq!(timeless(here.points("merge 3 2 1 0 --out merged")), whole);
    assert!(
        ["law", "neurons"].iter().all(|name| here.read(&format!("merged/{name}.csv"))
            == here.read(&format!("whole/{name}.csv")))
    );
    let page = here.read("merged/report.html");
    assert!(page.contains("lastspike quasi-stationary") && !page.contains("--shard"));
    here.ok(&format!("{line} --shard 2/4 --seed 2 --out other"));
    here.run("merge 0 1 other 3 --out x").exits(2).says("foreign");
    here.run("merge 0 1 2 3 --out 1").exits(2).says("one of the folders to merge");
}

fn a_kill_changes_nothing() {
    let (here, line) = (
        Scratch::new(),
        "quasi-stationary --graph lattice:4x4 --theta 1.2 --replicas 500 --t-end 3000",
    );
    let mut run = here.command(&format!("{line} --threads 1 --out x")).spawn().unwrap();
    let of_the_point = || here.names("x/progress").into_iter().find(|name| name.len() == 37);
    while of_the_point().is_none() {
        assert_eq!(run.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    run.kill().and_then(|()| run.wait()).unwrap();
    let resumed = here.ok(&format!("{line} --out x --json")).says("resuming").json();
    assert_eq!(
        timeless(resumed["points"].as_array().unwrap().clone()),
        timeless(here.points(line))
    );
    here.write(&format!("x/progress/{}", of_the_point().unwrap()), "{}");
    here.run(&format!("{line} --out x")).exits(3).says("damaged");
}

/// The first cap is too low for splitting, and the law needs no more.
fn a_higher_cap_keeps_the_law() {
    let (here, line) =
        (Scratch::new(), "quasi-stationary --graph lattice:5x5 --theta 1.8 --replicas 20");
    let capped = here.ok(&format!("{line} --max-effort 1e7 --out x --json"));
    let point =
        &capped.says("the law has converged, but the decay time has not").json()["points"][0];
    assert!(point["law_converged"] == true && point["converged"] == false);
    let resumed = here.ok(&format!("{line} --out x --json")).says("resuming").json();
    assert_eq!(
        timeless(resumed["points"].as_array().unwrap().clone()),
        timeless(here.points(line))
    );
    assert_eq!(resumed["points"][0]["converged"], true);
}

fn a_precision_is_reached() {
    let (here, (flags, [decay_time, mean, ratio])) = (Scratch::new(), EXACT[0]);
    let line = format!("quasi-stationary {flags} {CONTACT} --replicas 400");
    let coarse = &here.points(&format!("{line} --out x"))[0];
    let fine = timeless(here.points(&format!("{line} --precision 0.15% --out x")));
    let error = |point: &Value| real(&point["susceptibility_se"]) / real(&point["susceptibility"]);
    assert!(error(&fine[0]) <= 0.0015 && error(coarse) > 0.0015 && fine[0]["converged"] == true);
    // The bias of 400 replicas is about 0.1 %.
    assert_near(real(&fine[0]["susceptibility"]) / (mean * (ratio - 1.0)), 1.0, 0.007);
    assert_near(real(&fine[0]["decay_time"]) / decay_time, 1.0, 0.007);
    assert_eq!(fine, timeless(here.points(&format!("{line} --precision 0.15%"))));
}

/// By an exact solve over the counts of this clique, E[A] is 1.558 at λ = 1.7, and 1 from λ = 1.86 on.
fn a_law_of_one_neuron_converges_only_where_it_is_true() {
    let clique = "--neurons 12 --kappa all --rho 1 --rate threshold --leak none --gamma 1";
    let [absorbed, sound] = [1.7, 2.0]
        .map(|loss| point(&format!("{clique} --facilitation {loss} --replicas 30 --burn-in 300")));
    assert!(absorbed["mean_active"] == 1.0 && sound["mean_active"] == 1.0);
    assert!(absorbed["law_converged"] == false && absorbed["diagnostics"][0]["code"] == "absorbed");
    assert!(sound["converged"] == true, "{sound}");
    assert_within(&sound, DECAY, 1.0);
}
