//! One replica's neurons and its bag. The twin of `pick` and `kick` in `shaders/sparse/bag.wgsl`.

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::rule::Rule;
use super::wiring::Wiring;
use super::{Bag, KICKS};
use crate::graph::Edges;
use crate::random::Stream;

/// A kick writes this many tickets past the end of the bag, however few it adds. That spares a branch.
const SLACK: usize = 8;

#[derive(Clone, Copy, Default)]
struct Neuron {
    level: u32,
    /// Its tickets in the bag. Those beyond its need are surplus, and go when they are picked.
    held: u32,
}

pub(super) struct Replica {
    pub index: u32,
    neurons: Vec<Neuron>,
    /// The first `size` are the bag. Each ticket is its neuron's number.
    tickets: Vec<u32>,
    pub size: u32,
    /// The neurons above level 0. The network is extinct when there is none.
    pub active: u32,
    pub stream: Stream,
    /// A graph that it has drawn for itself.
    pub edges: Option<Arc<Edges>>,
}

impl Replica {
    /// One that is yet to be started.
    pub fn new() -> Self {
        Self {
            index: 0,
            neurons: Vec::new(),
            tickets: Vec::new(),
            size: 0,
            active: 0,
            stream: Stream([0; 4]),
            edges: None,
        }
    }

    #[inline(always)]
    pub fn start(&mut self, index: u32, bag: &Bag, rule: &impl Rule) {
        (self.index, self.size, self.active) = (index, 0, 0);
        self.stream = Stream::new(bag.key, [index, KICKS, 0, 0]);
        self.edges = matches!(bag.wiring, Wiring::Own).then(|| bag.graph_of(index));
        self.neurons.clear();
        self.neurons.resize(bag.network.neurons as usize, Neuron::default());
        self.raise(
            rule,
            (0..bag.network.neurons).map(|neuron| (neuron, neuron)),
            |_, neuron, stream| rule.start(neuron as usize, stream),
        );
    }

    /// The place of a uniform ticket, and its neuron.
    #[inline(always)]
    pub fn ticket(&self, word: u32) -> (u32, u32) {
        let place = ((u64::from(word) * u64::from(self.size)) >> 32) as u32;
        (place, self.tickets[place as usize])
    }

    /// Lets the neuron of that ticket fire, leak or do nothing, and says whether it fired.
    #[inline(always)]
    pub fn pick(&mut self, rule: &impl Rule, (place, source): (u32, u32), word: u32) -> bool {
        let neuron = &mut self.neurons[source as usize];
        let (level, fires) = rule.picked(neuron.level, u64::from(word) * u64::from(neuron.held));
        let is_surplus = neuron.held > rule.need(level);
        self.active -= u32::from((neuron.level != 0) & (level == 0));
        *neuron = Neuron { level, held: neuron.held - u32::from(is_surplus) };
        let last = self.tickets[self.size as usize - 1];
        self.tickets[place as usize] = select_unpredictable(is_surplus, last, source);
        self.size -= u32::from(is_surplus);
        fires
    }

    /// Moves each target to the level that `change` gives, and adds the tickets that it then lacks.
    #[inline(always)]
    pub fn raise<T>(
        &mut self,
        rule: &impl Rule,
        targets: impl Iterator<Item = (u32, T)>,
        change: impl Fn(u32, T, &mut Stream) -> u32,
    ) {
        // In locals, so that they stay in registers.
        let (mut size, mut active, mut stream) = (self.size as usize, self.active, self.stream);
        let (neurons, mut tickets) = (&mut self.neurons[..], &mut self.tickets[..]);
        for (target, detail) in targets {
            let neuron = &mut neurons[target as usize];
            let level = change(neuron.level, detail, &mut stream);
            let held = neuron.held.max(rule.need(level));
            let added = (held - neuron.held) as usize;
            active = active + u32::from(level != 0) - u32::from(neuron.level != 0);
            *neuron = Neuron { level, held };
            match tickets.get_mut(size..size + SLACK) {
                Some(room) if added <= SLACK => room.fill(target),
                _ => tickets = append(&mut self.tickets, size, added, target),
            }
            size += added;
        }
        (self.size, self.active, self.stream) = (size as u32, active, stream);
    }
}

#[cold]
fn append(tickets: &mut Vec<u32>, size: usize, added: usize, neuron: u32) -> &mut [u32] {
    if size + added + SLACK > tickets.len() {
        tickets.resize((size + added) * 5 / 4 + 8 * SLACK, 0);
    }
    tickets[size..size + added].fill(neuron);
    tickets
}
