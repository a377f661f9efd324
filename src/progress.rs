//! How a command hears of a study's progress, and stops it.

use std::time::{Duration, Instant};

use crate::run::OutcomeSink;
use crate::settings::Note;
use crate::stats::Outcome;

pub trait Monitor {
    /// The share of the predicted work that is done. Returning false stops the study.
    fn progress(&mut self, share: f64) -> bool;

    /// What the program chose to do.
    fn inform(&mut self, text: &str);

    /// What the user should know even when they asked for quiet.
    fn warn(&mut self, text: &str);

    /// Passes on what the reading of a study's inputs has to say.
    fn note(&mut self, notes: &[Note]) {
        for note in notes {
            match note {
                Note::Info(text) => self.inform(text),
                Note::Warning(text) => self.warn(text),
            }
        }
    }
}

/// Turns the work of a series of jobs into one share.
pub(crate) struct Progress<'a> {
    pub monitor: &'a mut dyn Monitor,
    total: f64,
    /// The predicted work up to the end of the present job, and the work seen so far.
    promised: f64,
    done: f64,
    stopped: bool,
    asked: Instant,
}

impl<'a> Progress<'a> {
    pub fn new(monitor: &'a mut dyn Monitor, total: f64) -> Self {
        Self {
            monitor,
            total: total.max(f64::MIN_POSITIVE),
            promised: 0.0,
            done: 0.0,
            stopped: false,
            asked: Instant::now(),
        }
    }

    /// Moves on to a job with this much predicted work. Returns false if the study is to stop.
    pub fn begin(&mut self, work: f64) -> bool {
        self.done = self.promised;
        self.promised += work;
        self.add(0.0)
    }

    pub fn add(&mut self, work: f64) -> bool {
        self.done = (self.done + work).min(self.promised);
        self.stopped |= !self.monitor.progress((self.done / self.total).min(1.0));
        !self.stopped
    }

    /// For work that counts for nothing. It is cheap enough to ask very often.
    pub fn goes_on(&mut self) -> bool {
        if self.asked.elapsed() > Duration::from_millis(50) {
            self.asked = Instant::now();
            self.add(0.0);
        }
        !self.stopped
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped
    }
}

impl OutcomeSink for Progress<'_> {
    fn advance(&mut self, spikes: u64, _: &[(u32, Outcome)]) -> bool {
        self.add(spikes as f64)
    }

    fn notice(&mut self, text: String) {
        self.monitor.warn(&text);
    }
}
