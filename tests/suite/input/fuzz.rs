//! Mutated input of every kind gives a result or an error, never a panic or a hang.
//!
//! The mutations are seeded. `LASTSPIKE_FUZZ=ROUNDS` takes more of them than the usual 150.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256StarStar;

use crate::support::harness::{Suite, tests};
use crate::support::program::{Ran, Scratch};

pub fn add(suite: &mut Suite) {
    if cfg!(target_os = "linux") {
        tests!(suite, Nothing: flags_and_study_files, tables_and_graphs, result_folders);
    }
}

const PIECES: &str = "0|-1|1e-300|1e300|4294967295|4294967296|1e-9|0.5|2|null|nan|\"|'|,|;|:|x|.|[|]|{|}|\n|\t| |#|=|é|\0|\u{feff}";

fn mutate(original: &[u8], rng: &mut Xoshiro256StarStar) -> Vec<u8> {
    let (mut bytes, pieces): (_, Vec<&str>) = (original.to_vec(), PIECES.split('|').collect());
    for _ in 0..rng.random_range(1..3) {
        let at = rng.random_range(0..=bytes.len());
        let number =
            bytes[at..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
        let end =
            (at + if rng.random() { number } else { rng.random_range(0..4) }).min(bytes.len());
        bytes.splice(at..end, pieces[rng.random_range(0..pieces.len())].bytes());
    }
    bytes
}

/// What a run may do when its input has been mutated.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    MustEnd,
    /// A mutation can ask for much work. Such a run is interrupted, and must answer that.
    MayBeLong,
}

/// Each case is a file, its sound content, and a command that reads it. Memory is capped.
fn survive(here: &Scratch, run: Run, cases: &[(&str, &[u8], &str)]) {
    let rounds = std::env::var("LASTSPIKE_FUZZ").map_or(150, |rounds| rounds.parse().unwrap());
    let mut rng = Xoshiro256StarStar::seed_from_u64(1);
    // A command that is refused even on sound input would never reach the code behind its checks.
    for (name, sound, line) in cases {
        here.write(name, sound);
        here.ok(line);
    }
    let mut faults = Vec::new();
    let seconds = if run == Run::MayBeLong { 1 } else { 60 };
    for (name, sound, line) in cases.iter().cycle().take(rounds) {
        let mutated = mutate(sound, &mut rng);
        here.write(name, &mutated);
        let capped = format!(
            "ulimit -v 6000000; timeout --preserve-status -k 20 {seconds} {} {line} --quiet",
            crate::support::program::PROGRAM
        );
        let output = std::process::Command::new("bash")
            .args(["-c", &capped])
            .current_dir(here.path(""))
            .output()
            .unwrap();
        match output.status.code() {
            Some(0 | 2 | 3) => drop(Ran::of(line, output)),
            Some(143) if run == Run::MayBeLong => drop(Ran::of(line, output)),
            status => faults.push(format!(
                "{line}: {status:?}\n{}\n{}",
                String::from_utf8_lossy(&mutated),
                String::from_utf8_lossy(&output.stderr)
            )),
        }
        here.write(name, sound);
        // Or an earlier round's study would be refused as a different one, before any writing.
        let _ = std::fs::remove_dir_all(here.path("out"));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn flags_and_study_files() {
    survive(&Scratch::new(), Run::MayBeLong, &[
        ("s.toml", b"neurons='9:12:3'\ntheta=[0.5,1.2]\nmu=2\ninit='uniform:0:2'\nreplicas=4\nt_max=3\nshard='0/2'", "sweep s.toml"),
        ("s.toml", b"graph='lattice:3x3'\ngamma=1\nrate='power:2'\nrewire=1\nreplicas=4\nt_max=3\nengine='lockstep'", "sweep s.toml"),
        ("s.toml", b"graph=['tree:2:2','small-world:0.5','scale-free']\nneurons=9\nkappa=4\ngamma=1\nmu=2\nrho=1\nreplicas=4\nt_max=3", "sweep s.toml"),
        ("s.toml", b"graph='ring'\nneurons=9\nrate='table:1,0,2'\nleak='decrement'\ninit='const:2'\ngamma=1\nmu=2\nreplicas=4\nt_max=3", "sweep s.toml"),
        ("s.toml", b"neurons=9\nrate='sigmoid:2:3'\nleak='reset'\ntheta=0.5\nmu=2\nrho=1\nreplicas=4\nt_max=3", "sweep s.toml"),
        ("s.toml", b"graph='ring'\nneurons='5:9:x1.3'\ngamma=2\nmu=1\ninit='active:1'\nprecision='20%'\nmax_effort=1e7", "sweep s.toml"),
        ("s.toml", b"neurons=9\ngamma=1\nmu=2\nrho=1\nrate='power:2'\ninit='exp:1'\nmethod='splitting'\nmax_effort=1e7", "sweep s.toml"),
        ("s.toml", b"neurons=9\ngamma=1\nmu=2\nrho=1\nleak='reset'\nreplicas=20\nburn_in=2\nt_end=5", "quasi-stationary s.toml"),
        ("s.toml", b"neurons=9\nkappa=2\nkappa_law='poisson'\nrho=1\nrho_law='uniform'\ngamma=1\ninit='exp:1'\nt_end=2\nreplicas=2", "trace sparse s.toml"),
        ("s.toml", b"weights=[[0,-1],[1,0]]\norder=[1,2]\nneurons=5\ndecay=1\nt_end=2\nreplicas=1", "trace hawkes s.toml"),
        ("s.toml", b"rates=[3,1,0.1]\nreach=[0,0,1]\nwindow=1\nsamples=9", "sample threshold s.toml"),
    ]);
}

fn tables_and_graphs() {
    survive(
        &Scratch::new(),
        Run::MayBeLong,
        &[
            (
                "x",
                b"neuron;potential\n1;0,5\n2;2\n3;\"1\"\n",
                "sweep --gamma 1 --replicas 2 --t-max 1 --init file:x",
            ),
            (
                "x",
                b"from,to,weight\n1,2,0.5\n2,3,1\n3,1,2\n",
                "sweep --gamma 1 --replicas 2 --t-max 1 --graph file:x",
            ),
            (
                "x",
                b"a b {'weight': 2}\nb c {}\nd\n",
                "sweep --gamma 1 --replicas 2 --t-max 1 --engine lockstep --graph file:x",
            ),
        ],
    );
}

fn result_folders() {
    let (here, sweep) =
        (Scratch::new(), "sweep --neurons 9 --theta 1.1 --replicas 5 --engine lockstep --out x");
    here.ok(sweep);
    let journal = format!("x/outcomes/{}", here.names("x/outcomes")[0]);
    let manifest =
        serde_json::from_str::<serde_json::Value>(&here.read("x/study.json")).unwrap().to_string();
    let (manifest, records) = (manifest.as_bytes(), &std::fs::read(here.path(&journal)).unwrap());
    survive(
        &here,
        Run::MustEnd,
        &[
            ("x/study.json", manifest, "report x"),
            ("x/study.json", manifest, "merge x --out out"),
            (&journal, records, "report x"),
            (&journal, records, "merge x --out out"),
        ],
    );
    here.copy("tests/fixtures/format-2/square", "y");
    let planned =
        serde_json::from_str::<serde_json::Value>(&here.read("y/study.json")).unwrap().to_string();
    let cases =
        ["report y", "merge y --out merged"].map(|line| ("y/study.json", planned.as_bytes(), line));
    survive(&here, Run::MustEnd, &cases);
}
