//! From settings to the devices that run a command.

use super::Settings;
use super::values::{choice, count, share};
use crate::error::{Error, Result};
use crate::message::message;
use crate::run::{Device, Simulator};

impl Settings {
    /// Sets up the hardware that these settings ask for.
    pub fn simulator(&self) -> Result<Simulator> {
        self.simulator_on(self.parse("device", choice)?.unwrap_or_default())
    }

    pub(super) fn simulator_on(&self, device: Device) -> Result<Simulator> {
        let mut simulator = Simulator::new(device);
        if let Some(adapter) = self.text("adapter") {
            simulator = simulator.adapter(adapter);
        }
        simulator = self.apply(simulator, "threads", count, |simulator, threads| {
            simulator.threads(threads.try_into().unwrap_or(usize::MAX))
        })?;
        simulator = self.apply(simulator, "vector", choice, Simulator::vector)?;
        simulator = self.apply(simulator, "audit", share_or_all, Simulator::audit)?;
        simulator.check().map(|()| simulator)
    }
}

fn share_or_all(name: &'static str, text: &str) -> Result<f64> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(f64::INFINITY);
    }
    share(name, text).ok().filter(|share| (0.0..=1.0).contains(share)).ok_or_else(|| {
        let cause = message!([(name)] " must be a share of the time from 0 to 100 %, not `{text}`");
        Error::input(cause, "give one such as 2%, or 0 or all")
    })
}
