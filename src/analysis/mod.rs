//! What is built from many replicas: lifetimes, quasi-stationary laws, critical points, avalanches, comparisons,
//! and speeds.
//!
//! But for [`Metastable`], these are the parts of what a [`Study`](crate::study::Study) returns.

pub(crate) mod avalanches;
mod chaos;
pub(crate) mod critical;
mod diagnostic;
mod effort;
mod engine_comparison;
mod engine_speed;
mod growth;
mod landscape;
mod lane_use;
mod lifetime;
mod medium;
mod metastable;
pub(crate) mod quasi_stationary;
pub(crate) mod splitting;
mod survivors;
mod trace_comparison;
pub(crate) mod trace_speed;

pub use avalanches::{
    AvalancheStatistics, DurationBin, ExponentFit, FitVerdict, NeuronAvalanches, SizeBin,
};
pub use chaos::Chaos;
pub use critical::{
    CriticalMethod, CriticalPoint, Peak, SpreadingLook, SusceptibilityPoint, TimeScale, Varied,
};
pub use diagnostic::DiagnosticEntry;
pub(crate) use diagnostic::{Diagnostic, Diagnostics};
pub(crate) use engine_comparison::{EnginePairs, LEVEL, POWER_Z};
pub use engine_comparison::{Match, Side, Test};
pub(crate) use engine_speed::EngineBenchCase;
pub use engine_speed::EngineSpeed;
pub(crate) use growth::MIN_SIZES;
pub use growth::{Growth, GrowthFit, GrowthLaw};
pub use lane_use::LaneUse;
pub(crate) use lifetime::{
    Lifetime, MethodChoice, MethodChooser, PrecisionGoal, SampleAnalysis, SampleCheck, SamplePlan,
    ValueWithError,
};
pub use lifetime::{LifetimeMethod, Strategy};
pub use metastable::{Estimate, Metastable};
pub use quasi_stationary::{ActiveLaw, ActiveShare, DecayMethod, NeuronActivity};
pub(crate) use splitting::{AssignedRepeats, Estimand, Splitting, SplittingProblem};
pub(crate) use trace_comparison::TracePairs;
pub use trace_comparison::{Difference, TraceMatch};
pub use trace_speed::ModelSpeed;
