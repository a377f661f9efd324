//! The twin of the lockstep shaders, with neurons in vector lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::order::SpikeOrder;
use super::{FLOOR, Scheme, Stepper, targets};
use crate::random::Stream;

/// Neurons whose tests for a spike are gathered into one word.
const GROUP: usize = 64;

/// A neuron fires when its y falls below its threshold, so it is armed while that is positive.
pub(super) struct Replica<'a> {
    scheme: &'a Scheme,
    vector: Level,
    index: u32,
    steps: u64,
    armed: u32,
    /// Padded to whole groups with neurons that are never armed.
    y: Vec<f32>,
    threshold: Vec<f32>,
    fired: Vec<u32>,
    kicks: Vec<(u32, u32)>,
}

impl<'a> Replica<'a> {
    pub(super) fn new(scheme: &'a Scheme, vector: Level) -> Self {
        let padded = (scheme.network.neurons as usize).next_multiple_of(GROUP);
        let (y, threshold) = (vec![0.0; padded], vec![-1.0; padded]);
        Self {
            scheme,
            vector,
            index: 0,
            steps: 0,
            armed: 0,
            y,
            threshold,
            fired: Vec::new(),
            kicks: Vec::new(),
        }
    }

    #[inline(always)]
    fn decay<S: Simd>(&mut self, simd: S) {
        self.fired.clear();
        let loss = self.scheme.loss;
        let groups =
            self.y.as_chunks_mut::<GROUP>().0.iter_mut().zip(self.threshold.as_chunks::<GROUP>().0);
        for (first, (ys, thresholds)) in (0..).step_by(GROUP).zip(groups) {
            let mut due = 0;
            for at in (0..GROUP).step_by(S::f32s::LEN) {
                let lanes = at..at + S::f32s::LEN;
                let y = S::f32s::from_slice(simd, &ys[lanes.clone()]);
                // A select would compile to a masked store, which is slow on AMD processors.
                let y = (y - y * loss).max(y.min(FLOOR));
                due |=
                    y.simd_lt(S::f32s::from_slice(simd, &thresholds[lanes.clone()])).to_bitmask()
                        << at;
                y.store_slice(&mut ys[lanes]);
            }
            while due != 0 {
                self.fired.push(first + due.trailing_zeros());
                due &= due - 1;
            }
        }
    }

    fn fire(&mut self) {
        let Scheme { network, key, kick_y, kick_threshold, .. } = self.scheme;
        // Only a neuron that has fired in this step is below 0.
        self.fired.iter().for_each(|&neuron| self.y[neuron as usize] = -1.0);
        self.armed -= self.fired.len() as u32;
        self.kicks.clear();
        for &neuron in &self.fired {
            let address = [self.index, neuron, self.steps as u32, (self.steps >> 32) as u32];
            let mut stream = Stream::new(*key, address);
            self.threshold[neuron as usize] = -stream.exponential();
            targets::draw(
                &mut stream,
                network.neurons,
                network.kappa as u32,
                neuron,
                &mut self.kicks,
            );
        }
        let order = || SpikeOrder::of_step(*key, self.index, self.steps);
        self.kicks.retain(|&(source, target)| {
            self.y[target as usize] >= 0.0 || order().is_before(target, source)
        });
        self.fired.iter().for_each(|&neuron| self.y[neuron as usize] = 0.0);
        for &(_, target) in &self.kicks {
            let threshold = &mut self.threshold[target as usize];
            self.armed += u32::from(*threshold <= 0.0 && *threshold + kick_threshold > 0.0);
            *threshold += kick_threshold;
            self.y[target as usize] += kick_y;
        }
    }
}

impl Stepper for Replica<'_> {
    fn start(&mut self, index: u32) {
        (self.index, self.steps, self.armed) = (index, 0, 0);
        for neuron in 0..self.scheme.network.neurons {
            let (y, budget) = self.scheme.initial_neuron(index, neuron);
            (self.y[neuron as usize], self.threshold[neuron as usize]) = (y, y - budget);
            self.armed += u32::from(y > budget);
        }
    }

    fn step(&mut self) -> bool {
        dispatch!(self.vector, simd => self.decay(simd));
        if !self.fired.is_empty() {
            self.fire();
        }
        self.steps += 1;
        !self.fired.is_empty()
    }

    fn fired(&self) -> &[u32] {
        &self.fired
    }

    fn is_alive(&self) -> bool {
        self.armed > 0
    }

    fn y(&self) -> &[f32] {
        &self.y[..self.scheme.network.neurons as usize]
    }
}
