use clap::{ArgMatches, Command};

use super::args;
use super::console::{Failure, Status};
use crate::report::Machine;
use crate::settings;

pub fn command() -> Command {
    let command = Command::new("devices").about("List the GPU adapters and the CPU's vector level");
    args::with_flags(
        command.after_help(
            "Examples:\n  lastspike devices\n  WGPU_BACKEND=gl lastspike devices --json",
        ),
        settings::Command::Print,
    )
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, settings::Command::Print, |_, console| {
        console.show(&Machine::detect()).map(|()| Status::Done)
    })
}
