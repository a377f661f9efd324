//! Work counted in steps, so that a limit on it ends a run at the same place on every machine.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Halt {
    Cancelled,
    Exhausted,
}

/// Work without a limit can only be cancelled.
impl From<Halt> for Error {
    fn from(_: Halt) -> Self {
        Self::cancelled()
    }
}

pub(crate) struct Effort<'a> {
    pub steps: u64,
    limit: u64,
    stop: &'a AtomicBool,
}

impl<'a> Effort<'a> {
    pub(crate) fn new(stop: &'a AtomicBool) -> Self {
        Self { steps: 0, limit: u64::MAX, stop }
    }

    pub(crate) fn allow(&mut self, steps: f64) {
        self.limit = self.steps.saturating_add(steps as u64);
    }

    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Halt> {
        self.steps += steps;
        if self.stop.load(Ordering::Relaxed) {
            Err(Halt::Cancelled)
        } else if self.steps > self.limit {
            Err(Halt::Exhausted)
        } else {
            Ok(())
        }
    }
}
