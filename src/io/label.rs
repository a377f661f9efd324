//! What files call their neurons.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;

use unicode_normalization::UnicodeNormalization;

use super::cells::number;

/// What a spreadsheet calls a last row that sums the others up.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Number(u64),
    /// A whole number in another spelling, such as `007` or `7.0`. It is a neuron of its own.
    Spelled(u64, Box<str>),
    Name(Box<str>),
}

impl Label {
    /// A name is the same however its accents are encoded.
    pub(super) fn of(cell: &str) -> Self {
        let whole = || {
            let value = cell.contains(['.', ',', '+']).then(|| number(cell))??;
            (value.fract() == 0.0 && (0.0..9e15).contains(&value)).then_some(value as u64)
        };
        match cell.parse() {
            Ok(number) if cell == "0" || !cell.starts_with(['0', '+']) => Self::Number(number),
            parsed => match parsed.ok().or_else(whole) {
                Some(number) => Self::Spelled(number, cell.into()),
                None if cell.is_ascii() => Self::Name(cell.into()),
                None => Self::Name(cell.nfc().collect()),
            },
        }
    }

    /// Takes `3.0` and `3E+00`, as programs write a column of floats, for 3. `007` stays as it is.
    pub(super) fn without_decimals(self) -> Self {
        match &self {
            Self::Spelled(number, text) if text.parse::<u64>().is_err() => Self::Number(*number),
            _ => self,
        }
    }

    pub(super) fn number(&self) -> Option<u64> {
        match self {
            Self::Number(number) | Self::Spelled(number, _) => Some(*number),
            Self::Name(_) => None,
        }
    }

    pub(super) fn name(&self) -> Option<&str> {
        match self {
            Self::Name(name) => Some(name),
            _ => None,
        }
    }
}

/// Numbers come first, by their value however they are spelled.
impl Ord for Label {
    fn cmp(&self, other: &Self) -> Ordering {
        fn key(label: &Label) -> (bool, u64, &str) {
            match label {
                Label::Number(number) => (false, *number, ""),
                Label::Spelled(number, text) => (false, *number, text),
                Label::Name(name) => (true, 0, name),
            }
        }
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Label {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Spelled(_, text) | Self::Name(text) => text.fmt(f),
        }
    }
}

/// The distinct neurons among all of a file's labels, and the place of each label among them.
/// `3.0` is the neuron 3 where all are numbered, and a text of its own where some have names.
pub(super) fn distinct(labels: Vec<Label>) -> (Vec<Label>, Vec<u32>) {
    let has_names = labels.iter().any(|label| label.name().is_some());
    let (mut seen, mut distinct) = (HashMap::new(), Vec::new());
    let place = |label: Label| {
        let label = if has_names { label } else { label.without_decimals() };
        *seen.entry(label).or_insert_with_key(|label| {
            distinct.push(label.clone());
            distinct.len() as u32 - 1
        })
    };
    let places = labels.into_iter().map(place).collect();
    (distinct, places)
}

/// Whether the labels are 0, 1, 2, … or 1, 2, 3, …
pub(super) fn are_counted<'a>(labels: impl IntoIterator<Item = &'a Label> + Clone) -> bool {
    (0..2).any(|from| {
        labels.clone().into_iter().zip(from..).all(|(label, count)| label.number() == Some(count))
    })
}

pub(super) fn is_summary(cell: &str) -> bool {
    SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(cell.trim_end_matches(':')))
}

/// Whether a long number has lost digits, as 720575940621039145 does in `7.20576E+17`.
pub(super) fn is_rounded(cell: &str) -> bool {
    let Some((mantissa, _)) = cell.split_once('+') else { return false };
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
    number(cell).is_some_and(|value| value >= 9e15 || value >= 10f64.powi(digits.max(11)))
}

/// The labels of a graph file's neurons, by which another file can refer to them.
#[derive(Debug)]
pub(super) struct NeuronLabels {
    /// The labels in order, each with its neuron unless that was dropped.
    pub(super) labels: Vec<(Label, Option<u32>)>,
    /// The neurons in the order in which the file declares them, if it declares them.
    pub(super) declared: Option<Vec<u32>>,
    /// The number of neurons, with any isolated ones that the user adds.
    pub(super) neurons: u32,
}

impl NeuronLabels {
    pub(super) fn find(&self, label: &Label) -> Option<Option<u32>> {
        let search = |label: &Label| self.labels.binary_search_by(|(own, _)| own.cmp(label)).ok();
        let at = search(label).or_else(|| search(&label.clone().without_decimals()))?;
        Some(self.labels[at].1)
    }

    pub(super) fn has_names(&self) -> bool {
        self.labels.last().is_some_and(|(label, _)| label.name().is_some())
    }
}
