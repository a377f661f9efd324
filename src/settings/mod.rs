//! What users type and save: flags, study files, graphs and potentials.
//!
//! A front, such as the `lastspike` program, collects [`Settings`], and has them turned into
//! the typed requests of [`study`](crate::study). A Rust program needs only the readers of files.

mod benchmark;
mod command_line;
mod companion;
mod figures;
mod given;
mod in_memory;
mod keywords;
mod models;
mod network;
mod requests;
mod slurm;
mod study_file;
mod values;

pub use given::Settings;
pub use in_memory::Value;
pub use keywords::{Command, Keyword};
pub use models::{MODELS, ModelEntry, ModelKind};
pub use slurm::Cluster;

pub use crate::io::{
    EdgeTable, GraphFile, GraphFormat, GraphReader, PotentialTable, read_potentials,
};
