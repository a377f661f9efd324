//! The results of a sweep, as tables, JSON and figures take them.

use serde::{Deserialize, Serialize};

use super::Manifest;
use super::folder::PointRecord;
use crate::analysis::metastable::Estimate;
use crate::models::sparse::{Engine, Network};
use crate::numerics::number;
use crate::run::ensemble::Outcomes;
use crate::stats::{Distribution, Moments, Summary, control_variate};

/// What tells one point of a grid from another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parameters {
    pub neurons: u32,
    #[serde(serialize_with = "whole_if_it_is")]
    pub kappa: f64,
    pub theta: f64,
    pub gamma: f64,
    pub mu: f64,
    pub rho: f64,
}

fn whole_if_it_is<S: serde::Serializer>(value: &f64, to: S) -> Result<S::Ok, S::Error> {
    if value.fract() == 0.0 { to.serialize_u64(*value as u64) } else { to.serialize_f64(*value) }
}

impl Parameters {
    pub fn of(network: &Network) -> Self {
        let Network { neurons, kappa, theta, gamma, mu, rho, .. } = *network;
        Self { neurons, kappa, theta, gamma, mu, rho }
    }

    /// All but θ.
    pub fn family(&self) -> String {
        format!("N = {}{}", self.neurons, self.unusual())
    }

    /// Those of κ, μ and ρ that do not have their default values, each after a comma.
    pub fn unusual(&self) -> String {
        let all = [("κ", self.kappa, 2.0), ("μ", self.mu, 1.0), ("ρ", self.rho, 1.0)];
        all.iter()
            .filter(|(_, value, usual)| value != usual)
            .map(|(name, value, _)| format!(", {name} = {}", number(*value, 6)))
            .collect()
    }

    /// For file names. It has γ where θ, being all but κ, no longer tells points apart.
    pub fn slug(&self) -> String {
        let saturated = self.theta > 0.999_999 * self.kappa;
        let coupling = if saturated { ("gamma", self.gamma) } else { ("theta", self.theta) };
        let units =
            [("mu", self.mu), ("rho", self.rho)].into_iter().filter(|(_, value)| *value != 1.0);
        let rest: String = [coupling]
            .into_iter()
            .chain(units)
            .map(|(name, value)| format!("-{name}{}", number(value, 13)))
            .collect();
        format!("n{}-kappa{}{rest}", self.neurons, number(self.kappa, 13))
    }
}

impl std::fmt::Display for Parameters {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, θ = {}", self.family(), number(self.theta, 7))
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct PointResult {
    #[serde(flatten)]
    pub(crate) parameters: Parameters,
    pub(crate) variant: Option<String>,
    pub(crate) t_max: Option<f64>,
    pub(crate) engine: Engine,
    pub(crate) dt: Option<f64>,
    /// `cpu` or `gpu`, and its description.
    pub(crate) device: String,
    pub(crate) device_name: String,
    /// `sample`, or `estimate` for a point whose lifetime was not simulated.
    pub(crate) method: &'static str,
    /// Whether replicas that were asked for are missing.
    pub(crate) partial: bool,
    #[serde(flatten)]
    pub(crate) summary: Summary,
    pub(crate) mean_cv: Option<f64>,
    pub(crate) se_cv: Option<f64>,
    pub(crate) log10_mean_spikes: Option<f64>,
    pub(crate) log10_mean_estimate: Option<f64>,
    pub(crate) log10_se_estimate: Option<f64>,
    pub(crate) spike_rate: Option<f64>,
    pub(crate) seconds: f64,
    #[serde(skip)]
    pub(crate) distribution: Distribution,
    #[serde(skip)]
    pub(crate) spikes: Moments,
    /// The replicas that lockstep ran before its scheme was corrected.
    #[serde(skip)]
    pub(crate) uncorrected: u32,
}

impl PointResult {
    /// Only the unbroken run of replicas counts, so a partial result is an unbiased one.
    pub(crate) fn new(manifest: &Manifest, point: &PointRecord, outcomes: &Outcomes) -> Self {
        let summary = Summary::of(outcomes.unbroken());
        let pairs = outcomes.unbroken().map(|outcome| (outcome.time, outcome.spikes as f64));
        let exact = point.log10_mean_spikes.filter(|_| summary.censored == 0);
        let sharper = exact.and_then(|log10| control_variate(pairs, 10f64.powf(log10)));
        let estimate = |field: fn(Estimate) -> f64| point.estimate.map(field);
        let devices = |field: fn(&(String, String)) -> &str| {
            let mut all: Vec<&str> = point.devices.iter().map(field).collect();
            all.sort_unstable();
            all.dedup();
            all.join(" + ")
        };
        Self {
            parameters: point.parameters.clone(),
            variant: (!manifest.variant.is_empty()).then(|| manifest.variant.replace("--", "")),
            t_max: manifest.t_max,
            engine: point.engine,
            dt: point.dt,
            device: devices(|device| &device.0),
            device_name: devices(|device| &device.1),
            method: if point.estimated { "estimate" } else { "sample" },
            partial: !manifest.is_done(point, outcomes),
            summary,
            mean_cv: sharper.map(|(mean, _)| mean),
            se_cv: sharper.map(|(_, se)| se),
            log10_mean_spikes: point.log10_mean_spikes,
            log10_mean_estimate: estimate(|estimate| estimate.log10_mean),
            log10_se_estimate: estimate(|estimate| estimate.log10_se),
            spike_rate: estimate(|estimate| estimate.spike_rate),
            seconds: point.seconds,
            distribution: Distribution::default(),
            spikes: Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64)),
            uncorrected: point.uncorrected(outcomes.finished()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) manifest: Manifest,
    pub points: Vec<PointResult>,
}

impl Results {
    pub fn is_partial(&self) -> bool {
        self.points.iter().any(|point| point.partial)
    }
}
