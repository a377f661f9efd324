//! Summaries, censoring and two-sample tests. Nothing here knows a model.

mod moments;
mod summary;

pub(crate) use moments::Moments;
pub use summary::Summary;
