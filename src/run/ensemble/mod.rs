//! Runs each replica of a point to its end.

mod outcomes;
pub(super) mod queue;
mod shard;

pub(crate) use outcomes::Outcomes;
pub(crate) use queue::Queue;
pub(crate) use shard::Shard;
