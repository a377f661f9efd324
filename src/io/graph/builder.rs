//! The neurons and edges of a file as its reader meets them, and the graph that they make.

use std::cell::Cell;

use super::ends::suggests_targets_in_rows;
use super::links::{ReadEdge, add_reverses, larger_in_size, merge};
use super::reader::Direction;
use super::synapses::{self, Category};
use super::weights::{self, WeightReader};
use super::{GraphReader, numbering};
use crate::error::Result;
use crate::graph::{Edges, MAX_EDGES, MAX_WEIGHT};
use crate::io::label::{self, Label, NeuronLabels};
use crate::io::text::{Text, listed};
use crate::message::{Message, excerpt, message};
use crate::progress::Note;

/// What the rows of a matrix are, unless the user says otherwise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum MatrixRows {
    Sources,
    /// They are targets, by the rule of the program of this name.
    Targets(&'static str),
}

pub(super) struct GraphBuilder<'a> {
    pub text: &'a Text,
    pub options: &'a GraphReader,
    /// The distinct labels, in the order in which they were met.
    pub labels: Vec<Label>,
    /// Whether the file declares its neurons, so that no number stands for one that it leaves out.
    pub is_declared: bool,
    pub links: Vec<ReadEdge>,
    /// The phrases that tell how the file was understood.
    pub details: Vec<String>,
    /// The names of the columns that were not used.
    pub ignored: Vec<String>,
    pub notes: Vec<Note>,
    /// In a matrix, each link goes from its row to its column until the graph is finished.
    pub matrix_rows: Option<MatrixRows>,
    /// The columns of texts that might tell the kind of each link's synapse.
    pub categories: Vec<Category>,
    pub weights: WeightReader,
}

