//! An estimate and its error are right, or it is not called converged.

mod avalanches;
mod calibration;
mod convergence;
mod critical;
pub mod lifetimes;
mod precision;
mod quasi_stationary;
mod reentry;
mod theory;

pub fn add(suite: &mut crate::support::harness::Suite) {
    avalanches::add(suite);
    calibration::add(suite);
    convergence::add(suite);
    critical::add(suite);
    lifetimes::add(suite);
    precision::add(suite);
    quasi_stationary::add(suite);
    reentry::add(suite);
    theory::add(suite);
}
