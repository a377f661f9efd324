use std::path::PathBuf;

use clap::{ArgMatches, Command};
use lastspike::internal::report;
use lastspike::internal::study::{Folder, SideFolder, keys};

use crate::console::{
    Console, Failure, Status, {self},
};
use crate::{args, sweep};

pub fn command() -> Command {
    let command = Command::new("report")
        .about("Make the figures and page of a result folder again, and a sweep's tables")
        .arg(args::path("folder", "DIR", "The result folder, finished or not").required(true))
        .after_help("Examples:\n  lastspike report results/first");
    args::with_flags(command, keys::PRINTING)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    args::with_settings(args, keys::PRINTING, |settings| {
        let path = args.get_one::<PathBuf>("folder").expect("it is required");
        let mut console = Console::new(settings);
        if let Some((folder, record)) = SideFolder::open(path, &mut console)? {
            report::redraw(&folder)?;
            console::show(settings, || record, String::new)?;
            sweep::announce(settings, path);
            return Ok(Status::Done);
        }
        let (results, folder) = Folder::reread(path, &mut console)?;
        sweep::present(settings, &results, Some(&folder))?;
        Ok(Status::Done)
    })
}
