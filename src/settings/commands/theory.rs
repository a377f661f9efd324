//! The command `theory`: its help, its keywords and its request.

use super::{AnyResult, Command, CommandEntry, CommandOutput, ModelArgument};
use crate::error::Result;
use crate::progress::Monitor;
use crate::report::Printout;
use crate::settings::{ModelEntry, Settings};

const HELP: &str = "\
Examples:
  lastspike theory sparse --neurons 500 --theta 0.9:1.2:0.1
  lastspike theory sparse examples/lifetime.toml
  lastspike theory kuramoto --freq-law gaussian --noise 1 --json";

pub(super) const ENTRY: CommandEntry = CommandEntry {
    name: "theory",
    about: "Numbers that need no ensemble",
    help: HELP,
    models: ModelArgument::Required,
    command: Command::Theory,
    request: |call| {
        let theory = call.settings.theory(call.model, call.monitor)?;
        Ok(Box::new(|_, _| Ok(CommandOutput::of(AnyResult::Listing(theory)))))
    },
};

impl Settings {
    /// What is known of each point without simulation.
    pub fn theory(
        &self,
        model: &ModelEntry,
        monitor: &mut dyn Monitor,
    ) -> Result<Box<dyn Printout>> {
        (model.theory)(self, monitor)
    }
}
