//! Bad input gets exit 2 and a message that names the flag, before any work or file.

use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, real};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: bad_values_are_refused, bad_folders_are_refused, a_run_that_could_never_end_is_refused, errors_blame_no_flag_that_was_not_given, no_flag_is_ignored_in_silence);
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

fn errors_blame_no_flag_that_was_not_given() {
    let here = Scratch::new();
    let ring = "sweep --graph ring --neurons 9 --replicas 3 --out x";
    here.ok(&format!("{ring} --gamma 1"));
    for (line, cause, fix) in [
        (&*format!("{ring} --gamma 1 --mu 0.5,1"), "follows the least --mu", "--t-max 1000"),
        (&format!("{ring} --gamma 2"), "--gamma differs", "--out"),
        ("sweep --neurons 9 --gamma 1 --replicas 3 --out x", "its model is", "--out"),
        (
            "sweep --neurons 9 --theta 1 --init const:1e6 --engine lockstep",
            "fire so fast",
            "--engine events",
        ),
        ("sweep --neurons 2 --theta 1", "kappa = 2, its value when none is given", "--kappa"),
        (
            "sweep --neurons 9 --theta 1 --rate power:2 --device gpu",
            "CPU only",
            "--engine lockstep",
        ),
        ("sweep --neurons 9 --theta 1 --mu 1e-300", "must be from 1e-100 to 1e100", "--mu"),
        ("trace kuramoto --coupling 100", "dt = 0.01, its value when none is given", "--dt"),
        ("trace kuramoto --t-end 0.001", "--t-end 0.001 is shorter", "--dt"),
        ("trace kuramoto --dt 1e-7 --sample-every 1e-7", "limit", "--sample-every"),
        ("trace threshold --neurons 4", "round the ring", "--reach"),
        ("trace qif --input-on 50", "would end at 40", "--input-off"),
    ] {
        let ran = here.run(line).exits(2);
        let (blame, hint) = ran.stderr.split_once("error:").unwrap().1.split_once("hint:").unwrap();
        assert!(blame.contains(cause) && hint.contains(fix), "{line}\n{}", ran.stderr);
        // What describes the folder's own study is no blame.
        let blame = blame.split("its model is").next().unwrap();
        let mut flags = blame.split([' ', ',', '(']).filter(|word| word.starts_with("--"));
        assert!(flags.all(|flag| line.contains(flag)), "{line}\n{blame}");
    }
    here.ok(&format!("{ring} --gamma 1 --mu 0.5,1 --t-max 1000"))
        .says("resuming with the 3 replicas");
    for (line, over) in
        [("threshold --t-end 5", [2.0, 5.0]), ("galves-locherbach --steps 500", [250.0, 500.0])]
    {
        let point = &here.points(&format!("trace {line} --neurons 9"))[0];
        assert_eq!(
            (&point["averaged_over"], real(&point["burn_in"])),
            (&over.as_slice().into(), over[0])
        );
    }
    here.run("trace threshold --t-end 5 --burn-in 100").exits(2).says("--burn-in 100");
}

fn no_flag_is_ignored_in_silence() {
    let here = Scratch::new();
    here.write("g.txt", "0 1\n1 2\n2 0\n0 2\n");
    let on_a_graph = "trace galves-locherbach --steps 9 --graph file:g.txt";
    here.run(&format!("{on_a_graph} --mean-degree 1,20"))
        .exits(2)
        .says("--mean-degree has no meaning");
    here.run(&format!("{on_a_graph} --neurons 2")).exits(2).says("--neurons 2 does not fit");
    here.run(&format!("{on_a_graph} --neurons 4,5")).exits(2).says("--neurons 5 does not fit");
    assert_eq!(here.points(&format!("{on_a_graph} --neurons 4"))[0]["mean_degree"], 1.0);
    assert_eq!(here.points(on_a_graph)[0]["mean_degree"], 4.0 / 3.0);

    for (line, idle) in [
        ("sweep --neurons 9 --theta 1 --t-max 5", "--max-spikes 10"),
        ("sweep --neurons 9 --theta 1", "--title x"),
        ("bench --neurons 9 --engine events --seconds 0.001 --device cpu", "--adapter 0"),
        ("trace kuramoto --t-end 1 --freq-law identical", "--freq-width 1"),
        ("trace kuramoto --t-end 1 --neurons 2 --phases 0,1", "--r-init 0.5"),
        ("trace kuramoto --t-end 1", "--seed 2"),
        ("trace qif --t-end 0.1", "--input-omega 1"),
        ("trace qif --t-end 0.1 --input sine", "--input-on 1"),
        ("compare qif --t-end 0.1 --input none --device cpu", "--input-amp 1"),
        ("trace hawkes --t-end 1 --rate-fn linear --weights 0.5 --bias 1", "--rate-max 3"),
        ("trace threshold --t-end 2", "--window 2"),
        ("sample threshold --samples 9", "--reach 1,0,1,2"),
        ("theory hawkes", "--neurons 5"),
        ("theory threshold --window 0", "--t-end 500"),
    ] {
        let warning = format!("warning: {} has no effect", idle.split(' ').next().unwrap());
        assert_eq!(
            here.ok(&format!("{line} {idle} --quiet")).stderr.matches(&warning).count(),
            1,
            "{line} {idle}"
        );
        assert!(!here.ok(line).stderr.contains("no effect"), "{line}");
    }
}
