//! The networks that can be traced, one module each.
//!
//! A model is a struct of parameters. Start from its default, set the fields that should differ, and
//! ask for its [theory](Model::theory) or give it to a [`Trace`](crate::study::Trace).
//!
//! ```
//! use lastspike::models::Model;
//! use lastspike::models::kuramoto::Kuramoto;
//!
//! let mut model = Kuramoto::default();
//! model.freq_width = 0.25;
//! assert_eq!(model.theory()?.critical_coupling, Some(0.5));
//! # Ok::<(), lastspike::Error>(())
//! ```

pub(crate) mod common;
pub mod fitzhugh_nagumo;
pub mod galves_locherbach;
pub mod hawkes;
pub mod kuramoto;
mod model;
pub mod qif;
mod sparse;
pub mod theta;
pub mod threshold;

pub use model::Model;
pub(crate) use model::Traceable;
pub use sparse::Sparse;

pub use crate::numerics::stability::{FixedPointKind, Stability};
