use clap::{ArgMatches, Command};
use lastspike::internal::{MODELS, report, trace};

use crate::console::{self, Console, Failure, Status};
use crate::{args, sweep};

pub fn command() -> Command {
    let models = MODELS.iter().map(|model| args::for_model("trace", model, &trace::flags(model)));
    args::with_models(Command::new("trace").about("Time courses of an ensemble, beside its large-network limit"), models)
        .subcommand_required(true)
        .after_help("A list or a range on a parameter gives a curve.\n\nExamples:\n  lastspike trace sparse --neurons 1000 --gamma 1 --out results/trace\n  lastspike trace kuramoto --help")
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).expect("it is required");
    args::with_settings(args, &trace::flags(model), |settings| {
        let mut console = Console::new(settings);
        let (traces, folder) = trace::trace(model, settings, &mut console)?;
        let status = console.finish(Status::Done);
        console::show(settings, || serde_json::json!(traces), || report::trace::text(&traces))?;
        if let Some(folder) = folder {
            report::trace::write(&traces, settings, &folder)?;
            sweep::announce(settings, folder.path());
        }
        Ok(status)
    })
}
