//! The neurons that edges refer to, as they are met.

use std::collections::HashMap;

use super::builder::GraphBuilder;
use crate::error::Result;
use crate::io::cells::{is_missing, number};
use crate::io::label::{self, Label};
use crate::message::excerpt;

fn renumber(builder: &mut GraphBuilder, places: &[u32]) {
    for link in &mut builder.links {
        (link.source, link.target) = (places[link.source as usize], places[link.target as usize]);
    }
}

/// The neurons of a table, in which a neuron exists by being named.
#[derive(Default)]
pub(super) struct NamedNeurons {
    places: HashMap<Label, u32>,
    /// The line of each neuron's first mention.
    lines: Vec<usize>,
}

impl NamedNeurons {
    pub(super) fn place(&mut self, cell: &str, line: usize, builder: &GraphBuilder) -> Result<u32> {
        if label::is_rounded(cell) {
            let cause =
                format!("{} is a neuron's number that has lost its last digits", excerpt(cell));
            return Err(builder.text.error(
                line,
                cause,
                "use the file as it was before a spreadsheet saved it, or import those columns as \
                 text",
            ));
        }
        let next = self.lines.len() as u32;
        let place = *self.places.entry(Label::of(cell)).or_insert(next);
        if place == next {
            self.lines.push(line);
            builder.check_size(self.lines.len(), line)?;
        }
        Ok(place)
    }

    /// Gives the labels to the builder. A few names among numbers are probably no neurons at all.
    pub(super) fn finish(self, builder: &mut GraphBuilder) -> Result<()> {
        builder.labels = vec![Label::Number(0); self.lines.len()];
        self.places.into_iter().for_each(|(label, place)| builder.labels[place as usize] = label);
        if builder.labels.iter().any(|label| matches!(label, Label::Spelled(..))) {
            let places;
            (builder.labels, places) = label::distinct(std::mem::take(&mut builder.labels));
            renumber(builder, &places);
        }
        // Labels merge only where none is a name, so each name still has its own line.
        let labels = builder.labels.iter().zip(self.lines);
        let names: Vec<(&str, usize)> =
            labels.filter_map(|(label, line)| Some((label.name()?, line))).collect();
        let is_fraction = |name: &str| number(name).is_some_and(|value| value.fract() != 0.0);
        let is_odd = |name: &str| is_missing(name) || label::is_summary(name);
        let among_numbers = 2 * names.len() < builder.labels.len();
        let only_odd =
            names.len() < builder.labels.len() && names.iter().all(|(name, _)| is_odd(name));
        let wrong = names.iter().find(|(name, _)| {
            only_odd
                || (among_numbers && (is_odd(name) || is_fraction(name)))
                || (is_missing(name) && name.contains(['/', '#']))
        });
        if let Some((name, line)) = wrong {
            let cause = format!("{} is not a neuron", excerpt(name));
            return Err(builder.text.error(*line, cause, "correct that line, or remove it"));
        }
        if let Some(&(name, line)) =
            names.iter().find(|(name, _)| among_numbers || is_odd(name) || is_fraction(name))
        {
            let (name, hint) = (excerpt(name), "correct that line if it is none");
            builder.warn(line, format!("{name} was taken for the name of a neuron; {hint}"));
        }
        Ok(())
    }
}

/// The nodes of GML and GraphML, which declare each by an id, before or after the edges that use it.
#[derive(Default)]
pub(super) struct Nodes {
    places: HashMap<String, u32>,
    all: Vec<Node>,
}

struct Node {
    id: String,
    name: Option<String>,
    /// The line of the node's first mention.
    line: usize,
    /// The node's place among the file's declarations of nodes.
    rank: Option<u32>,
}

impl Nodes {
    pub(super) fn place(&mut self, id: &str, line: usize) -> u32 {
        self.places.get(id).copied().unwrap_or_else(|| {
            self.all.push(Node { id: id.to_owned(), name: None, line, rank: None });
            *self.places.entry(id.to_owned()).or_insert(self.all.len() as u32 - 1)
        })
    }

    pub(super) fn declare(
        &mut self,
        id: &str,
        name: Option<String>,
        line: usize,
        builder: &mut GraphBuilder,
    ) -> Result<()> {
        let place = self.place(id, line);
        let node = &mut self.all[place as usize];
        if node.rank.replace(builder.labels.len() as u32).is_some() {
            let cause = format!("the node {} is declared twice", excerpt(id));
            return Err(builder.text.error(line, cause, "give each node an id of its own"));
        }
        node.name = name;
        builder.labels.push(Label::Number(builder.labels.len() as u64));
        builder.check_size(builder.labels.len(), line)
    }

    /// Whether the ids are n0, n1, …, which stand for nothing.
    pub(super) fn has_counted_ids(&self) -> bool {
        self.all
            .iter()
            .all(|node| node.id.strip_prefix('n').is_some_and(|rest| rest.parse::<u32>().is_ok()))
    }

    /// Labels the neurons, by their names if `by_name` and each has its own, and else by their ids.
    pub(super) fn finish(mut self, by_name: bool, builder: &mut GraphBuilder) -> Result<()> {
        let rank = |node: &Node| {
            let cause =
                || format!("an edge has the node {}, which is never declared", excerpt(&node.id));
            node.rank.ok_or_else(|| {
                builder.text.error(node.line, cause(), "declare it, or correct the edge")
            })
        };
        let ranks: Vec<u32> = self.all.iter().map(rank).collect::<Result<_>>()?;
        renumber(builder, &ranks);
        self.all.sort_unstable_by_key(|node| node.rank);
        builder.is_declared = true;
        let naming =
            if by_name && builder.declare_names(self.all.iter().map(|node| node.name.as_deref())) {
                "their labels"
            } else if builder.declare_names(self.all.iter().map(|node| Some(node.id.as_str()))) {
                "their ids"
            } else {
                "their order"
            };
        builder.details.push(format!("neurons are known by {naming}"));
        Ok(())
    }
}
