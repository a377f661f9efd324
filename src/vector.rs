//! The CPU's vector instructions, chosen at run time.

use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Level;
use strum::VariantArray;

use crate::error::{Error, Result};
use crate::message::message;

/// Whether vector code has given a wrong result in this process.
static IS_FAULTY: AtomicBool = AtomicBool::new(false);

/// A set of vector instructions. Every level gives the same results, bit for bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum VectorLevel {
    /// 16 lanes, on x86 processors from Ice Lake and Zen 4 on.
    Avx512,
    /// 8 lanes, on x86.
    Avx2,
    /// 4 lanes, on 64-bit Arm.
    Neon,
    /// What every processor of the architecture has.
    Portable,
}

impl VectorLevel {
    /// The levels that this processor has, fastest first.
    pub fn available() -> Vec<Self> {
        Self::VARIANTS.iter().copied().filter(|level| level.proof().is_ok()).collect()
    }

    pub(crate) fn best() -> Self {
        Self::available()[0]
    }

    /// Holds the rest of the process to the portable level.
    pub(crate) fn mark_as_faulty() {
        IS_FAULTY.store(true, Ordering::Relaxed);
    }

    pub(crate) fn or_portable_if_faulty(self) -> Self {
        if IS_FAULTY.load(Ordering::Relaxed) { Self::Portable } else { self }
    }

    /// The token that lets code of this level run.
    pub(crate) fn proof(self) -> Result<Level> {
        let found = match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(Level::Neon),
            Self::Portable => Some(Level::baseline()),
            _ => None,
        };
        found.ok_or_else(|| {
            Error::input(
                message!([vector = self] ": this processor lacks those instructions"),
                message!("leave " [vector] " out; `lastspike devices` lists the levels"),
            )
        })
    }
}
