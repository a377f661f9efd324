//! Hands work to devices and returns it in order. Nothing here knows a model.

pub(crate) mod ensemble;
mod simulator;
mod tasks;
pub(crate) mod trace;

pub(crate) use simulator::Placement;
pub use simulator::{Device, Simulator};
