//! The CPU twin of `shaders/engines/lockstep/general.wgsl`, which it follows line by line.

use fearless_simd::{Level, dispatch};

use super::{RateForm, UNIT, VariantConstants};
use crate::engines::lockstep::order::SpikeOrder;
use crate::engines::lockstep::{FLOOR, Scheme, Stepper};
use crate::network::{Leak, RhoLaw};
use crate::random::Stream;

/// This stands for the step of the last rewiring in a neuron that still has its first targets.
const NEVER: u64 = u64::MAX;

pub(crate) struct Replica<'a> {
    scheme: &'a Scheme,
    general: &'a VariantConstants,
    vector: Level,
    index: u32,
    steps: u64,
    y: Vec<f32>,
    threshold: Vec<f32>,
    /// The units of kicks that come after and before a neuron's own event in this step.
    kicks: Vec<[u32; 2]>,
    /// The step in which each neuron last drew its targets.
    wiring: Vec<(u64, u64)>,
    /// The step of each neuron's last spike.
    ended: Vec<u32>,
    fired: Vec<u32>,
    kicked: Vec<u32>,
    chosen: Vec<u32>,
    armed: u32,
}

impl<'a> Replica<'a> {
    pub(crate) fn new(scheme: &'a Scheme, general: &'a VariantConstants, vector: Level) -> Self {
        let neurons = scheme.network.neurons as usize;
        let (y, threshold, kicks) = (vec![0.0; neurons], vec![0.0; neurons], vec![[0; 2]; neurons]);
        let wiring = vec![(NEVER, 0); if general.rewirings > 0.0 { neurons } else { 0 }];
        let [ended, fired, kicked, chosen] = Default::default();
        Self {
            scheme,
            general,
            vector,
            index: 0,
            steps: 0,
            y,
            threshold,
            kicks,
            wiring,
            ended,
            fired,
            kicked,
            chosen,
            armed: 0,
        }
    }

    fn resets(&self) -> bool {
        self.scheme.network.variant.leak == Leak::Reset
    }

    /// The hazard Ψ(y) that is left under decay, or the rate of spikes under reset.
    #[inline(always)]
    fn psi(&self, y: f32) -> f32 {
        let shape = self.general.shape;
        match self.general.form {
            RateForm::Linear => y,
            RateForm::Threshold => shape * f32::from(y > 0.0),
            RateForm::Power => libm::powf(y, shape),
            RateForm::Saturating if y <= shape || self.resets() => y.min(shape),
            RateForm::Saturating => shape * (1.0 + libm::logf(y / shape)),
        }
    }

    /// Under reset, the rate of spikes and leaks together.
    #[inline(always)]
    fn events(&self, y: f32) -> f32 {
        if y > 0.0 { self.psi(y) + 1.0 } else { 0.0 }
    }

    fn is_armed(&self, neuron: usize) -> bool {
        (if self.resets() { self.y[neuron] } else { self.threshold[neuron] }) > 0.0
    }

    #[inline(always)]
    fn decay(&mut self) {
        let (loss, resets) = (self.scheme.loss, self.resets());
        if !resets {
            self.y.iter_mut().for_each(|y| *y -= if *y > FLOOR { *y * loss } else { 0.0 });
        }
        for neuron in 0..self.y.len() {
            let y = self.y[neuron];
            if resets {
                self.threshold[neuron] += self.events(y) * self.general.step;
            }
            let threshold = self.threshold[neuron];
            if threshold > 0.0 && (resets || y <= FLOOR || self.psi(y) < threshold) {
                self.ended.push(neuron as u32);
            }
        }
    }

