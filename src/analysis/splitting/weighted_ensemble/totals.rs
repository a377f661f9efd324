//! The sums over repeats.

use super::chain::{Flows, State};

/// Repeats are dealt to this many batches in turn, whose spread gives the errors. The number is even, so
/// all repeats of a batch follow the same order parameter.
pub(crate) const BATCHES: u32 = 32;

/// The batches that have a repeat, in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FlowSums(pub Vec<FlowBatch>);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FlowBatch {
    pub batch: u32,
    pub repeats: u32,
    pub steps: u64,
    /// The flows out of the start, over the whole run.
    pub start: Flows,
    /// The flows out of the other states, in the third quarter of the burn-in and after the burn-in.
    pub early: Flows,
    pub window: Flows,
    /// The weight that was still at the start in the end.
    pub unsettled: f64,
}

impl FlowSums {
    fn batch(&mut self, batch: u32) -> &mut FlowBatch {
        let at = self.0.binary_search_by_key(&batch, |own| own.batch).unwrap_or_else(|at| {
            self.0.insert(at, FlowBatch { batch, ..FlowBatch::default() });
            at
        });
        &mut self.0[at]
    }

    /// The repeats of a batch must come in order.
    pub(super) fn add(&mut self, more: FlowBatch) {
        let batch = self.batch(more.batch);
        (batch.repeats, batch.steps) = (batch.repeats + more.repeats, batch.steps + more.steps);
        batch.start.add(&more.start);
        batch.early.add(&more.early);
        batch.window.add(&more.window);
        batch.unsettled += more.unsettled;
    }

    pub(crate) fn has(&self, repeat: u32) -> bool {
        let at = self.0.binary_search_by_key(&(repeat % BATCHES), |own| own.batch);
        at.is_ok_and(|at| self.0[at].repeats > repeat / BATCHES)
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        other.0.iter().for_each(|batch| *self.batch(batch.batch) = batch.clone());
    }

    /// Whether at least a quarter of the batches have been in this state.
    pub(super) fn has_often_seen(&self, state: State) -> bool {
        4 * self.0.iter().filter(|own| own.window.times.contains_key(&state)).count()
            >= self.0.len()
    }

    pub(super) fn repeats(&self) -> f64 {
        self.0.iter().map(|batch| f64::from(batch.repeats)).sum()
    }

    pub(crate) fn steps(&self) -> f64 {
        self.0.iter().map(|batch| batch.steps as f64).sum()
    }

    pub(super) fn is_possible(&self) -> bool {
        self.0.is_sorted_by(|a, b| a.batch < b.batch)
            && self.0.iter().all(|own| own.batch < BATCHES)
    }
}
