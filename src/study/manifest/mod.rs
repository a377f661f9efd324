//! What a sweep is, and how far it has come. `format` stores this as a folder's `study.json`.

mod difference;
mod progress;

use std::collections::HashMap;
use std::path::Path;

pub(crate) use progress::LifetimeProgress;

use crate::analysis::{AssignedRepeats, Estimate, PrecisionGoal, SampleCheck, Strategy};
use crate::engines::Engine;
use crate::error::Result;
use crate::graph::GraphId;
use crate::network::{Description, Init, Parameters, Variant};
use crate::run::ensemble::{Outcomes, Shard};
use crate::run::{Device, Placement};

/// The settings of a sweep, and the state of each of its points.
#[derive(Clone, Debug)]
pub(crate) struct Manifest {
    /// The version of the program that last wrote to the folder.
    pub version: String,
    pub title: Option<String>,
    pub seed: u64,
    /// A sweep to a precision has 0 replicas here, and a goal and a method instead.
    pub replicas: u32,
    pub goal: Option<PrecisionGoal>,
    pub method: Option<Strategy>,
    pub t_max: Option<f64>,
    /// The engine as it was asked for. Each point has the one that ran.
    pub engine: Engine,
    /// The time step as it was asked for. Each point has the one that was used.
    pub dt: Option<f64>,
    pub max_spikes: f64,
    pub shard: Shard,
    pub init: Init,
    pub models: Vec<Variant<GraphId>>,
    /// A front end's settings as they were given; none if the study was made with types.
    pub settings: Vec<(String, String)>,
    pub points: Vec<PointRecord>,
    /// Whether the horizon was left to its default. It only explains a refusal, and is not stored.
    pub has_default_horizon: bool,
    /// Whether γ was given in place of θ. It only explains a refusal, and is not stored.
    pub has_gamma: bool,
    /// What the study that is about to run asks of the lifetimes that need a pilot. It is not stored.
    pub asked: Option<PrecisionGoal>,
}

#[derive(Clone, Debug)]
pub(crate) struct PointRecord {
    /// The key of its streams, which names its journal.
    pub id: String,
    pub parameters: Parameters,
    /// The place of the point's model in [`Manifest::models`].
    pub model: usize,
    /// In a study of several graphs, the fingerprint in the name of the folder's copy of this one.
    pub graph_copy: Option<String>,
    pub engine: Engine,
    pub dt: Option<f64>,
    pub log10_mean_spikes: Option<f64>,
    /// Whether the point gets an estimate from theory in place of replicas.
    pub estimated: bool,
    /// The estimate from theory, once it is made.
    pub estimate: Option<Estimate>,
    pub has_own_graphs: bool,
    pub progress: LifetimeProgress,
    /// What further runs found of its sample's lifetime.
    pub check: Option<SampleCheck>,
    /// The journal holds at least this many replicas.
    pub finished: u32,
    /// The replicas of a GPU that the CPU ran again, with the same result.
    pub audited: u64,
    /// How many of the finished replicas lockstep ran before its scheme was corrected. The release that had
    /// the fault stored no such count.
    pub uncorrected: Option<u32>,
    pub seconds: f64,
    pub devices: Vec<DeviceUsed>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DeviceUsed {
    /// The kind of device: `cpu` or `gpu`.
    pub kind: String,
    pub name: String,
}

impl PointRecord {
    /// The folder's copies of its graph and of the names of its neurons, if it has them.
    pub(crate) fn graph_files(&self) -> [String; 2] {
        let suffix = self.graph_copy.as_ref().map_or(String::new(), |copy| format!("-{copy}"));
        ["graph", "names"].map(|stem| format!("{stem}{suffix}.csv"))
    }

    pub(crate) fn ran_on(&mut self, placement: &Placement) {
        let (kind, name) = (placement.device.to_string(), placement.name.clone());
        self.add_devices([DeviceUsed { kind, name }]);
    }

    /// How many of the `finished` replicas in the journal have lockstep's uncorrected scheme.
    pub(crate) fn uncorrected(&self, finished: u32) -> u32 {
        if self.engine == Engine::Lockstep {
            self.uncorrected.unwrap_or(finished).min(finished)
        } else {
            0
        }
    }

    /// Forgets the replicas and the repeats that it counts.
    pub(crate) fn restart(&mut self) {
        (self.finished, self.uncorrected, self.seconds) = (0, Some(0), 0.0);
        (self.check, self.audited) = (None, 0);
        self.progress =
            LifetimeProgress { sample: self.progress.sample, ..LifetimeProgress::default() };
    }

