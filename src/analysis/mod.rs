//! What is built from many replicas.

mod chaos;
mod engine_comparison;
pub(crate) mod metastable;
mod trace_comparison;
pub(crate) mod trace_speed;

pub(crate) use chaos::Chaos;
pub use engine_comparison::{Comparison, compare};
pub(crate) use engine_comparison::{LEVEL, Match, POWER_Z, Side, Test};
pub(crate) use trace_comparison::ModelMatch;
pub use trace_comparison::{ModelComparison, compare as compare_model, compare_flags};
pub use trace_speed::ModelSpeed;
