use clap::{ArgMatches, Command};
use lastspike::report::{self, listing};
use lastspike::study::{self, flags};

use crate::args;
use crate::console::{self, Failure, Status};

const HELP: &str = "\
Examples:
  lastspike theory sparse --neurons 500 --theta 0.9:1.2:0.1
  lastspike theory sparse --neurons 1e6 --gamma 1 --json";

pub fn command() -> Command {
    let sparse = Command::new("sparse")
        .about("Exact mean spikes, growth with N, and the stationary state")
        .after_help(HELP);
    Command::new("theory")
        .about("Numbers that need no ensemble")
        .after_help(HELP)
        .subcommand_value_name("MODEL")
        .subcommand_help_heading("Models")
        .subcommand_required(true)
        .subcommand(args::with_flags(sparse.arg(args::study()), &flags::theory()))
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (_, args) = args.subcommand().expect("it is required");
    args::with_settings(args, &flags::theory(), |settings| {
        let points = study::theory(settings)?;
        console::show(settings, || report::json(&points), || listing::theory(&points))?;
        Ok(Status::Done)
    })
}
