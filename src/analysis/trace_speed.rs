//! The speed of a model's trace on one device, with its result held against its limit.

use serde::Serialize;

use crate::error::Result;
use crate::models::common::Model;
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::trace::{Schedule, recording};
use crate::settings::Settings;

/// The networks of a benchmark are within a few per cent of their limits.
const TOLERANCE: f64 = 0.1;

const MAX_REPLICAS: f64 = 16_384.0;

#[derive(Serialize)]
pub struct ModelSpeed {
    pub(crate) model: &'static str,
    pub(crate) neurons: u32,
    pub(crate) engine: String,
    pub(crate) device: String,
    pub(crate) device_name: String,
    pub(crate) replicas: u32,
    pub(crate) seconds: f64,
    pub(crate) setup_seconds: f64,
    pub(crate) replicas_per_second: f64,
    pub(crate) neuron_steps_per_second: f64,
    /// The model's first observable, in the network and in the limit.
    pub(crate) observable: String,
    pub(crate) network: Option<f64>,
    pub(crate) limit: Option<f64>,
    pub passed: bool,
}

pub(crate) fn bench(
    model: &Model,
    simulator: &Simulator,
    seconds: f64,
    progress: &mut Progress,
) -> Result<Option<ModelSpeed>> {
    let mut settings = Settings::default();
    model.benchmark.iter().for_each(|(flag, text)| settings.set(flag, *text));
    let point = (model.points)(&settings, 1, progress.monitor)?.remove(0);
    let mut schedule = Schedule {
        raster_stride: 0,
        snapshots: Vec::new(),
        replicas: simulator.thread_count() as u32,
        ..Schedule::new(&point, &settings)?
    };
    let mut run = |schedule: &Schedule| recording::run(&point, schedule, simulator, None, progress);
    let Some(mut recording) = run(&schedule)? else { return Ok(None) };
    let (setup_seconds, limit) = (recording.details.setup_seconds, recording.limit.take());
    while recording.seconds < seconds / 2.0 && f64::from(schedule.replicas) < MAX_REPLICAS {
        let growth = (seconds / recording.seconds).min(16.0).round();
        (schedule.replicas, schedule.with_limit) =
            ((f64::from(schedule.replicas) * growth).min(MAX_REPLICAS) as u32, false);
        let Some(longer) = run(&schedule)? else { return Ok(None) };
        recording = longer;
    }
    let (observable, network) = recording
        .network
        .into_iter()
        .next()
        .map(|(name, value)| (name, value.as_f64()))
        .unwrap_or_default();
    let limit = limit.and_then(|limit| limit[&observable].as_f64());
    Ok(Some(ModelSpeed {
        model: model.name,
        neurons: schedule.layout.size,
        engine: recording.engine,
        device: recording.device,
        device_name: recording.device_name,
        replicas: schedule.replicas,
        seconds: recording.seconds,
        setup_seconds,
        replicas_per_second: f64::from(schedule.replicas) / recording.seconds,
        neuron_steps_per_second: schedule.work() / recording.seconds,
        passed: network
            .zip(limit)
            .is_some_and(|(network, limit)| (network / limit - 1.0).abs() < TOLERANCE),
        observable,
        network,
        limit,
    }))
}
