//! The folder of a sweep, which can be resumed and extended.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::lock::Lock;
use super::{
    FolderLock, Journal, damaged, disk, fault, figure_paths, journal, tables, write_atomically,
};
use crate::error::{Error, Result};
use crate::graph::Edges;
use crate::network::{Init, Parameters, Quantity};
use crate::progress::Monitor;
use crate::run::ensemble::Outcomes;
use crate::study::format;
use crate::study::manifest::{Manifest, PointRecord};
use crate::study::{PointResult, Results, Saved};

const MANIFEST: &str = "study.json";
const JOURNALS: &str = "outcomes";

/// The subfolder of a study's Slurm jobs. Each task writes its shard two levels below it.
pub(crate) const SLURM_JOBS: &str = "slurm";

/// The files that each run writes again.
pub(crate) const REWRITTEN: [&str; 3] = ["replicas.csv", "summary.csv", "report.html"];

/// The figures of all points against one parameter: whole, and near the transition.
pub(crate) fn curve_figures(along: Quantity) -> [String; 2] {
    ["", "-transition"].map(|part| format!("mean-against-{}{part}", along.name()))
}

/// Every figure of curves that a sweep may have, with one that only release d3273d8 drew.
pub(crate) fn all_curve_figures() -> impl Iterator<Item = String> {
    Quantity::ALL.into_iter().flat_map(curve_figures).chain(["mean-against-theta-sampled".into()])
}

pub(crate) fn point_figures(point: &Parameters) -> [String; 2] {
    ["histogram", "survival"].map(|kind| format!("{kind}-{}", point.slug()))
}

/// A sweep's folder, which no other process can use while this exists.
pub(crate) struct SweepFolder {
    pub claim: FolderLock,
    saved: Instant,
}

impl SweepFolder {
    /// Opens or starts the folder of a study, and adds what it already holds to `manifest`.
    pub(crate) fn create(
        path: &Path,
        manifest: &mut Manifest,
        monitor: &mut dyn Monitor,
    ) -> Result<Self> {
        let mut folder = Self::new(disk::claim(path, || Self::is_at(path), monitor)?);
        if Self::is_at(path) {
            manifest.extend(read_manifest(path)?, path)?;
            // After a kill the journals know more than the manifest.
            for index in 0..manifest.points.len() {
                let finished = folder.outcomes(manifest, &manifest.points[index])?.finished();
                let point = &mut manifest.points[index];
                (point.finished, point.uncorrected) = (finished, Some(point.uncorrected(finished)));
            }
        }
        folder.save(manifest).map_err(|error| disk::unwritable(path, error.cause()))?;
        Ok(folder)
    }

    fn new(claim: FolderLock) -> Self {
        Self { claim, saved: Instant::now() }
    }

    pub(crate) fn is_at(path: &Path) -> bool {
        path.join(MANIFEST).exists()
    }

    /// What a folder says of itself, if it can be read. Only a lock makes that last.
    pub(crate) fn peek(path: &Path) -> Option<Manifest> {
        read_manifest(path).ok()
    }

    /// Peeks at the folder into which the shard of a Slurm task will be merged.
    pub(crate) fn peek_above_shard(shard: &Path) -> Option<Manifest> {
        let shard = std::path::absolute(shard).ok()?;
        let jobs = shard.ancestors().nth(2).filter(|jobs| jobs.ends_with(SLURM_JOBS))?;
        Self::peek(jobs.parent()?)
    }

    pub(crate) fn open(path: &Path, monitor: &mut dyn Monitor) -> Result<(Self, Manifest)> {
        Self::open_with(path, || disk::accept(Lock::shared(path), path, monitor))
    }

    fn open_with(
        path: &Path,
        lock: impl FnOnce() -> Result<FolderLock>,
    ) -> Result<(Self, Manifest)> {
        if !Self::is_at(path) {
            let cause =
                format!("{} is not the folder of a sweep: it has no {MANIFEST}", path.display());
            return Err(Error::input(cause, "give a folder that a sweep was run into"));
        }
        Ok((Self::new(lock()?), read_manifest(path)?))
    }

    pub(crate) fn open_to_write(
        path: &Path,
        monitor: &mut dyn Monitor,
    ) -> Result<(Self, Manifest)> {
        Self::open_with(path, || disk::lock(path, monitor))
    }

    /// Writes the tables, and gives the results without their outcomes.
    pub(crate) fn finish(self, manifest: Manifest) -> Result<Saved<Results>> {
        let result = Results { points: self.export(&manifest, false)?, manifest };
        Ok(Saved { result, claim: self.claim })
    }

    pub(crate) fn save(&mut self, manifest: &Manifest) -> Result<()> {
        self.saved = Instant::now();
        write_atomically(&self.claim.path.join(MANIFEST), |file| {
            Ok(serde_json::to_writer_pretty(file, &format::record(manifest))?)
        })
    }

