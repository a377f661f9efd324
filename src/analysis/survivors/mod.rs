//! Networks that have not died: what splitting and the quasi-stationary law both start from.

mod effort;
mod population;
mod probe;
mod search;

pub(super) use effort::{Effort, Halt};
pub(super) use population::{Observer, Population, TickCounts, tick_of};
pub(super) use probe::Probe;
pub(super) use search::StateSearch;
