//! What each function of the package asks of the library.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use lastspike::report::{Machine, Printout, Report};
use lastspike::settings::{Command, MODELS, ModelEntry, ModelKind, Settings};
use lastspike::study::{Results, Study, merge};
use lastspike::{Message, Monitor, Note, Result, Simulator};
use pyo3::exceptions::PyValueError;
use pyo3::{PyResult, Python};

use crate::output::Output;

/// These take 3.2 GB, and their data frame several times that.
const MAX_REPLICAS_KEPT: u64 = 200_000_000;

pub enum Verb {
    Sweep,
    QuasiStationary,
    Compare(&'static ModelEntry),
    Trace(&'static ModelEntry),
    Theory(&'static ModelEntry),
    Sample,
    Devices,
    Load(PathBuf),
    Merge { shards: Vec<PathBuf>, out: PathBuf },
}

impl Verb {
    /// `folders` are those of `load` and `merge`; the last is the one that holds the result.
    pub fn named(verb: &str, model: &str, mut folders: Vec<PathBuf>) -> PyResult<Self> {
        let unknown = || PyValueError::new_err(format!("there is no command `{verb} {model}`"));
        let model = MODELS.iter().find(|entry| entry.name == model).ok_or_else(unknown)?;
        Ok(match verb {
            "sweep" => Self::Sweep,
            "quasi_stationary" => Self::QuasiStationary,
            "compare" => Self::Compare(model),
            "trace" => Self::Trace(model),
            "theory" => Self::Theory(model),
            "sample" => Self::Sample,
            "devices" => Self::Devices,
            "load" => Self::Load(folders.pop().unwrap_or_default()),
            "merge" => Self::Merge { out: folders.pop().unwrap_or_default(), shards: folders },
            _ => return Err(unknown()),
        })
    }

    pub fn command(&self) -> Command {
        match *self {
            Self::Sweep => Command::Sweep,
            Self::QuasiStationary => Command::QuasiStationary,
            Self::Compare(model) => Command::Compare(model),
            Self::Trace(model) => Command::Trace(model),
            Self::Theory(model) => Command::Theory(model),
            Self::Sample => Command::Sample,
            Self::Merge { .. } => Command::Report,
            Self::Devices | Self::Load(_) => Command::Print,
        }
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

pub struct Call<'a> {
    pub settings: &'a Settings,
    pub simulator: &'a Simulator,
    pub monitor: &'a mut dyn Monitor,
}

impl Call<'_> {
    pub fn run(mut self, verb: Verb) -> Result<Output> {
        let settings = self.settings;
        let command =
            |verb: &str| (!settings.has_values_in_memory()).then(|| settings.command_line(verb));
        Ok(match verb {
            Verb::Sweep => {
                let sweep = settings.sweep(self.monitor)?.low_memory_beyond(MAX_REPLICAS_KEPT);
                let results = self.study(&sweep, Results::command_line)?;
                self.sweep(results)
            }
            Verb::QuasiStationary => {
                let study = settings.quasi_stationary(self.monitor)?;
                let laws = self.study(&study, |_| command("quasi-stationary"))?;
                self.caution(laws.cautions());
                Output::of_report(laws)
            }
            Verb::Compare(model) if model.kind == ModelKind::Sparse => {
                let study = settings.comparison(self.monitor)?;
                Output::of_report(self.study(&study, |_| command("compare"))?)
            }
            Verb::Compare(model) => {
                let study = settings.trace_comparison(model, self.monitor)?;
                let command = command(&format!("compare {}", model.name));
                Output::of_report(self.study(&study, |_| command)?)
            }
            Verb::Trace(model) => {
                let study = settings.trace(model, self.monitor)?;
                let command = command(&format!("trace {}", model.name));
                Output::of_traces(self.study(&study, |_| command)?)
            }
            Verb::Theory(model) => Output::of_json(settings.theory(model, self.monitor)?.json()),
            Verb::Sample => {
                let sampling = settings.perfect_sampling(self.monitor)?;
                Output::of_json(sampling.run(self.simulator, self.monitor)?.json())
            }
            Verb::Devices => Output::of_json(Machine::detect().json()),
            Verb::Load(folder) => self.load(folder)?,
            Verb::Merge { shards, out } => {
                let style = settings.figure_style()?;
                let merged = merge(&shards, &out, self.monitor)?;
                merged.write_report(merged.command_line().as_deref(), &style)?;
                drop(merged);
                self.load(out)?
            }
        })
    }

    /// `command` gives what the page shows as the way to repeat the run.
    fn study<S: Study<Output: Report>>(
        &mut self,
        study: &S,
        command: impl FnOnce(&S::Output) -> Option<String>,
    ) -> Result<S::Output> {
        let style = self.settings.figure_style()?;
        let Some(out) = self.settings.text("out") else {
            return study.run(self.simulator, self.monitor);
        };
        let saved = study.run_in(out, self.simulator, self.monitor)?;
        // After Ctrl-C the folder must be free at once.
        if self.monitor.progress(1.0).is_continue() {
            saved.write_report(command(&saved).as_deref(), &style)?;
        }
        Ok(saved.into_inner())
    }

    fn load(&mut self, folder: PathBuf) -> Result<Output> {
        let results = Results::load(folder, self.monitor)?;
        Ok(self.sweep(results))
    }

    fn sweep(&mut self, results: Results) -> Output {
        self.caution(results.cautions());
        Output::of_sweep(results)
    }

    fn caution(&mut self, cautions: Vec<Message>) {
        cautions.into_iter().for_each(|caution| self.monitor.note(Note::Warning(caution)));
    }
}
