//! A study: everything that decides the results, checked before any work.

use std::path::PathBuf;

use super::grid;
use crate::error::{Error, Result};
use crate::models::sparse::{Engine, Ensemble};
use crate::run::ensemble::Shard;
use crate::run::{Device, Simulator};
use crate::settings::files::text::excerpt;
use crate::settings::values::positive;
use crate::settings::{Note, Settings, keys, values};
use crate::vector::VectorLevel;

/// In units of 1/μ, for variants whose lifetime cannot be predicted.
const DEFAULT_HORIZON: f64 = 1000.0;

pub(super) const MAX_SHARDS: u64 = Shard::MAX_COUNT as u64;

pub(crate) const ENGINES: [Engine; 4] =
    [Engine::Auto, Engine::Tokens, Engine::Lockstep, Engine::Events];

#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) title: Option<String>,
    /// Never empty. The points differ only in their networks.
    pub(crate) points: Vec<Ensemble>,
    pub(crate) shard: Shard,
    pub(crate) max_spikes: f64,
    /// What the user should hear before the run.
    pub(crate) notes: Vec<Note>,
    /// The settings as they were given, to repeat the study with.
    pub(crate) flags: Vec<(String, String)>,
    /// The files that were read for it.
    pub(crate) inputs: Vec<PathBuf>,
}

impl Study {
    pub fn new(settings: &Settings) -> Result<Self> {
        let (mut t_max, dt) = (settings.parse("t-max", positive)?, settings.parse("dt", positive)?);
        let replicas = settings.parse("replicas", values::count)?.unwrap_or(10_000);
        let seed = settings.seed()?;
        let engine = settings.choice("engine", &ENGINES)?.unwrap_or_default();
        let shard = settings.parse("shard", shard)?.unwrap_or(Shard::WHOLE);
        let max_spikes = settings.parse("max-spikes", positive)?.unwrap_or(1e8);
        let (networks, mut notes) = grid::networks(settings)?;
        if t_max.is_none() && !networks[0].variant.has_tokens() {
            let horizon = DEFAULT_HORIZON
                / networks.iter().map(|network| network.mu).fold(f64::MAX, f64::min);
            notes.push(Note::Warning(format!("no formula predicts this variant's lifetime, so replicas are censored at the default horizon t = {horizon}; --t-max moves it")));
            t_max = Some(horizon);
        }
        if t_max.is_some() {
            notes.extend(
                settings
                    .no_effect("max-spikes", "under a horizon, since no point is then estimated"),
            );
        }
        if settings.text("out").is_none() {
            notes.extend(
                settings.no_effect_as_flag("title", "without --out, since it heads the report"),
            );
        }
        let networks = networks.into_iter();
        let points: Vec<_> = networks
            .map(|network| Ensemble { network, replicas, seed, t_max, dt, engine })
            .collect();
        points[0].checked_replicas()?;
        let deciding = settings.iter().filter(|(name, _)| keys::decides_results(name));
        let flags = deciding.map(|(name, text)| (name.to_owned(), text.to_owned())).collect();
        Ok(Self {
            title: settings.text("title").map(str::to_owned),
            points,
            shard,
            max_spikes,
            notes,
            flags,
            inputs: settings.inputs(),
        })
    }
}

fn shard(flag: &str, text: &str) -> Result<Shard> {
    let parts = text
        .split_once('/')
        .map(|(index, count)| [index, count].map(|part| part.trim().parse::<u64>()));
    match parts {
        Some([Ok(index), Ok(count)]) if index < count && count <= MAX_SHARDS => {
            Ok(Shard { index: index as u32, count: count as u32 })
        }
        _ => Err(Error::input(
            format!("--{flag}: {} is not a shard", excerpt(text)),
            format!("write I/N with I from 0 to N − 1 and N at most {MAX_SHARDS}, such as 0/4"),
        )),
    }
}

/// The hardware that the settings ask for.
pub fn simulator(settings: &Settings) -> Result<Simulator> {
    let device = settings.choice("device", &[Device::Auto, Device::Gpu, Device::Cpu])?;
    let mut simulator = Simulator::new(device.unwrap_or_default());
    if let Some(adapter) = settings.text("adapter") {
        simulator = simulator.adapter(adapter);
    }
    if let Some(threads) = settings.parse("threads", values::count)? {
        simulator = simulator.threads(threads.try_into().unwrap_or(usize::MAX));
    }
    if let Some(level) = settings.choice("vector", &VectorLevel::ALL)? {
        simulator = simulator.vector(level);
    }
    simulator.check()?;
    Ok(simulator)
}
