//! Hands replicas to devices and returns their outcomes in order.

mod feed;
mod outcomes;
mod request;
mod shard;
mod simulator;

pub(crate) use feed::Feed;
pub use outcomes::Outcome;
pub(crate) use outcomes::Outcomes;
pub(crate) use request::{DEFAULT_SEED, Job};
pub use request::{Ensemble, Sample};
pub(crate) use shard::Shard;
pub use simulator::{Device, Simulator};
pub(crate) use simulator::{Observer, Placement};
