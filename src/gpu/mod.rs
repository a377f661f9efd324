//! Adapters, buffers, paced dispatch and faults. Nothing here knows a model.

mod adapter;
mod allocation;
mod context;
mod conveyor;
mod fault;
mod kernel;
mod pace;
mod recorder;
mod shader;

pub use adapter::{Adapter, AdapterKind, adapters};
pub(crate) use adapter::{choose, choose_all};
pub(crate) use allocation::ALLOCATED;
pub(crate) use context::Gpu;
pub(crate) use conveyor::{CONVEYOR, Host, MAX_BINDING, THREADS, Usage, run};
pub(crate) use fault::{Drill, Fault};
pub(crate) use kernel::{
    Kernel, LOOP_BUDGET, PointHead, ReplicaRecord, Stage, Starter, Unit, WORKGROUP,
    advice_on_idleness, team_size, threads_to_fill, wide,
};
pub(crate) use recorder::{Probes, Recorder, TRACE, TraceKernel};
#[cfg(test)]
pub(crate) use shader::assert_layout;
pub(crate) use shader::{Shader, wgsl};
