//! `study.json`: what a folder's study is, and how far it has come.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{damaged, fault};
use crate::analysis::metastable::Estimate;
use crate::error::{Error, Result};
use crate::models::sparse::{Engine, Init};
use crate::run::Placement;
use crate::run::ensemble::{Outcomes, Shard};
use crate::study::{FORMAT, Parameters, Study};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    /// Of the program that last wrote to the folder.
    pub version: String,
    pub title: Option<String>,
    pub seed: u64,
    pub replicas: u32,
    pub t_max: Option<f64>,
    /// The engine and step as they were asked for; each point has what they came to.
    pub engine: Engine,
    pub dt: Option<f64>,
    pub max_spikes: f64,
    pub shard: Shard,
    pub init: Init,
    /// How the model differs from the plain one; empty if it does not.
    pub variant: String,
    /// The settings as they were given.
    pub flags: Vec<(String, String)>,
    pub points: Vec<PointRecord>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PointRecord {
    /// The key of its streams, which names its journal.
    pub id: String,
    #[serde(flatten)]
    pub parameters: Parameters,
    pub engine: Engine,
    pub dt: Option<f64>,
    pub log10_mean_spikes: Option<f64>,
    /// Whether the point gets an estimate in place of replicas, and that estimate once it is made.
    pub estimated: bool,
    pub estimate: Option<Estimate>,
    /// The journal holds at least this many replicas.
    pub finished: u32,
    /// How many of them lockstep ran before its scheme was corrected. The release that had the
    /// fault writes no such key.
    pub uncorrected: Option<u32>,
    pub seconds: f64,
    /// `cpu` or `gpu`, with a description.
    pub devices: Vec<(String, String)>,
}

impl PointRecord {
    pub fn ran_on(&mut self, placement: &Placement) {
        self.add_devices([(placement.device.to_string(), placement.name.clone())]);
    }

    /// Of the `finished` replicas in its journal.
    pub fn uncorrected(&self, finished: u32) -> u32 {
        if self.engine == Engine::Lockstep {
            self.uncorrected.unwrap_or(finished).min(finished)
        } else {
            0
        }
    }

    /// Forgets the replicas that it counts.
    pub fn restart(&mut self) {
        (self.finished, self.uncorrected, self.seconds) = (0, Some(0), 0.0);
    }

    /// Counts in the same point of a shard, whose journal holds `finished` replicas.
    pub fn absorb(&mut self, part: &Self, finished: u32) {
        self.uncorrected = Some(self.uncorrected(self.finished) + part.uncorrected(finished));
        self.finished += finished;
        self.seconds += part.seconds;
        self.estimate = self.estimate.or(part.estimate);
        self.add_devices(part.devices.clone());
    }

    fn add_devices(&mut self, devices: impl IntoIterator<Item = (String, String)>) {
        for device in devices {
            if !self.devices.contains(&device) {
                self.devices.push(device);
            }
        }
    }

    fn method(&self) -> String {
        match (self.estimated, self.dt) {
            (true, _) => "an estimate (see --max-spikes)".into(),
            (false, Some(dt)) => format!("--engine {} --dt {dt}", self.engine),
            (false, None) => format!("--engine {}", self.engine),
        }
    }
}

impl Manifest {
    pub fn new(study: &Study, points: Vec<PointRecord>) -> Self {
        let first = &study.points[0];
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            title: study.title.clone(),
            seed: first.seed,
            replicas: first.replicas as u32,
            t_max: first.t_max,
            engine: first.engine,
            dt: first.dt,
            max_spikes: study.max_spikes,
            shard: study.shard,
            init: first.network.init.clone(),
            variant: first.network.variant.to_string(),
            flags: study.flags.clone(),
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
        if format > FORMAT.into() {
            let cause = format!(
                "{} has format {format}, which is newer than this program's {FORMAT}",
                path.display()
            );
            return Err(Error::input(cause, "update lastspike"));
        }
        let manifest: Self = serde_json::from_slice(&bytes).map_err(broken)?;
        let plausible = |point: &PointRecord| {
            point.id.len() == 32
                && point.id.bytes().all(|byte| byte.is_ascii_hexdigit())
                && point.dt.is_none_or(|dt| dt > 0.0)
        };
        let Shard { index, count } = manifest.shard;
        let sound =
            format > 0 && index < count && count <= Shard::MAX_COUNT && manifest.replicas > 0;
        if sound && !manifest.points.is_empty() && manifest.points.iter().all(plausible) {
            return Ok(manifest);
        }
        Err(damaged(path, "it describes no possible study"))
    }

    pub fn no_outcomes(&self, point: &PointRecord) -> Outcomes {
        Outcomes::new(if point.estimated { 0 } else { self.replicas }, self.shard)
    }

    pub fn is_pending(&self, index: usize) -> bool {
        let point = &self.points[index];
        if point.estimated {
            self.lacks_estimate(point)
        } else {
            point.finished < self.shard.len(self.replicas)
        }
    }

    pub fn is_done(&self, point: &PointRecord, outcomes: &Outcomes) -> bool {
        outcomes.is_complete() && !self.lacks_estimate(point)
    }

