//! Shards and `merge`.

use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, column};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: merge_names_what_is_wrong, estimates_and_empty_shards_merge);
}

fn merge_names_what_is_wrong() {
    let (here, sweep) = (Scratch::new(), "sweep --neurons 30 --theta 0.8 --replicas 100");
    for (out, rest) in [
        ("a", "0/3"),
        ("b", "1/3"),
        ("c", "2/3"),
        ("b2", "1/3"),
        ("seed", "2/3 --seed 9"),
        ("half", "1/2"),
    ] {
        let table = here.replicas(&format!("{sweep} --shard {rest}"), out);
        assert!(out == "half" || (33..=34).contains(&column::<u32>(&table, "replica").len()));
    }
    here.run("merge a c --out x").exits(2).says("shard 1/3 is missing");
    here.run("merge a b b2 c --out x").exits(2).says("shard 1/3 is a duplicate").says("b2");
    here.run("merge a b seed --out x").exits(2).says("seed is foreign").says("--seed is 9");
    here.run("merge a half c --out x").exits(2).says("half is foreign");
    here.run("merge a b c --out c").exits(2).says("one of the folders to merge");
    std::fs::remove_dir_all(here.path("b2/outcomes")).unwrap();
    here.write(
        "b2/study.json",
        here.read("b2/study.json").replace(r#""finished": 33"#, r#""finished": 0"#),
    );
    here.run("merge a b2 c --out x").exits(2).says("shard 1/3 in b2 is incomplete");
    assert!(!here.path("x").exists());
}

fn estimates_and_empty_shards_merge() {
    let (here, sweep) = (Scratch::new(), "sweep --neurons 300 --theta 0.8,1.4,1.5 --replicas 2");
    (0..3).for_each(|shard| drop(here.ok(&format!("{sweep} --shard {shard}/3 --out s{shard}"))));
    // A second merge into the same folder changes nothing.
    here.ok("merge s0 s1 s2 --out merged");
    let (merged, whole) = (here.points("merge s0 s1 s2 --out merged"), here.points(sweep));
    for key in ["replicas", "mean", "log10_mean_estimate", "partial"] {
        assert!(
            merged.iter().map(|point| &point[key]).eq(whole.iter().map(|point| &point[key])),
            "{key}"
        );
    }
}
