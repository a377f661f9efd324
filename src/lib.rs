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

mod analysis;
mod error;
mod gpu;
mod graph;
mod models;
mod numerics;
mod progress;
mod random;
mod report;
mod run;
mod settings;
#[cfg(test)]
mod shader_tests;
mod stats;
mod study;
#[cfg(test)]
mod testing;
mod vector;

/// The parts of the `lastspike` program, which is a crate of its own and so needs them public.
#[doc(hidden)]
pub mod internal {
    pub use crate::models::MODELS;
    pub use crate::models::common::Model;
    pub use crate::models::threshold::{sample, sample_flags};
    pub mod input {
        pub use crate::settings::*;
    }
    pub mod report {
        pub use crate::report::*;
    }
    pub mod study {
        pub use crate::analysis::{Comparison, compare};
        pub use crate::models::sparse::theory::theory;
        pub use crate::progress::Monitor;
        pub use crate::settings::keys;
        pub use crate::study::*;
    }
    pub mod trace {
        pub use crate::analysis::{ModelComparison, compare_flags, compare_model as compare};
        pub use crate::study::{trace, trace_flags as flags};
    }
}

pub use error::{Error, ErrorKind, Result};
pub use gpu::{Adapter, AdapterKind, adapters};
pub use models::sparse::{Engine, Ensemble, Init, Network, NetworkBuilder, Sample};
pub use run::{Device, Simulator};
pub use stats::{Outcome, Summary};
pub use vector::VectorLevel;
