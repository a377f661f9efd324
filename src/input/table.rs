//! The one reader of tables: any common separator, with comments, blank rows and decimal commas.

use std::borrow::Cow;
use std::path::Path;

use super::text;
use crate::{Error, Result};

const MAX_MEBIBYTES: u64 = 256;

/// Rows that are enough to tell the separator.
const SAMPLE: usize = 200;

pub(crate) struct Table {
    name: String,
    text: String,
    /// `None` for runs of white space.
    separator: Option<char>,
}

pub(crate) struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
    /// Trimmed and unquoted, without empty ones at the end.
    pub cells: Vec<Cow<'a, str>>,
}

impl Table {
    /// `flag` is the one that named the file.
    pub fn read(path: &Path, flag: &str) -> Result<Self> {
        let role = format!("--{flag} file");
        Ok(Self::new(format!("{role} {}", path.display()), text::read(path, &role, MAX_MEBIBYTES)?))
    }

    pub fn new(name: String, text: String) -> Self {
        // From the end, since a title may hold any punctuation.
        let last: Vec<&str> = text.lines().rev().filter_map(content).take(SAMPLE).collect();
        let body = if last.len() > 1 { &last[..last.len() - 1] } else { &last };
        // NetworkX ends a line with a dictionary, whose commas separate nothing.
        let unquoted = |line: &str, mark: char| {
            line.split('{')
                .take(1)
                .flat_map(|start| start.split('"').step_by(2))
                .any(|part| part.contains(mark))
        };
        let common =
            |mark: char| 2 * body.iter().filter(|line| unquoted(line, mark)).count() > body.len();
        let spaced = |line: &&str| {
            line.split([',', ';']).next().is_some_and(|first| first.split_whitespace().count() > 1)
        };
        // "0 1 0,5" is split by its spaces.
        let by_spaces = body.iter().all(|line| {
            spaced(line) && line.split_whitespace().take(2).all(|cell| cell.parse::<f64>().is_ok())
        });
        let separator = ['\t', ';', ',', '|']
            .into_iter()
            .find(|&mark| common(mark) && !(mark == ',' && by_spaces));
        Self { name, text, separator }
    }

    pub fn is_comma_separated(&self) -> bool {
        self.separator == Some(',')
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        let lines =
            (1..).zip(self.text.lines()).filter_map(|(line, text)| Some((line, content(text)?)));
        lines
            .map(|(line, text)| Row { line, text, cells: self.split(text) })
            .filter(|row| !row.cells.is_empty())
    }

    fn split<'a>(&self, line: &'a str) -> Vec<Cow<'a, str>> {
        let mut cells: Vec<Cow<str>> = match self.separator {
            // How pandas writes a missing value in a single column. It is no blank row.
            _ if line == "\"\"" => vec![line.into()],
            _ if line.contains('"') => {
                let mut reader = csv::ReaderBuilder::new()
                    .has_headers(false)
                    .buffer_capacity(256)
                    .delimiter(self.separator.unwrap_or(' ') as u8)
                    .from_reader(line.trim_start_matches(' ').as_bytes());
                let record =
                    reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
                let cells =
                    record.iter().filter(|cell| self.separator.is_some() || !cell.is_empty());
                cells.map(|cell| cell.trim().trim_matches('"').to_owned().into()).collect()
            }
            Some(mark) => line.split(mark).map(|cell| cell.trim().into()).collect(),
            None => line.split_whitespace().map(Cow::from).collect(),
        };
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }

    pub fn error(&self, line: Option<usize>, cause: &str, hint: &str) -> Error {
        let line = line.map_or(String::new(), |line| format!(", line {line}"));
        Error::input(format!("{}{line}: {cause}", self.name), hint)
    }
}

/// A line without its comment, unless that leaves nothing.
fn content(line: &str) -> Option<&str> {
    let comment = line.match_indices('#').map(|(at, _)| at).find(|&at| {
        // A spreadsheet's errors are missing values, not comments.
        let is_error = ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"]
            .iter()
            .any(|error| line[at..].starts_with(error));
        !is_error && (at == 0 || line[..at].ends_with([' ', '\t']))
    });
    let line = comment
        .filter(|&at| line[..at].matches('"').count().is_multiple_of(2))
        .map_or(line, |at| &line[..at]);
    let empty = line.chars().all(|c| c.is_whitespace() || ",;".contains(c));
    (!empty && !line.starts_with('%') && !line.starts_with("sep=")).then_some(line)
}

/// A cell as a number. A comma that is still in a cell is no separator, so it is a decimal comma.
pub(crate) fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replacen(',', ".", 1).replace('−', "-").parse().ok())
}

/// The start of a user's text, to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String =
        text.trim().chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{start}{}`", if text.trim().chars().nth(40).is_some() { "…" } else { "" })
}
