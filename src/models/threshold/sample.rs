//! Perfect samples of the infinite line, and of a window coupled to it.

use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;

use super::perfect::History;
use super::{Setup, Threshold, Topology, theory};
use crate::engines::DEFAULT_SEED;
use crate::error::{Result, count};
use crate::models::common::Companion;
use crate::progress::{Monitor, Progress};
use crate::random::Key;
use crate::run::Simulator;

const MAX_SAMPLES: u64 = 1_000_000_000_000;
const CHUNK: u64 = 1024;
const CHUNKS_A_ROUND: u64 = 64;

/// Independent, exact draws of one neuron's potential in the stationary infinite line.
///
/// ```
/// use lastspike::Simulator;
/// use lastspike::models::threshold::{PerfectSampling, Threshold};
///
/// let sampling = PerfectSampling::new(Threshold::default(), 2000).windows([0, 2]);
/// let samples = sampling.run(&Simulator::default(), &mut ())?;
/// let [narrow, wide] = [0, 1].map(|at| samples[at].window.as_ref().unwrap().disagreement);
/// assert!(wide < narrow);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PerfectSampling {
    model: Threshold,
    samples: u64,
    seed: u64,
    windows: Vec<u32>,
}

/// The law of a neuron of the infinite line, as far as a sample shows it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PerfectSample {
    /// The model's rates.
    pub rates: Vec<f64>,
    /// The model's reaches.
    pub reach: Vec<usize>,
    /// The number of samples. A run that was stopped has fewer, and is unbiased all the same.
    pub samples: u64,
    /// The mean of the sampled potentials.
    pub mean_potential: f64,
    /// The standard error of the mean.
    pub se: f64,
    /// The share of the samples that are 0.
    pub share_at_rest: f64,
    /// The firing rate.
    pub rate: f64,
    /// The share of each potential from 0.
    pub law: Vec<f64>,
    /// The marks that a sample needed, on average.
    pub mean_marks: f64,
    /// The most marks that a sample needed.
    pub max_marks: usize,
    /// The statistics of a finite window on the line's own marks, if a window was asked for.
    #[serde(flatten)]
    pub window: Option<WindowSample>,
}

/// The centre of a finite window, on the same marks as the line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WindowSample {
    /// L: the window holds the neurons from −L to L.
    pub window: usize,
    /// The mean potential.
    pub window_mean_potential: f64,
    /// The standard error of the mean.
    pub window_se: f64,
    /// The share at 0.
    pub window_share_at_rest: f64,
    /// The share of samples in which the window differs from the line.
    pub disagreement: f64,
    /// The standard error of the disagreement.
    pub disagreement_se: f64,
    /// The proven bound on the disagreement.
    pub window_bound: Option<f64>,
}

impl PerfectSampling {
    /// Only the model's rates and reaches matter. Starts from seed 1.
    pub fn new(model: Threshold, samples: u64) -> Self {
        Self { model, samples, seed: DEFAULT_SEED, windows: Vec::new() }
    }

    /// Different seeds share no samples.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Takes each sample again for the neurons from −L to L alone, with a result for each L.
    pub fn windows(self, windows: impl IntoIterator<Item = u32>) -> Self {
        Self { windows: windows.into_iter().collect(), ..self }
    }

    /// Runs on the simulator's CPU threads.
    pub fn run(
        &self,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<Vec<PerfectSample>> {
        let samples = count("samples", self.samples, MAX_SAMPLES, "give a count such as 1e6")?;
        let key = Key::new(self.seed).with_name("perfect");
        let setup = |&window: &u32| {
            let mut model = self.model.clone();
            (model.window, model.topology) = (window, Topology::Segment);
            Setup::new(&model.checked()?, key)
        };
        let windows = if self.windows.is_empty() { &[0] } else { &self.windows[..] };
        let setups: Vec<Setup> = windows.iter().map(setup).collect::<Result<_>>()?;
        simulator.check()?;
        let pool = simulator.thread_pool()?;
        let mut progress = Progress::new(monitor, samples as f64 * setups.len() as f64);
        let point = |model: &Setup| {
            let window = (!self.windows.is_empty()).then_some(model.window);
            let mut counts = Counts::default();
            progress.begin(samples as f64);
            for start in (0..samples).step_by((CHUNKS_A_ROUND * CHUNK) as usize) {
                let edge = |chunk: u64| (start + chunk * CHUNK).min(samples);
                let chunks = (0..CHUNKS_A_ROUND)
                    .into_par_iter()
                    .map(|chunk| Counts::of(model, edge(chunk)..edge(chunk + 1), window));
                let round =
                    pool.install(|| chunks.try_reduce(Counts::default, |a, b| Ok(a.join(b))))?;
                counts = counts.join(round);
                if !progress.add((CHUNKS_A_ROUND * CHUNK) as f64) {
                    break;
                }
            }
            Ok(counts.summarise(model, window))
        };
        setups.iter().map(point).collect()
    }
}

#[derive(Default)]
pub(super) struct Frequencies(Vec<u64>);

impl Frequencies {
    fn add(&mut self, potential: usize, count: u64) {
        self.0.resize(self.0.len().max(potential + 1), 0);
        self.0[potential] += count;
    }

