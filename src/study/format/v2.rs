//! Formats 1 and 2, frozen. Format 2 added the sweep to a precision, and every key of that is optional.

use serde::{Deserialize, Serialize};

use crate::analysis::{Estimate, Strategy};
use crate::engines::Engine;
use crate::network::{Init, Parameters};

#[derive(Serialize, Deserialize)]
pub(crate) struct Study {
    #[serde(flatten)]
    pub header: Header,
    pub points: Vec<Point>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub format: u64,
    pub version: String,
    pub title: Option<String>,
    pub seed: u64,
    pub replicas: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Strategy>,
    pub t_max: Option<f64>,
    pub engine: Engine,
    pub dt: Option<f64>,
    pub max_spikes: f64,
    pub shard: Shard,
    pub init: Init,
    pub variant: String,
    pub flags: Vec<(String, String)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Point {
    pub id: String,
    #[serde(flatten)]
    pub parameters: Parameters,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub graph_copy: Option<String>,
    pub engine: Engine,
    pub dt: Option<f64>,
    pub log10_mean_spikes: Option<f64>,
    pub estimated: bool,
    pub estimate: Option<Estimate>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_own_graphs: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub beyond_horizon: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample: Option<Sample>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub splitting: Option<Splitting>,
    pub finished: u32,
    pub uncorrected: Option<u32>,
    pub seconds: f64,
    pub devices: Vec<(String, String)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Goal {
    pub precision: f64,
    pub max_effort: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: u32,
    pub count: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sample {
    pub replicas: u32,
    pub spikes: f64,
    pub is_capped: bool,
}

/// A natural logarithm, which is null for the number 0 since JSON has no infinity.
pub(crate) type Ln = Option<f64>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Splitting {
    pub engine: Engine,
    pub recipe: Option<Plan>,
    pub repeats: u32,
    pub steps: f64,
    pub precision: f64,
    pub is_capped: bool,
    pub guess: Guess,
    pub guessed_decay_time: Ln,
    pub doubt: Option<Diagnostic>,
    pub tally: Vec<Batch>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Plan {
    /// No repeat of these plans runs any more, so only their kind is read.
    OneGraph(serde_json::Value),
    OwnGraphs(serde_json::Value),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Guess {
    pub value: Ln,
    pub error: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Batch {
    pub batch: u32,
    pub repeats: u32,
    pub steps: u64,
    pub sums: Terms,
    pub ln_rates: [f64; 3],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doubt: Option<Diagnostic>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Terms {
    pub lived: Ln,
    pub alive: Ln,
    pub at_risk: Ln,
    pub deaths: Ln,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Diagnostic {
    Effort,
    Unsettled,
    Disagreement,
    SeveralStates,
    RareGraphs,
    RareStart,
    ChangingRate,
    Imprecise,
    BurnIn,
    Partial,
    // Only format 3 has the rest.
    Survivors,
    RareLives,
    WrongSpikes,
    TimeStep,
    SmallSample,
    Unchecked,
    ManyParts,
    TooLarge,
    UnseenPart,
    Unconfirmed,
    Censored,
    Reentry,
    Absorbed,
}
