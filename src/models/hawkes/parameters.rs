//! The parameters of the Hawkes model.

use super::{Setup, Theory};
use crate::error::Result;
use crate::message::{Message, message};
use crate::models::Model;
use crate::models::common::{Companion, choices, parameters};
use crate::random::Key;
use crate::run::trace::Dynamics;

const CYCLE: [[f64; 3]; 3] = [[0.0, -0.8, 0.0], [0.0, 0.0, 0.8], [0.8, 0.0, 0.0]];

choices! {
    /// f, which turns a neuron's input into its rate.
    pub enum Intensity {
        /// The top rate over 1 + exp(−x).
        Logistic,
        /// max(x, 0).
        Linear,
    }
}

choices! {
    /// How spikes are drawn.
    pub enum Scheme {
        /// Spikes are drawn one by one, exactly.
        Thinning,
        /// Spikes are drawn as a Poisson count for each step.
        Stepped,
    }
}

parameters! {
    /// A neuron of class p fires at the intensity f(bias + Σ w·y), where y is a class's spike train over
    /// n, filtered by an Erlang kernel.
    ///
    /// A list has one value for each class, or one for all.
    pub struct Hawkes {
        /// The number of classes, which must be the size of the weights.
        classes: Option<u32> = None, One Whole(1, 8);
        /// n, the neurons of each class.
        neurons: u32 = 1000, One Whole(1, 100_000_000);
        /// m, the order of each class's Erlang kernel.
        order: Vec<u32> = vec![1], Each Whole(0, 7);
        /// ν, the rate of each class's kernel.
        decay: Vec<f64> = vec![1.0], Each Positive;
        /// Row p acts onto class p.
        weights: Vec<Vec<f64>> = CYCLE.map(Vec::from).into(), Matrix Real;
        /// Each class's input at rest; by default, what puts the fixed point at half the top rate.
        bias: Vec<f64> = Vec::new(), Each Real;
        /// The intensity: logistic, or linear for max(x, 0).
        rate_fn: Intensity = Intensity::Logistic, One Choice;
        /// The top of the logistic intensity.
        rate_max: f64 = 10.0, One Positive;
        /// thinning is exact; the cost of stepped does not grow with n.
        scheme: Scheme = Scheme::Thinning, One Choice;
        /// The length of the windows in which the Fano factor counts spikes.
        fano_window: f64 = 200.0, One Positive;
        /// The step; under thinning only the grid of times.
        dt: f64 = 0.01, One Positive;
        /// The length of the run.
        t_end: f64 = 200.0, One Positive;
        /// Observables cover the run after this time; half of it by default.
        burn_in: Option<f64> = None, One NonNegative;
    }
}

impl Model for Hawkes {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?, Key::new(0))?))
    }
}

impl Companion for Hawkes {
    const NAME: &'static str = "hawkes";
    const ABOUT: &'static str =
        "Interacting point processes with Erlang memory, by exact thinning or in steps";
    const TITLE: &'static str = "Hawkes processes";
    const TIME_UNIT: &'static str = "1/unit of the rates";
    const AXES: &'static [(&'static str, &'static str)] = &[
        ("classes", "number of classes"),
        ("order", "order of the kernel m"),
        ("decay", "rate of the kernel ν"),
        ("weights", "synaptic weight w"),
        ("bias", "input at rest, or bias"),
        ("rate_max", "top of the intensity f"),
        ("fano_window", "length of the Fano window"),
    ];
    const RASTER: Option<&'static str> = Some("spikes dealt to neurons and times at random");
    const EXAMPLE: &'static [(&'static str, &'static str)] =
        &[("scheme", "stepped"), ("neurons", "100,10000")];
    const ONLY_FOR_RUNS: &'static [&'static str] =
        &["neurons", "scheme", "fano_window", "dt", "t_end", "burn_in"];

    fn shorten(&mut self) {
        (self.neurons, self.t_end) = (50, 100.0);
    }

    fn benchmark() -> Self {
        Self { neurons: 100, t_end: 5.0, ..Self::default() }
    }

    fn idle(&self) -> Vec<(&'static str, Message)> {
        let is_linear = self.rate_fn == Intensity::Linear;
        Vec::from_iter(is_linear.then(|| ("rate_max", message!("with "[rate_fn = self.rate_fn]))))
    }

    fn dynamics(&self, seed: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self, key(self, seed))?))
    }
}

/// Stored results depend on every byte that goes in here, so it never changes, whatever is renamed.
/// The length of the run is left out, so that a longer run continues a shorter one.
fn key(model: &Hawkes, seed: u64) -> Key {
    Key::new(seed)
        .with_name("hawkes")
        .with_labelled("bias", model.bias.iter().copied())
        .with_labelled("classes", model.classes)
        .with_labelled("decay", model.decay.iter().copied())
        .with_labelled("dt", [model.dt])
        .with_labelled("fano-window", [model.fano_window])
        .with_labelled("neurons", [model.neurons])
        .with_labelled("order", model.order.iter().copied())
        .with_labelled("rate-max", [model.rate_max])
        .with_labelled("weights", model.weights.concat())
        .with_name(match model.rate_fn {
            Intensity::Logistic => "logistic",
            Intensity::Linear => "linear",
        })
        .with_name(match model.scheme {
            Scheme::Thinning => "thinning",
            Scheme::Stepped => "stepped",
        })
}
