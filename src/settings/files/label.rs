//! What files call their neurons.

use std::fmt;

use unicode_normalization::UnicodeNormalization;

use super::cells::number;

/// What a spreadsheet calls a last row that sums the others up.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Label {
    Number(u64),
    Name(Box<str>),
}

impl Label {
    /// Whole numbers may be written `3.0` or `3E+00`. A name is the same however its accents are encoded.
    pub fn of(cell: &str) -> Self {
        let whole = || {
            let value = cell.contains(['.', ',', '+']).then(|| number(cell))??;
            (value.fract() == 0.0 && (0.0..9e15).contains(&value)).then_some(value as u64)
        };
        match cell.parse().ok().or_else(whole) {
            Some(number) => Self::Number(number),
            None if cell.is_ascii() => Self::Name(cell.into()),
            None => Self::Name(cell.nfc().collect()),
        }
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Number(_) => None,
            Self::Name(name) => Some(name),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// Whether they are 0, 1, 2, … or 1, 2, 3, …
pub(super) fn are_counted<'a>(labels: impl IntoIterator<Item = &'a Label> + Clone) -> bool {
    (0..2).any(|from| {
        labels.clone().into_iter().zip(from..).all(|(label, count)| *label == Label::Number(count))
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
pub(super) struct Roster {
    /// Sorted, each with its neuron unless that was dropped.
    pub(super) labels: Vec<(Label, Option<u32>)>,
    /// The neurons in the order in which the file declares them, if it declares them.
    pub(super) declared: Option<Vec<u32>>,
    /// With those that `--neurons` adds.
    pub(super) neurons: u32,
}

impl Roster {
    /// `None` for a label that the file lacks.
    pub(super) fn find(&self, label: &Label) -> Option<Option<u32>> {
        let at = self.labels.binary_search_by(|(own, _)| own.cmp(label)).ok()?;
        Some(self.labels[at].1)
    }

    pub(super) fn has_names(&self) -> bool {
        self.labels.last().is_some_and(|(label, _)| label.name().is_some())
    }
}
