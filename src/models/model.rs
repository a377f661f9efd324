//! What all models have in common.

use serde::Serialize;

use crate::error::Result;
use crate::run::trace::TracePoint;

/// A network with all its parameters, which a [`Trace`](crate::study::Trace) can follow in time.
///
/// Only this crate's models implement it.
#[expect(private_bounds, reason = "how a model runs is no part of the interface")]
pub trait Model: Traceable {
    /// What is known of it without simulation.
    type Theory: Serialize;

    /// Checks the parameters, and works out the theory.
    fn theory(&self) -> Result<Self::Theory>;
}

pub(crate) trait Traceable: Sized + Send + Sync + 'static {
    const NAME: &'static str;

    /// Checks the models, and sets each up. `on_gpu` says whether the simulator insists on one.
    /// The `settings` of a front end serve only to name a graph after its file.
    fn points(
        models: &[Self],
        seed: u64,
        on_gpu: bool,
        settings: &[(String, String)],
    ) -> Result<Vec<TracePoint>>;
}
