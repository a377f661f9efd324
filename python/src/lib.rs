//! The native part of the Python package. `python/lastspike` turns Python's values into what this takes,
//! and what it gives into data frames.

#![forbid(unsafe_code)]

mod commands;
mod given;
mod job;
mod json;
mod output;
mod tables;

#[pyo3::pymodule]
mod _lib {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use lastspike::settings::{EdgeTable, MODELS};
    use pyo3::prelude::*;

    use crate::commands::Verb;
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::output::Output;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const FORMAT: u32 = lastspike::study::FORMAT;

    #[pyfunction]
    fn models() -> Vec<&'static str> {
        MODELS.iter().map(|model| model.name).collect()
    }

    /// The name, the kind of value and the help of each.
    #[pyfunction]
    fn keywords(verb: &str, model: &str) -> PyResult<Vec<(&'static str, &'static str, String)>> {
        let all = Verb::named(verb, model, Vec::new())?.command().keywords().into_iter();
        Ok(all.map(|keyword| (keyword.name, keyword.value, keyword.help.into_owned())).collect())
    }

    #[pyfunction]
    fn find_ends(columns: Vec<String>, chosen: Option<[String; 2]>) -> Option<[usize; 2]> {
        EdgeTable::find_ends(&columns, chosen.as_ref().map(|[a, b]| [a.as_str(), b.as_str()]))
    }

    #[pyfunction]
    fn program(py: Python<'_>, path: PathBuf, arguments: Vec<OsString>) -> u8 {
        py.detach(|| lastspike::program::run(&path, arguments))
    }
}
