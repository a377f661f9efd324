use clap::{ArgMatches, Command};

use super::args;
use super::console::{Failure, Status};
use crate::settings;
use crate::settings::MODELS;

const HELP: &str = "\
Examples:
  lastspike theory sparse --neurons 500 --theta 0.9:1.2:0.1
  lastspike theory sparse examples/lifetime.toml
  lastspike theory kuramoto --freq-law gaussian --noise 1 --json";

pub fn command() -> Command {
    let models = MODELS
        .iter()
        .map(|model| args::for_model("theory", model, settings::Command::Theory(model)));
    args::with_models(
        Command::new("theory").about("Numbers that need no ensemble").after_help(HELP),
        models,
    )
    .subcommand_required(true)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).expect("it is required");
    args::with_settings(args, settings::Command::Theory(model), |settings, console| {
        let theory = settings.theory(model, console)?;
        console.show(theory.as_ref()).map(|()| Status::Done)
    })
}
