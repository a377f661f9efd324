//! The network of a stored point, rebuilt from what its folder says of it.

use std::path::Path;

use strum::VariantArray;

use super::{Manifest, PointRecord};
use crate::engines::Ensemble;
use crate::graph::{Edges, Graph};
use crate::network::{Network, Parameters, Rate, Variant, key};

impl Manifest {
    /// The ensemble whose replicas a point's journal holds. `None` if the folder no longer tells, as
    /// when its copy of the graph has been changed: the key of the streams shows any difference.
    pub fn ensemble(&self, point: &PointRecord, folder: &Path) -> Option<Ensemble> {
        let Parameters { neurons, kappa, theta, gamma, mu, rho, .. } = point.parameters;
        let listed = || read_graph(&folder.join(&point.graph_files()[0]), neurons);
        let (init, variant) = (self.init.clone(), variant(self.variant_of(point), listed)?);
        let network = Network { neurons, kappa, theta, gamma, mu, rho, init, variant };
        (key::id(&network, self.seed) == point.id).then(|| Ensemble {
            network,
            replicas: point.finished.into(),
            seed: self.seed,
            t_max: self.t_max,
            dt: self.dt,
            engine: point.engine,
        })
    }
}

/// The inverse of [`Variant::describe`].
fn variant(text: &str, listed: impl Fn() -> Option<Edges>) -> Option<Variant> {
    let mut variant = Variant::default();
    for choice in text.split("--").skip(1) {
        let (name, value) = choice.trim().split_once(' ')?;
        match name {
            "kappa-law" => variant.kappa_law = named(value)?,
            "rho-law" => variant.rho_law = named(value)?,
            "graph" if value.starts_with("file") => variant.graph = Some(listed()?.into()),
            "graph" => variant.graph = Some(graph(value)?),
            "graph-seed" => variant.graph_seed = Some(value.parse().ok()?),
            "rewire" => variant.rewire = Some(value.parse().ok()?),
            "rate" => variant.rate = rate(value)?,
            "leak" => variant.leak = named(value)?,
            _ => return None,
        }
    }
    Some(variant)
}

fn named<T: VariantArray + ToString + Copy>(name: &str) -> Option<T> {
    T::VARIANTS.iter().copied().find(|each| each.to_string() == name)
}

fn list<T: std::str::FromStr>(text: &str, separator: char) -> Option<Vec<T>> {
    text.split(separator).map(|item| item.parse().ok()).collect()
}

fn graph(text: &str) -> Option<Graph> {
    Some(match Vec::from_iter(text.split(':'))[..] {
        ["random-out"] => Graph::RandomOut,
        ["erdos-renyi"] => Graph::ErdosRenyi,
        ["ring"] => Graph::Ring,
        ["scale-free"] => Graph::ScaleFree,
        ["small-world", share] => Graph::SmallWorld(share.parse().ok()?),
        ["tree", branching, depth] => {
            Graph::Tree { branching: branching.parse().ok()?, depth: depth.parse().ok()? }
        }
        ["lattice", sides, ref rest @ ..] => {
            Graph::Lattice { sides: list(sides, 'x')?, periodic: !rest.is_empty() }
        }
        _ => return None,
    })
}

fn rate(text: &str) -> Option<Rate> {
    Some(match Vec::from_iter(text.split(':'))[..] {
        ["threshold"] => Rate::Threshold,
        ["power", exponent] => Rate::Power(exponent.parse().ok()?),
        ["saturating", most] => Rate::Saturating(most.parse().ok()?),
        ["sigmoid", mid, slope] => {
            Rate::Sigmoid { mid: mid.parse().ok()?, slope: slope.parse().ok()? }
        }
        ["table", rates] => Rate::Table(list(rates, ',')?),
        _ => return None,
    })
}

/// The inverse of [`write_graph`](super::tables::write_graph).
fn read_graph(path: &Path, neurons: u32) -> Option<Edges> {
    let mut reader = csv::ReaderBuilder::new().flexible(true).from_path(path).ok()?;
    let rows = reader.records().filter(|row| !row.as_ref().is_ok_and(|row| row.len() == 1));
    let edges = rows.map(|row| row.ok()?.deserialize(None).ok());
    Edges::weighted(neurons, edges.collect::<Option<Vec<_>>>()?).ok()
}
