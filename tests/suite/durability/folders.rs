//! Result folders: nothing is lost, whatever happens to the process.

use std::time::Duration;

use rand::{RngExt, SeedableRng};

use crate::support::harness::{Suite, tests};
use crate::support::program::{Ran, Scratch, column, real};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: a_folder_holds_what_is_documented, a_different_study_is_refused, damage_gets_a_clear_message, format_1_folders_open_and_extend, format_3_folders_open_and_extend, released_graphs_traces_and_comparisons_open, a_second_run_is_refused_until_the_first_is_killed);
    if cfg!(unix) {
        tests!(suite, Nothing: kills_at_random_moments_change_no_byte, a_signal_leaves_a_partial_summary, a_full_disk_loses_nothing);
        tests!(suite, Gpu: kills_on_a_device_change_no_byte);
    }
}

const SMALL: &str = "sweep --neurons 30 --theta 0.8,1.1 --replicas 200";

fn a_folder_holds_what_is_documented() {
    let here = Scratch::new();
    let points = here.points(&format!("{SMALL} --t-max 40 --out x"));
    assert_eq!(
        here.names("x"),
        [
            ".lock",
            "figures",
            "outcomes",
            "replicas.csv",
            "report.html",
            "study.json",
            "summary.csv"
        ]
    );
    let (replicas, summary) = (here.read("x/replicas.csv"), here.read("x/summary.csv"));
    assert!(column::<u32>(&replicas, "replica").into_iter().eq((0..200).chain(0..200)));
    let (times, censored) =
        (column::<f64>(&replicas, "extinction_time"), column::<bool>(&replicas, "censored"));
    assert_eq!(points[1]["censored"], censored[200..].iter().filter(|&&censored| censored).count());
    assert!((real(&points[0]["mean"]) - times[..200].iter().sum::<f64>() / 200.0).abs() < 1e-12);
    assert!(points[1]["mean"].is_null() && column::<String>(&summary, "mean")[1].is_empty());
    let keys = "neurons kappa theta gamma engine device replicas censored mean se median mean_spikes seconds";
    assert!(keys.split(' ').all(|key| !points[0][key].is_null()));
    assert_eq!(
        here.points(&format!("{SMALL} --t-max 40"))[1]["restricted_mean"],
        points[1]["restricted_mean"]
    );
}

fn a_different_study_is_refused() {
    let here = Scratch::new();
    let before = (here.replicas(SMALL, "x"), here.read("x/study.json"));
    for (line, difference) in [
        (format!("{SMALL} --seed 2"), "--seed is 1, not 2"),
        (format!("{SMALL} --t-max 5"), "--t-max"),
        (format!("{SMALL} --init exp:1"), "--init"),
        (format!("{SMALL} --engine events"), "--engine tokens"),
        (format!("{SMALL} --shard 0/2"), "--shard"),
        (format!("{SMALL} --mu 2"), "--mu differs"),
        (SMALL.replace("30", "31"), "--neurons differs"),
        (SMALL.replace("0.8,", ""), "--theta differs"),
        (SMALL.replace("200", "100"), "--replicas is 200"),
    ] {
        here.run(&format!("{line} --out x")).exits(2).says("different study").says(difference);
    }
    assert!(before == (here.read("x/replicas.csv"), here.read("x/study.json")));
}

