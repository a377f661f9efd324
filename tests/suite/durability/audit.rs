//! The CPU audits a GPU, and the portable code audits the vector code.

use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, column};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: faulty_vector_code_gives_way_to_the_portable_code);
    tests!(suite, Gpu:
        the_count_is_in_the_table_the_json_and_the_page,
        a_few_wrong_results_are_caught_and_nothing_of_that_adapter_stays,
        a_mismatch_also_discards_what_the_adapter_gave_in_an_earlier_run,
    );
}

/// The token chain, the bag and branching.
const SWEEPS: [&str; 3] = [
    "sweep --neurons 40 --theta 0.8,1 --t-max 30",
    "sweep --graph lattice:4x4 --leak reset --theta 0.8,1 --t-max 30",
    "sweep --graph lattice:5x5 --theta 0.8,1 --t-max 30",
];

const CORRUPT: &str = "LASTSPIKE_DRILL=corruption";

fn the_count_is_in_the_table_the_json_and_the_page() {
    for sweep in SWEEPS {
        let here = Scratch::new();
        let audited = |flags: &str| {
            let points = here.points(&format!("{sweep} --replicas 2000 {flags}"));
            points.iter().map(|point| point["audited"].as_u64()).sum::<Option<u64>>()
        };
        assert!(audited("--device gpu").unwrap() >= 40);
        // A replica that outgrows the kernel is the CPU's, and needs no audit.
        assert!(audited("--device gpu --audit all").unwrap() >= 3980);
        assert_eq!([audited("--device gpu --audit 0"), audited("--device cpu")], [Some(0), None]);

        let ran = here.ok(&format!("{sweep} --replicas 2000 --device gpu --out x"));
        let count: u64 = column::<u64>(&here.read("x/summary.csv"), "audited").iter().sum();
        let words = format!("the CPU ran {count} of the GPU");
        ran.prints(&words);
        here.ok("report x").prints(&words);
        assert!(here.read("x/report.html").contains(&words));
        here.ok(&format!("{sweep} --replicas 2000 --device gpu --audit all --out x"))
            .says("covers only new replicas");
    }
    let lockstep = "sweep --neurons 20 --theta 0.5 --replicas 20 --engine lockstep --device gpu";
    Scratch::new().ok(lockstep).prints("No replica was audited, since lockstep");
    for bad in ["-1", "2", "none"] {
        Scratch::new().run(&format!("{lockstep} --audit={bad}")).exits(2).says("0 or all");
    }
    Scratch::new().ok(&format!("{} --audit 5%", lockstep.replace("gpu", "cpu"))).says("no effect");
}

/// The fault changes one replica in 16, and the audit takes at least 128.
fn a_few_wrong_results_are_caught_and_nothing_of_that_adapter_stays() {
    for sweep in SWEEPS.map(|sweep| format!("{sweep} --replicas 7000")) {
        let here = Scratch::new();
        let sound = here.replicas(&format!("{sweep} --device cpu"), "sound");
        let unseen = here.replicas(&format!("{CORRUPT} {sweep} --device gpu --audit 0"), "unseen");
        assert!(column::<u64>(&unseen, "spikes") != column::<u64>(&sound, "spikes"));

        here.ok(&format!("{CORRUPT} {sweep} --device gpu --out caught"))
            .says("failed its audit")
            .says("nothing from");
        assert!(here.read("caught/replicas.csv") == sound);
        assert_eq!(column::<String>(&here.read("caught/summary.csv"), "device"), ["cpu"; 2]);
        let in_memory = here.points(&format!("{CORRUPT} {sweep} --device gpu"));
        let spikes = column::<f64>(&here.read("sound/summary.csv"), "mean_spikes");
        assert!(in_memory.iter().zip(spikes).all(|(point, mean)| point["mean_spikes"] == mean));
    }
}

fn a_mismatch_also_discards_what_the_adapter_gave_in_an_earlier_run() {
    let here = Scratch::new();
    let sweep = |thetas: &str| format!("sweep --graph lattice:5x5 --theta {thetas} --replicas 500");
    here.ok(&format!("{CORRUPT} {} --device gpu --audit 0 --out x", sweep("0.7")));
    here.ok(&format!("{CORRUPT} {} --device gpu --audit all --out x", sweep("0.7,0.9")))
        .says("failed its audit");
    let sound = here.replicas(&format!("{} --device cpu", sweep("0.7,0.9")), "sound");
    assert!(here.read("x/replicas.csv") == sound);
}

fn faulty_vector_code_gives_way_to_the_portable_code() {
    let (here, sweep) = (Scratch::new(), format!("{} --replicas 50 --device cpu", SWEEPS[2]));
    assert!(!here.ok(&format!("{sweep} --out sound")).stderr.contains("portable code"));
    let ran =
        here.ok(&format!("LASTSPIKE_DRILL=vector {sweep} --out faulty")).says("CPU [portable");
    let has_vectors = lastspike::VectorLevel::available().len() > 1;
    assert_eq!(ran.stderr.contains("other results than the portable code"), has_vectors);
    assert!(here.read("faulty/replicas.csv") == here.read("sound/replicas.csv"));
}
