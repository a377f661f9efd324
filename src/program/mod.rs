//! The command line: parse, call the library, print. It is here so that the Python package has it too.

mod args;
mod commands;
mod console;
mod slurm;
mod tools;

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, Command, value_parser};
use clap_complete::Shell;
use console::{Failure, Status};
use tools::TOOLS;

use crate::settings::COMMANDS;

const EXAMPLES: &str = "\
Examples:
  lastspike sweep --neurons 500 --theta 0.6:1.05:0.05 --out results/first
  lastspike compare
  lastspike theory sparse --neurons 1000 --gamma 1

Exit status: 0 done, 1 a comparison failed, 2 bad input, 3 a device or file fault,
128 + the signal when interrupted.";

fn command() -> Command {
    let shell = Arg::new("shell").value_name("SHELL").required(true).help("The shell");
    let completions = Command::new("completions")
        .about("Print a script that completes lastspike's commands in a shell")
        .arg(shell.value_parser(value_parser!(Shell)))
        .after_help("Examples:\n  source <(lastspike completions bash)");
    Command::new("lastspike")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(COMMANDS.iter().map(commands::arguments))
        .subcommands(TOOLS.map(|(arguments, _)| arguments()))
        .subcommand(completions)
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
    let (name, args) = matches.subcommand().expect("clap requires one");
    let entry = COMMANDS.iter().find(|entry| entry.name == name);
    let tool = || TOOLS.into_iter().find(|(arguments, _)| arguments().get_name() == name);
    let result = if let Some(entry) = entry {
        commands::run(entry, args)
    } else if let Some((_, run)) = tool() {
        run(args, path)
    } else {
        completions(*args.get_one("shell").expect("it is required"))
    };
    console::exit_status(result)
}

fn completions(shell: Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(), "lastspike", &mut script);
    console::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Done)
}
