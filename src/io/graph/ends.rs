//! What headers call the two ends of an edge.

use std::borrow::Cow;

use crate::io::table::words;

const SOURCES: [&str; 15] = [
    "source",
    "sgid",
    "from",
    "src",
    "pre",
    "presynaptic",
    "origin",
    "node1",
    "neuron1",
    "sender",
    "i",
    "start",
    "v1",
    "id1",
    "tail",
];
const TARGETS: [&str; 17] = [
    "target",
    "tgid",
    "to",
    "dst",
    "dest",
    "post",
    "postsynaptic",
    "destination",
    "node2",
    "neuron2",
    "tgt",
    "receiver",
    "j",
    "end",
    "v2",
    "id2",
    "head",
];

/// These words may stand beside the name of an end, as in `bodyId_pre` and `pre_pt_root_id`.
const FILLERS: [&str; 14] = [
    "id", "ids", "root", "pt", "body", "neuron", "node", "cell", "skeleton", "skid", "vertex",
    "name", "index", "idx",
];

fn find_end(cells: &[Cow<str>], names: &[&str]) -> Option<usize> {
    let rank = |cell: &str| {
        let words = words(cell);
        let whole = words.concat();
        let core: String =
            words.into_iter().filter(|word| !FILLERS.contains(&word.as_str())).collect();
        let is_named = |name: &&str| {
            core == *name
                || whole.strip_prefix(name).is_some_and(|end| {
                    ["", "id", "rootid", "neuron", "node", "nodeid"].contains(&end)
                })
        };
        // Short names such as `start` also mean other things, and yield to the plain ones.
        names.iter().position(is_named).map(|at| at + 5 >= names.len())
    };
    let ranked = (0..cells.len()).filter_map(|column| Some((rank(&cells[column])?, column)));
    ranked.min().map(|(_, column)| column)
}

/// Whether a cell names the target first, as the corner `post\pre` of a matrix does.
pub(super) fn begins_with_target(name: &str) -> bool {
    words(name).first().is_some_and(|word| TARGETS.contains(&word.as_str()))
}

pub(super) fn known_ends(cells: &[Cow<str>]) -> Option<[usize; 2]> {
    Some([find_end(cells, &SOURCES)?, find_end(cells, &TARGETS)?])
}
