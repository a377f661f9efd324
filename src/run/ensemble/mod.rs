//! Runs each replica of some points to its end.

mod contest;
mod feeder;
mod fill;
mod outcomes;
mod pool;
mod queue;
mod sampler;
mod shard;

pub(crate) use fill::Filled;
pub(crate) use outcomes::Outcomes;
pub(crate) use queue::Queue;
use sampler::Update;
pub(crate) use sampler::{OutcomeSink, Sampler};
pub(crate) use shard::Shard;
