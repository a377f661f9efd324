//! Draws a target of a neuron in proportion to the weights of its edges, at a cost that is the same for
//! any degree.

use bytemuck::{Pod, Zeroable};

use super::Edges;
use crate::random::{AliasTables, Span};

/// The bits of f32 that the strength of a class lacks, which leaves it six significant ones.
const DROPPED_BITS: u32 = 18;

/// A graph is nearly regular if no degree is more than this many times the mean.
const NEARLY_REGULAR: f64 = 1.15;

/// A neuron's strength, the sum of the weights of its edges, rounded up by at most 1/32. A graph has few
/// classes, so a law for each stays in the cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StrengthClass(pub u32);

impl StrengthClass {
    /// Exact for degrees of up to 2²⁴.
    #[inline(always)]
    pub(crate) fn of_degree(degree: u32) -> Self {
        Self((degree as i32 as f32).to_bits().wrapping_add((1 << DROPPED_BITS) - 1) >> DROPPED_BITS)
    }

    pub(crate) fn of(strength: f64) -> Self {
        let below = Self((strength as f32).to_bits() >> DROPPED_BITS);
        Self(below.0 + u32::from(f64::from(below.strength()) < strength))
    }

    #[inline(always)]
    pub(crate) fn strength(self) -> f32 {
        f32::from_bits(self.0 << DROPPED_BITS)
    }

    /// The strength of the class of a degree. A cast would check for overflow, and so not be vector code.
    #[inline(always)]
    pub(crate) fn whole_strength(self) -> u32 {
        let bits = self.0 << DROPPED_BITS;
        let mantissa = (bits << 8) | (self.0.min(1) << 31);
        mantissa >> 158u32.wrapping_sub(bits >> 23).min(31)
    }
}

/// The targets of every neuron of a graph without negative weights.
///
/// What a neuron's strength lacks of its class goes to *nobody*, the neuron that follows the last.
#[derive(Clone, Debug)]
pub(crate) struct TargetTable {
    /// Nobody has a row too, with no edges.
    pub rows: Vec<RowHeader>,
    pub entries: Entries,
    /// The distinct classes in rising order, which starts with that of no edges.
    pub classes: Vec<StrengthClass>,
    /// The length of every row of a nearly regular graph, and 0 for any other.
    pub width: u32,
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RowHeader {
    pub span: Span,
    /// The place of the neuron's class in [`TargetTable::classes`].
    pub class: u32,
}

/// What the span of a row points into. A row with no edges is empty, and points at any entry.
#[derive(Clone, Debug)]
pub(crate) enum Entries {
    /// Each row lists its targets, and then nobody until it is as long as the strength of its class.
    Unweighted(Vec<u32>),
    Weighted(AliasTables),
}

impl TargetTable {
    pub(crate) fn new(edges: &Edges) -> Self {
        let nobody = edges.neurons();
        let least = least_class(edges);
        let class_of = |strength: f64| StrengthClass::of(strength).max(least);
        let mut classes = Vec::from_iter(edges.strengths().map(class_of));
        classes.push(StrengthClass::default());
        classes.sort_unstable();
        classes.dedup();
        classes.shrink_to_fit();
        let mut entries = if edges.weights.is_empty() {
            Entries::Unweighted(Vec::with_capacity(
                (edges.targets.len() as f64 * NEARLY_REGULAR) as usize,
            ))
        } else {
            let slots = Vec::with_capacity(edges.targets.len() + nobody as usize);
            Entries::Weighted(AliasTables { slots })
        };
        let row = |(neuron, strength): (u32, f64)| {
            let (class, targets) = (class_of(strength), edges.targets_of(neuron));
            let span = match &mut entries {
                _ if class == StrengthClass::default() => Span::default(),
                Entries::Unweighted(all) => {
                    let span = Span { first: all.len() as u32, len: class.whole_strength() };
                    all.extend(targets);
                    all.resize((span.first + span.len) as usize, nobody);
                    span
                }
                Entries::Weighted(tables) => {
                    let weights = edges.weights[edges.of(neuron)].iter().copied().map(f64::from);
                    let rest = Some((nobody, f64::from(class.strength()) - strength));
                    let law = targets.iter().copied().zip(weights);
                    tables.add(law.chain(rest.filter(|&(_, rest)| rest > 0.0)))
                }
            };
            RowHeader { span, class: classes.partition_point(|&other| other < class) as u32 }
        };
        let rows = (0..).zip(edges.strengths()).map(row).chain([RowHeader::default()]).collect();
        Self { rows, entries, classes, width: least.whole_strength() }
    }
}

/// All neurons of a nearly regular graph without weights get the class of the highest degree. That wastes a
/// few tokens, but spares looking up their rows.
fn least_class(edges: &Edges) -> StrengthClass {
    let top = StrengthClass::of_degree(edges.most_targets());
    let is_regular = f64::from(top.strength()) <= NEARLY_REGULAR * edges.mean_degree();
    if is_regular && edges.weights.is_empty() { top } else { StrengthClass::default() }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_class_is_at_most_a_32nd_above_its_degree(top in 1..1u32 << 24, shift in 0..24u32) {
            let degree = top >> shift;
            let class = StrengthClass::of_degree(degree);
            prop_assert_eq!(class, StrengthClass::of(degree.into()));
            prop_assert!((degree..=degree + degree / 32).contains(&class.whole_strength()));
            prop_assert_eq!(class.whole_strength() as f32, class.strength());
        }

        #[test]
        fn each_edge_has_its_weight_out_of_the_class(
            weights in prop::collection::vec(1e-3..50f32, 1..150),
            is_weighted: bool,
        ) {
            let hub = (1..).zip(&weights).map(|(to, &weight)| (0, to, if is_weighted { weight } else { 1.0 }));
            let edges = Edges::weighted(weights.len() as u32 + 1, hub).unwrap();
            let table = TargetTable::new(&edges);
            let RowHeader { span, class } = table.rows[0];
            for (_, target, weight) in edges.iter() {
                let chance = match &table.entries {
                    Entries::Weighted(tables) => span.chance_of(target, &tables.slots),
                    Entries::Unweighted(all) => {
                        all.iter().filter(|&&own| own == target).count() as f64 / f64::from(span.len)
                    }
                };
                let expected = f64::from(weight) / f64::from(table.classes[class as usize].strength());
                prop_assert!((chance - expected).abs() < 1e-7, "{chance} for {expected}");
            }
        }
    }
}
