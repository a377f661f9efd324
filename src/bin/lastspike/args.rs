//! Between clap and the library's settings. Values stay text here, so that a flag and the key of a
//! study file go through one parser.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use lastspike::input::{Flag, Settings};

use crate::console::{Failure, Status};

pub fn path(id: &'static str, name: &'static str, help: &'static str) -> Arg {
    Arg::new(id).value_name(name).value_parser(value_parser!(PathBuf)).help(help)
}

pub fn study() -> Arg {
    path(
        "study",
        "STUDY.toml",
        "A study file, whose keys are these flags in snake_case; a flag overrides it",
    )
}

pub fn with_flags(command: Command, flags: &[Flag]) -> Command {
    command.args(flags.iter().map(|flag| {
        let arg = Arg::new(flag.name).long(flag.name).help(flag.help);
        match flag.value {
            "" => arg.action(ArgAction::SetTrue),
            // A negative value must reach the check that can say what is wrong with it.
            value => arg.value_name(value).allow_hyphen_values(true),
        }
    }))
}

/// The flags that were given, of those in `flags`.
pub fn given(args: &ArgMatches, flags: &[Flag]) -> Result<Vec<(&'static str, String)>, Failure> {
    let text = |flag: &Flag| match flag.value {
        "" => args.get_flag(flag.name).then(|| "true".to_owned()),
        _ => args.get_one::<String>(flag.name).cloned(),
    };
    let given: Vec<_> = flags.iter().filter_map(|flag| Some((flag.name, text(flag)?))).collect();
    match given.iter().find(|(_, text)| text.starts_with("--")) {
        Some((name, text)) => Err(Failure::input(format!(
            "--{name} needs a value, but {text} follows it\n  hint: see --help"
        ))),
        None => Ok(given),
    }
}

/// Runs `body` on the settings of the study file and the flags. An error about a setting that came
/// from the file gets its line.
pub fn with_settings(
    args: &ArgMatches,
    flags: &[Flag],
    body: impl FnOnce(&Settings) -> Result<Status, Failure>,
) -> Result<Status, Failure> {
    let file = args.try_get_one::<PathBuf>("study").ok().flatten();
    let settings = Settings::new(file.map(PathBuf::as_path), flags, given(args, flags)?)?;
    body(&settings).map_err(|failure| failure.located(&settings))
}
