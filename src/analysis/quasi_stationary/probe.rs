//! How long a surviving network takes to forget its start, and which other start can confirm that.

use crate::analysis::effort::{Effort, Halt};
use crate::analysis::landscape::{Landscape, PartProbe};
use crate::analysis::survivors::Survivors;
use crate::engines::{Population, Stride};
use crate::error::Result;
use crate::network::Network;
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

/// So many replicas measure how long one part stays on alone, for at most the share below of the allowance.
const REPLICAS_OF_A_PART: usize = 32;
const SHARE_OF_A_PART: f64 = 1.0 / 64.0;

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
    /// The longest mean time for which another part stays on without the one that lives longest, if the probe could
    /// measure it. The law takes that long to give such a state its weight, which A may hardly show.
    pub sojourn: Option<f64>,
}

/// The first stretch of a burn-in, and its rounds.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub time: f64,
    pub span: f64,
}

impl Opening {
    /// Neurons that start together fire together, and with a refractory time they lose each other's kicks. Most
    /// replicas can then die at first, even where deaths are later so rare that the rounds are long.
    pub(super) fn of(network: &Network) -> Option<Self> {
        let (unit, rest) = (network.pace().recip(), network.variant.refractory_time());
        (rest > 0.0).then_some(Self { time: rest + FIRST_WINDOW * unit, span: SPANS[0] * unit })
    }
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
                let parts = landscape.probe_parts(key, effort)?;
                let Some(best) = longest_lived(landscape, &parts) else { return Ok(Some(found)) };
                // A lone part that soon dies has nothing to show by a start of its own.
                let second_start =
                    Some(best).filter(|_| parts.len() > 1 || parts[best].hardly_dies);
                let mut longest = Some(0.0);
                for other in landscape.reachable_modules().filter(|&part| part != best) {
                    let Some(so_far) = longest else { break };
                    effort.allow(SHARE_OF_A_PART * allowance);
                    let (key, is_on) =
                        (key.with_name("sojourn").with(other as u64), parts[best].usual);
                    longest = sojourn(landscape, other, (best, is_on), key, effort)?
                        .map(|time| time.max(so_far));
                }
                return Ok(Some(Self { second_start, sojourn: longest, ..found }));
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
        let least = 3.0 * landscape.network.slowest_time();
        let (mut window, mut span) = (FIRST_WINDOW * unit, SPANS[0] * unit);
        let (mut is_first, mut dies_at_first) = (true, false);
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
            dies_at_first |= is_first && deaths > 0.0 && Opening::of(&landscape.network).is_some();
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
                    sees_deaths: deaths > 0.0 || dies_at_first,
                    span,
                    steps: (effort.steps - before) as f64 / size / window,
                    bytes: survivors.population.bytes() as f64 / size,
                    second_start: None,
                    sojourn: Some(0.0),
                }));
            }
            window *= if std::mem::take(&mut is_first) { 1.0 } else { 2.0 };
        }
    }
}

/// In the end only the part that lives longest is left, with what it feeds. So a start from that part alone leads
/// to the same law, and by another way.
fn longest_lived(landscape: &Landscape, probes: &[PartProbe]) -> Option<usize> {
    // Of the parts that hardly died in their probes, the first has the most persistence.
    let life =
        |part: usize| if probes[part].hardly_dies { f64::INFINITY } else { probes[part].life };
    landscape.reachable_modules().rev().max_by(|&a, &b| life(a).total_cmp(&life(b)))
}

/// The mean time until a network that starts from one part dies, or has `usual` active members of the part `best`.
/// There is none if the effort runs out while most replicas have done neither.
fn sojourn(
    landscape: &Landscape,
    part: usize,
    (best, usual): (usize, u32),
    key: Key,
    effort: &mut Effort,
) -> Result<Option<f64>> {
    let propagator = landscape.propagator_from(part)?;
    let (mut population, span) = (Population::new(&propagator, key), landscape.unit());
    let (mut steps, mut at_risk) = (population.start(REPLICAS_OF_A_PART), 0.0);
    loop {
        let stays = |&slot: &u32| {
            population.fates()[slot as usize].active > 0
                && landscape.active_members(best, &population, slot as usize) < usual
        };
        let staying = Vec::from_iter((0..population.fates().len() as u32).filter(stays));
        let left = REPLICAS_OF_A_PART - staying.len();
        match effort.spend(steps) {
            Err(Halt::Cancelled) => return Err(Halt::Cancelled.into()),
            Ok(()) if !staying.is_empty() => {}
            _ => return Ok((left >= staying.len()).then(|| at_risk / left as f64)),
        }
        steps = population.advance(&staying, Stride::Time(span));
        at_risk += span * staying.len() as f64;
    }
}
