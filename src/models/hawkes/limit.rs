//! The cascade without jumps, and when it oscillates.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use serde::Serialize;

use super::{Class, Setup};
use crate::models::Stability;
use crate::numerics::ode;
use crate::numerics::stability::fixed_point;
use crate::run::trace::{Interval, Raster, Trajectory};

impl Setup {
    fn starts(&self) -> Vec<usize> {
        (0..=self.classes.len())
            .map(|p| self.classes[..p].iter().map(|class| class.order + 1).sum())
            .collect()
    }

    fn slope(&self, starts: &[usize], y: &[f64], slope: &mut [f64]) {
        for (p, class) in self.classes.iter().enumerate() {
            for stage in starts[p]..starts[p + 1] {
                let above = if stage + 1 < starts[p + 1] {
                    y[stage + 1]
                } else {
                    self.rate(p, |q| y[starts[q]])
                };
                slope[stage] = class.decay * (above - y[stage]);
            }
        }
    }
}

pub(super) struct Cascade<'a> {
    model: &'a Setup,
    starts: Vec<usize>,
    /// The stages, then each class's integral of its rate since the last sample.
    state: Vec<f64>,
}

impl<'a> Cascade<'a> {
    pub(super) fn new(model: &'a Setup) -> Self {
        let starts = model.starts();
        Self { model, state: vec![0.0; starts[model.classes.len()] + model.classes.len()], starts }
    }
}

impl Trajectory for Cascade<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        let (model, starts, stages) =
            (self.model, &self.starts, self.starts[self.model.classes.len()]);
        let gain = model.weights.iter().map(|weight| weight.abs()).sum::<f64>()
            * model.rate_max.map_or(1.0, |top| top / 4.0);
        let fastest =
            model.classes.iter().map(|class| class.decay).fold(0.0, f64::max) * (1.0 + gain);
        ode::runge_kutta(&mut self.state, interval.times.clone(), 0.3 / fastest, |_, y, slope| {
            model.slope(starts, y, slope);
            for (p, slope) in slope[stages..].iter_mut().enumerate() {
                *slope = model.rate(p, |q| y[starts[q]]);
            }
        });
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let stages = self.starts[self.model.classes.len()];
        for (p, pair) in channels.chunks_mut(2).enumerate() {
            pair[0] = self.state[self.starts[p]];
            pair[1] = self.model.neurons * std::mem::take(&mut self.state[stages + p]);
        }
    }
}

/// Each class's rate at a fixed point, if Newton's method finds one.
pub(super) fn steady(model: &Setup) -> Option<Vec<f64>> {
    let field = |y: &[f64], gap: &mut [f64]| {
        gap.iter_mut().enumerate().for_each(|(p, gap)| *gap = model.rate(p, |q| y[q]) - y[p])
    };
    let guesses = [0.5, 0.1, 0.9, 0.0, 1.0]
        .map(|share| vec![share * model.rate_max.unwrap_or(1.0); model.classes.len()]);
    guesses.iter().find_map(|guess| fixed_point(&field, guess))
}

/// The matrix of w·f′ at the fixed point.
fn gains(model: &Setup, rates: &[f64]) -> DMatrix<f64> {
    let slope =
        |rate: f64| model.rate_max.map_or(f64::from(rate > 0.0), |top| rate * (1.0 - rate / top));
    DMatrix::from_fn(rates.len(), rates.len(), |p, q| slope(rates[p]) * model.row(p)[q])
}

fn stability(model: &Setup, rates: &[f64]) -> Option<Stability> {
    let stages = |(class, &rate): (&Class, &f64)| vec![rate; class.order + 1];
    let state: Vec<f64> = model.classes.iter().zip(rates).flat_map(stages).collect();
    Stability::at(&|y, slope| model.slope(&model.starts(), y, slope), &state)
}

/// The Fano factor of the first class's counts in long windows, about a stable fixed point.
pub(super) fn fano(model: &Setup) -> Option<f64> {
    let rates = steady(model)?;
    stability(model, &rates).filter(|found| found.stable)?;
    let response =
        (DMatrix::identity(rates.len(), rates.len()) - gains(model, &rates)).try_inverse()?;
    let terms = rates.iter().enumerate().map(|(q, rate)| response[(0, q)].powi(2) * rate);
    Some(terms.sum::<f64>() / rates[0])
}

/// What the cascade without jumps says.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// One fixed point, if any is found.
    pub fixed_points: Vec<FixedPoint>,
    /// The Fano factor of the first class's counts in long windows, about a stable fixed point.
    pub fano: Option<f64>,
    /// The threshold of oscillation, for classes that form a single cycle with equal decays.
    #[serde(flatten)]
    pub cycle: Option<Cycle>,
}

/// A steady state of the infinite network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The first class's rate.
    pub rate: f64,
    /// Each class's rate.
    pub rates: Vec<f64>,
    /// The stability of the fixed point.
    #[serde(flatten)]
    pub stability: Option<Stability>,
}

/// When a single cycle of classes oscillates. With fewer than three stages it never does.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cycle {
    /// The product of w·f′ round the cycle.
    pub loop_gain: f64,
    /// The gain below which it oscillates.
    pub hopf_gain: Option<f64>,
    /// Whether the loop gain is below the Hopf gain.
    pub oscillates: bool,
    /// The size of the weights at the Hopf gain, with the biases scaled so that the fixed point stays.
    pub hopf_weight: Option<f64>,
    /// The period of the oscillation at the Hopf gain.
    pub hopf_period: Option<f64>,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let rates = steady(model);
        Self {
            fano: fano(model),
            cycle: rates.as_ref().and_then(|rates| Cycle::of(model, rates)),
            fixed_points: Vec::from_iter(rates.map(|rates| FixedPoint {
                rate: rates[0],
                stability: stability(model, &rates),
                rates,
            })),
        }
    }
}

impl Cycle {
    fn of(model: &Setup, rates: &[f64]) -> Option<Self> {
        let count = model.classes.len();
        // Each class has one source, and following the sources visits them all.
        let source = |p: &usize| {
            (model.row(*p).iter().filter(|&&w| w != 0.0).count() == 1)
                .then(|| model.row(*p).iter().take_while(|&&w| w == 0.0).count())
        };
        let path: Vec<usize> = std::iter::successors(Some(0), source).take(count + 1).collect();
        let (decay, stages) = (model.classes[0].decay, model.starts()[count] as f64);
        let is_cycle = path.get(count) == Some(&0) && !path[1..count].contains(&0);
        if !is_cycle || model.classes.iter().any(|class| class.decay != decay) {
            return None;
        }
        let gains = gains(model, rates);
        let gain: f64 = path.windows(2).map(|pair| gains[(pair[0], pair[1])]).product();
        let threshold = (stages >= 3.0).then(|| -(PI / stages).cos().powf(-stages));
        let weights = path.windows(2).map(|pair| model.row(pair[0])[pair[1]].abs());
        let root = |product: f64| product.powf(1.0 / count as f64);
        Some(Self {
            loop_gain: gain,
            hopf_gain: threshold,
            oscillates: threshold.is_some_and(|threshold| gain < threshold),
            hopf_weight: threshold
                .filter(|_| gain < 0.0)
                .map(|threshold| root(weights.product()) * root(threshold / gain)),
            hopf_period: threshold.map(|_| TAU / (decay * (PI / stages).tan())),
        })
    }
}
