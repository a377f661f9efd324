//! Extinction times of stochastic neural networks, by Monte Carlo on GPU and CPU.
//!
//! Describe a [`Network`], ask for an [`Ensemble`] of replicas, and run it on a [`Simulator`]:
//!
//! ```
//! use lastspike::{Device, Ensemble, Network, Simulator};
//!
//! let network = Network::builder(500).theta(1.01).build()?;
//! let sample = Simulator::new(Device::Auto).run(&Ensemble::new(network, 10_000))?;
//! let mean = sample.summary().mean.expect("nothing is censored without a horizon");
//! assert!((mean - 85.05).abs() < 2.0);
//! # Ok::<(), lastspike::Error>(())
//! ```
//!
//! The library never prints and never exits.

#![cfg_attr(doctest, doc = include_str!("../README.md"))]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Without the program, some of what only it calls is left unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod ensemble;
mod error;
mod gpu;
#[cfg(feature = "cli")]
#[doc(hidden)]
mod input;
#[doc(hidden)]
mod models;
mod random;
#[cfg(feature = "cli")]
#[doc(hidden)]
mod report;
#[cfg(all(test, feature = "cli"))]
mod shader_tests;
mod stats;
#[cfg(feature = "cli")]
#[doc(hidden)]
mod study;
#[cfg(test)]
mod testing;
#[cfg(feature = "cli")]
#[doc(hidden)]
mod trace;
mod vector;

/// The parts of the `lastspike` program, which is a crate of its own and so needs them public. They
/// are no part of the library's interface, and may change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::models::MODELS;
    pub use crate::models::kit::Model;
    pub use crate::models::threshold::{sample, sample_flags};

    pub mod input {
        pub use crate::input::*;
    }
    pub mod report {
        pub use crate::report::*;
    }
    pub mod study {
        pub use crate::study::*;
    }
    pub mod trace {
        pub use crate::trace::*;
    }
}

pub use ensemble::{Device, Ensemble, Outcome, Sample, Simulator};
pub use error::{Error, ErrorKind, Result};
pub use gpu::{Adapter, AdapterKind, adapters};
pub use models::sparse::{Engine, Init, Network, NetworkBuilder};
pub use stats::Summary;
pub use vector::VectorLevel;
