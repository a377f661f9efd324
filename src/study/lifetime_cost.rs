//! What a lifetime costs by splitting, with the result checked.

use std::ops::ControlFlow;

use serde::Serialize;

use super::{Study, Sweep};
use crate::analysis::Strategy;
use crate::error::Result;
use crate::network::{NetworkBuilder, Parameters};
use crate::progress::{Monitor, Progress};
use crate::run::Simulator;

const PRECISION: f64 = 0.05;

/// Right results are this many standard errors apart once in 16,000 runs.
const TOLERANCE: f64 = 4.0;

/// The time that splitting took to find one lifetime to 5 %.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LifetimeCost {
    /// The parameters of the network.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// How its model differs from the plain one, in words.
    pub variant: Option<String>,
    /// A description of the CPU's threads.
    pub device_name: String,
    /// The time taken, with the pilot.
    pub seconds: f64,
    /// The steps taken, with the probe.
    pub steps: f64,
    /// The logarithm to base 10 of the lifetime that was found.
    pub log10_lifetime: Option<f64>,
    /// The standard error of the lifetime's logarithm.
    pub log10_lifetime_se: Option<f64>,
    /// The logarithm of the known lifetime.
    pub log10_reference: f64,
    /// Whether the lifetime converged, and agrees with the known one.
    pub passed: bool,
}

#[derive(Clone, Debug)]
pub(super) struct NetworkWithKnownLifetime {
    pub network: NetworkBuilder,
    pub lifetime: f64,
    /// The relative error of the known lifetime.
    pub error: f64,
}

/// A monitor that passes on only whether to stop.
struct CancelOnly<'a, 'w>(&'a mut Progress<'w>);

impl Monitor for CancelOnly<'_, '_> {
    fn progress(&mut self, _: f64) -> ControlFlow<()> {
        if self.0.goes_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl NetworkWithKnownLifetime {
    pub(super) fn measure(
        &self,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<LifetimeCost> {
        let sweep =
            Sweep::to_precision(self.network.clone(), PRECISION).method(Strategy::Splitting);
        let point = sweep.run(&simulator.on_cpu(), &mut CancelOnly(progress))?.points.remove(0);
        progress.check()?;
        let agrees = point.best.is_some_and(|best| {
            (best.mean.value.0 - self.lifetime.ln()).abs()
                <= TOLERANCE * best.mean.error.hypot(self.error)
        });
        Ok(LifetimeCost {
            parameters: point.parameters,
            variant: point.variant,
            device_name: point.device_name,
            seconds: point.seconds,
            steps: point.effort,
            log10_lifetime: point.log10_lifetime,
            log10_lifetime_se: point.log10_lifetime_se,
            log10_reference: self.lifetime.log10(),
            passed: point.converged && agrees,
        })
    }
}