    fn fire(&mut self, neuron: u32) {
        let address =
            |step: u64, flag: u32| [self.index, neuron | flag, step as u32, (step >> 32) as u32];
        let mut stream = Stream::new(self.scheme.key, address(self.steps, 0));
        let y = std::mem::replace(&mut self.y[neuron as usize], -1.0);
        self.threshold[neuron as usize] = -stream.exponential();
        if self.resets() && stream.uniform() * self.events(y) < 1.0 {
            return;
        }
        self.fired.push(neuron);

        // A neuron's own targets come from a stream named by the step in which it drew them.
        let mut drawn_at = NEVER;
        if let Some((drawn, last)) = self.wiring.get_mut(neuron as usize) {
            let midpoints = (self.steps + 1 - *last) as f32 - if *last == 0 { 0.5 } else { 0.0 };
            if stream.exponential() < self.general.rewirings * midpoints {
                *drawn = self.steps;
            }
            (drawn_at, *last) = (*drawn, self.steps + 1);
        }
        let mut wiring = self
            .scheme
            .network
            .variant
            .graph
            .is_some()
            .then(|| Stream::new(self.scheme.key, address(drawn_at, 1 << 31)));
        let VariantConstants { edges, counts, fewest, by_floyd, .. } = self.general;
        let own = edges.as_ref().map(|edges| edges.of(neuron));
        let mut draw =
            |stream: &mut Stream, bound: u32| wiring.as_mut().unwrap_or(stream).below(bound);
        let count = match &own {
            Some(own) => own.len() as u32,
            None if counts.is_empty() => *fewest,
            None => {
                let word = draw(&mut stream, u32::MAX);
                fewest + counts.partition_point(|&threshold| word < threshold) as u32
            }
        };

        let (others, mut scanned) = (self.scheme.network.neurons - 1, 0);
        let order = SpikeOrder::of_step(self.scheme.key, self.index, self.steps);
        self.chosen.clear();
        for k in 0..count {
            let edge = edges
                .as_ref()
                .zip(own.as_ref())
                .map(|(edges, own)| (edges, own.start + k as usize));
            let target = match edge {
                Some((edges, edge)) if drawn_at == NEVER => edges.targets[edge],
                _ if *by_floyd => {
                    let last = others - count + k;
                    let other = Some(draw(&mut stream, last + 1))
                        .filter(|other| !self.chosen.contains(other))
                        .unwrap_or(last);
                    self.chosen.push(other);
                    other + u32::from(other >= neuron)
                }
                _ => {
                    while draw(&mut stream, others - scanned) >= count - k {
                        scanned += 1;
                    }
                    scanned += 1;
                    scanned - 1 + u32::from(scanned > neuron)
                }
            };
            let weight = edge.map_or(1.0, |(edges, edge)| edges.weight(edge));
            self.kick(&mut stream, target, weight, order.is_before(neuron, target));
        }
    }

    fn kick(&mut self, stream: &mut Stream, target: u32, weight: f32, before: bool) {
        // The released streams have a word here.
        stream.word();
        let size = match self.scheme.network.variant.rho_law {
            RhoLaw::Fixed => 1.0,
            RhoLaw::Exponential => stream.exponential(),
            RhoLaw::Uniform => 2.0 * stream.uniform(),
        };
        let mut units = size * weight * (UNIT / self.general.heaviest);
        // Rounding is unbiased if a uniform is added first.
        if self.general.is_weighted() {
            units += stream.uniform() - 0.5;
        }
        let kicks = &mut self.kicks[target as usize];
        if *kicks == [0; 2] {
            self.kicked.push(target);
        }
        kicks[usize::from(before)] += ((units + 0.5) as u32).max(1);
    }

    fn absorb(&mut self, neuron: usize) {
        let [after, before] = std::mem::take(&mut self.kicks[neuron]);
        let (y, was_armed) = (self.y[neuron].max(0.0), self.is_armed(neuron));
        let felt = (after + if self.y[neuron] < 0.0 { 0 } else { before }) as f32
            * (self.general.heaviest / UNIT);
        let (VariantConstants { half, step, .. }, kick) =
            (self.general, felt * self.scheme.kick_threshold);
        self.threshold[neuron] += match self.general.form {
            _ if self.resets() => (self.events(y + kick) - self.events(y)) * step / 2.0,
            RateForm::Linear => kick,
            _ => self.psi(y / half + kick) - self.psi(y / half),
        };
        self.y[neuron] = y + felt * self.scheme.kick_y;
        self.armed += u32::from(!was_armed && self.is_armed(neuron));
    }
}

impl Stepper for Replica<'_> {
    fn start(&mut self, index: u32) {
        (self.index, self.steps) = (index, 0);
        for neuron in 0..self.y.len() {
            let (y, budget) = self.scheme.initial_neuron(index, neuron as u32);
            (self.y[neuron], self.threshold[neuron]) =
                (y, if self.resets() { 0.0 } else { self.psi(y) } - budget);
        }
        self.wiring.fill((NEVER, 0));
        self.armed = (0..self.y.len()).filter(|&neuron| self.is_armed(neuron)).count() as u32;
    }

    fn step(&mut self) -> bool {
        self.ended.clear();
        self.fired.clear();
        dispatch!(self.vector, _ => self.decay());
        self.armed -= self.ended.len() as u32;
        (0..self.ended.len()).for_each(|at| self.fire(self.ended[at]));
        while let Some(neuron) = self.kicked.pop() {
            self.absorb(neuron as usize);
        }
        self.ended
            .iter()
            .for_each(|&neuron| self.y[neuron as usize] = self.y[neuron as usize].max(0.0));
        self.steps += 1;
        !self.ended.is_empty()
    }

    fn fired(&self) -> &[u32] {
        &self.fired
    }

    fn is_alive(&self) -> bool {
        self.armed > 0
    }

    fn y(&self) -> &[f32] {
        &self.y
    }
}
