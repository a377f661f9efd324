//! How well a sweep uses the lanes of a discrete card. That is a count, so any adapter can make it.

use serde::Serialize;

use super::engine_speed::{CancelOnlySink, agrees, spikes_of};
use crate::engines::{Ensemble, Job};
use crate::error::Result;
use crate::progress::Progress;
use crate::run::ensemble::{Outcomes, Sampler, Shard};
use crate::run::{Device, Simulator};

/// What a sweep asked of an adapter that had the kernels of a discrete card.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LaneUse {
    /// The number of points that ran together.
    pub points: usize,
    /// The replicas of all points.
    pub replicas: u32,
    /// A description of the adapter.
    pub device_name: String,
    /// The share of the lanes that held a replica, over the groups of 32 that were running.
    pub useful_lanes: Option<f64>,
    /// The bytes that the host read back for each replica.
    pub bytes_a_replica: f64,
    /// Whether each point's spikes agree with their exact number.
    pub passed: bool,
}

impl LaneUse {
    /// The points must have exact spike counts, and no horizon.
    pub(crate) fn measure(
        points: &[Ensemble],
        simulator: Simulator,
        progress: &mut Progress,
    ) -> Result<Self> {
        let jobs: Vec<Job> = points.iter().map(Ensemble::job).collect::<Result<_>>()?;
        let simulator = simulator.with_the_shapes_of_a_card();
        let devices =
            simulator.devices(Device::Gpu, || jobs.iter().try_for_each(Job::check_gpu))?;
        let mut samples =
            Vec::from_iter(jobs.iter().map(|job| Outcomes::new(job.replicas, Shard::WHOLE)));
        let mut sink = CancelOnlySink(progress);
        let report = simulator.unaudited().fill(
            &devices,
            &Vec::from_iter(&jobs),
            &mut samples,
            &mut sink,
        )?;
        progress.check()?;
        let replicas = jobs.iter().map(|job| job.replicas).sum();
        let is_right = |(job, outcomes): (&Job, _)| agrees(&spikes_of(outcomes), job.spikes());
        Ok(Self {
            points: jobs.len(),
            replicas,
            device_name: report.placement.name,
            useful_lanes: report.usage.useful_share(),
            bytes_a_replica: report.usage.bytes_read as f64 / f64::from(replicas),
            passed: jobs.iter().zip(&samples).all(is_right),
        })
    }
}
