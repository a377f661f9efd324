//! `study.json`: what a folder's study is, and how far it has come.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Pursuit, damaged, fault};
use crate::analysis::{Check, Estimate, Goal, Splitting, Strategy};
use crate::engines::Engine;
use crate::error::{Error, Result};
use crate::message::Message;
use crate::network::{Init, Parameters};
use crate::run::ensemble::{Outcomes, Shard};
use crate::run::{Device, Placement};
use crate::study::sweep::Plan;
use crate::study::{FORMAT, Sweep};

/// That of a sweep to a precision, whose points each have their own number of replicas. Other folders
/// keep format 1, so that the first release can still open them.
const FORMAT_WITH_PILOTS: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    /// Of the program that last wrote to the folder.
    pub version: String,
    pub title: Option<String>,
    pub seed: u64,
    /// 0 in a sweep to a precision, which has the next two instead.
    pub replicas: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<Strategy>,
    pub t_max: Option<f64>,
    /// The engine and step as they were asked for; each point has what they came to.
    pub engine: Engine,
    pub dt: Option<f64>,
    pub max_spikes: f64,
    pub shard: Shard,
    pub init: Init,
    /// How the model differs from the plain one; empty if it does not.
    pub variant: String,
    /// A front's settings as they were given; none if the study was made with types.
    #[serde(rename = "flags")]
    pub settings: Vec<(String, String)>,
    pub points: Vec<PointRecord>,
    /// These two are known only of the study that is about to run, and only explain a difference.
    #[serde(skip)]
    pub has_default_horizon: bool,
    #[serde(skip)]
    pub has_gamma: bool,
    /// Likewise: what that study asks of the lifetimes that need a pilot.
    #[serde(skip)]
    pub asked: Option<Goal>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PointRecord {
    /// The key of its streams, which names its journal.
    pub id: String,
    #[serde(flatten)]
    pub parameters: Parameters,
    /// In a study of several graphs: how this point's model differs from the plain one, and the
    /// fingerprint of its graph if the folder has a copy of that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub graph_copy: Option<String>,
    pub engine: Engine,
    pub dt: Option<f64>,
    pub log10_mean_spikes: Option<f64>,
    /// Whether the point gets an estimate in place of replicas, and that estimate once it is made.
    pub estimated: bool,
    pub estimate: Option<Estimate>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_own_graphs: bool,
    #[serde(flatten)]
    pub pursuit: Pursuit,
    /// What further runs found of its sample's lifetime.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<Check>,
    /// The journal holds at least this many replicas.
    pub finished: u32,
    /// How many of them lockstep ran before its scheme was corrected. The release that had the
    /// fault writes no such key.
    pub uncorrected: Option<u32>,
    pub seconds: f64,
    pub devices: Vec<DeviceUsed>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(String, String)", into = "(String, String)")]
pub(crate) struct DeviceUsed {
    /// `cpu` or `gpu`.
    pub kind: String,
    pub name: String,
}

impl From<(String, String)> for DeviceUsed {
    fn from((kind, name): (String, String)) -> Self {
        Self { kind, name }
    }
}

impl From<DeviceUsed> for (String, String) {
    fn from(device: DeviceUsed) -> Self {
        (device.kind, device.name)
    }
}

impl PointRecord {
    /// The folder's copies of its graph and of the names of its neurons, if it has them.
    pub fn graph_files(&self) -> [String; 2] {
        let suffix = self.graph_copy.as_ref().map_or(String::new(), |copy| format!("-{copy}"));
        ["graph", "names"].map(|stem| format!("{stem}{suffix}.csv"))
    }

    pub fn ran_on(&mut self, placement: &Placement) {
        self.add_devices([DeviceUsed {
            kind: placement.device.to_string(),
            name: placement.name.clone(),
        }]);
    }

    /// Of the `finished` replicas in its journal.
    pub fn uncorrected(&self, finished: u32) -> u32 {
        if self.engine == Engine::Lockstep {
            self.uncorrected.unwrap_or(finished).min(finished)
        } else {
            0
        }
    }

    /// Forgets the replicas and the repeats that it counts.
    pub fn restart(&mut self) {
        (self.finished, self.uncorrected, self.seconds) = (0, Some(0), 0.0);
        self.check = None;
        self.pursuit = Pursuit { sample: self.pursuit.sample, ..Pursuit::default() };
    }

    /// Counts in the same point of a shard, whose journal holds `finished` replicas.
    pub fn absorb(&mut self, part: &Self, finished: u32) {
        self.uncorrected = Some(self.uncorrected(self.finished) + part.uncorrected(finished));
        self.finished += finished;
        self.seconds += part.seconds;
        self.estimate =
            if self.estimated { self.estimate.or(part.estimate) } else { part.estimate };
        self.pursuit.absorb(&part.pursuit);
        self.add_devices(part.devices.clone());
    }

    fn add_devices(&mut self, devices: impl IntoIterator<Item = DeviceUsed>) {
        for device in devices {
            if !self.devices.contains(&device) {
                self.devices.push(device);
            }
        }
    }
}

impl Manifest {
    pub fn new(sweep: &Sweep, plan: &Plan, points: Vec<PointRecord>) -> Self {
        let first = &plan.points[0];
        Self {
            format: if plan.has_precision { FORMAT_WITH_PILOTS } else { FORMAT },
            version: env!("CARGO_PKG_VERSION").into(),
            title: sweep.origin.title.clone(),
            seed: first.seed,
            replicas: if plan.has_precision { 0 } else { first.replicas as u32 },
            goal: plan.has_precision.then_some(plan.goal),
            method: plan.has_precision.then_some(plan.strategy),
            asked: Some(plan.goal),
            t_max: first.t_max,
            engine: first.engine,
            dt: first.dt,
            max_spikes: plan.max_spikes,
            shard: sweep.shard,
            init: first.network.init.clone(),
            variant: plan.variant(),
            settings: sweep.origin.settings.clone(),
            has_default_horizon: plan.has_default_horizon,
            has_gamma: sweep.grid.has_gamma(),
            points,
        }
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        let bytes = std::fs::read(path).map_err(|error| fault(path, &error))?;
        let broken = |error: serde_json::Error| damaged(path, &error.to_string());
        let Versioned { format } = serde_json::from_slice(&bytes).map_err(broken)?;
        if format > FORMAT_WITH_PILOTS.into() {
            let cause = format!(
                "{} has format {format}, which is newer than this program's {FORMAT_WITH_PILOTS}",
                path.display()
            );
            return Err(Error::input(cause, "update lastspike"));
        }
        let manifest: Self = serde_json::from_slice(&bytes).map_err(broken)?;
        let plausible = |point: &PointRecord| {
            point.id.len() == 32
                && point.id.bytes().all(|byte| byte.is_ascii_hexdigit())
                && point
                    .graph_copy
                    .as_ref()
                    .is_none_or(|copy| copy.bytes().all(|byte| byte.is_ascii_hexdigit()))
                && point.dt.is_none_or(|dt| dt > 0.0)
                && point.pursuit.splitting.as_ref().is_none_or(Splitting::is_possible)
        };
        let Shard { index, count } = manifest.shard;
        let sound = format > 0
            && index < count
            && count <= Shard::MAX_COUNT
            && (manifest.replicas > 0) != manifest.goal.is_some();
        if sound && !manifest.points.is_empty() && manifest.points.iter().all(plausible) {
            return Ok(manifest);
        }
        Err(damaged(path, "it describes no possible study"))
    }

    pub fn variant_of<'a>(&'a self, point: &'a PointRecord) -> &'a str {
        point.variant.as_ref().unwrap_or(&self.variant)
    }

    /// Whether its variant has this choice.
    pub fn has(&self, choice: Message) -> bool {
        self.variant.contains(&choice.to_string())
    }

    fn replicas_of(&self, point: &PointRecord) -> u32 {
        match point.pursuit.sample {
            Some(plan) => plan.replicas,
            None if point.estimated => 0,
            None => self.replicas,
        }
    }

    pub fn all_replicas(&self) -> u64 {
        self.points.iter().map(|point| u64::from(self.shard.len(self.replicas_of(point)))).sum()
    }

    pub fn no_outcomes(&self, point: &PointRecord) -> Outcomes {
        Outcomes::new(self.replicas_of(point), self.shard)
    }

    pub fn replicas_left(&self, point: &PointRecord) -> u32 {
        self.shard.len(self.replicas_of(point)).saturating_sub(point.finished)
    }

    /// The device on which this folder was interrupted, if `again` is the same study. Devices round times
    /// differently, so a resumed run stays on it.
    pub fn device_to_resume(&self, again: &Self) -> Option<Device> {
        let size = |study: &Self| (study.replicas, study.points.len());
        let unfinished = self.points.iter().filter(|point| self.replicas_left(point) > 0);
        let kinds = Vec::from_iter(
            unfinished.filter_map(|point| Some(point.devices.last()?.kind.as_str())),
        );
        let was_on = |device: &Device| kinds.contains(&device.to_string().as_str());
        [Device::Gpu, Device::Cpu].into_iter().find(was_on).filter(|_| size(self) == size(again))
    }

    pub fn is_pending(&self, index: usize) -> bool {
        let point = &self.points[index];
        self.replicas_left(point) > 0 || self.lacks_estimate(point)
    }

    pub fn is_done(&self, point: &PointRecord, outcomes: &Outcomes) -> bool {
        outcomes.is_complete() && !self.lacks_estimate(point)
    }

    /// Work that cannot be shared out falls to one shard, by its point's key.
    pub fn owns(&self, point: &PointRecord) -> bool {
        u32::from_str_radix(&point.id[..8], 16).is_ok_and(|key| self.shard.position(key).is_some())
    }

    /// Shards share the repeats of splitting only if each has made the same plan for it.
    pub fn shard_of_repeats(&self) -> Shard {
        if self.goal.is_some() { self.shard } else { Shard::WHOLE }
    }

    pub fn lacks_pilot(&self, point: &PointRecord) -> bool {
        self.goal.is_some() && point.pursuit.goal.is_none()
    }

    fn lacks_estimate(&self, point: &PointRecord) -> bool {
        let Pursuit { goal, is_wanted, splitting, .. } = &point.pursuit;
        (point.estimated && point.estimate.is_none() && self.owns(point))
            || self.lacks_pilot(point)
            || (*is_wanted && goal.is_none())
            || splitting
                .as_ref()
                .is_some_and(|splitting| !splitting.is_done(self.shard_of_repeats()))
    }

    /// Takes over the progress of the folder's study, which must be this one or a part of it.
    pub(super) fn extend(&mut self, earlier: Self, folder: &Path) -> Result<()> {
        self.check_extends(&earlier, folder)?;
        self.title = self.title.take().or(earlier.title);
        let mut earlier: HashMap<_, _> =
            earlier.points.into_iter().map(|point| (point.id.clone(), point)).collect();
        for point in &mut self.points {
            if let Some(old) =
                earlier.remove(&point.id).filter(|old| old.estimated == point.estimated)
            {
                (point.estimate, point.finished, point.seconds, point.devices) =
                    (old.estimate, old.finished, old.seconds, old.devices);
                (point.uncorrected, point.check) = (old.uncorrected, old.check);
                point.pursuit.resume(old.pursuit, self.asked);
            }
        }
        Ok(())
    }
}
