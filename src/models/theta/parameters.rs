//! The parameters of the theta model.

use super::{Setup, Theory};
use crate::error::Result;
use crate::models::Model;
use crate::models::common::{Companion, Preset, parameters};
use crate::run::trace::Dynamics;

parameters! {
    /// θ′ = 1 − cos θ − g·sin θ + (1 + cos θ)·(η + g·Q + Σ κ·S), for up to eight populations.
    ///
    /// A list has one value for each population, or one for all.
    pub struct Theta {
        /// n, the neurons of each population.
        neurons: Vec<u32> = vec![4096], Each Whole(1, 1_000_000);
        /// κ, the synapses; row p acts onto population p, as in '0,-0.4;0.4,0'.
        kappa: Vec<Vec<f64>> = vec![vec![3.0]], Matrix Real;
        /// The centre of each population's excitabilities.
        eta: Vec<f64> = vec![-0.3], Each Real;
        /// Δ, their half-width.
        delta: Vec<f64> = vec![0.05], Each Positive;
        /// τ, the time constant of each population's synapses.
        tau_syn: Vec<f64> = vec![0.0], Each NonNegative;
        /// g, the strength of the gap junctions within each population.
        gap: Vec<f64> = vec![0.2], Each NonNegative;
        /// k, the sharpness of a pulse.
        pulse_order: u32 = 2, One Whole(1, 16);
        /// ε, which keeps the gap current finite at a spike.
        gap_eps: f64 = 0.01, One Positive;
        /// Each population's rate at time 0.
        r_init: Vec<f64> = vec![0.3], Each NonNegative;
        /// The centre of its potentials at time 0.
        v_init: Vec<f64> = vec![0.0], Each Real;
        /// The step.
        dt: f64 = 0.01, One Positive;
        /// The length of the run.
        t_end: f64 = 200.0, One Positive;
        /// Observables cover the run after this time; half of it by default.
        burn_in: Option<f64> = None, One NonNegative;
    }
}

impl Theta {
    /// An excitatory and an inhibitory population, which make the PING rhythm.
    pub fn ping() -> Self {
        Self {
            preset: Some("ping"),
            kappa: vec![vec![0.0, -0.4], vec![0.4, 0.0]],
            eta: vec![0.1, 0.0],
            delta: vec![0.01],
            gap: vec![0.0],
            r_init: vec![0.1],
            t_end: 600.0,
            ..Self::default()
        }
    }
}

impl Model for Theta {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(Theory::of(&Setup::new(&self.checked()?)?))
    }
}

impl Companion for Theta {
    const NAME: &'static str = "theta";
    const ABOUT: &'static str = "Theta neurons with gap junctions, in one population or as PING";
    const TITLE: &'static str = "Theta neurons";
    const TIME_UNIT: &'static str = "membrane time constants";
    const AXES: &'static [(&'static str, &'static str)] = &[
        ("kappa", "synaptic coupling κ"),
        ("eta", "centre of the excitabilities η"),
        ("delta", "half-width of the excitabilities Δ"),
        ("tau_syn", "synaptic time constant τ"),
        ("gap", "gap-junction coupling g"),
        ("pulse_order", "sharpness of a pulse k"),
        ("gap_eps", "cut-off of the gap current ε"),
        ("r_init", "initial rate r₀"),
        ("v_init", "initial potential v₀"),
    ];
    const EXAMPLE: &'static [(&'static str, &'static str)] =
        &[("preset", "ping"), ("neurons", "1024")];
    const ONLY_FOR_RUNS: &'static [&'static str] =
        &["neurons", "r_init", "v_init", "dt", "t_end", "burn_in"];
    const PRESETS: &'static [Preset<Self>] = &[Preset {
        name: "ping",
        about: "an excitatory and an inhibitory population",
        make: Self::ping,
    }];

    fn shorten(&mut self) {
        (self.neurons, self.t_end) = (vec![512], 60.0);
    }

    fn benchmark() -> Self {
        Self { t_end: 6.0, ..Self::default() }
    }

    fn dynamics(&self, _: u64) -> Result<Box<dyn Dynamics>> {
        Ok(Box::new(Setup::new(self)?))
    }
}
