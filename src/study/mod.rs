//! Studies: grids of points, result folders, shards and clusters.

mod bench;
mod cautions;
mod compare;
pub mod flags;
mod folder;
mod grid;
mod merge;
mod metastable;
mod plan;
mod result;
mod slurm;
mod sweep;
mod theory;
mod variants;
mod watch;

pub use bench::{Speeds, bench};
pub use compare::{Comparison, compare};
pub(crate) use compare::{LEVEL, POWER_Z};
pub(crate) use compare::{Match, Side, Test};
pub use folder::{Folder, SideFolder};
pub(crate) use folder::{Manifest, write_atomically};
pub(crate) use folder::{cell, damaged, fault, remove, side};
pub(crate) use grid::{cross, networks};
pub use merge::merge;
pub use plan::{Study, simulator};
pub(crate) use result::{Parameters, number};
pub use result::{PointResult, Results};
pub(crate) use slurm::quote;
pub use slurm::{Cluster, write_jobs};
pub use sweep::sweep;
pub use theory::{Theory, theory};
pub(crate) use watch::Progress;
pub use watch::Watcher;

/// The version of the JSON output and of result folders.
pub const FORMAT: u32 = 1;
