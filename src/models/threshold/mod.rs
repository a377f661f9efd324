//! Neurons on a line with whole-number potentials and random thresholds (Yaginuma 2014).

mod parameters;
mod perfect;
mod sample;
mod theory;

use fearless_simd::Level;
pub use parameters::{Threshold, Topology};
use rand::RngExt;
use rand_distr::Poisson;
use rand_xoshiro::Xoshiro256PlusPlus;
pub use sample::{PerfectSample, PerfectSampling, WindowSample};
pub use theory::Theory;

use super::common::{POISSON, Program, Timing, Uniforms};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, LOOP_BUDGET, TRACE, TraceKernel, wgsl};
use crate::message::message;
use crate::numerics::tails;
use crate::random::Key;
use crate::run::trace::{Channel, Dynamics, Interval, Raster, TraceSchema, Trajectory, Units};

const MAX_TYPES: usize = 32;

struct Setup {
    /// The rate of each type of mark, from type 0 on.
    rates: Vec<f64>,
    /// How far each type of mark reaches, from type 0 on.
    reach: Vec<usize>,
    /// A mark is of a type above k if its word is below entry k.
    above: Vec<u32>,
    ring: bool,
    neurons: usize,
    window: usize,
    timing: Timing,
    key: Key,
}

impl Setup {
    fn new(model: &Threshold, key: Key) -> Result<Self> {
        let (rates, neurons, ring) =
            (model.rates.clone(), model.neurons as usize, model.topology == Topology::Ring);
        let mut reach: Vec<usize> = model.reach.iter().map(|&reach| reach as usize).collect();
        let total: f64 = rates.iter().sum();
        reach[0] = 0;
        // A single 0 stands for no reach at all.
        if reach.iter().all(|&reach| reach == 0) {
            reach.resize(rates.len(), 0);
        }
        let (cause, hint) = if rates.len() != reach.len() || rates.len() > MAX_TYPES {
            (
                message!([rates] " has " (rates.len()) " types and " [reach = reach.len()]),
                "give both the same length, at most 32, starting with type 0".into(),
            )
        } else if total == 0.0 || total * neurons as f64 > 1e7 {
            (
                message!(
                    "the network would have " (total * neurons as f64) " marks in a unit of time"
                ),
                message!(
                    "the sum of " [rates] " times " [neurons] " must be above 0 and at most 1e7"
                ),
            )
        } else if ring && reach.iter().any(|&reach| 2 * reach >= neurons) {
            (
                message!("a kick would reach round the ring of {neurons} neurons"),
                message!(
                    "raise " [neurons] ", lower " [reach] ", or use " [topology = "segment"]
                ),
            )
        } else {
            let mut beyond = tails::sums_beyond(&rates);
            beyond.iter_mut().for_each(|rate| *rate /= total);
            let mut above = tails::thresholds(&beyond);
            above.resize(rates.len(), 0);
            let (window, timing) = (model.window as usize, model.timing());
            return Ok(Self { rates, reach, above, ring, neurons, window, timing, key });
        };
        Err(Error::input(cause, hint))
    }

    /// λ, the rate of all marks at one neuron.
    fn total(&self) -> f64 {
        self.rates.iter().sum()
    }

    fn kind(&self, word: u32) -> usize {
        self.above.iter().filter(|&&threshold| word < threshold).count()
    }

    fn farthest(&self) -> usize {
        self.reach.iter().copied().fold(0, usize::max)
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        let neurons = self.neurons as f64;
        TraceSchema {
            channels: vec![
                Channel::level("mean_potential", "mean potential").over(neurons),
                Channel::rate("rate", "firing rate").over(neurons),
                Channel::level("share_at_rest", "share of neurons at 0").over(neurons),
                Channel::level("centre_potential", "potential of the middle neuron"),
                Channel::level("centre_at_rest", "middle neuron at 0"),
            ],
            units: Some(Units { name: "potential", scale: 1.0, whole_numbers: true }),
            spiking: true,
            sample_every: 1.0,
            caveat: Some(match theory::is_ergodic(self) {
                true => {
                    "There is no mean-field limit. The limit shown is the stationary infinite \
                     line, from 200,000 perfect samples."
                }
                false => {
                    "No limit is drawn: these rates do not meet the condition for perfect samples \
                     of the infinite line."
                }
            }),
            ..self.timing.layout("exact marks", self.neurons, 1, true)
        }
    }

