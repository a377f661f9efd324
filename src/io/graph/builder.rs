//! The neurons and edges of a file as its reader meets them, and the graph that they make.

use std::cell::{Cell, RefCell};

use super::reader::Direction;
use super::{GraphReader, numbering};
use crate::error::Result;
use crate::graph::{Edges, MAX_EDGES, MAX_WEIGHT};
use crate::io::cells::{CommaNumbers, number};
use crate::io::label::{self, Label, NeuronLabels};
use crate::io::text::Text;
use crate::message::{Message, excerpt, message};
use crate::progress::Note;

#[derive(Clone, Copy)]
pub(super) struct ReadEdge {
    /// The ends are indices into the builder's labels.
    pub source: u32,
    pub target: u32,
    pub weight: f32,
    pub both_ways: bool,
}

pub(super) struct GraphBuilder<'a> {
    pub text: &'a Text,
    pub options: &'a GraphReader,
    /// The distinct labels, in the order in which they were met.
    pub labels: Vec<Label>,
    /// Whether the file declares its neurons, so that no number stands for one that it leaves out.
    pub is_declared: bool,
    pub links: Vec<ReadEdge>,
    /// The phrases that tell which columns were used, and which were not.
    pub details: Vec<String>,
    pub notes: Vec<Note>,
    commas: RefCell<CommaNumbers>,
}

impl<'a> GraphBuilder<'a> {
    pub(super) fn new(text: &'a Text, options: &'a GraphReader) -> Self {
        let (labels, links, details, notes, commas) = Default::default();
        Self { text, options, labels, is_declared: false, links, details, notes, commas }
    }

    pub(super) fn warn(&mut self, line: impl Into<Option<usize>>, text: impl Into<Message>) {
        self.notes.push(self.text.warning(line, text));
    }

    /// Declares the neurons 1 to `count`, and returns the checked count.
    pub(super) fn declare_numbers(&mut self, count: u64, line: usize) -> Result<u32> {
        self.check_size(count as usize, line)?;
        (self.labels, self.is_declared) = ((1..=count).map(Label::Number).collect(), true);
        Ok(count as u32)
    }

