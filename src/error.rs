//! The one error type: a cause and a fix.

use std::fmt;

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
}

/// A failure, with its cause and its fix. Parameters are named by their command-line flags.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    pub(crate) cause: String,
    pub(crate) hint: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { kind, cause: cause.into(), hint: hint.into() }
    }

    pub(crate) fn input(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause, hint)
    }

    pub(crate) fn device(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Device, cause, hint)
    }

    /// What the error is about.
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
pub(crate) fn positive(flag: &str, value: f64) -> Result<f64> {
    if (1e-100..=1e100).contains(&value) {
        return Ok(value);
    }
    Err(Error::input(
        format!("--{flag} must be a positive, finite number, not {value:?}"),
        format!("give --{flag} a value from 1e-100 to 1e100, with a point for decimals, as in 0.5"),
    ))
}
