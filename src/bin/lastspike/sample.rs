use clap::{ArgMatches, Command};
use lastspike::internal::report::{
    listing, {self},
};
use lastspike::internal::{sample, sample_flags};

use crate::args;
use crate::console::{
    Console, Failure, Status, {self},
};

const HELP: &str = "\
With --window, each sample is also taken of the finite window, on the same random marks.

Examples:
  lastspike sample threshold --samples 1e5
  lastspike sample threshold --samples 1e5 --window 0,1,2 --json";

pub fn command() -> Command {
    let threshold = Command::new("threshold")
        .about("The potential of one neuron of the stationary infinite line")
        .after_help(HELP);
    let command = Command::new("sample")
        .about("Perfect samples of an infinite network")
        .after_help(HELP)
        .subcommand_required(true);
    args::with_models(command, [args::with_flags(threshold.arg(args::study()), &sample_flags())])
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (_, args) = args.subcommand().expect("it is required");
    args::with_settings(args, &sample_flags(), |settings| {
        let mut console = Console::interruptible(settings);
        let points = sample(settings, &mut console)?;
        let status = console.finish(Status::Done);
        console::show(settings, || report::json(&points), || listing::records(&points, &[]))?;
        Ok(status)
    })
}
