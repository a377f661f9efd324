//! The parameters of the threshold model.

use super::{Setup, Theory};
use crate::error::Result;
use crate::message::Message;
use crate::models::Model;
use crate::models::common::{Companion, Timing, choices, parameters};
use crate::random::Key;
use crate::run::trace::Dynamics;

choices! {
    /// What happens at the ends of the line.
    pub enum Topology {
        /// The ends are joined.
        Ring,
        /// Kicks beyond the ends are lost.
        Segment,
    }
}

parameters! {
    /// Neurons on a line get marks of several types at random times. A mark of type 0 adds 1, and one of
    /// type k fires a neuron that is at k or more: it drops to 0, and those within reach gain 1.
    pub struct Threshold {
        /// λ_k, the rate of marks of type k = 0, 1, ….
        rates: Vec<f64> = vec![3.0, 1.0, 0.15, 0.05], List NonNegative;
        /// How far a firing of each type kicks; the first is unused.
        reach: Vec<u32> = vec![0, 0, 1, 2], List Whole(0, 100);
        /// L: the finite window holds the neurons from −L to L.
        window: u32 = 1, One Whole(0, 1000);
        /// ring, or segment, whose ends drop kicks.
        topology: Topology = Topology::Ring, One Choice;
        /// n, the number of neurons.
        neurons: u32 = 64, One Whole(1, 1_000_000);
        /// The length of the run.
        t_end: u32 = 50_000, One Whole(1, 100_000_000);
        /// Observables cover the run after this time; 100 by default, or half of a shorter run.
        burn_in: Option<u32> = None, One Whole(0, 100_000_000);
    }
}

impl Threshold {
    pub(super) fn timing(&self) -> Timing {
        Timing::whole(self.t_end, self.burn_in, 100)
    }
}

impl Model for Threshold {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?, Key::new(0))?))
    }
}

impl Companion for Threshold {
    const NAME: &'static str = "threshold";
    const ABOUT: &'static str =
        "Whole-number potentials on a line, beside perfect samples of the infinite one";
    const TITLE: &'static str = "Threshold neurons on a line";
    const TIME_UNIT: &'static str = "1/unit of the rates";
    const AXES: &'static [(&'static str, &'static str)] =
        &[("window", "half-width of the window L")];
    const EXAMPLE: &'static [(&'static str, &'static str)] =
        &[("topology", "segment"), ("neurons", "3"), ("t_end", "5000")];
    const ONLY_FOR_RUNS: &'static [&'static str] = &["topology", "neurons", "t_end", "burn_in"];
    const ONLY_FOR_THEORY: &'static [&'static str] = &["window"];

    fn shorten(&mut self) {
        self.t_end = 1000;
    }

    fn benchmark() -> Self {
        Self { t_end: 200, ..Self::default() }
    }

    fn idle(&self) -> Vec<(&'static str, Message)> {
        let reason = "in its first value, since a mark of type 0 fires no neuron";
        let reaches = self.reach.first().is_some_and(|&reach| reach != 0);
        Vec::from_iter(reaches.then(|| ("reach", reason.into())))
    }

    fn fill_in(&mut self) {
        self.burn_in = Some(self.timing().burn_in as u32);
    }

    fn dynamics(&self, seed: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self, key(self, seed))?))
    }
}

/// Stored results depend on every byte that goes in here, so it never changes, whatever is renamed.
/// The length of the run is left out, so that a longer run continues a shorter one.
fn key(model: &Threshold, seed: u64) -> Key {
    Key::new(seed)
        .with_name("threshold")
        .with_labelled("neurons", [model.neurons])
        .with_labelled("rates", model.rates.iter().copied())
        .with_labelled("reach", model.reach.iter().copied())
        .with_labelled("window", [model.window])
        .with_name(match model.topology {
            Topology::Ring => "ring",
            Topology::Segment => "segment",
        })
}
