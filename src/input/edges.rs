//! `--graph file:PATH`: an edge list, as NetworkX, igraph and spreadsheets write it.

use std::collections::HashMap;
use std::path::Path;

use super::table::{Row, Table, excerpt, number};
use crate::Result;
use crate::models::sparse::{Edges, MAX_EDGES};

const SOURCES: [&str; 13] = [
    "i",
    "source",
    "from",
    "src",
    "pre",
    "presynaptic",
    "origin",
    "start",
    "node1",
    "neuron1",
    "v1",
    "id1",
    "tail",
];
const TARGETS: [&str; 14] = [
    "j",
    "target",
    "to",
    "dst",
    "dest",
    "post",
    "postsynaptic",
    "destination",
    "end",
    "node2",
    "neuron2",
    "v2",
    "id2",
    "head",
];
const WEIGHTS: [&str; 7] = ["count", "nbr", "weight", "w", "strength", "synapses", "value"];

/// How the one note begins that is no warning.
pub(crate) const SUMMARY: &str = "the --graph file gives";

/// The graph, and what was done with edges that the model has no place for.
///
/// `neurons` is N if the user gave it, which adds isolated neurons at the end.
pub(crate) fn read_edges(
    path: &Path,
    undirected: bool,
    neurons: Option<u64>,
) -> Result<(Edges, Vec<String>)> {
    edges(&Table::read(path, "graph")?, undirected, neurons)
}

struct Columns {
    source: usize,
    target: usize,
    weight: Option<usize>,
    /// Whether a header named them, so that others may be ignored.
    named: bool,
}

fn edges(table: &Table, undirected: bool, neurons: Option<u64>) -> Result<(Edges, Vec<String>)> {
    let (skip, columns) = heading(table);
    let mut labels: HashMap<Label, u32> = HashMap::new();
    let mut list: Vec<(u32, u32, f32)> = Vec::new();
    let header = table.rows().take(skip).last();
    // Files that were joined repeat their header.
    for row in table
        .rows()
        .skip(skip)
        .filter(|row| header.as_ref().is_none_or(|header| header.text != row.text))
    {
        let wrong = |cause: &str, hint: &str| {
            table.error(Some(row.line), &format!("{} {cause}", excerpt(row.text)), hint)
        };
        let mut node = |column: usize| {
            let (cell, next) =
                (row.cells.get(column).filter(|cell| !cell.is_empty())?, labels.len() as u32);
            Some(*labels.entry(Label::of(cell)).or_insert(next))
        };
        match (node(columns.source), node(columns.target)) {
            (Some(source), Some(target)) => {
                let weight = weight(&row, &columns).ok_or_else(|| wrong("is not `source, target` or `source, target, weight`", "give weights from 0 to 1e6 with a point for decimals, and head further columns with their names"))?;
                list.push((source, target, weight));
            }
            // A neuron on a line of its own is isolated.
            (Some(_), None) if row.cells.len() == columns.source + 1 => {}
            _ => return Err(wrong("lacks its source or its target", "give each edge both")),
        }
        if list.len() * (1 + usize::from(undirected)) > MAX_EDGES || labels.len() > MAX_EDGES {
            return Err(table.error(
                None,
                "it has more than the limit of 1e7 edges",
                "use a part of the graph",
            ));
        }
    }
    let (places, count) = places(labels, neurons);
    list.iter_mut()
        .for_each(|edge| *edge = (places[edge.0 as usize], places[edge.1 as usize], edge.2));
    let mut notes = simplify(&mut list, undirected);
    if list.is_empty() {
        return Err(table.error(
            None,
            "there is no edge between two neurons in it",
            "give a source and a target on each line",
        ));
    }
    let mut linked = vec![false; count as usize];
    list.iter().for_each(|edge| (linked[edge.0 as usize], linked[edge.1 as usize]) = (true, true));
    let weights = if list.iter().all(|edge| edge.2 == 1.0) { "no weights" } else { "weights" };
    let start =
        table.rows().nth(skip).map_or(String::new(), |row| format!(", from line {} on", row.line));
    let isolated = linked.iter().filter(|linked| !**linked).count();
    notes.push(format!("{SUMMARY} {count} neurons ({isolated} isolated) and {} directed edges with {weights}{start}", list.len()));
    Ok((Edges::new(count, list), notes))
}

#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Label {
    Number(u64),
    Name(String),
}

impl Label {
    /// NumPy and pandas write whole numbers as `3.0` or `3.000e+00`.
    fn of(cell: &str) -> Self {
        let whole = || {
            number(cell).filter(|x| {
                x.fract() == 0.0 && (0.0..9e15).contains(x) && cell.contains(['.', ','])
            })
        };
        cell.parse()
            .ok()
            .or_else(|| whole().map(|x| x as u64))
            .map_or_else(|| Self::Name(cell.to_owned()), Self::Number)
    }
}

