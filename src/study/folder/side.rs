//! The folder of a comparison or a trace, which each run writes anew.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::disk::{self, Lock};
use super::write_atomically;
use crate::Result;

pub struct SideFolder {
    path: PathBuf,
    marker: &'static str,
    _lock: Lock,
}

impl SideFolder {
    /// Takes a folder that is new, empty, or has the JSON file `marker` from an earlier run.
    pub(crate) fn create(path: &Path, marker: &'static str) -> Result<Self> {
        let folder = Self { path: path.to_owned(), marker, _lock: disk::claim(path, marker)? };
        let started = serde_json::json!({ "format": crate::study::FORMAT, "partial": true });
        if !path.join(marker).exists() {
            folder.save(&started).map_err(|error| disk::unwritable(path, &error.cause))?;
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn save(&self, record: &impl Serialize) -> Result<()> {
        write_atomically(&self.path.join(self.marker), |file| {
            Ok(serde_json::to_writer_pretty(file, record)?)
        })
    }
}
