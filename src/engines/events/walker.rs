//! The general engine for a replica that is driven from outside.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::general::Replica;
use super::{Events, Restartable};
use crate::engines::process::Process;
use crate::engines::walk::{Activity, Event};
use crate::graph::Edges;
use crate::random::Stream;

/// A copy of a replica with up to this many active neurons draws their times again.
const FEW: u32 = 32;

const BYTES_A_NEURON: usize = 53;

#[derive(Clone)]
pub(crate) struct Walker<'a> {
    replica: Replica<'a>,
    pub is_active: Vec<bool>,
    pub activity: Activity<'a>,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(events: &'a Events, reach: Option<&'a Edges>, stream: &mut Stream) -> Self {
        let (mut replica, neurons) = (Replica::new(events), events.network.neurons);
        replica.start(stream.word());
        let (is_active, activity) = (vec![false; neurons as usize], Activity::new(reach));
        let mut walker = Self { replica, is_active, activity };
        (0..neurons).for_each(|neuron| walker.look_at(neuron));
        walker
    }

    fn look_at(&mut self, neuron: u32) {
        let is = self.replica.is_active(neuron);
        self.activity.note(neuron, std::mem::replace(&mut self.is_active[neuron as usize], is), is);
    }

    /// The generator is a part of the replica, so copies would otherwise share it.
    fn reseed(&mut self, stream: &mut Stream) {
        self.replica.rng = Xoshiro256PlusPlus::seed_from_u64(stream.long_word());
    }

    pub(crate) fn wait(&mut self, most: f64) -> Option<f64> {
        let wait = self.replica.next_time() - self.replica.now;
        if wait > most {
            self.replica.now += most;
        }
        (wait <= most).then_some(wait)
    }

    pub(crate) fn step(&mut self, stream: &mut Stream) -> Event {
        self.reseed(stream);
        let source = self.replica.next_neuron();
        let is_spike = self.replica.fire().is_some();
        self.look_at(source);
        let kicks = self.replica.kicks.len();
        (0..kicks).for_each(|kick| self.look_at(self.replica.kicks[kick].0));
        if is_spike { Event::spike(kicks) } else { Event::SILENT }
    }

    /// The times to come are a part of the state, so a copy that keeps them is exact too. But copies
    /// of a few active neurons would then share nearly all their future.
    pub(crate) fn part_from_its_copies(&mut self, stream: &mut Stream) {
        if self.activity.active() <= FEW {
            self.reseed(stream);
            let active = (0..).zip(&self.is_active).filter(|(_, is_active)| **is_active);
            active.for_each(|(neuron, _)| self.replica.reschedule(neuron));
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        BYTES_A_NEURON * self.is_active.len() + self.activity.bytes()
    }
}
