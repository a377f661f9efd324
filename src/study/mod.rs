//! Studies: grids of points, result folders, shards and clusters.

mod bench;
mod cautions;
mod folder;
mod grid;
mod merge;
mod plan;
mod result;
mod slurm;
mod sweep;
mod trace;

pub use bench::{Speeds, bench};
pub use folder::{Folder, SideFolder};
pub(crate) use folder::{Manifest, Tables, cell, damaged, fault, remove, side, write_atomically};
pub(crate) use grid::{cross, networks};
pub use merge::merge;
pub(crate) use plan::ENGINES;
pub use plan::{Study, simulator};
pub(crate) use result::Parameters;
pub use result::{PointResult, Results};
pub(crate) use slurm::quote;
pub use slurm::{Cluster, write_jobs};
pub use sweep::sweep;
pub(crate) use trace::SAMPLE_EVERY;
pub use trace::{Traces, flags as trace_flags, trace};

/// The version of the JSON output and of result folders.
pub const FORMAT: u32 = 1;
