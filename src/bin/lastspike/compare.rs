use clap::{ArgMatches, Command};
use lastspike::report;
use lastspike::study::{self, flags};

use crate::console::{self, Console, Failure, Status};
use crate::{args, sweep};

const HELP: &str = "\
By default: --engine lockstep --device gpu --against events --neurons 50,200 --theta 0.8,1.05
--replicas 4000. Exits with 1 on a mismatch, which two right engines show once in 1000 seeds.

Examples:
  lastspike compare
  lastspike compare --engine tokens --replicas 1e5 --out results/check
  lastspike compare --neurons 64 --theta 1.1 --replicas 20000 --dt 0.4    # fails: the step is too long";

pub fn command() -> Command {
    let command = Command::new("compare")
        .about("Two engines on the same grid, with a verdict")
        .after_help(HELP);
    args::with_flags(command.arg(args::study()), &flags::compare())
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, &flags::compare(), |settings| {
        let mut console = Console::new(settings);
        let Some((comparison, folder)) = study::compare(settings, &mut console)? else {
            return Ok(console.finish(Status::Done));
        };
        let status =
            console.finish(if comparison.passed { Status::Done } else { Status::Mismatch });
        console::show(
            settings,
            || serde_json::json!(comparison),
            || report::compare::text(&comparison),
        )?;
        if let Some(folder) = folder {
            report::compare::write(&comparison, settings, &folder)?;
            sweep::announce(settings, folder.path());
        }
        Ok(status)
    })
}