    /// Declares the neurons by these names, unless one lacks a name or two share one.
    pub(super) fn declare_names<'n>(
        &mut self,
        names: impl Iterator<Item = Option<&'n str>>,
    ) -> bool {
        let labels: Option<Vec<Label>> =
            names.map(|name| name.filter(|name| !name.is_empty()).map(Label::of)).collect();
        let distinct =
            labels.map(label::distinct).filter(|(own, places)| own.len() == places.len());
        distinct.map(|(labels, _)| (self.labels, self.is_declared) = (labels, true)).is_some()
    }

    /// The place of a neuron that the file numbers from 1 to `count`.
    pub(super) fn numbered(&self, cell: &str, count: u32, line: usize) -> Result<u32> {
        match Label::of(cell).number() {
            Some(number) if (1..=count.into()).contains(&number) => Ok(number as u32 - 1),
            _ => Err(self.text.error(
                line,
                format!("{} is not a neuron's number from 1 to {count}", excerpt(cell)),
                "correct it, or the number of neurons that the file declares",
            )),
        }
    }

    pub(super) fn weight(&self, cell: &str, line: usize) -> Result<f32> {
        self.commas.borrow_mut().see(cell, line);
        weight(cell).ok_or_else(|| {
            let what = if cell.is_empty() { "an empty cell".into() } else { excerpt(cell) };
            self.text.error(
                line,
                format!("{what} is not a weight from −1e6 to 1e6"),
                message!(
                    "give each edge such a number; in a file with columns, "
                    [graph_columns = "SOURCE,TARGET"] " leaves the weights out"
                ),
            )
        })
    }

    pub(super) fn link(&mut self, link: ReadEdge, line: usize) -> Result<()> {
        if link.both_ways && self.options.direction == Some(Direction::Directed) {
            let cause = message!([directed] " was given, but it declares this edge undirected");
            return Err(self.text.error(line, cause, message!("drop "[directed])));
        }
        self.links.push(link);
        self.check_size(self.links.len(), line)
    }

    pub(super) fn check_size(&self, count: usize, line: impl Into<Option<usize>>) -> Result<()> {
        if count > MAX_EDGES {
            let cause = "it has more than the limit of 1e7 edges or neurons";
            return Err(self.text.error(line, cause, "use a part of the graph"));
        }
        Ok(())
    }

    pub(super) fn finish(
        mut self,
        form: &str,
        notes: &mut Vec<Note>,
    ) -> Result<(Edges, NeuronLabels)> {
        let undirected = self.links.iter().filter(|link| link.both_ways).count();
        let direction: Message = match (undirected, self.options.direction) {
            (1.., _) if undirected == self.links.len() => {
                "it is undirected, so each edge goes both ways".into()
            }
            (_, Some(Direction::Undirected)) => {
                message!("each edge goes both ways, by "[undirected])
            }
            (0, _) => "each edge goes one way".into(),
            _ => message!("{undirected} of its edges are undirected and go both ways"),
        };

        let mut list = self.simplify()?;
        let mut linked = vec![false; self.labels.len()];
        list.iter()
            .for_each(|edge| (linked[edge.0 as usize], linked[edge.1 as usize]) = (true, true));
        let (places, neuron_labels) = numbering::number(&mut self, &linked);
        list.iter_mut()
            .for_each(|edge| *edge = (places[edge.0 as usize], places[edge.1 as usize], edge.2));
        list.sort_unstable_by_key(|edge| (edge.0, edge.1));
        let edges = Edges::from_sorted(neuron_labels.neurons, list);
        if self.options.direction.is_none() && !edges.has_cycle() {
            let warning = message!(
                "the graph has no cycle, so activity cannot last; add " [undirected] " if each "
                "edge goes both ways, or " [directed] " if not"
            );
            self.warn(None, warning);
        }
        let summary = format!(
            "{} neurons ({} isolated) and {} directed edges with {}, read as {}; {}",
            neuron_labels.neurons,
            neuron_labels.neurons as usize - linked.iter().filter(|linked| **linked).count(),
            edges.targets.len(),
            match edges.weights.iter().filter(|&&weight| weight < 0.0).count() {
                _ if edges.weights.is_empty()
                    && self.details.iter().any(|own| own.starts_with("weights from")) =>
                    "weights that are all 1".into(),
                _ if edges.weights.is_empty() => "no weights".into(),
                0 => "weights".into(),
                negative => format!("weights ({negative} negative, for inhibition)"),
            },
            form,
            self.details.iter().map(|detail| format!("{detail}; ")).collect::<String>(),
        );
        notes.push(self.text.info(None, message!((summary)(direction))));
        notes.append(&mut self.notes);
        notes.extend(self.commas.borrow().warning(self.text));
        Ok((edges, neuron_labels))
    }

    /// Drops self-loops and adds up the weights of repeats. Under `--undirected`, an edge that is
    /// listed both ways is one edge, of the weight that is larger in size.
    fn simplify(&mut self) -> Result<Vec<(u32, u32, f32)>> {
        let mut links = std::mem::take(&mut self.links);
        let listed = links.len();
        links.retain(|link| link.source != link.target);
        let proper = links.len();
        // Ends are put in order, so that an undirected edge and its reverse count as repeats.
        for link in links.iter_mut().filter(|link| link.both_ways && link.source > link.target) {
            (link.source, link.target) = (link.target, link.source);
        }
        merge(&mut links, |a, b| a + b);
        let distinct = links.len();
        links.retain(|link| link.weight != 0.0);
        for (count, what) in [
            (listed - proper, "self-loops were dropped, since a spike resets its own neuron"),
            (proper - distinct, "repeated edges had their weights added up"),
            (distinct - links.len(), "edges of weight 0 were dropped"),
        ] {
            if count > 0 {
                self.warn(None, format!("{count} {what}"));
            }
        }
        add_reverses(&mut links, |link| link.both_ways, |a, b| a + b);
        let (is_undirected, is_torn) =
            (self.options.direction == Some(Direction::Undirected), Cell::new(false));
        add_reverses(
            &mut links,
            |_| is_undirected,
            |a, b| {
                is_torn.set(is_torn.get() || (a < 0.0) != (b < 0.0));
                if a.abs() > b.abs() { a } else { b }
            },
        );
        if is_torn.get() {
            return Err(self.text.error(
                None,
                message!(
                    [undirected] " was given, but an edge excites one way and inhibits the other"
                ),
                message!("drop " [undirected] ", or give both ways one sign"),
            ));
        }
        self.check_size(links.len(), None)?;
        if links.is_empty() {
            let hint = "give at least one edge, with a source and another neuron as its target";
            return Err(self.text.error(None, "there is no edge between two neurons in it", hint));
        }
        Ok(links.into_iter().map(|link| (link.source, link.target, link.weight)).collect())
    }
}

pub(super) fn weight(cell: &str) -> Option<f32> {
    number(cell).filter(|weight| weight.abs() <= MAX_WEIGHT).map(|weight| weight as f32)
}

fn add_reverses(
    links: &mut Vec<ReadEdge>,
    is_mutual: impl Fn(&ReadEdge) -> bool,
    combine: impl Fn(f32, f32) -> f32,
) {
    let listed = links.len();
    for at in 0..listed {
        if is_mutual(&links[at]) {
            links[at].both_ways = false;
            links.push(ReadEdge {
                source: links[at].target,
                target: links[at].source,
                ..links[at]
            });
        }
    }
    if links.len() > listed {
        merge(links, combine);
    }
}

/// Weights are combined in rising order, so that the order of the lines changes no bit.
fn merge(links: &mut Vec<ReadEdge>, combine: impl Fn(f32, f32) -> f32) {
    let ends = |link: &ReadEdge| (link.source, link.target, link.both_ways);
    links.sort_unstable_by_key(|link| (ends(link), link.weight.to_bits()));
    links.dedup_by(|later, kept| {
        let same = ends(later) == ends(kept);
        kept.weight = if same { combine(kept.weight, later.weight) } else { kept.weight };
        same
    });
}
