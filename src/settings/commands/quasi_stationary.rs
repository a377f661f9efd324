//! The command `quasi-stationary`: its help, its keywords and its request.

use super::{Command, CommandEntry, CommandOutput, ModelArgument};
use crate::error::Result;
use crate::progress::Monitor;
use crate::settings::Settings;
use crate::settings::keywords::{Keywords, MAX_EFFORT, SEED, keywords};
use crate::settings::values::{choice, count, real, share};
use crate::study::{ActiveLaws, QuasiStationary};

const HELP: &str = "\
Runs populations in which a replica that dies becomes a copy of another (Fleming and Viot), on
either side of the critical point. Gives the law of the number of active neurons, its moments, the
spike rate and the decay time.

Examples:
  lastspike quasi-stationary --neurons 200 --theta 0.8,1,1.2 --out results/survivors
  lastspike quasi-stationary --graph lattice:4x4 --rate threshold --leak reset --gamma 1 --mu 1 --json";

pub(super) const ENTRY: CommandEntry = CommandEntry {
    name: "quasi-stationary",
    about: "The law of a network that has not died",
    help: HELP,
    models: ModelArgument::None,
    command: |_| Command::QuasiStationary,
    request: |call| {
        let study = call.settings.quasi_stationary(call.monitor)?;
        let output = |laws: ActiveLaws| CommandOutput {
            cautions: laws.cautions(),
            ..CommandOutput::of_report(laws)
        };
        Ok(call.study(study, "quasi-stationary", output))
    },
};

pub(super) const KEYWORDS: Keywords<QuasiStationary> = keywords! { QuasiStationary;
    replicas by count: ("COUNT",
        "Replicas in each of 16 populations; the bias falls as their inverse [default: up to \
         2000]"),
    seed by count: SEED,
    burn_in by real: ("TIME",
        "Watch the populations from this time [default: once they have forgotten their start]"),
    t_end by real: ("TIME", "Watch them up to this time [default: about twice the burn-in]"),
    precision by share: ("ERROR",
        "Where deaths are too few for this relative error, splitting finds the decay time \
         [default: 10%]"),
    max_effort by real: MAX_EFFORT,
    engine by choice: ("NAME", "auto, tokens or events"),
    device: ("NAME", "auto or cpu"),
};

impl Settings {
    /// The quasi-stationary study that they describe. This reads files as [`Self::sweep`] does.
    pub fn quasi_stationary(&self, monitor: &mut dyn Monitor) -> Result<QuasiStationary> {
        let mut study = KEYWORDS.apply(self, QuasiStationary::new(self.grid(monitor)?))?;
        study.origin = self.origin(monitor);
        Ok(study)
    }
}
