use std::path::PathBuf;

use clap::{ArgMatches, Command};
use lastspike::internal::study::{
    keys, {self},
};

use crate::console::{Console, Failure, Status};
use crate::{args, sweep};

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
    args::with_flags(command, keys::PRINTING)
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let shards: Vec<PathBuf> = args.get_many("shards").expect("it is required").cloned().collect();
    args::with_settings(args, keys::PRINTING, |settings| {
        let out = args.get_one::<PathBuf>("out").expect("it is required");
        let (results, folder) = study::merge(&shards, out, &mut Console::new(settings))?;
        sweep::present(settings, &results, Some(&folder))?;
        Ok(Status::Done)
    })
}
