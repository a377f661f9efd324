//! Who kicks whom, when that is not drawn afresh at each spike.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use rand::RngExt;
use rand_distr::Binomial;

use crate::models::sparse::KappaLaw;
use crate::random::Key;

/// Edges in memory take 8 bytes each, and must fit one binding of a GPU with their offsets.
pub(crate) const MAX_EDGES: usize = 10_000_000;

/// With more distinct weights than this, θ takes them in this many equal shares.
const MAX_WEIGHTS: usize = 512;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Graph {
    /// Each neuron has κ targets (`Fixed`), or each edge is there with probability κ/(N − 1)
    /// (`Binomial`). With a seed all replicas share one graph; without, each draws its own.
    Random {
        degrees: KappaLaw,
        seed: Option<u64>,
    },
    /// The κ nearest neighbours; an odd one lies ahead.
    Ring,
    Lattice {
        sides: Vec<u32>,
        periodic: bool,
    },
    Listed(Arc<Edges>),
}

/// Each neuron's targets, one neuron after another.
#[derive(Debug, Default)]
pub(crate) struct Edges {
    /// Neuron i's edges are `starts[i]..starts[i + 1]`.
    pub starts: Vec<u32>,
    pub targets: Vec<u32>,
    /// Factors of ρ; empty if all are 1.
    pub weights: Vec<f32>,
    fingerprint: OnceLock<Key>,
    weight_shares: OnceLock<Vec<(f64, f64)>>,
}

impl PartialEq for Edges {
    fn eq(&self, other: &Self) -> bool {
        (&self.starts, &self.targets, &self.weights)
            == (&other.starts, &other.targets, &other.weights)
    }
}

/// The edges that are in use, by N and the bits of κ. Clones share them, and so the points of a grid do.
#[derive(Clone, Debug, Default)]
pub(crate) struct EdgeCache(Arc<Mutex<HashMap<(u32, u64), Weak<Edges>>>>);

impl EdgeCache {
    pub fn edges(&self, graph: &Graph, neurons: u32, kappa: f64) -> Option<Arc<Edges>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.entry((neurons, kappa.to_bits())).or_default();
        known
            .upgrade()
            .or_else(|| graph.edges(neurons, kappa).inspect(|edges| *known = Arc::downgrade(edges)))
    }
}

/// What has been built is no part of what a network is.
impl PartialEq for EdgeCache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Edges {
    /// From (source, target, weight), sorted by source.
    pub fn new(neurons: u32, sorted: impl IntoIterator<Item = (u32, u32, f32)>) -> Self {
        let mut edges = Self::default();
        for (source, target, weight) in sorted {
            edges.starts.resize(source as usize + 1, edges.targets.len() as u32);
            edges.targets.push(target);
            edges.weights.push(weight);
        }
        edges.starts.resize(neurons as usize + 1, edges.targets.len() as u32);
        if edges.weights.iter().all(|&weight| weight == 1.0) {
            edges.weights = Vec::new();
        }
        edges
    }

    pub fn neurons(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    pub fn of(&self, neuron: u32) -> std::ops::Range<usize> {
        self.starts[neuron as usize] as usize..self.starts[neuron as usize + 1] as usize
    }

    pub fn weight(&self, edge: usize) -> f32 {
        self.weights.get(edge).copied().unwrap_or(1.0)
    }

    /// The weights, each with its share of the edges.
    pub fn weight_shares(&self) -> &[(f64, f64)] {
        self.weight_shares.get_or_init(|| {
            let mut all = if self.weights.is_empty() { vec![1.0] } else { self.weights.clone() };
            all.sort_unstable_by(f32::total_cmp);
            let group = |group: &[f32]| {
                (
                    group.iter().copied().map(f64::from).sum::<f64>() / group.len() as f64,
                    group.len() as f64 / all.len() as f64,
                )
            };
            match all.chunk_by(f32::eq).nth(MAX_WEIGHTS) {
                None => all.chunk_by(f32::eq).map(group).collect(),
                Some(_) => all.chunks(all.len().div_ceil(MAX_WEIGHTS)).map(group).collect(),
            }
        })
    }

    pub fn mean_degree(&self) -> f64 {
        self.targets.len() as f64 / f64::from(self.neurons())
    }

    pub fn most_targets(&self) -> u32 {
        self.starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0)
    }

    /// How many neurons kick each.
    fn sources(&self) -> Vec<u32> {
        let mut sources = vec![0; self.neurons() as usize];
        self.targets.iter().for_each(|&target| sources[target as usize] += 1);
        sources
    }

    pub fn most_sources(&self) -> u32 {
        self.sources().into_iter().max().unwrap_or(0)
    }

    /// Peels off the neurons that nothing left kicks; only a cycle keeps some from going.
    pub fn has_cycle(&self) -> bool {
        let mut sources = self.sources();
        let mut free: Vec<u32> =
            (0..self.neurons()).filter(|&neuron| sources[neuron as usize] == 0).collect();
        while let Some(neuron) = free.pop() {
            for &target in &self.targets[self.of(neuron)] {
                sources[target as usize] -= 1;
                free.extend((sources[target as usize] == 0).then_some(target));
            }
        }
        sources.iter().any(|&count| count > 0)
    }

    /// The same for the same graph, however its file was written.
    fn fingerprint(&self) -> Key {
        *self.fingerprint.get_or_init(|| {
            let words = self
                .starts
                .iter()
                .chain(&self.targets)
                .copied()
                .chain(self.weights.iter().map(|weight| weight.to_bits()));
            words.collect::<Vec<_>>().chunks(4).fold(
                Key::new(self.neurons().into()),
                |key, words| {
                    Key(key.block(std::array::from_fn(|at| words.get(at).copied().unwrap_or(0))))
                },
            )
        })
    }
}

