//! Networks of groups of interchangeable neurons, whose lifetimes a small linear solve gives exactly.
//!
//! An active neuron fires at rate 1 and leaks to rest at rate μ. Its spike resets it, activates the targets
//! of its exciting edges, and silences those of its inhibiting ones.

use std::collections::HashMap;

use lastspike::{Edges, Init, Leak, Network, NetworkBuilder, Rate};

const SILENCING: f32 = -1000.0;

#[derive(Clone, Default)]
pub struct Blocks {
    sizes: Vec<u32>,
    /// Every neuron of one group has an edge of this weight to every other neuron of a second.
    links: Vec<(usize, usize, f32)>,
    /// Whether only the first group starts active.
    is_seeded: bool,
}

impl Blocks {
    /// Adds a group without edges, and returns its number.
    pub fn group(&mut self, size: u32) -> usize {
        self.sizes.push(size);
        self.sizes.len() - 1
    }

    pub fn excite(&mut self, from: usize, to: usize) {
        self.links.push((from, to, 1.0));
    }

    pub fn inhibit(&mut self, from: usize, to: usize) {
        self.links.push((from, to, SILENCING));
    }

    pub fn join(&mut self, one: usize, other: usize) {
        self.excite(one, other);
        self.excite(other, one);
    }

    pub fn clique(&mut self, size: u32) -> usize {
        let group = self.group(size);
        self.excite(group, group);
        group
    }

    /// Adds a clique with one neuron set apart, and returns the groups of that neuron and of the rest.
    pub fn clique_with_port(&mut self, size: u32) -> [usize; 2] {
        let (port, rest) = (self.group(1), self.clique(size - 1));
        self.join(port, rest);
        [port, rest]
    }

    /// Adds a hub with so many leaves, and returns the hub.
    pub fn star(&mut self, leaves: u32) -> usize {
        let (hub, leaves) = (self.group(1), self.group(leaves));
        self.join(hub, leaves);
        hub
    }

    /// Starts the network with a line of neurons, of which only the first is active. Returns the last.
    pub fn fuse(&mut self, length: usize) -> usize {
        assert!(self.sizes.is_empty());
        (self.sizes, self.is_seeded) = (vec![1; length], true);
        (1..length).for_each(|next| self.excite(next - 1, next));
        length - 1
    }

    pub fn network(&self, mu: f64) -> NetworkBuilder {
        let first = |group: usize| self.sizes[..group].iter().sum::<u32>();
        let edges = self.links.iter().flat_map(|&(from, to, weight)| {
            let targets = first(to)..first(to + 1);
            let of = move |source| targets.clone().map(move |target| (source, target, weight));
            (first(from)..first(from + 1)).flat_map(of)
        });
        let edges = Edges::weighted(first(self.sizes.len()), edges.filter(|edge| edge.0 != edge.1));
        let init = if self.is_seeded { Init::Active(1) } else { Init::Const(1.0) };
        let network = Network::on(edges.unwrap()).rate(Rate::Threshold).leak(Leak::Reset);
        network.gamma(1.0).mu(mu).init(init)
    }

    /// The states that follow one, with their rates. A state counts the active neurons of each group.
    fn moves(&self, state: &[u32], mu: f64) -> Vec<(Vec<u32>, f64)> {
        let mut moves = Vec::new();
        for (group, &active) in state.iter().enumerate().filter(|(_, active)| **active > 0) {
            let mut next = state.to_vec();
            next[group] -= 1;
            moves.push((next.clone(), mu * f64::from(active)));
            for &(_, to, weight) in self.links.iter().filter(|link| link.0 == group) {
                next[to] = if weight > 0.0 { self.sizes[to] - u32::from(to == group) } else { 0 };
            }
            moves.push((next, f64::from(active)));
        }
        moves
    }

    /// The exact mean time until no neuron is active.
    pub fn lifetime(&self, mu: f64) -> f64 {
        let starts = |group: usize| if self.is_seeded && group > 0 { 0 } else { self.sizes[group] };
        let mut states =
            vec![vec![0; self.sizes.len()], (0..self.sizes.len()).map(starts).collect()];
        let mut numbers: HashMap<_, _> = states.iter().cloned().zip(0..).collect();
        let mut sparse = Vec::new();
        while let Some(state) = states.get(sparse.len()).cloned() {
            let number = |(next, rate): (Vec<u32>, f64)| {
                let add = |next: &Vec<u32>| {
                    states.push(next.clone());
                    states.len() - 1
                };
                (*numbers.entry(next).or_insert_with_key(add), rate)
            };
            sparse.push(Vec::from_iter(self.moves(&state, mu).into_iter().map(number)));
        }
        let mut rates = vec![vec![0.0; states.len()]; states.len()];
        for (row, moves) in rates.iter_mut().zip(sparse) {
            moves.into_iter().for_each(|(to, rate)| row[to] += rate);
        }
        // States are eliminated by sums of positive terms alone, so no digit is lost at any lifetime.
        let mut times = vec![1.0; states.len()];
        for last in (2..states.len()).rev() {
            let onward = &rates.pop().unwrap()[..last];
            let exit: f64 = onward.iter().sum();
            for (state, row) in rates.iter_mut().enumerate().filter(|(_, row)| row[last] > 0.0) {
                let share = row[last] / exit;
                row.iter_mut().zip(onward).for_each(|(rate, more)| *rate += share * more);
                times[state] += share * times[last];
            }
        }
        times[1] / rates[1][0]
    }
}
