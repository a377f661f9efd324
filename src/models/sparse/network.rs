//! The parameters of a network, checked once.

use std::sync::Arc;

use super::coupling::couple;
use super::{Init, KappaLaw, RhoLaw, Variant};
use crate::error::{Error, Result, positive};
use crate::graph::{Edges, Graph, MAX_EDGES};
use crate::numerics::tails;
use crate::random::Key;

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
    /// A whole number, unless it is the mean of a law or of a graph.
    pub(crate) kappa: f64,
    pub(crate) theta: f64,
    pub(crate) gamma: f64,
    pub(crate) mu: f64,
    pub(crate) rho: f64,
    pub(crate) init: Init,
    pub(crate) variant: Variant,
}

impl Network {
    /// Starts from κ = 2, μ = ρ = 1 and every potential at 1. θ or γ must be given.
    pub fn builder(neurons: u64) -> NetworkBuilder {
        let init = Init::Const(1.0);
        NetworkBuilder {
            neurons,
            kappa: 2.0,
            theta: None,
            gamma: None,
            mu: 1.0,
            rho: 1.0,
            init,
            variant: Variant::default(),
        }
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
        self.variant.arming(self.gamma, self.mu, self.rho)
    }

    /// ln(1 − p), which stays exact where p rounds to 1.
    pub(crate) fn ln_missing(&self) -> f64 {
        if self.variant.rho_law == RhoLaw::Fixed { -self.kick() } else { (-self.arming()).ln_1p() }
    }

    /// The tokens that a kick brings, as tails.
    pub(crate) fn kick_tails(&self) -> Vec<f64> {
        self.variant.rho_law.tails(self.kick())
    }

    /// The tokens of a neuron that the initial law applies to. For listed potentials, of the highest.
    pub(crate) fn initial_tails(&self) -> Vec<f64> {
        let gain = self.gain();
        let mut tails = match self.init {
            Init::Uniform(low, high) => tails::uniformly_mixed(gain * low, gain * high),
            Init::Exp(mean) => tails::geometric(gain * mean),
            _ => tails::poisson(gain * self.init.scale(self.rho)),
        };
        tails.truncate(tails.iter().take_while(|&&tail| tail > 0.0).count());
        tails
    }

    /// The graph that all replicas share, if there is one.
    pub(crate) fn edges(&self) -> Option<Arc<Edges>> {
        self.variant.built.edges(self.variant.graph.as_ref()?, self.neurons, self.kappa)
    }

    /// The mean of y over neurons at time 0.
    pub(crate) fn initial_mean(&self) -> f64 {
        self.gain() * self.init.mean(self.neurons, self.rho)
    }

    /// The key of this network's streams. Stored results depend on it: what goes in never changes.
    pub(crate) fn key(&self, seed: u64) -> Key {
        let key = Key::new(seed).with_name("sparse").with(self.neurons.into());
        let key = if self.variant.is_plain() {
            key.with(self.kappa as u64)
        } else {
            key.with_real(self.kappa)
        };
        self.variant
            .key(self.init.key(key.with_real(self.gamma).with_real(self.mu).with_real(self.rho)))
    }
}

/// Collects the parameters of a [`Network`].
#[derive(Clone, Debug)]
#[must_use]
pub struct NetworkBuilder {
    neurons: u64,
    kappa: f64,
    theta: Option<f64>,
    gamma: Option<f64>,
    mu: f64,
    rho: f64,
    init: Init,
    variant: Variant,
}

impl NetworkBuilder {
    /// κ, the number of neurons that a spike kicks.
    pub fn kappa(self, kappa: u64) -> Self {
        self.mean_kappa(kappa as f64)
    }

    pub(crate) fn mean_kappa(self, kappa: f64) -> Self {
        Self { kappa, ..self }
    }

    pub(crate) fn variant(self, variant: Variant) -> Self {
        Self { variant, ..self }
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
        self.init.check(neurons)?;
        let Self { theta, gamma, init, variant, .. } = self;
        let mut network =
            Network { neurons, kappa, theta: 0.0, gamma: 0.0, mu, rho, init, variant };
        (network.theta, network.gamma) = couple(&network, theta, gamma)?;
        if !(1e-30..=1e12).contains(&network.kick()) {
            return Err(Error::input(
                format!(
                    "a kick of gamma × rho / mu = {:e} is outside 1e-30 to 1e12",
                    network.kick()
                ),
                "choose --theta or --gamma, --rho, --mu and any maximum of --rate closer to each other",
            ));
        }
        if network.gain() * network.init.scale(rho) > 1e12 {
            return Err(Error::input(
                format!(
                    "--init {} gives potentials x for which gamma × x / mu exceeds 1e12",
                    network.init
                ),
                "start lower, or lower --gamma: a neuron fires at once long before that",
            ));
        }
        Ok(network)
    }

    fn sizes(&self) -> Result<(u32, f64)> {
        let (neurons, graph) = (self.neurons, self.variant.graph.as_ref());
        let kappa = graph.and_then(Graph::degree).unwrap_or(self.kappa);
        let random = self.variant.kappa_law != KappaLaw::Fixed;
        let is_a_mean = random
            || matches!(graph, Some(Graph::Random { degrees: KappaLaw::Binomial, .. }))
            || graph.is_some_and(|graph| graph.degree().is_some());
        let (cause, hint) = if let Some(implied) =
            graph.and_then(Graph::neurons).filter(|&implied| implied != neurons)
        {
            (
                format!("--neurons {neurons} does not fit the --graph, which has {implied}"),
                "leave --neurons out".into(),
            )
        } else if !(2..=MAX_NEURONS).contains(&neurons) {
            (
                format!("--neurons must be from 2 to 1e9, not {neurons}"),
                "give --neurons a value such as 500, and above --kappa".into(),
            )
        } else if !(kappa > 0.0 && kappa <= (neurons - 1) as f64) {
            (
                format!(
                    "--kappa {kappa} is impossible with --neurons {neurons} (a spike kicks kappa other neurons)"
                ),
                format!("give --kappa a value from 1 to {}, or raise --neurons", neurons - 1),
            )
        } else if kappa.fract() != 0.0 && !is_a_mean {
            (
                format!("--kappa must be a whole number, not {kappa}"),
                "for a mean number of targets add --kappa-law poisson".into(),
            )
        } else if random && kappa > 1e4 {
            (
                format!("--kappa {kappa} is beyond the mean of 1e4 that --kappa-law takes"),
                "drop the law: so many targets hardly vary".into(),
            )
        } else if graph.is_some_and(Graph::is_shared)
            && kappa * neurons as f64 > MAX_EDGES as f64 + 0.5
        {
            (
                format!(
                    "--graph would have {:.1e} edges, beyond the limit of 1e7",
                    kappa * neurons as f64
                ),
                "take fewer neurons or targets".into(),
            )
        } else {
            return Ok((neurons as u32, kappa));
        };
        let hint: String = hint;
        Err(Error::input(cause, hint))
    }
}
