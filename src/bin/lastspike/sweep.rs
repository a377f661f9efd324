use std::path::Path;

use clap::{ArgMatches, Command};
use lastspike::internal::input::Settings;
use lastspike::internal::report;
use lastspike::internal::study::{
    Folder, Monitor, Results, Study, keys, {self},
};

use crate::args;
use crate::console::{
    Console, Failure, Status, {self},
};

const HELP: &str = "\
Runs 10,000 replicas of each point with the fastest exact engine, unless told otherwise.
With --out, the same command resumes an interrupted run, and more replicas or points extend it.

Examples:
  lastspike sweep --neurons 500 --theta 0.6:1.05:0.05 --replicas 20000 --out results/first
  lastspike sweep --neurons 1000 --gamma 1 --t-max 50 --replicas 100 --json
  lastspike sweep examples/extinction.toml --seed 2";

pub fn command() -> Command {
    let command =
        Command::new("sweep").about("Extinction times over a grid of parameters").after_help(HELP);
    args::with_flags(command.arg(args::study()), &keys::sweep())
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, &keys::sweep(), |settings| {
        let (study, simulator) = (Study::new(settings)?, study::simulator(settings)?);
        let mut console = Console::interruptible(settings);
        let (results, folder) =
            study::sweep(&study, &simulator, settings.text("out").map(Path::new), &mut console)?;
        let status = console.finish(Status::Done);
        present(settings, &results, folder.as_ref())?;
        if results.is_partial() {
            console.warn(if folder.is_some() {
                "interrupted; the same command resumes"
            } else {
                "interrupted; only a run with --out can be resumed"
            });
        }
        Ok(status)
    })
}

/// Prints the results, and draws the folder's report.
pub fn present(
    settings: &Settings,
    results: &Results,
    folder: Option<&Folder>,
) -> Result<(), Failure> {
    // The page is written even if standard output has failed.
    let shown =
        console::show(settings, || report::json(&results.points), || report::sweep::text(results));
    let mut console = Console::new(settings);
    results.cautions().iter().for_each(|caution| console.warn(caution));
    if let Some(folder) = folder {
        report::sweep::write(results, folder)?;
        announce(settings, folder.path());
    }
    shown
}

pub fn announce(settings: &Settings, folder: &Path) {
    if !settings.switch("quiet") {
        console::say(&format!("wrote {}", folder.join("report.html").display()));
    }
}
