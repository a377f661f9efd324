//! The parameters of the FitzHugh–Nagumo model.

use super::{Setup, Theory};
use crate::error::Result;
use crate::models::Model;
use crate::models::common::{Companion, Preset, parameters};
use crate::random::Key;
use crate::run::trace::Dynamics;

parameters! {
    /// dX = (X − X³/3 + Y + c·(m(t − τ) − X)) dt + σ dW and dY = ε·(a + bX − γY) dt, where m is the
    /// mean of X.
    pub struct FitzHughNagumo {
        /// n, the number of neurons.
        neurons: u32 = 4096, One Whole(1, 1_000_000);
        /// The constant drive of the recovery Y.
        a: f64 = 1.05, One Real;
        /// The drive of Y by the potential X.
        b: f64 = -1.0, One Real;
        /// γ, the decay of Y.
        gamma: f64 = 0.0, One NonNegative;
        /// ε, the speed of Y.
        epsilon: f64 = 0.05, One Positive;
        /// c; a positive one attracts.
        coupling: f64 = 0.5, One Real;
        /// τ, a whole number of steps.
        delay: f64 = 0.0, One NonNegative;
        /// σ, the strength of the noise on X.
        noise: f64 = 0.4, One NonNegative;
        /// How far X starts from a.
        kick: f64 = 0.1, One Real;
        /// The step.
        dt: f64 = 0.02, One Positive;
        /// The length of the run.
        t_end: f64 = 1000.0, One Positive;
        /// Observables cover the run after this time; half of it by default.
        burn_in: Option<f64> = None, One NonNegative;
    }
}

impl FitzHughNagumo {
    /// An oscillation that only the delay causes.
    pub fn delayed() -> Self {
        Self {
            preset: Some("delayed"),
            neurons: 1024,
            a: 1.5,
            epsilon: 0.1,
            coupling: -1.0,
            delay: 1.8,
            noise: 0.005,
            ..Self::default()
        }
    }
}

impl Model for FitzHughNagumo {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?, Key::new(0))?))
    }
}

impl Companion for FitzHughNagumo {
    const NAME: &'static str = "fitzhugh-nagumo";
    const ABOUT: &'static str = "Excitable neurons that noise or delay sets spiking together";
    const TITLE: &'static str = "FitzHugh–Nagumo neurons";
    const TIME_UNIT: &'static str = "time constants of X";
    const AXES: &'static [(&'static str, &'static str)] = &[
        ("a", "drive of the recovery a"),
        ("b", "drive by the potential b"),
        ("gamma", "decay of the recovery γ"),
        ("epsilon", "speed of the recovery ε"),
        ("coupling", "coupling c"),
        ("delay", "delay τ"),
        ("noise", "noise σ"),
        ("kick", "initial kick"),
    ];
    const EXAMPLE: &'static [(&'static str, &'static str)] =
        &[("noise", "0.05,0.4,1.2"), ("neurons", "512"), ("replicas", "2")];
    const ONLY_FOR_RUNS: &'static [&'static str] =
        &["neurons", "delay", "noise", "kick", "dt", "t_end", "burn_in"];
    const PRESETS: &'static [Preset<Self>] = &[Preset {
        name: "delayed",
        about: "an oscillation that only the delay causes",
        make: Self::delayed,
    }];

    fn shorten(&mut self) {
        (self.neurons, self.t_end) = (64, 200.0);
    }

    fn benchmark() -> Self {
        Self { noise: 0.05, t_end: 4.0, ..Self::default() }
    }

    fn dynamics(&self, seed: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self, key(self, seed))?))
    }
}

/// Stored results depend on every byte that goes in here, so it never changes, whatever is renamed.
/// The length of the run is left out, so that a longer run continues a shorter one.
fn key(model: &FitzHughNagumo, seed: u64) -> Key {
    Key::new(seed)
        .with_name("fitzhugh-nagumo")
        .with_labelled("a", [model.a])
        .with_labelled("b", [model.b])
        .with_labelled("coupling", [model.coupling])
        .with_labelled("delay", [model.delay])
        .with_labelled("dt", [model.dt])
        .with_labelled("epsilon", [model.epsilon])
        .with_labelled("gamma", [model.gamma])
        .with_labelled("kick", [model.kick])
        .with_labelled("neurons", [model.neurons])
        .with_labelled("noise", [model.noise])
}
