//! What can go wrong on a device, and the injected faults that make it happen.

use std::fmt;

use super::AdapterKind;
use crate::error::{Error, Result};
use crate::message::message;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fault {
    OutOfMemory,
    Lost(String),
    CutShort,
    Skipped,
    Rejected(String),
    /// A buffer would have so many bytes, where the device can bind only so many.
    TooLarge {
        needed: u64,
        binding: u64,
    },
    /// The CPU ran a replica again, and got another result. The text has both.
    Mismatch(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfMemory => write!(f, "the GPU is out of memory, even for the smallest batch"),
            Self::Lost(why) => write!(f, "the GPU device was lost ({why})"),
            Self::CutShort => {
                write!(f, "the GPU cut a dispatch short, so its results were discarded")
            }
            Self::Skipped => {
                write!(f, "the GPU skipped a submission, so its results were discarded")
            }
            Self::Rejected(why) => write!(f, "the GPU's driver rejected the work ({why})"),
            Self::TooLarge { needed, binding } => write!(
                f,
                "the network needs a buffer of {} MiB, and the GPU can bind {} MiB",
                needed.div_ceil(1 << 20),
                binding >> 20
            ),
            Self::Mismatch(results) => write!(f, "the GPU failed its audit: {results}"),
        }
    }
}

impl From<wgpu::Error> for Fault {
    fn from(error: wgpu::Error) -> Self {
        match error {
            wgpu::Error::OutOfMemory { .. } => Self::OutOfMemory,
            other => Self::Rejected(other.to_string()),
        }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let hint = match fault {
            Fault::TooLarge { .. } => message!("use "[device = "cpu"]),
            _ => message!(
                "run the same command again, or with " [device = "cpu"] "; a result folder resumes"
            ),
        };
        Error::device(fault.to_string(), hint)
    }
}

/// A fault injected through `LASTSPIKE_DRILL`, so that its handling can be tested on any device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum InjectedFault {
    /// No buffer above 16 KiB can be had.
    OutOfMemory,
    /// A device is destroyed once it has delivered a replica: any, or that of the adapter with this index.
    Loss(Option<usize>),
    /// A dispatch loses a workgroup, as to a watchdog.
    Watchdog,
    /// The submission of this serial number is never run, as on Metal after an abort.
    Skip(u32),
    /// Dispatches ignore the loop budget, so that Mesa's software drivers cut them short.
    Overrun,
    /// The token kernels are far too narrow.
    Narrow,
    /// A few results are wrong, though the stamps are valid.
    Corruption,
    /// The vector code gives other results than the portable code.
    Vector,
    /// Any adapter is taken for a discrete card, and gets the shapes of one.
    Discrete,
}

impl InjectedFault {
    pub(crate) fn from_env() -> Result<Option<Self>> {
        let text = std::env::var("LASTSPIKE_DRILL").unwrap_or_default();
        let (name, number) = text
            .split_once(':')
            .map_or((&text[..], None), |(name, number)| (name, Some(number.parse::<u32>())));
        Ok(Some(match (name, number.transpose()) {
            ("", Ok(None)) => return Ok(None),
            ("out-of-memory", Ok(None)) => Self::OutOfMemory,
            ("loss", Ok(index)) => Self::Loss(index.map(|index| index as usize)),
            ("watchdog", Ok(None)) => Self::Watchdog,
            ("overrun", Ok(None)) => Self::Overrun,
            ("narrow", Ok(None)) => Self::Narrow,
            ("corruption", Ok(None)) => Self::Corruption,
            ("vector", Ok(None)) => Self::Vector,
            ("discrete", Ok(None)) => Self::Discrete,
            // The third submission is the first that finds an earlier one's results in its staging buffer.
            ("skip", Ok(serial)) => Self::Skip(serial.unwrap_or(3)),
            _ => {
                return Err(Error::input(
                    format!("LASTSPIKE_DRILL={text} is no fault that can be injected"),
                    "unset it, or use out-of-memory, loss, loss:N, watchdog, skip, skip:N, overrun, \
                     narrow, corruption, vector or discrete",
                ));
            }
        }))
    }

    pub(crate) fn shape_of(injected_fault: Option<Self>, kind: AdapterKind) -> AdapterKind {
        if injected_fault == Some(Self::Discrete) { AdapterKind::Discrete } else { kind }
    }
}