    /// An estimate cannot be split, so it falls to one shard, by its point's key.
    fn lacks_estimate(&self, point: &PointRecord) -> bool {
        let owned = || {
            u32::from_str_radix(&point.id[..8], 16)
                .is_ok_and(|key| self.shard.position(key).is_some())
        };
        point.estimated && point.estimate.is_none() && owned()
    }

    /// What makes `other` a different study from this one, if anything, apart from its shard. This
    /// one may have more replicas and more points.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if self.variant != other.variant {
            let name = |study: &Self| {
                if study.variant.is_empty() {
                    "the plain one".to_owned()
                } else {
                    study.variant.clone()
                }
            };
            return Some(format!("its model is {}, not {}", name(other), name(self)));
        }
        let settings =
            |study: &Self| [("seed", study.seed.to_string()), ("init", study.init.to_string())];
        let mut pairs = settings(self).into_iter().zip(settings(other));
        if let Some(((flag, here), (_, there))) = pairs.find(|(here, there)| here != there) {
            return Some(format!("its --{flag} is {there}, not {here}"));
        }
        if self.t_max != other.t_max {
            let [here, there] = [self, other]
                .map(|study| study.t_max.map_or("not set".into(), |t_max| t_max.to_string()));
            return Some(match self.has_default_horizon() {
                true => format!(
                    "its horizon is {there}, but the default one, which follows the least --mu, is now {here}"
                ),
                false => format!("its --t-max is {there}, not {here}"),
            });
        }
        if self.init != other.init {
            return Some("its --init file had other potentials".into());
        }
        if self.replicas < other.replicas {
            return Some(format!("its --replicas is {}, not {}", other.replicas, self.replicas));
        }
        let own: HashMap<_, _> = self.points.iter().map(|point| (&point.id, point)).collect();
        other.points.iter().find_map(|there| match own.get(&there.id) {
            None => Some(format!(
                "it has the point {}, which this study lacks{}",
                there.parameters,
                self.absent(&there.parameters)
            )),
            // Simulating what was only estimated loses nothing.
            Some(here) if here.method() == there.method() || there.estimated => None,
            Some(here) => Some(format!(
                "it ran {} by {}, not {}",
                there.parameters,
                there.method(),
                here.method()
            )),
        })
    }

    fn has_flag(&self, name: &str) -> bool {
        self.flags.iter().any(|(flag, _)| flag == name)
    }

    fn has_default_horizon(&self) -> bool {
        self.t_max.is_some() && !self.has_flag("t-max")
    }

    /// How to make this study one that the folder of `earlier` takes.
    fn remedy(&self, earlier: &Self) -> String {
        let is_file = |study: &Self| study.variant.contains("--graph file");
        match earlier.t_max {
            _ if self.variant != earlier.variant && is_file(self) && is_file(earlier) => {
                "to go on with the graph as it was read then, give the folder's graph.csv to --graph".into()
            }
            Some(t_max) if self.variant == earlier.variant && self.t_max != earlier.t_max => format!("add --t-max {t_max} to keep the folder's horizon"),
            _ if self.init != earlier.init && matches!(earlier.init, Init::Potentials(_)) => {
                "to go on with the potentials as they were read then, give the folder's init.csv to --init".into()
            }
            _ => "give the folder's setting".into(),
        }
    }

    /// Names the flag that lacks one of these values.
    fn absent(&self, parameters: &Parameters) -> String {
        let by_gamma = self.has_flag("gamma");
        let values = |p: &Parameters| {
            [p.neurons.into(), p.kappa, p.mu, p.rho, if by_gamma { p.gamma } else { p.theta }]
        };
        let lacks = |at: usize| {
            self.points.iter().all(|point| values(&point.parameters)[at] != values(parameters)[at])
        };
        let flags = ["neurons", "kappa", "mu", "rho", if by_gamma { "gamma" } else { "theta" }];
        (0..flags.len())
            .find(|&at| lacks(at))
            .map_or(String::new(), |at| format!(" (--{} differs)", flags[at]))
    }

    /// Takes over the progress of the folder's study, which must be this one or a part of it.
    pub(super) fn extend(&mut self, earlier: Self, folder: &Path) -> Result<()> {
        let other_shard = || {
            (self.shard != earlier.shard)
                .then(|| format!("its --shard is {}, not {}", earlier.shard, self.shard))
        };
        if let Some(difference) = self.difference(&earlier).or_else(other_shard) {
            return Err(Error::input(
                format!("--out {} holds a different study: {difference}", folder.display()),
                format!(
                    "{}, or choose another --out; a folder can only be extended, by more replicas or more points",
                    self.remedy(&earlier)
                ),
            ));
        }
        self.title = self.title.take().or(earlier.title);
        let mut earlier: HashMap<_, _> =
            earlier.points.into_iter().map(|point| (point.id.clone(), point)).collect();
        for point in &mut self.points {
            if let Some(old) =
                earlier.remove(&point.id).filter(|old| old.estimated == point.estimated)
            {
                (point.estimate, point.finished, point.seconds, point.devices) =
                    (old.estimate, old.finished, old.seconds, old.devices);
                point.uncorrected = old.uncorrected;
            }
        }
        Ok(())
    }
}
