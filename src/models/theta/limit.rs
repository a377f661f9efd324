//! The rate equations of theta neurons, closed through each population's order parameter.

use std::f64::consts::PI;

use nalgebra::Complex;
use serde::Serialize;

use super::{CHANNELS, Setup};
use crate::models::Stability;
use crate::models::common::golden;
use crate::numerics::stability::{eigenvalues, fixed_point, fixed_points};
use crate::numerics::{bisect, ode};
use crate::run::trace::{Interval, Raster, Trajectory};

fn order(pair: &[f64]) -> Complex<f64> {
    Complex::new(1.0 - PI * pair[0], pair[1]) / Complex::new(1.0 + PI * pair[0], -pair[1])
}

/// The state is (r, v) for each population, and then S for those whose τ is not 0.
impl Setup {
    fn pulse(&self, pair: &[f64]) -> f64 {
        let (z, k) = (order(pair), f64::from(self.order));
        let (mut term, mut sum) = (Complex::new(1.0, 0.0), 1.0);
        for m in (1..=self.order).map(f64::from) {
            term *= -z * (k - m + 1.0) / (k + m);
            sum += 2.0 * term.re;
        }
        sum
    }

    fn slope(&self, state: &[f64], slope: &mut [f64]) {
        let (count, mut synapses) = (self.groups.len(), [0.0; 8]);
        let mut slow = 2 * count;
        for ((group, pair), synapse) in self.groups.iter().zip(state.chunks(2)).zip(&mut synapses) {
            *synapse = self.pulse(pair);
            if group.tau > 0.0 {
                (slope[slow], *synapse) = ((*synapse - state[slow]) / group.tau, state[slow]);
                slow += 1;
            }
        }
        let c = 1.0 + self.gap_eps - (self.gap_eps * (2.0 + self.gap_eps)).sqrt();
        for (p, (group, pair)) in self.groups.iter().zip(state.chunks(2)).enumerate() {
            let (r, v, cz) = (pair[0], pair[1], c * order(pair));
            let current = 2.0 * (cz / (1.0 + cz)).im;
            slope[2 * p] = group.laws.delta / PI + 2.0 * r * v - group.gap * r;
            slope[2 * p + 1] = v * v + group.laws.eta - (PI * r).powi(2)
                + group.gap * (current - v)
                + self.input(p, &synapses[..count]);
        }
    }

    fn state(&self, mut pairs: Vec<f64>) -> Vec<f64> {
        let slow = self.groups.iter().zip(pairs.chunks(2)).filter(|(group, _)| group.tau > 0.0);
        let synapses: Vec<f64> = slow.map(|(_, pair)| self.pulse(pair)).collect();
        pairs.extend(synapses);
        pairs
    }

    fn fixed_points(&self) -> Vec<Vec<f64>> {
        let pair = |trial: usize, p: usize| {
            let (group, r) =
                (&self.groups[p], 1e-3 * 1e4f64.powf(golden(trial * trial * p + trial)));
            [r, (group.gap - group.laws.delta / (PI * r)) / 2.0]
        };
        let guesses = (0..300 * self.groups.len())
            .map(|trial| self.state((0..self.groups.len()).flat_map(|p| pair(trial, p)).collect()));
        fixed_points(&|state, slope| self.slope(state, slope), guesses, |state| {
            (0..self.groups.len()).all(|p| state[2 * p] > 0.0)
        })
    }
}

pub(super) struct Limit<'a> {
    model: &'a Setup,
    /// Each population's integral of r since the last sample, then the model's state.
    state: Vec<f64>,
}

impl<'a> Limit<'a> {
    pub(super) fn new(model: &'a Setup) -> Self {
        let pairs =
            model.groups.iter().flat_map(|group| [group.laws.r_init, group.laws.v_init]).collect();
        Self { model, state: [vec![0.0; model.groups.len()], model.state(pairs)].concat() }
    }
}

impl Trajectory for Limit<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        let (model, count) = (self.model, self.model.groups.len());
        let taus = model.groups.iter().map(|group| group.tau).filter(|&tau| tau > 0.0);
        let step = taus.fold(model.timing.dt / 5.0, f64::min);
        ode::runge_kutta(&mut self.state, interval.times.clone(), step, |_, state, slope| {
            (0..count).for_each(|p| slope[p] = state[count + 2 * p]);
            model.slope(&state[count..], &mut slope[count..]);
        });
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let (spikes, state) = self.state.split_at_mut(self.model.groups.len());
        for (p, channels) in channels.chunks_mut(CHANNELS).enumerate() {
            let (pair, neurons) = (&state[2 * p..], self.model.groups[p].units.len() as f64);
            let (spikes, z) = (std::mem::take(&mut spikes[p]) * neurons, order(pair));
            channels.copy_from_slice(&[spikes, pair[0], pair[1], z.norm(), z.re]);
        }
    }
}

/// What the rate equations say.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The fixed points, by rising rate of the first population.
    pub fixed_points: Vec<FixedPoint>,
    /// The first population's gap strength, up to 2, at which the highest of them starts to oscillate.
    pub hopf_gap: Option<f64>,
}

/// A steady state of the infinite network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The first population's firing rate.
    pub rate: f64,
    /// The centre of its potentials.
    pub mean_potential: f64,
    /// Each population's firing rate.
    pub rates: Vec<f64>,
    /// The stability of the fixed point.
    #[serde(flatten)]
    pub stability: Option<Stability>,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let describe = |state: &Vec<f64>| {
            let rates: Vec<f64> = (0..model.groups.len()).map(|p| state[2 * p]).collect();
            let stability = Stability::at(&|state, slope| model.slope(state, slope), state);
            FixedPoint { rate: state[0], mean_potential: state[1], rates, stability }
        };
        Self {
            fixed_points: model.fixed_points().iter().map(describe).collect(),
            hopf_gap: hopf_gap(model),
        }
    }
}

/// The gap strength of the first population at which its highest state starts to oscillate, found
/// by following that state from g = 0 to 2.
fn hopf_gap(model: &Setup) -> Option<f64> {
    const STEP: f64 = 0.002;
    let at = |gap: f64| {
        let mut groups = model.groups.clone();
        groups[0].gap = gap;
        Setup { populations: Vec::new(), groups, kappa: model.kappa.clone(), ..*model }
    };
    let follow = |gap: f64, near: &[f64]| {
        let model = at(gap);
        let field = |state: &[f64], slope: &mut [f64]| model.slope(state, slope);
        let state = fixed_point(&field, near)?;
        Some((*eigenvalues(&field, &state).first()?, state))
    };
    let mut state = at(0.0).fixed_points().pop()?;
    for gap in (0..1000).map(|step| f64::from(step) * STEP) {
        let leading;
        (leading, state) = follow(gap, &state)?;
        if leading.re > 0.0 {
            let growth = |gap: f64| follow(gap, &state).map_or(0.0, |(leading, _)| leading.re);
            return (gap > 0.0 && leading.im != 0.0).then(|| bisect(gap, gap - STEP, growth));
        }
    }
    None
}
