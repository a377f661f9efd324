//! The one error type: a cause and a fix.

use std::fmt;

use crate::message::{Message, message};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter or an input file is wrong, or asks for what cannot be done.
    Input,
    /// A GPU is missing or has failed.
    Device,
    /// A result could not be read or written.
    File,
    /// The run's [`Monitor`](crate::Monitor) stopped it before there was any result.
    Cancelled,
}

/// A failure, with its cause and its fix. Its text names parameters by their command-line
/// flags; see [`Message`] for other spellings.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: Message,
    hint: Message,
}

impl Error {
    pub(crate) fn new(
        kind: ErrorKind,
        cause: impl Into<Message>,
        hint: impl Into<Message>,
    ) -> Self {
        Self { kind, cause: cause.into(), hint: hint.into() }
    }

    pub(crate) fn input(cause: impl Into<Message>, hint: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, cause, hint)
    }

    pub(crate) fn device(cause: impl Into<Message>, hint: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Device, cause, hint)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the run was cancelled", "run it again, and let it finish")
    }

    /// What went wrong.
    pub fn cause(&self) -> &Message {
        &self.cause
    }

    /// What to do about it.
    pub fn hint(&self) -> &Message {
        &self.hint
    }

    /// The parameter that it is about, if it is about one.
    pub fn parameter(&self) -> Option<&'static str> {
        self.cause.mentions().next().map(|mention| mention.parameter)
    }

    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  hint: {}", self.cause, self.hint)
    }
}

impl std::error::Error for Error {}

/// Refuses zero, negative, NaN and infinite values, and magnitudes whose products could overflow.
pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    if (1e-100..=1e100).contains(&value) {
        return Ok(value);
    }
    let is_positive = value > 0.0 && value.is_finite();
    let wanted = if is_positive { "from 1e-100 to 1e100" } else { "a positive, finite number" };
    Err(Error::input(
        message!([(name)] " must be {wanted}, not {value:?}"),
        message!(
            "give " [(name)] " a value from 1e-100 to 1e100, with a point for decimals, as in 0.5"
        ),
    ))
}

/// Refuses a count outside 1 to `most`, which is a power of ten or small.
pub(crate) fn count(name: &'static str, value: u64, most: u64, hint: &str) -> Result<u64> {
    if (1..=most).contains(&value) {
        return Ok(value);
    }
    let most = if most < 1_000_000 { most.to_string() } else { format!("{most:e}") };
    Err(Error::input(message!([(name)] " must be from 1 to {most}, not {value}"), hint))
}

/// Turns a cancellation into `None`, for a run that has something to show even then.
pub(crate) fn unless_cancelled<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind == ErrorKind::Cancelled => Ok(None),
        other => other.map(Some),
    }
}
