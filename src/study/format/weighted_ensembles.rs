//! The records of weighted ensembles in format 3. A state is a set of parts, with a bit for each.

use serde::{Deserialize, Serialize};

use super::fields::{Convert, same_fields};
use crate::analysis::splitting::weighted_ensemble as working;

#[derive(Serialize, Deserialize)]
pub(crate) struct WeightedEnsembles {
    pub plan: Plan,
    pub batches: Vec<Batch>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Plan {
    pub resolution: Resolution,
    pub thresholds: Vec<u32>,
    pub least_lives: Vec<f64>,
    pub starts: u32,
    pub burn_in: u32,
    pub window: u32,
    pub occupations: Vec<Occupation>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Resolution {
    pub span: f64,
    pub density: f64,
    pub density_at_start: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Occupation {
    pub state: u8,
    pub time: f64,
    pub stay: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Batch {
    pub batch: u32,
    pub repeats: u32,
    pub steps: u64,
    pub start: Flows,
    pub early: Flows,
    pub window: Flows,
    pub unsettled: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Flows {
    pub times: Vec<(u8, f64)>,
    pub moves: Vec<((u8, u8), f64)>,
}

same_fields!(WeightedEnsembles, working::EnsembleRepeats: plan = plan, batches = totals);
same_fields!(
    Plan, working::EnsemblePlan: resolution, thresholds, least_lives, starts, burn_in, window, occupations
);
same_fields!(Resolution, working::Resolution: span, density, density_at_start);
same_fields!(Occupation, working::Occupation: state, time, stay);
same_fields!(Batch, working::FlowBatch: batch, repeats, steps, start, early, window, unsettled);

impl Convert<working::FlowSums> for Vec<Batch> {
    fn convert(self) -> working::FlowSums {
        working::FlowSums(self.convert())
    }
}

impl Convert<Vec<Batch>> for working::FlowSums {
    fn convert(self) -> Vec<Batch> {
        self.0.convert()
    }
}

impl Convert<working::Flows> for Flows {
    fn convert(self) -> working::Flows {
        working::Flows {
            times: self.times.into_iter().collect(),
            moves: self.moves.into_iter().collect(),
        }
    }
}

impl Convert<Flows> for working::Flows {
    fn convert(self) -> Flows {
        Flows { times: self.times.into_iter().collect(), moves: self.moves.into_iter().collect() }
    }
}
