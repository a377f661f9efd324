//! The twin of `shaders/models/galves_locherbach.wgsl`.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::Setup;
use super::intervals::Intervals;
use crate::graph::Edges;
use crate::models::common::lanes::mean;
use crate::run::trace::{FinalStatistics, Interval, Raster, Trajectory};

pub(super) struct Network<'a> {
    model: &'a Setup,
    replica: u32,
    level: Level,
    sources: Arc<Edges>,
    potentials: Vec<f32>,
    /// 1 for a neuron that fired in the last step, else 0.
    fired: Vec<u32>,
    intervals: Intervals,
    /// The spikes since the last sample.
    spikes: u64,
}

impl<'a> Network<'a> {
    pub(super) fn new(model: &'a Setup, replica: u32, level: Level) -> Self {
        Self {
            model,
            replica,
            level,
            sources: model.sources(replica),
            potentials: vec![0.0; model.neurons],
            fired: vec![0; model.neurons],
            intervals: Intervals::new(model.neurons),
            spikes: 0,
        }
    }

    #[inline(always)]
    fn step(&mut self, step: u32, raster: &mut Raster) {
        let Self { model, replica, ref sources, ref mut potentials, ref mut fired, .. } = *self;
        let [base_prob, gain, leak, weight] =
            [model.base_prob, model.gain, model.leak, model.weight].map(|value| value as f32);
        for (unit, (potential, fired)) in potentials.iter().zip(&mut *fired).enumerate() {
            let word = model.key.block([replica, unit as u32, step, 0])[0];
            let uniform = (word >> 8) as i32 as f32 / 16_777_216.0;
            *fired = u32::from(uniform < base_prob + gain * potential);
        }
        for (unit, potential) in potentials.iter_mut().enumerate() {
            let own = &sources.targets[sources.of(unit as u32)];
            let input: u32 = own.iter().map(|&source| fired[source as usize]).sum();
            *potential = (1 - fired[unit]) as f32 * leak * *potential + weight * input as f32;
        }
        for unit in (0..fired.len()).filter(|&unit| fired[unit] != 0) {
            self.spikes += 1;
            raster.add(f64::from(step) + 0.5, unit as u32);
            if f64::from(step) >= model.timing.burn_in {
                self.intervals.add_spike(unit, step + 1);
            }
        }
    }
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, raster: &mut Raster) {
        for step in interval.steps.clone() {
            dispatch!(self.level, _ => self.step(step, raster));
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let sum = mean(&self.potentials, |u| u) * self.potentials.len() as f64;
        channels.copy_from_slice(&[std::mem::take(&mut self.spikes) as f64, sum]);
    }

    fn unit(&self, index: usize) -> f32 {
        self.potentials[index]
    }

    fn final_counts(&self) -> FinalStatistics {
        self.intervals.final_counts()
    }
}
