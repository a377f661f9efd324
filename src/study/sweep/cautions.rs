//! Reasons to distrust the results of a sweep.

use std::collections::BTreeMap;

use super::{PointResult, Results};
use crate::analysis::Diagnostic;
use crate::engines::Engine;
use crate::message::{Message, message};
use crate::numerics::{bound_from_below, number};
use crate::stats::hypothesis;

/// The chance that a right sweep is warned of its spike counts, shared among its points.
const LEVEL: f64 = 1e-4;

/// Beyond this many points that disagree, the rest are only counted.
const MAX_NAMED: usize = 5;

impl Results {
    /// Reasons to distrust these results, such as a mean number of spikes that is not the exact one.
    pub fn cautions(&self) -> Vec<Message> {
        let level = LEVEL / self.points.len() as f64;
        let mut cautions: Vec<Message> =
            self.points.iter().filter_map(|point| disagreement(point, level)).collect();
        if cautions.len() > MAX_NAMED {
            let more = cautions.split_off(MAX_NAMED).len();
            cautions
                .push(message!("{more} more points disagree with their exact number of spikes"));
        }
        cautions.extend(self.diagnostics());
        let uncorrected: u64 = self.points.iter().map(|point| u64::from(point.uncorrected)).sum();
        cautions.extend((uncorrected > 0).then(|| message!(
            "the lockstep scheme was corrected after {uncorrected} of these replicas were run: it "
            "had an error of first order where neurons kick each other, as in small networks and "
            "on lattices. They are kept, and further ones use the corrected scheme; for corrected "
            "results throughout, run the study into a new folder"
        )));
        cautions
    }

    /// Whether a sweep to a precision could find a lifetime that this sweep of replicas has not.
    #[cfg(feature = "cli")]
    pub(crate) fn needs_a_precision(&self) -> bool {
        use Diagnostic::{ChangingRate, RareLives, SmallSample, Survivors};
        let is_open = |point: &PointResult| match point.best {
            None => !point.partial && point.summary.censored > 0,
            Some(best) => {
                best.diagnostics
                    .iter()
                    .any(|own| matches!(own, ChangingRate | Survivors | RareLives | SmallSample))
                    && !point.has_few_replicas()
            }
        };
        self.manifest.goal.is_none() && self.points.iter().any(is_open)
    }

    /// One warning for each diagnostic. A lifetime that is only unfinished needs none.
    fn diagnostics(&self) -> Vec<Message> {
        let mut unconverged: BTreeMap<Diagnostic, Vec<String>> = BTreeMap::new();
        for point in &self.points {
            let all = point.best.map(|best| best.diagnostics).unwrap_or_default();
            // Whoever asks for a handful of replicas needs no warning that they are few.
            for diagnostic in
                all.iter().filter(|_| !(point.has_few_replicas() || all.has(Diagnostic::Partial)))
            {
                let bound = point.lifetime_at_least.map_or(String::new(), |bound| {
                    format!(" (where a sample proves at least {})", bound_from_below(bound))
                });
                let place = format!("{}{bound}", point.parameters);
                unconverged.entry(diagnostic).or_default().push(place);
            }
        }
        let word = |(diagnostic, mut points): (Diagnostic, Vec<String>)| {
            let more = points.split_off(MAX_NAMED.min(points.len())).len();
            points.extend((more > 0).then(|| format!("and {more} more points")));
            message!("at " (points.join("; ")) " the lifetime has not converged: " (diagnostic.explain()))
        };
        unconverged.into_iter().map(word).collect()
    }
}

fn disagreement(point: &PointResult, level: f64) -> Option<Message> {
    let (spikes, exact) = (point.spikes, 10f64.powf(point.log10_mean_spikes?));
    let testable = point.summary.censored == 0 && point.summary.replicas >= hypothesis::MIN_SAMPLE;
    // Equal counts, as when no replica had a spike, have no spread to test against.
    if !testable || spikes.variance == 0.0 || hypothesis::one_mean(&spikes, exact).1 >= level {
        return None;
    }
    let advice = match (point.engine, point.dt) {
        (Engine::Lockstep, Some(dt)) => {
            message!(
                "the step may be too long, so try " [dt = number(dt / 4.0, 2)] " or an exact engine"
            )
        }
        _ => {
            message!(
                "the sample may have missed rare long lives, so try more " [replicas] ", and a "
                "comparison with the CPU if a GPU ran it"
            )
        }
    };
    let (parameters, mean, se, exact) =
        (&point.parameters, number(spikes.mean, 5), number(spikes.se(), 2), number(exact, 5));
    Some(message!(
        "at {parameters} the replicas have {mean} ± {se} spikes on average, but the exact mean is "
        "{exact}; " ( advice )
    ))
}
