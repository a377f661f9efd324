//! What to do once a plan has had some repeats. This depends on what they found, and on nothing else.

use super::plan::PlanGrowth;
use super::tuning::TUNING;
use crate::analysis::{Diagnostic, Diagnostics};

/// A plan whose flows were not steady grows so many times as long.
const LENGTHENING: f64 = 1.7;

/// What the repeats of a plan have shown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RepeatStatistics {
    /// The relative error of the estimate.
    pub error: f64,
    /// The relative variance of one repeat, and the part of it that comes from the start.
    pub variance: f64,
    pub variance_of_the_start: f64,
    /// Whether the flows changed after the burn-in beyond doubt.
    pub is_drifting: bool,
    pub diagnostics: Diagnostics,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NextAction {
    /// The estimate stands, with the diagnostics that it has.
    Stop,
    AddRepeats,
    /// The repeats are dropped, and a larger plan gets new ones.
    Revise(PlanGrowth),
}

/// For repeats on one graph, which have no findings if they have not reached extinction from every state.
/// `revisions` counts the plans that were dropped.
pub(super) fn on_one_graph(
    findings: Option<RepeatStatistics>,
    precision: f64,
    revisions: u32,
) -> NextAction {
    let revise = |scaling: PlanGrowth| match revisions + 1 < TUNING.max_plans {
        true => NextAction::Revise(scaling),
        false => NextAction::Stop,
    };
    let Some(found) = findings else { return revise(PlanGrowth::new(1.5, 2.0)) };
    let has = |diagnostic| found.diagnostics.has(diagnostic);
    if has(Diagnostic::UnseenPart) && revisions < TUNING.max_searches {
        revise(PlanGrowth { length: 1.5, density: 1.0, density_at_start: 4.0 })
    } else if found.is_drifting {
        // Flows that are still rising are noisy too, so time comes before density.
        revise(PlanGrowth::new(LENGTHENING, 1.0))
    } else if found.variance > TUNING.max_variance {
        revise(against_the_variance(&found))
    } else if found.error > precision || has(Diagnostic::Disagreement) {
        NextAction::AddRepeats
    } else if has(Diagnostic::UnseenPart) {
        NextAction::Stop
    } else if has(Diagnostic::Unsettled) {
        revise(PlanGrowth::new(LENGTHENING, 1.0))
    } else if has(Diagnostic::Unconfirmed) {
        revise(PlanGrowth::new(1.0, 2.0))
    } else {
        NextAction::Stop
    }
}

/// Adds replicas where the variance comes from. In thin tails it falls faster than their number grows.
fn against_the_variance(found: &RepeatStatistics) -> PlanGrowth {
    let excess = |variance: f64| (variance / TUNING.usual_variance).sqrt().clamp(1.0, 3.0);
    let density = excess(found.variance - found.variance_of_the_start);
    let density_at_start = density.max(excess(2.0 * found.variance_of_the_start));
    PlanGrowth { length: 1.2, density, density_at_start }
}

/// For repeats that each draw a graph. No effort mends a graph that failed, or a spread that is too wide.
pub(super) fn on_own_graphs(
    found: RepeatStatistics,
    precision: f64,
    is_hopeless: bool,
) -> NextAction {
    let is_good = found.error <= precision && found.diagnostics.is_empty();
    if is_good || is_hopeless { NextAction::Stop } else { NextAction::AddRepeats }
}

/// The next number of repeats at which a decision is taken: 8, 10, 12, 14, 16, 20, 24 and so on.
pub(super) fn next_look(repeats: u32) -> u32 {
    repeats + (1 << repeats.max(8).ilog2()) / 4
}

#[cfg(test)]
mod tests {
    use super::NextAction::{AddRepeats, Revise, Stop};
    use super::*;
    use crate::analysis::Diagnostic::{Disagreement, Unconfirmed, UnseenPart, Unsettled};

    #[test]
    fn each_finding_has_its_remedy() {
        let good = RepeatStatistics { error: 0.09, variance: 0.2, ..RepeatStatistics::default() };
        let failing =
            |diagnostic: Diagnostic| RepeatStatistics { diagnostics: diagnostic.into(), ..good };
        let (longer, denser) =
            (Revise(PlanGrowth::new(LENGTHENING, 1.0)), Revise(PlanGrowth::new(1.0, 2.0)));
        let at_the_start = |length, density_at_start| {
            Revise(PlanGrowth { length, density: 1.0, density_at_start })
        };
        for (findings, revisions, decision) in [
            (Some(good), 0, Stop),
            (Some(RepeatStatistics { error: 0.11, ..good }), 0, AddRepeats),
            (Some(failing(Disagreement)), 0, AddRepeats),
            (Some(RepeatStatistics { error: 0.11, ..failing(Unconfirmed) }), 0, AddRepeats),
            (Some(failing(Unconfirmed)), 0, denser),
            (Some(failing(Unsettled)), 0, longer),
            (Some(RepeatStatistics { is_drifting: true, variance: 5.0, ..good }), 0, longer),
            (
                Some(RepeatStatistics { variance: 9.0, ..good }),
                0,
                Revise(PlanGrowth::new(1.2, 3.0)),
            ),
            (
                Some(RepeatStatistics { variance: 5.0, variance_of_the_start: 5.0, ..good }),
                0,
                at_the_start(1.2, 3.0),
            ),
            (Some(failing(UnseenPart)), 0, at_the_start(1.5, 4.0)),
            (Some(failing(UnseenPart)), TUNING.max_searches, Stop),
            (None, 0, Revise(PlanGrowth::new(1.5, 2.0))),
            (None, TUNING.max_plans, Stop),
        ] {
            assert_eq!(on_one_graph(findings, 0.1, revisions), decision, "{findings:?}");
        }
    }

    #[test]
    fn each_order_parameter_has_half_of_the_repeats_at_every_look() {
        let looks = std::iter::successors(Some(8), |&repeats| Some(next_look(repeats)));
        assert!(looks.clone().take(7).eq([8, 10, 12, 14, 16, 20, 24]));
        assert!(looks.take(80).all(|repeats| repeats % 2 == 0));
    }
}
