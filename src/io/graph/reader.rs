//! What a graph file leaves open, and what comes of reading it.

use std::path::Path;
use std::sync::Arc;

use super::builder::GraphBuilder;
use super::{
    EdgeTable, adjacency, edge_list, format, gml, graphml, konect, matrix, matrix_market, pajek,
};
use crate::error::{Error, Result};
use crate::graph::{Edges, Graph, MAX_EDGES};
use crate::io::GraphFormat;
use crate::io::label::NeuronLabels;
use crate::io::table::{MAX_MEBIBYTES, Table};
use crate::io::text::Text;
use crate::message::{Message, excerpt, message};
use crate::progress::{Monitor, Note};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Directed,
    Undirected,
}

#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub source: String,
    pub target: String,
    pub weight: Option<String>,
}

/// Reads a graph in any [`GraphFormat`], which it tells by the content. `docs/files.md` has the rules.
///
/// The monitor hears what was understood, and gets a warning wherever the file was ambiguous.
///
/// ```
/// use lastspike::settings::{GraphReader, read_potentials};
/// use lastspike::{Network, Note};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let [edges, start] = ["edges.csv", "start.csv"].map(|name| scratch.path().join(name));
/// std::fs::write(&edges, "pre,post\nB,A\nB,C\n").unwrap();
/// std::fs::write(&start, "neuron,potential\nC,0\nA,2\nB,0\n").unwrap();
/// let mut notes: Vec<Note> = Vec::new();
/// let file = GraphReader::default().undirected().read(&edges, &mut notes)?;
/// let init = read_potentials(&start, Some(&file), &mut notes)?;
/// assert_eq!(file.names(), ["A", "B", "C"]);
/// assert_eq!(Network::on(file.graph()).init(init).gamma(1.0).build()?.neurons(), 3);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GraphReader {
    format: Option<GraphFormat>,
    name: String,
    /// The extension of the file's name, which decides between two formats that fit the content.
    pub(super) extension: String,
    pub(super) columns: Option<Columns>,
    pub(super) direction: Option<Direction>,
    pub(super) drop_isolated: bool,
    pub(super) neurons: Option<u64>,
}

/// A graph that was read, with what its file calls the neurons.
#[derive(Debug)]
pub struct GraphFile {
    pub(super) edges: Arc<Edges>,
    pub(in crate::io) neuron_labels: NeuronLabels,
}

impl GraphFile {
    /// The graph, as [`Network::on`](crate::Network::on) takes it.
    pub fn graph(&self) -> Graph {
        Graph::Listed(self.edges())
    }

    /// The graph's edges, between neurons that are numbered from 0.
    pub fn edges(&self) -> Arc<Edges> {
        Arc::clone(&self.edges)
    }

    /// The name or number that the file gives each neuron. Those that it lacks, and that were added, have none.
    pub fn names(&self) -> Vec<String> {
        self.edges.neuron_names().to_vec()
    }
}

