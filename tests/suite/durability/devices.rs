//! Many points in one kernel, packed lanes, and the choice and the company of devices.

use crate::exactness::twins::assert_same_replicas;
use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, real};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: all_without_a_gpu_is_the_cpu, more_points_than_open_files_run_together);
    tests!(suite, Gpu:
        points_that_share_a_kernel_keep_their_own_replicas,
        a_card_has_its_lanes_packed_and_sends_only_records,
        a_run_that_leaves_a_card_idle_says_so,
        auto_measures_a_long_run_and_stays_where_it_began,
        all_devices_draw_from_one_queue_and_survive_a_loss,
    );
}

const CARD: &str = "LASTSPIKE_DRILL=discrete";

/// In each grid the points differ in all that a lane reads of its point.
fn points_that_share_a_kernel_keep_their_own_replicas() {
    for grid in [
        "--neurons 9,70,300 --theta 0.3,0.9,1.6 --mu 1,3",
        "--neurons 30,20000,40000 --kappa 1,3 --theta 0.5,0.9 --init exp:0.01",
        "--neurons 20,50 --theta 0.5,1.2 --kappa 2,2.5 --kappa-law poisson",
        "--graph ring --graph random-out --neurons 12,40 --theta 0.5,1.4,1.95 --mu 1,3",
        "--graph lattice:4x4 --graph lattice:3x7 --leak reset --gamma 0.5,2 --mu 1,2",
        "--graph scale-free --neurons 20,30 --rho-law uniform --gamma 0.3,0.8",
    ] {
        let (here, sweep) =
            (Scratch::new(), format!("sweep {grid} --replicas 70 --t-max 4 --engine tokens"));
        let on_cpu = here.replicas(&format!("{sweep} --device cpu"), "cpu");
        for (fault, out) in [("", "own"), (CARD, "card")] {
            assert_same_replicas(
                &here.replicas(&format!("{fault} {sweep} --device gpu"), out),
                &on_cpu,
            );
        }
    }
}

fn a_card_has_its_lanes_packed_and_sends_only_records() {
    let lanes = &Scratch::new().ok("bench --lanes --json").json()["lanes"][0];
    assert!(lanes["passed"] == true && lanes["replicas"] == 120_000, "{lanes}");
    assert!((0.7..1.0).contains(&real(&lanes["useful_lanes"])), "{lanes}");
    assert!((32.0..34.0).contains(&real(&lanes["bytes_a_replica"])), "{lanes}");
}

fn a_run_that_leaves_a_card_idle_says_so() {
    let here = Scratch::new();
    let on_a_card = |line: &str| here.ok(&format!("{CARD} {line} --device gpu"));
    for graph in ["", "--graph ring"] {
        // 101 points of 130 replicas are a tenth of its lanes only if they run together.
        let sweep = format!("sweep --neurons 9 --theta 0.5:0.6:0.001 {graph} --replicas");
        on_a_card(&format!("{sweep} 130")).says("work for about 10 % of the GPU's threads");
        assert!(!on_a_card(&format!("{sweep} 400")).stderr.contains("work for"));
    }
    on_a_card("trace kuramoto --neurons 5000 --replicas 1 --t-end 0.2").says("work for under 1 %");
}

fn auto_measures_a_long_run_and_stays_where_it_began() {
    let here = Scratch::new();
    let short =
        here.ok(&format!("{CARD} sweep --neurons 50 --theta 1 --replicas 1000")).says("on CPU");
    assert!(!short.stderr.contains("trial"));

    // These would take hours, and are stopped once they have chosen.
    let sweep = "sweep --neurons 500 --theta 1.1 --replicas 1e6 --threads 1 --out x";
    for line in [sweep, "trace kuramoto --neurons 4000 --replicas 64 --t-end 1e5 --threads 1"] {
        let said = here.said_until(&format!("{CARD} {line}"), "running");
        let seconds = |device: &str| {
            let words = said.split(device).nth(1).expect(&said).split_whitespace();
            words.take(4).find_map(|word| word.parse().ok()).unwrap_or(f64::INFINITY)
        };
        let (cpu, gpu) = (seconds("the CPU would take"), seconds("and the GPU"));
        assert!(
            cpu.is_finite() && (cpu == gpu || said.contains(" on CPU") == (cpu < gpu)),
            "{said}"
        );
    }
    for (device, is_cpu) in [("gpu", false), ("cpu", true)] {
        let sweep = format!("{CARD} {sweep}-{device}");
        here.said_until(&format!("{sweep} --device {device}"), "running");
        let said = here.said_until(&sweep, "running");
        assert!(!said.contains("trial") && said.contains(" on CPU") == is_cpu, "{said}");
    }
}

fn all_devices_draw_from_one_queue_and_survive_a_loss() {
    let (here, adapters) = (Scratch::new(), lastspike::adapters());
    let list = Vec::from_iter(adapters.iter().map(|adapter| adapter.index.to_string())).join(",");
    let sweep = "sweep --neurons 100 --theta 1.1,1.2 --graph ring --graph random-out --t-max 300 --replicas 5000";
    let alone = here.replicas(&format!("{sweep} --device cpu"), "alone");
    let together = format!("{sweep} --device all --adapter {list} --threads 1");

    let ran = here.ok(&format!("{together} --out all --json"));
    assert_same_replicas(&here.read("all/replicas.csv"), &alone);
    assert_eq!(ran.json()["points"][0]["device"], "all");
    // On a busy machine the CPU may finish while an adapter compiles, so a longer run gets a second try.
    let all_took_part = |said: &str| {
        let has_run = |adapter: &lastspike::Adapter| {
            !said.split(&format!("{adapter} ran ")).nth(1).expect(said).starts_with("0 ")
        };
        adapters.iter().all(has_run)
    };
    let longer = together.replace("--replicas 5000", "--replicas 40000");
    assert!(all_took_part(&ran.stderr) || all_took_part(&here.ok(&longer).stderr));

    let ran = here.ok(&format!("LASTSPIKE_DRILL=loss:0 {together} --out lost"));
    assert_eq!(
        ran.says(&format!("{}: the GPU device was lost", adapters[0]))
            .stderr
            .matches("was lost")
            .count(),
        1
    );
    assert_same_replicas(&here.read("lost/replicas.csv"), &alone);
    here.run(&format!("{sweep} --device all --adapter 0,abacus")).exits(2).says("--adapter abacus");
    here.run(&format!("{sweep} --adapter 0,1")).exits(2).says("a list needs --device all");
    here.ok("sweep --neurons 9 --theta 1 --engine events --device all --adapter 0")
        .says("no shader for this engine");
}

fn all_without_a_gpu_is_the_cpu() {
    let ran =
        Scratch::new().ok("WGPU_BACKEND=noop sweep --neurons 9 --theta 1 --device all --json");
    assert_eq!(ran.says("no hardware GPU").json()["points"][0]["device"], "cpu");
}

fn more_points_than_open_files_run_together() {
    let here = Scratch::new();
    here.shell(
        "ulimit -n 40; lastspike sweep --neurons 9 --theta 0.5:0.6:0.001 --replicas 9 --out x",
    )
    .exits(0);
    assert_eq!(here.read("x/replicas.csv").lines().count(), 1 + 101 * 9);
}
