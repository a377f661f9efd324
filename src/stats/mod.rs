//! Summaries, censoring and two-sample tests. Nothing here knows a model.

mod control_variate;
mod distribution;
pub(crate) mod hypothesis;
mod line;
mod moments;
mod outcome;
mod summary;
mod tail;

pub(crate) use control_variate::control_variate;
pub(crate) use distribution::Distribution;
pub(crate) use line::Line;
pub(crate) use moments::Moments;
pub use outcome::Outcome;
pub use summary::Summary;
pub(crate) use summary::quantile;
pub(crate) use tail::{Lives, Tail};