impl<'a> GraphBuilder<'a> {
    pub(super) fn new(text: &'a Text, options: &'a GraphReader) -> Self {
        Self {
            text,
            options,
            labels: Vec::new(),
            is_declared: false,
            links: Vec::new(),
            details: Vec::new(),
            ignored: Vec::new(),
            notes: Vec::new(),
            matrix_rows: None,
            categories: Vec::new(),
            weights: WeightReader::new(options.missing_weight),
        }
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
        self.weights.of_cell(cell, line).ok_or_else(|| {
            let what = if cell.is_empty() { "an empty cell".into() } else { excerpt(cell) };
            let is_missing = weights::value_of(cell).is_some_and(f64::is_nan);
            self.text.error(
                line,
                format!("{what} is not {}", weights::RANGE),
                weights::hint(is_missing),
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
        synapses::apply(&mut self)?;
        weights::account(&mut self)?;
        self.orient();
        if !self.ignored.is_empty() {
            self.details.push(format!("ignored {}", listed(&self.ignored)));
        }
        let (links, undirected) =
            (self.links.len(), self.links.iter().filter(|link| link.both_ways).count());
        let mut list = self.simplify()?;
        let mut linked = vec![false; self.labels.len()];
        list.iter()
            .for_each(|edge| (linked[edge.0 as usize], linked[edge.1 as usize]) = (true, true));
        let (places, neuron_labels) = numbering::number(&mut self, &linked);
        list.iter_mut()
            .for_each(|edge| *edge = (places[edge.0 as usize], places[edge.1 as usize], edge.2));
        list.sort_unstable_by_key(|edge| (edge.0, edge.1));
        let direction: Message = match (undirected, self.options.direction, self.matrix_rows) {
            (1.., ..) if undirected == links => {
                "it is undirected, so each edge goes both ways".into()
            }
            (_, Some(Direction::Undirected), _) => {
                message!("each edge goes both ways, by "[undirected])
            }
            (0, _, Some(_)) if is_symmetric(&list) => "the matrix is symmetric".into(),
            (0, _, Some(rows)) => self.orientation(rows),
            (0, ..) if self.options.electrical_both_ways => {
                "electrical synapses go both ways, and the others one way".into()
            }
            (0, ..) => "each edge goes one way".into(),
            _ => message!("{undirected} of its edges are undirected and go both ways"),
        };
        let edges = Edges::from_sorted(neuron_labels.neurons, list);
        if self.options.direction.is_none() && !edges.has_cycle() {
            let warning = message!(
                "the graph has no cycle, so activity cannot last; add " [undirected] " if each "
                "edge goes both ways, or " [directed] " if not"
            );
            self.warn(None, warning);
        }
        let summary = format!(
            "{} neurons ({} isolated) and {} directed edge{} with {}, read as {}; {}",
            neuron_labels.neurons,
            neuron_labels.neurons as usize - linked.iter().filter(|linked| **linked).count(),
            edges.targets.len(),
            if edges.targets.len() == 1 { "" } else { "s" },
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
        notes.extend(self.weights.comma_warning(self.text));
        Ok((edges, neuron_labels))
    }

    /// Warns if a text around a matrix suggests that its rows are targets. Each comes with whether it
    /// stands above the columns.
    pub(super) fn check_captions<'t>(
        &mut self,
        mut captions: impl Iterator<Item = (&'t str, bool)>,
    ) {
        let found = captions.find(|&(text, is_above)| suggests_targets_in_rows(text, is_above));
        if let Some((text, _)) = found.filter(|_| !self.options.is_transposed) {
            let warning = message!(
                (excerpt(text)) " may mean that rows are targets, but they were taken as sources; if so, add " [transpose]
            );
            self.warn(None, warning);
        }
    }

    /// Reverses every link if rows are targets.
    fn orient(&mut self) {
        let is_asked = self.options.is_transposed;
        match self.matrix_rows {
            Some(MatrixRows::Targets(format)) if is_asked => self.warn(
                None,
                message!([transpose] " has no effect, since rows are targets in every file of {format}"),
            ),
            None if is_asked => self.details.push("sources and targets were then swapped".into()),
            _ => {}
        }
        if is_asked || matches!(self.matrix_rows, Some(MatrixRows::Targets(_))) {
            self.links.iter_mut().for_each(|link| *link = link.reversed());
        }
    }

    /// Says which way a matrix that is not symmetric was read.
    fn orientation(&mut self, rows: MatrixRows) -> Message {
        const TARGETS: &str = "rows are targets and columns are sources";
        match rows {
            MatrixRows::Targets(format) => message!("{TARGETS}, as in {format}"),
            _ if self.options.is_transposed => message!("{TARGETS}, by "[transpose]),
            MatrixRows::Sources => {
                if self.options.is_beside_tract_lengths {
                    let warning = message!(
                        "it seems to be unpacked from an archive of The Virtual Brain, whose rows are \
                         targets; if so, add " [transpose] ", or give the archive itself"
                    );
                    self.warn(None, warning);
                }
                message!("rows are sources and columns are targets, and " [transpose] " swaps them")
            }
        }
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
                larger_in_size(a, b)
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
        if links.iter().any(|link| link.weight.abs() > MAX_WEIGHT as f32) {
            let cause = format!("the sum of a repeated edge is not {}", weights::RANGE);
            return Err(self.text.error(None, cause, weights::hint(false)));
        }
        if links.is_empty() {
            let hint = "give at least one edge, with a source and another neuron as its target";
            return Err(self.text.error(None, "there is no edge between two neurons in it", hint));
        }
        Ok(links.into_iter().map(|link| (link.source, link.target, link.weight)).collect())
    }
}

/// Whether sorted edges each have a reverse of the same weight.
fn is_symmetric(edges: &[(u32, u32, f32)]) -> bool {
    edges.iter().all(|&(source, target, weight)| {
        let reverse = edges.binary_search_by_key(&(target, source), |edge| (edge.0, edge.1));
        reverse.is_ok_and(|at| edges[at].2 == weight)
    })
}