fn damage_gets_a_clear_message() {
    let here = Scratch::new();
    let table = here.replicas(SMALL, "x");
    here.write("x/replicas.csv", &table[..100]);
    here.ok("report x");
    assert!(here.read("x/replicas.csv") == table);

    let (manifest, journal) =
        (here.read("x/study.json"), format!("x/outcomes/{}", here.names("x/outcomes")[0]));
    let bytes = std::fs::read(here.path(&journal)).unwrap();
    let mut flipped = bytes.clone();
    flipped[20] ^= 1;
    for damaged in [&bytes[..bytes.len() - 1], &flipped, b"text"] {
        here.write(&journal, damaged);
        for line in ["report x", &format!("{SMALL} --out x")] {
            here.run(line).exits(3).says("damaged").says(".bin");
        }
    }
    assert!(here.read("x/replicas.csv") == table);
    here.write("x/study.json", &manifest[..manifest.len() / 2]);
    here.run("report x").exits(3).says("damaged").says("study.json");
    here.write("x/study.json", manifest.replace(r#""format": 3"#, r#""format": 4"#));
    here.run(&format!("{SMALL} --out x")).exits(2).says("format 4").says("update");
}

/// What a folder holds stays, and further replicas are those of a fresh run.
fn format_1_folders_open_and_extend() {
    let here = Scratch::new();
    here.copy("tests/fixtures/format-1", "");
    let studies: Vec<String> = here
        .names("")
        .iter()
        .filter_map(|name| Some(name.strip_suffix(".toml")?.to_owned()))
        .collect();
    assert!(studies.len() >= 3);
    for name in studies {
        let stored = here.read(&format!("{name}/replicas.csv"));
        assert!(
            here.points(&format!("report {name}")).iter().all(|point| point["partial"] == false)
        );
        assert!(here.read(&format!("{name}/replicas.csv")) == stored, "{name}");
        let longer = format!("sweep {name}.toml --replicas 30");
        let (extended, fresh) =
            (here.replicas(&longer, &name), here.replicas(&longer, &format!("{name}-fresh")));
        if name == "lockstep" {
            let added = |table: &str| {
                table.lines().skip(stored.lines().count()).map(str::to_owned).collect::<Vec<_>>()
            };
            assert!(extended.starts_with(&stored) && added(&extended) == added(&fresh));
        } else {
            assert!(extended == fresh, "{name}");
        }
    }
}

fn format_3_folders_open_and_extend() {
    let here = Scratch::new();
    here.copy("tests/fixtures/format-3", "");
    for (name, more) in [("weighted", "--replicas 60"), ("lattice", "--precision 4%")] {
        let tables =
            || ["summary", "replicas"].map(|table| here.read(&format!("{name}/{table}.csv")));
        let stored = tables();
        here.ok(&format!("report {name}"));
        assert_eq!(tables(), stored);
        let extended = here.replicas(&format!("sweep {name}.toml {more}"), name);
        assert!(extended.len() > stored[1].len() && extended.starts_with(&stored[1]), "{name}");
    }
}

fn released_graphs_traces_and_comparisons_open() {
    let here = Scratch::new();
    here.copy("tests/fixtures/released/folders", "");
    here.copy("tests/fixtures/released/inputs", "");
    let stored = here.read("graph/replicas.csv");
    for graph in ["named.txt --undirected --replicas 7", "graph/graph.csv --replicas 9"] {
        assert!(
            here.replicas(&format!("sweep --gamma 0.5 --graph file:{graph}"), "graph")
                .starts_with(&stored)
        );
    }
    for (kind, model) in [("trace", "qif"), ("compare", "hawkes")] {
        assert_eq!(here.ok(&format!("report {kind} --json")).json()["model"], model);
        assert!(here.read(&format!("{kind}/report.html")).contains("<svg"));
    }
}

fn journal_bytes(here: &Scratch, folder: &str) -> u64 {
    let size =
        |name: &String| here.path(&format!("{folder}/outcomes/{name}")).metadata().unwrap().len();
    here.names(&format!("{folder}/outcomes")).iter().map(size).sum()
}

fn signal(child: &std::process::Child, name: &str) {
    let line = format!("kill -{name} {}", child.id());
    assert!(std::process::Command::new("bash").args(["-c", &line]).status().unwrap().success());
}

/// The waits grow until a run gets to its end, so kills fall on every phase on any machine.
fn survives_kills(sweep: &str) {
    let (here, mut rng) = (Scratch::new(), rand_xoshiro::Xoshiro256StarStar::seed_from_u64(1));
    let (mut patience, mut saved, mut partial_runs) = (0.004, 0, 0);
    loop {
        let mut child = here.command(&format!("{sweep} --out killed")).spawn().unwrap();
        std::thread::sleep(Duration::from_secs_f64(patience * rng.random_range(0.5..1.5)));
        child.kill().unwrap();
        let ran = Ran::of(sweep, child.wait_with_output().unwrap());
        if ran.status.is_some() {
            ran.exits(0);
            break;
        }
        partial_runs += u32::from(journal_bytes(&here, "killed") > saved);
        (patience, saved) = (patience * 1.2, journal_bytes(&here, "killed"));
    }
    assert!(
        partial_runs >= 1 && here.read("killed/replicas.csv") == here.replicas(sweep, "unbroken")
    );
    assert_eq!(
        journal_bytes(&here, "killed") / 10_000,
        journal_bytes(&here, "unbroken") / 10_000,
        "work was repeated"
    );
}

fn kills_at_random_moments_change_no_byte() {
    survives_kills("sweep --neurons 300 --theta 0.7,1.05,1.08 --replicas 12000");
}

fn kills_on_a_device_change_no_byte() {
    survives_kills("sweep --neurons 300 --theta 1.05,1.08 --replicas 6000 --device gpu");
}

fn a_second_run_is_refused_until_the_first_is_killed() {
    let (here, sweep) = (Scratch::new(), "sweep --neurons 100 --theta 1.1 --device cpu --out x");
    let mut first = here.command(&format!("{sweep} --replicas 1e8")).spawn().unwrap();
    while journal_bytes(&here, "x") < 10_000 {
        assert_eq!(first.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    let refused = [here.run(&format!("{sweep} --replicas 1e8")), here.run("report x")];
    first.kill().unwrap();
    first.wait().unwrap();
    refused.into_iter().for_each(|ran| drop(ran.exits(2).says("in use")));
    here.ok("report x");
}

fn a_signal_leaves_a_partial_summary() {
    for (name, status) in [("INT", 130), ("TERM", 143)] {
        let (here, sweep) =
            (Scratch::new(), "sweep --neurons 500 --theta 1.05 --out x --json --replicas");
        let child = here.command(&format!("{sweep} 1e8 --device cpu")).spawn().unwrap();
        while journal_bytes(&here, "x") < 10_000 {
            std::thread::sleep(Duration::from_millis(10));
        }
        let second = here.run(&format!("{sweep} 1e8"));
        signal(&child, name);
        let point =
            &Ran::of(name, child.wait_with_output().unwrap()).exits(status).says("resumes").json()
                ["points"][0];
        second.exits(2).says("in use");
        assert_eq!(point["partial"], true);
        assert!(here.read("x/report.html").contains("partial"));
        // Exactly the first replicas, not those that happened to finish.
        let first = here.replicas(
            &format!(
                "sweep --neurons 500 --theta 1.05 --device cpu --replicas {}",
                point["replicas"]
            ),
            "first",
        );
        assert!(here.read("x/replicas.csv") == first);
    }
}

/// A limit on the size of files fails writes as a full disk does, and needs no privileges.
fn a_full_disk_loses_nothing() {
    let (here, sweep) = (Scratch::new(), "sweep --neurons 30 --theta 0.8 --replicas 30000");
    // First the journal hits the limit, then the table.
    for kibibytes in [200, 1000] {
        here.shell(&format!("trap '' XFSZ; ulimit -f {kibibytes}; lastspike {sweep} --out x"))
            .exits(3)
            .says("free space");
    }
    here.ok(&format!("{sweep} --out x")).says("resuming with the 30000 replicas");
    assert!(here.read("x/replicas.csv") == here.replicas(sweep, "roomy"));
}
