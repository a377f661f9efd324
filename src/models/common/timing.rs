//! The step and the span of a run.

use crate::run::trace::TraceSchema;

#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub dt: f64,
    pub t_end: f64,
    pub burn_in: f64,
}

impl Timing {
    pub(crate) fn new(dt: f64, t_end: f64, burn_in: Option<f64>) -> Self {
        Self { dt, t_end, burn_in: burn_in.unwrap_or(t_end / 2.0) }
    }

    /// The span in whole steps. A `usual` burn-in that the run does not outlast becomes half of the run.
    pub(crate) fn whole(steps: u32, burn_in: Option<u32>, usual: u32) -> Self {
        let burn_in = burn_in.unwrap_or(if usual < steps { usual } else { steps / 2 });
        Self { dt: 1.0, t_end: steps.into(), burn_in: burn_in.into() }
    }

    /// The part of a layout that all stepped models fill in alike. There are `size` units, each of so many
    /// words in the shader's state, and `random` says whether replicas differ.
    pub(crate) fn layout(
        self,
        engine: &str,
        size: usize,
        words_a_unit: u64,
        random: bool,
    ) -> TraceSchema {
        TraceSchema {
            engine: engine.into(),
            size: size as u32,
            step: Some(self.dt),
            t_end: self.t_end,
            burn_in: self.burn_in,
            replicas: if random { 8 } else { 1 },
            bytes_a_replica: 4 * words_a_unit * size as u64,
            ..TraceSchema::default()
        }
    }
}
