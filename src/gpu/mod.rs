//! Adapters, buffers, paced dispatch and faults. Nothing here knows a model.

mod adapter;
mod allocation;
mod context;
mod fault;
mod kernel;
mod lane_pool;
mod pace;
mod recorder;
mod round;
mod shader;

pub use adapter::{Adapter, AdapterKind, adapters};
pub(crate) use adapter::{choose, choose_all};
pub(crate) use allocation::ALLOCATED;
pub(crate) use context::{Gpu, MIN_BINDING};
pub(crate) use fault::{Fault, InjectedFault};
pub(crate) use kernel::{
    DispatchStage, Kernel, LOOP_BUDGET, PointHeader, ReplicaId, ReplicaRecord, StartDataWriter,
    WORKGROUP, advice_on_idleness, team_size, threads_to_fill, threads_with_neurons, wide,
};
pub(crate) use lane_pool::{LANE_POOL, LaneUsage, ReplicaExchange, THREADS, run};
pub(crate) use recorder::{Recorder, RecordingPlan, TRACE, TraceKernel};
#[cfg(test)]
pub(crate) use round::assert_layout_of_a_round;
pub(crate) use round::{Parent, ROUND, RoundKernel, RoundRecord, RoundRequest, RoundRunner};
#[cfg(test)]
pub(crate) use shader::assert_layout;
pub(crate) use shader::{Shader, wgsl};
