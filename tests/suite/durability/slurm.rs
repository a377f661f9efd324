//! The scripts of `slurm`, under a stand-in for `sbatch` and under a real Slurm.

use std::time::{Duration, Instant};

use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, column};

pub fn add(suite: &mut Suite) {
    if cfg!(unix) {
        tests!(suite, Nothing: job_scripts_keep_hostile_text_as_text, each_job_gets_its_own_options, a_task_uses_the_cores_that_it_has, the_merge_draws_the_figures_that_were_asked_for, the_jobs_copies_are_not_written_over_as_inputs);
        tests!(suite, Gpu: a_task_never_takes_a_card_that_is_not_its_own);
        tests!(suite, Slurm: a_real_array_survives_a_requeue_and_a_cancellation, a_real_merge_waits_for_the_tasks_whatever_they_wait_for, a_refused_array_names_the_limit, a_real_array_reaches_a_precision_and_then_a_finer_one);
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
    let printed = crate::support::program::Ran::of("slurm", output).exits(0).stdout;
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
    let idle = || {
        here.shell(&format!("squeue -h -o %Z | grep -F {}", here.path("").display()))
            .stdout
            .is_empty()
    };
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

fn with_a_study() -> Scratch {
    let here = Scratch::new();
    here.write("s.toml", "neurons = 9\ntheta = 0.9\nreplicas = 40\n");
    here
}

fn each_job_gets_its_own_options() {
    let here = with_a_study();
    let options = "--gres=lscratch:10 --dependency=afterok:3 --array=0-1%1 -p gpu --time 5 -c 4";
    let ran = here.ok(&format!(
        "slurm s.toml --tasks 2 --gpu --merge-option=--partition=cpu --out x -- {options}"
    ));
    assert!(!ran.stderr.contains("warning"));
    let sbatch =
        r#"sbatch() { echo "$* [${SBATCH_GPUS-}]" >> ../../log; echo 7; }; export -f sbatch"#;
    here.shell(&format!("{sbatch}; SBATCH_GPUS=1 bash x/slurm/submit.sh")).exits(0);
    let log = here.read("log");
    let (array, merge) = log.split_once('\n').unwrap();
    assert!(array.ends_with(".log --dependency=afterok:3 --array=0-1%1 -p gpu --time 5 -c 4 --gres=lscratch:10,gpu:1 array.sh [1]"), "{array}");
    assert!(
        merge.contains("--dependency=afterok:7 ")
            && merge.ends_with(".log --time 5 --partition=cpu merge.sh []\n"),
        "{merge}"
    );

    here.ok("slurm s.toml --tasks 4 --out x -- --array=2").says("differs from the tasks 0-3");
    here.ok("slurm s.toml --tasks 2 --device gpu --out x").says("add --gpu");
    here.ok("slurm s.toml --tasks 2 --device cpu --gpu --out x").says("--device has no effect");
}

fn a_task_uses_the_cores_that_it_has() {
    let here = with_a_study();
    for (out, variables, threads) in
        [("a", "SLURM_CPUS_ON_NODE=6", 6), ("b", "SLURM_CPUS_ON_NODE=6 SLURM_CPUS_PER_TASK=3", 3)]
    {
        here.ok(&format!("slurm s.toml --tasks 1 --out {out}"));
        here.shell(&format!("{variables} SLURM_ARRAY_TASK_ID=0 {out}/slurm/array.sh"))
            .exits(0)
            .says(&format!("{threads} threads"));
    }
}

fn the_merge_draws_the_figures_that_were_asked_for() {
    let here = with_a_study();
    here.ok("slurm s.toml --tasks 1 --figures pdf --figure-size column --out x");
    here.shell("SLURM_ARRAY_TASK_ID=0 x/slurm/array.sh; x/slurm/merge.sh").exits(0);
    assert_eq!(here.names("x/figures").iter().filter(|name| name.ends_with(".pdf")).count(), 2);
}

fn the_jobs_copies_are_not_written_over_as_inputs() {
    let here = Scratch::new();
    here.write("g.adjlist", "1 2 3\n2 3 1\n3 1 2\n");
    here.write("s.toml", "graph = 'file:g.adjlist'\ngamma = 1\nreplicas = 4\n");
    here.ok("slurm s.toml --tasks 1 --out x").says("6 directed edges");
    here.shell("SLURM_ARRAY_TASK_ID=0 x/slurm/array.sh; x/slurm/merge.sh").exits(0);
    here.ok("slurm x/slurm/study.toml --tasks 2 --out x");
    let before = here.contents("x");
    here.run("slurm x/slurm/study.toml --tasks 2 --replicas 9 --out x")
        .exits(2)
        .says("write over the input");
    assert!(here.contents("x") == before);
}

fn a_task_never_takes_a_card_that_is_not_its_own() {
    let here = with_a_study();
    here.ok("slurm s.toml --tasks 1 --gpu --out x");
    let task = |variables: &str| {
        here.shell(&format!("SLURM_JOB_ID=1 SLURM_ARRAY_TASK_ID=0 {variables} x/slurm/array.sh"))
    };
    if lastspike::adapters()[0].kind == lastspike::AdapterKind::Software {
        task("SLURM_JOB_GPUS=0 CUDA_VISIBLE_DEVICES=0").exits(3).says("only a software adapter");
    } else {
        task("").exits(3).says("no GPU");
    }
    assert!(!here.path("x/slurm/shards-of-1/0").exists());
}

fn a_real_merge_waits_for_the_tasks_whatever_they_wait_for() {
    let here = with_a_study();
    let held = here.shell("sbatch --parsable --hold --wrap=true").exits(0).stdout;
    let options = format!("--dependency=afterok:{} --array=0-2%1", held.trim());
    let printed = here.ok(&format!("slurm s.toml --tasks 3 --submit --out x -- {options}")).stdout;
    let jobs: Vec<&str> =
        printed.split([' ', ',', '\n']).filter(|word| word.parse::<u32>().is_ok()).collect();
    let merge = here.shell(&format!("squeue -h -r -j {} -o '%K %E'", jobs[1])).stdout;
    assert!(
        merge.starts_with(&format!("N/A afterok:{}_", jobs[0])) && merge.lines().count() == 1,
        "{merge}"
    );
    here.shell(&format!("scontrol release {held} timeout 300 bash -c 'until [[ -f x/report.html ]]; do sleep 0.2; done'")).exits(0);
    assert!(here.read("x/replicas.csv") == here.replicas("sweep s.toml", "direct"));
}

fn a_refused_array_names_the_limit() {
    with_a_study()
        .run("slurm s.toml --tasks 2000 --submit --out x")
        .exits(3)
        .says("MaxArraySize is 1001");
}

fn a_real_array_reaches_a_precision_and_then_a_finer_one() {
    let here = Scratch::new();
    here.write("s.toml", "graph = 'lattice:5x5'\ntheta = [1.1, 1.7]\n");
    for precision in ["--precision 10%", "--precision 4%"] {
        let lifetimes = |out: &str| {
            let table = std::fs::read_to_string(here.path(&format!("{out}/summary.csv")));
            table.map_or(Vec::new(), |table| column::<f64>(&table, "log10_lifetime"))
        };
        here.ok(&format!("sweep s.toml {precision} --out direct"));
        here.ok(&format!("slurm s.toml {precision} --tasks 2 --submit --out x"));
        let deadline = Instant::now() + Duration::from_secs(180);
        // The merge lets go of the folder once it has written the page.
        while lifetimes("x") != lifetimes("direct") || here.run("report x").status != Some(0) {
            assert!(
                Instant::now() < deadline,
                "{}",
                here.shell("squeue; tail x/slurm/logs/*").stdout
            );
            std::thread::sleep(Duration::from_millis(200));
        }
    }
}
