//! From settings to a variant of the sparse model.

use std::sync::Arc;

use super::{Settings, values};
use crate::error::{Error, Result, positive};
use crate::graph::{Edges, Graph};
use crate::models::sparse::{KappaLaw, Leak, Rate, RhoLaw, Variant};
use crate::settings::files::text::excerpt;

/// `listed` is the graph of a file.
pub(crate) fn variant(settings: &Settings, listed: Option<Edges>) -> Result<Variant> {
    let graph = match listed {
        Some(edges) => Some(Graph::Listed(Arc::new(edges))),
        None => graph(settings)?,
    };
    let variant = Variant {
        kappa_law: settings
            .choice("kappa-law", &[KappaLaw::Fixed, KappaLaw::Poisson, KappaLaw::Binomial])?
            .unwrap_or_default(),
        rho_law: settings
            .choice("rho-law", &[RhoLaw::Fixed, RhoLaw::Exponential, RhoLaw::Uniform])?
            .unwrap_or_default(),
        rate: settings.parse("rate", rate)?.unwrap_or_default(),
        leak: settings.choice("leak", &[Leak::Decay, Leak::Reset])?.unwrap_or_default(),
        rewire: settings.parse("rewire", values::positive)?,
        graph,
        ..Variant::default()
    };
    let is_random = matches!(variant.graph, Some(Graph::Random { .. }));
    let conflicts = [
        (
            variant.rate == Rate::Threshold && variant.leak == Leak::Decay,
            "--rate threshold has no last spike under decay, since a potential never reaches 0",
            "add --leak reset",
        ),
        (
            variant.kappa_law != KappaLaw::Fixed && variant.graph.is_some(),
            "--kappa-law has no meaning with --graph, which fixes the targets",
            "drop one; --graph erdos-renyi has binomial degrees",
        ),
        (
            variant.rewire.is_some() && variant.graph.is_none(),
            "--rewire needs a graph to change",
            "add --graph random-out",
        ),
        (
            settings.text("graph-seed").is_some() && !is_random,
            "--graph-seed applies only to a random graph",
            "drop it, or give --graph random-out or erdos-renyi",
        ),
        (
            settings.text("kappa").is_some()
                && variant.graph.as_ref().is_some_and(|graph| graph.degree().is_some()),
            "--kappa has no meaning with this --graph, which fixes the targets",
            "drop --kappa",
        ),
    ];
    match conflicts.into_iter().find(|conflict| conflict.0) {
        Some((_, cause, hint)) => Err(Error::input(cause, hint)),
        None => Ok(variant),
    }
}

fn rate(flag: &str, text: &str) -> Result<Rate> {
    match text.trim().to_lowercase().split(':').collect::<Vec<_>>()[..] {
        ["linear"] => Ok(Rate::Linear),
        ["threshold"] => Ok(Rate::Threshold),
        ["saturating", most] => Ok(Rate::Saturating(values::positive(flag, most)?)),
        ["power", exponent] => match positive(flag, values::real(flag, exponent)?)? {
            1.0 => Ok(Rate::Linear),
            exponent @ 0.1..=10.0 => Ok(Rate::Power(exponent)),
            exponent => Err(Error::input(
                format!("--{flag} power:{exponent} is outside the exponents from 0.1 to 10"),
                "choose one between them",
            )),
        },
        _ => Err(Error::input(
            format!("--{flag}: {} is not a rate", excerpt(text)),
            "write linear, threshold, power:EXPONENT or saturating:MAX",
        )),
    }
}

fn graph(settings: &Settings) -> Result<Option<Graph>> {
    let Some(text) = settings.text("graph") else { return Ok(None) };
    let seed = settings.parse("graph-seed", values::count)?;
    let lattice = |sides: &str, periodic: bool| {
        let sides: Vec<u32> = sides
            .split(['x', '×'])
            .map(|side| side.trim().parse().ok().filter(|&side| side > 0))
            .collect::<Option<_>>()?;
        (sides.len() <= 3).then_some(Graph::Lattice { sides, periodic })
    };
    let graph = match text.trim().to_lowercase().split(':').collect::<Vec<_>>()[..] {
        ["random-out"] => Some(Graph::Random { degrees: KappaLaw::Fixed, seed }),
        ["erdos-renyi"] => Some(Graph::Random { degrees: KappaLaw::Binomial, seed }),
        ["ring"] => Some(Graph::Ring),
        ["lattice", sides] | ["lattice", sides, "free"] => lattice(sides, false),
        ["lattice", sides, "periodic"] => lattice(sides, true),
        _ => None,
    };
    let hint = "write random-out, erdos-renyi, ring, file:PATH, or lattice:11x11 in one to three dimensions, with :periodic for no boundary";
    graph
        .map(Some)
        .ok_or_else(|| Error::input(format!("--graph: {} is not a graph", excerpt(text)), hint))
}
