//! Time courses of an ensemble, beside its large-network limit.

mod dynamics;
mod law;
pub(crate) mod recording;
mod replicas;
mod schedule;
mod window;

pub(crate) use dynamics::{
    Channel, ChannelKind, Dynamics, FinalCounts, Layout, Leg, Observables, Raster, TracePoint,
    Trajectory, Units,
};
pub(crate) use recording::{Band, Recording, TimeSample};
pub(crate) use schedule::Schedule;
pub(crate) use window::Window;
