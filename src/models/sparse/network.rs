//! The parameters of a network, checked once.

use super::Init;
use crate::error::positive;
use crate::random::Key;
use crate::{Error, Result};

const MAX_NEURONS: u64 = 1_000_000_000;

/// N neurons whose potentials decay at rate μ. A neuron of potential x fires at rate γx; it then
/// resets to 0, and κ distinct other neurons, drawn afresh, each gain ρ.
///
/// ```
/// let network = lastspike::Network::builder(500).kappa(3).gamma(1.0).build()?;
/// assert!((network.theta() - 1.896).abs() < 1e-3);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub(crate) neurons: u32,
    pub(crate) kappa: u32,
    pub(crate) theta: f64,
    pub(crate) gamma: f64,
    pub(crate) mu: f64,
    pub(crate) rho: f64,
    pub(crate) init: Init,
}

impl Network {
    /// Starts from κ = 2, μ = ρ = 1 and every potential at 1. θ or γ must be given.
    pub fn builder(neurons: u64) -> NetworkBuilder {
        let init = Init::Const(1.0);
        NetworkBuilder { neurons, kappa: 2, theta: None, gamma: None, mu: 1.0, rho: 1.0, init }
    }

    /// N, the number of neurons.
    pub fn neurons(&self) -> u64 {
        self.neurons.into()
    }

    /// The reproduction number θ = κ(1 − exp(−γρ/μ)).
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// γ, the firing rate of a neuron of potential 1.
    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    /// What turns a potential into its dimensionless form y.
    pub(crate) fn gain(&self) -> f64 {
        self.gamma / self.mu
    }

    /// a = γρ/μ, a kick without units.
    pub(crate) fn kick(&self) -> f64 {
        self.gain() * self.rho
    }

    /// p, the chance that one kick makes a resting neuron fire.
    pub(crate) fn arming(&self) -> f64 {
        -libm::expm1(-self.kick())
    }

    /// The mean of y over neurons at time 0.
    pub(crate) fn initial_mean(&self) -> f64 {
        self.gain() * self.init.mean(self.neurons, self.rho)
    }

    /// The key of this network's streams. Stored results depend on it: what goes in never changes.
    pub(crate) fn key(&self, seed: u64) -> Key {
        let key =
            Key::new(seed).with_name("sparse").with(self.neurons.into()).with(self.kappa.into());
        self.init.key(key.with_real(self.gamma).with_real(self.mu).with_real(self.rho))
    }
}

/// Collects the parameters of a [`Network`].
#[derive(Clone, Debug)]
#[must_use]
pub struct NetworkBuilder {
    neurons: u64,
    kappa: u64,
    theta: Option<f64>,
    gamma: Option<f64>,
    mu: f64,
    rho: f64,
    init: Init,
}

impl NetworkBuilder {
    /// κ, the number of neurons that a spike kicks.
    pub fn kappa(self, kappa: u64) -> Self {
        Self { kappa, ..self }
    }

    /// The reproduction number θ, from which γ follows.
    pub fn theta(self, theta: f64) -> Self {
        Self { theta: Some(theta), ..self }
    }

    /// γ, the firing rate of a neuron of potential 1.
    pub fn gamma(self, gamma: f64) -> Self {
        Self { gamma: Some(gamma), ..self }
    }

    /// μ, the rate at which potentials decay.
    pub fn mu(self, mu: f64) -> Self {
        Self { mu, ..self }
    }

    /// ρ, the size of a kick.
    pub fn rho(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    /// The law of the potentials at time 0.
    pub fn init(self, init: Init) -> Self {
        Self { init, ..self }
    }

    /// Checks the parameters.
    pub fn build(self) -> Result<Network> {
        let (neurons, kappa) = self.sizes()?;
        let (mu, rho) = (positive("mu", self.mu)?, positive("rho", self.rho)?);
        let (theta, gamma) = self.coupling()?;
        self.init.check(neurons)?;
        let network = Network { neurons, kappa, theta, gamma, mu, rho, init: self.init };
        if !(1e-30..=1e12).contains(&network.kick()) {
            return Err(Error::input(
                format!(
                    "a kick of gamma × rho / mu = {:e} is outside 1e-30 to 1e12",
                    network.kick()
                ),
                "choose --theta or --gamma, --rho and --mu closer to each other",
            ));
        }
        if network.gain() * network.init.scale(rho) > 1e12 {
            return Err(Error::input(
                "--init gives potentials x for which gamma × x / mu exceeds 1e12",
                "start lower: a neuron fires at once long before that",
            ));
        }
        Ok(network)
    }

    fn sizes(&self) -> Result<(u32, u32)> {
        let Self { neurons, kappa, .. } = *self;
        if !(2..=MAX_NEURONS).contains(&neurons) {
            let cause = format!("--neurons must be from 2 to 1e9, not {neurons}");
            return Err(Error::input(
                cause,
                "give --neurons a value such as 500, and above --kappa",
            ));
        }
        if kappa == 0 || kappa >= neurons {
            return Err(Error::input(
                format!(
                    "--kappa {kappa} is impossible with --neurons {neurons} (a spike kicks kappa other neurons)"
                ),
                format!("give --kappa a value from 1 to {}, or raise --neurons", neurons - 1),
            ));
        }
        Ok((neurons as u32, kappa as u32))
    }

    /// θ and γ. The functions come from libm, so that every platform derives the same key.
    fn coupling(&self) -> Result<(f64, f64)> {
        let kappa = self.kappa as f64;
        match (self.theta, self.gamma) {
            (Some(theta), None) if positive("theta", theta)? < kappa => {
                Ok((theta, -self.mu / self.rho * libm::log1p(-theta / kappa)))
            }
            (Some(theta), None) => Err(Error::input(
                format!(
                    "--theta {theta} cannot be reached with kappa = {kappa} (theta is always below kappa)"
                ),
                "raise --kappa, or give --gamma instead; decimals take a point, as in 1.5",
            )),
            (None, Some(gamma)) => {
                let kick = positive("gamma", gamma)? * self.rho / self.mu;
                Ok((-kappa * libm::expm1(-kick), gamma))
            }
            (Some(_), Some(_)) => Err(Error::input(
                "--theta and --gamma were both given, but each fixes the other",
                "keep one of them",
            )),
            (None, None) => Err(Error::input(
                "neither --theta nor --gamma was given",
                "add one of them, such as --theta 0.6:1.05:0.05",
            )),
        }
    }
}