impl GraphReader {
    /// Sets the format, for content that fits two.
    pub fn format(self, format: GraphFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Chooses the columns, each by its name or by its number from 1. Without a third there are no weights.
    pub fn columns(self, source: &str, target: &str, weight: Option<&str>) -> Self {
        let columns = Columns {
            source: source.into(),
            target: target.into(),
            weight: weight.map(Into::into),
        };
        Self { columns: Some(columns), ..self }
    }

    /// Takes each edge one way only, and refuses a file that declares otherwise.
    pub fn directed(self) -> Self {
        Self { direction: Some(Direction::Directed), ..self }
    }

    /// Takes each edge both ways.
    pub fn undirected(self) -> Self {
        Self { direction: Some(Direction::Undirected), ..self }
    }

    /// Leaves out the neurons that have no edge.
    pub fn drop_isolated(self) -> Self {
        Self { drop_isolated: true, ..self }
    }

    /// Adds isolated neurons at the end, up to this many in all. A file that has more keeps them.
    pub fn neurons(self, neurons: u64) -> Self {
        Self { neurons: Some(neurons), ..self }
    }

    /// Reads a file of up to 512 MiB, which may be gzipped.
    pub fn read(&self, path: impl AsRef<Path>, monitor: &mut dyn Monitor) -> Result<GraphFile> {
        let path = path.as_ref();
        self.read_as(path, &path.file_name().unwrap_or_default().to_string_lossy(), monitor)
    }

    /// `name` is what tables will call the graph.
    pub(crate) fn read_as(
        &self,
        path: &Path,
        name: &str,
        monitor: &mut dyn Monitor,
    ) -> Result<GraphFile> {
        self.check()?;
        let mut notes = Vec::new();
        let text = Text::read(path, message!([graph] " file"), MAX_MEBIBYTES)?
            .without_markdown(&mut notes);
        let file =
            Self { name: name.to_owned(), ..self.for_file(path) }.parse(&text, &mut notes)?;
        monitor.notes(notes);
        Ok(file)
    }

    /// `role` is what messages call the graph.
    pub(crate) fn read_table(
        &self,
        table: &EdgeTable,
        role: Message,
        monitor: &mut dyn Monitor,
    ) -> Result<GraphFile> {
        self.check()?;
        let (reader, text) =
            (Self { name: table.name.clone(), ..self.clone() }, Text::unwritten(role));
        let (mut builder, mut notes) = (GraphBuilder::new(&text, &reader), Vec::new());
        table.read(&mut builder)?;
        let file = reader.finish(builder, "it is in memory", &mut notes)?;
        monitor.notes(notes);
        Ok(file)
    }

    fn check(&self) -> Result<()> {
        self.columns.as_ref().map(Columns::check).transpose()?;
        match self.neurons.filter(|&neurons| neurons > MAX_EDGES as u64) {
            None => Ok(()),
            Some(neurons) => Err(Error::input(
                message!([neurons = neurons] " is beyond the 1e7 that a graph file may have"),
                "give fewer",
            )),
        }
    }

    pub(in crate::io) fn parse(&self, text: &Text, notes: &mut Vec<Note>) -> Result<GraphFile> {
        let mut builder = GraphBuilder::new(text, self);
        let format = match self.format {
            Some(format) => format,
            None => format::detect(&mut builder)?,
        };
        if self.columns.is_some() && !format.has_columns() {
            let cause = message!([graph_columns] " has no meaning for " (format.description()));
            let hint = message!("drop it, or add "[graph_format = "edge-list"]);
            return Err(text.error(None, cause, hint));
        }
        match format {
            GraphFormat::EdgeList => edge_list::read(&Table::new(text), &mut builder),
            GraphFormat::AdjacencyList => adjacency::read(&Table::new(text), &mut builder),
            GraphFormat::Matrix => matrix::read(&Table::new(text), &mut builder),
            GraphFormat::Gml => gml::read(&mut builder),
            GraphFormat::GraphMl => graphml::read(&mut builder),
            GraphFormat::Pajek => pajek::read(&mut builder),
            GraphFormat::MatrixMarket => matrix_market::read(&mut builder),
            GraphFormat::Konect => konect::read(&mut builder),
        }?;
        self.finish(builder, format.description(), notes)
    }

    fn finish(
        &self,
        builder: GraphBuilder,
        form: &str,
        notes: &mut Vec<Note>,
    ) -> Result<GraphFile> {
        let (edges, neuron_labels) = builder.finish(form, notes)?;
        let kept = neuron_labels.labels.iter().filter(|(_, neuron)| neuron.is_some());
        let edges = edges.with_neuron_names(kept.map(|(label, _)| label.to_string()).collect());
        Ok(GraphFile { edges: Arc::new(edges.named(&self.name)), neuron_labels })
    }

    pub(super) fn for_file(&self, path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let extension = name.trim_end_matches(".gz").rsplit_once('.').map_or("", |parts| parts.1);
        Self { extension: extension.to_owned(), ..self.clone() }
    }

    pub(super) fn is_named_adjacency_list(&self) -> bool {
        ["adjlist", "adj"].contains(&self.extension.as_str())
    }

    /// A name for a copy of a file, under which it reads the same.
    pub(crate) fn name_of_copy(path: &Path) -> &'static str {
        if Self::default().for_file(path).is_named_adjacency_list() {
            "graph.adjlist"
        } else {
            "graph.txt"
        }
    }
}

impl Columns {
    fn check(&self) -> Result<()> {
        let mut names = vec![self.source.as_str(), self.target.as_str()];
        names.extend(self.weight.as_deref());
        let is_sound =
            |at: usize| !["", "0"].contains(&names[at]) && !names[..at].contains(&names[at]);
        if (0..names.len()).all(is_sound) {
            return Ok(());
        }
        Err(Error::input(
            message!(
                [graph_columns] ": " (excerpt(&names.join(","))) " is not two or three different "
                "columns"
            ),
            "give each by its name, or by its number from 1",
        ))
    }
}
