//! A lifetime and its error are right, or it is not called converged.

mod calibration;
mod convergence;
pub mod lifetimes;
mod precision;
mod quasi_stationary;
mod theory;

pub fn add(suite: &mut crate::support::harness::Suite) {
    calibration::add(suite);
    convergence::add(suite);
    lifetimes::add(suite);
    precision::add(suite);
    quasi_stationary::add(suite);
    theory::add(suite);
}
