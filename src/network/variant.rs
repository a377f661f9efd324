//! The ways in which a network may differ from the plain model. `docs/variants.md` defines each.

use super::{KappaLaw, Leak, NetworkBuilder, Rate, RhoLaw};
use crate::error::{Error, Result, positive};
use crate::graph::{Graph, GraphId};
use crate::message::message;

/// A network's choices beyond its numbers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variant<G = Graph> {
    pub kappa_law: KappaLaw,
    pub rho_law: RhoLaw,
    pub rate: Rate,
    pub leak: Leak,
    pub graph: Option<G>,
    /// With a seed, all replicas share one random graph.
    pub graph_seed: Option<u64>,
    /// The rate at which each neuron redraws its targets.
    pub rewire: Option<f64>,
}

/// One difference from the plain model, as a setting and as a phrase for a title.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Departure {
    pub setting: &'static str,
    pub value: String,
    pub phrase: String,
}

impl NetworkBuilder {
    /// Draws the number of targets at each spike.
    pub fn kappa_law(mut self, kappa_law: KappaLaw) -> Self {
        self.variant.kappa_law = kappa_law;
        self
    }

    /// Draws the size of each kick.
    pub fn rho_law(mut self, rho_law: RhoLaw) -> Self {
        self.variant.rho_law = rho_law;
        self
    }

    /// How the firing rate depends on the potential.
    pub fn rate(mut self, rate: Rate) -> Self {
        self.variant.rate = if rate == Rate::Power(1.0) { Rate::Linear } else { rate };
        self
    }

    /// How a neuron loses its potential.
    pub fn leak(mut self, leak: Leak) -> Self {
        self.variant.leak = leak;
        self
    }

    /// Targets that each neuron keeps, in place of fresh ones at each spike.
    pub fn graph(mut self, graph: impl Into<Graph>) -> Self {
        self.variant.graph = Some(graph.into());
        self
    }

    /// Draws one random graph for all replicas, from this seed.
    pub fn graph_seed(mut self, seed: u64) -> Self {
        self.variant.graph_seed = Some(seed);
        self
    }

    /// The rate at which each neuron of the graph redraws its targets.
    pub fn rewire(mut self, rate: f64) -> Self {
        self.variant.rewire = Some(rate);
        self
    }
}

impl Variant {
    pub(crate) const PLAIN: Self = Self {
        kappa_law: KappaLaw::Fixed,
        rho_law: RhoLaw::Fixed,
        rate: Rate::Linear,
        leak: Leak::Decay,
        graph: None,
        graph_seed: None,
        rewire: None,
    };

    pub(crate) fn is_plain(&self) -> bool {
        let Self { kappa_law, rho_law, rate: _, leak: _, graph: _, graph_seed: _, rewire: _ } =
            self;
        self.has_tokens() && *kappa_law == KappaLaw::Fixed && *rho_law == RhoLaw::Fixed
    }

    /// Whether kicks add independent tokens to exchangeable neurons. The token chain, the exact
    /// spike count and the mean-field limit all rest on that.
    pub(crate) fn has_tokens(&self) -> bool {
        let Self { kappa_law: _, rho_law: _, rate, leak, graph, graph_seed: _, rewire: _ } = self;
        *rate == Rate::Linear && *leak == Leak::Decay && graph.is_none()
    }

    /// A copy of the variant in which a listed graph is reduced to its fingerprint.
    pub(crate) fn without_edges(&self) -> Variant<GraphId> {
        self.with_graph(self.graph.as_ref().map(GraphId::of))
    }

    pub(crate) fn inhibits(&self) -> bool {
        matches!(&self.graph, Some(Graph::Listed(edges)) if edges.weight_range().0 < 0.0)
    }

    /// Whether each replica draws a whole graph at its start, and not each neuron's targets by themselves.
    pub(crate) fn draws_whole_graphs(&self) -> bool {
        self.graph_seed.is_none() && self.graph.as_ref().is_some_and(Graph::pairs_its_targets)
    }

    /// Whether each replica has a graph of its own, of which something lasts for all its life.
    pub(crate) fn has_own_graphs(&self) -> bool {
        let is_drawn = self.graph.is_some() && !self.shares_its_graph();
        is_drawn && (self.rewire.is_none() || self.draws_whole_graphs())
    }

    pub(crate) fn shares_its_graph(&self) -> bool {
        self.graph.as_ref().is_some_and(|graph| !graph.is_random() || self.graph_seed.is_some())
    }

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

impl<G> Variant<G> {
    pub(crate) fn with_graph<H>(&self, graph: Option<H>) -> Variant<H> {
        let Self { kappa_law, rho_law, leak, graph_seed, rewire, .. } = *self;
        Variant { kappa_law, rho_law, rate: self.rate.clone(), leak, graph, graph_seed, rewire }
    }
}

impl Variant<GraphId> {
    /// An entry for each choice, which is `None` where the choice is the plain model's.
    pub(super) fn departures(&self) -> Vec<Option<Departure>> {
        let Self { kappa_law, rho_law, rate, leak, graph, graph_seed, rewire } = self;
        let of = |setting, value: &dyn ToString, phrase| Departure {
            setting,
            value: value.to_string(),
            phrase,
        };
        let kappa_words = format!("{kappa_law} κ").replace("poisson", "Poisson");
        let rate_name =
            if let Rate::Table(_) = rate { "tabulated".into() } else { rate.to_string() };
        vec![
            (*kappa_law != KappaLaw::Fixed).then(|| of("kappa_law", kappa_law, kappa_words)),
            (*rho_law != RhoLaw::Fixed).then(|| of("rho_law", rho_law, format!("{rho_law} ρ"))),
            graph.as_ref().map(|graph| of("graph", graph, graph.title())),
            graph_seed.map(|seed| of("graph_seed", &seed, format!("drawn from seed {seed}"))),
            rewire.map(|rate| of("rewire", &rate, format!("rewired at rate {rate}"))),
            (*rate != Rate::Linear).then(|| of("rate", rate, format!("{rate_name} rate"))),
            (*leak != Leak::Decay).then(|| of("leak", leak, format!("leak by {leak}"))),
        ]
    }
}
