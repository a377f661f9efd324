//! What can go wrong on a device, and drills that make it happen.

use std::fmt;

use crate::error::{Error, Result};
use crate::message::message;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fault {
    OutOfMemory,
    Lost(String),
    CutShort,
    Skipped,
    Rejected(String),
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
        Error::device(
            fault.to_string(),
            message!(
                "run the same command again, or with " [device = "cpu"] "; a result folder resumes"
            ),
        )
    }
}

/// A fault injected through `LASTSPIKE_DRILL`, so that its handling can be tested on any device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drill {
    /// No buffer above 16 KiB can be had.
    OutOfMemory,
    /// The device is destroyed once it has delivered a replica.
    Loss,
    /// A dispatch loses a workgroup, as to a watchdog.
    Watchdog,
    /// The submission of this serial number is never run, as on Metal after an abort.
    Skip(u32),
    /// Dispatches ignore the loop budget, so that Mesa's software drivers cut them short.
    Overrun,
    /// The token kernels are far too narrow.
    Narrow,
}

impl Drill {
    pub fn from_env() -> Result<Option<Self>> {
        Ok(Some(match std::env::var("LASTSPIKE_DRILL").unwrap_or_default().as_str() {
            "" => return Ok(None),
            "out-of-memory" => Self::OutOfMemory,
            "loss" => Self::Loss,
            "watchdog" => Self::Watchdog,
            "overrun" => Self::Overrun,
            "narrow" => Self::Narrow,
            // The first that finds an earlier one's results in its staging buffer.
            "skip" => Self::Skip(3),
            other => match other.strip_prefix("skip:").and_then(|serial| serial.parse().ok()) {
                Some(serial) => Self::Skip(serial),
                None => {
                    return Err(Error::input(
                        format!("LASTSPIKE_DRILL={other} is no drill"),
                        "unset it, or use out-of-memory, loss, watchdog, skip, skip:N, overrun or \
                         narrow",
                    ));
                }
            },
        }))
    }
}
