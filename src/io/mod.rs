//! Graphs and potentials, as people and their programs save them. See `docs/files.md`.

mod cells;
mod graph;
mod label;
mod markdown;
mod potentials;
mod table;
pub(crate) mod text;

pub use graph::{EdgeTable, GraphFile, GraphFormat, GraphReader};
pub use potentials::{PotentialTable, read_potentials};
