//! The parameters of the Galves–Löcherbach model.

use std::sync::Arc;

use super::{Setup, Theory};
use crate::error::Result;
use crate::graph::Edges;
use crate::models::Model;
use crate::models::common::{Companion, Timing, parameters};
use crate::random::Key;
use crate::run::trace::Dynamics;

parameters! {
    /// In each step a neuron fires with probability δ + γU. U then becomes μU, or 0 after a spike, plus w
    /// for each of its sources that fired.
    pub struct GalvesLocherbach {
        /// n, the number of neurons; 1000 by default.
        neurons: Option<u32> = None, One Whole(1, 1_000_000);
        /// Edges without weights, in place of the random graph; they give n and λ.
        graph: Option<Arc<Edges>> = None, One Graph;
        /// δ, the probability of a spike at potential 0.
        base_prob: f64 = 0.05, One Share;
        /// γ, its rise with the potential.
        gain: f64 = 0.3, One NonNegative;
        /// μ, the share of the potential that a step keeps.
        leak: f64 = 1.0, One Share;
        /// w, what a spike adds to its targets.
        weight: f64 = 1.0, One Real;
        /// λ: each edge is there with probability λ/n; 1 by default.
        mean_degree: Option<f64> = None, One NonNegative;
        /// The length of the run.
        steps: u32 = 51_000, One Whole(1, 4_000_000_000);
        /// Observables cover the steps after this; 1000 by default, or half of a shorter run.
        burn_in: Option<u32> = None, One Whole(0, 4_000_000_000);
    }
}

impl GalvesLocherbach {
    pub(super) fn sizes(&self) -> (u32, f64) {
        let drawn = (self.neurons.unwrap_or(1000), self.mean_degree.unwrap_or(1.0));
        self.graph.as_ref().map_or(drawn, |edges| (edges.neurons(), edges.mean_degree()))
    }

    pub(super) fn timing(&self) -> Timing {
        Timing::whole(self.steps, self.burn_in, 1000)
    }
}

impl Model for GalvesLocherbach {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?, Key::new(0))?))
    }
}

impl Companion for GalvesLocherbach {
    const NAME: &'static str = "galves-locherbach";
    const ABOUT: &'static str =
        "Neurons that fire with a probability in each step, and their intervals";
    const TITLE: &'static str = "Galves–Löcherbach neurons";
    const TIME_UNIT: &'static str = "steps";
    const AXES: &'static [(&'static str, &'static str)] = &[
        ("base_prob", "probability of a spike at rest δ"),
        ("gain", "gain γ"),
        ("leak", "share of the potential kept μ"),
        ("weight", "synaptic weight w"),
        ("mean_degree", "mean degree λ"),
        ("steps", "number of steps"),
    ];
    const EXAMPLE: &'static [(&'static str, &'static str)] =
        &[("mean_degree", "0.5,1,2"), ("steps", "6000")];
    const ONLY_FOR_RUNS: &'static [&'static str] = &["steps", "burn_in"];

    fn shorten(&mut self) {
        (self.neurons, self.steps) = (self.graph.is_none().then_some(100), 4000);
    }

    fn benchmark() -> Self {
        Self {
            mean_degree: Some(20.0),
            weight: 0.05,
            leak: 0.8,
            steps: 100,
            burn_in: Some(50),
            ..Self::default()
        }
    }

    fn fill_in(&mut self) {
        let (neurons, degree) = self.sizes();
        (self.neurons, self.mean_degree) = (Some(neurons), Some(degree));
        self.burn_in = Some(self.timing().burn_in as u32);
    }

    fn dynamics(&self, seed: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self, key(self, seed))?))
    }
}

/// Stored results depend on every byte that goes in here, so it never changes, whatever is renamed.
/// The length of the run is left out, so that a longer run continues a shorter one.
fn key(model: &GalvesLocherbach, seed: u64) -> Key {
    Key::new(seed)
        .with_name("galves-locherbach")
        .with_labelled("base-prob", [model.base_prob])
        .with_labelled("gain", [model.gain])
        .with_labelled("leak", [model.leak])
        .with_labelled("mean-degree", [model.mean_degree.unwrap_or(1.0)])
        .with_labelled("neurons", [model.neurons.unwrap_or(1000)])
        .with_labelled("weight", [model.weight])
}
