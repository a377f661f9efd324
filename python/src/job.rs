//! A command on a thread of its own. That thread never enters the interpreter, so Python stays free to
//! handle signals, and the command cannot hang on the GIL.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lastspike::settings::Settings;
use lastspike::{Monitor, Note, Simulator};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::commands::{self, Verb};
use crate::given::{self, Given, explained};
use crate::output::Output;

/// The thread gets as much stack as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
struct State {
    share: f64,
    notes: Vec<Note>,
    is_cancelled: bool,
    has_ended: bool,
    /// There is no result after a panic.
    result: Option<lastspike::Result<Output>>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    ended: Condvar,
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for &Shared {
    fn progress(&mut self, share: f64) -> ControlFlow<()> {
        let mut state = self.state();
        state.share = share;
        if state.is_cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, note: Note) {
        self.state().notes.push(note);
    }
}

#[pyclass(frozen, module = "lastspike._lib")]
pub struct Job {
    settings: Arc<Settings>,
    shared: Arc<Shared>,
}

#[pymethods]
impl Job {
    #[new]
    fn start(
        py: Python<'_>,
        verb: &str,
        model: &str,
        study: Option<PathBuf>,
        given: Vec<(String, Given<'_>)>,
        rate: Option<Bound<'_, PyAny>>,
        folders: Vec<PathBuf>,
    ) -> PyResult<Self> {
        let verb = Verb::named(verb, model, folders)?;
        let settings = Arc::new(given::settings(verb.command(), study.as_deref(), given, rate)?);
        let simulator = match verb.command().uses_hardware() {
            true => {
                commands::simulator(py, &settings).map_err(|error| explained(&error, &settings))?
            }
            false => Simulator::default(),
        };
        let job = Self { settings: Arc::clone(&settings), shared: Arc::default() };
        let shared = Arc::clone(&job.shared);
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let run = || verb.run(&settings, &simulator, &mut &*shared);
            let result = catch_unwind(AssertUnwindSafe(run)).ok();
            let mut state = shared.state();
            (state.result, state.has_ended) = (result, true);
            shared.ended.notify_all();
        })?;
        Ok(job)
    }

    /// Waits without the GIL, and says whether the command has ended.
    fn wait(&self, py: Python<'_>, seconds: f64) -> bool {
        py.detach(|| {
            let (state, time) = (self.shared.state(), Duration::from_secs_f64(seconds));
            let waited =
                self.shared.ended.wait_timeout_while(state, time, |state| !state.has_ended);
            waited.unwrap_or_else(PoisonError::into_inner).0.has_ended
        })
    }

    fn cancel(&self) {
        self.shared.state().is_cancelled = true;
    }

    /// The share of the predicted work that is done.
    fn share(&self) -> f64 {
        self.shared.state().share
    }

    /// A setting, which may have come from the study file.
    fn text(&self, name: &str) -> Option<&str> {
        self.settings.text(name)
    }

    /// The notes since the last call, each with whether it is a warning.
    fn take_notes(&self) -> Vec<(bool, String)> {
        let spelled = |note: Note| match note {
            Note::Warning(text) => Some((true, self.settings.spell(&text))),
            Note::Info(text) => Some((false, self.settings.spell(&text))),
            _ => None,
        };
        std::mem::take(&mut self.shared.state().notes).into_iter().filter_map(spelled).collect()
    }

    fn take_output(&self) -> PyResult<Output> {
        let mut state = self.shared.state();
        match state.result.take() {
            // A cancelled run's result is partial, and must not pass for the whole.
            _ if state.is_cancelled => Err(PyRuntimeError::new_err("the run was cancelled")),
            Some(result) => result.map_err(|error| explained(&error, &self.settings)),
            None => Err(PyRuntimeError::new_err(
                "lastspike has met a fault of its own; please report it, with the lines that it \
                 wrote to standard error",
            )),
        }
    }
}
