use clap::{ArgMatches, Command};

use super::args;
use super::console::{Failure, Status};
use crate::settings;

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
    args::with_models(
        command,
        [args::with_flags(threshold.arg(args::study()), settings::Command::Sample)],
    )
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (_, args) = args.subcommand().expect("it is required");
    args::with_settings(args, settings::Command::Sample, |settings, console| {
        let (sampling, simulator) = (settings.perfect_sampling(console)?, settings.simulator()?);
        console.catch_signals();
        let samples = sampling.run(&simulator, console)?;
        console.show(&samples).map(|()| Status::Done)
    })
}
