use clap::{ArgMatches, Command};
use lastspike::report::{self, listing};
use lastspike::study::{self, flags};

use crate::args;
use crate::console::{self, Console, Failure, Status};

const HELP: &str = "\
Measures every engine on the CPU and on the best adapter at N = 500, θ = 1.05, in about 30 s.
Exits with 1 if a row's mean number of spikes disagrees with the exact one.

Examples:
  lastspike bench
  lastspike bench --engine tokens --device cpu --threads 1 --seconds 1 --json";

pub fn command() -> Command {
    args::with_flags(
        Command::new("bench")
            .about("The speed of each engine and device on this machine")
            .after_help(HELP),
        &flags::bench(),
    )
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, &flags::bench(), |settings| {
        let mut console = Console::new(settings);
        let rows = study::bench(settings, &mut console)?;
        let status = console.finish(if rows.iter().all(|row| row.passed) {
            Status::Done
        } else {
            Status::Mismatch
        });
        let json = || {
            let mut json = report::json(&rows);
            json["processor"] = listing::processor().into();
            json
        };
        console::show(settings, json, || listing::speeds(&rows))?;
        Ok(status)
    })
}