/// The rows before the edges, and the columns that a header among them names.
fn heading(table: &Table) -> (usize, Columns) {
    let first: Vec<Row> = table.rows().take(50).collect();
    let find = |row: &Row, names: &[&str]| {
        let plain = |cell: &str| cell.to_lowercase().replace([' ', '_'], "");
        let is_named = |name: String| {
            ["", "id", "rootid", "neuron", "node"]
                .iter()
                .any(|end| name.strip_suffix(end).is_some_and(|start| names.contains(&start)))
        };
        row.cells.iter().position(|cell| is_named(plain(cell)))
    };
    let is_number =
        |row: &Row, column: usize| row.cells.get(column).is_some_and(|cell| number(cell).is_some());
    let named = first.iter().take(10).enumerate().find_map(|(at, row)| {
        // pandas leaves the name of its index empty, and numbers the columns that have none.
        if row.cells.len() >= 3 && row.cells[0].is_empty() && find(row, &SOURCES).is_none() {
            return Some((
                at + 1,
                Columns {
                    source: 1,
                    target: 2,
                    weight: (row.cells.len() > 3).then_some(3),
                    named: true,
                },
            ));
        }
        let (source, target) = (find(row, &SOURCES)?, find(row, &TARGETS)?);
        let beside = (target == source + 1
            && row.cells.len() == target + 2
            && first.get(at + 1).is_some_and(|next| is_number(next, target + 1)))
        .then_some(target + 1);
        // R and spreadsheets call their columns V1, V2, which are fine names for neurons too.
        let recurs = first[at + 1..].iter().any(|later| {
            later.cells != row.cells
                && (later.cells.contains(&row.cells[source])
                    || later.cells.contains(&row.cells[target]))
        });
        (!recurs).then(|| {
            (
                at + 1,
                Columns { source, target, weight: find(row, &WEIGHTS).or(beside), named: true },
            )
        })
    });
    named.unwrap_or_else(|| {
        let numbered = first.len() > 1
            && first.iter().rev().take(first.len().div_ceil(2)).all(|row| is_number(row, 0));
        let is_heading = |row: &&Row| match row.cells.len() {
            _ if numbered => {
                !is_number(row, 0) && !is_number(row, 1)
                    || row.cells.len() > 2 && !is_number(row, 0)
            }
            1 => !is_number(row, 0),
            2 => false,
            _ => !is_number(row, 2) && !row.cells[2].starts_with('{'),
        };
        (
            first.iter().take_while(is_heading).count(),
            Columns { source: 0, target: 1, weight: Some(2), named: false },
        )
    })
}

fn weight(row: &Row, columns: &Columns) -> Option<f32> {
    let weight =
        match (columns.weight.and_then(|column| row.cells.get(column)), row.text.split_once('{')) {
            // NetworkX writes an edge's data as a Python dictionary.
            (_, Some((_, data))) => {
                match data.split_once("'weight':").or(data.split_once("\"weight\":")) {
                    Some((_, rest)) => {
                        number(rest.split([',', '}', ')']).next()?.rsplit('(').next()?.trim())?
                    }
                    None => 1.0,
                }
            }
            _ if !columns.named && row.cells.len() > 3 => return None,
            (Some(cell), _) => number(cell)?,
            (None, _) if columns.named && columns.weight.is_some() => return None,
            (None, _) => 1.0,
        };
    (0.0..=1e6).contains(&weight).then_some(weight as f32)
}

/// Each label's neuron, in the order in which the labels were met, and N.
///
/// Numbers count from 0 if there is a 0 and from 1 if not, and one that no edge uses is an isolated
/// neuron. Names, and numbers so sparse that they are really names, are sorted.
fn places(labels: HashMap<Label, u32>, neurons: Option<u64>) -> (Vec<u32>, u32) {
    let mut sorted: Vec<(Label, u32)> = labels.into_iter().collect();
    sorted.sort_unstable();
    let room = neurons.unwrap_or(0).max(10 * sorted.len() as u64 + 1000).min(MAX_EDGES as u64);
    let base = match (sorted.first(), sorted.last()) {
        (Some((Label::Number(low), _)), Some((Label::Number(high), _))) if *high <= room => {
            Some((*low).min(1))
        }
        _ => None,
    };
    let (mut places, mut count) = (vec![0; sorted.len()], 0);
    for (label, met) in sorted {
        count = match (label, base) {
            (Label::Number(number), Some(base)) => (number - base) as u32 + 1,
            _ => count + 1,
        };
        places[met as usize] = count - 1;
    }
    (places, count.max(neurons.unwrap_or(0).min(MAX_EDGES as u64) as u32))
}

