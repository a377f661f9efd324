//! The command `sample`: its help, its keywords and its request.

use super::{AnyResult, Command, CommandEntry, CommandOutput, ModelArgument};
use crate::error::Result;
use crate::models::common::Companion;
use crate::models::threshold::{PerfectSampling, Threshold};
use crate::progress::{Monitor, Note};
use crate::settings::keywords::{Keywords, SEED, keywords};
use crate::settings::values::count;
use crate::settings::{Settings, companion};

const HELP: &str = "\
With --window, each sample is also taken of the finite window, on the same random marks.

Examples:
  lastspike sample threshold --samples 1e5
  lastspike sample threshold --samples 1e5 --window 0,1,2 --json";

pub(super) const ENTRY: CommandEntry = CommandEntry {
    name: "sample",
    about: "Perfect samples of an infinite network",
    help: HELP,
    models: ModelArgument::Only("threshold", ABOUT_THRESHOLD),
    command: |_| Command::Sample,
    request: |call| {
        let sampling = call.settings.perfect_sampling(call.monitor)?;
        Ok(Box::new(move |simulator, monitor| {
            Ok(CommandOutput::of(AnyResult::Listing(Box::new(sampling.run(simulator, monitor)?))))
        }))
    },
};

const ABOUT_THRESHOLD: &str = "The potential of one neuron of the stationary infinite line";

pub(super) const KEYWORDS: Keywords<PerfectSampling> = keywords! { PerfectSampling;
    window: ("LIST", "L: take each sample again for the neurons from −L to L"),
    samples: ("COUNT", "The number of independent samples [default: 1e6]"),
    seed by count: SEED,
};

impl Settings {
    /// Sets up the perfect sampling of the threshold model, without running it.
    pub fn perfect_sampling(&self, monitor: &mut dyn Monitor) -> Result<PerfectSampling> {
        let grid = companion::grid::<Threshold>(self, monitor)?;
        monitor
            .notes(grid[0].idle().into_iter().map(|(name, reason)| Note::no_effect(name, reason)));
        let windows = grid.iter().map(|model| model.window).filter(|_| self.is_given("window"));
        let samples = self.parse("samples", count)?.unwrap_or(1_000_000);
        KEYWORDS.apply(self, PerfectSampling::new(grid[0].clone(), samples).windows(windows))
    }
}
