//! Between clap and the library's settings. Values stay text here, so that a flag and the key of a
//! study file go through one parser.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::console::{Console, Failure, Status};
use crate::error::ErrorKind;
use crate::settings::{self, Keyword, Settings};

pub(super) fn path(id: &'static str, name: &'static str, help: &'static str) -> Arg {
    Arg::new(id).value_name(name).value_parser(value_parser!(PathBuf)).help(help)
}

pub(super) fn study() -> Arg {
    let help = "A study file, whose keys are these flags in snake_case; a flag overrides it";
    path("study", "STUDY.toml", help)
}

pub(super) fn flag(name: &str) -> String {
    name.replace('_', "-")
}

pub(super) fn with_flags(command: Command, of: settings::Command) -> Command {
    command.args(of.keywords().into_iter().map(|keyword| {
        let arg = Arg::new(keyword.name).long(flag(keyword.name)).help(keyword.help.to_string());
        match keyword.is_switch() {
            true => arg.action(ArgAction::SetTrue),
            // A negative value must reach the check that can say what is wrong with it.
            false => arg
                .value_name(keyword.value)
                .allow_hyphen_values(true)
                .action(if keyword.repeats() { ArgAction::Append } else { ArgAction::Set }),
        }
    }))
}

/// Runs `body` with the settings of the study file and the flags, and words its error by them.
pub(super) fn with_settings(
    args: &ArgMatches,
    command: settings::Command,
    body: impl FnOnce(&Settings, &mut Console) -> Result<Status, Failure>,
) -> Result<Status, Failure> {
    let texts = |keyword: &Keyword| match keyword.is_switch() {
        true => Vec::from_iter(args.get_flag(keyword.name).then_some("true")),
        false => args.get_many(keyword.name).unwrap_or_default().map(String::as_str).collect(),
    };
    let keywords = command.keywords();
    let given = keywords
        .iter()
        .flat_map(|keyword| texts(keyword).into_iter().map(|text| (keyword.name, text)));
    if let Some((name, text)) = given.clone().find(|(_, text)| text.starts_with("--")) {
        return Err(Failure::input(format!(
            "--{} needs a value, but {text} follows it\n  hint: see --help",
            flag(name)
        )));
    }
    let file = args.try_get_one::<PathBuf>("study").ok().flatten();
    let settings = Settings::new(command, file.map(PathBuf::as_path), given)?;
    let mut console = Console::new(&settings);
    match body(&settings, &mut console) {
        Err(Failure::Library(error)) if error.kind() == ErrorKind::Cancelled => {
            Ok(console.finish(Status::Done))
        }
        Err(Failure::Library(error)) => Err(Failure::of(error.kind(), settings.explain(&error))),
        other => other.map(|status| console.finish(status)),
    }
}
