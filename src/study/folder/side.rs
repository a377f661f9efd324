//! The folder of a comparison or a trace, which each run writes anew.
//!
//! The files of an earlier run would pass for this one's, so they wait in a subfolder until this
//! run has finished. A run that fails then neither loses them nor leaves them beside its own.

use std::fs;
use std::io::{
    Write, {self},
};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::lock::{LOCK, Lock};
use super::{damaged, disk, fault, write_atomically};
use crate::error::{Error, Result};
use crate::progress::Monitor;
use crate::settings::Settings;
use crate::study::FORMAT;

pub(crate) const COMPARISON: &str = "compare.json";
pub(crate) const TRACE: &str = "trace.json";

/// The data of the page's figures. It is written after the record, so it marks a finished run.
pub(crate) const PAGE_DATA: &str = "page.json";

const EARLIER: &str = "earlier-run";

pub struct SideFolder {
    path: PathBuf,
    /// The name of the JSON file, by which the folder is known.
    record: &'static str,
    /// The other files that a run writes, apart from its figures.
    products: Vec<&'static str>,
    _lock: Lock,
}

impl SideFolder {
    /// Takes the folder of `--out`, which must be new, empty, or that of an earlier run of this kind.
    pub(crate) fn create(
        settings: &Settings,
        record: &'static str,
        tables: &[&'static str],
        monitor: &mut dyn Monitor,
    ) -> Result<Option<Self>> {
        let Some(path) = settings.text("out").map(Path::new) else { return Ok(None) };
        let products = [tables, &["report.html", PAGE_DATA]].concat();
        disk::spare_inputs(&settings.inputs(), path, &products)?;
        // Other programs write a trace.json too.
        let _lock = disk::claim(path, || read_record(&path.join(record)).is_ok(), monitor)?;
        let folder = Self { path: path.to_owned(), record, products, _lock };
        if path.join(record).exists() {
            folder.set_earlier_run_aside()?;
        }
        let started = serde_json::json!({ "format": FORMAT, "partial": true });
        folder.save(&started).map_err(|error| disk::unwritable(path, &error.cause))?;
        Ok(Some(folder))
    }

    /// The folder of a finished run with its record, or `None` for any other kind of folder.
    pub fn open(path: &Path, monitor: &mut dyn Monitor) -> Result<Option<(Self, Value)>> {
        let Some(record) = record_in(path) else { return Ok(None) };
        let _lock = disk::lock(path, monitor)?;
        if !path.join(PAGE_DATA).exists() {
            let cause = format!("the run in {} did not finish, so it has no page", path.display());
            let earlier = Self::earlier_run(path).map_or(String::new(), |earlier| {
                format!("; the run before it is in {}", earlier.display())
            });
            return Err(Error::input(cause, format!("run it again{earlier}")));
        }
        let json = read_record(&path.join(record))?;
        Ok(Some((Self { path: path.to_owned(), record, products: Vec::new(), _lock }, json)))
    }

    /// Where an earlier run's results are waiting, if they are.
    pub fn earlier_run(path: &Path) -> Option<PathBuf> {
        Some(path.join(EARLIER)).filter(|earlier| record_in(earlier).is_some())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn save(&self, record: &impl Serialize) -> Result<()> {
        write_atomically(&self.path.join(self.record), |file| {
            Ok(serde_json::to_writer_pretty(file, record)?)
        })
    }

    /// Lets go of the earlier run, if this one is finished and its page written.
    pub(crate) fn close(&self) -> Result<()> {
        if self.is_finished() { self.discard_earlier_run() } else { Ok(()) }
    }

    fn is_finished(&self) -> bool {
        self.path.join(PAGE_DATA).exists()
            && read_record(&self.path.join(self.record)).is_ok_and(|json| json["partial"] != true)
    }

    fn set_earlier_run_aside(&self) -> Result<()> {
        let earlier = self.path.join(EARLIER);
        if earlier.join(self.record).exists() {
            if !self.is_finished() {
                return self.remove_products(&self.path);
            }
            self.discard_earlier_run()?;
        }
        fs::create_dir_all(earlier.join("figures")).map_err(|error| fault(&earlier, &error))?;
        for name in self.products_in(&self.path) {
            fs::rename(self.path.join(&name), earlier.join(&name))
                .map_err(|error| fault(&self.path.join(&name), &error))?;
        }
        // Last, and as a copy: each folder is known by it, wherever a kill falls.
        write_atomically(&earlier.join(self.record), |file| {
            file.write_all(&fs::read(self.path.join(self.record))?)
        })
    }

    fn discard_earlier_run(&self) -> Result<()> {
        let Some(earlier) = Self::earlier_run(&self.path) else { return Ok(()) };
        self.remove_products(&earlier)?;
        [LOCK, self.record].iter().try_for_each(|name| disk::remove(&earlier.join(name)))?;
        // A folder in which the user has put something stays.
        let _ = fs::remove_dir(earlier.join("figures")).and_then(|()| fs::remove_dir(&earlier));
        Ok(())
    }

    fn remove_products(&self, folder: &Path) -> Result<()> {
        self.products_in(folder).iter().try_for_each(|name| disk::remove(&folder.join(name)))
    }

    fn products_in(&self, folder: &Path) -> Vec<PathBuf> {
        let named = self.products.iter().map(PathBuf::from);
        // The page's data comes last, since it names the figures.
        let all = figures_of(folder).into_iter().chain(named);
        all.filter(|name| folder.join(name).symlink_metadata().is_ok()).collect()
    }
}

/// Those that a run drew. Any others in the folder are the user's.
fn figures_of(folder: &Path) -> Vec<PathBuf> {
    #[derive(Default, Deserialize)]
    struct Page {
        sections: Vec<Section>,
    }
    #[derive(Deserialize)]
    struct Section {
        figures: Vec<Figure>,
    }
    #[derive(Deserialize)]
    struct Figure {
        name: String,
    }

    let bytes = fs::read(folder.join(PAGE_DATA)).unwrap_or_default();
    let page: Page = serde_json::from_slice(&bytes).unwrap_or_default();
    let figures = page.sections.into_iter().flat_map(|section| section.figures);
    figures.map(|figure| figure_path(&figure.name)).collect()
}

/// Within a result folder.
pub(crate) fn figure_path(name: &str) -> PathBuf {
    Path::new("figures").join(format!("{}.svg", name.replace(['/', '\\'], "-")))
}

fn record_in(folder: &Path) -> Option<&'static str> {
    [TRACE, COMPARISON].into_iter().find(|name| folder.join(name).exists())
}

fn read_record(path: &Path) -> Result<Value> {
    let file = io::BufReader::new(fs::File::open(path).map_err(|error| fault(path, &error))?);
    let json: Value =
        serde_json::from_reader(file).map_err(|error| damaged(path, &error.to_string()))?;
    if json["format"].is_u64() { Ok(json) } else { Err(damaged(path, "it names no format")) }
}
