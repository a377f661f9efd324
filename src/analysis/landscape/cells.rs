//! Overlapping regions of a sparse graph, in each of which activity saturates.
//!
//! Such a graph dies through a growing hole, and not by thinning evenly. A neuron that is active beside many others
//! adds little to the chance of survival, so the worth in each cell counts less the fuller the cell is.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::transmission::TransmissionGraph;

/// The cells are held in groups of this many, which are added as vectors.
const WIDTH: usize = 16;
pub(super) const MAX_CELLS: usize = 96;

/// A neuron's worth is shared among the cells by a lazy random walk, which rests with this chance in each step.
const LAZINESS: f32 = 0.4;

/// The walks take at most about this many visits of an edge and a cell, and this many steps.
const MAX_VISITS: usize = 2_000_000_000;
const MAX_STEPS: usize = 2000;

type Group = [f32; WIDTH];

/// The cells of one part.
pub(super) struct Cells {
    groups: usize,
    /// For each neuron of the network and each cell, its worth there over the cell's capacity.
    loads: Vec<Group>,
    /// The worth that a cell has when it is full.
    capacities: Vec<Group>,
}

/// The members of a part, with the worth of each and the share of the time for which it is active.
pub(super) struct PartMembers<'a> {
    pub neurons: &'a [u32],
    pub worths: Vec<f32>,
    pub occupancies: &'a [f32],
}

/// How a part is divided.
#[derive(Clone, Copy)]
pub(super) struct CellLayout {
    pub cells: usize,
    /// The walks end when only this share of the worth is still in the cell where it started.
    pub retention: f32,
    /// A cell's capacity, as a multiple of its usual worth.
    pub capacity: f32,
}

impl Cells {
    pub(super) fn new(
        network: &TransmissionGraph,
        members: &PartMembers,
        division: CellLayout,
    ) -> Self {
        let (graph, groups) = (network.among(members.neurons), division.cells.div_ceil(WIDTH));
        let usual =
            Vec::from_iter(members.worths.iter().zip(members.occupancies).map(|(a, b)| a * b));
        let homes = nearest_centres(&graph, &usual, division.cells);
        let shares = spread(&graph, &members.worths, &homes, groups, division.retention);
        let mut capacities = vec![[f32::MIN_POSITIVE; WIDTH]; groups];
        for (shares, usual) in shares.chunks(groups).zip(usual) {
            add(&mut capacities, shares, division.capacity * usual);
        }
        let mut loads = vec![[0.0; WIDTH]; groups * network.neurons()];
        for ((&neuron, shares), worth) in
            members.neurons.iter().zip(shares.chunks(groups)).zip(&members.worths)
        {
            let own = loads[neuron as usize * groups..][..groups].as_flattened_mut().iter_mut();
            for ((load, share), capacity) in
                own.zip(shares.as_flattened()).zip(capacities.as_flattened())
            {
                // Tiny loads would make the sums subnormal, and slow.
                *load = if *share > 1e-6 { (worth * share / capacity).min(1e6) } else { 0.0 };
            }
        }
        Self { groups, loads, capacities }
    }

    /// The worth of the part's active members. It is their plain sum while they are few.
    #[inline(always)]
    pub(super) fn worth<S: Simd>(&self, simd: S, active: &[u32]) -> f32 {
        let mut worths = f32x16::splat(simd, 0.0);
        for (group, &capacities) in self.capacities.iter().enumerate() {
            // Two sums that alternate overlap their additions.
            let mut loads = [f32x16::splat(simd, 0.0); 2];
            for &neuron in active {
                loads = [
                    loads[1],
                    loads[0]
                        + f32x16::simd_from(
                            simd,
                            self.loads[neuron as usize * self.groups + group],
                        ),
                ];
            }
            // The share that is filled is near 1 − exp(−load).
            let load = loads[0] + loads[1];
            let odds = load * (load * 0.5 + 1.0);
            worths += f32x16::simd_from(simd, capacities) * odds / (odds + 1.0);
        }
        <[f32; WIDTH]>::from(worths).iter().sum()
    }

    pub(super) fn groups(&self) -> usize {
        self.groups
    }
}

