//! No command harms an input or an earlier result, and none leaves results of two runs side by side.

use crate::support::harness::{Suite, tests};
use crate::support::program::Scratch;

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing:
        a_failed_trace_keeps_the_earlier_run_apart,
        another_programs_folder_is_not_taken_for_ours,
        inputs_inside_the_folder_are_spared,
        a_figure_that_no_longer_applies_goes,
    );
    tests!(suite, Gpu: a_failed_comparison_leaves_no_old_verdict);
    if cfg!(target_os = "linux") {
        tests!(suite, Nothing:
            merge_never_writes_to_what_it_reads,
            a_merge_that_fails_loses_nothing,
            every_command_respects_the_lock,
            a_file_system_without_locks_is_named,
            a_failing_standard_output_leaves_a_whole_folder,
        );
    }
}

const SWEEP: &str = "sweep --neurons 30 --theta 0.8";
const TRACE: &str = "trace hawkes --rate-fn linear --bias 1 --neurons 5 --t-end 30";

fn merge_never_writes_to_what_it_reads() {
    let here = Scratch::new();
    let table = here.replicas(&format!("{SWEEP} --graph lattice:30 --replicas 50"), "x");
    here.shell("ln -s x link; cp -al x hard").exits(0);
    let before = here.contents("x");
    for out in ["x", "x/", "./x", "x/../x", "link", "absent/../x", "x/figures/.."] {
        here.run(&format!("merge x --out {out}")).exits(2).says("one of the folders to merge");
        here.run(&format!("merge link --out {out}")).exits(2).says("one of the folders to merge");
    }
    // Hard links share the lock as well.
    here.run("merge x --out hard").exits(2).says("in use");
    std::fs::remove_file(here.path("hard/.lock")).unwrap();
    assert!(here.replicas("merge x", "hard") == table);
    assert!(here.contents("x") == before && here.names("") == ["hard", "link", "x"]);
}

fn a_merge_that_fails_loses_nothing() {
    let here = Scratch::new();
    let table = here.replicas(&format!("{SWEEP} --replicas 500"), "whole");
    (0..2).for_each(|at| {
        drop(here.ok(&format!("{SWEEP} --replicas 30000 --shard {at}/2 --out s{at}")))
    });
    here.shell("trap '' XFSZ; ulimit -f 200; lastspike merge s0 s1 --out whole").exits(3);
    assert_eq!(here.points("report whole")[0]["replicas"], 500);
    assert!(here.read("whole/replicas.csv") == table);
    assert!(
        here.replicas("merge s0 s1", "whole")
            == here.replicas(&format!("{SWEEP} --replicas 30000"), "direct")
    );
    assert_eq!(here.names("whole/outcomes").len(), 1);
}

fn every_command_respects_the_lock() {
    let here = Scratch::new();
    here.write("s.toml", "neurons = 30\ntheta = 0.8\nreplicas = 20");
    here.ok("sweep s.toml --out x");
    here.ok("sweep s.toml --out other");
    here.ok(&format!("{TRACE} --weights 0.5 --out t"));
    for (folder, line) in [
        ("x", "sweep s.toml --replicas 30 --out x"),
        ("x", "report x"),
        ("x", "merge other --out x"),
        ("x", "merge x --out y"),
        ("x", "slurm s.toml --tasks 2 --out x"),
        ("t", "report t"),
        ("t", &format!("{TRACE} --weights 0.4 --out t")),
    ] {
        let before = here.contents(folder);
        here.shell(&format!("flock {folder}/.lock lastspike {line}")).exits(2).says("in use");
        assert!(here.contents(folder) == before, "{line}");
    }
}

fn a_file_system_without_locks_is_named() {
    let here = Scratch::new();
    here.write(
        "flock.c",
        "#include <errno.h>\nint flock(int f, int o) { errno = ENOLCK; return -1; }",
    );
    here.shell(&format!("cc -shared -fPIC flock.c -o flock.so; LD_PRELOAD=./flock.so lastspike {SWEEP} --quiet --out x"))
        .exits(0)
        .says("x cannot be locked");
}

