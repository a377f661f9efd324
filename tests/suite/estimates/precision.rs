//! A sweep to a precision is the same however it is run: on any threads, in parts, or in shards.

use std::time::Duration;

use serde_json::Value;

use crate::estimates::lifetimes::{CONTACT, assert_lifetime};
use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, real};

/// A point for a sample, and one for splitting.
const SQUARE: &str = "sweep --graph lattice:5x5 --theta 1.1,1.7";
const TREE: &str = "sweep --graph tree:2:4 --theta 1.3 --method splitting";
const PLAIN: &str = "sweep --neurons 200 --theta 0.9,1.5";

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: threads_change_nothing, a_finer_precision_goes_on_from_a_coarser, shards_merge_into_the_whole, kills_change_nothing, other_studies_are_refused, bad_requests_are_refused, format_2_folders_open_and_extend, weighted_ensembles_resume_and_survive_damage, shards_side_by_side_share_their_probes, released_shards_of_splitting_merge, a_released_estimate_on_an_irregular_graph_is_unconfirmed);
}

/// Without what depends on the machine and the moment.
fn results(here: &Scratch, line: &str) -> Vec<Value> {
    let mut points = here.points(line);
    for point in &mut points {
        (point["seconds"], point["device_name"]) = (Value::Null, Value::Null);
    }
    points
}

fn threads_change_nothing() {
    let here = Scratch::new();
    for sweep in [
        SQUARE,
        PLAIN,
        TREE,
        "sweep --graph random-out --neurons 16 --theta 1.4 --method splitting",
    ] {
        let run = |flags: &str| results(&here, &format!("{sweep} --precision 10% {flags}"));
        assert_eq!(run("--threads 1"), run("--threads 5 --vector portable"));
        assert_ne!(run("")[0]["lifetime"], run("--seed 2")[0]["lifetime"]);
    }
}

fn a_finer_precision_goes_on_from_a_coarser() {
    let here = Scratch::new();
    let coarse = here.replicas(&format!("{SQUARE} --precision 10%"), "x");
    // A mark in the sums shows whether they are kept.
    here.ok(&format!("{SQUARE} --precision 10% --out marked"));
    let mut manifest: Value = serde_json::from_str(&here.read("marked/study.json")).unwrap();
    let batch = &mut manifest["points"][1]["by_splitting"]["repeats"]["one_graph"]["batches"][0];
    batch["sum"]["start"]["times"][0][1] = 0.into();
    here.write("marked/study.json", manifest.to_string());
    let finer = format!("{SQUARE} --precision 5%");
    here.ok(&format!("{SQUARE} --precision 10% --out unmarked"));
    let [marked, unmarked] =
        ["marked", "unmarked"].map(|out| results(&here, &format!("{finer} --out {out}")));
    assert!(unmarked == results(&here, &finer) && marked[1]["lifetime"] != unmarked[1]["lifetime"]);
    let fine = format!("{SQUARE} --precision 3%");
    here.ok(&format!("{fine} --out x")).says("resuming with");
    assert!(here.read("x/replicas.csv").starts_with(&coarse));
    let fresh = results(&here, &fine);
    assert_eq!(results(&here, "report x"), fresh);
    let finished = here.read("x/study.json");
    here.ok(&format!("{fine} --out x"));
    assert!(here.read("x/study.json") == finished);
    assert!(
        here.read("x/report.html").contains("--precision")
            && !here.read("x/report.html").contains("--replicas")
    );
}

fn shards_merge_into_the_whole() {
    let here = Scratch::new();
    let sweeps = [
        [SQUARE, "--precision 5%"],
        [PLAIN, "--precision 2%"],
        [SQUARE, "--replicas 100"],
        [TREE, "--precision 5%"],
    ];
    for (at, sweep) in sweeps.map(|words| words.join(" ")).iter().enumerate() {
        (0..3).for_each(|shard| {
            drop(here.ok(&format!("{sweep} --shard {shard}/3 --out {at}/{shard}")))
        });
        let (merge, whole) = (
            format!("merge {at}/0 {at}/1 {at}/2 --out {at}/all"),
            results(&here, &format!("{sweep} --out {at}/one")),
        );
        assert_eq!([results(&here, &merge), results(&here, &merge)], [whole.clone(), whole]);
        assert!(
            here.read(&format!("{at}/all/replicas.csv"))
                == here.read(&format!("{at}/one/replicas.csv"))
        );
    }
    assert_eq!(here.points("report 0/1")[0]["converged"], false);
    here.ok(&format!("{SQUARE} --precision 5% --max-effort 1e6 --shard 2/3 --out capped"));
    here.run("merge 0/0 0/1 capped --out x").exits(2).says("another plan").says("--max-effort");
    // The shards go on to a finer precision, and so does the folder of their merge.
    let fine = format!("{SQUARE} --precision 3%");
    (0..3).for_each(|shard| drop(here.ok(&format!("{fine} --shard {shard}/3 --out 0/{shard}"))));
    assert_eq!(results(&here, "merge 0/0 0/1 0/2 --out 0/all"), results(&here, &fine));
}

