//! The twin of `shaders/models/hawkes.wgsl`, in f64 and with samplers of its own.

use rand::RngExt;
use rand_distr::{Exp1, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{MOST_SPIKES, Setup};
use crate::run::trace::{Interval, Raster, Trajectory};

/// Thinning takes spikes one by one, so it gives up on a linear network sooner than steps do: at
/// this rate a neuron.
const RUNAWAY_RATE: f64 = 1e4;

pub(super) struct Network<'a> {
    model: &'a Setup,
    rng: Xoshiro256PlusPlus,
    depth: usize,
    /// Stage l of class p is at p × depth + l.
    y: Vec<f64>,
    counts: Vec<f64>,
}

impl<'a> Network<'a> {
    pub(super) fn new(model: &'a Setup, replica: u32) -> Self {
        let (depth, classes) = (model.depth(), model.classes.len());
        let rng = model.key.host_rng(replica);
        Self { model, rng, depth, y: vec![0.0; depth * classes], counts: vec![0.0; classes] }
    }

    fn flow(&mut self, h: f64) {
        for (stages, class) in self.y.chunks_mut(self.depth).zip(&self.model.classes) {
            let x = class.decay * h;
            // The series spares an exponential for the short waits of a large network.
            let kept = if x < 1e-3 {
                1.0 - x * (1.0 - x * (0.5 - x * (1.0 / 6.0 - x / 24.0)))
            } else {
                (-x).exp()
            };
            for l in 0..=class.order {
                let sum = (l + 1..=class.order)
                    .rev()
                    .fold(0.0, |sum, above| (stages[above] + sum) * x / (above - l) as f64);
                stages[l] = (stages[l] + sum) * kept;
            }
        }
    }

    fn rate(&self, p: usize) -> f64 {
        self.model.rate(p, |q| self.y[q * self.depth])
    }

    fn add_spikes(&mut self, p: usize, count: f64) {
        let class = &self.model.classes[p];
        self.y[p * self.depth + class.order] += count * class.decay / self.model.neurons;
        self.counts[p] += count;
    }

    /// The flow never raises a class's largest stage, so a bound holds until the next spike.
    fn thin(&mut self, mut left: f64) {
        let (model, classes) = (self.model, self.model.classes.len());
        let (mut tops, mut bounds) = ([0.0; 8], [0.0; 8]);
        while left > 0.0 {
            self.y
                .chunks(self.depth)
                .zip(&mut tops)
                .for_each(|(stages, top)| *top = stages.iter().copied().fold(0.0, f64::max));
            (0..classes).for_each(|p| {
                bounds[p] = model.rate(p, |q| if model.row(p)[q] > 0.0 { tops[q] } else { 0.0 })
            });
            let total: f64 = bounds[..classes].iter().sum();
            if model.rate_max.is_none()
                && total
                    > RUNAWAY_RATE
                        * model.classes.iter().map(|class| class.bias).fold(1.0, f64::max)
            {
                return self.counts[0] = f64::INFINITY;
            }
            let wait = self.rng.sample::<f64, _>(Exp1) / (model.neurons * total);
            self.flow(wait.min(left));
            left -= wait;
            // One uniform picks the class and decides on acceptance.
            let mut u = self.rng.random::<f64>() * total;
            for (p, bound) in bounds[..classes].iter().enumerate().filter(|_| left > 0.0) {
                if (0.0..*bound).contains(&u) && u < self.rate(p) {
                    self.add_spikes(p, 1.0);
                }
                u -= bound;
            }
        }
    }

    fn step(&mut self, dt: f64) {
        self.flow(dt / 2.0);
        let mut means = [0.0; 8];
        (0..self.counts.len()).for_each(|p| means[p] = self.model.neurons * dt * self.rate(p));
        for (p, mean) in means.into_iter().enumerate().filter(|(_, mean)| *mean > 0.0) {
            match Poisson::new(mean).ok().filter(|_| mean <= MOST_SPIKES) {
                Some(law) => {
                    let count = self.rng.sample(law);
                    self.add_spikes(p, count);
                }
                None => self.counts[0] = f64::INFINITY,
            }
        }
        self.flow(dt / 2.0);
    }
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        // Step by step under thinning too, so that the times of samples do not change the draws.
        for _ in interval.steps.clone() {
            if self.model.thinning {
                self.thin(self.model.timing.dt)
            } else {
                self.step(self.model.timing.dt)
            }
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        for (p, pair) in channels.chunks_mut(2).enumerate() {
            pair.copy_from_slice(&[self.y[p * self.depth], std::mem::take(&mut self.counts[p])]);
        }
    }
}