    fn total(&self) -> f64 {
        self.0.iter().sum::<u64>() as f64
    }

    pub(super) fn share(&self, potential: usize) -> f64 {
        self.0.get(potential).map_or(0.0, |&count| count as f64 / self.total())
    }

    fn expectation(&self, of: impl Fn(usize) -> f64) -> f64 {
        (0..self.0.len()).map(|x| of(x) * self.share(x)).sum()
    }

    pub(super) fn mean(&self) -> (f64, f64) {
        let moment = |power: i32| self.expectation(|x| (x as f64).powi(power));
        (moment(1), ((moment(2) - moment(1).powi(2)) / (self.total() - 1.0)).sqrt())
    }

    pub(super) fn firing_rate(&self, model: &Setup) -> f64 {
        self.expectation(|x| model.rates.iter().skip(1).take(x).sum())
    }
}

/// The counts of some samples, which add up to the same in any order.
#[derive(Default)]
pub(super) struct Counts {
    pub line: Frequencies,
    window: Frequencies,
    disagreements: u64,
    marks: u64,
    most_marks: usize,
}

impl Counts {
    pub(super) fn of(model: &Setup, samples: Range<u64>, window: Option<usize>) -> Result<Self> {
        theory::check_ergodic(model)?;
        // Only the rates and reaches name the marks, so every window sees the same ones.
        let types = model.rates.iter().zip(&model.reach);
        let key =
            types.fold(model.key, |key, (&rate, &reach)| key.with_real(rate).with(reach as u64));
        let mut counts = Self::default();
        for sample in samples {
            let mut history = History::new(model, key.with(sample));
            let line = history.centre(None)?;
            counts.marks += history.marks as u64;
            counts.most_marks = counts.most_marks.max(history.marks);
            let finite = if window.is_some() { history.centre(window)? } else { line };
            counts.disagreements += u64::from(finite != line);
            counts.line.add(line, 1);
            counts.window.add(finite, 1);
        }
        Ok(counts)
    }

    fn join(mut self, other: Self) -> Self {
        for (own, more) in [(&mut self.line, other.line), (&mut self.window, other.window)] {
            more.0.into_iter().enumerate().for_each(|(potential, count)| own.add(potential, count));
        }
        self.disagreements += other.disagreements;
        self.marks += other.marks;
        self.most_marks = self.most_marks.max(other.most_marks);
        self
    }

    fn summarise(&self, model: &Setup, window: Option<usize>) -> PerfectSample {
        let ((mean_potential, se), total) = (self.line.mean(), self.line.total());
        let disagreement = self.disagreements as f64 / total;
        let window = window.map(|window| WindowSample {
            window,
            window_mean_potential: self.window.mean().0,
            window_se: self.window.mean().1,
            window_share_at_rest: self.window.share(0),
            disagreement,
            disagreement_se: (disagreement * (1.0 - disagreement) / total).sqrt(),
            window_bound: theory::window_bound(model),
        });
        PerfectSample {
            rates: model.rates.clone(),
            reach: model.reach.clone(),
            samples: total as u64,
            mean_potential,
            se,
            share_at_rest: self.line.share(0),
            rate: self.line.firing_rate(model),
            law: (0..self.line.0.len()).map(|potential| self.line.share(potential)).collect(),
            mean_marks: self.marks as f64 / total,
            max_marks: self.most_marks,
            window,
        }
    }
}
