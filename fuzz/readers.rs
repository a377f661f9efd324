//! Any bytes, read as a graph and its potentials, give a result or an error. `scripts/fuzz` runs this.

#![no_main]

use lastspike::settings::{GraphFormat, GraphReader, read_potentials};

/// The length of the input chooses the options, so that ordinary files serve as seeds.
fn reader(length: usize) -> GraphReader {
    let reader = GraphReader::default();
    match length % 32 {
        0 => reader.undirected(),
        1 => reader.directed(),
        2 => reader.drop_isolated(),
        3 => reader.neurons(9),
        4 => reader.neurons(9).drop_isolated(),
        5 => reader.columns("2", "1", None),
        6 => reader.columns("1", "2", Some("4")),
        7 => reader.columns("source", "target", Some("weight")),
        8 => reader.format(GraphFormat::EdgeList),
        9 => reader.format(GraphFormat::AdjacencyList),
        10 => reader.format(GraphFormat::Matrix),
        11 => reader.format(GraphFormat::Gml),
        12 => reader.format(GraphFormat::GraphMl),
        13 => reader.format(GraphFormat::Pajek),
        14 => reader.format(GraphFormat::MatrixMarket),
        15 => reader.format(GraphFormat::Konect),
        _ => reader,
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A form feed ends the graph and begins its potentials.
    let mut files = bytes.splitn(2, |&byte| byte == 0x0c).map(|bytes| {
        let file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
        std::fs::write(&file, bytes).expect("it has room");
        file
    });
    let graph = files.next().and_then(|file| reader(bytes.len()).read(file, &mut ()).ok());
    if let Some(file) = files.next() {
        let _ = read_potentials(file, graph.as_ref(), &mut ());
    }
});
