//! Graphs whose edges go both ways. A seed's graph is part of its results, so the draws never change.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Edges;

pub(super) fn tree(neurons: u32, branching: u32) -> Edges {
    Edges::from_pairs(neurons, (1..neurons).map(|child| ((child - 1) / branching, child)))
}

/// Watts and Strogatz (1998). Each neuron owns its edges to the next `reach` on a ring. The nearest
/// edges have their turn first, and one that moves goes to any neuron that is not yet a neighbour.
pub(super) fn small_world(
    neurons: u32,
    reach: u32,
    share: f64,
    mut rng: Xoshiro256PlusPlus,
) -> Edges {
    let owned = |neuron: u32| (neuron * reach) as usize..((neuron + 1) * reach) as usize;
    let owner = |edge: u32| edge / reach;
    let mut far_ends: Vec<u32> =
        (0..neurons * reach).map(|edge| (owner(edge) + edge % reach + 1) % neurons).collect();
    let mut degrees = vec![2 * reach; neurons as usize];
    for (distance, neuron) in
        (0..reach).flat_map(|distance| (0..neurons).map(move |neuron| (distance, neuron)))
    {
        if !rng.random_bool(share) || degrees[neuron as usize] == neurons - 1 {
            continue;
        }
        let is_free = |other: &u32| {
            *other != neuron
                && !far_ends[owned(neuron)].contains(other)
                && !far_ends[owned(*other)].contains(&neuron)
        };
        let other = std::iter::repeat_with(|| rng.random_range(0..neurons))
            .find(is_free)
            .expect("the draws never end");
        let left = std::mem::replace(&mut far_ends[(neuron * reach + distance) as usize], other);
        degrees[left as usize] -= 1;
        degrees[other as usize] += 1;
    }
    Edges::from_pairs(neurons, (0..).map(owner).zip(far_ends))
}

/// Barabási and Albert (1999), from a star of `links` + 1 neurons.
pub(super) fn scale_free(neurons: u32, links: u32, mut rng: Xoshiro256PlusPlus) -> Edges {
    // A uniform end of a uniform edge is a neuron in proportion to its degree.
    let mut pairs: Vec<[u32; 2]> = (1..=links).map(|leaf| [0, leaf]).collect();
    let mut last_joined = vec![0; neurons as usize];
    for neuron in links + 1..neurons {
        let earlier = pairs.len();
        while pairs.len() < earlier + links as usize {
            let other = pairs.as_flattened()[rng.random_range(0..2 * earlier as u32) as usize];
            if std::mem::replace(&mut last_joined[other as usize], neuron) != neuron {
                pairs.push([other, neuron]);
            }
        }
    }
    Edges::from_pairs(neurons, pairs.iter().map(|&[one, other]| (one, other)))
}
