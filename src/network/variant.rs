//! How a network may differ from the plain model. `docs/variants.md` defines each choice.

use super::{Rate, rate};
use crate::error::{Error, Result, positive};
use crate::graph::{EdgeCache, Graph};
use crate::message::{Message, message};
use crate::numerics::tails;

/// Up to this many levels, θ under a leak by decrement is exact.
const MAX_LEVELS: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Variant {
    pub kappa_law: KappaLaw,
    pub rho_law: RhoLaw,
    pub rate: Rate,
    pub leak: Leak,
    pub graph: Option<Graph>,
    /// With it, all replicas share one random graph.
    pub graph_seed: Option<u64>,
    /// What tables call the graph, if the grid has several.
    pub graph_name: Option<String>,
    /// The rate at which each neuron redraws its targets.
    pub rewire: Option<f64>,
    pub built: EdgeCache,
}

/// The number of targets of a spike, about its mean κ.
#[derive(Clone, Copy, Debug, Default, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum KappaLaw {
    /// Always κ.
    #[default]
    Fixed,
    /// Poisson; a draw beyond N − 1 kicks all the others.
    Poisson,
    /// Each other neuron with probability κ/(N − 1).
    Binomial,
}

/// The size of a kick, about its mean ρ.
#[derive(Clone, Copy, Debug, Default, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum RhoLaw {
    /// Always ρ.
    #[default]
    Fixed,
    /// Exponential.
    Exponential,
    /// Uniform from 0 to 2ρ.
    Uniform,
}

/// How a neuron that is left alone loses its potential.
#[derive(Clone, Copy, Debug, Default, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Leak {
    /// It decays as dx/dt = −μx.
    #[default]
    Decay,
    /// Nothing decays, and each neuron drops to 0 without a spike at rate μ.
    Reset,
    /// Nothing decays, and each neuron above 0 loses ρ at rate μ, stopping at 0.
    Decrement,
}

impl Variant {
    pub fn is_plain(&self) -> bool {
        self.has_tokens() && self.kappa_law == KappaLaw::Fixed && self.rho_law == RhoLaw::Fixed
    }

    /// Whether kicks still add independent tokens to exchangeable neurons. The token chain, the
    /// exact spike count and the mean-field limit all rest on that.
    pub fn has_tokens(&self) -> bool {
        self.rate == Rate::Linear && self.leak == Leak::Decay && self.graph.is_none()
    }

    /// The chance that a kick along an edge of this weight makes a resting neuron fire.
    pub fn arming(&self, gamma: f64, mu: f64, unit: f64, weight: f64) -> f64 {
        let rate = |x: f64| self.rate.at(gamma, unit, x);
        let of_size = |x: f64| match self.leak {
            Leak::Decay => -libm::expm1(-self.rate.hazard_left(gamma, mu, unit, x)),
            Leak::Reset => 1.0 / (1.0 + mu / rate(x)),
            // It must leak at each level on its way down. Of very many, evenly spaced ones stand for all.
            Leak::Decrement => {
                let levels = rate::level(x, unit);
                let each = levels as f64 / levels.min(MAX_LEVELS) as f64;
                let fall = |at: usize| unit * (each * (at as f64 + 0.5) - 0.5);
                let terms =
                    (0..levels.min(MAX_LEVELS)).map(|at| libm::log1p(rate(x - fall(at)) / mu));
                -libm::expm1(-each * terms.sum::<f64>())
            }
        };
        let rho = unit * weight;
        let a = gamma / mu * rho;
        let linear = self.rate == Rate::Linear && self.leak == Leak::Decay;
        match self.rho_law {
            RhoLaw::Fixed => of_size(rho),
            RhoLaw::Exponential if linear => a / (1.0 + a),
            RhoLaw::Uniform if linear && a > 1e-3 => 1.0 + libm::expm1(-2.0 * a) / (2.0 * a),
            // In the square root of the size, which smooths a fractional power at 0.
            RhoLaw::Exponential => {
                simpson(|u| 80.0 * u * libm::exp(-40.0 * u * u) * of_size(40.0 * rho * u * u))
            }
            RhoLaw::Uniform => simpson(|u| 2.0 * u * of_size(2.0 * rho * u * u)),
        }
    }

    /// How it differs from the plain model; empty if it does not. Result folders keep this text.
    pub fn describe(&self) -> Message {
        Self::describe_all(&[self])
    }

    /// Likewise for the variants of a grid, which differ only in their graphs.
    pub fn describe_all(all: &[&Self]) -> Message {
        let Self { kappa_law, rho_law, rewire, rate, leak, .. } = all[0];
        let mut graphs: Vec<&Graph> =
            all.iter().filter_map(|variant| variant.graph.as_ref()).collect();
        graphs.dedup_by_key(|graph| graph.to_string());
        let graphs = graphs.into_iter().map(|graph| message!([graph = graph]));
        let differences = [
            (*kappa_law != KappaLaw::Fixed).then(|| message!([kappa_law = kappa_law])),
            (*rho_law != RhoLaw::Fixed).then(|| message!([rho_law = rho_law])),
            all[0].graph.is_some().then(|| Message::join(graphs, " ")),
            all.iter()
                .find_map(|variant| variant.graph_seed)
                .map(|seed| message!([graph_seed = seed])),
            rewire.map(|rate| message!([rewire = rate])),
            (*rate != Rate::Linear).then(|| message!([rate = rate])),
            (*leak != Leak::Decay).then(|| message!([leak = leak])),
        ];
        Message::join(differences.into_iter().flatten(), " ")
    }

