//! The parameters of the quadratic integrate-and-fire model.

use std::f64::consts::PI;

use super::{Setup, Theory};
use crate::error::Result;
use crate::message::{Message, message};
use crate::models::Model;
use crate::models::common::{Companion, choices, parameters};
use crate::run::trace::Dynamics;

choices! {
    /// I(t), which all neurons get.
    pub enum Input {
        /// The input is 0 at all times.
        None,
        /// The input is A from one time to another.
        Step,
        /// A·sin(Ωt).
        Sine,
    }
}

parameters! {
    /// V′ = V² + η + J·s + I(t), with Lorentzian η. A neuron spikes when V passes infinity.
    pub struct Qif {
        /// n, the number of neurons.
        neurons: u32 = 10_000, One Whole(1, 1_000_000);
        /// Δ, the half-width of the excitabilities.
        delta: f64 = 1.0, One Positive;
        /// τ, the time constant of the synapse.
        tau_syn: f64 = 0.0, One NonNegative;
        /// J; a positive one excites.
        coupling: f64 = 15.0, One Real;
        /// The centre of the excitabilities.
        eta: f64 = -5.0, One Real;
        /// The common input: none, step or sine.
        input: Input = Input::Step, One Choice;
        /// A, its amplitude.
        input_amp: f64 = 3.0, One Real;
        /// When the step begins.
        input_on: f64 = 10.0, One NonNegative;
        /// When the step ends.
        input_off: f64 = 40.0, One NonNegative;
        /// Ω, the angular frequency of the sine.
        input_omega: f64 = PI / 20.0, One Positive;
        /// The firing rate at time 0.
        r_init: f64 = 0.081134, One NonNegative;
        /// The centre of the potentials at time 0.
        v_init: f64 = -1.96162, One Real;
        /// The step.
        dt: f64 = 0.001, One Positive;
        /// The length of the run.
        t_end: f64 = 80.0, One Positive;
        /// Observables cover the run after this time; half of it by default.
        burn_in: Option<f64> = None, One NonNegative;
    }
}

impl Model for Qif {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?)?))
    }
}

impl Companion for Qif {
    const NAME: &'static str = "qif";
    const ABOUT: &'static str =
        "Quadratic integrate-and-fire neurons, beside their exact rate equations";
    const TITLE: &'static str = "Quadratic integrate-and-fire neurons";
    const TIME_UNIT: &'static str = "membrane time constants";
    const AXES: &'static [(&'static str, &'static str)] = &[
        ("delta", "half-width of the excitabilities Δ"),
        ("tau_syn", "synaptic time constant τ"),
        ("coupling", "coupling J"),
        ("eta", "centre of the excitabilities η"),
        ("input_amp", "amplitude of the input A"),
        ("input_on", "start of the input t₁"),
        ("input_off", "end of the input t₂"),
        ("input_omega", "frequency of the input Ω"),
        ("r_init", "initial rate r₀"),
        ("v_init", "initial potential v₀"),
    ];
    const EXAMPLE: &'static [(&'static str, &'static str)] =
        &[("input", "sine"), ("neurons", "2000")];
    const ONLY_FOR_RUNS: &'static [&'static str] = &["neurons", "dt", "t_end", "burn_in"];

    fn shorten(&mut self) {
        (self.neurons, self.t_end) = (500, 20.0);
    }

    fn benchmark() -> Self {
        Self { input_on: 0.0, r_init: 1.37, v_init: -0.12, t_end: 0.4, ..Self::default() }
    }

    fn idle(&self) -> Vec<(&'static str, Message)> {
        let unused: &[&str] = match self.input {
            Input::Step => &["input_omega"],
            Input::Sine => &["input_on", "input_off"],
            Input::None => &["input_amp", "input_on", "input_off", "input_omega"],
        };
        unused.iter().map(|name| (*name, message!("with "[input = self.input]))).collect()
    }

    fn dynamics(&self, _: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self)?))
    }
}
