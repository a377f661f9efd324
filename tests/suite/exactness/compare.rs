//! The `compare` command.

use crate::support::harness::{Suite, tests};
use crate::support::program::{ROOT, Scratch, real};

pub fn add(suite: &mut Suite) {
    tests!(suite, Gpu: the_default_comparison_passes, a_long_step_fails_and_the_default_step_passes);
    tests!(suite, Nothing: censored_samples_are_compared, degenerate_samples_pass, the_stated_power_is_real, one_verdict_covers_several_engines, the_json_is_documented);
}

fn the_default_comparison_passes() {
    let ran = Scratch::new().ok("compare").prints("PASS").prints("could have seen").prints("█");
    ran.prints("subject (lockstep)")
        .prints("reference (events)")
        .prints("Kolmogorov")
        .prints("chi-square");
}

fn a_long_step_fails_and_the_default_step_passes() {
    let (here, line) = (Scratch::new(), "compare --neurons 64 --theta 1.1 --replicas 20000");
    here.run(&format!("{line} --dt 0.4")).exits(1).prints("MISMATCH");
    here.ok(line);
}

fn one_verdict_covers_several_engines() {
    let line = "compare --device cpu --engine tokens,lockstep --neurons 64 --theta 1.1 --replicas 20000 --dt 0.4";
    let here = Scratch::new();
    let json = here.run(&format!("{line} --json --out x")).exits(1).json();
    let results = json["points"].as_array().unwrap().iter();
    let results =
        results.map(|point| format!("{} {}", point["subject"]["engine"], point["passed"]));
    assert_eq!(Vec::from_iter(results), [r#""tokens" true"#, r#""lockstep" false"#]);
    assert_eq!(here.names("x/figures").len(), 4);
}

fn the_json_is_documented() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/compare.md")).unwrap();
    let json = Scratch::new().ok("compare --device cpu --neurons 9 --theta 0.5 --json").json();
    let point = &json["points"][0];
    for key in
        [&json, point, &point["tests"][0]].iter().flat_map(|part| part.as_object().unwrap().keys())
    {
        assert!(page.contains(&format!("`{key}`")), "{key}");
    }
}

fn censored_samples_are_compared() {
    let (here, line) = (
        Scratch::new(),
        "compare --device cpu --neurons 64 --theta 1.1 --replicas 20000 --t-max 30.03",
    );
    let point = &here.points(line)[0];
    assert!(real(&point["subject"]["censored"]) > 10_000.0 && point["subject"]["mean"].is_null());
    here.run(&format!("{line} --dt 0.6")).exits(1);
    // At N = 3 a step holds a few per cent of the law, which must not pass for a difference.
    here.ok("compare --device cpu --neurons 3 --theta 0.5 --replicas 200000");
}

fn degenerate_samples_pass() {
    let here = Scratch::new();
    here.ok("compare --device cpu --init const:0 --replicas 100 --out silent");
    here.ok(
        "compare --device cpu --neurons 200 --theta 1.8 --t-max 2 --replicas 200 --out censored",
    );
    let point = &here.points("compare --engine events --neurons 20 --theta 1")[0];
    assert_ne!(
        point["subject"]["mean"], point["reference"]["mean"],
        "the two sides must be independent"
    );
}

/// A step of 0.4 lengthens this life by 11 %, and 4000 replicas claim to see about 9 %.
fn the_stated_power_is_real() {
    let here = Scratch::new();
    let run = |seed| {
        here.run(&format!("compare --device cpu --neurons 64 --theta 1.1 --dt 0.4 --against tokens --seed {seed} --json")).json()
    };
    let runs: Vec<_> = (0..20).map(run).collect();
    assert!(
        runs.iter().all(|run| (0.08..0.11).contains(&real(&run["points"][0]["detectable_mean"])))
    );
    assert!(runs.iter().filter(|run| run["passed"] == false).count() >= 16);
}
