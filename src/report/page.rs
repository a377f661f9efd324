//! One self-contained HTML page, with each of its figures also as an SVG file.

use std::io::Write;
use std::path::Path;

use minijinja::value::Serde;
use serde::{Deserialize, Serialize};

use super::figure::Figure;
use super::table::Table;
use crate::error::{Error, ErrorKind, Result};
use crate::settings::Settings;
use crate::settings::files::graph;
use crate::study::side::{PAGE_DATA, figure_path};
use crate::study::{SideFolder, fault, write_atomically};

/// Beyond this a browser struggles, so further figures are only linked.
const MAX_INLINE: usize = 600;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Page {
    pub title: String,
    /// What a reader must not miss, such as censoring.
    pub warnings: Vec<String>,
    pub sections: Vec<Section>,
    /// What it takes to repeat the run.
    pub command: String,
    pub facts: Vec<(String, String)>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Section {
    pub heading: String,
    /// Closed until the reader opens it.
    pub folded: bool,
    pub notes: Vec<String>,
    pub table: Option<Table>,
    pub figures: Vec<Figure>,
}

#[derive(Serialize)]
struct Drawing {
    name: String,
    caption: String,
    svg: Option<String>,
}

impl Page {
    /// For a folder whose figures cannot be made again from its tables: keeps their data too.
    pub fn keep_and_write(self, folder: &SideFolder) -> Result<()> {
        write_atomically(&folder.path().join(PAGE_DATA), |file| {
            Ok(serde_json::to_writer(file, &self)?)
        })?;
        self.write(folder.path())?;
        folder.close()
    }

    pub fn write(mut self, folder: &Path) -> Result<()> {
        let (mut drawings, mut count) = (Vec::new(), 0);
        for section in &mut self.sections {
            let mut own = Vec::new();
            for figure in std::mem::take(&mut section.figures) {
                let (svg, name) = (figure.svg(), figure.name.replace(['/', '\\'], "-"));
                write_atomically(&folder.join(figure_path(&name)), |file| {
                    file.write_all(svg.as_bytes())
                })?;
                count += 1;
                own.push(Drawing {
                    name,
                    caption: figure.caption,
                    svg: (count <= MAX_INLINE).then_some(svg),
                });
            }
            drawings.push(own);
        }
        // The template's name turns HTML escaping on.
        let context = minijinja::context! { page => Serde(&self), drawings => Serde(&drawings) };
        let html = minijinja::Environment::new()
            .render_named_str("report.html", include_str!("report.html"), context)
            .map_err(|error| {
                Error::new(
                    ErrorKind::File,
                    format!("the report cannot be made: {error}"),
                    "the tables are complete; please report this",
                )
            })?;
        write_atomically(&folder.join("report.html"), |file| file.write_all(html.as_bytes()))
    }
}

/// A command line with these flags, safe to paste into a shell.
pub(crate) fn command<'a>(
    verb: &str,
    flags: impl IntoIterator<Item = (&'a str, String)>,
) -> String {
    let plain = |text: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || ".,:/_-+".contains(c))
    };
    let word = |text: String| if plain(&text) { text } else { crate::study::quote(&text) };
    flags.into_iter().fold(format!("lastspike {verb}"), |line, (flag, text)| {
        if graph::is_switch(flag) {
            if text == "true" { format!("{line} --{flag}") } else { line }
        } else {
            format!("{line} --{flag} {}", word(text))
        }
    })
}

/// The command that these settings amount to, apart from where and how it printed.
pub(crate) fn repeat(verb: &str, settings: &Settings) -> String {
    let kept = settings.iter().filter(|(flag, _)| !["out", "json", "quiet"].contains(flag));
    command(verb, kept.map(|(flag, text)| (flag, text.to_owned())))
}

pub(crate) fn facts<const N: usize>(facts: [(&str, String); N]) -> Vec<(String, String)> {
    facts.map(|(name, text)| (name.to_owned(), text)).into()
}

/// Draws the page of a comparison or a trace again.
pub fn redraw(folder: &SideFolder) -> Result<()> {
    let path = folder.path().join(PAGE_DATA);
    let bytes = std::fs::read(&path).map_err(|error| fault(&path, &error))?;
    let page: Page = serde_json::from_slice(&bytes)
        .map_err(|error| crate::study::damaged(&path, &error.to_string()))?;
    page.write(folder.path())
}
