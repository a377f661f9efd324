//! The twin of `shaders/models/theta.wgsl`.

use fearless_simd::{Level, dispatch};

use super::{CHANNELS, Setup};
use crate::models::common::lanes::mean;
use crate::models::common::riccati::Step;
use crate::models::common::{bits, riccati};
use crate::run::trace::{Interval, Raster, Trajectory};

struct Memory {
    /// The mean fields (Q, P) at this step.
    now: [f64; 2],
    /// The mean fields (Q, P) a step ago.
    before: [f64; 2],
    synapse: f64,
    spikes: u64,
}

impl Memory {
    /// Without this extrapolation a period comes out several per cent short.
    fn mid_step(&self, field: usize) -> f64 {
        1.5 * self.now[field] - 0.5 * self.before[field]
    }
}

pub(super) struct Network<'a> {
    model: &'a Setup,
    level: Level,
    v: Vec<f32>,
    memory: Vec<Memory>,
}

#[inline(always)]
fn fields(model: &Setup, v: &[f32]) -> [f64; 2] {
    let (eps, opening) = (model.gap_eps as f32, |v: f32| 2.0 * v * v / (1.0 + v * v));
    let pulse = match model.order {
        2 => mean(v, |v| opening(v) * opening(v)),
        order => mean(v, |v| (1..order).fold(opening(v), |power, _| power * opening(v))),
    };
    [mean(v, |v| 2.0 * v / (2.0 + eps * (1.0 + v * v))), model.pulse_scale() * pulse]
}

impl<'a> Network<'a> {
    pub(super) fn new(model: &'a Setup, level: Level) -> Self {
        let starts = model.populations.iter().map(|population| &population.start);
        let at_start = |now: [f64; 2]| Memory { now, before: now, synapse: now[1], spikes: 0 };
        let memory = starts.clone().map(|v| at_start(fields(model, v))).collect();
        Self { model, level, memory, v: starts.flatten().copied().collect() }
    }

    pub(super) fn words(&self) -> Vec<u32> {
        let values = |m: &Memory| [m.now[0], m.now[1], m.before[0], m.before[1], m.synapse, 0.0];
        let memory = self.memory.iter().flat_map(values);
        bits(self.v.iter().copied().chain(memory.map(|value| value as f32)))
    }

    #[inline(always)]
    fn step(&mut self, time: f64, raster: &mut Raster) {
        let model = self.model;
        let mut drives = [0.0; 8];
        for ((memory, group), drive) in self.memory.iter_mut().zip(&model.groups).zip(&mut drives) {
            let (old, pulse) = (memory.synapse, memory.mid_step(1));
            memory.synapse += model.relax(group) * (pulse - old);
            *drive = if group.tau > 0.0 { (old + memory.synapse) / 2.0 } else { pulse };
        }
        for (p, (memory, group)) in self.memory.iter_mut().zip(&model.groups).enumerate() {
            let drive = group.gap * (memory.mid_step(0) - group.gap / 4.0)
                + model.input(p, &drives[..model.groups.len()]);
            let step = Step {
                drive: drive as f32,
                shift: group.gap as f32 / 2.0,
                dt: model.timing.dt as f32,
                time,
            };
            let v = &mut self.v[group.units.clone()];
            memory.spikes +=
                u64::from(model.populations[p].advance(v, step, group.units.start, raster));
            memory.before = std::mem::replace(&mut memory.now, fields(model, v));
        }
    }
}

impl Trajectory for Network<'_> {
    fn advance(&mut self, interval: &Interval, raster: &mut Raster) {
        for step in interval.steps.clone() {
            dispatch!(self.level, _ => self.step((f64::from(step) + 0.5) * self.model.timing.dt, raster));
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        for ((memory, group), channels) in
            self.memory.iter_mut().zip(&self.model.groups).zip(channels.chunks_mut(CHANNELS))
        {
            let z = riccati::order(&self.v[group.units.clone()]);
            let [rate, potential] = riccati::rate_and_potential(z);
            let spikes = std::mem::take(&mut memory.spikes) as f64;
            channels.copy_from_slice(&[spikes, rate, potential, z.norm(), z.re]);
        }
    }

    fn unit(&self, index: usize) -> f32 {
        2.0 * self.v[index].atan()
    }
}
