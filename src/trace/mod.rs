//! Time courses of an ensemble beside its large-network limit. Nothing here knows a model: a
//! model is a [`Dynamics`], which gives a CPU twin, a shader and a limit.

mod bench;
mod chaos;
mod command;
mod compare;
mod course;
mod dynamics;
mod ensemble;
mod law;
mod plan;
mod tables;
mod window;

pub use bench::ModelSpeed;
pub(crate) use bench::bench;
pub(crate) use chaos::Chaos;
pub use command::{Traces, flags, trace};
pub(crate) use compare::ModelMatch;
pub use compare::{ModelComparison, compare, compare_flags};
pub(crate) use course::{Band, Course, Row};
pub(crate) use dynamics::{
    Channel, Dynamics, Kind, Layout, Leg, Observables, Point, Raster, Tally, Twin, Units,
};
pub(crate) use window::Window;
