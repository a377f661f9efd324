//! What users type and save: flags, study files and tables.

mod edges;
mod potentials;
mod settings;
mod study_file;
pub(crate) mod table;
mod text;
pub(crate) mod values;

pub(crate) use edges::{SUMMARY, read_edges};
pub(crate) use potentials::read_potentials;
pub use settings::{Flag, Settings};
