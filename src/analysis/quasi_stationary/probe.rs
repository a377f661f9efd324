//! How long a surviving network takes to forget its start, and which other start can confirm that.

use crate::analysis::effort::{Effort, Halt};
use crate::analysis::landscape::Landscape;
use crate::analysis::survivors::Survivors;
use crate::error::Result;
use crate::random::Key;
use crate::stats::Moments;

/// The sizes of a probe's population. If all replicas die in one round, it starts again with the next size.
const SIZES: [usize; 3] = [16, 256, 4096];

/// The first window in units of a neuron's time, and the fewest rounds of any.
const FIRST_WINDOW: f64 = 8.0;
const ROUNDS: f64 = 32.0;

/// Means over a quarter of a window keep this share of the variance when that is some four correlation times.
const SETTLED: f64 = 0.4;

/// The bounds on a round, in units of a neuron's time. Long rounds are cheaper, but at most the share below of the
/// replicas may die in one.
const SPANS: [f64; 2] = [0.25, 24.0];
const MAX_DEATHS: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Relaxation {
    /// The time after which the start is forgotten, unless the effort ran out first.
    pub settling: f64,
    pub is_settled: bool,
    pub sees_deaths: bool,
    /// The longest round that the deaths allow.
    pub span: f64,
    /// The steps of one replica in a unit of time, and its memory.
    pub steps: f64,
    pub bytes: f64,
    /// The part from which every other population starts, unless all have the network's own start.
    pub second_start: Option<usize>,
}

impl Relaxation {
    /// There is no probe if no replica survives its start.
    pub(super) fn of(
        landscape: &Landscape,
        key: Key,
        allowance: f64,
        effort: &mut Effort,
    ) -> Result<Option<Self>> {
        for size in SIZES {
            let survivors =
                Survivors::start(&landscape.propagator, size, key.with(size as u64), effort)?;
            if let Some(found) = Self::watch(landscape, survivors, allowance, effort)? {
                effort.allow(allowance);
                return Ok(Some(Self {
                    second_start: second_start(landscape, key, effort)?,
                    ..found
                }));
            }
        }
        Ok(None)
    }

    /// Doubles its window until the number of active neurons neither drifts nor is correlated. The first window
    /// may exceed the allowance.
    fn watch(
        landscape: &Landscape,
        mut survivors: Survivors,
        allowance: f64,
        effort: &mut Effort,
    ) -> Result<Option<Self>, Halt> {
        let (unit, first) = (landscape.unit(), effort.steps);
        // Slow rewiring hardly shows in the number of active neurons.
        let least = landscape.network.variant.rewire.map_or(0.0, |rate| 3.0 / rate);
        let (mut window, mut span) = (FIRST_WINDOW * unit, SPANS[0] * unit);
        let mut is_first = true;
        loop {
            let (rounds, before) =
                (((window / span).max(ROUNDS) / 4.0).ceil() as usize, effort.steps);
            let (mut counts, mut block_means) = (Vec::new(), Vec::new());
            for _ in 0..4 {
                let mut sums = Vec::new();
                for _ in 0..rounds {
                    if !survivors.advance(
                        Survivors::is_active,
                        window / (4 * rounds) as f64,
                        effort,
                    )? {
                        return Ok(None);
                    }
                    let fates = survivors.population.fates();
                    sums.resize(fates.len(), 0.0);
                    sums.iter_mut()
                        .zip(fates)
                        .for_each(|(sum, fate)| *sum += f64::from(fate.active));
                    counts.extend(fates.iter().map(|fate| fate.active));
                }
                block_means.extend(sums.iter().map(|sum| sum / rounds as f64));
            }
            let size = survivors.population.fates().len() as f64;
            let deaths = counts.iter().filter(|&&count| count == 0).count() as f64;
            let variance = Moments::of(counts.iter().map(|&count| f64::from(count))).variance;
            let is_settled = Moments::of(block_means.iter().copied()).variance
                <= SETTLED * variance
                && window >= least;
            span = (MAX_DEATHS * size * window / (deaths + 1.0))
                .clamp(SPANS[0] * unit, SPANS[1] * unit);
            if !is_first && (is_settled || 2.0 * (effort.steps - first) as f64 > allowance) {
                return Ok(Some(Self {
                    settling: 1.5 * window,
                    is_settled,
                    sees_deaths: deaths > 0.0,
                    span,
                    steps: (effort.steps - before) as f64 / size / window,
                    bytes: survivors.population.bytes() as f64 / size,
                    second_start: None,
                }));
            }
            window *= if std::mem::take(&mut is_first) { 1.0 } else { 2.0 };
        }
    }
}

/// In the end only the part that lives longest is left, with what it feeds. So a start from that part alone leads
/// to the same law, and by another way. A lone part that soon dies has nothing to show by it.
fn second_start(landscape: &Landscape, key: Key, effort: &mut Effort) -> Result<Option<usize>> {
    let probes = landscape.probe_parts(key, effort)?;
    let reachable = (0..landscape.module_count()).filter(|&part| landscape.is_reachable(part));
    // Of the parts that hardly died in their probes, the first has the most persistence.
    let life =
        |part: usize| if probes[part].hardly_dies { f64::INFINITY } else { probes[part].life };
    let best = reachable.rev().max_by(|&a, &b| life(a).total_cmp(&life(b)));
    Ok(best.filter(|&part| probes.len() > 1 || probes[part].hardly_dies))
}
