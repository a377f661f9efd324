//! Summaries, censoring and two-sample tests. Nothing here knows a model.

#[cfg(feature = "cli")]
mod control_variate;
#[cfg(feature = "cli")]
mod distribution;
#[cfg(feature = "cli")]
pub(crate) mod hypothesis;
mod moments;
mod summary;

pub(crate) use moments::Moments;
pub use summary::Summary;
pub(crate) use summary::quantile;
#[cfg(feature = "cli")]
pub(crate) use {control_variate::control_variate, distribution::Distribution};