impl Graph {
    /// N, if the graph decides it.
    pub fn neurons(&self) -> Option<u64> {
        match self {
            Self::Lattice { sides, .. } => Some(
                sides.iter().fold(1, |product, &side| u64::saturating_mul(product, side.into())),
            ),
            Self::Listed(edges) => Some(edges.neurons().into()),
            _ => None,
        }
    }

    /// The mean number of targets, if the graph decides it.
    pub fn degree(&self) -> Option<f64> {
        let along = |side: u32, periodic: bool| {
            if periodic && side > 2 { 2.0 } else { 2.0 - 2.0 / f64::from(side) }
        };
        match self {
            Self::Lattice { sides, periodic } => {
                Some(sides.iter().map(|&side| along(side, *periodic)).sum())
            }
            Self::Listed(edges) => Some(edges.mean_degree()),
            _ => None,
        }
    }

    pub fn is_shared(&self) -> bool {
        !matches!(self, Self::Random { seed: None, .. })
    }

    /// The graph that all replicas share, if they do. A seeded one is the same for every θ.
    pub fn edges(&self, neurons: u32, kappa: f64) -> Option<Arc<Edges>> {
        let from = |targets: &dyn Fn(u32) -> Vec<u32>| {
            let all = (0..neurons).flat_map(|source| {
                targets(source).into_iter().map(move |target| (source, target, 1.0))
            });
            Some(Arc::new(Edges::new(neurons, all)))
        };
        match self {
            Self::Listed(edges) => Some(Arc::clone(edges)),
            Self::Lattice { sides, periodic } => {
                from(&|source| neighbours(source, sides, *periodic))
            }
            Self::Ring => {
                let offset =
                    |k: u32| if k.is_multiple_of(2) { k / 2 + 1 } else { neurons - k.div_ceil(2) };
                from(&|source| (0..kappa as u32).map(|k| (source + offset(k)) % neurons).collect())
            }
            Self::Random { degrees, seed } => {
                let key =
                    Key::new((*seed)?).with_name("graph").with(neurons.into()).with_real(kappa);
                let binomial =
                    Binomial::new((neurons - 1).into(), kappa / f64::from(neurons - 1)).ok()?;
                from(&|source| {
                    let mut rng = key.host_rng(source);
                    let count = if *degrees == KappaLaw::Fixed {
                        kappa as usize
                    } else {
                        rng.sample(binomial) as usize
                    };
                    let others =
                        rand::seq::index::sample(&mut rng, neurons as usize - 1, count).into_iter();
                    others.map(|other| other as u32 + u32::from(other as u32 >= source)).collect()
                })
            }
        }
    }

    pub(crate) fn key(&self, key: Key) -> Key {
        key.with_name(&self.to_string())
    }
}

fn neighbours(site: u32, sides: &[u32], periodic: bool) -> Vec<u32> {
    let (mut all, mut stride) = (Vec::new(), 1);
    for &side in sides {
        let (at, wraps) = (site / stride % side, periodic && side > 2);
        let before = (at > 0 || wraps).then(|| (at + side - 1) % side);
        let after = (at + 1 < side || wraps).then(|| (at + 1) % side);
        all.extend(before.into_iter().chain(after).map(|to| site - at * stride + to * stride));
        stride *= side;
    }
    all
}

/// Keys and result folders depend on these names.
impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Random { degrees, seed } => {
                f.write_str(if *degrees == KappaLaw::Fixed {
                    "random-out"
                } else {
                    "erdos-renyi"
                })?;
                seed.map_or(Ok(()), |seed| write!(f, " --graph-seed {seed}"))
            }
            Self::Ring => write!(f, "ring"),
            Self::Lattice { sides, periodic } => {
                let sides: Vec<String> = sides.iter().map(u32::to_string).collect();
                write!(f, "lattice:{}{}", sides.join("x"), if *periodic { ":periodic" } else { "" })
            }
            Self::Listed(edges) => {
                let [a, b, ..] = edges.fingerprint().0;
                write!(f, "file ({} edges, fingerprint {a:08x}{b:08x})", edges.targets.len())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::models::sparse::{Network, Variant};

    #[test]
    fn the_points_of_a_grid_share_their_graph_while_they_use_it() {
        let variant = Variant { graph: Some(Graph::Ring), ..Variant::default() };
        let edges = |neurons, theta| {
            Network::builder(neurons)
                .variant(variant.clone())
                .theta(theta)
                .build()
                .unwrap()
                .edges()
                .unwrap()
        };
        let first = edges(9, 0.5);
        assert!(Arc::ptr_eq(&first, &edges(9, 1.5)) && edges(10, 0.5).neurons() == 10);
        assert_eq!(Arc::strong_count(&first), 1);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn lattices_and_even_rings_are_simple_and_symmetric(
            sides in prop::collection::vec(1..6u32, 1..4),
            periodic: bool,
            half in 1..5u32,
        ) {
            let lattice = Graph::Lattice { sides, periodic };
            let sizes = [(lattice.neurons().unwrap() as u32, lattice.degree().unwrap()), (9, f64::from(2 * half))];
            for (graph, (neurons, degree)) in [lattice, Graph::Ring].into_iter().zip(sizes) {
                let edges = graph.edges(neurons, degree).unwrap();
                let pairs: BTreeSet<_> = (0..neurons).flat_map(|i| edges.targets[edges.of(i)].iter().map(move |&j| (i, j))).collect();
                prop_assert_eq!(pairs.len(), (degree * f64::from(neurons)).round() as usize);
                prop_assert!(pairs.len() == edges.targets.len() && pairs.iter().all(|&(i, j)| i != j && pairs.contains(&(j, i))));
            }
        }
    }
}
