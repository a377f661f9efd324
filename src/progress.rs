//! How a caller hears of a run, and stops it.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::message::{Message, message};

/// What a run, or the reading of its input, has to say.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// What was understood or chosen.
    Info(Message),
    /// What may not be as the user meant it.
    Warning(Message),
}

impl Note {
    pub(crate) fn no_effect(parameter: &'static str, reason: impl Into<Message>) -> Self {
        let reason: Message = reason.into();
        Self::Warning(message!([(parameter)] " has no effect " (reason)))
    }
}

/// Hears of a run, on the thread that started it.
///
/// `()` ignores everything, a `Vec<Note>` collects the notes, and a closure gets the progress.
///
/// ```
/// use std::ops::ControlFlow;
/// use std::time::Instant;
///
/// use lastspike::{Device, Ensemble, ErrorKind, Network, Simulator};
///
/// let hours = Ensemble::new(Network::builder(500).theta(1.15).build()?, 1000);
/// let start = Instant::now();
/// let mut impatient = |_share: f64| match start.elapsed().as_millis() {
///     0..50 => ControlFlow::Continue(()),
///     _ => ControlFlow::Break(()),
/// };
/// let error = Simulator::new(Device::Cpu).run_with(&hours, &mut impatient).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// # Ok::<(), lastspike::Error>(())
/// ```
pub trait Monitor {
    /// Gets the share of the predicted work that is done, several times a second. `Break` stops the run.
    fn progress(&mut self, _share: f64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Gets each note as it arises.
    fn note(&mut self, _note: Note) {}
}

impl Monitor for () {}

impl Monitor for Vec<Note> {
    fn note(&mut self, note: Note) {
        self.push(note);
    }
}

impl<F: FnMut(f64) -> ControlFlow<()>> Monitor for F {
    fn progress(&mut self, share: f64) -> ControlFlow<()> {
        self(share)
    }
}

impl dyn Monitor + '_ {
    pub(crate) fn inform(&mut self, text: impl Into<Message>) {
        self.note(Note::Info(text.into()));
    }

    pub(crate) fn warn(&mut self, text: impl Into<Message>) {
        self.note(Note::Warning(text.into()));
    }

    pub(crate) fn notes(&mut self, notes: impl IntoIterator<Item = Note>) {
        notes.into_iter().for_each(|note| self.note(note));
    }
}

/// Work that ends sooner than this says nothing. Its later notes come ever more seldom, up to the second time.
const SILENCES: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(1800)];

/// The latest news of some work, which any thread may post. The monitor hears it only if the work takes long.
pub(crate) struct Bulletin(Arc<Mutex<BulletinState>>);

struct BulletinState {
    news: Option<Message>,
    begun: Instant,
    due: Duration,
}

impl Bulletin {
    pub(crate) fn post(&self, news: impl Into<Message>) {
        self.0.lock().expect("no thread panics while it holds the lock").news = Some(news.into());
    }
}

impl BulletinState {
    fn take_if_due(&mut self) -> Option<Message> {
        let elapsed = self.begun.elapsed();
        let news = self.news.take_if(|_| elapsed >= self.due)?;
        self.due = elapsed + (2 * elapsed).min(SILENCES[1]);
        Some(news)
    }
}

/// Turns the work of a series of jobs into one share.
pub(crate) struct Progress<'a> {
    pub monitor: &'a mut dyn Monitor,
    /// The part of the whole run that these jobs are.
    span: Range<f64>,
    total: f64,
    /// The predicted work up to the end of the present job.
    promised: f64,
    /// The work that has been seen so far.
    done: f64,
    stopped: bool,
    asked: Instant,
    said: Vec<String>,
    bulletin: Weak<Mutex<BulletinState>>,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(monitor: &'a mut dyn Monitor, total: f64) -> Self {
        Self {
            monitor,
            span: 0.0..1.0,
            total: total.max(f64::MIN_POSITIVE),
            promised: 0.0,
            done: 0.0,
            stopped: false,
            asked: Instant::now(),
            said: Vec::new(),
            bulletin: Weak::new(),
        }
    }

    /// Moves on to a new series of jobs, which is this part of the whole run.
    pub(crate) fn next_series(&mut self, span: Range<f64>, total: f64) {
        (self.span, self.total) = (span, total.max(f64::MIN_POSITIVE));
        (self.promised, self.done) = (0.0, 0.0);
    }

    /// Moves on to a job with this much predicted work. A stop that the monitor asks for holds for all later work.
    pub(crate) fn begin(&mut self, work: f64) {
        self.done = self.promised;
        self.promised += work;
        self.add(0.0);
    }

    /// Tells the monitor of this work. Returns false if the run is to stop.
    pub(crate) fn add(&mut self, work: f64) -> bool {
        self.count(work);
        let bulletin = self.bulletin.upgrade();
        if let Some(news) = bulletin.and_then(|state| state.lock().ok()?.take_if_due()) {
            self.monitor.inform(news);
        }
        self.stopped |= self.monitor.progress(self.share()).is_break();
        !self.stopped
    }

    fn share(&self) -> f64 {
        let Range { start, end } = self.span;
        start + (end - start) * (self.done / self.total).min(1.0)
    }

    /// Replaces a forecast of work in the present job by a better one. The share stays where it is.
    pub(crate) fn revise(&mut self, forecast: f64, better: f64) {
        let of_this_job = (self.promised - self.done - forecast).max(0.0) + better;
        let total = of_this_job + (self.total - self.promised).max(0.0);
        self.next_series(self.share()..self.span.end, total);
        self.promised = of_this_job;
    }

    /// Counts what is left of the present job, which must be the last of its series, as this much work.
    pub(crate) fn recount(&mut self, work: f64) {
        self.revise(f64::INFINITY, work);
    }

    /// Opens a bulletin, which is heard until it is dropped.
    pub(crate) fn bulletin(&mut self) -> Bulletin {
        let state = BulletinState { news: None, begun: Instant::now(), due: SILENCES[0] };
        let bulletin = Bulletin(Arc::new(Mutex::new(state)));
        self.bulletin = Arc::downgrade(&bulletin.0);
        bulletin
    }

    /// Adds work that the monitor will hear of later.
    pub(crate) fn count(&mut self, work: f64) {
        self.done = (self.done + work).min(self.promised);
    }

    /// Asks whether to go on, without counting any work. It is cheap enough to call very often.
    pub(crate) fn goes_on(&mut self) -> bool {
        if self.asked.elapsed() > Duration::from_millis(50) {
            self.asked = Instant::now();
            self.add(0.0);
        }
        !self.stopped
    }

    /// Gives a note only once, though point after point may have it.
    pub(crate) fn inform_once(&mut self, text: String) {
        if !self.said.contains(&text) {
            self.monitor.inform(text.as_str());
            self.said.push(text);
        }
    }

    /// Fails if the run was stopped, for work that then has nothing to show.
    pub(crate) fn check(&self) -> Result<()> {
        if self.stopped { Err(Error::cancelled()) } else { Ok(()) }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped
    }
}
