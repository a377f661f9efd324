//! Numbers that need no simulation. `docs/theory.md` derives them.

mod exponent;
mod spikes;
mod stationary;
mod summary;
mod work;

pub(crate) use exponent::exponent;
pub(crate) use spikes::{ln_mean_spikes, ln_mean_spikes_with};
pub(crate) use stationary::StationaryTokenLaw;
pub use summary::{Regime, Theory};
pub(crate) use work::PredictedWork;
