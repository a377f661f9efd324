//! The records of the work on a critical point or on avalanches, which are new in format 3.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::fields::{Convert, same_fields};
use crate::analysis::critical as working;
use crate::run::DeviceUse;
use crate::study::point_work::PointWork;

#[derive(Serialize, Deserialize)]
pub(crate) struct Work {
    pub run: Run,
    pub batch: Option<u32>,
    pub log: Log,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Run {
    pub device_name: String,
    pub audited: Option<u64>,
    pub seconds: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Log {
    pub spreads: BTreeMap<String, SpreadSums>,
    pub laws: BTreeMap<String, Option<Susceptibility>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SpreadSums {
    pub runs: u64,
    pub active: Vec<f64>,
    pub alive: Vec<f64>,
    pub products: Vec<f64>,
    pub spikes_of_survivors: f64,
    pub has_exploded: bool,
    pub has_reached_the_border: bool,
    pub steps: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Susceptibility {
    pub value: f64,
    pub se: f64,
    pub mean_active: f64,
    pub is_steady: bool,
    pub steps: f64,
}

same_fields!(Work, PointWork: run, batch, log);
same_fields!(Run, DeviceUse: device_name, audited, seconds);
same_fields!(Log, working::MeasurementLog: spreads, laws);
same_fields!(
    SpreadSums, working::SpreadSums: runs, active, alive, products, spikes_of_survivors, has_exploded,
    has_reached_the_border, steps
);
same_fields!(Susceptibility, working::Susceptibility: value, se, mean_active, is_steady, steps);
