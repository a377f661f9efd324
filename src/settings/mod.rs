//! What users type and save: flags, study files, graphs and potentials.

pub(crate) mod files;
mod given;
pub mod keys;
pub(crate) mod network;
mod study_file;
pub(crate) mod values;

pub use files::{Note, read_any};
pub use given::{Flag, Settings};
