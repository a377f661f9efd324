use std::path::PathBuf;

use clap::{ArgMatches, Command};

use super::console::{Failure, Status};
use super::{args, present};
use crate::report::redraw;
use crate::settings;
use crate::study::Results;

pub fn command() -> Command {
    let command = Command::new("report")
        .about("Make the figures and page of a result folder again, and a sweep's tables")
        .arg(args::path("folder", "DIR", "The result folder, finished or not").required(true))
        .after_help("Examples:\n  lastspike report results/first\n  lastspike report results/first --figures pdf --figure-size column");
    args::with_flags(command, settings::Command::Report)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let folder = args.get_one::<PathBuf>("folder").expect("it is required");
    args::with_settings(args, settings::Command::Report, |settings, console| {
        let style = settings.figure_style()?;
        match redraw(folder, &style, console)? {
            Some(record) => {
                console.show_either(|| record, String::new)?;
                present::announce(folder, console);
            }
            None => present::show_folder(Results::reopen(folder, console)?, &style, console)?,
        }
        Ok(Status::Done)
    })
}
