//! What a folder keeps of the way to a point's lifetime, beyond its replicas.

use serde::{Deserialize, Serialize};

use super::PointRecord;
use crate::analysis::{Choice, Goal, SamplePlan, Splitting};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Pursuit {
    /// What its pilot planned for. None if it has had no pilot, or needs a new one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    /// Whether the default horizon was found to leave it without a lifetime.
    #[serde(rename = "beyond_horizon", skip_serializing_if = "std::ops::Not::not")]
    pub is_wanted: bool,
    /// It stays, with its replicas, if another method takes over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample: Option<SamplePlan>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub splitting: Option<Splitting>,
}

impl Pursuit {
    /// Keeps the repeats that have run, if they are repeats of the new plan too.
    pub fn follow(&mut self, mut splitting: Option<Splitting>, goal: Goal) {
        if let (Some(new), Some(old)) = (&mut splitting, &self.splitting) {
            new.absorb(old);
        }
        (self.splitting, self.goal) = (splitting, Some(goal));
    }

    /// A sample never shrinks.
    fn sample_at_least(&mut self, plan: SamplePlan) {
        let earlier = self.sample.map_or(0, |earlier| earlier.replicas);
        self.sample = Some(SamplePlan { replicas: plan.replicas.max(earlier), ..plan });
    }

    /// Takes over from an earlier run, whose plans stand unless the goal is now a higher one.
    pub(super) fn resume(&mut self, earlier: Self, goal: Option<Goal>) {
        let fell_short = match (&earlier.splitting, earlier.sample) {
            (Some(splitting), _) => {
                splitting.lifetime().is_none_or(|lifetime| lifetime.doubt.is_some())
            }
            (None, Some(plan)) => plan.is_capped,
            // Theory is quickly done again.
            (None, None) => true,
        };
        let stands = |old: &Goal| {
            goal.is_none_or(|new| {
                new.precision >= old.precision && !(new.max_effort > old.max_effort && fell_short)
            })
        };
        let own = std::mem::replace(self, Self { goal: earlier.goal.filter(stands), ..earlier });
        own.sample.into_iter().for_each(|plan| self.sample_at_least(plan));
    }

    /// Counts in that of a shard.
    pub(super) fn absorb(&mut self, part: &Self) {
        (self.goal, self.sample) = (part.goal.or(self.goal), part.sample);
        self.is_wanted |= part.is_wanted;
        match (&mut self.splitting, &part.splitting) {
            (Some(whole), Some(part)) => whole.absorb(part),
            (whole, part) => *whole = whole.take().or(part.clone()),
        }
    }

    /// Whether the pilots of two shards came to the same plan.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let replicas = |pursuit: &Self| pursuit.sample.map(|plan| plan.replicas);
        let splits_alike = match (&self.splitting, &other.splitting) {
            (Some(own), Some(other)) => own.has_the_plan_of(other),
            (own, other) => own.is_none() && other.is_none(),
        };
        // A shard that has had no pilot is incomplete, which is said elsewhere.
        self.goal.is_none()
            || other.goal.is_none()
            || (replicas(self) == replicas(other) && splits_alike)
    }
}

impl PointRecord {
    pub fn follow(&mut self, choice: Choice, goal: Goal) {
        self.estimate = None;
        let mut splitting = None;
        match choice {
            Choice::Sample(plan) => self.pursuit.sample_at_least(plan),
            Choice::Theory(estimate) => self.estimate = Some(estimate),
            Choice::Splitting(plan) => splitting = Some(*plan),
        }
        self.pursuit.follow(splitting, goal);
    }
}
