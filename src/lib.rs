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

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Without the program, some of what only it calls is left unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod ensemble;
mod error;
mod gpu;
mod models;
mod random;
#[cfg(test)]
mod shader_tests;
mod stats;
#[cfg(test)]
mod testing;
mod vector;

// The parts of the `lastspike` program. They are no part of the library's interface, and may
// change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod input;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod report;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod study;

pub use ensemble::{Device, Ensemble, Outcome, Sample, Simulator};
pub use error::{Error, ErrorKind, Result};
pub use gpu::{Adapter, AdapterKind, adapters};
pub use models::sparse::{Engine, Init, Network, NetworkBuilder};
pub use stats::Summary;
pub use vector::VectorLevel;
