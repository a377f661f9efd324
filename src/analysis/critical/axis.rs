//! The line along which a critical point is sought.

use serde::Serialize;

use crate::error::{Error, Result, positive};
use crate::message::message;
use crate::network::{Network, Quantity};
use crate::numerics::{bisect, number};
use crate::stats::Measured;

/// The coordinates of the weakest and the strongest kick that a search may try.
const LIMITS: [f64; 2] = [-40.0, 14.0];

/// By default a search reaches kicks that are this many times weaker or stronger than those at its start.
const REACH: f64 = 1000.0;

/// The parameter whose critical value is sought.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, strum::Display, strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Varied {
    /// The reproduction number θ, which γ follows.
    #[default]
    Theta,
    /// The gain γ of the firing rate.
    Gamma,
    /// The rate μ of the leak, at a fixed γ.
    Mu,
    /// The refractory time τ, at a fixed γ.
    Refractory,
    /// The rate λ at which facilitation is lost, at a fixed γ.
    Facilitation,
}

impl Varied {
    pub(crate) fn quantity(self) -> Quantity {
        match self {
            Self::Theta => Quantity::Theta,
            Self::Gamma => Quantity::Gamma,
            Self::Mu => Quantity::Mu,
            Self::Refractory => Quantity::Refractory,
            Self::Facilitation => Quantity::Facilitation,
        }
    }

    pub(crate) fn moves_gamma(self) -> bool {
        matches!(self, Self::Theta | Self::Gamma)
    }
}

/// The networks that differ in one parameter. Activity grows with the *coordinate* of each, which is ln(γρ/μ).
/// It is ln(γρ/λ) where λ is varied or there is no leak, and −ln(γρτ) where τ is varied.
#[derive(Clone)]
pub(crate) struct Axis {
    pub network: Network,
    pub varied: Varied,
    /// The coordinates between which to search.
    pub range: [f64; 2],
    pub has_a_given_range: bool,
    /// The coordinate at which θ is 1, or half of the most that it can be. It is 0 where θ does not move.
    pub(super) start: f64,
}

impl Axis {
    /// `values` of the varied parameter bound the search.
    pub(crate) fn new(network: &Network, varied: Varied, values: Option<&[f64]>) -> Result<Self> {
        if network.mu == 0.0 {
            Self::check_without_a_leak(network, varied)?;
        }
        let mut axis = Self {
            network: network.clone(),
            varied,
            range: LIMITS,
            has_a_given_range: values.is_some(),
            start: 0.0,
        };
        let most = axis.network_at(LIMITS[1]).theta;
        let start = if most > 0.0 && axis.moves_theta() {
            axis.coordinate_of_theta((most / 2.0).min(1.0))
        } else {
            0.0
        };
        let ends = match values {
            None => [-1.0, 1.0].map(|side| start + side * libm::log(REACH)),
            Some(values) => axis.coordinates_of_the_ends(values)?,
        };
        axis.range = ends.map(|end| end.clamp(LIMITS[0], LIMITS[1]));
        Ok(Self { start: axis.within(start), ..axis })
    }

    fn check_without_a_leak(network: &Network, varied: Varied) -> Result<()> {
        let (has_facilitation, cause) =
            (network.variant.facilitation.is_some(), message!("under "[leak = "none"]));
        match varied {
            Varied::Refractory | Varied::Facilitation => Ok(()),
            Varied::Gamma if has_facilitation => Ok(()),
            _ => Err(Error::input(
                message!((cause) " no value of {varied} makes activity begin to last"),
                message!(
                    "choose "[vary = if has_facilitation { "facilitation" } else { "refractory" }]
                ),
            )),
        }
    }

    pub(super) fn moves_theta(&self) -> bool {
        self.network.mu > 0.0 && (self.varied.moves_gamma() || self.varied == Varied::Mu)
    }

    /// The rate against which γρ is measured where γ is varied.
    fn rate_of_loss(&self) -> f64 {
        self.network
            .variant
            .facilitation
            .filter(|_| self.network.mu == 0.0)
            .unwrap_or(self.network.mu)
    }

    fn coordinates_of_the_ends(&self, values: &[f64]) -> Result<[f64; 2]> {
        let (name, Network { gamma, rho, .. }) = (self.varied.quantity().name(), &self.network);
        if values.contains(&0.0) {
            return Err(Error::input(
                message!("the range of " [(name)] " cannot begin at 0, since the search moves by factors"),
                message!("give a small value in its place, as in "[(name) = "0.01,2"]),
            ));
        }
        values.iter().try_for_each(|&value| positive(name, value).map(drop))?;
        let ends =
            [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(1.0));
        if ends[0] == ends[1] {
            return Err(Error::input(
                message!([(name)] " is what the search varies, so it cannot have the one value " (number(ends[0], 7))),
                message!("drop it, give the two ends of a range as in " [(name) = "0.5,2"] ", or choose another " [vary]),
            ));
        }
        Ok(match self.varied {
            Varied::Theta => ends.map(|theta| self.coordinate_of_theta(theta)),
            Varied::Gamma => ends.map(|gamma| libm::log(gamma * rho / self.rate_of_loss())),
            Varied::Mu | Varied::Facilitation => {
                [ends[1], ends[0]].map(|rate| libm::log(gamma * rho / rate))
            }
            Varied::Refractory => [ends[1], ends[0]].map(|time| -libm::log(gamma * rho * time)),
        })
    }

    pub(super) fn coordinate_of_theta(&self, theta: f64) -> f64 {
        bisect(LIMITS[0], LIMITS[1], |at| theta - self.network_at(at).theta)
    }

    pub(super) fn within(&self, coordinate: f64) -> f64 {
        coordinate.clamp(self.range[0], self.range[1])
    }

    pub(crate) fn network_at(&self, coordinate: f64) -> Network {
        let (&Network { gamma, mu, rho, .. }, kick) = (&self.network, libm::exp(coordinate));
        let mut network = self.network.clone();
        match self.varied {
            Varied::Theta | Varied::Gamma => {
                network = network.with_rates(kick * self.rate_of_loss() / rho, mu)
            }
            Varied::Mu => network = network.with_rates(gamma, gamma * rho / kick),
            Varied::Refractory => network.variant.refractory = Some((gamma * rho * kick).recip()),
            Varied::Facilitation => network.variant.facilitation = Some(gamma * rho / kick),
        }
        network
    }

    pub(super) fn value(&self, coordinate: f64) -> f64 {
        self.varied.quantity().of(&self.network_at(coordinate).parameters())
    }

    /// The relative change of the varied parameter for a unit of the coordinate.
    pub(super) fn elasticity(&self, coordinate: f64) -> f64 {
        const STEP: f64 = 1e-3;
        libm::log(self.value(coordinate + STEP) / self.value(coordinate - STEP)).abs()
            / (2.0 * STEP)
    }

    /// The varied parameter and its standard error.
    pub(super) fn value_with_error(&self, Measured { value, se }: Measured) -> Measured {
        Measured { value: self.value(value), se: self.value(value) * self.elasticity(value) * se }
    }

    /// As in `θ = 1.305`.
    pub(super) fn words(&self, coordinate: f64) -> String {
        format!("{} = {}", self.varied.quantity().symbol(), number(self.value(coordinate), 4))
    }
}
