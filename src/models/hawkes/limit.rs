//! The cascade without jumps, and when it oscillates.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use serde_json::{Value, json};

use super::Hawkes;
use crate::numerics::ode;
use crate::numerics::stability::{classified, fixed_point};
use crate::run::trace::{Leg, Raster, Trajectory};

impl Hawkes {
    /// Where each class's stages start in a state without padding, and where the last ends.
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
    model: &'a Hawkes,
    starts: Vec<usize>,
    /// The stages, then each class's integral of its rate since the last sample.
    state: Vec<f64>,
}

impl<'a> Cascade<'a> {
    pub fn new(model: &'a Hawkes) -> Self {
        let starts = model.starts();
        Self { model, state: vec![0.0; starts[model.classes.len()] + model.classes.len()], starts }
    }
}

impl Trajectory for Cascade<'_> {
    fn advance(&mut self, leg: &Leg, _: &mut Raster) {
        let (model, starts, stages) =
            (self.model, &self.starts, self.starts[self.model.classes.len()]);
        let gain = model.weights.iter().map(|weight| weight.abs()).sum::<f64>()
            * model.rate_max.map_or(1.0, |top| top / 4.0);
        let fastest =
            model.classes.iter().map(|class| class.decay).fold(0.0, f64::max) * (1.0 + gain);
        ode::runge_kutta(&mut self.state, leg.times.clone(), 0.3 / fastest, |_, y, slope| {
            model.slope(starts, y, slope);
            slope[stages..]
                .iter_mut()
                .enumerate()
                .for_each(|(p, slope)| *slope = model.rate(p, |q| y[starts[q]]));
        });
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let stages = self.starts[self.model.classes.len()];
        for (p, pair) in channels.chunks_mut(2).enumerate() {
            pair.copy_from_slice(&[
                self.state[self.starts[p]],
                self.model.neurons * std::mem::take(&mut self.state[stages + p]),
            ]);
        }
    }
}

/// Each class's rate at a fixed point; empty if Newton's method finds none.
pub(super) fn steady(model: &Hawkes) -> Vec<f64> {
    let field = |y: &[f64], gap: &mut [f64]| {
        gap.iter_mut().enumerate().for_each(|(p, gap)| *gap = model.rate(p, |q| y[q]) - y[p])
    };
    let guesses = [0.5, 0.1, 0.9, 0.0, 1.0]
        .map(|share| vec![share * model.rate_max.unwrap_or(1.0); model.classes.len()]);
    guesses.iter().find_map(|guess| fixed_point(&field, guess)).unwrap_or_default()
}

/// The matrix of w·f′ at the fixed point.
fn gains(model: &Hawkes, rates: &[f64]) -> DMatrix<f64> {
    let slope =
        |rate: f64| model.rate_max.map_or(f64::from(rate > 0.0), |top| rate * (1.0 - rate / top));
    DMatrix::from_fn(rates.len(), rates.len(), |p, q| slope(rates[p]) * model.row(p)[q])
}

fn fixed_point_record(model: &Hawkes, rates: &[f64]) -> Value {
    let state: Vec<f64> = model
        .classes
        .iter()
        .zip(rates)
        .flat_map(|(class, &rate)| vec![rate; class.order + 1])
        .collect();
    classified(
        json!({ "rate": rates[0], "rates": rates }),
        &|y, slope| model.slope(&model.starts(), y, slope),
        &state,
    )
}

/// Of the first class's counts in long windows, about a stable fixed point.
pub(super) fn fano(model: &Hawkes) -> Option<f64> {
    let rates = Some(steady(model))
        .filter(|rates| !rates.is_empty() && fixed_point_record(model, rates)["stable"] == true)?;
    let response =
        (DMatrix::identity(rates.len(), rates.len()) - gains(model, &rates)).try_inverse()?;
    Some(
        rates.iter().enumerate().map(|(q, rate)| response[(0, q)].powi(2) * rate).sum::<f64>()
            / rates[0],
    )
}

pub(super) fn theory(model: &Hawkes) -> Value {
    let (rates, count) = (steady(model), model.classes.len());
    let mut known = json!({ "fixed_points": Vec::from_iter((!rates.is_empty()).then(|| fixed_point_record(model, &rates))), "fano": fano(model) });
    // A single cycle: each class has one source, and following the sources visits them all.
    let source = |p: &usize| {
        (model.row(*p).iter().filter(|&&w| w != 0.0).count() == 1)
            .then(|| model.row(*p).iter().take_while(|&&w| w == 0.0).count())
    };
    let path: Vec<usize> = std::iter::successors(Some(0), source).take(count + 1).collect();
    let (decay, stages) = (model.classes[0].decay, model.starts()[count] as f64);
    let is_cycle = path.get(count) == Some(&0) && !path[1..count].contains(&0);
    if is_cycle && !rates.is_empty() && model.classes.iter().all(|class| class.decay == decay) {
        let gains = gains(model, &rates);
        let gain: f64 = path.windows(2).map(|pair| gains[(pair[0], pair[1])]).product();
        let threshold = (stages >= 3.0).then(|| -(PI / stages).cos().powf(-stages));
        let size = path
            .windows(2)
            .map(|pair| model.row(pair[0])[pair[1]].abs())
            .product::<f64>()
            .powf(1.0 / count as f64);
        known["loop_gain"] = json!(gain);
        known["hopf_gain"] = json!(threshold);
        known["oscillates"] = json!(threshold.is_some_and(|threshold| gain < threshold));
        // With the biases scaled too, so that the fixed point stays.
        known["hopf_weight"] = json!(
            threshold
                .filter(|_| gain < 0.0)
                .map(|threshold| size * (threshold / gain).powf(1.0 / count as f64))
        );
        known["hopf_period"] = json!(threshold.map(|_| TAU / (decay * (PI / stages).tan())));
    }
    known
}
