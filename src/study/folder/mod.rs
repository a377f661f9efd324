//! Result folders: `docs/results.md` gives the format.
//!
//! The journals in `outcomes/` and `study.json` are the record. Everything else is made from them,
//! and every file is either appended to or replaced whole, so a kill at any moment does no harm.

mod disk;
mod journal;
mod lock;
mod manifest;
pub(crate) mod side;
mod tables;
pub(crate) mod trace_tables;

use std::fs::{
    File, {self},
};
use std::io::{
    BufWriter, Write, {self},
};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub(crate) use disk::{fault, remove, same_place, spare_inputs, write_atomically};
pub(super) use journal::Journal;
use lock::Lock;
pub(crate) use manifest::{Manifest, PointRecord};
pub use side::SideFolder;
pub(crate) use tables::cell;
pub(crate) use trace_tables::Tables;

use super::{PointResult, Results};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Edges;
use crate::models::sparse::Init;
use crate::progress::Monitor;
use crate::run::ensemble::Outcomes;

const MANIFEST: &str = "study.json";
const JOURNALS: &str = "outcomes";
const GRAPH: &str = "graph.csv";

/// The files that each run writes again.
pub(crate) const REWRITTEN: [&str; 3] = ["replicas.csv", "summary.csv", "report.html"];

/// A sweep's folder, which no other process can use while this exists.
pub struct Folder {
    path: PathBuf,
    saved: Instant,
    _lock: Lock,
}

impl Folder {
    /// Opens or starts the folder of a study, and adds what it already holds to `manifest`.
    pub(crate) fn create(
        path: &Path,
        manifest: &mut Manifest,
        monitor: &mut dyn Monitor,
    ) -> Result<Self> {
        let mut folder = Self::new(path, disk::claim(path, || Self::is_at(path), monitor)?);
        if Self::is_at(path) {
            manifest.extend(Manifest::read(&path.join(MANIFEST))?, path)?;
            // After a kill the journals know more than the manifest.
            for index in 0..manifest.points.len() {
                let finished = folder.outcomes(manifest, &manifest.points[index])?.finished();
                let point = &mut manifest.points[index];
                (point.finished, point.uncorrected) = (finished, Some(point.uncorrected(finished)));
            }
        }
        folder.save(manifest).map_err(|error| disk::unwritable(path, &error.cause))?;
        Ok(folder)
    }

    fn new(path: &Path, lock: Lock) -> Self {
        Self { path: path.to_owned(), saved: Instant::now(), _lock: lock }
    }

    pub(crate) fn is_at(path: &Path) -> bool {
        path.join(MANIFEST).exists()
    }

    /// Opens an existing folder, only to read it.
    pub(crate) fn open(path: &Path, monitor: &mut dyn Monitor) -> Result<(Self, Manifest)> {
        Self::open_with(path, || disk::accept(Lock::shared(path), path, monitor))
    }

    fn open_with(path: &Path, lock: impl FnOnce() -> Result<Lock>) -> Result<(Self, Manifest)> {
        if !Self::is_at(path) {
            let cause =
                format!("{} is not the folder of a sweep: it has no {MANIFEST}", path.display());
            return Err(Error::input(cause, "give a folder that `lastspike sweep --out` wrote"));
        }
        Ok((Self::new(path, lock()?), Manifest::read(&path.join(MANIFEST))?))
    }

    /// Makes the tables of an existing folder again.
    pub fn reread(path: &Path, monitor: &mut dyn Monitor) -> Result<(Results, Self)> {
        let (folder, manifest) = Self::open_with(path, || disk::lock(path, monitor))?;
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

    fn journal_path(&self, point: &PointRecord) -> PathBuf {
        self.path.join(JOURNALS).join(format!("{}.bin", point.id))
    }

    pub(crate) fn outcomes(&self, manifest: &Manifest, point: &PointRecord) -> Result<Outcomes> {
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
    pub(super) fn reopen(&self, point: &PointRecord, outcomes: &mut Outcomes) -> Result<Journal> {
        let path = self.journal_path(point);
        Journal::open(&path, journal::read(&path, outcomes)?)
    }

    /// Writes the folder's copy of an input. A copy that is there may be this run's input, and stays.
    fn keep(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.path.join(name);
        if path.exists() { Ok(()) } else { write_atomically(&path, write) }
    }

    /// Writes a graph as it was understood, so that the folder can repeat its run.
    pub(super) fn keep_graph(&self, edges: &Edges) -> Result<()> {
        self.keep(GRAPH, |file| {
            writeln!(file, "source,target,weight")?;
            (0..edges.neurons()).try_for_each(|source| match edges.of(source) {
                own if own.is_empty() => writeln!(file, "{source}"),
                mut own => own.try_for_each(|edge| {
                    writeln!(file, "{source},{},{:?}", edges.targets[edge], edges.weight(edge))
                }),
            })
        })
    }

    pub(super) fn keep_graph_of(&self, shard: &Self) -> Result<()> {
        let graph = shard.path.join(GRAPH);
        if !graph.exists() {
            return Ok(());
        }
        self.keep(GRAPH, |file| io::copy(&mut File::open(graph)?, file).map(drop))
    }

    /// Begins a new journal for a point, beside the one that it has.
    pub(super) fn start_draft(&self, point: &PointRecord) -> Result<()> {
        disk::remove(&disk::draft_of(&self.journal_path(point)))
    }

    /// Appends a shard's outcomes to the new journal.
    pub(super) fn extend_draft(&self, point: &PointRecord, outcomes: &Outcomes) -> Result<()> {
        if outcomes.finished() == 0 {
            return Ok(());
        }
        let path = disk::draft_of(&self.journal_path(point));
        let mut journal = Journal::open(&path, path.metadata().map_or(0, |file| file.len()))?;
        let mut rest =
            (0..).map(|position| outcomes.shard.replica(position)).zip(outcomes.unbroken());
        for _ in 0..outcomes.finished().div_ceil(1 << 16) {
            journal.append(&rest.by_ref().take(1 << 16).collect::<Vec<_>>())?;
        }
        journal.close()
    }

    /// Puts the new journal, if it got any outcome, in the place of the old.
    pub(super) fn adopt_draft(&self, point: &PointRecord) -> Result<()> {
        let path = self.journal_path(point);
        match fs::rename(disk::draft_of(&path), &path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(fault(&path, &error)),
            _ => Ok(()),
        }
    }

    /// Writes the tables from the journals, with one point in memory at a time.
    pub(crate) fn export(&self, manifest: &Manifest) -> Result<Vec<PointResult>> {
        if let Init::Potentials(all) = &manifest.init {
            self.keep("init.csv", |file| {
                writeln!(file, "potential")?;
                all.iter().try_for_each(|x| writeln!(file, "{x:?}"))
            })?;
        }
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
