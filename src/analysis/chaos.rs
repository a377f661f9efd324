//! Propagation of chaos: how fast a network's law nears the limit's as N grows.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::run::trace::Recording;

/// Propagation of chaos: how a network's law nears the limit's, over points that differ only in N.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Chaos {
    #[serde(flatten)]
    parameters: Map<String, Value>,
    /// The end of the runs, when the laws were taken.
    pub time: f64,
    /// The sizes of the networks.
    pub neurons: Vec<u32>,
    /// For each size, the mean Wasserstein-1 distance from a replica to the limit's law.
    pub wasserstein: Vec<f64>,
    /// The standard errors of the distances.
    pub wasserstein_se: Vec<Option<f64>>,
    /// The slope of log distance against log N, by least squares.
    pub slope: f64,
    /// The standard error of the slope.
    pub slope_se: Option<f64>,
    /// The slope of the proven bound.
    pub bound_slope: f64,
    /// The slope that independent neurons would give.
    pub independent_slope: f64,
}

fn are_kin(a: &Recording, b: &Recording) -> bool {
    let same = |name: &str| a.parameters.get(name) == b.parameters.get(name);
    let both = |test: fn(f64, f64) -> bool, name: &str| {
        [a, b].iter().all(|point| {
            let values = point.parameter("neurons").zip(point.parameter(name));
            values.is_some_and(|(n, value)| test(n, value))
        })
    };
    let are_dense = both(|n, kappa| kappa == n - 1.0, "kappa")
        && (same("rho") || both(|n, rho| rho == 1.0 / n, "rho"));
    ["mu", "init", "variant"].into_iter().all(same)
        && (same("theta") || same("gamma"))
        && (are_dense || (same("kappa") && same("rho")))
        && !same("neurons")
}

impl Chaos {
    pub(crate) fn of(recordings: &[Recording]) -> Vec<Self> {
        let mut families: Vec<Vec<&Recording>> = Vec::new();
        let has_distance = |point: &&Recording| {
            point.histograms.last().is_some_and(|law| law.wasserstein.is_some())
        };
        for point in recordings.iter().filter(has_distance) {
            let takes_it =
                |family: &&mut Vec<&Recording>| family.iter().all(|member| are_kin(member, point));
            match families.iter_mut().find(takes_it) {
                Some(family) => family.push(point),
                None => families.push(vec![point]),
            }
        }
        families.retain(|family| family.len() > 1);
        families.iter().filter_map(|family| Self::fit(family)).collect()
    }

    fn fit(members: &[&Recording]) -> Option<Self> {
        let mut parameters = members[0].parameters.clone();
        parameters.retain(|name, value| {
            members.iter().all(|member| member.parameters.get(name) == Some(value))
        });
        let laws: Vec<_> =
            members.iter().map(|recording| recording.histograms.last()).collect::<Option<_>>()?;
        let distances = laws.iter().map(|law| law.wasserstein.filter(|&distance| distance > 0.0));
        let wasserstein: Vec<f64> = distances.collect::<Option<_>>()?;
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