fn a_failed_trace_keeps_the_earlier_run_apart() {
    let here = Scratch::new();
    let printed = here.ok(&format!("{TRACE} --weights 0.5 --out x --json")).json();
    assert_eq!(here.ok("report x --json").json(), printed);
    let mut good = here.contents("x");
    good.remove(".lock");
    // The second failure must not push the good run out.
    for _ in 0..2 {
        here.run(&format!("{TRACE} --weights 3 --out x"))
            .exits(2)
            .says("diverged")
            .says("earlier-run");
        assert_eq!(
            here.names("x"),
            [".lock", "earlier-run", "figures", "raster.csv", "trace.csv", "trace.json"]
        );
        assert!(
            here.names("x/figures").is_empty()
                && here.read("x/trace.json").contains(r#""partial": true"#)
        );
        assert!(here.contents("x/earlier-run") == good);
    }
    here.run("report x").exits(2).says("did not finish").says("earlier-run");
    assert_eq!(here.ok("report x/earlier-run --json").json(), printed);
    here.write("x/notes.txt", "mine");
    here.write("x/figures/mine.svg", "mine");
    here.ok(&format!("{TRACE} --weights 0.4 --out x"));
    assert!(!here.path("x/earlier-run").exists() && here.read("x/notes.txt") == "mine");
    here.ok(&format!("{TRACE} --weights 0.3 --out x"));
    assert!(!here.path("x/earlier-run").exists() && here.read("x/figures/mine.svg") == "mine");
}

fn a_failed_comparison_leaves_no_old_verdict() {
    for line in ["compare --neurons 9 --theta 0.5 --replicas 100", "compare qif --t-end 1"] {
        let here = Scratch::new();
        here.ok(&format!("{line} --out x"));
        let verdict = here.read("x/compare.json");
        here.run(&format!("LASTSPIKE_DRILL=watchdog {line} --out x")).exits(3);
        assert!(
            !here.read("x/compare.json").contains("passed") && !here.path("x/report.html").exists()
        );
        assert!(here.read("x/earlier-run/compare.json") == verdict);
    }
}

fn another_programs_folder_is_not_taken_for_ours() {
    let here = Scratch::new();
    here.write("x/trace.json", r#"{"traceEvents": []}"#);
    here.write("x/summary.csv", "mine");
    let before = here.contents("x");
    here.run(&format!("{TRACE} --weights 0.5 --out x")).exits(2).says("holds something else");
    assert!(here.contents("x") == before);
}

fn inputs_inside_the_folder_are_spared() {
    let (here, graph) = (Scratch::new(), "# my notes\nash birch\nbirch ash\n");
    here.write("g.txt", graph);
    here.ok("sweep --graph file:g.txt --gamma 1 --replicas 5 --out x");
    here.write("x/graph.csv", graph);
    here.ok("sweep --graph file:x/graph.csv --gamma 1 --replicas 9 --out x");
    assert_eq!(here.read("x/graph.csv"), graph);

    let trace = "trace sparse --gamma 1 --t-end 1 --out t --graph";
    here.ok(&format!("{trace} file:g.txt"));
    here.write("t/tagged.csv", graph);
    here.run(&format!("{trace} file:x/../t/tagged.csv")).exits(2).says("write over the input");
    assert_eq!(here.read("t/tagged.csv"), graph);
}

fn a_figure_that_no_longer_applies_goes() {
    let here = Scratch::new();
    here.ok("sweep --neurons 100 --theta 0.5,0.6 --replicas 2 --out x");
    for stale in ["sampled.svg", "transition.pdf"] {
        let path = format!("x/figures/mean-against-theta-{stale}");
        here.write(&path, "of an earlier run");
        here.ok("report x");
        assert!(!here.path(&path).exists());
    }
}

fn a_failing_standard_output_leaves_a_whole_folder() {
    let here = Scratch::new();
    for (line, out) in [(SWEEP, "x"), (&format!("{TRACE} --weights 0.5"), "t")] {
        here.shell(&format!("lastspike {line} --out {out} > /dev/full")).exits(3);
        assert!(here.path(&format!("{out}/report.html")).exists());
    }
}
