use clap::{ArgMatches, Command};
use lastspike::internal::study::{
    keys, {self},
};
use lastspike::internal::{MODELS, Model, report, trace};

use crate::args;
use crate::console::{Failure, Status};
use crate::side::Presentation;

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
    let command = args::with_flags(command.arg(args::study()), &keys::compare())
        .args_conflicts_with_subcommands(true);
    let subcommand = |model: &Model| {
        match model.theory {
        None => args::for_model("compare", model, &keys::compare()),
        Some(_) => args::for_model("compare", model, &trace::compare_flags(model)).after_help(format!(
            "Tests a small network's observables on the GPU against the CPU.\n\nExamples:\n  lastspike compare {}",
            model.name
        )),
    }
    };
    args::with_models(command, MODELS.iter().map(subcommand))
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    match args::model(args) {
        Some((model, args)) if model.theory.is_some() => observables(model, args),
        Some((_, args)) => extinction_times(args),
        None => extinction_times(args),
    }
}

fn observables(model: &Model, args: &ArgMatches) -> Result<Status, Failure> {
    let presentation = Presentation::<trace::ModelComparison> {
        status: |comparison| Status::of_check(comparison.passed),
        text: report::trace::comparison_text,
        write: report::trace::write_comparison,
    };
    args::with_settings(args, &trace::compare_flags(model), |settings| {
        presentation.of(settings, |console| trace::compare(model, settings, console))
    })
}

fn extinction_times(args: &ArgMatches) -> Result<Status, Failure> {
    let presentation = Presentation::<study::Comparison> {
        status: |comparison| Status::of_check(comparison.passed),
        text: report::compare::text,
        write: report::compare::write,
    };
    args::with_settings(args, &keys::compare(), |settings| {
        presentation.of(settings, |console| study::compare(settings, console))
    })
}
