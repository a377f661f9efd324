//! What the commands with a result folder share: they run, print, and write a page.

use std::path::Path;

use super::console::{Console, Failure};
use crate::message::Message;
use crate::progress::{Monitor, Note};
use crate::report::{FigureStyle, Report};
use crate::settings::Settings;
use crate::study::{Results, Saved, Study};

/// `command` gives what the page shows as the way to repeat the run.
pub fn run<S: Study<Output: Report>>(
    study: &S,
    settings: &Settings,
    console: &mut Console,
    command: impl FnOnce(&S::Output) -> Option<String>,
) -> Result<S::Output, Failure> {
    let (simulator, style) = (settings.simulator()?, settings.figure_style()?);
    console.catch_signals();
    let Some(out) = settings.text("out") else {
        let result = study.run(&simulator, console)?;
        return console.show(&result).map(|()| result);
    };
    let saved = study.run_in(out, &simulator, console)?;
    let command = command(&saved);
    show_saved(saved, command, &style, console)
}

pub fn show_saved<T: Report>(
    saved: Saved<T>,
    command: Option<String>,
    style: &FigureStyle,
    console: &mut Console,
) -> Result<T, Failure> {
    // The page is written even if standard output has failed.
    let shown = console.show(&*saved);
    saved.write_report(command.as_deref(), style)?;
    announce(saved.folder(), console);
    shown.map(|()| saved.into_inner())
}

/// For the folder of a sweep that another command has made.
pub fn show_folder(
    saved: Saved<Results>,
    style: &FigureStyle,
    console: &mut Console,
) -> Result<(), Failure> {
    let command = saved.command_line();
    show_saved(saved, command, style, console).map(|results| caution_of_a_sweep(&results, console))
}

pub fn caution_of_a_sweep(results: &Results, console: &mut Console) {
    caution(results.cautions(), console);
    if let Some(command) = results.command_to_a_precision() {
        console.hint(&format!("this command picks a method for each lifetime: {command}"));
    }
}

pub fn caution(cautions: Vec<Message>, console: &mut Console) {
    cautions.into_iter().for_each(|caution| console.note(Note::Warning(caution)));
}

pub fn announce(folder: &Path, console: &mut Console) {
    console.inform(&format!("wrote {}", folder.join("report.html").display()));
}
