//! Perfect sampling: a neuron's potential at time 0 of a network that has run for ever.
//!
//! Each neuron has one list of marks that runs back from time 0, and grows only on demand. A mark
//! of type k is *sure* to fire if the k marks before it are all of type 0. So a potential follows
//! from the marks since the neuron's latest sure one, and from those of its neighbours that fire.

use std::collections::BTreeMap;

use rand::RngExt;
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Setup;
use crate::error::{Error, Result};
use crate::message::message;
use crate::random::Key;

/// A sample that needs more is an error. Dropping or redrawing it would bias the law.
const MAX_MARKS: usize = 5_000_000;
const MAX_DEPTH: usize = 1000;

#[derive(Clone, Copy)]
struct PoissonMark {
    /// How long before time 0 the mark lies.
    age: f64,
    kind: usize,
    fires: Option<bool>,
}

pub(super) struct History<'a> {
    model: &'a Setup,
    key: Key,
    neurons: BTreeMap<i32, (Xoshiro256PlusPlus, Vec<PoissonMark>)>,
    /// Neurons farther than this from 0 are ignored.
    window: i32,
    pub marks: usize,
}

impl<'a> History<'a> {
    pub(super) fn new(model: &'a Setup, key: Key) -> Self {
        Self { model, key, neurons: BTreeMap::new(), window: i32::MAX, marks: 0 }
    }

    /// The potential of neuron 0, on the same marks whatever the window.
    pub(super) fn centre(&mut self, window: Option<usize>) -> Result<usize> {
        self.window = window.map_or(i32::MAX, |window| window as i32);
        self.neurons.values_mut().flat_map(|(_, marks)| marks).for_each(|mark| mark.fires = None);
        self.potential(0, 0.0, 0).ok_or_else(|| {
            Error::input(
                message!(
                    "a perfect sample needs more marks than the limit: " [rates] " is too near the "
                    "edge of its condition"
                ),
                "raise the rates of type 0 and of types without reach",
            )
        })
    }

    fn mark(&mut self, neuron: i32, index: usize) -> Option<&mut PoissonMark> {
        let (rng, marks) = self
            .neurons
            .entry(neuron)
            .or_insert_with(|| (self.key.host_rng(neuron as u32), Vec::with_capacity(16)));
        while marks.len() <= index {
            let age = marks.last().map_or(0.0, |mark| mark.age)
                + rng.sample::<f64, _>(Exp1) / self.model.total();
            marks.push(PoissonMark { age, kind: self.model.kind(rng.random()), fires: None });
            self.marks += 1;
        }
        (self.marks <= MAX_MARKS).then(|| &mut marks[index])
    }

    /// The index of a neuron's latest mark that is older than `age`.
    fn first_before(&mut self, neuron: i32, age: f64) -> Option<usize> {
        let known = self.neurons.get(&neuron);
        let mut index = known.map_or(0, |(_, marks)| marks.partition_point(|mark| mark.age <= age));
        while self.mark(neuron, index)?.age <= age {
            index += 1;
        }
        Some(index)
    }

    fn is_sure(&mut self, neuron: i32, index: usize) -> Option<bool> {
        let kind = self.mark(neuron, index)?.kind;
        for earlier in index + 1..=index + kind {
            if self.mark(neuron, earlier)?.kind != 0 {
                return Some(false);
            }
        }
        Some(kind > 0)
    }

    /// A neuron's potential just before the moment `age`, unless a limit on the work is reached.
    fn potential(&mut self, neuron: i32, age: f64, depth: usize) -> Option<usize> {
        // Ages and types; a neighbour's firing adds 1, as a mark of type 0 does.
        let (mut events, mut index) =
            (Vec::new(), self.first_before(neuron, age).filter(|_| depth < MAX_DEPTH)?);
        while !self.is_sure(neuron, index)? {
            events.push(self.mark(neuron, index).map(|mark| (mark.age, mark.kind))?);
            index += 1;
        }
        let (since, farthest, window) =
            (self.mark(neuron, index)?.age, self.model.farthest() as i32, self.window);
        for other in (neuron - farthest..=neuron + farthest)
            .filter(|&other| other != neuron && other.abs() <= window)
        {
            for index in self.first_before(other, age)?..self.first_before(other, since)? {
                let mark = *self.mark(other, index)?;
                if self.model.reach[mark.kind] >= other.abs_diff(neuron) as usize
                    && self.fires(other, index, depth)?
                {
                    events.push((mark.age, 0));
                }
            }
        }
        events.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Some(events.into_iter().fold(0, |potential, (_, kind)| match kind {
            0 => potential + 1,
            kind if potential >= kind => 0,
            _ => potential,
        }))
    }

    fn fires(&mut self, neuron: i32, index: usize, depth: usize) -> Option<bool> {
        let mark = *self.mark(neuron, index)?;
        let fires = match mark.fires {
            Some(known) => known,
            None => {
                self.is_sure(neuron, index)?
                    || self.potential(neuron, mark.age, depth + 1)? >= mark.kind
            }
        };
        self.mark(neuron, index)?.fires = Some(fires);
        Some(fires)
    }
}