/// Sorts the edges, drops self-loops, and adds the weights of repeats. Undirected, an edge that is
/// listed both ways is one edge, of the larger weight.
fn simplify(list: &mut Vec<(u32, u32, f32)>, undirected: bool) -> Vec<String> {
    let merge = |list: &mut Vec<(u32, u32, f32)>, combine: fn(f32, f32) -> f32| {
        list.sort_unstable_by_key(|&(source, target, weight)| (source, target, weight.to_bits()));
        list.dedup_by(|later, kept| {
            let same = (later.0, later.1) == (kept.0, kept.1);
            kept.2 = if same { combine(kept.2, later.2) } else { kept.2 };
            same
        });
    };
    let listed = list.len();
    list.retain(|edge| edge.0 != edge.1);
    let proper = list.len();
    merge(list, |a, b| a + b);
    let counts = [
        (listed - proper, "self-loops were dropped, since a spike resets its own neuron"),
        (proper - list.len(), "repeated edges had their weights added up"),
    ];
    list.retain(|edge| edge.2 > 0.0);
    if undirected {
        *list = list.iter().flat_map(|&(a, b, weight)| [(a, b, weight), (b, a, weight)]).collect();
        merge(list, f32::max);
    }
    counts
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("in the --graph file, {count} {what}"))
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(text: &str, undirected: bool, neurons: Option<u64>) -> Result<(Edges, Vec<String>)> {
        edges(&Table::new("g.csv".into(), text.into()), undirected, neurons)
    }

    #[test]
    fn edge_lists_as_programs_write_them_read_alike() {
        for text in [
            "0 1\n1 2\n2 0\n",
            "# igraph\n3 1\n1 2\n2 3\n",
            "0 1 {}\n1 2 {}\n2 0 {}\n",
            "Source,Target\na,b\nb,c\nc,a\n",
            "My graph, version 2\ni\tj\n1\t2\n2\t3\n3\t1\n",
            "\"\",\"from\",\"to\"\n\"1\",\"a a\",\"b\"\n\"2\",\"b\",\"c\"\n\"3\",\"c\",\"a a\"\n",
            "Connectome\npost;pre;type\nb;a;x\nc;b;x\n\na;c;x\n",
            "0.0e+00 1.0e+00\n1.0e+00 2.0e+00\n2.0e+00 0.0e+00\n",
            "pre_id,post_id\na,b\nb,c\nc,a\n",
            ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
            "source,target\n1,2\n2,3\nsource,target\n3,1\n",
            "v1 v2\nv2 v3\nv3 v1\n",
            "720575940 720575950\n720575950 720575960\n720575960 720575940\n",
        ] {
            assert_eq!(
                read(text, false, None).unwrap().0,
                Edges::new(3, [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0)]),
                "{text:?}"
            );
        }
        for text in [
            "0 1 0.5\n1 0 2\n",
            "a;b;Gewicht\n0;1;0,5\n1;0;2\n",
            "0 1 {'weight': 0.5, 'x': 1}\n1 0 {'x': 1, 'weight': np.float64(2.0)}\n",
            "a b {'x': 1, 'weight': 0.5}\nb a {'x': 1, 'weight': 2}\n",
        ] {
            assert_eq!(
                read(text, false, None).unwrap().0,
                Edges::new(2, [(0, 1, 0.5), (1, 0, 2.0)]),
                "{text:?}"
            );
        }
    }

    #[test]
    fn loops_are_dropped_repeats_add_up_and_unused_numbers_are_isolated() {
        let (edges, notes) = read("0 1\n0 1\n1 1\n1 0\n1 3 0\n5\n", false, None).unwrap();
        assert_eq!(edges, Edges::new(6, [(0, 1, 2.0), (1, 0, 1.0)]));
        assert!(notes[0].contains("1 self-loops") && notes[1].contains("1 repeated"));
        let (edges, notes) = read("1 2\n2 1\n2 3\n", true, Some(5)).unwrap();
        assert_eq!(
            (edges, notes.len()),
            (Edges::new(5, [(0, 1, 1.0), (1, 0, 1.0), (1, 2, 1.0), (2, 1, 1.0)]), 1)
        );
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (text, expected) in [
            ("0 1\n1 2 -1\n", "line 2"),
            ("0,1\n1,2,0,5\n", "line 2"),
            ("0,1\n2,3\n,2\n", "line 3"),
            ("from,to,weight\n0,1,2\n1,0,\n", "line 3"),
            ("0 0\n", "no edge"),
            ("", "no edge"),
        ] {
            assert!(
                read(text, false, None).unwrap_err().to_string().contains(expected),
                "{text:?}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_text_gives_a_simple_graph_or_an_error(text in "([0-9]{1,2}|[,;.\t \"#{}-]| | |\n|\n|to|from|'weight':|é){0,40}", undirected: bool) {
            if let Ok((edges, _)) = read(&text, undirected, None) {
                let sound = |i: u32| edges.targets[edges.of(i)].iter().all(|&j| j != i && j < edges.neurons());
                prop_assert!((0..edges.neurons()).all(sound));
            }
        }
    }
}
