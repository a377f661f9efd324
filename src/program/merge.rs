use std::path::PathBuf;

use clap::{ArgMatches, Command};

use super::console::{Failure, Status};
use super::{args, present};
use crate::settings;
use crate::study::merge;

pub fn command() -> Command {
    let command = Command::new("merge")
        .about("Join the shards of a study into the folder that one run would have written")
        .arg(
            args::path("shards", "DIR", "The folders of all the shards")
                .num_args(1..)
                .required(true),
        )
        .arg(args::path("out", "DIR", "The folder to write").long("out").required(true))
        .after_help("Examples:\n  lastspike merge results/shard-* --out results/whole");
    args::with_flags(command, settings::Command::Report)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let shards: Vec<&PathBuf> = args.get_many("shards").expect("it is required").collect();
    let out = args.get_one::<PathBuf>("out").expect("it is required");
    args::with_settings(args, settings::Command::Report, |settings, console| {
        let style = settings.figure_style()?;
        present::show_folder(merge(&shards, out, console)?, &style, console).map(|()| Status::Done)
    })
}
