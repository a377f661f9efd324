//! Two engines on the same grid, with a verdict.

use std::path::Path;

use serde::Serialize;

use super::folder::{FolderLock, RunKind, run_and_replace};
use super::request::Execute;
use super::{FORMAT, Study, Sweep};
use crate::analysis::{EnginePairs, LEVEL, Match};
use crate::engines::{Engine, Ensemble};
use crate::error::{Error, Result};
use crate::message::message;
use crate::network::Description;
use crate::progress::Monitor;
use crate::run::Simulator;
use crate::run::ensemble::Shard;

/// Tests whether two engines give the same law of extinction times. [`Sweep::against`] makes one.
///
/// ```
/// use lastspike::study::{Study, Sweep};
/// use lastspike::{Engine, Network, Simulator};
///
/// let sweep = Sweep::new(Network::builder(50).theta(0.9), 1000).engine(Engine::Tokens);
/// assert!(sweep.against(Engine::Events).run(&Simulator::default(), &mut ())?.passed);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Comparison {
    pub(super) sweep: Sweep,
    /// If this is empty, the sweep's own engine is tested.
    pub(super) subjects: Vec<Engine>,
    pub(super) reference: Engine,
}

impl Comparison {
    /// Tests each of these engines at every point, in place of the sweep's own. One verdict covers all.
    pub fn engines(self, subjects: impl IntoIterator<Item = Engine>) -> Self {
        Self { subjects: subjects.into_iter().collect(), ..self }
    }
}

/// What a [`Comparison`] found. It serialises as `compare.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    format: u32,
    /// Whether no test found a difference.
    pub passed: bool,
    pub(crate) version: &'static str,
    pub(crate) title: Option<String>,
    pub(crate) seed: u64,
    pub(crate) init: String,
    variant: String,
    #[serde(skip)]
    pub(crate) model: Description,
    /// The chance that two right engines fail.
    pub level: f64,
    /// Each test fails below this p-value.
    pub level_a_test: f64,
    /// The points in the order of the grid, each with the engines in their order.
    pub points: Vec<Match>,
}

impl Study for Comparison {
    type Output = Verdict;
}

impl Execute<Verdict> for Comparison {
    fn execute(
        &self,
        out: Option<&Path>,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<(Verdict, Option<FolderLock>)> {
        if self.sweep.shard != Shard::WHOLE {
            return Err(Error::input(
                message!([shard] " has no meaning in a comparison"),
                "drop it",
            ));
        }
        // A step is for the engine that takes steps, so that one must check it.
        let stepped = self.subjects.iter().find(|&&engine| engine == Engine::Lockstep);
        let sweep = match stepped.or(self.subjects.first()) {
            Some(&engine) => self.sweep.clone().engine(engine),
            None => self.sweep.clone(),
        };
        let (plan, origin) = (sweep.plan()?, &sweep.origin);
        if plan.has_precision {
            return Err(Error::input(
                message!([precision] " has no meaning in a comparison"),
                message!("give " [replicas] " in its place"),
            ));
        }
        let under_each = |point: &Ensemble| match &self.subjects[..] {
            [] => vec![point.clone()],
            engines => Vec::from_iter(engines.iter().map(|&engine| {
                let dt = point.dt.filter(|_| engine == point.engine);
                Ensemble { engine, dt, ..point.clone() }
            })),
        };
        let points = Vec::from_iter(plan.points.iter().flat_map(under_each));
        let pairs = EnginePairs::new(&points, self.reference, simulator)?;
        run_and_replace(out, RunKind::Comparison, &origin.inputs, monitor, |monitor| {
            let model = Description::of(plan.points.iter().map(|point| &point.network))
                .named_after(&origin.settings);
            plan.points[0].network.keep_neuron_table(out)?;
            monitor.notes(plan.notes);
            let (points, first) = (pairs.run(simulator, monitor)?, &plan.points[0]);
            Ok(Verdict {
                format: FORMAT,
                passed: points.iter().all(|point| point.passed),
                version: env!("CARGO_PKG_VERSION"),
                title: origin.title.clone(),
                seed: first.seed,
                init: first.network.init.to_string(),
                variant: model.message().to_string(),
                model,
                level: LEVEL,
                level_a_test: pairs.level_a_test,
                points,
            })
        })
    }
}
