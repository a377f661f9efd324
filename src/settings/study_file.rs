//! Study files: TOML whose keys are the flags in snake_case.

use std::ops::Range;
use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::Keyword;
use crate::error::{Error, Result};
use crate::io::text::Text;
use crate::message::excerpt;

const MAX_MEBIBYTES: u64 = 1;

type Entry = (&'static str, String, usize);

/// Each key's keyword, its value as its flag would take it, and its line.
pub(super) fn read(path: &Path, known: &[Keyword]) -> Result<Vec<Entry>> {
    let text = tidy(&Text::read(path, "the study file".into(), MAX_MEBIBYTES)?.body, known);
    let file = File { path, text: &text, known };
    let table = DeTable::parse(&text).map_err(|error| {
        let span = error.span().unwrap_or(0..0);
        let line = text.lines().nth(file.line(&span) - 1).unwrap_or_default();
        let hint = "write `key = value`, with a point for decimals, [0.6, 0.8] for a list, and \
                    quotes around text and ranges";
        file.error(&span, &format!("{} in {}", error.message(), excerpt(line)), hint)
    })?;
    let mut entries: Vec<Entry> = Vec::new();
    for (key, value) in table.get_ref() {
        let entry = file.entry(key.get_ref(), &key.span(), value.get_ref())?;
        if entries.iter().any(|(name, ..)| *name == entry.0) {
            let cause = format!("`{}` is given twice", key.get_ref());
            return Err(file.error(&key.span(), &cause, "keep one"));
        }
        entries.push(entry);
    }
    Ok(entries)
}

fn keyword_of<'a>(key: &str, known: &'a [Keyword]) -> Option<&'a Keyword> {
    known.iter().find(|keyword| keyword.name.eq_ignore_ascii_case(&key.trim().replace('-', "_")))
}

/// Makes TOML of a title row and of lists with semicolons, and keeps the line numbers.
fn tidy(text: &str, known: &[Keyword]) -> String {
    let mut started = false;
    let tidy_line = |line: &str| {
        let content = line.split('#').next().unwrap_or_default().trim();
        // What looks like a key with its `=` mistyped must fail, not pass for a title.
        let first_word = content.split([' ', ':', '\t']).next().unwrap_or_default().to_lowercase();
        let like_a_key = known.iter().any(|keyword| {
            strsim::normalized_damerau_levenshtein(keyword.name, &first_word) >= 0.7
        });
        let is_title = !started && !content.contains(['=', '[']) && !like_a_key;
        started |= !content.is_empty();
        let is_numbers = |value: &str| {
            value.contains(';') && value.chars().all(|c| "0123456789,;:.eE+-[] ".contains(c))
        };
        match content.split_once('=') {
            _ if is_title => String::new(),
            Some((key, value)) if is_numbers(value) => {
                format!("{key}= \"{}\"", value.replace(['[', ']'], ""))
            }
            _ => line.to_owned(),
        }
    };
    text.replace('\u{a0}', " ").lines().map(tidy_line).collect::<Vec<_>>().join("\n")
}

struct File<'a> {
    path: &'a Path,
    text: &'a str,
    known: &'a [Keyword],
}

impl File<'_> {
    fn line(&self, span: &Range<usize>) -> usize {
        1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count()
    }

    fn error(&self, span: &Range<usize>, cause: &str, hint: &str) -> Error {
        Error::input(format!("{}, line {}: {cause}", self.path.display(), self.line(span)), hint)
    }

    fn entry(&self, key: &str, span: &Range<usize>, value: &DeValue) -> Result<Entry> {
        let keyword = keyword_of(key, self.known).filter(|_| first_nested(value).is_none());
        let keyword = keyword.ok_or_else(|| self.unknown(key, span, value))?;
        let text = match (value, keyword.is_switch()) {
            (DeValue::Boolean(on), true) => Some(on.to_string()),
            (_, true) => None,
            (DeValue::Array(items), false) if keyword.repeats() => {
                let lines = items.iter().map(|item| as_text(item.get_ref()));
                lines.collect::<Option<Vec<_>>>().map(|all| all.join("\n"))
            }
            (value, false) => as_text(value),
        };
        let wanted = if keyword.is_switch() { "true or false" } else { "a number, a list or text" };
        let text = text
            .ok_or_else(|| self.error(span, &format!("`{key}` takes {wanted}"), &keyword.help))?;
        Ok((keyword.name, text, self.line(span)))
    }

    /// Names the innermost key, since that is the one that the user meant to set.
    fn unknown(&self, key: &str, span: &Range<usize>, value: &DeValue) -> Error {
        if let Some((inner, span, value)) = first_nested(value) {
            return self.unknown(&format!("{key}.{inner}"), &span, value);
        }
        let flat =
            if key.contains('.') { "; all keys stand at the top, in no section" } else { "" };
        let hint = format!("the nearest valid key is `{}`{flat}", nearest(key, self.known));
        self.error(span, &format!("unknown key {}", excerpt(key)), &hint)
    }
}

pub(super) fn nearest(key: &str, known: &[Keyword]) -> &'static str {
    let last =
        key.rsplit('.').next().unwrap_or(key).chars().take(64).collect::<String>().to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(name, &last);
    let names = known.iter().map(|keyword| keyword.name);
    names.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}

fn first_nested<'a>(value: &'a DeValue) -> Option<(&'a str, Range<usize>, &'a DeValue<'a>)> {
    match value {
        DeValue::Table(table) => {
            let (key, value) = table.iter().min_by_key(|(key, _)| key.span().start)?;
            Some((key.get_ref(), key.span(), value.get_ref()))
        }
        DeValue::Array(items) => items.iter().find_map(|item| first_nested(item.get_ref())),
        _ => None,
    }
}

fn as_text(value: &DeValue) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(whole) => {
            i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n.to_string())
        }
        DeValue::Float(real) => Some(real.as_str().to_owned()),
        DeValue::Array(items) => {
            // The rows of a matrix keep their brackets.
            let item = |item: &DeValue| {
                as_text(item).map(|text| if item.is_array() { format!("[{text}]") } else { text })
            };
            let items = items.iter().map(|spanned| item(spanned.get_ref()));
            Some(items.collect::<Option<Vec<_>>>()?.join(", "))
        }
        _ => None,
    }
}
