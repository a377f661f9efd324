//! Neurons on a line with whole-number potentials and random thresholds (Yaginuma 2014).

mod perfect;
mod sample;
mod theory;

use fearless_simd::Level;
use rand::RngExt;
use rand_distr::Poisson;
use rand_xoshiro::Xoshiro256PlusPlus;
pub use sample::{sample, sample_flags};

use super::common::{Companion, Domain, Model, POISSON, Param, Program, Timing, Values};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, LOOP_BUDGET, TRACE, TraceKernel, wgsl};
use crate::numerics::tails;
use crate::random::Key;
use crate::run::trace::{Channel, ChannelKind, Dynamics, Layout, Leg, Raster, Trajectory, Units};

pub(super) const MODEL: Model = Model::of::<Threshold>(
    "Whole-number potentials on a line, beside perfect samples of the infinite one",
    "--topology segment --neurons 3 --t-end 5000",
    &[("t-end", "1000")],
    &[("t-end", "200")],
);

const MAX_TYPES: usize = 32;

struct Threshold {
    /// For each type of mark from 0, its rate and its reach.
    rates: Vec<f64>,
    reach: Vec<usize>,
    /// A mark is of a type above k if its word is below entry k.
    above: Vec<u32>,
    ring: bool,
    neurons: usize,
    window: usize,
    timing: Timing,
    key: Key,
}

impl Companion for Threshold {
    const NAME: &'static str = "threshold";
    const PARAMS: &'static [Param] = &[
        Param::new("rates", Domain::NonNegative, "3,1,0.15,0.05", "λ_k, the rate of marks of type k = 0, 1, …; type 0 adds 1, and type k fires a neuron at k or more").list(),
        Param::new("reach", Domain::Whole(0, 100), "0,0,1,2", "How far a firing of each type kicks; the first is unused").list(),
        Param::new("window", Domain::Whole(0, 1000), "1", "L: the finite window holds the neurons from −L to L"),
        Param::new("topology", Domain::Choice(&["ring", "segment"]), "ring", "ring, or segment, whose ends drop kicks"),
        Param::new("neurons", Domain::Whole(1, 1_000_000), "64", "n, the number of neurons"),
        Param::new("t-end", Domain::Whole(1, 100_000_000), "50000", "The length of the run"),
        Param::new("burn-in", Domain::Whole(0, 100_000_000), "100", "Observables cover the run after this time"),
    ];

    const ONLY_FOR_RUNS: &'static [&'static str] = &["topology", "neurons", "t-end", "burn-in"];
    const ONLY_FOR_THEORY: &'static [&'static str] = &["window"];

    fn idle(values: &Values) -> Vec<(&'static str, &'static str)> {
        Vec::from_iter(
            (values.real("reach") != 0.0)
                .then_some(("reach", "in its first value, since a mark of type 0 fires no neuron")),
        )
    }

    fn new(values: &Values, key: Key) -> Result<Self> {
        let (rates, neurons, ring) = (
            values.list("rates").to_vec(),
            values.real("neurons") as usize,
            values.choice("topology") == "ring",
        );
        let mut reach: Vec<usize> =
            values.list("reach").iter().map(|&reach| reach as usize).collect();
        let total: f64 = rates.iter().sum();
        reach[0] = 0;
        // A single 0 stands for no reach at all.
        if reach.iter().all(|&reach| reach == 0) {
            reach.resize(rates.len(), 0);
        }
        let (cause, hint) = if rates.len() != reach.len() || rates.len() > MAX_TYPES {
            (
                format!("--rates has {} types and --reach {}", rates.len(), reach.len()),
                "give both the same length, at most 32, starting with type 0",
            )
        } else if total == 0.0 || total * neurons as f64 > 1e7 {
            (
                format!(
                    "the network would have {} marks in a unit of time",
                    total * neurons as f64
                ),
                "the sum of --rates times --neurons must be above 0 and at most 1e7",
            )
        } else if ring && reach.iter().any(|&reach| 2 * reach >= neurons) {
            (
                format!("a kick would reach round the ring of {neurons} neurons"),
                "raise --neurons, lower --reach, or use --topology segment",
            )
        } else {
            let mut above = tails::thresholds(
                &tails::sums_beyond(&rates).iter().map(|rate| rate / total).collect::<Vec<_>>(),
            );
            above.resize(rates.len(), 0);
            let timing =
                Timing { dt: 1.0, t_end: values.real("t-end"), burn_in: values.real("burn-in") };
            return Ok(Self {
                rates,
                reach,
                above,
                ring,
                neurons,
                window: values.real("window") as usize,
                timing,
                key,
            });
        };
        Err(Error::input(cause, hint))
    }

    fn theory(&self) -> serde_json::Value {
        theory::theory(self)
    }
}

