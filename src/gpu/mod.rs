//! Adapters, buffers, paced dispatch and faults. Nothing here knows a model.

mod adapter;
mod allocation;
mod context;
mod conveyor;
mod fault;
mod kernel;
mod pace;
#[cfg(feature = "cli")]
mod recorder;
mod shader;

pub(crate) use adapter::choose;
pub use adapter::{Adapter, AdapterKind, adapters};
pub(crate) use allocation::ALLOCATED;
pub(crate) use context::Gpu;
pub(crate) use conveyor::{CONVEYOR, run};
pub(crate) use fault::{Drill, Fault};
pub(crate) use kernel::{
    Kernel, LOOP_BUDGET, Row, Stage, Starter, team_size, threads_to_fill, wide,
};
#[cfg(feature = "cli")]
pub(crate) use recorder::{Recorder, TRACE, TraceKernel, Watch};
pub(crate) use shader::Shader;

#[cfg(test)]
pub(crate) use shader::assert_layout;
