//! Lockstep for every variant, and for traces. The twin of `shaders/engines/lockstep/general.wgsl`.
//!
//! Under decay a neuron fires when Ψ(y), the hazard that it has left, falls below its threshold, and a kick
//! raises the threshold by what it adds to Ψ. Under reset the threshold is minus a budget, which the neuron's
//! rate of events uses up. For the plain model this is the plain scheme, word for word.

mod cpu;
pub(crate) mod gpu;

use std::sync::Arc;

pub(super) use cpu::Replica;

use super::targets;
use crate::error::{Error, Result};
use crate::graph::Edges;
use crate::message::message;
use crate::network::{KappaLaw, Leak, Network, Rate};

/// A kick of the heaviest edge counts this many units in a neuron's 32-bit sum.
const UNIT: f32 = 65_536.0;

/// The lightest edge keeps two digits, and its rounding is unbiased.
const MAX_WEIGHT_RATIO: f32 = 1000.0;

/// The rates that the scheme can follow. The shader knows them by these numbers.
#[derive(Clone, Copy, PartialEq)]
enum RateForm {
    Linear,
    Threshold,
    Power,
    Saturating,
}

/// What the scheme needs of a network beyond the plain model's constants.
pub(crate) struct VariantConstants {
    pub edges: Option<Arc<Edges>>,
    /// A spike has at least this many targets.
    fewest: u32,
    /// A spike has one more target for each of these thresholds that its word is below.
    counts: Vec<u32>,
    /// A spike has at most this many targets.
    most: u32,
    by_floyd: bool,
    form: RateForm,
    /// The heaviest edge, in which kicks are counted.
    pub heaviest: f32,
    /// The rate's exponent, maximum or constant value, without units.
    pub shape: f32,
    /// The step in units of the decay time, μh.
    pub step: f32,
    /// The decay over half a step, exp(−μh/2).
    pub half: f32,
    /// The mean number of rewirings of a neuron in a step.
    pub rewirings: f32,
}

impl VariantConstants {
    pub(crate) fn new(network: &Network, step: f64) -> Result<Self> {
        let (variant, edges) = (&network.variant, network.edges());
        let (form, shape) = match variant.rate {
            Rate::Linear => (RateForm::Linear, 1.0),
            Rate::Threshold => (RateForm::Threshold, network.gamma / network.mu),
            Rate::Power(exponent) => (RateForm::Power, exponent),
            Rate::Saturating(most) => (RateForm::Saturating, most / network.mu),
            Rate::Sigmoid { .. } | Rate::Table(_) => unreachable!("lockstep refuses these rates"),
        };
        let (fewest, counts) = network.target_thresholds();
        let most =
            edges.as_ref().map_or(fewest + counts.len() as u32, |edges| edges.most_targets());
        let weights = || edges.iter().flat_map(|edges| &edges.weights).copied();
        let heaviest = weights().reduce(f32::max).unwrap_or(1.0);
        let cause = if weights().any(|weight| weight * MAX_WEIGHT_RATIO < heaviest) {
            message!(
                [graph] " has weights that differ more than a thousandfold, which lockstep cannot "
                "add up"
            )
        } else if is_out_of_range(network) {
            "this rate, kick and start give potentials that lockstep's f32 cannot follow".into()
        } else if edges.as_ref().map_or(network.kappa, |edges| edges.most_sources().into())
            > 30_000.0
        {
            "a neuron has more than the 30,000 sources whose kicks lockstep can add up".into()
        } else {
            return Ok(Self {
                by_floyd: targets::by_floyd(network.neurons, most)
                    || (most <= 32 && network.target_law() != KappaLaw::Fixed),
                form,
                shape: shape as f32,
                step: (network.mu * step) as f32,
                half: if variant.leak == Leak::Decay {
                    libm::exp(-network.mu * step / 2.0) as f32
                } else {
                    1.0
                },
                rewirings: (variant.rewire.unwrap_or(0.0) * step).min(1e9) as f32,
                edges,
                fewest,
                counts,
                most,
                heaviest,
            });
        };
        Err(Error::input(cause, message!("use "[engine = "events"])))
    }
}

/// Whether y or Ψ could overflow, or more than a trace of hazard would be left when y stops falling.
fn is_out_of_range(network: &Network) -> bool {
    let (variant, gain) = (&network.variant, gain(network));
    let power = if let Rate::Power(exponent) = variant.rate { exponent } else { 1.0 };
    let highest =
        gain * network.init.scale(network.rho).max(100.0 * network.rho * variant.rho_law.reach());
    let stranded = f64::from(network.neurons) * f64::from(super::FLOOR).powf(power);
    let faint = gain * network.rho < 1e-15 && !variant.is_plain();
    highest.powf(power.max(1.0)) > 1e30 || faint || (variant.leak == Leak::Decay && stranded > 1e-3)
}

/// What turns a potential into y, chosen so that Ψ and the rate have no further factor.
pub(super) fn gain(network: &Network) -> f64 {
    match (&network.variant.rate, network.variant.leak) {
        (Rate::Threshold, _) => network.rho.recip(),
        (Rate::Power(exponent), Leak::Decay) => {
            libm::pow(network.gain() / exponent, exponent.recip())
        }
        (Rate::Power(exponent), Leak::Reset) => libm::pow(network.gain(), exponent.recip()),
        _ => network.gain(),
    }
}

/// The fastest rate that a step must resolve, in units of μ: that of a neuron at the start, or of
/// one that holds the κ kicks that come between two of its spikes.
pub(super) fn fastest(network: &Network) -> f64 {
    let Network { mu, rho, kappa, variant, .. } = network;
    let weight = network.edges().filter(|edges| !edges.weights.is_empty()).map_or(1.0, |edges| {
        let sum = |power: i32| {
            edges.weights.iter().map(|&weight| f64::from(weight).powi(power)).sum::<f64>()
        };
        sum(2) / sum(1)
    });
    let kicks = if network.theta > 1.0 { kappa.max(1.0) / 2.0 } else { 1.0 }.max(1.0);
    let potential = (rho * weight * kicks).max(network.init.mean(network.neurons, *rho));
    let firing = network.rate_at(potential) / mu;
    match (variant.leak, &variant.rate) {
        (Leak::Reset, _) => 1.0 + firing,
        (_, Rate::Power(exponent)) => firing.max(*exponent),
        _ => firing,
    }
}
