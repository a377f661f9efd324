//! What the companion models are built from.

mod companion;
mod fields;
pub(crate) mod lanes;
pub(crate) mod riccati;
mod shader;
mod timing;

pub(crate) use companion::{Companion, Preset};
pub(crate) use fields::{Domain, Field, FieldValue, Fields, Shape, choices, parameters};
pub(crate) use shader::{CIRCLE, POISSON, Program, RICCATI, Uniforms, bits};
pub(crate) use timing::Timing;

/// The suffix of the names of a population's quantities. The first population has none.
pub(crate) fn suffix(population: usize) -> String {
    if population == 0 { String::new() } else { format!("_{}", population + 1) }
}

/// The j-th of n evenly spaced probabilities, for parameters that are quantiles.
pub(crate) fn quantile(j: usize, n: usize) -> f64 {
    (j as f64 + 0.5) / n as f64
}

/// A second sequence in (0, 1) for initial states, unrelated to the quantiles.
pub(crate) fn golden(j: usize) -> f64 {
    (0.618_033_988_749_894_9 * (j as f64 + 0.5)).fract()
}

/// The quantile function of the standard Lorentzian.
pub(crate) fn lorentzian(share: f64) -> f64 {
    libm::tan(std::f64::consts::PI * (share - 0.5))
}