    /// Merges the same point of a shard, whose journal holds `finished` replicas, into this one.
    pub(crate) fn absorb(&mut self, part: &Self, finished: u32) {
        self.uncorrected = Some(self.uncorrected(self.finished) + part.uncorrected(finished));
        self.finished += finished;
        self.audited += part.audited;
        self.seconds += part.seconds;
        self.estimate =
            if self.estimated { self.estimate.or(part.estimate) } else { part.estimate };
        self.progress.absorb(&part.progress);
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
    pub(crate) fn model_of(&self, point: &PointRecord) -> &Variant<GraphId> {
        &self.models[point.model]
    }

    pub(crate) fn description(&self) -> Description {
        Description::of_variants(&self.models)
    }

    fn replicas_of(&self, point: &PointRecord) -> u32 {
        match point.progress.sample {
            Some(plan) => plan.replicas,
            None if point.estimated => 0,
            None => self.replicas,
        }
    }

    pub(crate) fn all_replicas(&self) -> u64 {
        self.points.iter().map(|point| u64::from(self.shard.len(self.replicas_of(point)))).sum()
    }

    pub(crate) fn no_outcomes(&self, point: &PointRecord) -> Outcomes {
        Outcomes::new(self.replicas_of(point), self.shard)
    }

    pub(crate) fn replicas_left(&self, point: &PointRecord) -> u32 {
        self.shard.len(self.replicas_of(point)).saturating_sub(point.finished)
    }

    /// The device on which this folder was interrupted, if `again` is the same study. Devices round times
    /// differently, so a resumed run stays on it.
    pub(crate) fn device_to_resume(&self, again: &Self) -> Option<Device> {
        let size = |study: &Self| (study.replicas, study.points.len());
        let unfinished = self.points.iter().filter(|point| self.replicas_left(point) > 0);
        let kinds = Vec::from_iter(
            unfinished.filter_map(|point| Some(point.devices.last()?.kind.as_str())),
        );
        let was_on = |device: &Device| kinds.contains(&device.to_string().as_str());
        [Device::Gpu, Device::Cpu].into_iter().find(was_on).filter(|_| size(self) == size(again))
    }

    pub(crate) fn is_pending(&self, index: usize) -> bool {
        let point = &self.points[index];
        self.replicas_left(point) > 0 || self.lacks_estimate(point)
    }

    pub(crate) fn is_done(&self, point: &PointRecord, outcomes: &Outcomes) -> bool {
        outcomes.is_complete() && !self.lacks_estimate(point)
    }

    /// Work that cannot be shared out falls to one shard, by its point's key.
    pub(crate) fn owner(&self, point: &PointRecord) -> u32 {
        u32::from_str_radix(&point.id[..8], 16).map_or(0, |key| key % self.shard.count)
    }

    pub(crate) fn owns(&self, point: &PointRecord) -> bool {
        self.owner(point) == self.shard.index
    }

    /// Shards share the repeats of splitting only if each has made the same plan for it.
    pub(crate) fn share_of_repeats(&self, point: &PointRecord) -> AssignedRepeats {
        if self.goal.is_some() {
            AssignedRepeats { shard: self.shard, is_owner: self.owns(point) }
        } else {
            AssignedRepeats::WHOLE
        }
    }

    pub(crate) fn lacks_pilot(&self, point: &PointRecord) -> bool {
        self.goal.is_some() && point.progress.goal.is_none()
    }

    fn lacks_estimate(&self, point: &PointRecord) -> bool {
        let LifetimeProgress { goal, is_beyond_horizon, splitting, .. } = &point.progress;
        (point.estimated && point.estimate.is_none() && self.owns(point))
            || self.lacks_pilot(point)
            || (*is_beyond_horizon && goal.is_none())
            || splitting.as_ref().is_some_and(|own| !own.is_done(self.share_of_repeats(point)))
    }

    /// Takes over the progress of the folder's study, which must be this one or a part of it.
    pub(crate) fn extend(&mut self, earlier: Self, folder: &Path) -> Result<()> {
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
                (point.uncorrected, point.check, point.audited) =
                    (old.uncorrected, old.check, old.audited);
                point.progress.resume(old.progress, self.asked, self.method);
            }
        }
        Ok(())
    }
}
