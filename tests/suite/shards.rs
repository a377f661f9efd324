//! Shards, `merge` and Slurm.

use std::time::{Duration, Instant};

use crate::harness::{Suite, tests};
use crate::program::{Scratch, column};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: merge_names_what_is_wrong, estimates_and_empty_shards_merge);
    if cfg!(unix) {
        tests!(suite, Nothing: job_scripts_keep_hostile_text_as_text);
        tests!(suite, Slurm: a_real_array_survives_a_requeue_and_a_cancellation);
    }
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
    here.run("merge a b c --out c").exits(2).says("--shard");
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

const AWKWARD: &str = "it's $(touch hacked) `touch hacked` \"100%j\"";

fn job_scripts_keep_hostile_text_as_text() {
    let here = Scratch::new();
    here.write("x.csv", "1\n2\n0.5\n");
    here.write(
        "s.toml",
        "theta = 0.9\nreplicas = 40\ninit = 'file:x.csv'\ntitle = '$(touch hacked)'",
    );
    let mut slurm = here.command("slurm s.toml --tasks 2 --out");
    assert!(
        slurm
            .args([AWKWARD, "--", &format!("--comment={AWKWARD}"), "--gres=gpu:2"])
            .output()
            .unwrap()
            .status
            .success()
    );
    let expected = here.replicas("sweep s.toml", "direct");
    here.write("x.csv", "changed after the jobs were written");

    // An sbatch that notes its arguments and runs the job at once.
    let sbatch = r#"printf '%s\n' "$@" >> "$LOG"; for i in 0 1; do SLURM_ARRAY_TASK_ID=$i bash "${@: -1}" >&2; done; echo '7;cluster'"#;
    here.shell(&format!(
        "sbatch() {{ {sbatch}; }}; export -f sbatch; LOG=$PWD/log bash it*/slurm/submit.sh"
    ))
    .exits(0);
    let log = here.read("log");
    assert!(
        log.matches(&format!("--comment={AWKWARD}\n")).count() == 2
            && log.contains("--dependency=afterok:7\n")
    );
    assert_eq!(log.matches("--gres").count(), 1, "the merge needs no GPU");
    assert!(here.read(&format!("{AWKWARD}/replicas.csv")) == expected);
    assert_eq!(here.shell("find . -name hacked").stdout, "");

    here.ok("slurm s.toml --init const:1 --neurons 9 --tasks 3 --gpu --out g");
    assert!(
        here.read("g/slurm/submit.sh").contains("--gres=gpu:1")
            && here.read("g/slurm/study.toml").contains("device = \"gpu\"")
    );
}

fn a_real_array_survives_a_requeue_and_a_cancellation() {
    let here = Scratch::new();
    let until = |what: &str, done: &dyn Fn() -> bool| {
        let deadline = Instant::now() + Duration::from_secs(120);
        while !done() {
            assert!(
                Instant::now() < deadline,
                "{what}: {}",
                here.shell("squeue; tail it*/slurm/logs/*").stdout
            );
            std::thread::sleep(Duration::from_millis(100));
        }
    };
    here.write("s.toml", "neurons = 500\ntheta = 1.05\nreplicas = 120000\n");
    let output = here
        .command("slurm s.toml --tasks 2 --submit --out")
        .args([AWKWARD, "--", "--time=10"])
        .output()
        .unwrap();
    let printed = crate::program::Ran::of("slurm", output).exits(0).stdout;
    let array = printed.split([' ', ',']).find(|word| word.parse::<u32>().is_ok()).unwrap();
    let started = |task: u32| {
        here.shell(&format!("find it*/slurm/shards-of-2/{task}/outcomes -size +2 -type f"))
            .stdout
            .contains(".bin")
    };
    until("task 0 starts", &|| started(0));
    here.shell(&format!("scontrol requeue {array}_0")).exits(0);
    until("task 1 starts", &|| started(1));
    here.shell(&format!("scancel {array}_1")).exits(0);
    let idle = || here.shell("squeue -h -n lastspike,lastspike-merge").stdout.is_empty();
    until("the requeued task ends", &idle);
    assert!(here.read(&format!("{AWKWARD}/slurm/logs/{array}_0.log")).contains("resuming with"));
    assert!(
        !here.path(&format!("{AWKWARD}/replicas.csv")).exists(),
        "the merge must wait for every task"
    );

    here.shell("bash it*/slurm/submit.sh").exits(0);
    until("the merge ends", &idle);
    assert!(
        here.read(&format!("{AWKWARD}/replicas.csv"))
            == here.replicas("sweep s.toml --device cpu", "direct")
    );
}
