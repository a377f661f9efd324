//! Runs each replica of some points to its end.

mod audit;
mod fill;
mod outcomes;
mod pool;
mod queue;
mod sampler;
mod shard;
mod sharing;
mod trial;
mod worker;

pub(crate) use fill::RunReport;
pub(crate) use outcomes::Outcomes;
pub(crate) use queue::Queue;
use sampler::Update;
pub(crate) use sampler::{OutcomeSink, Sampler};
pub(crate) use shard::Shard;
