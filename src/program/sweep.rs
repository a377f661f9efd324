use clap::{ArgMatches, Command};

use super::console::{Failure, Status};
use super::{args, present};
use crate::settings;
use crate::study::Results;

const HELP: &str = "\
Runs 10,000 replicas of each point with the fastest exact engine, unless told otherwise. With
--precision, each point gets the method and the effort that its lifetime needs, however long that is.
With --out, the same command resumes an interrupted run; more replicas, a finer precision or more
points extend it.

Examples:
  lastspike sweep --neurons 500 --theta 0.6:1.05:0.05 --replicas 20000 --out results/first
  lastspike sweep --graph lattice:10x10 --theta 1:1.4:0.1 --precision 10%
  lastspike sweep --neurons 1000 --gamma 1 --t-max 50 --replicas 100 --json
  lastspike sweep examples/extinction.toml --seed 2";

pub fn command() -> Command {
    let command =
        Command::new("sweep").about("Extinction times over a grid of parameters").after_help(HELP);
    args::with_flags(command.arg(args::study()), settings::Command::Sweep)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, settings::Command::Sweep, |settings, console| {
        let sweep = settings.sweep(console)?.low_memory();
        let results = present::run(&sweep, settings, console, Results::command_line)?;
        present::caution_of_a_sweep(&results, console);
        if results.is_partial() {
            console.warn(match settings.text("out") {
                Some(_) => "interrupted; the same command resumes",
                None => "interrupted; only a run with --out can be resumed",
            });
        }
        Ok(Status::Done)
    })
}
