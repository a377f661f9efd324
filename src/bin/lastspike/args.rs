//! Between clap and the library's settings. Values stay text here, so that a flag and the key of a
//! study file go through one parser.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use lastspike::internal::input::{Flag, Settings};
use lastspike::internal::{MODELS, Model};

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
        let default = if flag.default.is_empty() {
            String::new()
        } else {
            format!(" [default: {}]", flag.default)
        };
        let arg = Arg::new(flag.name).long(flag.name).help(format!("{}{default}", flag.help));
        match flag.value {
            "" => arg.action(ArgAction::SetTrue),
            // A negative value must reach the check that can say what is wrong with it.
            value => arg.value_name(value).allow_hyphen_values(true),
        }
    }))
}

pub fn with_models(command: Command, models: impl IntoIterator<Item = Command>) -> Command {
    command
        .subcommand_value_name("MODEL")
        .subcommand_help_heading("Models")
        .disable_help_subcommand(true)
        .subcommands(models)
}

/// The subcommand of `verb` for one model.
pub fn for_model(verb: &str, model: &Model, flags: &[Flag]) -> Command {
    let is_known = |pair: &&[&str]| flags.iter().any(|flag| pair[0] == format!("--{}", flag.name));
    let words: Vec<&str> = model.example.split(' ').collect();
    let example = words
        .chunks(2)
        .filter(is_known)
        .flatten()
        .fold(format!("lastspike {verb} {}", model.name), |line, word| format!("{line} {word}"));
    with_flags(
        Command::new(model.name)
            .about(model.about)
            .arg(study())
            .after_help(format!("Examples:\n  {example}")),
        flags,
    )
}

/// The model that was named, with its arguments.
pub fn model(args: &ArgMatches) -> Option<(&'static Model, &ArgMatches)> {
    let (name, args) = args.subcommand()?;
    Some((MODELS.iter().find(|model| model.name == name)?, args))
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
    with_keys(args, flags, flags, body)
}

/// The same, for a study file that may have more `keys` than the command has flags.
pub fn with_keys(
    args: &ArgMatches,
    flags: &[Flag],
    keys: &[Flag],
    body: impl FnOnce(&Settings) -> Result<Status, Failure>,
) -> Result<Status, Failure> {
    let file = args.try_get_one::<PathBuf>("study").ok().flatten();
    let settings = Settings::new(file.map(PathBuf::as_path), keys, given(args, flags)?)?;
    body(&settings).map_err(|failure| failure.located(&settings))
}
