//! How figures name a network, its parameters and its unit of time.

use std::collections::HashSet;

use super::Parameters;
use crate::numerics::number;

/// One of the numbers of [`Parameters`].
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Quantity {
    Neurons,
    Kappa,
    Theta,
    Gamma,
    Mu,
    Rho,
}

impl Quantity {
    pub const ALL: [Self; 6] =
        [Self::Neurons, Self::Kappa, Self::Theta, Self::Gamma, Self::Mu, Self::Rho];

    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Its meaning, and then its symbol.
    pub fn words(self) -> &'static str {
        match self {
            Self::Neurons => "number of neurons N",
            Self::Kappa => "targets of a spike κ",
            Self::Theta => "reproduction number θ",
            Self::Gamma => "gain of the firing rate γ",
            Self::Mu => "leak rate μ",
            Self::Rho => "size of a kick ρ",
        }
    }

    pub fn of(self, point: &Parameters) -> f64 {
        match self {
            Self::Neurons => point.neurons.into(),
            Self::Kappa => point.kappa,
            Self::Theta => point.theta,
            Self::Gamma => point.gamma,
            Self::Mu => point.mu,
            Self::Rho => point.rho,
        }
    }

    /// How many values it takes.
    pub fn count(self, points: &[&Parameters]) -> usize {
        points.iter().map(|point| self.of(point).to_bits()).collect::<HashSet<_>>().len()
    }

    /// Which of θ and γ the user chose: the other takes more values, or more digits.
    pub fn coupling(points: &[&Parameters]) -> Self {
        let digits = |own: Self| points.iter().map(|point| number(own.of(point), 12).len()).max();
        let by = |own: &Self| (own.count(points), digits(*own));
        std::cmp::min_by_key(Self::Theta, Self::Gamma, by)
    }

    /// All but the one of θ and γ that follows from the others.
    pub fn given(points: &[&Parameters]) -> [Self; 5] {
        [Self::Neurons, Self::Kappa, Self::coupling(points), Self::Mu, Self::Rho]
    }

    /// Such as `N = 100, κ = 2`. It leaves out those of μ and ρ that are 1 at all `points`.
    pub fn values(some: &[Self], point: &Parameters, points: &[&Parameters]) -> String {
        let is_telling = |own: &&Self| {
            ![Self::Mu, Self::Rho].contains(own) || points.iter().any(|point| own.of(point) != 1.0)
        };
        Vec::from_iter(some.iter().filter(is_telling).map(|own| own.value(point))).join(", ")
    }

    /// Such as `κ = 2`.
    pub fn value(self, point: &Parameters) -> String {
        let symbol = self.words().rsplit(' ').next().unwrap_or_default();
        // The mean degree of a graph has many digits.
        let digits = if self == Self::Kappa && self.of(point).fract() != 0.0 { 4 } else { 8 };
        format!("{symbol} = {}", number(self.of(point), digits))
    }
}

/// Names a point among others by its graph, if they have several, and by all that the user chose.
pub(crate) fn point_names(points: &[&Parameters]) -> impl Fn(&Parameters) -> String + use<> {
    let given = Quantity::given(points);
    move |point| {
        let values = Quantity::values(&given, point, &[point]);
        point.graph.as_ref().map_or_else(|| values.clone(), |graph| format!("{graph}, {values}"))
    }
}

pub(crate) fn time_unit(points: &[&Parameters]) -> &'static str {
    match [Quantity::Mu, Quantity::Gamma].map(|rate| points.iter().all(|at| rate.of(at) == 1.0)) {
        [true, _] => "units of 1/μ",
        [_, true] => "units of 1/γ",
        _ => "1/unit of γ and μ",
    }
}

pub(crate) const SEVERAL_GRAPHS: &str = "Several graphs";

const SETTINGS: [&str; 7] =
    ["graph", "graph-seed", "rewire", "kappa-law", "rho-law", "rate", "leak"];

/// A title for the model with this [label](super::Variant::label). Several graphs go unnamed.
pub(crate) fn model_title(label: &str) -> String {
    let mut settings: Vec<(&str, Vec<&str>)> = Vec::new();
    for word in label.split(' ') {
        match settings.last_mut() {
            _ if SETTINGS.contains(&word) => settings.push((word, Vec::new())),
            Some((_, value)) => value.push(word),
            None => {}
        }
    }
    let values = |name: &str| {
        let own = settings.iter().filter(|setting| setting.0 == name);
        own.map(|setting| setting.1.join(" ")).collect::<HashSet<_>>()
    };
    let phrase = |name: &str| match (name, &Vec::from_iter(values(name))[..]) {
        ("graph", []) => Some("Random targets at each spike".to_owned()),
        ("graph", [graph]) => Some(graph_title(graph)),
        ("graph", _) => Some(SEVERAL_GRAPHS.to_owned()),
        ("graph-seed", [seed]) => Some(format!("drawn from seed {seed}")),
        ("rewire", [rate]) => Some(format!("rewired at rate {rate}")),
        ("kappa-law", [law]) => Some(format!("{} κ", law.replace("poisson", "Poisson"))),
        ("rho-law", [law]) => Some(format!("{law} ρ")),
        ("rate", [rate]) if rate.starts_with("table") => Some("tabulated rate".to_owned()),
        ("rate", [rate]) => Some(format!("{rate} rate")),
        ("leak", [leak]) => Some(format!("leak by {leak}")),
        _ => None,
    };
    Vec::from_iter(SETTINGS.into_iter().filter_map(phrase)).join(", ")
}

fn graph_title(graph: &str) -> String {
    match graph.split([':', ' ']).collect::<Vec<_>>()[..] {
        ["random-out"] => "Fixed random targets".into(),
        ["erdos-renyi"] => "Erdős–Rényi graph".into(),
        ["ring"] => "Ring".into(),
        ["scale-free"] => "Scale-free graph".into(),
        ["small-world", share] => format!("Small world (p = {share})"),
        ["tree", branching, depth] => format!("Tree (branching {branching}, depth {depth})"),
        ["lattice", sides] => format!("Lattice {}", sides.replace('x', " × ")),
        ["lattice", sides, _] => format!("Periodic lattice {}", sides.replace('x', " × ")),
        ["file", edges, ..] => format!("Graph of {} edges", edges.trim_start_matches('(')),
        _ => graph.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Network, NetworkBuilder};

    #[test]
    fn a_model_is_named_in_words() {
        for (label, title) in [
            ("", "Random targets at each spike"),
            ("kappa-law poisson", "Random targets at each spike, Poisson κ"),
            (
                "graph lattice:4x5 rate threshold leak reset",
                "Lattice 4 × 5, threshold rate, leak by reset",
            ),
            (
                "graph file (12 edges, fingerprint 3fa2) rate table:1,2",
                "Graph of 12 edges, tabulated rate",
            ),
            ("graph ring leak reset graph scale-free leak reset", "Several graphs, leak by reset"),
        ] {
            assert_eq!(model_title(label), title);
        }
    }

    #[test]
    fn a_point_is_named_by_what_was_given() {
        let name = |builder: NetworkBuilder| {
            let point = builder.build().unwrap().parameters();
            point_names(&[&point])(&point)
        };
        assert_eq!(name(Network::builder(50).gamma(0.6)), "N = 50, κ = 2, γ = 0.6");
        assert_eq!(name(Network::builder(50).theta(1.1).mu(2.0)), "N = 50, κ = 2, θ = 1.1, μ = 2");
    }
}
