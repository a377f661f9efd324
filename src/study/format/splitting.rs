//! The records of splitting in format 3. A state is a set of parts, with a bit for each.

use serde::{Deserialize, Serialize};

use super::fields::{Convert, same_fields, same_variants};
use super::v2::{self, Ln};
use crate::analysis::splitting::{self as working, forward_flux};
use crate::engines::Engine;

#[derive(Serialize, Deserialize)]
pub(crate) struct Splitting {
    pub engine: Engine,
    pub estimand: Estimand,
    pub goal: v2::Goal,
    pub guess: Ln,
    pub guess_error: f64,
    pub guessed_decay_time: Ln,
    pub at_least: Option<f64>,
    pub longest_seen: f64,
    pub diagnostics: Vec<v2::Diagnostic>,
    pub spent: f64,
    pub revisions: u32,
    pub stage: RepeatStatus,
    pub wanted: u32,
    pub steps: f64,
    pub repeats: Repeats,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Estimand {
    Lifetime,
    DecayTime,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RepeatStatus {
    Adapting,
    Finished,
    Capped,
    Fixed { variance: f64 },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Repeats {
    Unplanned,
    OneGraph { plan: Plan, batches: Vec<Batch<MeasuredFlows>> },
    OwnGraphs { batches: Vec<Batch<GraphLifetimeSums>> },
    ForwardFlux(ForwardFlux),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Plan {
    pub resolution: Resolution,
    pub thresholds: Vec<u32>,
    pub least_lives: Vec<f64>,
    pub starts: u32,
    pub start: u32,
    pub burn_in: u32,
    pub window: u32,
    pub occupations: Vec<Occupation>,
    pub bytes: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Resolution {
    pub span: f64,
    pub is_by_event: bool,
    pub density: f64,
    pub density_at_start: f64,
    #[serde(default)]
    pub trials: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Occupation {
    pub state: u8,
    pub time: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Batch<T> {
    pub number: u32,
    pub repeats: u32,
    pub steps: u64,
    pub sum: T,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct MeasuredFlows {
    pub start: Flows,
    pub short_start: Flows,
    pub early: Flows,
    pub middle: Flows,
    pub late: Flows,
    pub brief: Flows,
    pub unsettled: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Flows {
    pub times: Vec<(u8, f64)>,
    pub moves: Vec<((u8, u8), f64)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct GraphLifetimeSums {
    pub sum: Ln,
    pub logarithms: [f64; 3],
    pub diagnostics: Vec<v2::Diagnostic>,
}

/// An estimate that was upgraded from format 2.
#[derive(Serialize, Deserialize)]
pub(crate) struct ForwardFlux {
    pub batches: Vec<v2::Batch>,
    pub has_own_graphs: bool,
    pub is_capped: bool,
}

same_fields!(
    Splitting, working::Splitting:
    engine, estimand, goal, guess, guess_error, guessed_decay_time, at_least, longest_seen, diagnostics, spent,
    revisions, stage, wanted, steps, repeats
);
same_variants!(Estimand, working::Estimand: Lifetime, DecayTime);
same_variants!(RepeatStatus, working::RepeatStatus: Adapting, Finished, Capped, Fixed { variance });
same_fields!(
    Plan, working::EnsemblePlan:
    resolution, thresholds, least_lives, starts, start, burn_in, window, occupations, bytes
);
same_fields!(Resolution, working::Resolution: span, is_by_event, density, density_at_start, trials);
same_fields!(Occupation, working::Occupation: state, time);
same_fields!(Batch<MeasuredFlows>, working::Batch<working::MeasuredFlows>: number, repeats, steps, sum);
same_fields!(Batch<GraphLifetimeSums>, working::Batch<working::GraphLifetimeSums>: number, repeats, steps, sum);
same_fields!(MeasuredFlows, working::MeasuredFlows: start, short_start, early, middle, late, brief, unsettled);
same_fields!(Flows, working::Flows: times, moves);
same_fields!(GraphLifetimeSums, working::GraphLifetimeSums: sum, logarithms, diagnostics);
same_fields!(ForwardFlux, forward_flux::ForwardFluxSums: batches, has_own_graphs, is_capped);
same_fields!(v2::Terms, forward_flux::LifetimeTerms: lived, alive, at_risk, deaths);
same_fields!(
    v2::Batch, forward_flux::FluxBatch:
    batch = batch, repeats = repeats, steps = steps, sums = sums, ln_rates = ln_rates,
    doubt = diagnostic
);

impl Convert<working::Repeats> for Repeats {
    fn convert(self) -> working::Repeats {
        match self {
            Self::Unplanned => working::Repeats::Unplanned,
            Self::OneGraph { plan, batches } => {
                working::Repeats::OneGraph(plan.convert(), working::Batches(batches.convert()))
            }
            Self::OwnGraphs { batches } => {
                working::Repeats::OwnGraphs(working::Batches(batches.convert()))
            }
            Self::ForwardFlux(sums) => working::Repeats::ForwardFlux(sums.convert()),
        }
    }
}

impl Convert<Repeats> for working::Repeats {
    fn convert(self) -> Repeats {
        match self {
            Self::Unplanned => Repeats::Unplanned,
            Self::OneGraph(plan, batches) => {
                Repeats::OneGraph { plan: plan.convert(), batches: batches.0.convert() }
            }
            Self::OwnGraphs(batches) => Repeats::OwnGraphs { batches: batches.0.convert() },
            Self::ForwardFlux(sums) => Repeats::ForwardFlux(sums.convert()),
        }
    }
}
