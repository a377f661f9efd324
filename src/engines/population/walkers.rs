//! A population of scalar walkers, for the engines that have no population in lanes.

use super::{Fate, Observations, Round};
use crate::engines::{Walk, Walker};

pub(super) struct Walkers<'a> {
    walk: &'a Walk,
    neurons: u32,
    walkers: Vec<Option<Walker<'a>>>,
    /// For each walker of the last round, the copies of it that are still to be made.
    copies_left: Vec<u32>,
}

impl<'a> Walkers<'a> {
    pub(super) fn new(walk: &'a Walk, neurons: u32) -> Self {
        Self { walk, neurons, walkers: Vec::new(), copies_left: Vec::new() }
    }

    /// Replaces the observations by those after the round, and returns its steps.
    pub(super) fn advance(&mut self, round: &Round, observed: &mut Observations) -> u64 {
        let slots = 0..round.size() as u32;
        let mut earlier = std::mem::replace(&mut self.walkers, Vec::with_capacity(round.size()));
        self.copies_left.clear();
        self.copies_left.resize(earlier.len(), 0);
        for parent in slots.clone().filter_map(|slot| round.parent(slot)) {
            self.copies_left[parent] += 1;
        }
        observed.reset(round.size());
        let mut steps = 0;
        for slot in slots {
            let mut stream = round.stream(slot);
            let mut walker = match round.parent(slot) {
                None => self.walk.start(&mut stream),
                Some(parent) => {
                    self.copies_left[parent] -= 1;
                    let is_last = self.copies_left[parent] == 0;
                    let copy =
                        if is_last { earlier[parent].take() } else { earlier[parent].clone() };
                    let mut copy = copy.expect("only its last copy takes a walker away");
                    copy.part_from_its_copies(&mut stream);
                    copy
                }
            };
            let (mut left, mut spikes) = (round.span, 0);
            while walker.active() > 0
                && let Some(wait) = walker.wait(left, &mut stream)
            {
                let event = walker.step(&mut stream);
                (left, spikes) = (left - wait, spikes + u32::from(event.is_spike));
                steps += event.steps;
            }
            let (first, active) = (observed.neurons.len(), walker.active());
            observed.neurons.resize(first + active as usize + 1, 0);
            let mut end = first;
            for neuron in 0..self.neurons {
                observed.neurons[end] = neuron;
                end += usize::from(walker.is_active(neuron as usize));
            }
            observed.neurons.truncate(end);
            let time_alive = if active > 0 { round.span } else { round.span - left };
            observed.fates[slot as usize] = Fate { time_alive, spikes, active, list: first..end };
            steps += walker.steps_to_copy() + u64::from(self.neurons / 8);
            self.walkers.push(Some(walker));
        }
        steps
    }

    pub(super) fn bytes(&self) -> usize {
        self.walkers.iter().flatten().map(Walker::bytes).sum()
    }
}
