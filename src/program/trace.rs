use clap::{ArgMatches, Command};

use super::console::{Failure, Status};
use super::{args, present};
use crate::settings;
use crate::settings::MODELS;

const HELP: &str = "\
A list or a range on a parameter gives a curve.

Examples:
  lastspike trace sparse --neurons 1000 --gamma 1 --out results/trace
  lastspike trace kuramoto --help";

pub fn command() -> Command {
    let models =
        MODELS.iter().map(|model| args::for_model("trace", model, settings::Command::Trace(model)));
    let command = Command::new("trace")
        .about("Time courses of an ensemble, beside its large-network limit")
        .after_help(HELP);
    args::with_models(command, models).subcommand_required(true)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).expect("it is required");
    args::with_settings(args, settings::Command::Trace(model), |settings, console| {
        let trace = settings.trace(model, console)?.low_memory();
        let command = settings.command_line(&format!("trace {}", model.name));
        present::run(&trace, settings, console, |_| Some(command)).map(|_| Status::Done)
    })
}
