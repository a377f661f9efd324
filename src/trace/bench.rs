//! The speed of a model's trace on one device, with its result held against its limit.

use serde::Serialize;

use super::course;
use super::plan::Plan;
use crate::input::Settings;
use crate::models::kit::Model;
use crate::study::Progress;
use crate::{Result, Simulator};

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
    let point = (model.points)(&settings, 1, progress.watcher)?.remove(0);
    let mut plan = Plan {
        raster_stride: 0,
        snapshots: Vec::new(),
        replicas: simulator.thread_count() as u32,
        ..Plan::new(&point, &settings)?
    };
    let mut run = |plan: &Plan| course::run(&point, plan, simulator, None, progress);
    let Some(mut course) = run(&plan)? else { return Ok(None) };
    let (setup_seconds, limit) = (course.shown.setup_seconds, course.limit.take());
    while course.seconds < seconds / 2.0 && f64::from(plan.replicas) < MAX_REPLICAS {
        let growth = (seconds / course.seconds).min(16.0).round();
        (plan.replicas, plan.with_limit) =
            ((f64::from(plan.replicas) * growth).min(MAX_REPLICAS) as u32, false);
        let Some(longer) = run(&plan)? else { return Ok(None) };
        course = longer;
    }
    let (observable, network) = course
        .network
        .into_iter()
        .next()
        .map(|(name, value)| (name, value.as_f64()))
        .unwrap_or_default();
    let limit = limit.and_then(|limit| limit[&observable].as_f64());
    Ok(Some(ModelSpeed {
        model: model.name,
        neurons: plan.layout.size,
        engine: course.engine,
        device: course.device,
        device_name: course.device_name,
        replicas: plan.replicas,
        seconds: course.seconds,
        setup_seconds,
        replicas_per_second: f64::from(plan.replicas) / course.seconds,
        neuron_steps_per_second: plan.work() / course.seconds,
        passed: network
            .zip(limit)
            .is_some_and(|(network, limit)| (network / limit - 1.0).abs() < TOLERANCE),
        observable,
        network,
        limit,
    }))
}
