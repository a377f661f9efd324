//! The parameters of the Kuramoto model.

use super::{Setup, Theory};
use crate::error::Result;
use crate::message::{Message, message};
use crate::models::Model;
use crate::models::common::{Companion, choices, parameters};
use crate::random::Key;
use crate::run::trace::Dynamics;

choices! {
    /// The law whose evenly spaced quantiles are the natural frequencies.
    pub enum FrequencyLaw {
        /// Every frequency is ω₀.
        Identical,
        /// A Lorentzian of half-width w.
        Lorentzian,
        /// A Gaussian of standard deviation w.
        Gaussian,
        /// A uniform law from ω₀ − w to ω₀ + w.
        Uniform,
        /// Half at ω₀ − w, and half at ω₀ + w.
        Bimodal,
    }
}

parameters! {
    /// dθ = (ω + K·R·sin(Ψ − θ − α)) dt + σ dW, where R·exp(iΨ) is the mean of exp(iθ).
    pub struct Kuramoto {
        /// n, the number of oscillators.
        neurons: u32 = 4096, One Whole(1, 1_000_000);
        /// The law of the frequencies: identical, lorentzian, gaussian, uniform or bimodal.
        freq_law: FrequencyLaw = FrequencyLaw::Lorentzian, One Choice;
        /// ω₀, the centre of the frequencies.
        freq_center: f64 = 0.0, One Real;
        /// w, their half-width or standard deviation.
        freq_width: f64 = 0.5, One NonNegative;
        /// σ, the strength of the noise on each phase.
        noise: f64 = 0.0, One NonNegative;
        /// α, the phase lag of the coupling.
        lag: f64 = 0.0, One Real;
        /// K; a positive one attracts.
        coupling: f64 = 2.0, One Real;
        /// The order parameter at time 0.
        r_init: f64 = 0.1, One Share;
        /// The phases at time 0, one for each oscillator, in place of an initial order parameter.
        phases: Vec<f64> = Vec::new(), List Real;
        /// The step.
        dt: f64 = 0.01, One Positive;
        /// The length of the run.
        t_end: f64 = 100.0, One Positive;
        /// Observables cover the run after this time; half of it by default.
        burn_in: Option<f64> = None, One NonNegative;
    }
}

impl Model for Kuramoto {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?, Key::new(0))?))
    }
}

impl Companion for Kuramoto {
    const NAME: &'static str = "kuramoto";
    const ABOUT: &'static str =
        "Coupled phase oscillators, beside Ott–Antonsen and its noisy hierarchy";
    const TITLE: &'static str = "Kuramoto oscillators";
    const TIME_UNIT: &'static str = "1/unit of the frequencies";
    const AXES: &'static [(&'static str, &'static str)] = &[
        ("freq_center", "centre of the frequencies ω₀"),
        ("freq_width", "width of the frequencies w"),
        ("noise", "noise σ"),
        ("lag", "phase lag α"),
        ("coupling", "coupling K"),
        ("r_init", "initial order R₀"),
    ];
    const EXAMPLE: &'static [(&'static str, &'static str)] = &[("coupling", "0.5:3:0.25")];
    const ONLY_FOR_RUNS: &'static [&'static str] = &["burn_in"];

    fn shorten(&mut self) {
        (self.neurons, self.noise, self.t_end) = (256, 0.5, 20.0);
    }

    fn benchmark() -> Self {
        Self { r_init: 0.7, t_end: 2.0, ..Self::default() }
    }

    fn idle(&self) -> Vec<(&'static str, Message)> {
        let is_identical = self.freq_law == FrequencyLaw::Identical;
        let width =
            is_identical.then(|| ("freq_width", message!("with "[freq_law = self.freq_law])));
        let order = (!self.phases.is_empty()).then(|| ("r_init", message!("with "[phases])));
        width.into_iter().chain(order).collect()
    }

    fn dynamics(&self, seed: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self, key(self, seed))?))
    }
}

/// Stored results depend on every byte that goes in here, so it never changes, whatever is renamed.
/// The length of the run is left out, so that a longer run continues a shorter one.
fn key(model: &Kuramoto, seed: u64) -> Key {
    Key::new(seed)
        .with_name("kuramoto")
        .with_labelled("coupling", [model.coupling])
        .with_labelled("dt", [model.dt])
        .with_labelled("freq-center", [model.freq_center])
        .with_labelled("freq-width", [model.freq_width])
        .with_labelled("lag", [model.lag])
        .with_labelled("neurons", [model.neurons])
        .with_labelled("noise", [model.noise])
        .with_labelled("phases", model.phases.iter().copied())
        .with_labelled("r-init", [model.r_init])
        .with_name(match model.freq_law {
            FrequencyLaw::Identical => "identical",
            FrequencyLaw::Lorentzian => "lorentzian",
            FrequencyLaw::Gaussian => "gaussian",
            FrequencyLaw::Uniform => "uniform",
            FrequencyLaw::Bimodal => "bimodal",
        })
}
