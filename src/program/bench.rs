use clap::{ArgMatches, Command};

use super::args;
use super::console::{Failure, Status};
use crate::settings;

const HELP: &str = "\
Measures the CPU and the best adapter in about a minute: every engine of the sparse model at N = 500,
θ = 1.05, tokens on a ring, the other models, the useful lanes of a sweep, and three lifetimes by
splitting. A flag can pick an engine or a network, and --seconds leaves the last two out. Exits with 1
if a result disagrees with the exact spike count, with another engine where that count is not known,
or with its known value.

Examples:
  lastspike bench
  lastspike bench --graph lattice:11x11 --leak reset --gamma 1 --mu 1.7 --device cpu
  lastspike bench --engine tokens --device cpu --threads 1 --seconds 1 --json";

pub fn command() -> Command {
    args::with_flags(
        Command::new("bench")
            .about("The speed of each engine and device on this machine")
            .after_help(HELP),
        settings::Command::Bench,
    )
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, settings::Command::Bench, |settings, console| {
        let benchmark = settings.benchmark(console)?;
        console.catch_signals();
        let speeds = benchmark.run(console)?;
        console.show(&speeds).map(|()| Status::of_check(speeds.passed()))
    })
}
