//! Networks that have not died: what splitting and the quasi-stationary law both start from.

mod effort;
mod population;
mod scout;
mod survey;

pub(super) use effort::{Effort, Halt};
pub(super) use population::{Population, Tick, Watcher, tick_of};
pub(super) use scout::Scout;
pub(super) use survey::Survey;
