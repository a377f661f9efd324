//! The reasons for which an estimate has not converged, and what each tells the user.

use std::ops::BitOrAssign;

use serde::Serialize;
use strum::VariantArray;

use crate::message::{Message, message};

/// One reason for which a result has not converged. It serialises as an entry of `diagnostics`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DiagnosticEntry {
    /// A name in snake_case, which stays the same from release to release.
    pub code: &'static str,
    /// What is in doubt, and what to do about it.
    pub message: String,
}

/// A set of diagnostics. An estimate has converged exactly if its set is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Diagnostics(u32);

impl Diagnostics {
    /// The diagnostics of the tests that have not passed.
    pub(crate) fn of_failed(tests: impl IntoIterator<Item = (bool, Diagnostic)>) -> Self {
        tests.into_iter().filter(|(passes, _)| !passes).map(|(_, diagnostic)| diagnostic).collect()
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn has(self, diagnostic: Diagnostic) -> bool {
        self.0 >> diagnostic as u32 & 1 == 1
    }

    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        self.add_if(true, diagnostic);
    }

    pub(crate) fn add_if(&mut self, holds: bool, diagnostic: Diagnostic) {
        self.0 |= u32::from(holds) << diagnostic as u32;
    }

    pub(crate) fn without(self, diagnostic: Diagnostic) -> Self {
        Self(self.0 & !Self::from(diagnostic).0)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Diagnostic> {
        Diagnostic::VARIANTS.iter().copied().filter(move |&diagnostic| self.has(diagnostic))
    }

    pub(crate) fn entries(self) -> Vec<DiagnosticEntry> {
        let entry = |own: Diagnostic| DiagnosticEntry {
            code: own.into(),
            message: own.explain().to_string(),
        };
        self.iter().map(entry).collect()
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(1 << diagnostic as u32)
    }
}

impl FromIterator<Diagnostic> for Diagnostics {
    fn from_iter<I: IntoIterator<Item = Diagnostic>>(all: I) -> Self {
        Self(all.into_iter().fold(0, |set, diagnostic| set | Self::from(diagnostic).0))
    }
}

impl BitOrAssign for Diagnostics {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// Why an estimate has not converged. The names are the codes of the JSON, so they never change.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr, VariantArray,
)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Diagnostic {
    Effort,
    Unsettled,
    Disagreement,
    SeveralStates,
    ManyParts,
    TooLarge,
    UnseenPart,
    Unconfirmed,
    RareGraphs,
    RareStart,
    ChangingRate,
    Imprecise,
    BurnIn,
    Partial,
    Survivors,
    RareLives,
    WrongSpikes,
    TimeStep,
    SmallSample,
    Unchecked,
    Censored,
    Reentry,
    Absorbed,
}

impl Diagnostic {
    /// The reason as it follows the words "the lifetime has not converged:".
    pub(crate) fn explain(self) -> Message {
        match self {
            Self::Effort => message!(
                "splitting would need more effort than the cap allows, so it may be far off either way; "
                "raise " [max_effort]
            ),
            Self::Unsettled => message!(
                "the network had not forgotten its start when splitting measured it, so it may be far "
                "off; ask for a finer " [precision] ", or raise " [max_effort] " if the run was long"
            ),
            Self::Disagreement => message!(
                "the repeats of splitting disagree, so it may be far off; ask for a finer " [precision]
                ", or raise " [max_effort] " if the run was long"
            ),
            Self::SeveralStates => message!(
                "the network has a second long-lived state, as when its parts survive by "
                "themselves or silence each other. It may be far off either way; run the "
                "parts one by one"
            ),
            Self::ManyParts => message!(
                "the network has over eight parts that can live by themselves, so it is only a guess; "
                "run groups of parts one by one"
            ),
            Self::TooLarge => message!(
                "the graph is too large for the many copies that splitting needs, so it is only a "
                "guess; take a smaller graph, or a " [theta] " at which replicas can be sampled"
            ),
            Self::UnseenPart => message!(
                "a part of the network that can live by itself was seldom or never seen to do so, and "
                "may carry the mean. It may be far too low; compare an " [init] " that starts that part alone"
            ),
            Self::Unconfirmed => message!(
                "splitting by a second order parameter has not confirmed it, so a way of dying may "
                "have been missed and it may be too high; ask for a finer " [precision]
            ),
            Self::RareGraphs => message!(
                "the graphs of the replicas differ so much that rare ones decide the mean, so it "
                "is probably too low; study single graphs with " [graph_seed]
            ),
            Self::RareStart => message!(
                "this start seldom or never leads to the activity that the network can have, so "
                "the mean may be higher; compare a larger " [init]
            ),
            Self::ChangingRate => message!(
                "the rate of deaths was not yet constant at the horizon, so it may be far off; "
                "raise " [t_max] ", or give a " [precision] " in its place"
            ),
            Self::Imprecise => message!(
                "it falls short of the precision, because of the cap on the effort or of rare long "
                "lives; raise " [max_effort] ", or ask for a finer " [precision]
            ),
            Self::BurnIn => message!(
                "the network had not forgotten its start when it was first watched; raise "
                    [burn_in]
            ),
            Self::Partial => {
                "only a part of its work is here; run it again to finish it, or merge its shards"
                    .into()
            }
            Self::Censored => message!(
                "too few replicas died before the horizon to give a lifetime; raise " [t_max] ", or give a "
                [precision] " in its place"
            ),
            Self::Survivors => message!(
                "censored replicas that were followed past the horizon did not die at the rate seen "
                "before it, so it may be far off; raise " [t_max] ", or give a " [precision] " in its "
                "place"
            ),
            Self::RareLives => message!(
                "from another start the network lives so long that lives too rare to be in the "
                "sample may carry the mean, so it may be far too low; take a larger sample, or try "
                [method = "splitting"]
            ),
            Self::Reentry => message!(
                "neurons that fire together die together, but activity lasts far longer once they recover from "
                [refractory] " at different times. Such rare lives may carry the mean, so it may be far too low; "
                "take a larger sample, or publish only its quantiles"
            ),
            Self::Absorbed => message!(
                "the populations were left with one waiting neuron, but activity that spreads may outlast it, so the "
                "true law may be far more active; raise " [replicas]
            ),
            Self::WrongSpikes => message!(
                "the replicas do not have the exact mean number of spikes; take a larger sample"
            ),
            Self::TimeStep => message!(
                "it differs from that of an exact engine; lower " [dt] ", or drop " [engine]
            ),
            Self::SmallSample => message!(
                "the sample is too small for its standard error to be trusted; raise " [replicas]
                ", or give a " [precision]
            ),
            Self::Unchecked => message!(
                "the runs that check a sample for missed long lives did not finish; run the sweep "
                "again with a higher " [max_effort] ", into the same folder if it has one"
            ),
        }
    }
}
