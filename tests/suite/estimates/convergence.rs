//! A sampled lifetime converges only on evidence, and an ordinary one does converge.

use serde_json::Value;

use crate::estimates::lifetimes::{CONTACT, assert_lifetime};
use crate::support::harness::{Needs, Suite, tests};
use crate::support::program::{Scratch, real};

/// Samples whose own statistics look sound: the flags, the true lifetime, and the words of the warning.
///
/// In `killer.csv` three neurons can silence eight, `wta.csv` has two cliques that inhibit each other,
/// and `chain18k40.csv` is a long chain into a clique. Their lifetimes come from a linear solve over
/// the states. The others come from theory, from splitting, and from a sample without a horizon.
/// The lattices keep the engine with which a release called these very samples converged.
const MISLEADING: [(&str, f64, &str); 6] = [
    ("--neurons 2000 --theta 1.08 --init active:1 --t-max 1000 --replicas 100", 1.455e10, FOLLOWED),
    (
        "--graph lattice:10x10 --theta 1.5 --init active:1 --t-max 1000 --replicas 100 --seed 2 TOKENS",
        5e10,
        FOLLOWED,
    ),
    (
        "--graph lattice:128x128:periodic --theta 1.152 --init active:1 --t-max 50 --replicas 2000 TOKENS",
        73.0,
        FOLLOWED,
    ),
    ("--graph file:killer.csv CONTACT --mu 0.15 --replicas 2000 --t-max 300", 1233.7, FOLLOWED),
    ("--graph file:wta.csv CONTACT --mu 0.15 --replicas 2000 --t-max 300", 20_769.0, FOLLOWED),
    (
        "--graph file:chain18k40.csv CONTACT --mu 1 --init active:1 --replicas 1000",
        27_637.0,
        "too rare",
    ),
];
const FOLLOWED: &str = "followed past the horizon";

/// Ordinary samples, with and without a horizon, on each kind of graph and engine.
const ORDINARY: [&str; 10] = [
    "--neurons 500 --theta 1.05 --t-max 600 --replicas 2000",
    "--neurons 500 --theta 0.8 --init active:1 --replicas 1000",
    "--neurons 50 --theta 0.9 --replicas 30",
    "--neurons 30 --theta 0.9 --engine lockstep --replicas 300",
    "--graph lattice:16:periodic CONTACT --mu 0.4 --t-max 60 --replicas 1000",
    "--graph lattice:32x32 --theta 1 --init active:1 --replicas 1000",
    "--graph lattice:10x10 --theta 1.1 --t-max 200 --replicas 300",
    "--graph random-out --neurons 100 --theta 0.9 --replicas 500",
    "--graph scale-free --kappa 4 --graph-seed 1 --neurons 200 --theta 0.6 --replicas 200",
    "--graph file:killer.csv CONTACT --mu 1 --replicas 1000",
];

pub fn add(suite: &mut Suite) {
    for case in MISLEADING {
        let name = format!("estimates::convergence::is_doubted {}", case.0);
        suite.add(&name, Needs::Nothing, move || is_doubted(case));
    }
    for flags in ORDINARY {
        let name = format!("estimates::convergence::converges {flags}");
        suite.add(&name, Needs::Nothing, move || converges(flags));
    }
    tests!(suite, Nothing: a_part_that_the_start_cannot_reach_raises_no_doubt,
        the_hinted_command_answers,
        a_short_horizon_gives_no_converged_bias,
        a_state_that_no_replica_has_reached_is_found,
        a_check_that_cannot_run_has_not_passed,
        a_long_time_step_is_doubted,
        a_small_sample_is_doubted_unless_nothing_can_happen,
        a_point_without_a_lifetime_says_why,
        a_folder_that_was_never_checked_is_checked_when_read,
        a_heavy_tail_is_not_exponential,
    );
}

fn with_networks() -> Scratch {
    let here = Scratch::new();
    here.copy("tests/fixtures/networks", "");
    here
}

fn sweep(flags: &str) -> String {
    format!("sweep {}", flags.replace("CONTACT", CONTACT).replace("TOKENS", "--engine tokens"))
}

