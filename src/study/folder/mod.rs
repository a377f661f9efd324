//! Result folders: `docs/results.md` gives the format.
//!
//! The journals in `outcomes/` and `study.json` are the record. Everything else is made from them,
//! and every file is either appended to or replaced whole, so a kill at any moment does no harm.

mod disk;
mod journal;
mod manifest;
mod side;
mod tables;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{PointResult, Results};
use crate::ensemble::Outcomes;
use crate::models::sparse::Edges;
use crate::{Error, ErrorKind, Result};
use disk::Lock;
pub(crate) use disk::{fault, write_atomically};
pub(super) use journal::Journal;
pub(crate) use manifest::{Manifest, Point};
pub use side::SideFolder;
pub(crate) use tables::cell;

const MANIFEST: &str = "study.json";
const JOURNALS: &str = "outcomes";

/// A sweep's folder, which no other process can use while this exists.
pub struct Folder {
    path: PathBuf,
    saved: Instant,
    _lock: Lock,
}

impl Folder {
    /// Opens or starts the folder of a study, and adds what it already holds to `manifest`.
    pub(crate) fn create(path: &Path, manifest: &mut Manifest) -> Result<Self> {
        let lock = disk::claim(path, MANIFEST)?;
        let mut folder = Self { path: path.to_owned(), saved: Instant::now(), _lock: lock };
        if path.join(MANIFEST).exists() {
            manifest.extend(Manifest::read(&path.join(MANIFEST))?, path)?;
            // After a kill the journals know more than the manifest.
            for index in 0..manifest.points.len() {
                manifest.points[index].finished =
                    folder.outcomes(manifest, &manifest.points[index])?.finished();
            }
        }
        folder.save(manifest).map_err(|error| disk::unwritable(path, &error.cause))?;
        Ok(folder)
    }

    /// Opens an existing folder.
    pub(crate) fn open(path: &Path) -> Result<(Self, Manifest)> {
        if !path.join(MANIFEST).exists() {
            let cause =
                format!("{} is not the folder of a sweep: it has no {MANIFEST}", path.display());
            return Err(Error::input(cause, "give a folder that `lastspike sweep --out` wrote"));
        }
        let folder =
            Self { path: path.to_owned(), saved: Instant::now(), _lock: Lock::take(path)? };
        Ok((folder, Manifest::read(&path.join(MANIFEST))?))
    }

    /// Makes the tables of an existing folder again.
    pub fn reread(path: &Path) -> Result<(Results, Self)> {
        let (folder, manifest) = Self::open(path)?;
        Ok((Results { points: folder.export(&manifest)?, manifest }, folder))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn save(&mut self, manifest: &Manifest) -> Result<()> {
        self.saved = Instant::now();
        write_atomically(&self.path.join(MANIFEST), |file| {
            Ok(serde_json::to_writer_pretty(file, manifest)?)
        })
    }

    /// Saving after each of thousands of quick points would take quadratic time.
    pub(crate) fn save_now_and_then(&mut self, manifest: &Manifest) -> Result<()> {
        if self.saved.elapsed() > Duration::from_secs(2) { self.save(manifest) } else { Ok(()) }
    }

    fn journal_path(&self, point: &Point) -> PathBuf {
        self.path.join(JOURNALS).join(format!("{}.bin", point.id))
    }

    pub(crate) fn outcomes(&self, manifest: &Manifest, point: &Point) -> Result<Outcomes> {
        let (path, mut outcomes) = (self.journal_path(point), manifest.no_outcomes(point));
        journal::read(&path, &mut outcomes)?;
        if outcomes.finished() < point.finished {
            let cause = format!(
                "it holds {} replicas, where {MANIFEST} counts {}",
                outcomes.finished(),
                point.finished
            );
            return Err(damaged(&path, &cause));
        }
        Ok(outcomes)
    }

    /// Reads a point's journal into `outcomes`, and opens it for more.
    pub(super) fn reopen(&self, point: &Point, outcomes: &mut Outcomes) -> Result<Journal> {
        let path = self.journal_path(point);
        Journal::open(&path, journal::read(&path, outcomes)?)
    }

    /// Writes a graph as it was understood, so that the folder can repeat its run.
    pub(super) fn keep_graph(&self, edges: &Edges) -> Result<()> {
        write_atomically(&self.path.join("graph.csv"), |file| {
            writeln!(file, "source,target,weight")?;
            (0..edges.neurons()).try_for_each(|source| match edges.of(source) {
                own if own.is_empty() => writeln!(file, "{source}"),
                mut own => own.try_for_each(|edge| {
                    writeln!(file, "{source},{},{:?}", edges.targets[edge], edges.weight(edge))
                }),
            })
        })
    }

    pub(super) fn clear(&self, point: &Point) -> Result<()> {
        if point.estimated { Ok(()) } else { Journal::open(&self.journal_path(point), 0).map(drop) }
    }

    /// Appends a shard's outcomes to a journal that is known to be sound, and counts them.
    pub(super) fn absorb(&self, point: &Point, outcomes: &Outcomes) -> Result<u32> {
        if outcomes.finished() > 0 {
            let path = self.journal_path(point);
            let mut journal =
                Journal::open(&path, path.metadata().map_err(|error| fault(&path, &error))?.len())?;
            let mut rest =
                (0..).map(|position| outcomes.shard.replica(position)).zip(outcomes.unbroken());
            for _ in 0..outcomes.finished().div_ceil(1 << 16) {
                journal.append(&rest.by_ref().take(1 << 16).collect::<Vec<_>>())?;
            }
            journal.close()?;
        }
        Ok(outcomes.finished())
    }

    /// Writes the two tables from the journals, with one point in memory at a time.
    pub(crate) fn export(&self, manifest: &Manifest) -> Result<Vec<PointResult>> {
        tables::export(self, manifest)
    }
}

pub(crate) fn damaged(path: &Path, why: &str) -> Error {
    Error::new(
        ErrorKind::File,
        format!("the result folder is damaged: {}: {why}", path.display()),
        "restore that file from a copy, or run the study again into a new --out folder, which gives the same results",
    )
}
