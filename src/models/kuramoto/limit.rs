//! The reductions of the Kuramoto model, and what they say of its steady states.

use std::f64::consts::PI;

use nalgebra::Complex;
use serde::Serialize;

use super::{FrequencyLaw, Setup};
use crate::models::common;
use crate::numerics::{bisect, ode};
use crate::run::trace::{Interval, Raster, Trajectory};

type C = Complex<f64>;

const NODES: usize = 256;
const MAX_MODES: f64 = 200.0;

enum Reduction {
    /// For each frequency node, the modes z_1 … z_M. Without noise M = 1 and z_2 = z_1², which is
    /// Ott and Antonsen's (2008) reduction.
    Modes { nodes: Vec<C>, modes: usize },
    /// (z, χ) of Watanabe and Strogatz (1994): exact at every n for identical, noiseless units.
    Mobius,
}

pub(super) struct Limit<'a> {
    model: &'a Setup,
    reduction: Reduction,
    state: Vec<f64>,
    max_step: f64,
    turn: f64,
}

impl Setup {
    pub(super) fn is_integrable(&self) -> bool {
        self.width == 0.0 && self.noise == 0.0
    }

    fn diffusion(&self) -> f64 {
        self.noise * self.noise / 2.0
    }
}

fn at(state: &[f64], index: usize) -> C {
    C::new(state[2 * index], state[2 * index + 1])
}

impl<'a> Limit<'a> {
    pub(super) fn new(model: &'a Setup) -> Option<Self> {
        if model.listed {
            return model.is_integrable().then(|| Self::mobius(model));
        }
        let nodes: Vec<C> = match model.law {
            FrequencyLaw::Identical | FrequencyLaw::Lorentzian => {
                vec![C::new(model.centre, model.width)]
            }
            FrequencyLaw::Bimodal => {
                vec![model.frequency(0.25).into(), model.frequency(0.75).into()]
            }
            _ => (0..NODES).map(|j| model.frequency(common::quantile(j, NODES)).into()).collect(),
        };
        // Locked units have modes like exp(−m²D/2K), and the start has r_init to the power m.
        let (diffusion, pull) = (model.diffusion(), model.coupling.abs());
        let needed = (6.0 * (pull / diffusion).sqrt())
            .max((-9.0 / model.r_init.ln()).abs().min(MAX_MODES))
            .max(16.0);
        let modes = if diffusion > 0.0 && needed <= MAX_MODES { needed } else { 1.0 } as usize;
        let farthest = nodes.iter().map(|node| node.norm()).fold(0.0, f64::max);
        let fastest = modes as f64 * (farthest + pull + modes as f64 * diffusion);
        let start = (1..=modes as i32).flat_map(|m| [model.r_init.powi(m), 0.0]);
        let state = Vec::from_iter(start).repeat(nodes.len());
        Some(Self {
            model,
            reduction: Reduction::Modes { nodes, modes },
            state,
            max_step: (1.5 / fastest).min(0.3 / (fastest / modes as f64)).min(0.02),
            turn: 0.0,
        })
    }

    fn mobius(model: &'a Setup) -> Self {
        let (state, max_step) = (vec![0.0; 3], 5.0 * model.timing.dt.min(0.01));
        let mut limit = Self { model, reduction: Reduction::Mobius, state, max_step, turn: 0.0 };
        limit.turn = limit.order(&limit.state).arg();
        limit
    }

    fn order(&self, state: &[f64]) -> C {
        match &self.reduction {
            Reduction::Modes { nodes, modes } => {
                (0..nodes.len()).map(|node| at(state, node * modes)).sum::<C>() / nodes.len() as f64
            }
            Reduction::Mobius => {
                let (z, spots) =
                    (at(state, 0), self.model.start.iter().map(|phase| C::cis(phase + state[2])));
                spots.map(|spot| (z + spot) / (1.0 + z.conj() * spot)).sum::<C>()
                    / self.model.start.len() as f64
            }
        }
    }

    fn slope(&self, state: &[f64], slope: &mut [f64]) {
        let (field, diffusion) = (self.model.field(self.order(state)), self.model.diffusion());
        let mut set =
            |index: usize, value: C| slope[2 * index..][..2].copy_from_slice(&[value.re, value.im]);
        let Reduction::Modes { nodes, modes } = &self.reduction else {
            let z = at(state, 0);
            set(0, C::i() * self.model.centre * z + (field - field.conj() * z * z) / 2.0);
            return slope[2] = self.model.centre + (z.conj() * field).im;
        };
        for (node, frequency) in nodes.iter().enumerate() {
            let z = |m: usize| match m {
                0 => C::ONE,
                m if m <= *modes => at(state, node * modes + m - 1),
                _ if *modes == 1 => at(state, node).powi(2),
                _ => C::ZERO,
            };
            for m in 1..=*modes {
                let drift = (C::i() * frequency - m as f64 * diffusion) * z(m);
                let pull = (field * z(m - 1) - field.conj() * z(m + 1)) / 2.0;
                set(node * modes + m - 1, m as f64 * (drift + pull));
            }
        }
    }

