//! The commands that only the program has in this form. They work on folders and on the machine.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};

use super::commands::present;
use super::console::{Failure, Status};
use super::{args, slurm};
use crate::report::{Machine, redraw};
use crate::settings::{self, CommandOutput};
use crate::study::Results;

/// A tool's arguments, and the function that runs it, which also gets the program's path.
type Tool = (fn() -> Command, fn(&ArgMatches, &Path) -> Result<Status, Failure>);

pub(super) const TOOLS: [Tool; 5] = [
    (merge_arguments, merge),
    (report_arguments, report),
    (slurm::command, slurm::run),
    (devices_arguments, devices),
    (bench_arguments, bench),
];

const BENCH_HELP: &str = "\
Measures the CPU and the best adapter in a few minutes: every engine of the sparse model at N = 500,
θ = 1.05, tokens on a ring, the other models, the useful lanes of a sweep, and three lifetimes by
splitting. A flag can pick an engine or a network, and --seconds leaves the last two out. Exits with 1
if a result disagrees with the exact spike count, with another engine where that count is not known,
or with its known value.

Examples:
  lastspike bench
  lastspike bench --graph lattice:11x11 --leak reset --gamma 1 --mu 1.7 --device cpu
  lastspike bench --engine tokens --device cpu --threads 1 --seconds 1 --json";

fn merge_arguments() -> Command {
    let shards = args::path("shards", "DIR", "The folders of all the shards");
    let command = Command::new("merge")
        .about("Join the shards of a study into the folder that one run would have written")
        .arg(shards.num_args(1..).required(true))
        .arg(args::path("out", "DIR", "The folder to write").long("out").required(true))
        .after_help("Examples:\n  lastspike merge results/shard-* --out results/whole");
    args::with_flags(command, settings::Command::Report)
}

fn merge(args: &ArgMatches, _: &Path) -> Result<Status, Failure> {
    let shards: Vec<&PathBuf> = args.get_many("shards").expect("it is required").collect();
    let out = args.get_one::<PathBuf>("out").expect("it is required");
    args::with_settings(args, settings::Command::Report, |settings, console| {
        let style = settings.figure_style()?;
        present(&CommandOutput::of_merge(&shards, out, console)?, &style, console)
    })
}

fn report_arguments() -> Command {
    let command = Command::new("report")
        .about("Make the figures and page of a result folder again, and a sweep's tables")
        .arg(args::path("folder", "DIR", "The result folder, finished or not").required(true))
        .after_help("Examples:\n  lastspike report results/first\n  lastspike report results/first --figures pdf --figure-size column");
    args::with_flags(command, settings::Command::Report)
}

fn report(args: &ArgMatches, _: &Path) -> Result<Status, Failure> {
    let folder = args.get_one::<PathBuf>("folder").expect("it is required");
    args::with_settings(args, settings::Command::Report, |settings, console| {
        let style = settings.figure_style()?;
        let Some(record) = redraw(folder, &style, console)? else {
            let output = CommandOutput::of_folder(Results::reopen(folder, console)?);
            return present(&output, &style, console);
        };
        console.show_either(|| record, String::new)?;
        console.announce_page(folder);
        Ok(Status::Done)
    })
}

fn devices_arguments() -> Command {
    let command = Command::new("devices")
        .about("List the GPU adapters and the CPU's vector level")
        .after_help("Examples:\n  lastspike devices\n  WGPU_BACKEND=gl lastspike devices --json");
    args::with_flags(command, settings::Command::Print)
}

fn devices(args: &ArgMatches, _: &Path) -> Result<Status, Failure> {
    args::with_settings(args, settings::Command::Print, |_, console| {
        console.show(&Machine::detect()).map(|()| Status::Done)
    })
}

fn bench_arguments() -> Command {
    let command =
        Command::new("bench").about("The speed of each engine and device on this machine");
    args::with_flags(command.after_help(BENCH_HELP), settings::Command::Bench)
}

fn bench(args: &ArgMatches, _: &Path) -> Result<Status, Failure> {
    args::with_settings(args, settings::Command::Bench, |settings, console| {
        let benchmark = settings.benchmark(console)?;
        console.catch_signals();
        let speeds = benchmark.run(console)?;
        console.show(&speeds).map(|()| Status::of_check(speeds.passed()))
    })
}
