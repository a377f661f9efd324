//! The settings of one command, as text, from flags and from a study file alike.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Note, study_file, values};
use crate::error::{Error, Result};

/// A flag, which is also a key of study files.
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    pub name: &'static str,
    /// What its value is called in the help; empty for a switch.
    pub value: &'static str,
    pub help: &'static str,
    /// Details after the help, unless it is empty.
    pub default: &'static str,
}

impl Flag {
    pub const fn new(name: &'static str, value: &'static str, help: &'static str) -> Self {
        Self { name, value, help, default: "" }
    }

    pub fn is_switch(&self) -> bool {
        self.value.is_empty()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    file: PathBuf,
    given: BTreeMap<&'static str, (String, Origin)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Origin {
    Flag,
    /// Of the study file.
    Line(usize),
    /// The command's own choice.
    Default,
}

impl Settings {
    /// The study file's keys, if there is one, overridden by the flags.
    pub fn new(
        file: Option<&Path>,
        known: &[Flag],
        flags: Vec<(&'static str, String)>,
    ) -> Result<Self> {
        let mut settings = Self::default();
        if let Some(path) = file {
            settings.file = path.to_owned();
            let entries = study_file::read(path, known)?.into_iter();
            settings
                .given
                .extend(entries.map(|(name, text, line)| (name, (text, Origin::Line(line)))));
        }
        // Each pair is one setting in two forms, so a flag for either replaces both.
        for pair in [["theta", "gamma"], ["directed", "undirected"]] {
            if flags.iter().any(|(name, _)| pair.contains(name)) {
                settings.given.retain(|name, _| !pair.contains(name));
            }
        }
        settings.given.extend(flags.into_iter().map(|(name, text)| (name, (text, Origin::Flag))));
        Ok(settings)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.given.get(name).map(|(text, _)| text.as_str())
    }

    /// Whether the user set it, by a flag or in the study file.
    pub(crate) fn is_given(&self, name: &str) -> bool {
        self.given.get(name).is_some_and(|(_, origin)| *origin != Origin::Default)
    }

    /// A warning, if the user set `name`, that it does nothing here.
    pub(crate) fn no_effect(&self, name: &str, reason: &str) -> Option<Note> {
        self.is_given(name).then(|| Note::Warning(format!("--{name} has no effect {reason}")))
    }

    /// The same for a setting that a study file may hold for the sake of another command.
    pub(crate) fn no_effect_as_flag(&self, name: &str, reason: &str) -> Option<Note> {
        self.no_effect(name, reason).filter(|_| self.given[name].1 == Origin::Flag)
    }

    pub fn switch(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    pub(crate) fn set(&mut self, name: &'static str, text: impl Into<String>) {
        self.given.insert(name, (text.into(), Origin::Flag));
    }

    pub(crate) fn or_default(&mut self, name: &'static str, text: &str) {
        self.given.entry(name).or_insert_with(|| (text.to_owned(), Origin::Default));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.given.iter().map(|(name, (text, _))| (*name, text.as_str()))
    }

    /// Reads a setting with one of the parsers of `values`.
    pub(crate) fn parse<T>(
        &self,
        name: &str,
        parser: impl Fn(&str, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.text(name).map(|text| parser(name, text)).transpose()
    }

    pub(crate) fn seed(&self) -> Result<u64> {
        Ok(self.parse("seed", values::count)?.unwrap_or(crate::models::sparse::DEFAULT_SEED))
    }

    pub(crate) fn choice<T: Copy + ToString>(
        &self,
        name: &str,
        choices: &[T],
    ) -> Result<Option<T>> {
        self.parse(name, |name, text| values::choice(name, text, choices))
    }

    /// The path in a value `file:PATH`. In a study file it is relative to that file.
    pub(crate) fn input_path(&self, name: &str) -> Option<PathBuf> {
        let (text, origin) = self.given.get(name)?;
        let (_, path) =
            text.trim().split_once(':').filter(|(kind, _)| kind.eq_ignore_ascii_case("file"))?;
        let base = self
            .file
            .parent()
            .filter(|_| matches!(origin, Origin::Line(_)))
            .unwrap_or(Path::new(""));
        Some(base.join(path))
    }

    /// The study file, and the files that the settings name.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let study = Some(self.file.clone()).filter(|file| !file.as_os_str().is_empty());
        study
            .into_iter()
            .chain(["graph", "init"].iter().filter_map(|name| self.input_path(name)))
            .collect()
    }

    /// Says where the value of the first flag that an error names came from, if not from that flag.
    pub fn locate(&self, mut error: Error) -> Error {
        let Some((before, named)) = error.cause.split_once("--") else { return error };
        let end =
            named.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(named.len());
        let (name, after) = named.split_at(end);
        let value = after
            .split(' ')
            .nth(1)
            .filter(|value| before.is_empty() && (value.parse::<f64>().is_ok() || name == "init"));
        match (self.given.get(name), value) {
            (Some((_, Origin::Line(line))), _) => {
                error.cause = format!("{}, line {line}: {}", self.file.display(), error.cause);
            }
            (None | Some((_, Origin::Default)), Some(value)) => {
                let rest = &after[1 + value.len()..];
                error.cause = format!(
                    "{} = {value}, its value when none is given,{rest}",
                    name.replace('-', "_")
                );
            }
            _ => {}
        }
        error
    }
}