    fn run(&mut self, duration: f64) {
        let mut state = std::mem::take(&mut self.state);
        // In pieces short enough to follow the angle round.
        let pieces = (duration / (20.0 * self.max_step).min(0.5 / self.model.centre.abs())).ceil();
        for _ in 0..pieces as u64 {
            let before = self.order(&state);
            let slope = |_, state: &[f64], slope: &mut [f64]| self.slope(state, slope);
            ode::runge_kutta(&mut state, 0.0..duration / pieces, self.max_step, slope);
            self.turn += (self.order(&state) * before.conj()).arg();
        }
        self.state = state;
    }
}

impl Trajectory for Limit<'_> {
    fn advance(&mut self, interval: &Interval, _: &mut Raster) {
        self.run(interval.times.end - interval.times.start);
    }

    fn observe(&mut self, channels: &mut [f64]) {
        channels.copy_from_slice(&[self.order(&self.state).norm(), self.turn, self.turn]);
        self.turn = 0.0;
    }
}

/// What the reductions say. A figure without a known form is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The K at which incoherence gives way.
    pub critical_coupling: Option<f64>,
    /// The kind of the transition at the critical coupling.
    pub onset: Onset,
    /// The steady R.
    pub order: Option<f64>,
    /// The steady Ψ′.
    pub frequency: Option<f64>,
    /// The R of the infinite network at the end of the run.
    pub order_at_end: Option<f64>,
    /// The exact R of this very network then, if its oscillators are identical and noiseless.
    pub watanabe_strogatz_order_at_end: Option<f64>,
}

/// How order sets in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Onset {
    /// Order sets in as a standing wave.
    Hopf,
    /// Order sets in with a steady R.
    #[serde(rename = "stationary")]
    Stationary,
}

impl Theory {
    pub(super) fn of(model: &Setup) -> Self {
        let (width, diffusion, pull) =
            (model.width, model.diffusion(), model.coupling * model.lag.cos());
        let lorentzian = model.law == FrequencyLaw::Lorentzian || width == 0.0;
        let critical = match model.law {
            _ if lorentzian => {
                Some(2.0 * (width + diffusion) / model.lag.cos()).filter(|_| model.lag.cos() > 0.0)
            }
            _ if model.lag != 0.0 => None,
            FrequencyLaw::Gaussian => {
                Some(width * (8.0 / PI).sqrt() / erfcx(diffusion / (width * 2f64.sqrt())))
            }
            FrequencyLaw::Uniform => Some(2.0 * width / width.atan2(diffusion)),
            _ => Some((2.0 * diffusion + 2.0 * width * width / diffusion).min(4.0 * diffusion)),
        };
        let steady = match (diffusion, width) {
            (0.0, _) if lorentzian => {
                Some(if pull > 2.0 * width { (1.0 - 2.0 * width / pull).sqrt() } else { 0.0 })
            }
            (_, 0.0) if model.lag == 0.0 && pull <= 2.0 * diffusion => Some(0.0),
            (_, 0.0) if model.lag == 0.0 => {
                Some(bisect(0.0, 1.0, |order| bessel_ratio(pull * order / diffusion) - order))
            }
            _ => None,
        };
        let at_end = |mut limit: Limit| {
            limit.run(model.timing.t_end);
            limit.order(&limit.state).norm()
        };
        let is_wave = model.law == FrequencyLaw::Bimodal && width > diffusion;
        Self {
            critical_coupling: critical,
            onset: if is_wave { Onset::Hopf } else { Onset::Stationary },
            order: steady,
            frequency: (lorentzian && diffusion == 0.0 && pull > 2.0 * width)
                .then(|| model.centre - model.coupling * model.lag.sin() + width * model.lag.tan()),
            order_at_end: Limit::new(model).map(at_end),
            watanabe_strogatz_order_at_end: (model.is_integrable() && model.start.len() <= 10_000)
                .then(|| at_end(Limit::mobius(model))),
        }
    }
}

/// exp(x²)·erfc(x)
fn erfcx(x: f64) -> f64 {
    if x < 25.0 {
        (x * x).exp() * libm::erfc(x)
    } else {
        (1.0 - 0.5 / (x * x) + 0.75 / x.powi(4)) / (x * PI.sqrt())
    }
}

/// I₁(x)/I₀(x), by its continued fraction.
fn bessel_ratio(x: f64) -> f64 {
    (1..=50 + (10.0 * x.sqrt()).min(1e5) as u32)
        .rev()
        .fold(0.0, |ratio, m| x / (2.0 * f64::from(m) + x * ratio))
}
