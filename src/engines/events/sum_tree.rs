//! Weights in a tree of sums, to draw one in proportion to its size.

const FAN: usize = 8;

/// Eight siblings, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([f64; FAN]);

/// For each child, factors that keep its siblings and drop it.
const SIBLINGS: [Node; FAN] = {
    let mut table = [Node([1.0; FAN]); FAN];
    let mut child = 0;
    while child < FAN {
        table[child].0[child] = 0.0;
        child += 1;
    }
    table
};

impl Node {
    fn sum(&self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    fn sum_without(&self, child: usize) -> f64 {
        Self(std::array::from_fn(|i| self.0[i] * SIBLINGS[child].0[i])).sum()
    }

    /// The child whose share of the sum holds `at`, and the offset within that share.
    #[inline(always)]
    fn locate(&self, at: f64) -> (usize, f64) {
        let [a, b, c, d, e, f, g, _] = self.0;
        let (two, four) = (a + b, (a + b) + (c + d));
        let starts = [0.0, a, two, two + c, four, four + e, four + (e + f), four + ((e + f) + g)];
        let child = starts[1..].iter().filter(|&&start| start <= at).count();
        if self.0[child] > 0.0 { (child, at - starts[child]) } else { (self.largest(), 0.0) }
    }

    /// Rounding can carry a draw past the end, and a neuron at rest must not fire for it.
    #[cold]
    fn largest(&self) -> usize {
        (0..FAN).fold(0, |best, child| if self.0[child] > self.0[best] { child } else { best })
    }
}

/// Nothing is ever subtracted from a sum, so no residue is left to make a phantom spike.
pub(crate) struct SumTree {
    /// The weights, then the sums of each eight of them, and so on up to a single node.
    levels: Vec<Vec<Node>>,
    len: usize,
    total: f64,
}

impl SumTree {
    pub(super) fn new(len: usize) -> Self {
        let sizes =
            std::iter::successors(Some(len.div_ceil(FAN)), |&n| (n > 1).then(|| n.div_ceil(FAN)));
        Self { levels: sizes.map(|nodes| vec![Node::default(); nodes]).collect(), len, total: 0.0 }
    }

    pub(super) fn total(&self) -> f64 {
        self.total
    }

    pub(super) fn weight(&self, index: usize) -> f64 {
        self.levels[0][index / FAN].0[index % FAN]
    }

    /// Replaces each weight by a function of its index and its value.
    pub(super) fn fill(&mut self, mut weight: impl FnMut(usize, f64) -> f64) {
        for index in 0..self.len {
            let slot = &mut self.levels[0][index / FAN].0[index % FAN];
            *slot = weight(index, *slot);
        }
        for level in 1..self.levels.len() {
            for index in 0..self.levels[level - 1].len() {
                self.levels[level][index / FAN].0[index % FAN] =
                    self.levels[level - 1][index].sum();
            }
        }
        self.total = self.levels[self.levels.len() - 1][0].sum();
    }

    pub(super) fn add(&mut self, mut index: usize, amount: f64) {
        for level in &mut self.levels {
            level[index / FAN].0[index % FAN] += amount;
            index /= FAN;
        }
        self.total += amount;
    }

    fn set(&mut self, mut index: usize, mut weight: f64) {
        for level in &mut self.levels {
            let node = &mut level[index / FAN];
            let siblings = node.sum_without(index % FAN);
            node.0[index % FAN] = weight;
            (index, weight) = (index / FAN, siblings + weight);
        }
        self.total = weight;
    }

    /// The index whose weight holds the share `uniform` of the total.
    #[inline(always)]
    fn find(&self, uniform: f64) -> usize {
        let start = (0, uniform * self.total);
        let (index, _) = self.levels.iter().rev().fold(start, |(index, at), level| {
            let (child, at) = level[index].locate(at);
            (index * FAN + child, at)
        });
        index
    }

    /// Finds a weight and sets it to zero.
    #[inline]
    pub(super) fn take(&mut self, uniform: f64) -> usize {
        let index = self.find(uniform);
        self.set(index, 0.0);
        index
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn emptying_takes_each_weight_once_and_leaves_no_residue(
            exponents in prop::collection::vec(prop::option::of(-20..20), 1..200),
            uniform in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
        ) {
            let mut weights: Vec<f64> = exponents.iter().map(|e| e.map_or(0.0, |e| 7f64.powi(e))).collect();
            let mut tree = SumTree::new(weights.len());
            weights.iter().enumerate().for_each(|(index, weight)| tree.add(index, *weight));
            for _ in exponents.iter().flatten() {
                prop_assert!(std::mem::take(&mut weights[tree.take(uniform)]) > 0.0);
            }
            prop_assert_eq!(tree.total(), 0.0);
        }
    }
}
