//! Every neuron in time steps, by a scheme of second order that keeps θ exactly.
//!
//! It is slower than the exact engines for extinction times. It is the one that holds every
//! potential on a GPU. See `docs/engines.md`.

mod cpu;
pub(super) mod gpu;
mod targets;

use super::theory::Stationary;
use super::{Init, Network};
use crate::ensemble::Outcome;
use crate::error::positive;
use crate::random::Key;
use crate::{Error, Result};
pub(super) use cpu::run;

/// A replica takes 16 bytes a neuron, and must fit the 128 MiB that every GPU can bind.
const MAX_NEURONS: u32 = 8_000_000;

/// The range of μh. Below it f32 cannot resolve the decay of one step.
const STEPS: std::ops::RangeInclusive<f64> = 1e-5..=1.0;

/// The constants of a step, computed in f64 and rounded once.
pub(crate) struct Scheme {
    pub network: Network,
    /// h, in the user's unit of time.
    pub step: f64,
    key: Key,
    t_max: f64,
    /// The number of steps whose midpoint is not after t_max.
    horizon: u64,
    /// The share of y that a step takes away.
    loss: f32,
    /// What a kick adds to the level, and what is left of it in y half a step later.
    kick_level: f32,
    kick_y: f32,
    start: Start,
}

/// The first `seeded` neurons start at y = base + spread × U + mean × Exp(1), or from the table.
#[derive(Default)]
struct Start {
    seeded: u32,
    base: f32,
    spread: f32,
    mean: f32,
    table: Vec<f32>,
}

impl Scheme {
    pub fn new(network: &Network, key: Key, t_max: f64, dt: Option<f64>) -> Result<Self> {
        if network.neurons > MAX_NEURONS {
            return Err(Error::input(
                format!(
                    "--neurons {} is beyond the 8e6 that --engine lockstep holds",
                    network.neurons
                ),
                "use --engine tokens, whose memory does not grow with the network",
            ));
        }
        let step = dt.map_or_else(|| Ok(default_step(network)), |dt| positive("dt", dt))?;
        let (decay, kick) = (network.mu * step, network.kick());
        if !STEPS.contains(&decay) {
            return Err(Error::input(
                format!("--dt {step:e} is outside the range of lockstep, 1e-5/mu to 1/mu"),
                "give --dt a value near 0.05/mu, or use an exact engine",
            ));
        }
        Ok(Self {
            network: network.clone(),
            step,
            key,
            t_max,
            horizon: (t_max / step + 0.5) as u64,
            loss: -libm::expm1(-decay) as f32,
            kick_level: kick as f32,
            kick_y: (kick * libm::exp(-decay / 2.0)) as f32,
            start: Start::new(network),
        })
    }

    /// `steps` counts those up to and including the step of the last spike.
    pub fn outcome(&self, steps: u64, spikes: u64, censored: bool) -> Outcome {
        let midpoint = (steps as f64 - 0.5).max(0.0) * self.step;
        Outcome {
            time: if censored { self.t_max } else { midpoint.min(self.t_max) },
            spikes,
            censored,
        }
    }
}

/// A twentieth of the shortest time scale: that of decay, of a kicked neuron's firing, or of the
/// mean neuron's firing, at the start or in the long run.
fn default_step(network: &Network) -> f64 {
    let mut fastest = network.kick().max(network.initial_mean()).max(1.0);
    if 0.05 / fastest >= *STEPS.start() {
        fastest = fastest.max(Stationary::of(network).activity());
    }
    // Three digits keep the last bits of the theory out of the results.
    let step = 0.05 / (network.mu * fastest);
    format!("{step:.2e}").parse().unwrap_or(step)
}

impl Start {
    fn new(network: &Network) -> Self {
        let y = |x: f64| (network.gain() * x) as f32;
        let flat = Self { seeded: network.init.seeded(network.neurons), ..Self::default() };
        match &network.init {
            Init::Const(x) => Self { base: y(*x), ..flat },
            Init::Uniform(low, high) => Self { base: y(*low), spread: y(high - low), ..flat },
            Init::Exp(mean) => Self { mean: y(*mean), ..flat },
            Init::Active(_) => Self { base: y(network.rho), ..flat },
            Init::Potentials(all) => Self { table: all.iter().map(|x| y(*x)).collect(), ..flat },
        }
    }
}