    fn replica(&self, replica: u32, _: Level) -> Box<dyn Trajectory + '_> {
        let marks = Poisson::new(self.total() * self.neurons as f64)
            .expect("the mean is positive and bounded");
        let (rng, potentials) = (self.key.host_rng(replica), vec![0; self.neurons]);
        Box::new(Network { model: self, rng, marks, potentials, firings: 0 })
    }

    fn kernel(&self, _: AdapterKind) -> Result<TraceKernel<'_>> {
        let marks = self.total() * self.neurons as f64;
        let passes_a_step = (marks + 6.0 * marks.sqrt() + 60.0) * (self.farthest() + 2) as f64
            + self.neurons as f64;
        if passes_a_step > f64::from(LOOP_BUDGET) {
            return Err(Error::input(
                "this network has more marks in a unit of time than one GPU thread takes",
                message!("use " [device = "cpu"] ", or lower " [neurons] " or " [rates]),
            ));
        }
        let mark_type = |(&above, &reach): (&u32, &usize)| {
            Uniforms::default().whole("above", above).whole("reach", reach as u32)
        };
        let types = self.above.iter().zip(&self.reach).map(mark_type);
        let program = Program {
            name: "threshold",
            files: &[TRACE, POISSON, wgsl!("models/threshold")],
            constants: &[("TYPES", self.rates.len() as u32), ("RING", u32::from(self.ring))],
            params: Uniforms::keyed(self.key)
                .real("marks", marks)
                .array("types", "MarkType", types),
            table: Vec::new(),
            threads: 1,
            passes_a_step: passes_a_step as u32,
        };
        Ok(program.kernel(|_| vec![0; self.neurons + 1]))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        let line = sample::Counts::of(self, 0..200_000, None).ok()?.line;
        let figures = [line.mean().0, line.firing_rate(self), line.share(0)];
        Some(Box::new(Line { model: self, figures, elapsed: 0.0 }))
    }
}

/// The twin of `shaders/models/threshold.wgsl`.
struct Network<'a> {
    model: &'a Setup,
    rng: Xoshiro256PlusPlus,
    marks: Poisson<f64>,
    potentials: Vec<u32>,
    firings: u64,
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, raster: &mut Raster) {
        let (model, neurons) = (self.model, self.model.neurons);
        for step in interval.steps.clone() {
            for _ in 0..self.rng.sample(self.marks) as u32 {
                let (unit, kind) = (
                    self.rng.random_range(0..neurons as u32) as usize,
                    model.kind(self.rng.random()),
                );
                if kind == 0 {
                    self.potentials[unit] = self.potentials[unit].saturating_add(1);
                } else if self.potentials[unit] as usize >= kind {
                    (self.potentials[unit], self.firings) = (0, self.firings + 1);
                    raster.add(f64::from(step) + 0.5, unit as u32);
                    for other in (1..=model.reach[kind] as isize)
                        .flat_map(|distance| [unit as isize - distance, unit as isize + distance])
                    {
                        let other =
                            if model.ring { other.rem_euclid(neurons as isize) } else { other };
                        self.potentials
                            .get_mut(other as usize)
                            .into_iter()
                            .for_each(|potential| *potential = potential.saturating_add(1));
                    }
                }
            }
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let (all, centre) = (&self.potentials, self.potentials[self.model.neurons / 2]);
        let sum = all.iter().copied().map(f64::from).sum();
        let resting = all.iter().filter(|&&potential| potential == 0).count() as f64;
        let firings = std::mem::take(&mut self.firings) as f64;
        channels.copy_from_slice(&[sum, firings, resting, centre.into(), (centre == 0).into()]);
    }

    fn unit(&self, index: usize) -> f32 {
        self.potentials[index] as f32
    }
}

/// The stationary infinite line: a neuron's mean potential, firing rate and chance to be at 0.
struct Line<'a> {
    model: &'a Setup,
    figures: [f64; 3],
    elapsed: f64,
}

impl Trajectory for Line<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        self.elapsed += interval.times.end - interval.times.start;
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let ([mean, rate, resting], neurons) = (self.figures, self.model.neurons as f64);
        let firings = neurons * rate * std::mem::take(&mut self.elapsed);
        channels.copy_from_slice(&[neurons * mean, firings, neurons * resting, mean, resting]);
    }
}
