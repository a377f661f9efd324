//! The settings of one command, as text, from flags and from a study file alike.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{study_file, values};
use crate::{Error, Result};

/// A flag, which is also a key of study files.
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    pub name: &'static str,
    /// What its value is called in the help; empty for a switch.
    pub value: &'static str,
    pub help: &'static str,
    /// Shown after the help, unless it is empty.
    pub default: &'static str,
}

impl Flag {
    pub const fn new(name: &'static str, value: &'static str, help: &'static str) -> Self {
        Self { name, value, help, default: "" }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    file: PathBuf,
    /// Each flag's text, with its line if the study file gave it.
    given: BTreeMap<&'static str, (String, Option<usize>)>,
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
            settings.given.extend(entries.map(|(name, text, line)| (name, (text, Some(line)))));
        }
        // θ and γ are one setting in two forms, so a flag for either replaces both.
        if flags.iter().any(|(name, _)| ["theta", "gamma"].contains(name)) {
            settings.given.retain(|name, _| !["theta", "gamma"].contains(name));
        }
        settings.given.extend(flags.into_iter().map(|(name, text)| (name, (text, None))));
        Ok(settings)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.given.get(name).map(|(text, _)| text.as_str())
    }

    pub fn switch(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    pub(crate) fn set(&mut self, name: &'static str, text: impl Into<String>) {
        self.given.insert(name, (text.into(), None));
    }

    pub(crate) fn or_default(&mut self, name: &'static str, text: &str) {
        self.given.entry(name).or_insert_with(|| (text.to_owned(), None));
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
        Ok(self.parse("seed", values::count)?.unwrap_or(crate::ensemble::DEFAULT_SEED))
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
        let (text, line) = self.given.get(name)?;
        let (_, path) =
            text.trim().split_once(':').filter(|(kind, _)| kind.eq_ignore_ascii_case("file"))?;
        let base = line.and(self.file.parent()).unwrap_or(Path::new(""));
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

    /// Points an error into the study file, if the first flag that it names came from there.
    pub fn locate(&self, mut error: Error) -> Error {
        let named = error.cause.split("--").nth(1).unwrap_or_default();
        let name = named
            .split(|c: char| !c.is_ascii_alphanumeric() && c != '-')
            .next()
            .unwrap_or_default();
        if let Some((_, Some(line))) = self.given.get(name) {
            error.cause = format!("{}, line {line}: {}", self.file.display(), error.cause);
        }
        error
    }
}
