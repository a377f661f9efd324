//! What is built from many replicas: estimates of lifetimes, comparisons, and speeds.
//!
//! But for [`Metastable`], these are the parts of what a [`Study`](crate::study::Study) returns.

mod chaos;
mod engine_comparison;
mod engine_speed;
mod metastable;
mod trace_comparison;
pub(crate) mod trace_speed;

pub use chaos::Chaos;
pub(crate) use engine_comparison::{EnginePairs, LEVEL, POWER_Z};
pub use engine_comparison::{Match, Side, Test};
pub use engine_speed::EngineSpeed;
pub(crate) use engine_speed::EngineTrial;
pub use metastable::{Estimate, Metastable};
pub(crate) use trace_comparison::TracePairs;
pub use trace_comparison::{Difference, TraceMatch};
pub use trace_speed::ModelSpeed;
