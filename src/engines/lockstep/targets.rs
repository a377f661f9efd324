//! The κ distinct targets of a spike. The twin of `fire` in `shaders/engines/lockstep/plain.wgsl`.

use crate::random::Stream;

/// Floyd's algorithm keeps the targets in registers and costs κ²; a scan of all neurons keeps
/// nothing and costs N.
pub(super) fn by_floyd(neurons: u32, kappa: u32) -> bool {
    kappa <= 8 || (kappa <= 256 && kappa * kappa <= 8 * neurons)
}

/// Appends a kick (source, target) for each target. A word is passed over after each, because the
/// released streams have one there.
pub(super) fn draw(
    stream: &mut Stream,
    neurons: u32,
    kappa: u32,
    source: u32,
    kicks: &mut Vec<(u32, u32)>,
) {
    let others = neurons - 1;
    let skip_source = |other: u32| other + u32::from(other >= source);
    let first = kicks.len();
    if by_floyd(neurons, kappa) {
        for last in others - kappa..others {
            let mut target = skip_source(stream.below(last + 1));
            if kicks[first..].iter().any(|&(_, chosen)| chosen == target) {
                target = skip_source(last);
            }
            kicks.push((source, target));
            stream.word();
        }
    } else {
        let (mut wanted, mut other) = (kappa, 0);
        while wanted > 0 {
            if stream.below(others - other) < wanted {
                kicks.push((source, skip_source(other)));
                stream.word();
                wanted -= 1;
            }
            other += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::random::Key;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn targets_are_distinct_others(neurons in 2..300u32, kappa: u32, source: u32, seed: u64) {
            let (kappa, source) = (1 + kappa % (neurons - 1), source % neurons);
            let mut kicks = Vec::new();
            draw(&mut Stream::new(Key::new(seed), [0; 4]), neurons, kappa, source, &mut kicks);
            let distinct: BTreeSet<u32> = kicks.iter().map(|kick| kick.1).collect();
            prop_assert_eq!((kicks.len(), distinct.len()), (kappa as usize, kappa as usize));
            prop_assert!(distinct.iter().all(|&target| target != source && target < neurons));
        }
    }
}
