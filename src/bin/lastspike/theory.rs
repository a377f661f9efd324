use clap::{ArgMatches, Command};
use lastspike::internal::input::Flag;
use lastspike::internal::report::{
    listing, {self},
};
use lastspike::internal::study::{
    keys, {self},
};
use lastspike::internal::{MODELS, Model, trace};

use crate::args;
use crate::console::{
    Console, Failure, Status, {self},
};

const HELP: &str = "\
Examples:
  lastspike theory sparse --neurons 500 --theta 0.9:1.2:0.1
  lastspike theory sparse examples/lifetime.toml
  lastspike theory kuramoto --freq-law gaussian --noise 1 --json";

fn keys(model: &Model) -> Vec<Flag> {
    if model.theory.is_some() {
        [&(model.flags)(), keys::PRINTING].concat()
    } else {
        keys::theory()
    }
}

pub fn command() -> Command {
    let models = MODELS.iter().map(|model| args::for_model("theory", model, &keys(model)));
    args::with_models(
        Command::new("theory").about("Numbers that need no ensemble").after_help(HELP),
        models,
    )
    .subcommand_required(true)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).expect("it is required");
    // The theory of a study needs only its grid, so the study's other keys may be there.
    let of_studies = if model.theory.is_some() {
        trace::flags(model)
    } else {
        [keys::sweep(), keys::compare(), trace::flags(model)].concat()
    };
    args::with_keys(args, &keys(model), &of_studies, |settings| {
        let mut console = Console::new(settings);
        if let Some(theory) = model.theory {
            let points = theory(settings, &mut console)?;
            console::show(
                settings,
                || report::json(&points),
                || listing::records(&points, &(model.flags)()),
            )?;
        } else {
            let points = study::theory(settings, &mut console)?;
            console::show(settings, || report::json(&points), || listing::theory(&points))?;
        }
        Ok(Status::Done)
    })
}
