//! The bag for one replica that is driven from outside.

use std::borrow::Cow;

use super::rule::{Neuron, PotentialRule};
use super::wiring::{TargetScratch, TargetSource, skipping};
use super::{AnyRule, Bag};
use crate::engines::common::cold_path;
use crate::engines::walk::{Activity, Event};
use crate::graph::Edges;
use crate::random::Stream;

/// A bag whose replicas all have the same graph, or none, with the rule for its potentials.
pub(crate) struct WalkerTables {
    bag: Bag,
    any_rule: AnyRule,
}

impl WalkerTables {
    pub(crate) fn new(bag: Bag) -> Self {
        Self { any_rule: bag.rule(), bag }
    }
}

#[derive(Clone)]
pub(crate) struct Walker<'a> {
    bag: &'a Bag,
    /// A replica that climbs beyond the table of rates gets a longer table of its own.
    any_rule: Cow<'a, AnyRule>,
    state: NeuronsAndTickets<'a>,
    room: TargetScratch,
}

#[derive(Clone)]
struct NeuronsAndTickets<'a> {
    neurons: Vec<Neuron>,
    tickets: Vec<u32>,
    activity: Activity<'a>,
    /// The neurons beyond the table of rates, which are still to get their tickets.
    beyond: Vec<u32>,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(
        WalkerTables { bag, any_rule }: &'a WalkerTables,
        reach: Option<&'a Edges>,
        stream: &mut Stream,
    ) -> Self {
        let count = bag.network.neurons;
        let mut state = NeuronsAndTickets {
            neurons: vec![Neuron::default(); count as usize],
            tickets: Vec::new(),
            activity: Activity::new(reach),
            beyond: Vec::new(),
        };
        for neuron in 0..bag.network.init.seeded(count) {
            match any_rule {
                AnyRule::Tokens(rule) => {
                    state.set(&**rule, neuron, rule.start(neuron as usize, stream))
                }
                AnyRule::Jumps(rule) => {
                    state.set(&**rule, neuron, rule.start(neuron as usize, stream))
                }
            }
        }
        let mut walker =
            Self { bag, any_rule: Cow::Borrowed(any_rule), state, room: TargetScratch::default() };
        walker.extend_rates();
        walker
    }

    #[inline(always)]
    pub(crate) fn activity(&self) -> &Activity<'a> {
        &self.state.activity
    }

    pub(crate) fn is_active(&self, neuron: usize) -> bool {
        self.state.neurons[neuron].potential > 0
    }

    #[inline(always)]
    pub(crate) fn rate(&self) -> f64 {
        self.bag.clock.rate * self.state.tickets.len() as f64
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, stream: &mut Stream) -> Event {
        let event = match &*self.any_rule {
            AnyRule::Tokens(rule) => self.state.step(self.bag, &**rule, &mut self.room, stream),
            AnyRule::Jumps(rule) => self.state.step(self.bag, &**rule, &mut self.room, stream),
        };
        self.extend_rates();
        event
    }

    #[inline(always)]
    fn extend_rates(&mut self) {
        while let Some(neuron) = self.state.beyond.pop() {
            cold_path();
            let AnyRule::Jumps(rule) = self.any_rule.to_mut() else {
                unreachable!("tokens have no table")
            };
            let potential = self.state.neurons[neuron as usize].potential;
            while rule.need(potential).is_none() {
                rule.extend();
            }
            self.state.set(&**rule, neuron, potential);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let NeuronsAndTickets { neurons, tickets, activity, .. } = &self.state;
        size_of_val(&neurons[..]) + size_of_val(&tickets[..]) + activity.bytes()
    }
}

impl NeuronsAndTickets<'_> {
    #[inline(always)]
    fn set(&mut self, rule: &impl PotentialRule, index: u32, potential: u32) {
        let neuron = &mut self.neurons[index as usize];
        self.activity.note(index, neuron.potential > 0, potential > 0);
        neuron.potential = potential;
        let Some(need) = rule.need(potential) else { return self.beyond.push(index) };
        while neuron.held < need {
            neuron.held += 1;
            self.tickets.push(index);
        }
    }

    #[inline(always)]
    fn step(
        &mut self,
        bag: &Bag,
        rule: &impl PotentialRule,
        room: &mut TargetScratch,
        stream: &mut Stream,
    ) -> Event {
        let place = stream.below(self.tickets.len() as u32) as usize;
        let source = self.tickets[place];
        let neuron = &mut self.neurons[source as usize];
        let picked = rule.pick(*neuron, stream.word());
        *neuron = Neuron { potential: picked.potential, held: neuron.held - picked.surplus };
        if picked.surplus != 0 {
            self.tickets.swap_remove(place);
        }
        self.activity.note(source, picked.rests != 0, false);
        if picked.fires == 0 {
            return Event::SILENT;
        }
        match &bag.wiring {
            TargetSource::Shared(edges) if edges.weights.is_empty() => {
                self.kick(rule, edges.targets_of(source).iter().copied(), stream)
            }
            TargetSource::Shared(edges) => {
                for edge in edges.of(source) {
                    let (target, weight) = (edges.targets[edge], edges.weights[edge]);
                    let potential = self.neurons[target as usize].potential;
                    self.set(rule, target, rule.kicked_by(potential, weight, stream));
                }
                Event::spike(edges.of(source).len())
            }
            TargetSource::All => {
                self.kick(rule, (0..bag.network.neurons - 1).map(skipping(source)), stream)
            }
            TargetSource::Drawn(draw) if !draw.is_kept => {
                let others = draw.targets(stream, room).iter().copied();
                self.kick(rule, others.map(skipping(source)), stream)
            }
            _ => unreachable!("a walk has one graph for all its replicas"),
        }
    }

    #[inline(always)]
    fn kick(
        &mut self,
        rule: &impl PotentialRule,
        targets: impl ExactSizeIterator<Item = u32>,
        stream: &mut Stream,
    ) -> Event {
        let event = Event::spike(targets.len());
        for target in targets {
            let potential = rule.kicked(self.neurons[target as usize].potential, || stream.word());
            self.set(rule, target, potential);
        }
        event
    }
}
