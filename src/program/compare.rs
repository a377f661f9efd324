use clap::{ArgMatches, Command};

use super::console::{Failure, Status};
use super::{args, present};
use crate::settings;
use crate::settings::{MODELS, ModelEntry, ModelKind};

const HELP: &str = "\
By default: --engine lockstep --device gpu --against events --neurons 50,200 --theta 0.8,1.05
--replicas 4000. Exits with 1 on a mismatch, which two right engines show once in 1000 seeds.

Examples:
  lastspike compare
  lastspike compare --engine tokens --replicas 1e5 --out results/check
  lastspike compare --neurons 64 --theta 1.1 --replicas 20000 --dt 0.4    # fails: the step is too long";

pub fn command() -> Command {
    let command = Command::new("compare")
        .about("Two engines on the same grid, with a verdict")
        .after_help(HELP);
    let command =
        args::with_flags(command.arg(args::study()), settings::Command::Compare(&MODELS[0]))
            .args_conflicts_with_subcommands(true);
    let subcommand = |model: &'static ModelEntry| {
        let command = args::for_model("compare", model, settings::Command::Compare(model));
        let about = "Tests a small network's observables on the GPU against the CPU.";
        match model.kind {
            ModelKind::Sparse => command,
            _ => command
                .after_help(format!("{about}\n\nExamples:\n  lastspike compare {}", model.name)),
        }
    };
    args::with_models(command, MODELS.iter().map(subcommand))
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (model, args) = args::model(args).unwrap_or((&MODELS[0], args));
    args::with_settings(args, settings::Command::Compare(model), |settings, console| {
        let passed = if model.kind == ModelKind::Sparse {
            let command = settings.command_line("compare");
            present::run(&settings.comparison(console)?, settings, console, |_| Some(command))?
                .passed
        } else {
            let command = settings.command_line(&format!("compare {}", model.name));
            let comparison = settings.trace_comparison(model, console)?;
            present::run(&comparison, settings, console, |_| Some(command))?.passed
        };
        Ok(Status::of_check(passed))
    })
}