impl Threshold {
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

impl Dynamics for Threshold {
    fn layout(&self) -> Layout {
        let neurons = self.neurons as f64;
        Layout {
            channels: vec![
                Channel::new(ChannelKind::Level, "mean_potential", "mean potential").over(neurons),
                Channel::new(ChannelKind::Rate, "rate", "firing rate").over(neurons),
                Channel::new(ChannelKind::Level, "share_at_rest", "share of neurons at 0")
                    .over(neurons),
                Channel::new(
                    ChannelKind::Level,
                    "centre_potential",
                    "potential of the middle neuron",
                ),
                Channel::new(ChannelKind::Level, "centre_at_rest", "middle neuron at 0"),
            ],
            units: Some(Units { name: "potential", scale: 1.0, whole_numbers: true }),
            spiking: true,
            sample_every: 1.0,
            caveat: Some(match theory::is_ergodic(self) {
                true => {
                    "There is no mean-field limit. The limit shown is the stationary infinite line, from 200,000 perfect samples."
                }
                false => {
                    "No limit is drawn: these rates do not meet the condition for perfect samples of the infinite line."
                }
            }),
            ..self.timing.layout("exact marks", self.neurons, 1, true)
        }
    }

    fn replica(&self, replica: u32, _: Level) -> Box<dyn Trajectory + '_> {
        let marks = Poisson::new(self.total() * self.neurons as f64)
            .expect("the mean is positive and bounded");
        Box::new(Network {
            model: self,
            rng: self.key.host_rng(replica),
            marks,
            potentials: vec![0; self.neurons],
            firings: 0,
        })
    }

    fn kernel(&self, _: AdapterKind) -> Result<TraceKernel<'_>> {
        let marks = self.total() * self.neurons as f64;
        let passes_a_step = (marks + 6.0 * marks.sqrt() + 60.0) * (self.farthest() + 2) as f64
            + self.neurons as f64;
        if passes_a_step > f64::from(LOOP_BUDGET) {
            return Err(Error::input(
                "this network has more marks in a unit of time than one GPU thread takes",
                "use --device cpu, or lower --neurons or --rates",
            ));
        }
        let program = Program {
            name: Self::NAME,
            files: &[TRACE, POISSON, wgsl!("models/threshold")],
            constants: &[("TYPES", self.rates.len() as u32), ("RING", u32::from(self.ring))],
            key: self.key,
            params: &[("marks", marks)],
            table: self
                .above
                .iter()
                .copied()
                .chain(self.reach.iter().map(|&reach| reach as u32))
                .collect(),
            threads: 1,
            passes_a_step: passes_a_step as u32,
        };
        Ok(program.kernel(|_| vec![0; self.neurons + 1]))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        let line = sample::PotentialCounts::of(self, 0..200_000, None).ok()?;
        Some(Box::new(Line {
            model: self,
            figures: [line.mean(0).0, line.firing_rate(self), line.share(0, 0)],
            elapsed: 0.0,
        }))
    }
}

/// The twin of `shaders/models/threshold.wgsl`.
struct Network<'a> {
    model: &'a Threshold,
    rng: Xoshiro256PlusPlus,
    marks: Poisson<f64>,
    potentials: Vec<u32>,
    firings: u64,
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, leg: &Leg, raster: &mut Raster) {
        let (model, neurons) = (self.model, self.model.neurons);
        for step in leg.steps.clone() {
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
        let (sum, resting) = (
            all.iter().copied().map(f64::from).sum(),
            all.iter().filter(|&&potential| potential == 0).count(),
        );
        channels.copy_from_slice(&[
            sum,
            std::mem::take(&mut self.firings) as f64,
            resting as f64,
            centre.into(),
            (centre == 0).into(),
        ]);
    }

    fn unit(&self, index: usize) -> f32 {
        self.potentials[index] as f32
    }
}

/// The stationary infinite line: a neuron's mean potential, firing rate and chance to be at 0.
struct Line<'a> {
    model: &'a Threshold,
    figures: [f64; 3],
    elapsed: f64,
}

impl Trajectory for Line<'_> {
    fn advance(&mut self, leg: &Leg, _: &mut Raster) {
        self.elapsed += leg.times.end - leg.times.start;
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let ([mean, rate, resting], neurons) = (self.figures, self.model.neurons as f64);
        channels.copy_from_slice(&[
            neurons * mean,
            neurons * rate * std::mem::take(&mut self.elapsed),
            neurons * resting,
            mean,
            resting,
        ]);
    }
}
