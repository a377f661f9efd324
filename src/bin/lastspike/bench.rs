use clap::{ArgMatches, Command};
use lastspike::internal::report::{
    listing, {self},
};
use lastspike::internal::study::{
    keys, {self},
};

use crate::args;
use crate::console::{
    Console, Failure, Status, {self},
};

const HELP: &str = "\
Measures the CPU and the best adapter in about 30 s: every engine of the sparse model at N = 500,
θ = 1.05, and then the other models, unless a flag picks an engine or a network. Exits with 1 if
a result disagrees with the exact spike count, or with its model's limit.

Examples:
  lastspike bench
  lastspike bench --engine tokens --device cpu --threads 1 --seconds 1 --json";

pub fn command() -> Command {
    args::with_flags(
        Command::new("bench")
            .about("The speed of each engine and device on this machine")
            .after_help(HELP),
        &keys::bench(),
    )
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, &keys::bench(), |settings| {
        let mut console = Console::interruptible(settings);
        let speeds = study::bench(settings, &mut console)?;
        let status = console.finish(Status::of_check(speeds.passed()));
        let json = || {
            let mut json = report::json(&speeds.engines);
            json["models"] = serde_json::json!(speeds.models);
            json["processor"] = listing::processor().into();
            json
        };
        console::show(settings, json, || listing::speeds(&speeds))?;
        Ok(status)
    })
}
