//! The whole law of a potential in the infinite network, from independent neurons that the solved
//! E[Z] drives.

use rand::RngExt;
use rand_distr::Exp1;

use super::mean_field::MeanField;
use crate::engines::events::{initial_potential, kick_factor};
use crate::network::Network;
use crate::random::Key;

/// A neuron's potential owes nothing measurable to kicks that are older than this, in units of 1/μ.
const MEMORY: f64 = 25.0;

const CELLS: usize = 2000;

/// The kicks that a neuron expects over the time that it remembers.
struct ExpectedKicks {
    span: f64,
    /// The expected kicks from the start of the span to the end of each cell.
    expected: Vec<f64>,
}

impl ExpectedKicks {
    /// The time by which this many kicks are expected, or the end of the span.
    fn time(&self, kicks: f64) -> f64 {
        let (at, cell) =
            (self.expected.partition_point(|&sum| sum <= kicks), self.span / CELLS as f64);
        self.expected.get(at).map_or(self.span, |&sum| {
            cell * (at as f64 - (sum - kicks) / (sum - self.expected[at - 1]))
        })
    }
}

/// The time up to a kick, or up to the end.
struct KickInterval {
    /// The kicks that are expected by its end.
    end: f64,
    /// The neuron fires in this interval if y loses more than this to decay.
    budget: f64,
    /// What y gains at its end.
    kick: f64,
}

/// Samples the law, unless `go_on` stops it.
pub(super) fn sample(
    network: &Network,
    key: Key,
    time: f64,
    count: usize,
    go_on: &mut dyn FnMut() -> bool,
) -> Option<Vec<f64>> {
    let (end, mut field) = (network.mu * time, MeanField::new(network, 1.0));
    let mut drive = ExpectedKicks { span: end.min(MEMORY), expected: vec![0.0] };
    field.run_while(end - drive.span, go_on).then_some(())?;
    let before = field.spikes();
    for _ in 0..CELLS {
        field.run_while(drive.span / CELLS as f64, go_on).then_some(())?;
        drive.expected.push(network.mean_targets() * (field.spikes() - before));
    }

    let (mut rng, mut stretches) = (key.with_real(time).host_rng(0), Vec::new());
    let (kick, law, all_kicks) = (network.kick(), network.variant.rho_law, drive.expected[CELLS]);
    let neuron = |index: usize| {
        let place = (index as f64 + 0.5) / count as f64 * f64::from(network.neurons);
        let start = if end > drive.span {
            0.0
        } else {
            network.gain() * initial_potential(network, place as usize, &mut rng)
        };
        let mut kicks = 0.0;
        stretches.clear();
        loop {
            kicks += rng.sample::<f64, _>(Exp1);
            let (budget, is_last) = (rng.sample(Exp1), kicks >= all_kicks);
            stretches.push(KickInterval {
                end: kicks,
                budget,
                kick: if is_last { 0.0 } else { kick * kick_factor(law, &mut rng) },
            });
            if is_last {
                break;
            }
        }
        (!index.is_multiple_of(64) || go_on())
            .then(|| final_y(start, &stretches, &drive) / network.gain())
    };
    (0..count).map(neuron).collect()
}

fn final_y(start: f64, stretches: &[KickInterval], drive: &ExpectedKicks) -> f64 {
    // Where a kick alone makes the neuron fire before the next, nothing earlier matters.
    let is_sure = |pair: &[KickInterval]| {
        let decay = || (drive.time(pair[0].end) - drive.time(pair[1].end)).exp();
        pair[1].budget < pair[0].kick && pair[1].budget < pair[0].kick * (1.0 - decay())
    };
    let (mut y, mut now, rest) = match stretches.windows(2).rposition(is_sure) {
        Some(at) => {
            (stretches[at + 1].kick, drive.time(stretches[at + 1].end), &stretches[at + 2..])
        }
        None => (start, 0.0, stretches),
    };
    for stretch in rest {
        let next = drive.time(stretch.end);
        let decayed = y * (now - next).exp();
        (y, now) = (if stretch.budget < y - decayed { 0.0 } else { decayed } + stretch.kick, next);
    }
    y
}
