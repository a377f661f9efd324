//! Runs each replica of a point to its end.

mod fill;
mod outcomes;
mod queue;
mod shard;

pub(crate) use fill::{OutcomeSink, Sampler};
pub(crate) use outcomes::Outcomes;
pub(crate) use queue::Queue;
pub(crate) use shard::Shard;