    /// That text as tables have it, where a leading dash would start a spreadsheet's formula.
    pub fn label(described: &str) -> Option<String> {
        let words = described.split(' ').map(|word| word.trim_start_matches('-'));
        (!described.is_empty()).then(|| words.collect::<Vec<_>>().join(" "))
    }

    /// That text for a reader of any front, with a long table of rates cut short.
    pub fn in_words(described: &str) -> String {
        let short = |word: &str| match word.match_indices(',').nth(8) {
            Some((end, _)) => format!("{},…", &word[..end]),
            None => word.to_owned(),
        };
        let words = Vec::from_iter(described.trim_start_matches('-').split(' ').map(short));
        words.join(" ").replace(" --", ", ")
    }

    pub fn inhibits(&self) -> bool {
        matches!(&self.graph, Some(Graph::Listed(edges)) if edges.weight_range().0 < 0.0)
    }

    /// Whether each replica draws a whole graph at its start, and not each neuron's targets by themselves.
    pub fn draws_whole_graphs(&self) -> bool {
        self.graph_seed.is_none() && self.graph.as_ref().is_some_and(Graph::pairs_its_targets)
    }

    /// Whether each replica has a graph of its own, of which something lasts for all its life.
    pub fn has_own_graphs(&self) -> bool {
        let is_drawn = self.graph.is_some() && !self.shares_its_graph();
        is_drawn && (self.rewire.is_none() || self.draws_whole_graphs())
    }

    /// Whether all replicas have the same edges.
    pub fn shares_its_graph(&self) -> bool {
        self.graph.as_ref().is_some_and(|graph| !graph.is_random() || self.graph_seed.is_some())
    }

    /// Refuses values and combinations that make no sense.
    pub(super) fn check(&self) -> Result<()> {
        self.rate.check()?;
        self.graph.as_ref().map(Graph::check).transpose()?;
        self.rewire.map(|rate| positive("rewire", rate)).transpose()?;
        let (cause, hint) = if self.rate.never_fades() && self.leak == Leak::Decay {
            (
                message!(
                    [rate = self.rate] " has no last spike under decay, since a potential never "
                    "reaches 0"
                ),
                message!("add " [leak = "reset"] " or decrement"),
            )
        } else if self.kappa_law != KappaLaw::Fixed && self.graph.is_some() {
            (
                message!([kappa_law] " has no meaning with " [graph] ", which fixes the targets"),
                message!("drop one; " [graph = "erdos-renyi"] " has binomial degrees"),
            )
        } else if self.rewire.is_some() && self.graph.is_none() {
            (message!([rewire] " needs a graph to change"), message!("add "[graph = "random-out"]))
        } else if self.graph_seed.is_some() && !self.graph.as_ref().is_some_and(Graph::is_random) {
            (
                message!([graph_seed] " applies only to a random graph"),
                message!(
                    "drop it, or give " [graph = "random-out"] ", erdos-renyi, small-world or "
                    "scale-free"
                ),
            )
        } else {
            return Ok(());
        };
        Err(Error::input(cause, hint))
    }
}

/// An integral over [0, 1] of a function that is 0 at 0.
fn simpson(function: impl Fn(f64) -> f64) -> f64 {
    const INTERVALS: u32 = 2000;
    let term = |i: u32| f64::from(2 + 2 * (i % 2)) * function(f64::from(i) / f64::from(INTERVALS));
    ((1..INTERVALS).map(term).sum::<f64>() + function(1.0)) / f64::from(3 * INTERVALS)
}

impl KappaLaw {
    /// The least count that matters, and the probabilities from there up.
    pub(crate) fn probabilities(self, mean: f64, others: u32) -> (u32, Vec<f64>) {
        match self {
            Self::Fixed => (mean as u32, vec![1.0]),
            Self::Binomial => tails::binomial_law(others, mean / f64::from(others)),
            Self::Poisson => {
                let mut law = tails::poisson_law(mean);
                let last = (others as usize).min(law.len() - 1);
                law[last] += law.split_off(last + 1).iter().sum::<f64>();
                (0, law)
            }
        }
    }
}

impl RhoLaw {
    /// The tokens that a kick of mean `a` tokens brings, as tails.
    pub(crate) fn tails(self, a: f64) -> Vec<f64> {
        match self {
            Self::Fixed => tails::poisson(a),
            Self::Exponential => tails::geometric(a),
            Self::Uniform => tails::uniformly_mixed(0.0, 2.0 * a),
        }
    }

    /// The largest kick over the mean, or one that is passed once in 10¹⁰ kicks.
    pub(crate) fn reach(self) -> f64 {
        match self {
            Self::Fixed => 1.0,
            Self::Exponential => 23.0,
            Self::Uniform => 2.0,
        }
    }
}
