//! From formats 1 and 2, which store the model as the text of its flags, to format 3.

use std::collections::HashMap;

use serde::de::DeserializeOwned;

use super::splitting::{Estimand, ForwardFlux, RepeatStatus, Repeats, Splitting};
use super::v3::{Graph, Model, Rate};
use super::{v2, v3};

/// `None` if the text of a model is none that a release wrote.
pub(super) fn from_v2(old: v2::Study) -> Option<v3::Study> {
    let (mut models, mut places, mut points) = (Vec::new(), HashMap::new(), Vec::new());
    for mut common in old.points {
        let text = common.variant.as_ref().unwrap_or(&old.header.variant);
        if !places.contains_key(text) {
            places.insert(text.clone(), models.len());
            models.push(model(text)?);
        }
        let model = places[text];
        // Those releases followed one order parameter, which was up to four times off on such graphs.
        if let Some(splitting) = common.splitting.as_mut().filter(|_| is_irregular(&models[model]))
        {
            splitting.doubt.get_or_insert(v2::Diagnostic::Unconfirmed);
        }
        points.push(v3::Point { model, check: None, audited: 0, by_splitting: None, common });
    }
    Some(v3::Study { header: old.header, models, points })
}

/// An estimate by forward flux sampling keeps its sums, which give the same lifetime as ever.
pub(super) fn splitting(old: v2::Splitting) -> Splitting {
    let repeats = old.recipe.map_or(Repeats::Unplanned, |plan| {
        let has_own_graphs = matches!(plan, v2::Plan::OwnGraphs(_));
        Repeats::ForwardFlux(ForwardFlux {
            batches: old.tally,
            has_own_graphs,
            is_capped: old.is_capped,
        })
    });
    Splitting {
        engine: old.engine,
        estimand: Estimand::Lifetime,
        goal: v2::Goal { precision: old.precision, max_effort: 0.0 },
        guess: old.guess.value,
        guessed_decay_time: old.guessed_decay_time,
        at_least: None,
        longest_seen: 0.0,
        diagnostics: old.doubt.into_iter().collect(),
        spent: 0.0,
        revisions: 0,
        stage: RepeatStatus::Finished,
        wanted: old.repeats,
        steps: old.steps,
        repeats,
        guess_error: old.guess.error,
    }
}

/// Whether all replicas have one fixed graph that is no ring or lattice.
fn is_irregular(model: &Model) -> bool {
    model.rewire.is_none()
        && match model.graph {
            None | Some(Graph::Ring | Graph::Lattice { .. }) => false,
            Some(Graph::File { .. } | Graph::Tree { .. }) => true,
            Some(_) => model.graph_seed.is_some(),
        }
}

fn model(text: &str) -> Option<Model> {
    let mut model = Model::default();
    for flag in text.split("--").skip(1) {
        match flag.trim().split_once(' ')? {
            ("kappa-law", name) => model.kappa_law = named(name)?,
            ("rho-law", name) => model.rho_law = named(name)?,
            ("graph", text) => model.graph = Some(graph(text)?),
            ("graph-seed", seed) => model.graph_seed = Some(seed.parse().ok()?),
            ("rewire", rate) => model.rewire = Some(rate.parse().ok()?),
            ("rate", text) => model.rate = rate(text)?,
            ("leak", name) => model.leak = named(name)?,
            _ => return None,
        }
    }
    Some(model)
}

fn named<T: DeserializeOwned>(name: &str) -> Option<T> {
    serde_json::from_value(name.replace('-', "_").into()).ok()
}

fn list<T: std::str::FromStr>(text: &str, separator: char) -> Option<Vec<T>> {
    text.split(separator).map(|item| item.parse().ok()).collect()
}

fn graph(text: &str) -> Option<Graph> {
    if let Some(file) = text.strip_prefix("file (") {
        let (edges, fingerprint) = file.strip_suffix(')')?.split_once(" edges, fingerprint ")?;
        return Some(Graph::File { edges: edges.parse().ok()?, fingerprint: fingerprint.into() });
    }
    Some(match Vec::from_iter(text.split(':'))[..] {
        ["small-world", share] => Graph::SmallWorld(share.parse().ok()?),
        ["tree", branching, depth] => {
            Graph::Tree { branching: branching.parse().ok()?, depth: depth.parse().ok()? }
        }
        ["lattice", sides, ref rest @ ..] => {
            Graph::Lattice { sides: list(sides, 'x')?, periodic: !rest.is_empty() }
        }
        _ => named(text)?,
    })
}

fn rate(text: &str) -> Option<Rate> {
    Some(match Vec::from_iter(text.split(':'))[..] {
        ["power", exponent] => Rate::Power(exponent.parse().ok()?),
        ["saturating", most] => Rate::Saturating(most.parse().ok()?),
        ["sigmoid", mid, slope] => {
            Rate::Sigmoid { mid: mid.parse().ok()?, slope: slope.parse().ok()? }
        }
        ["table", rates] => Rate::Table(list(rates, ',')?),
        _ => named(text)?,
    })
}
