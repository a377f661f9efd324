//! How long a surviving network takes to forget its start, and where it then lives.

use super::population::TickCounts;
use super::{Effort, Halt, Population, tick_of};
use crate::engines::Walk;
use crate::error::Result;
use crate::network::Network;
use crate::numerics::Ln;
use crate::random::{Key, Stream};
use crate::stats::Moments;

/// The sizes of a probe's population. If all replicas die in one tick, it starts again with the next size.
const SIZES: [usize; 3] = [16, 256, 4096];
const MAX_BYTES: usize = 1 << 30;

const FIRST_WINDOW: u64 = 32;
const BLOCKS: usize = 4;

/// Means over blocks keep this share of the variance when a block is some four correlation times long.
const SETTLED: f64 = 0.4;

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub tick: f64,
    /// The ticks after which the start is forgotten, unless the effort ran out first.
    pub settling: u64,
    pub is_settled: bool,
    /// The mean and the standard deviation of the order parameter.
    pub mean: f64,
    pub sd: f64,
    /// On an irregular graph, the share of the time for which each neuron is active.
    occupancy: Vec<f32>,
    /// The deaths in the last window, and the time at risk in it.
    pub deaths: u64,
    pub time_alive: f64,
    /// P(T > t) at the end of the probe, and its integral.
    pub alive: Ln,
    pub lived: Ln,
    /// The steps of one replica in a tick.
    pub steps_a_tick: f64,
    pub bytes: usize,
    pub size: usize,
}

impl Probe {
    /// Doubles its window until the order parameter neither drifts nor is correlated. The first window may
    /// exceed the allowance. There is no probe if no replica survives its start.
    pub(crate) fn of(
        network: &Network,
        walk: &Walk,
        key: Key,
        allowance: f64,
        effort: &mut Effort,
    ) -> Result<Option<Self>> {
        let (tick, before) = (tick_of(network), effort.steps);
        let mut stream = Stream::new(key.with_name("survey"), [0; 4]);
        let most = (MAX_BYTES / walk.start(&mut stream).bytes()).max(2);
        let neurons = walk.irregular_graph().map_or(0, |edges| edges.neurons() as usize);
        // Slow rewiring hardly shows in the order parameter.
        let least = network.variant.rewire.map_or(0.0, |rate| 3.0 / rate / tick);
        effort.allow(f64::INFINITY);
        for size in SIZES.map(|size| size.min(most)) {
            let stream = Stream::new(key.with_name("survey"), [size as u32, 0, 0, 0]);
            let mut population = Population::start(walk, size, tick, stream, effort)?;
            if population.walkers.is_empty() {
                break;
            }
            population.run(FIRST_WINDOW, &mut (), effort)?;
            let mut ticks = FIRST_WINDOW;
            while let Some(mut probe) = Self::over(&mut population, neurons, ticks, tick, effort)? {
                probe.is_settled &= ticks as f64 >= least;
                if probe.is_settled || 2.0 * (effort.steps - before) as f64 > allowance {
                    return Ok(Some(probe));
                }
                ticks *= 2;
            }
        }
        Ok(None)
    }

    fn over(
        population: &mut Population,
        neurons: usize,
        ticks: u64,
        tick: f64,
        effort: &mut Effort,
    ) -> Result<Option<Self>, Halt> {
        let (size, before, block) = (population.walkers.len(), effort.steps, ticks / BLOCKS as u64);
        // Values are measured from a typical one, so that their squares lose no digits.
        let Some(origin) =
            population.walkers.first().map(|walker| f64::from(walker.order_parameter()))
        else {
            return Ok(None);
        };
        let (mut means, mut squares, mut all) =
            (vec![0.0; BLOCKS * size], 0.0, TickCounts::default());
        let (mut occupancy, each) =
            (vec![0.0; neurons], 1.0 / (FIRST_WINDOW as usize * size) as f32);
        for means in means.chunks_mut(size) {
            for step in 0..block {
                all += population.tick(&mut (), effort)?;
                for walker in
                    population.walkers.iter().filter(|_| step % (ticks / FIRST_WINDOW) == 0)
                {
                    for (neuron, share) in occupancy.iter_mut().enumerate() {
                        *share += each * f32::from(walker.is_active(neuron));
                    }
                }
                for (mean, walker) in means.iter_mut().zip(&population.walkers) {
                    let order_parameter = f64::from(walker.order_parameter()) - origin;
                    (*mean, squares) = (
                        *mean + order_parameter / block as f64,
                        squares + order_parameter * order_parameter,
                    );
                }
            }
        }
        let (blocks, looks) = (Moments::of(means.iter().copied()), (ticks * size as u64) as f64);
        let variance = (squares / looks - blocks.mean * blocks.mean).max(0.0);
        Ok(population.walkers.first().map(|walker| Self {
            tick,
            settling: ticks + ticks / 2,
            is_settled: blocks.variance <= SETTLED * variance,
            mean: origin + blocks.mean,
            sd: variance.sqrt(),
            occupancy,
            deaths: all.deaths,
            time_alive: all.time_alive,
            alive: population.alive,
            lived: population.lived,
            steps_a_tick: (effort.steps - before) as f64 / looks,
            bytes: walker.bytes(),
            size,
        }))
    }

    pub(crate) fn is_long_lived(&self) -> bool {
        self.is_settled && self.deaths == 0
    }

    /// Whether some neuron is often active in one probe, and almost never in the other.
    pub(crate) fn lives_elsewhere(&self, other: &Self) -> bool {
        let mut pairs = self.occupancy.iter().zip(&other.occupancy);
        pairs.any(|(a, b)| a.max(*b) > 0.3 + 10.0 * a.min(*b))
    }

    pub(crate) fn lies_above(&self, other: &Self) -> bool {
        self.mean - other.mean > 3.0 * self.sd.max(other.sd) + 1.0
    }

    /// Whether deaths are so common that they can simply be counted.
    pub(crate) fn sees_deaths(&self) -> bool {
        self.deaths >= 8
    }
}