fn add(sums: &mut [Group], terms: &[Group], factor: f32) {
    let pairs = sums.as_flattened_mut().iter_mut().zip(terms.as_flattened());
    pairs.for_each(|(sum, term)| *sum += factor * term);
}

/// The cell of each neuron. Each new centre is the neuron whose distance from the others, times its usual worth, is
/// greatest.
fn nearest_centres(graph: &TransmissionGraph, usual: &[f32], cells: usize) -> Vec<usize> {
    let (reversed, count) = (graph.reversed(), graph.neurons());
    let (mut homes, mut distances) = (vec![0; count], vec![count as u32; count]);
    for cell in 0..cells {
        let claim = |place: usize| (distances[place] as f32).powi(2) * usual[place];
        let centre = (0..count).max_by(|&a, &b| claim(a).total_cmp(&claim(b))).unwrap_or(0);
        let (mut queue, mut next) = (vec![centre], 0);
        (homes[centre], distances[centre]) = (cell, 0);
        while let Some(&place) = queue.get(next) {
            for &(other, _) in graph.row(place).iter().chain(reversed.row(place)) {
                if distances[place] + 1 < distances[other as usize] {
                    (homes[other as usize], distances[other as usize]) =
                        (cell, distances[place] + 1);
                    queue.push(other as usize);
                }
            }
            next += 1;
        }
    }
    homes
}

/// For each neuron and cell, the chance that a walk from the neuron ends in the cell. A walk follows an edge in
/// proportion to the worth that it is expected to activate.
fn spread(
    graph: &TransmissionGraph,
    worths: &[f32],
    homes: &[usize],
    groups: usize,
    retention: f32,
) -> Vec<Group> {
    let mut shares = vec![[0.0; WIDTH]; groups * homes.len()];
    let home = |place: usize| place * groups * WIDTH + homes[place];
    (0..homes.len()).for_each(|place| shares.as_flattened_mut()[home(place)] = 1.0);
    let (mut next, whole) = (shares.clone(), worths.iter().sum::<f32>());
    for _ in 0..(MAX_VISITS / (WIDTH * groups * (1 + graph.edge_count()))).clamp(1, MAX_STEPS) {
        for (place, own) in next.chunks_mut(groups).enumerate() {
            let of = |place: usize| &shares[place * groups..][..groups];
            let promise = |&(target, chance): &(u32, f32)| {
                chance * worths[target as usize] + f32::MIN_POSITIVE
            };
            let all: f32 = graph.row(place).iter().map(promise).sum();
            own.fill([0.0; WIDTH]);
            add(own, of(place), if all > 0.0 { LAZINESS } else { 1.0 });
            for edge in graph.row(place) {
                add(own, of(edge.0 as usize), (1.0 - LAZINESS) * promise(edge) / all);
            }
            own.as_flattened_mut()
                .iter_mut()
                .for_each(|share| *share = if *share > 1e-12 { *share } else { 0.0 });
        }
        std::mem::swap(&mut shares, &mut next);
        let retained =
            (0..homes.len()).map(|place| worths[place] * shares.as_flattened()[home(place)]);
        if retained.sum::<f32>() <= retention * whole {
            break;
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::network::Network;

    #[test]
    fn one_large_hole_counts_for_more_than_many_small_ones() {
        let network = Network::builder(120).graph(Graph::Ring).theta(1.5).build().unwrap();
        let (graph, all) =
            (TransmissionGraph::of(&network, &network.edges().unwrap()), Vec::from_iter(0..120));
        let members =
            PartMembers { neurons: &all, worths: vec![1.0; 120], occupancies: &[0.5; 120] };
        let cells =
            Cells::new(&graph, &members, CellLayout { cells: 20, retention: 0.5, capacity: 1.0 });
        let (crowded, spread_out) = (Vec::from_iter(0..40), Vec::from_iter((0..120).step_by(3)));
        let worth = |active: &[u32]| fearless_simd::dispatch!(fearless_simd::Level::new(), simd => cells.worth(simd, active));
        assert!(worth(&crowded) < 0.7 * worth(&spread_out));
        assert!(worth(&[]) == 0.0 && (0.9..1.0).contains(&worth(&[7])));
    }
}
