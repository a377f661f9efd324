//! What a seed promises.

use std::collections::HashSet;

use lastspike::{Engine, Ensemble};

use crate::support::harness::{Backend, Suite, on_every_backend};
use crate::support::oracle::Case;
use crate::support::program::Scratch;

pub fn add(suite: &mut Suite) {
    on_every_backend!(
        suite,
        threads_shards_and_extensions_change_no_row,
        neighbouring_seeds_and_points_share_no_replica
    );
}

fn threads_shards_and_extensions_change_no_row(backend: Backend) {
    let here = Scratch::new();
    let sweep = |rest: &str| format!("sweep --neurons 20 --t-max 30 {} {rest}", backend.flags());
    let study = "--theta 0.7,0.9,1.1 --replicas 301";
    let whole = here.replicas(&sweep(study), "whole");
    for threads in [1, 5] {
        assert!(
            whole
                == here.replicas(
                    &sweep(&format!("{study} --threads {threads}")),
                    &format!("t{threads}")
                )
        );
    }

    for shard in 0..3 {
        here.ok(&sweep(&format!("{study} --shard {shard}/3 --out s{shard}")));
    }
    assert!(whole == here.replicas("merge s2 s0 s1", "merged"));

    let small = here.replicas(&sweep("--theta 0.9 --replicas 70"), "grown");
    let rows: HashSet<&str> = whole.lines().collect();
    assert!(small.lines().count() == 71 && small.lines().all(|row| rows.contains(row)));
    assert!(whole == here.replicas(&sweep("--theta 0.7:1.1:0.2 --replicas 301"), "grown"));
}

fn neighbouring_seeds_and_points_share_no_replica(backend: Backend) {
    let run = |seed, theta| {
        let all =
            backend.outcomes(Ensemble::new(Case::new(64, 2, theta).network(), 300).seed(seed));
        all.iter().map(|outcome| (outcome.time.to_bits(), outcome.spikes)).collect::<HashSet<_>>()
    };
    // Lockstep's times lie on a lattice, so about 1 of its 90,000 pairs is equal by chance.
    let chance = if backend.0 == Engine::Lockstep { 8 } else { 0 };
    let first = run(7, 1.1);
    assert!(first.len() >= 300 - chance && first == run(7, 1.1));
    for other in [run(8, 1.1), run(7 + (1 << 32), 1.1), run(7, 1.1 + 1e-12)] {
        assert!(first.intersection(&other).count() <= chance);
    }
}
