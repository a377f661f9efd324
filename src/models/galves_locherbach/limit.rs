//! The limit of a large mean degree at fixed λw: the share and the potential of neurons by age.

use serde::Serialize;

use super::Setup;
use crate::run::trace::{Interval, Raster, Trajectory};

/// The last age takes all that are older.
const AGES: usize = 600;

pub(super) struct AgeDistribution<'a> {
    model: &'a Setup,
    shares: Vec<f64>,
    potentials: Vec<f64>,
    rate: f64,
    /// For how many steps the rate has not moved.
    steady_for: usize,
    spikes: f64,
}

impl<'a> AgeDistribution<'a> {
    pub(super) fn new(model: &'a Setup) -> Self {
        let mut shares = vec![0.0; AGES];
        shares[0] = 1.0;
        Self { model, shares, potentials: vec![0.0; AGES], rate: 0.0, steady_for: 0, spikes: 0.0 }
    }

    fn is_steady(&self) -> bool {
        self.steady_for > AGES
    }

    fn step(&mut self) {
        if self.is_steady() {
            return;
        }
        let Setup { base_prob, gain, leak, degree, weight, .. } = *self.model;
        let mut rate = 0.0;
        for (share, potential) in self.shares.iter_mut().zip(&self.potentials) {
            let fired = *share * (base_prob + gain * potential).clamp(0.0, 1.0);
            (rate, *share) = (rate + fired, if *share > 1e-100 { *share - fired } else { 0.0 });
        }
        self.steady_for = if (rate - self.rate).abs() < 1e-14 { self.steady_for + 1 } else { 0 };
        self.rate = rate;
        self.shares[AGES - 2] += self.shares[AGES - 1];
        self.shares.rotate_right(1);
        self.potentials.rotate_right(1);
        (self.shares[0], self.potentials[0]) = (rate, 0.0);
        self.potentials
            .iter_mut()
            .for_each(|potential| *potential = leak * *potential + degree * weight * rate);
    }
}

impl Trajectory for AgeDistribution<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        for _ in interval.steps.clone() {
            self.step();
            self.spikes += self.rate;
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let by_age = self.shares.iter().zip(&self.potentials);
        let potential: f64 = by_age.map(|(share, potential)| share * potential).sum();
        let (spikes, neurons) = (std::mem::take(&mut self.spikes), self.model.neurons as f64);
        channels.copy_from_slice(&[spikes * neurons, potential * neurons]);
    }
}

/// What the limit of a large mean degree says.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The spikes of a neuron in a step, if they settle.
    pub rate: Option<f64>,
    /// The rate if potentials were forgotten after each step.
    pub rate_without_memory: Option<f64>,
    /// The condition under which a network is near these rates.
    pub holds_for: &'static str,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let mut ages = AgeDistribution::new(model);
        (0..100_000).for_each(|_| ages.step());
        let without_memory = model.base_prob / (1.0 - model.gain * model.degree * model.weight);
        Self {
            rate: ages.is_steady().then_some(ages.rate),
            rate_without_memory: (without_memory > 0.0 && without_memory < 1.0)
                .then_some(without_memory),
            holds_for: "a large mean degree, at fixed mean_degree × weight",
        }
    }
}