/// Each kill waits for the folder to reach a phase, so that it falls there on any machine.
fn kills_change_nothing() {
    let (here, sweep) = (Scratch::new(), format!("{SQUARE} --precision 1.5%"));
    let study = || {
        let text = std::fs::read_to_string(here.path("x/study.json")).unwrap_or_default();
        serde_json::from_str(&text).unwrap_or(Value::Null)
    };
    let phases: [fn(&Value) -> bool; 3] = [
        |point| point.is_object(),
        |point| point["by_splitting"].is_object(),
        |point| point["by_splitting"]["repeats"]["one_graph"]["batches"][0].is_object(),
    ];
    for has_begun in phases {
        let mut run = here.command(&format!("{sweep} --threads 1 --out x")).spawn().unwrap();
        while !has_begun(&study()["points"][1]) {
            assert_eq!(run.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(2));
        }
        run.kill().and_then(|()| run.wait()).unwrap();
        assert_eq!(here.points("report x")[1]["partial"], true);
    }
    assert_eq!(results(&here, &format!("{sweep} --out x")), results(&here, &sweep));
}

fn other_studies_are_refused() {
    let here = Scratch::new();
    here.ok(&format!("{PLAIN} --precision 5% --out x"));
    here.ok(&format!("{PLAIN} --replicas 9 --out y"));
    for (flags, difference) in [
        ("--precision 10% --out x", "--precision is 5%, not 10%"),
        ("--precision 5% --method splitting --out x", "--method is auto"),
        ("--replicas 500 --out x", "run to --precision 5%"),
        ("--precision 5% --out y", "run with --replicas 9"),
    ] {
        here.run(&format!("{PLAIN} {flags}")).exits(2).says("different study").says(difference);
    }
}

fn bad_requests_are_refused() {
    let here = Scratch::new();
    for (flags, cause) in [
        ("--precision 2", "not 200 %"),
        ("--precision 0", "--precision must be"),
        ("--precision 2,5%", "decimal comma"),
        ("--precision 2% --replicas 9", "each fixes the other"),
        ("--method splitting --replicas 9", "give a --precision"),
        ("--method splitting --engine lockstep", "exact engine"),
        ("--method guess", "auto, sample, splitting"),
        ("--precision 2% --max-effort 5", "--max-effort must be"),
        ("--kappa 2:8:x1", "equal ratios"),
    ] {
        here.run(&format!("{PLAIN} {flags} --out x")).exits(2).says(cause).says("hint:");
    }
    assert!(here.names("").is_empty());
    here.ok(&format!("{PLAIN} --replicas 9 --max-effort 1e9")).says("--max-effort has no effect");
    here.ok(&format!("{PLAIN} --precision 9% --max-spikes 1e9")).says("--max-spikes has no effect");
    here.write("s.toml", "neurons = 50\ntheta = 0.8\nreplicas = 7");
    assert!(real(&here.points("sweep s.toml --precision 2%")[0]["replicas"]) > 100.0);
}

fn format_2_folders_open_and_extend() {
    let here = Scratch::new();
    here.copy("tests/fixtures/format-2", "");
    for name in ["square", "plain"] {
        let [replicas, summary] =
            ["replicas", "summary"].map(|table| here.read(&format!("{name}/{table}.csv")));
        let stored: Vec<f64> = crate::support::program::column(&summary, "log10_lifetime");
        let points = here.points(&format!("report {name}"));
        assert!(
            points
                .iter()
                .zip(stored)
                .all(|(point, log10)| (real(&point["log10_lifetime"]) - log10).abs() < 1e-9)
        );
        let finer = here.points(&format!("sweep {name}.toml --precision 5% --out {name}"));
        assert!(finer.iter().all(|point| point["converged"] == true && point["partial"] == false));
        assert!(here.read(&format!("{name}/replicas.csv")).starts_with(&replicas));
    }
}

