//! What each function of the package asks of the library.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use lastspike::report::{Machine, Printout};
use lastspike::settings::{
    AnyResult, COMMANDS, Call, Command, CommandEntry, CommandOutput, MODELS, ModelEntry, Settings,
};
use lastspike::study::Results;
use lastspike::{Monitor, Note, Result, Simulator};
use pyo3::exceptions::PyValueError;
use pyo3::{PyResult, Python};

use crate::output::Output;

pub enum Verb {
    /// One of the library's list of commands.
    Listed(&'static CommandEntry, &'static ModelEntry),
    Devices,
    Load(PathBuf),
    Merge {
        shards: Vec<PathBuf>,
        out: PathBuf,
    },
}

impl Verb {
    /// `folders` are those of `load` and `merge`; the last is the one that holds the result.
    pub fn named(verb: &str, model: &str, mut folders: Vec<PathBuf>) -> PyResult<Self> {
        let unknown = || PyValueError::new_err(format!("there is no command `{verb} {model}`"));
        let model = MODELS.iter().find(|entry| entry.name == model).ok_or_else(unknown)?;
        Ok(match verb {
            "devices" => Self::Devices,
            "load" => Self::Load(folders.pop().unwrap_or_default()),
            "merge" => Self::Merge { out: folders.pop().unwrap_or_default(), shards: folders },
            _ => {
                let entry = COMMANDS.iter().find(|entry| entry.name.replace('-', "_") == verb);
                Self::Listed(entry.ok_or_else(unknown)?, model)
            }
        })
    }

    pub fn command(&self) -> Command {
        match *self {
            Self::Listed(entry, model) => (entry.command)(model),
            Self::Merge { .. } => Command::Report,
            Self::Devices | Self::Load(_) => Command::Print,
        }
    }

    pub fn run(
        self,
        settings: &Settings,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<Output> {
        let output = match self {
            Self::Listed(entry, model) => {
                let style = match self.command().uses_hardware() {
                    true => settings.figure_style()?,
                    false => Default::default(),
                };
                let request =
                    (entry.request)(Call { settings, model, keeps_tables: true, monitor })?;
                let output = request(simulator, monitor)?;
                // After Ctrl-C the folder must be free at once.
                if monitor.progress(1.0).is_continue() {
                    output.write_report(&style)?;
                }
                output
            }
            Self::Devices => return Ok(Output::of_json(Machine::detect().json())),
            Self::Load(folder) => CommandOutput::of_sweep(Results::load(folder, monitor)?),
            Self::Merge { shards, out } => {
                let style = settings.figure_style()?;
                let merged = CommandOutput::of_merge(&shards, &out, monitor)?;
                merged.write_report(&style)?;
                match merged.result {
                    // A merge keeps no outcomes in memory, which the data frames need.
                    AnyResult::Sweep(_) => {
                        drop(merged);
                        CommandOutput::of_sweep(Results::load(out, monitor)?)
                    }
                    _ => merged,
                }
            }
        };
        output.cautions.into_iter().for_each(|caution| monitor.note(Note::Warning(caution)));
        Ok(Output::of(output.result))
    }
}

/// The hardware that the settings ask for, with the GPUs that an earlier call has opened.
///
/// It needs the GIL, so that no fork can find the list locked. Nothing leaves that list, since a forked
/// process must not close its parent's GPUs.
pub fn simulator(_: Python<'_>, settings: &Settings) -> Result<Simulator> {
    static EARLIER: Mutex<Vec<Simulator>> = Mutex::new(Vec::new());
    let mut simulator = settings.simulator()?;
    let mut earlier = EARLIER.lock().unwrap_or_else(PoisonError::into_inner);
    if !earlier.iter().any(|other| simulator.share_gpus(other)) {
        earlier.push(simulator.clone());
    }
    Ok(simulator)
}
