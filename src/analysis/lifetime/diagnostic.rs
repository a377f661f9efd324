//! The reasons for which a lifetime has not converged, and what each tells the user.

use crate::message::{Message, message};

/// Why a lifetime has not converged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
}

impl Diagnostic {
    /// The reason as it follows the words "the lifetime has not converged:".
    pub(crate) fn explain(self) -> Message {
        match self {
            Self::Effort => message!(
                "splitting would need more effort than the cap allows. It is probably too high, or "
                "too low if the start seldom lasts; raise " [max_effort]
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
                "the network has over six parts that can live by themselves, so it is only a guess; "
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
            Self::Partial => "only a part of its work is here".into(),
            Self::Survivors => message!(
                "censored replicas that were followed past the horizon did not die at the rate seen "
                "before it, so it may be far off; raise " [t_max] ", or give a " [precision] " in its "
                "place"
            ),
            Self::RareLives => message!(
                "from another start the network lives so long that lives too rare to be in the "
                "sample may carry the mean, so it may be far too low; take a larger sample or a finer "
                [precision] ", or compare another " [init]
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
