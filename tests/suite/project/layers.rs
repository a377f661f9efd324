//! Imports run one way, down the picture in `docs/architecture.md`.

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::harness::{Suite, tests};
use crate::support::program::ROOT;

/// These spell the options of other programs, a frozen key, or flags as a spelling.
const MAY_SPELL_FLAGS: [&str; 4] =
    ["study/slurm/", "gpu/allocation.rs", "network/key.rs", "message.rs"];

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: imports_run_one_way, a_planted_import_is_found, only_the_fronts_spell_flags);
}

/// Each module of the picture, with its row from the top.
fn rows() -> BTreeMap<String, usize> {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let picture = page.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    let lines = picture.lines().filter_map(|line| line.split('│').nth(1));
    let modules = |(row, line): (usize, &str)| {
        Vec::from_iter(line.split_whitespace().map(|name| (name.to_owned(), row)))
    };
    lines.enumerate().flat_map(modules).collect()
}

/// Each Rust file of a module, by its path within `src/`, without its comments.
fn sources() -> Vec<(String, String)> {
    let (root, mut files) = (Path::new(ROOT).join("src"), Vec::new());
    let mut paths = vec![root.clone()];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension() == Some("rs".as_ref()) {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
            files.push((name, code.collect::<Vec<_>>().join("\n")));
        }
    }
    // The root only names the modules, and the last two exist only in tests.
    files.retain(|(name, _)| !["lib.rs", "shader_tests.rs", "testing.rs"].contains(&name.as_str()));
    assert!(files.len() > 100);
    files
}

fn module_of(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap()
}

/// What a file takes from the crate's root that is not a module below its own.
fn upward_imports(file: &str, code: &str, rows: &BTreeMap<String, usize>) -> Vec<String> {
    let (own, depth) = (module_of(file), file.trim_end_matches("/mod.rs").split('/').count());
    let (outer, tests) = code.split_once("\nmod tests {").unwrap_or((code, ""));
    let ways_to_the_root = [
        (code, "crate::".to_owned()),
        (outer, "super::".repeat(depth)),
        (tests, "super::".repeat(depth + 1)),
    ];
    let paths = ways_to_the_root.iter().flat_map(|(code, way)| code.split(way).skip(1));
    let first_words =
        paths.map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap());
    // A re-export, a group or a glob at the root is no module, so it cannot hide a layer.
    let is_allowed = |word: &str| {
        word == own || word == "testing" || rows.get(word).is_some_and(|row| *row > rows[own])
    };
    first_words
        .filter(|word| !is_allowed(word))
        .map(|word| format!("{file} takes `crate::{word}`"))
        .collect()
}

fn imports_run_one_way() {
    let (rows, sources) = (rows(), sources());
    let modules: std::collections::BTreeSet<&str> =
        sources.iter().map(|(file, _)| module_of(file)).collect();
    assert!(modules.iter().eq(rows.keys()), "the picture has {rows:?}, and src/ has {modules:?}");
    // The binary is a crate of its own.
    let library = sources.iter().filter(|(file, _)| module_of(file) != "bin");
    assert_eq!(
        Vec::from_iter(library.flat_map(|(file, code)| upward_imports(file, code, &rows))),
        [""; 0]
    );
}

fn a_planted_import_is_found() {
    let found = |file, code| upward_imports(file, code, &rows()).len();
    assert_eq!(found("models/qif/mod.rs", "use crate::run::Device; use super::common::bits;"), 0);
    for (file, code) in [
        ("models/qif/mod.rs", "use crate::study::Grid;"),
        ("models/qif/mod.rs", "use super::super::study::Grid;"),
        ("run/simulator.rs", "fn f(_: crate::Network) {}"),
        ("run/simulator.rs", "use crate::{error::Error, models::Model};"),
        ("stats/mod.rs", "use crate::gpu::Gpu;"),
        ("error.rs", "use super::*;"),
    ] {
        assert_eq!(found(file, code), 1, "{code}");
    }
}

fn only_the_fronts_spell_flags() {
    let rows = rows();
    let has_flag = |code: &str| {
        code.split("--")
            .skip(1)
            .any(|rest| rest.starts_with(|c: char| c.is_ascii_lowercase() || c == '{'))
    };
    assert!(has_flag("raise --t-max") && !has_flag("a -- b"));
    for (file, code) in sources() {
        let is_front = rows[module_of(&file)] <= rows["settings"];
        let is_exempt =
            file.ends_with("tests.rs") || MAY_SPELL_FLAGS.iter().any(|name| file.starts_with(name));
        assert!(
            is_front || is_exempt || !has_flag(code.split("\nmod tests {").next().unwrap()),
            "{file}"
        );
    }
}
