use clap::{ArgMatches, Command};
use lastspike::settings;
use lastspike::settings::MODELS;

use crate::console::{Failure, Status};
use crate::{args, present};

pub fn command() -> Command {
    let models =
        MODELS.iter().map(|model| args::for_model("trace", model, settings::Command::Trace(model)));
    args::with_models(Command::new("trace").about("Time courses of an ensemble, beside its large-network limit"), models)
        .subcommand_required(true)
        .after_help("A list or a range on a parameter gives a curve.\n\nExamples:\n  lastspike trace sparse --neurons 1000 --gamma 1 --out results/trace\n  lastspike trace kuramoto --help")
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).expect("it is required");
    args::with_settings(args, settings::Command::Trace(model), |settings, console| {
        let trace = settings.trace(model, console)?.low_memory();
        let command = settings.command_line(&format!("trace {}", model.name));
        present::run(&trace, settings, console, |_| Some(command)).map(|_| Status::Done)
    })
}