    /// Saving after each of thousands of quick points would take quadratic time.
    pub(crate) fn save_now_and_then(&mut self, manifest: &Manifest) -> Result<()> {
        if self.saved.elapsed() > Duration::from_secs(2) { self.save(manifest) } else { Ok(()) }
    }

    fn journal_path(&self, point: &PointRecord) -> PathBuf {
        self.claim.path.join(JOURNALS).join(format!("{}.bin", point.id))
    }

    pub(crate) fn outcomes(&self, manifest: &Manifest, point: &PointRecord) -> Result<Outcomes> {
        let (path, mut outcomes) = (self.journal_path(point), manifest.no_outcomes(point));
        journal::read(&path, &mut outcomes)?;
        let (held, counted) = (outcomes.finished(), point.finished);
        if held < counted {
            let cause = format!("it holds {held} replicas, where {MANIFEST} counts {counted}");
            return Err(damaged(&path, &cause));
        }
        Ok(outcomes)
    }

    /// Reads a point's journal into `outcomes`, and opens it for more.
    pub(crate) fn reopen(&self, point: &PointRecord, outcomes: &mut Outcomes) -> Result<Journal> {
        let path = self.journal_path(point);
        Journal::open(&path, journal::read(&path, outcomes)?)
    }

    /// Writes the folder's copy of an input. A copy that is there may be this run's input, and stays.
    fn keep(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.claim.path.join(name);
        if path.exists() { Ok(()) } else { write_atomically(&path, write) }
    }

    /// Writes a graph as it was understood, so that the folder can repeat its run.
    pub(crate) fn keep_graph(&self, point: &PointRecord, edges: &Edges) -> Result<()> {
        let [graph, names] = point.graph_files();
        self.keep(&graph, |file| tables::write_graph(file, edges))?;
        match edges.neuron_names() {
            [] => Ok(()),
            all => self.keep(&names, |file| tables::write_names(file, all)),
        }
    }

    pub(crate) fn keep_graph_of(&self, shard: &Self, point: &PointRecord) -> Result<()> {
        for name in point.graph_files() {
            let path = shard.claim.path.join(&name);
            if path.exists() {
                self.keep(&name, |file| io::copy(&mut File::open(path)?, file).map(drop))?;
            }
        }
        Ok(())
    }

    pub(crate) fn remove_journal(&self, point: &PointRecord) -> Result<()> {
        disk::remove(&self.journal_path(point))
    }

    pub(crate) fn start_new_journal(&self, point: &PointRecord) -> Result<()> {
        disk::remove(&disk::temporary_of(&self.journal_path(point)))
    }

    pub(crate) fn extend_new_journal(
        &self,
        point: &PointRecord,
        outcomes: &Outcomes,
    ) -> Result<()> {
        if outcomes.finished() == 0 {
            return Ok(());
        }
        let path = disk::temporary_of(&self.journal_path(point));
        let mut journal = Journal::open(&path, path.metadata().map_or(0, |file| file.len()))?;
        let mut rest =
            (0..).map(|position| outcomes.shard.replica(position)).zip(outcomes.unbroken());
        for _ in 0..outcomes.finished().div_ceil(1 << 16) {
            journal.append(&rest.by_ref().take(1 << 16).collect::<Vec<_>>())?;
        }
        journal.sync()
    }

    /// Puts the new journal, if it got any outcome, in the place of the old.
    pub(crate) fn adopt_new_journal(&self, point: &PointRecord) -> Result<()> {
        let path = self.journal_path(point);
        match fs::rename(disk::temporary_of(&path), &path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(fault(&path, &error)),
            _ => Ok(()),
        }
    }

    /// Removes the page and the figures of an earlier run, which would not match new tables.
    pub(crate) fn discard_report(&self, manifest: &Manifest) -> Result<()> {
        let of_points = manifest.points.iter().flat_map(|point| point_figures(&point.parameters));
        let figures = all_curve_figures().chain(of_points).flat_map(|name| figure_paths(&name));
        figures
            .chain(["report.html".into()])
            .try_for_each(|name| disk::remove(&self.claim.path.join(name)))
    }

    /// Writes the tables from the journals, with one point in memory at a time.
    pub(crate) fn export(
        &self,
        manifest: &Manifest,
        keep_outcomes: bool,
    ) -> Result<Vec<PointResult>> {
        if let Init::Potentials(all) = &manifest.init {
            self.keep("init.csv", |file| tables::write_potentials(file, all))?;
        }
        tables::export(self, manifest, keep_outcomes)
    }
}

fn read_manifest(folder: &Path) -> Result<Manifest> {
    let path = folder.join(MANIFEST);
    let bytes = fs::read(&path).map_err(|error| fault(&path, &error))?;
    format::parse(&bytes).map_err(|reason| disk::unreadable(&path, reason))
}
