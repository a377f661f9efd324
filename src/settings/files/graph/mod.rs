//! `--graph file:PATH`. The format is told by the content, and its reader then accounts for every
//! line: it uses the line, says that it passed over it, or refuses it. See `docs/files.md`.

mod adjacency;
mod attributes;
mod edge_list;
mod format;
mod gml;
mod graphml;
mod header;
mod konect;
mod listing;
mod matrix;
mod matrix_market;
mod nodes;
mod numbering;
mod options;
mod pajek;
#[cfg(test)]
mod tests;

pub(crate) use format::Format;
use listing::Listing;
pub(crate) use options::{FLAGS, Options, is_switch};

use super::table::{MAX_MEBIBYTES, Table};
use super::text::Text;
use super::{Note, Roster};
use crate::error::Result;
use crate::graph::Edges;
use crate::settings::Settings;

/// The graph of `--graph file:PATH`, if that was given.
pub(crate) fn read(settings: &Settings, notes: &mut Vec<Note>) -> Result<Option<(Edges, Roster)>> {
    let Some(path) = settings.input_path("graph") else {
        return options::refuse_without_file(settings).map(|()| None);
    };
    let options = Options::of(settings)?;
    parse(&Text::read(&path, "--graph file", MAX_MEBIBYTES)?, &options, notes).map(Some)
}

pub(super) fn parse(
    text: &Text,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Edges, Roster)> {
    let mut listing = Listing::new(text, options);
    let format = match options.format {
        Some(format) => format,
        None => format::detect(&mut listing)?,
    };
    if options.columns.is_some() && !format.has_columns() {
        let cause = format!("--graph-columns has no meaning for {}", format.description());
        return Err(text.error(None, &cause, "drop it, or add --graph-format edge-list"));
    }
    match format {
        Format::EdgeList => edge_list::read(&Table::new(text), &mut listing),
        Format::AdjacencyList => adjacency::read(&Table::new(text), &mut listing),
        Format::Matrix => matrix::read(&Table::new(text), &mut listing),
        Format::Gml => gml::read(&mut listing),
        Format::GraphMl => graphml::read(&mut listing),
        Format::Pajek => pajek::read(&mut listing),
        Format::MatrixMarket => matrix_market::read(&mut listing),
        Format::Konect => konect::read(&mut listing),
    }?;
    listing.finish(format, notes)
}
