use clap::{ArgMatches, Command};

use super::console::{Failure, Status};
use super::{args, present};
use crate::settings;

const HELP: &str = "\
Runs populations in which a replica that dies becomes a copy of another (Fleming and Viot), on
either side of the critical point. Gives the law of the number of active neurons, its moments, the
spike rate and the decay time.

Examples:
  lastspike quasi-stationary --neurons 200 --theta 0.8,1,1.2 --out results/survivors
  lastspike quasi-stationary --graph lattice:4x4 --rate threshold --leak reset --gamma 1 --mu 1 --json";

pub fn command() -> Command {
    let command = Command::new("quasi-stationary")
        .about("The law of a network that has not died")
        .after_help(HELP);
    args::with_flags(command.arg(args::study()), settings::Command::QuasiStationary)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, settings::Command::QuasiStationary, |settings, console| {
        let (study, command) =
            (settings.quasi_stationary(console)?, settings.command_line("quasi-stationary"));
        let laws = present::run(&study, settings, console, |_| Some(command))?;
        present::caution(laws.cautions(), console);
        Ok(Status::Done)
    })
}
