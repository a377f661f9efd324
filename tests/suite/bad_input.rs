//! Bad input gets exit 2 and a message that names the flag, before any work or file.

use crate::harness::{Suite, tests};
use crate::program::Scratch;

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: bad_values_are_refused, bad_folders_are_refused, a_run_that_could_never_end_is_refused);
}

fn bad_values_are_refused() {
    let here = Scratch::new();
    let refused = |flags: &str, named: &str| {
        let base = [("--neurons", "50"), ("--theta", "0.9")]
            .into_iter()
            .filter(|(flag, _)| !flags.contains(flag));
        let base: String = base
            .filter(|(flag, _)| !(*flag == "--theta" && named == "--gamma"))
            .map(|(flag, value)| format!("{flag} {value} "))
            .collect();
        let ran =
            here.run(&format!("sweep {base} {flags} --out x")).exits(2).says(named).says("hint:");
        assert!(ran.stdout.is_empty() && here.names("").is_empty(), "{flags}");
    };
    for flag in [
        "neurons",
        "kappa",
        "theta",
        "gamma",
        "mu",
        "rho",
        "replicas",
        "t-max",
        "dt",
        "threads",
        "max-spikes",
    ] {
        for value in ["0", "-1", "nan", "inf", "1e999", "abc", "1,05"] {
            refused(&format!("--engine lockstep --{flag} {value}"), &format!("--{flag}"));
        }
    }
    for (flags, named) in [
        ("--theta 2", "--theta"),
        ("--theta 0.5,2.3", "raise --kappa"),
        ("--theta 1,05", "decimal comma"),
        ("--theta 1,1", "decimal comma"),
        ("--theta 1 --gamma 1", "--theta and --gamma"),
        ("--theta 1.1:0.6:0.1", "backward"),
        ("--theta 0.6:1.1:0", "--theta"),
        ("--theta 0.6:1.1", "start:end:step"),
        ("--theta 0.1:1:1e-12", "limit"),
        ("--theta 0.1:1:0.001 --neurons 10:1000:1", "limit"),
        ("--kappa 50", "--kappa"),
        ("--neurons 2.5", "whole"),
        ("--neurons 2e9", "--neurons"),
        ("--neurons 2e8 --engine events", "--neurons"),
        ("--neurons 1e7 --engine lockstep", "--neurons"),
        ("--replicas 2e9", "--replicas"),
        ("--seed -1", "--seed"),
        ("--dt 0.1", "--engine lockstep"),
        ("--dt 5 --engine lockstep", "--dt"),
        ("--engine fast", "--engine"),
        ("--engine events --device gpu", "CPU only"),
        ("--device cpu --adapter 0", "--adapter"),
        ("--init normal:1", "--init"),
        ("--init const:-1", "--init"),
        ("--init uniform:2:1", "--init"),
        ("--init exp:0", "--init"),
        ("--init active:51", "--init"),
        ("--init file:absent.csv", "absent.csv"),
        ("--init const:1e6 --engine tokens", "--engine events"),
        ("--shard 3/3", "--shard"),
        ("--title", "--title"),
    ] {
        if flags == "--title" {
            here.run("sweep --neurons 50 --theta 1 --title --json").exits(2).says(named);
        } else {
            refused(flags, named);
        }
    }
    here.run("sweep --theta 1").exits(2).says("--neurons");
    here.run("sweep --neurons 5").exits(2).says("--theta");
    here.run("compare --replicas 5").exits(2).says("--replicas");
}

fn bad_folders_are_refused() {
    let here = Scratch::new();
    here.write("thesis/chapter.tex", "mine");
    for (out, cause) in [
        ("thesis", "holds something else"),
        ("thesis/chapter.tex", "cannot be written"),
        ("thesis/chapter.tex/x", "cannot be written"),
    ] {
        for command in ["sweep", "compare --device cpu"] {
            here.run(&format!("{command} --neurons 50 --theta 1 --out {out}"))
                .exits(2)
                .says("--out")
                .says(cause);
        }
    }
    assert_eq!(
        (here.names("thesis"), here.read("thesis/chapter.tex")),
        (vec!["chapter.tex".into()], "mine".into())
    );
    here.run("report thesis").exits(2).says("study.json");
}

fn a_run_that_could_never_end_is_refused() {
    let here = Scratch::new();
    for line in ["sweep --max-spikes 1e99", "sweep --t-max 1e60", "compare --device cpu"] {
        here.run(&format!("{line} --neurons 1000 --gamma 1 --out x"))
            .exits(2)
            .says("1.2e51 spikes")
            .says("--t-max");
    }
    assert!(here.names("").is_empty());
    assert_eq!(
        here.points("sweep --neurons 1000 --gamma 1 --t-max 5 --replicas 10")[0]["censored"],
        10
    );
}