fn is_doubted((flags, truth, why): (&str, f64, &str)) {
    let ran = with_networks().ok(&format!("{} --json", sweep(flags)));
    let ran = ran.says(why).says("proves at least").says("--precision 10%");
    let point = &ran.json()["points"][0];
    assert_eq!(point["converged"], false);
    let bound = real(&point["lifetime_at_least"]);
    assert!(0.0 < bound && bound < real(&point["restricted_mean"]) && bound < truth);
}

/// The checks reject two or three right samples in a hundred.
fn converges(flags: &str) {
    let here = with_networks();
    let point = |seed| here.points(&format!("{} --seed {seed}", sweep(flags))).remove(0);
    let converged = (1..=20).filter(|&seed| point(seed)["converged"] == true).count();
    assert!(converged >= 18, "{converged} of 20");
}

fn the_hinted_command_answers() {
    let here = with_networks();
    for (flags, truth, _) in [MISLEADING[0], MISLEADING[3], MISLEADING[4]] {
        let said = here.ok(&sweep(flags)).stderr;
        let command = said.lines().last().unwrap().split_once(": lastspike ").unwrap().1;
        assert_lifetime(&here.points(command)[0], truth, 0.001);
    }
}

/// From one active neuron the rate of deaths falls slowly, so the tail is too low by four errors or so.
/// The true lifetime comes from a linear solve over the 1024 states.
fn a_short_horizon_gives_no_converged_bias() {
    let (here, line) =
        (Scratch::new(), sweep("--graph lattice:10:periodic --init active:1 CONTACT"));
    let points = Vec::from_iter((1..=60).map(|seed| {
        let t_max = 1 + seed % 2;
        here.points(&format!("{line} --replicas 1000 --t-max {t_max} --seed {seed}")).remove(0)
    }));
    let is_wrong = |point: &&Value| {
        let estimate = point["log10_lifetime"].as_f64().zip(point["log10_lifetime_se"].as_f64());
        estimate.is_some_and(|(value, se)| (value - 1.96603f64.log10()).abs() > 4.0 * se)
    };
    let wrong = Vec::from_iter(points.iter().filter(is_wrong));
    let converged = wrong.iter().filter(|point| point["converged"] == true).count();
    assert!(wrong.len() >= 10 && converged <= 1, "{converged} of {}", wrong.len());
}

/// So few replicas are all silenced, and a start with every neuron active would be too.
fn a_state_that_no_replica_has_reached_is_found() {
    let line = sweep("--graph file:killer.csv CONTACT --mu 0.15 --replicas 50 --json");
    let point = &with_networks().ok(&line).says("too rare").json()["points"][0];
    assert!(point["censored"] == 0 && point["converged"] == false);
}

fn a_check_that_cannot_run_has_not_passed() {
    let here = Scratch::new();
    let line = "sweep --graph lattice:400x400 --theta 0.6 --init active:1 --replicas 3000 --out x";
    let ran = here.ok(&format!("{line} --max-effort 1e6 --json")).says("higher --max-effort");
    let (capped, checked) = (&ran.json()["points"][0], &here.points(line)[0]);
    assert!(capped["converged"] == false && checked["converged"] == true);
    assert_eq!(capped["lifetime"], checked["lifetime"]);
}

fn a_long_time_step_is_doubted() {
    let line = "sweep --graph lattice:4x4 --theta 1.1 --engine lockstep --replicas 20000 --json";
    let ran = Scratch::new().ok(&format!("{line} --dt 0.8")).says("exact engine");
    assert_eq!(ran.json()["points"][0]["converged"], false);
}

fn a_small_sample_is_doubted_unless_nothing_can_happen() {
    let here = Scratch::new();
    let line = "sweep --neurons 50 --theta 0.9";
    here.ok(&format!("{line} --replicas 9")).prints("not converged").prints("fewer than 10");
    for size in ["--replicas 1", "--precision 5%"] {
        let point = &here.points(&format!("{line} --init const:0 {size}"))[0];
        assert!(point["lifetime"] == 0.0 && point["converged"] == true);
        assert!(real(&point["replicas"]) <= 100.0);
    }
    let faint = &here.points(&format!("{line} --init const:1e-9 --replicas 100"))[0];
    assert!(faint["lifetime"] == 0.0 && faint["converged"] == false);
}

