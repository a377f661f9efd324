//! The flags that say what a graph file leaves open.

use super::Format;
use crate::error::{Error, Result};
use crate::settings::files::text::excerpt;
use crate::settings::{Flag, Settings, values};

pub(crate) const FLAGS: &[Flag] = &[
    Flag::new("undirected", "", "Take each edge of a graph file both ways"),
    Flag::new("directed", "", "Take each edge of a graph file one way only, as it is listed"),
    Flag::new(
        "graph-format",
        "NAME",
        "edge-list, adjacency-list, matrix, gml, graphml, pajek, matrix-market or konect [default: told by the content]",
    ),
    Flag::new(
        "graph-columns",
        "SOURCE,TARGET[,WEIGHT]",
        "The columns of a graph file, by name or by number from 1; without a third there are no weights",
    ),
    Flag::new("drop-isolated", "", "Leave out the neurons of a graph file that have no edge"),
];

pub(crate) fn is_switch(name: &str) -> bool {
    FLAGS.iter().any(|flag| flag.name == name && flag.is_switch())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Directed,
    Undirected,
}

#[derive(Clone)]
pub(super) struct Columns {
    pub source: String,
    pub target: String,
    pub weight: Option<String>,
}

#[derive(Default)]
pub(crate) struct Options {
    pub(super) format: Option<Format>,
    /// That of the file's name, for content that two formats could have.
    pub(super) extension: String,
    pub(super) columns: Option<Columns>,
    pub(super) direction: Option<Direction>,
    pub(super) drop_isolated: bool,
    /// N, if the user gave it, which adds isolated neurons at the end.
    pub(super) neurons: Option<u64>,
}

impl Options {
    pub fn of(settings: &Settings) -> Result<Self> {
        let direction = match (settings.switch("directed"), settings.switch("undirected")) {
            (true, true) => {
                return Err(Error::input(
                    "--directed and --undirected were both given",
                    "keep one of them",
                ));
            }
            (true, _) => Some(Direction::Directed),
            (_, true) => Some(Direction::Undirected),
            _ => None,
        };
        let path = settings.input_path("graph").unwrap_or_default();
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(Self {
            format: settings.parse("graph-format", Format::named)?,
            extension: name
                .trim_end_matches(".gz")
                .rsplit_once('.')
                .map_or("", |parts| parts.1)
                .to_owned(),
            columns: settings.parse("graph-columns", columns)?,
            direction,
            drop_isolated: settings.switch("drop-isolated"),
            neurons: settings.parse("neurons", values::counts)?.map(|all| all[0]),
        })
    }

    /// Whether the file's name speaks for an adjacency list.
    pub fn is_named_adjacency_list(&self) -> bool {
        ["adjlist", "adj"].contains(&self.extension.as_str())
    }
}

fn columns(flag: &str, text: &str) -> Result<Columns> {
    let names: Vec<String> = text.split([',', ';']).map(|name| name.trim().to_owned()).collect();
    let is_sound =
        |at: usize| !["", "0"].contains(&names[at].as_str()) && !names[..at].contains(&names[at]);
    match &names[..] {
        [source, target, rest @ ..] if rest.len() <= 1 && (0..names.len()).all(is_sound) => {
            Ok(Columns {
                source: source.clone(),
                target: target.clone(),
                weight: rest.first().cloned(),
            })
        }
        _ => Err(Error::input(
            format!("--{flag}: {} is not two or three different columns", excerpt(text)),
            "write SOURCE,TARGET or SOURCE,TARGET,WEIGHT, by name or by number from 1, as in pre,post,syn_count or 1,2",
        )),
    }
}

pub(super) fn refuse_without_file(settings: &Settings) -> Result<()> {
    let is_set = |flag: &&Flag| {
        if flag.is_switch() {
            settings.switch(flag.name)
        } else {
            settings.text(flag.name).is_some()
        }
    };
    FLAGS.iter().find(is_set).map_or(Ok(()), |flag| {
        Err(Error::input(
            format!("--{} applies only to a graph file", flag.name),
            "drop it, or give --graph file:PATH",
        ))
    })
}
