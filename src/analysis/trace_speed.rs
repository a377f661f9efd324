//! The speed of a model's trace on one device, with its result held against its limit.

use serde::Serialize;

use crate::error::Result;
use crate::progress::Progress;
use crate::run::Simulator;
use crate::run::trace::{Schedule, TraceOptions, TracePoint, record};

/// The networks of a benchmark are within a few per cent of their limits.
const TOLERANCE: f64 = 0.1;

const MAX_REPLICAS: f64 = 16_384.0;

/// How fast a model's trace ran.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModelSpeed {
    /// The name of the model.
    pub model: &'static str,
    /// The neurons of a replica.
    pub neurons: u32,
    /// The name of its scheme.
    pub engine: String,
    /// The kind of device: `cpu` or `gpu`.
    pub device: String,
    /// A description of the device.
    pub device_name: String,
    /// The replicas of the timed run.
    pub replicas: u32,
    /// The duration of the timed run.
    pub seconds: f64,
    /// The time to open the device and compile the shader. It is not in `seconds`.
    pub setup_seconds: f64,
    /// The replicas that finished in a second.
    pub replicas_per_second: f64,
    /// The updates of a neuron in a second, over all replicas.
    pub neuron_steps_per_second: f64,
    /// The name of the model's first observable.
    pub observable: String,
    /// The observable's value in the network.
    pub network: Option<f64>,
    /// The observable's value in the limit.
    pub limit: Option<f64>,
    /// Whether the network is within a tenth of the limit.
    pub passed: bool,
}

/// `seconds` is about how long the timed run should take.
pub(crate) fn measure(
    model: &'static str,
    point: &TracePoint,
    simulator: &Simulator,
    seconds: f64,
    progress: &mut Progress,
) -> Result<ModelSpeed> {
    let options = TraceOptions { is_thinned: true, ..TraceOptions::default() };
    let mut schedule = Schedule {
        raster_stride: 0,
        snapshots: Vec::new(),
        replicas: simulator.thread_count() as u32,
        ..Schedule::new(point.dynamics.layout(), &options)?
    };
    let mut run = |schedule: &Schedule| record(point, schedule, simulator, progress);
    let mut recording = run(&schedule)?;
    let (setup_seconds, limit) = (recording.details.setup_seconds, recording.limit.take());
    while recording.seconds < seconds / 2.0 && f64::from(schedule.replicas) < MAX_REPLICAS {
        let growth = (seconds / recording.seconds).min(16.0).round();
        schedule.replicas = (f64::from(schedule.replicas) * growth).min(MAX_REPLICAS) as u32;
        schedule.with_limit = false;
        recording = run(&schedule)?;
    }
    let (observable, value) = recording.network.into_iter().next().unwrap_or_default();
    let network = value.as_f64();
    let limit = limit.and_then(|limit| limit[&observable].as_f64());
    Ok(ModelSpeed {
        model,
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
    })
}
