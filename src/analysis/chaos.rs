//! Propagation of chaos: how fast a network's law nears the limit's as N grows.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::run::trace::Recording;

/// Points that differ only in N.
#[derive(Serialize)]
pub(crate) struct Chaos {
    #[serde(flatten)]
    pub parameters: Map<String, Value>,
    pub time: f64,
    pub neurons: Vec<u32>,
    pub wasserstein: Vec<f64>,
    pub wasserstein_se: Vec<Option<f64>>,
    /// Of the least-squares line in logarithms, with the error that the points' errors give it.
    pub slope: f64,
    pub slope_se: Option<f64>,
    /// The proven bound, and what independent neurons would give.
    pub bound_slope: f64,
    pub independent_slope: f64,
}

impl Chaos {
    pub(crate) fn of(recordings: &[Recording]) -> Vec<Self> {
        // N is the slowest axis of a grid, so each size has one run of the same other settings.
        let others = recordings
            .iter()
            .take_while(|recording| {
                recording.details.layout.size == recordings[0].details.layout.size
            })
            .count();
        let family = |first: usize| {
            let members: Vec<&Recording> = recordings[first..].iter().step_by(others).collect();
            let shared = |(name, value): &(String, Value)| {
                members.iter().all(|recording| recording.parameters[name] == *value)
            };
            Self::fit(
                recordings[first].parameters.clone().into_iter().filter(shared).collect(),
                Some(&members).filter(|members| members.len() > 1)?,
            )
        };
        (0..others).filter_map(family).collect()
    }

    fn fit(parameters: Map<String, Value>, members: &[&Recording]) -> Option<Self> {
        let laws: Vec<_> =
            members.iter().map(|recording| recording.histograms.last()).collect::<Option<_>>()?;
        let wasserstein: Vec<f64> = laws
            .iter()
            .map(|law| law.wasserstein.filter(|&distance| distance > 0.0))
            .collect::<Option<_>>()?;
        let neurons: Vec<u32> =
            members.iter().map(|recording| recording.details.layout.size).collect();
        let sizes: Vec<f64> = neurons.iter().map(|&size| f64::from(size).ln()).collect();
        let middle = sizes.iter().sum::<f64>() / sizes.len() as f64;
        let spread: f64 = sizes.iter().map(|size| (size - middle).powi(2)).sum();
        let weights = || sizes.iter().map(|size| (size - middle) / spread).zip(&wasserstein);
        let variance: Option<f64> = weights()
            .zip(&laws)
            .map(|((weight, distance), law)| {
                Some((weight * law.wasserstein_se? / distance).powi(2))
            })
            .sum();
        Some(Self {
            parameters,
            time: laws[0].time,
            slope: weights().map(|(weight, distance)| weight * distance.ln()).sum(),
            slope_se: variance.map(f64::sqrt),
            wasserstein_se: laws.iter().map(|law| law.wasserstein_se).collect(),
            bound_slope: -1.0 / 3.0,
            independent_slope: -0.5,
            neurons,
            wasserstein,
        })
    }
}