fn a_point_without_a_lifetime_says_why() {
    let (here, line) =
        (Scratch::new(), "sweep --neurons 4000 --theta 1.05 --replicas 200 --t-max 50");
    let early = here.ok(&format!("{line} --init active:1")).prints("all but cease");
    assert!(!early.says("--precision 10%").stdout.contains("fewer than ten"));
    here.ok(line).prints("fewer than ten deaths");
}

/// Each network must be rebuilt from the text of format 1, since a wrong one would leave the sample unchecked.
fn a_folder_that_was_never_checked_is_checked_when_read() {
    let here = with_networks();
    here.write("start.csv", "1\n0\n2\n0.5\n");
    let variants = [
        "--graph file:wta.csv --graph lattice:2x3:periodic --graph tree:2:2 CONTACT --mu 2",
        "--graph small-world:0.25 --graph-seed 7 --neurons 12 --rate saturating:1.5 --theta 0.5",
        "--graph ring --neurons 12 --rewire 0.5 --rate power:2 --rho-law uniform --theta 0.5",
        "--neurons 12 --kappa-law poisson --leak decrement --rate table:0.5,1,2 --gamma 0.3",
        "--init file:start.csv --leak reset --rate sigmoid:2:1.5 --gamma 1",
    ];
    let cases = variants.map(|flags| (format!("{flags} --replicas 200"), true));
    for (out, (flags, converges)) in
        cases.into_iter().chain([(MISLEADING[3].0.into(), false)]).enumerate()
    {
        let ran = here.points(&format!("{} --out {out}", sweep(&flags)));
        assert_eq!(here.points(&format!("report {out}")), ran);
        let path = format!("{out}/study.json");
        let mut study: Value = serde_json::from_str(&here.read(&path)).unwrap();
        for point in study["points"].as_array_mut().unwrap() {
            for key in ["check", "model"] {
                point.as_object_mut().unwrap().remove(key).unwrap();
            }
        }
        study.as_object_mut().unwrap().remove("models").unwrap();
        study["format"] = 1.into();
        here.write(&path, study.to_string());
        assert!(ran.iter().all(|point| point["converged"] == converges), "{flags}");
        assert_eq!(here.points(&format!("report {out}")), ran);
    }
    here.write("5/graph.csv", "source,target,weight\n0,1,1\n");
    here.ok("report 5").says("did not finish");
}

/// Each replica has its own graph, and so its own rate of dying.
fn a_heavy_tail_is_not_exponential() {
    let here = Scratch::new();
    let line = "sweep --graph erdos-renyi --neurons 30 --theta 1 --t-max 1e6";
    for seed in [2, 4] {
        let point = &here.points(&format!("{line} --replicas 5000 --seed {seed} --out {seed}"))[0];
        assert!(point["tail_exponential"] == false && point["decay_time"].is_null());
        assert!(!here.read(&format!("{seed}/report.html")).contains("exponential tail"));
    }
    let few = &here.points(&format!("{line} --replicas 100 --out few"))[0];
    assert!(
        few["tail_exponential"].is_null() && here.read("few/report.html").contains("cannot tell")
    );
    let line = "sweep --graph erdos-renyi --neurons 30 --theta 1.2 --t-max 1e7";
    here.ok(&format!("{line} --replicas 1000")).says("rare ones decide the mean");
}

/// The first neuron excites nobody, so it lives 1/(1 + μ) beside a clique that would live for ages.
fn a_part_that_the_start_cannot_reach_raises_no_doubt() {
    let here = Scratch::new();
    let clique =
        (1..7).flat_map(|i| (1..7).filter(move |&j| j != i).map(move |j| format!("{i},{j}\n")));
    let edges = String::from_iter(clique);
    here.write("apart.csv", format!("1,0\n{edges}"));
    here.write(
        "joined.csv",
        format!("source,target,weight\n0,1,1e-9\n{}", edges.replace('\n', ",1\n")),
    );
    let point = |file: &str, model: &str| {
        let line =
            format!("sweep --graph file:{file} {model} --mu 0.05 --init active:1 --replicas 4000");
        here.points(&line).remove(0)
    };
    let apart = point("apart.csv", CONTACT);
    assert!(apart["converged"] == true && (real(&apart["lifetime"]) * 1.05 - 1.0).abs() < 0.06);
    // Under the linear rate, the weakest edge can ignite the clique.
    assert_eq!(
        point("joined.csv", "--leak reset --gamma 1")["diagnostics"][0]["code"],
        "rare_lives"
    );
}
