//! Any bytes, read as a graph and its potentials, give a result or an error. `scripts/fuzz` runs this.

#![no_main]

use lastspike::internal::input::{Settings, read_any};

const FLAGS: [&[(&str, &str)]; 16] = [
    &[("undirected", "true")],
    &[("directed", "true")],
    &[("drop-isolated", "true")],
    &[("neurons", "9")],
    &[("neurons", "9"), ("drop-isolated", "true")],
    &[("graph-columns", "2,1")],
    &[("graph-columns", "1,2,4")],
    &[("graph-columns", "source,target,weight")],
    &[("graph-format", "edge-list")],
    &[("graph-format", "adjacency-list")],
    &[("graph-format", "matrix")],
    &[("graph-format", "gml")],
    &[("graph-format", "graphml")],
    &[("graph-format", "pajek")],
    &[("graph-format", "matrix-market")],
    &[("graph-format", "konect")],
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length chooses the flags, so that ordinary files serve as seeds.
    let flags = FLAGS.get(bytes.len() % (2 * FLAGS.len())).copied().unwrap_or_default();
    let flags = flags.iter().map(|(name, text)| (*name, text.to_string())).collect();
    let _ = read_any(bytes, &Settings::new(None, &[], flags).expect("there is no study file"));
});
