//! Two engines on the same grid, with a verdict.

use std::path::Path;

use serde::Serialize;

use super::folder::{Claim, Record, anew};
use super::request::Execute;
use super::{FORMAT, Study, Sweep};
use crate::analysis::{EnginePairs, LEVEL, Match};
use crate::error::{Error, Result};
use crate::message::message;
use crate::models::sparse::Engine;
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
    pub(super) reference: Engine,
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
    /// The chance that two right engines fail.
    pub level: f64,
    /// Each test fails below this p-value.
    pub level_a_test: f64,
    /// In the order of the grid.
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
    ) -> Result<(Verdict, Option<Claim>)> {
        if self.sweep.shard != Shard::WHOLE {
            return Err(Error::input(
                message!([shard] " has no meaning in a comparison"),
                "drop it",
            ));
        }
        let (plan, origin) = (self.sweep.plan()?, &self.sweep.origin);
        if plan.has_precision {
            return Err(Error::input(
                message!([precision] " has no meaning in a comparison"),
                message!("give " [replicas] " in its place"),
            ));
        }
        let pairs = EnginePairs::new(&plan.points, self.reference, simulator)?;
        anew(out, Record::Comparison, &origin.inputs, monitor, |monitor| {
            let variant = plan.variant();
            monitor.notes(plan.notes);
            let (points, first) = (pairs.run(simulator, monitor)?, &plan.points[0]);
            Ok(Verdict {
                format: FORMAT,
                passed: points.iter().all(|point| point.passed),
                version: env!("CARGO_PKG_VERSION"),
                title: origin.title.clone(),
                seed: first.seed,
                init: first.network.init.to_string(),
                variant,
                level: LEVEL,
                level_a_test: pairs.level_a_test,
                points,
            })
        })
    }
}
