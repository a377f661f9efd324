//! The command line: parse, call the library, print. It is here so that the Python package has it too.

mod args;
mod bench;
mod compare;
mod console;
mod devices;
mod merge;
mod present;
mod quasi_stationary;
mod report;
mod sample;
mod slurm;
mod sweep;
mod theory;
mod trace;

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, Command, value_parser};
use clap_complete::Shell;
use console::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  lastspike sweep --neurons 500 --theta 0.6:1.05:0.05 --out results/first
  lastspike compare
  lastspike theory sparse --neurons 1000 --gamma 1

Exit status: 0 done, 1 a comparison failed, 2 bad input, 3 a device or file fault,
128 + the signal when interrupted.";

fn command() -> Command {
    let completions = Command::new("completions")
        .about("Print a script that completes lastspike's commands in a shell")
        .arg(
            Arg::new("shell")
                .value_name("SHELL")
                .required(true)
                .value_parser(value_parser!(Shell))
                .help("The shell"),
        )
        .after_help("Examples:\n  source <(lastspike completions bash)");
    Command::new("lastspike")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            sweep::command(),
            quasi_stationary::command(),
            compare::command(),
            trace::command(),
            theory::command(),
            sample::command(),
            merge::command(),
            report::command(),
            slurm::command(),
            devices::command(),
            bench::command(),
            completions,
        ])
}

/// Runs the program at `path` with these arguments, and returns its exit status.
///
/// Unlike the rest of the library it prints and catches signals, so it is for a process of its own.
pub fn run(path: &Path, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let matches = match command().try_get_matches_from([path.into()].into_iter().chain(arguments)) {
        Ok(matches) => matches,
        Err(help_or_error) => {
            // A reader that has gone away is no error.
            let _ = help_or_error.print();
            return help_or_error.exit_code() as u8;
        }
    };
    let result = match matches.subcommand() {
        Some(("sweep", args)) => sweep::run(args),
        Some(("quasi-stationary", args)) => quasi_stationary::run(args),
        Some(("compare", args)) => compare::run(args),
        Some(("theory", args)) => theory::run(args),
        Some(("trace", args)) => trace::run(args),
        Some(("sample", args)) => sample::run(args),
        Some(("merge", args)) => merge::run(args),
        Some(("report", args)) => report::run(args),
        Some(("slurm", args)) => slurm::run(args, path),
        Some(("devices", args)) => devices::run(args),
        Some(("bench", args)) => bench::run(args),
        Some(("completions", args)) => completions(*args.get_one("shell").expect("it is required")),
        _ => unreachable!("clap requires a known subcommand"),
    };
    console::exit_status(result)
}

fn completions(shell: Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(), "lastspike", &mut script);
    console::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Done)
}
