//! The sums over repeats.

/// Repeats are dealt to this many batches in turn, whose spread gives the errors. The sums then stay small, and
/// shards that each run some batches add up to the same numbers. The number is even, so all repeats of a batch
/// follow the same order parameter.
pub(super) const BATCHES: u32 = 32;

/// What a repeat finds, in a form that can be added up.
pub(crate) trait RepeatSum: Clone + Default {
    fn add(&mut self, more: &Self);
}

/// The batches that have a repeat, in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Batches<T>(pub Vec<Batch<T>>);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Batch<T> {
    pub number: u32,
    pub repeats: u32,
    pub steps: u64,
    pub sum: T,
}

impl<T: RepeatSum> Batches<T> {
    fn batch(&mut self, number: u32) -> &mut Batch<T> {
        let at = self.0.binary_search_by_key(&number, |own| own.number).unwrap_or_else(|at| {
            self.0.insert(at, Batch { number, ..Batch::default() });
            at
        });
        &mut self.0[at]
    }

    /// The repeats of a batch must come in order.
    pub(super) fn add(&mut self, repeat: u32, found: &T, steps: u64) {
        let batch = self.batch(repeat % BATCHES);
        (batch.repeats, batch.steps) = (batch.repeats + 1, batch.steps + steps);
        batch.sum.add(found);
    }

    /// Takes each batch of which the other has run more.
    pub(super) fn absorb(&mut self, other: &Self) {
        for theirs in &other.0 {
            let own = self.batch(theirs.number);
            if own.repeats < theirs.repeats {
                *own = theirs.clone();
            }
        }
    }
}

impl<T> Batches<T> {
    pub(super) fn has(&self, repeat: u32) -> bool {
        let at = self.0.binary_search_by_key(&(repeat % BATCHES), |own| own.number);
        at.is_ok_and(|at| self.0[at].repeats > repeat / BATCHES)
    }

    pub(super) fn sums(&self) -> impl Iterator<Item = &T> + Clone {
        self.0.iter().map(|batch| &batch.sum)
    }

    pub(super) fn repeats(&self) -> u32 {
        self.0.iter().fold(0, |sum, batch| sum.saturating_add(batch.repeats))
    }

    pub(super) fn steps(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, batch| sum + batch.steps as f64)
    }

    pub(super) fn is_possible(&self) -> bool {
        self.0.is_sorted_by(|a, b| a.number < b.number)
            && self.0.iter().all(|own| own.number < BATCHES && own.repeats > 0)
    }
}
