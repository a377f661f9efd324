use clap::{ArgMatches, Command};
use lastspike::internal::{MODELS, report, trace};

use crate::args;
use crate::console::{Failure, Status};
use crate::side::Presentation;

pub fn command() -> Command {
    let models = MODELS.iter().map(|model| args::for_model("trace", model, &trace::flags(model)));
    args::with_models(Command::new("trace").about("Time courses of an ensemble, beside its large-network limit"), models)
        .subcommand_required(true)
        .after_help("A list or a range on a parameter gives a curve.\n\nExamples:\n  lastspike trace sparse --neurons 1000 --gamma 1 --out results/trace\n  lastspike trace kuramoto --help")
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).expect("it is required");
    let presentation = Presentation {
        status: |_| Status::Done,
        text: report::trace::text,
        write: report::trace::write,
    };
    args::with_settings(args, &trace::flags(model), |settings| {
        presentation.of(settings, |console| trace::trace(model, settings, console).map(Some))
    })
}
