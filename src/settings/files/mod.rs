//! Graphs and potentials, as people and their programs save them. See `docs/files.md`.

mod cells;
mod graph;
mod label;
mod potentials;
mod table;
pub(super) mod text;

pub use graph::{GraphFile, GraphFormat, GraphReader};
pub use potentials::read_potentials;
