//! Studies: grids of points, and what runs on them, in memory or into a result folder.
//!
//! | To find | run a | which gives |
//! |---|---|---|
//! | extinction times | [`Sweep`] | [`Results`] |
//! | whether two engines agree | [`Comparison`] | [`Verdict`] |
//! | time courses | [`Trace`] | [`Traces`] |
//! | whether two traces agree | [`TraceComparison`] | [`TraceVerdict`] |
//! | speeds | [`Benchmark`] | [`Speeds`] |
//!
//! The first four run through the trait [`Study`].

mod bench;
mod compare;
mod compare_traces;
pub(crate) mod folder;
mod grid;
mod merge;
mod request;
pub(crate) mod slurm;
mod sweep;
mod trace;

pub use bench::{Benchmark, Speeds};
pub use compare::{Comparison, Verdict};
pub use compare_traces::{TraceComparison, TraceVerdict};
pub use grid::Grid;
pub(crate) use grid::{MAX_POINTS, cross};
pub use merge::merge;
pub(crate) use request::Origin;
pub use request::{Saved, Study};
pub use sweep::{Method, PointResult, Results, Sweep};
pub(crate) use trace::Models;
pub use trace::{Trace, Traces};

pub use crate::run::trace::{Band, Bins, Histogram, Observable, Recording, Series};

/// The version of the JSON output and of result folders.
pub const FORMAT: u32 = 1;