fn weighted_ensembles_resume_and_survive_damage() {
    let (here, sweep) = (Scratch::new(), format!("{TREE} --precision 20%"));
    let whole = results(&here, &format!("{sweep} --out x"));
    assert_eq!((&whole[0]["engine"], &whole[0]["converged"]), (&"branching".into(), &true.into()));
    let study: Value = serde_json::from_str(&here.read("x/study.json")).unwrap();
    let edit = |change: &dyn Fn(&mut Value)| {
        let mut study = study.clone();
        change(&mut study["points"][0]["by_splitting"]);
        here.write("x/study.json", study.to_string());
    };
    let interrupt = |own: &mut Value, repeats: usize| {
        (own["stage"], own["wanted"]) = ("adapting".into(), 8.into());
        let batches = own["repeats"]["one_graph"]["batches"].as_array_mut().unwrap();
        batches.truncate(repeats);
        assert!(batches.iter().all(|batch| batch["repeats"] == 1));
    };
    edit(&|own| interrupt(own, 5));
    assert_eq!(here.points("report x")[0]["diagnostics"][0]["code"], "partial");
    assert_eq!(results(&here, &format!("{sweep} --out x")), whole);
    edit(&|own| own["repeats"]["one_graph"]["plan"]["resolution"]["span"] = 0.into());
    here.run("report x").exits(3).says("no possible study");
    edit(&|own| {
        interrupt(own, 0);
        for key in ["thresholds", "least_lives"] {
            own["repeats"]["one_graph"]["plan"][key].as_array_mut().unwrap().push(1.into());
        }
    });
    here.run(&format!("{sweep} --out x")).exits(2).says("does not fit the parts");
}

/// Release ee0ee6e wrote this folder. Its cliques of 3 and 5 live for 7.476e8.
fn a_released_estimate_on_an_irregular_graph_is_unconfirmed() {
    let here = Scratch::new();
    here.copy("tests/fixtures/format-2/cliques", "x");
    let stored: Vec<f64> = crate::support::program::column(&here.read("x/summary.csv"), "lifetime");
    let point = &here.ok("report x --json").says("has not confirmed it").json()["points"][0];
    assert!(
        point["converged"] == false && (real(&point["lifetime"]) / stored[0] - 1.0).abs() < 1e-9
    );
    let sweep =
        format!("sweep --graph file:x/graph.csv {CONTACT} --mu 0.02 --precision 19% --out x");
    assert_lifetime(&here.points(&sweep)[0], 7.476e8, 0.0);
}

/// A mark in one shard's probe shows which others have taken it over.
fn shards_side_by_side_share_their_probes() {
    let (here, sweep) = (Scratch::new(), format!("{TREE} --precision 10%"));
    let study = |folder: &str| {
        serde_json::from_str::<Value>(&here.read(&format!("{folder}/study.json"))).unwrap()
    };
    here.ok(&format!("{sweep} --shard 0/3 --out all/0"));
    let mut marked = study("all/0");
    marked["points"][0]["by_splitting"]["guess"] = 7.0.into();
    here.write("all/0/study.json", marked.to_string());
    for (shard, folder, is_shared) in [(1, "all/1", true), (2, "elsewhere/2", false)] {
        here.ok(&format!("{sweep} --shard {shard}/3 --out {folder}"));
        assert_eq!(study(folder)["points"][0]["by_splitting"]["guess"] == 7.0, is_shared);
    }
}

/// Release ee0ee6e wrote these two shards, and merged them to this lifetime.
fn released_shards_of_splitting_merge() {
    let here = Scratch::new();
    here.copy("tests/fixtures/format-2/shards", "");
    let point = &here.points("merge 0 1 --out whole")[0];
    assert!(
        point["converged"] == true
            && (real(&point["lifetime"]) / 5914360955.51628 - 1.0).abs() < 1e-9
    );
    assert_eq!(here.points("report whole")[0]["lifetime"], point["lifetime"]);
}
