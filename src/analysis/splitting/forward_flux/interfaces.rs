//! The chance that a network which has left its basin dies before it returns, as a product of the chances of
//! passing from one interface to the next.

use crate::analysis::survivors::{Effort, Halt};
use crate::engines::Walker;
use crate::numerics::Ln;
use crate::random::Stream;

/// Values of the order parameter, from a little below its usual value down to 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Interfaces {
    /// A trial that climbs back to this value has failed.
    pub basin: u32,
    /// The first interface, through which the flux is counted.
    pub first: u32,
    pub stages: Vec<Stage>,
    /// A trial that takes more steps than this is caught in another long-lived state.
    pub max_steps: u64,
}

/// The trials from one interface down to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stage {
    pub from: u32,
    pub to: u32,
    pub trials: u64,
    /// Russian roulette: a later trial that climbs back over this stage goes on with this chance, and its
    /// weight grows to match. Failing trials would otherwise take most of the time.
    pub keep: f64,
}

/// The networks that have reached an interface, with their weights.
#[derive(Default)]
pub(crate) struct Arrivals<'a> {
    pub all: Vec<(Walker<'a>, Ln)>,
    /// Whether a trial passed `max_steps`, and so counted as a failure.
    pub was_caught: bool,
}

impl Arrivals<'_> {
    pub(crate) fn weight(&self) -> Ln {
        self.all.iter().map(|(_, weight)| *weight).sum()
    }
}

enum End {
    /// The trial reached the interface, and its weight has grown by this factor.
    Arrived(f64),
    Failed,
    Caught,
}

impl Interfaces {
    /// Starts the trials of a stage from these networks, each as often as its weight says.
    pub(crate) fn descend<'a>(
        &self,
        stage: usize,
        starts: &Arrivals<'a>,
        stream: &mut Stream,
        effort: &mut Effort,
    ) -> Result<Arrivals<'a>, Halt> {
        let (total, trials) = (starts.weight(), self.stages[stage].trials as f64);
        let each = total / Ln::of(trials);
        let mut arrivals = Arrivals { all: Vec::new(), was_caught: starts.was_caught };
        // Systematic resampling: one uniform number places all the trials.
        let mut due = stream.fraction();
        for (start, weight) in &starts.all {
            due += trials * weight.share_of(total);
            while due >= 1.0 {
                due -= 1.0;
                effort.spend(start.steps_to_copy())?;
                let mut walker = start.copy(stream);
                match self.trial(stage, &mut walker, stream, effort)? {
                    End::Arrived(gain) => arrivals.all.push((walker, each * Ln::of(gain))),
                    End::Failed => {}
                    End::Caught => arrivals.was_caught = true,
                }
            }
        }
        Ok(arrivals)
    }

    fn trial(
        &self,
        stage: usize,
        walker: &mut Walker,
        stream: &mut Stream,
        effort: &mut Effort,
    ) -> Result<End, Halt> {
        let (goal, deadline) = (self.stages[stage].to, effort.steps.saturating_add(self.max_steps));
        let (mut earlier, mut gain) = (self.stages[..stage].iter().rev(), 1.0);
        loop {
            let climbed = earlier.next();
            let ceiling = climbed.map_or(self.basin, |stage| stage.from + 1);
            while (goal + 1..ceiling).contains(&walker.order_parameter()) {
                effort.spend(walker.step_untimed(stream).steps)?;
                if effort.steps > deadline {
                    return Ok(End::Caught);
                }
            }
            match climbed {
                _ if walker.order_parameter() <= goal => return Ok(End::Arrived(gain)),
                Some(stage) if stream.fraction() < stage.keep => gain /= stage.keep,
                _ => return Ok(End::Failed),
            }
        }
    }
}
