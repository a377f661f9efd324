//! Graphs and potentials, as people and their programs save them. See `docs/files.md`.

use crate::error::Result;
mod cells;
pub(crate) mod graph;
mod label;
mod potentials;
mod table;
pub(crate) mod text;

pub(crate) use label::Roster;
pub(crate) use potentials::read_potentials;

use super::Settings;

/// What the reading of an input has to say.
#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    /// What was understood.
    Info(String),
    /// What may not be as the user meant it.
    Warning(String),
}

/// For the fuzzer: reads the bytes as a graph, and what follows a form feed as its potentials.
pub fn read_any(bytes: &[u8], settings: &Settings) -> Result<()> {
    let mut files = bytes
        .splitn(2, |&byte| byte == 0x0c)
        .map(|bytes| text::Text::from_reader(String::new(), bytes, 1));
    let graph = files.next().transpose().and_then(|text| {
        text.map(|text| graph::parse(&text, &graph::Options::of(settings)?, &mut Vec::new()))
            .transpose()
    });
    let roster = graph.as_ref().ok().and_then(Option::as_ref).map(|(_, roster)| roster);
    files.try_for_each(|text| potentials::parse(&text?, roster, &mut Vec::new()).map(drop))?;
    graph.map(drop)
}
