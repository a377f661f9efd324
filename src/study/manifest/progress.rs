//! The plans for a point's lifetime, and how far they have come.

use super::PointRecord;
use crate::analysis::{MethodChoice, PrecisionGoal, SamplePlan, Splitting, Strategy};

#[derive(Clone, Debug, Default)]
pub(crate) struct LifetimeProgress {
    /// The goal that the pilot planned for. There is none if the point needs a pilot.
    pub goal: Option<PrecisionGoal>,
    /// Whether the default horizon was found to leave the point without a lifetime.
    pub is_beyond_horizon: bool,
    /// A planned sample stays, with its replicas, if another method takes over.
    pub sample: Option<SamplePlan>,
    pub splitting: Option<Splitting>,
}

impl LifetimeProgress {
    pub(crate) fn follow(&mut self, splitting: Option<Splitting>, goal: PrecisionGoal) {
        (self.splitting, self.goal) = (splitting, Some(goal));
    }

    fn sample_at_least(&mut self, plan: SamplePlan) {
        let earlier = self.sample.map_or(0, |earlier| earlier.replicas);
        self.sample = Some(SamplePlan { replicas: plan.replicas.max(earlier), ..plan });
    }

    /// Takes over from an earlier run, whose plans stand unless the goal is now a higher one.
    pub(super) fn resume(
        &mut self,
        earlier: Self,
        goal: Option<PrecisionGoal>,
        method: Option<Strategy>,
    ) {
        let fell_short = match (&earlier.splitting, earlier.sample) {
            (Some(splitting), _) => {
                splitting.lifetime().is_none_or(|lifetime| !lifetime.diagnostics.is_empty())
            }
            (None, Some(plan)) => plan.is_capped,
            // Theory is quickly done again.
            (None, None) => true,
        };
        let stands = |old: &PrecisionGoal| {
            goal.is_none_or(|new| {
                new.precision >= old.precision && !(new.max_effort > old.max_effort && fell_short)
            })
        };
        let own = std::mem::replace(self, Self { goal: earlier.goal.filter(stands), ..earlier });
        own.sample.into_iter().for_each(|plan| self.sample_at_least(plan));
        // Splitting that only stood in for a sample may no longer have to.
        let is_raised =
            earlier.goal.is_some() && self.goal.is_none() && method != Some(Strategy::Sample);
        if let (true, Some(goal), Some(splitting)) = (is_raised, goal, &self.splitting)
            && let Some(continued) = splitting.continued(goal)
        {
            self.follow(Some(continued), goal);
        }
    }

    /// Merges a shard's progress into this one.
    pub(super) fn absorb(&mut self, part: &Self) {
        (self.goal, self.sample) = (part.goal.or(self.goal), part.sample);
        self.is_beyond_horizon |= part.is_beyond_horizon;
        match (&mut self.splitting, &part.splitting) {
            (Some(whole), Some(part)) => whole.absorb(part),
            (whole, part) => *whole = whole.take().or(part.clone()),
        }
    }

    /// Whether the pilots of two shards came to the same plan.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let replicas = |progress: &Self| progress.sample.map(|plan| plan.replicas);
        let splits_alike = match (&self.splitting, &other.splitting) {
            (Some(own), Some(other)) => own.agrees_with(other),
            (own, other) => own.is_none() && other.is_none(),
        };
        // A shard that has had no pilot is incomplete, which is said elsewhere.
        self.goal.is_none()
            || other.goal.is_none()
            || (replicas(self) == replicas(other) && splits_alike)
    }
}

impl PointRecord {
    pub(crate) fn follow(&mut self, choice: MethodChoice, goal: PrecisionGoal) {
        self.estimate = None;
        let mut splitting = None;
        match choice {
            MethodChoice::Sample(plan) => self.progress.sample_at_least(plan),
            MethodChoice::Theory(estimate) => self.estimate = Some(estimate),
            MethodChoice::Splitting(plan) => splitting = Some(*plan),
        }
        self.progress.follow(splitting, goal);
    }
}
