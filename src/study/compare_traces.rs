//! The traces of a device against those of the CPU, with a verdict.

use std::path::Path;

use serde::Serialize;

use super::folder::{FolderLock, RunKind, run_and_replace};
use super::request::Execute;
use super::trace::ModelsToTrace;
use super::{FORMAT, Study, Trace};
use crate::analysis::{LEVEL, TraceMatch, TracePairs};
use crate::error::{Error, Result};
use crate::progress::Monitor;
use crate::run::Simulator;

/// Tests whether two sets of models have the same observables. [`Trace::against`] makes one.
///
/// The subjects run on the simulator's device, so the same models on both sides test a GPU.
///
/// ```
/// use lastspike::Simulator;
/// use lastspike::models::hawkes::{Hawkes, Scheme};
/// use lastspike::study::{Study, Trace};
///
/// let mut exact = Hawkes::default();
/// (exact.neurons, exact.t_end) = (20, 10.0);
/// let mut stepped = exact.clone();
/// stepped.scheme = Scheme::Stepped;
/// assert!(Trace::new([stepped]).against([exact]).run(&Simulator::default(), &mut ())?.passed);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TraceComparison {
    pub(super) trace: Trace,
    pub(super) references: ModelsToTrace,
}

/// What a [`TraceComparison`] found. It serialises as `compare.json`.
#[derive(Clone, Debug, Serialize)]
pub struct TraceVerdict {
    format: u32,
    pub(crate) model: &'static str,
    pub(crate) title: Option<String>,
    /// Whether no test found a difference.
    pub passed: bool,
    /// The chance that two equal sides fail.
    pub level: f64,
    /// One match for each pair of models.
    pub points: Vec<TraceMatch>,
}

impl Study for TraceComparison {
    type Output = TraceVerdict;
}

impl Execute<TraceVerdict> for TraceComparison {
    fn execute(
        &self,
        out: Option<&Path>,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<(TraceVerdict, Option<FolderLock>)> {
        let Self { trace, references } = self;
        let (own, other) = (trace.models.name, references.name);
        if own != other {
            return Err(Error::input(
                format!("a trace of {own} cannot be held against one of {other}"),
                "compare two models of one kind",
            ));
        }
        let subjects = trace.points(simulator, monitor)?;
        // The reference has other random numbers, so that the tests are of independent samples.
        let references =
            references.points(!trace.chosen_seed(), &simulator.on_cpu(), &trace.origin.settings)?;
        let pairs = TracePairs::new(subjects, references, &trace.options, simulator)?;
        run_and_replace(out, RunKind::Comparison, &trace.origin.inputs, monitor, |monitor| {
            let points = pairs.run(simulator, monitor)?;
            Ok(TraceVerdict {
                format: FORMAT,
                model: trace.models.name,
                title: trace.origin.title.clone(),
                passed: points.iter().flat_map(|point| &point.tests).all(|test| test.passed),
                level: LEVEL,
                points,
            })
        })
    }
}
