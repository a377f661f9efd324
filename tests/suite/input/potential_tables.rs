//! Tables of initial potentials, as people save them.

use lastspike::settings::{GraphReader, read_potentials};
use lastspike::{Init, Note, Result};
use proptest::prelude::*;

use crate::support::harness::{Suite, seeded, tests};
use crate::support::program::Scratch;

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing:
        tables_as_people_save_them_read_alike,
        what_is_wrong_or_ambiguous_is_named_with_its_line,
        the_count_is_noted_and_a_lone_zero_on_top_gets_a_warning,
        potentials_go_to_the_neurons_that_they_name,
        any_text_gives_potentials_or_an_error,
    );
}

fn read_with(graph: Option<&str>, text: &str, notes: &mut Vec<Note>) -> Result<Vec<f64>> {
    let here = Scratch::new();
    here.write("graph.csv", graph.unwrap_or_default());
    here.write("x.csv", text);
    let graph = graph.map(|_| GraphReader::default().read(here.path("graph.csv"), &mut ()));
    match read_potentials(here.path("x.csv"), graph.transpose()?.as_ref(), notes)? {
        Init::Potentials(all) => Ok(all.to_vec()),
        other => panic!("{other} is no list of potentials"),
    }
}

fn read(text: &str) -> Result<Vec<f64>> {
    read_with(None, text, &mut Vec::new())
}

fn tables_as_people_save_them_read_alike() {
    for text in [
        "0.5\n2\n1.25\n",
        "potential\n\n0.5\n 2 \n\n1.25",
        "Potentials, run 3\nx\n0.5\n2\n1.25\n",
        "Start of run 3\n0.5\n2\n1.25\n",
        "# numpy\n5e-1 # first\n2.0\n1.25\n",
        "0,5\n2\n1,25\n",
        "\"0,5\"\n\"2\"\n\"1,25\"\n",
        "sep=;\nNeuron;Potential\n1;0,5\n2;2\n3;1,25\n;\n",
        "0,5;\n2;\n1,25;\n",
        ",0\n0,0.5\n1,2\n2,1.25\n",
        "\"\",\"x\"\n\"1\",0.5\n\"2\",2\n\"3\",1.25\n",
        "V\tcell\tarea\n0.5\ta\t7\n2\tb\t7\n1.25\tc\t7\n",
        "a 0.5\nb 2\nc 1.25\n",
        "0.5, 2, 1.25\n",
        "0,5;2;1,25\n",
        "x,y,potential\n0,0,0.5\n0,1,2\n1,0,1.25\n",
        "neuron,potential\nL2 basket 7,0.5\nb,2\nc,1.25\n",
        "L2 basket 7,0.5\nb,2\nc,1.25\n",
        "neuron,potential,kind\na,0.5,E\nb,2,I\nc,1.25,E\n",
        "a,0.5,E\nb,2,I\nc,1.25,E\n",
        "id\tV (mV)\tdepth\n7\t0.5\t1\n8\t2\t1\n9\t1.25\t1\n",
        "\"x\"\n\"1\" 0.5\n\"2\" 2\n\"3\" 1.25\n",
    ] {
        assert_eq!(read(text).ok(), Some(vec![0.5, 2.0, 1.25]), "{text:?}");
    }
}

fn what_is_wrong_or_ambiguous_is_named_with_its_line() {
    for (text, expected) in [
        ("1\n\nabc\n3\n", "line 3: `abc` is not a potential"),
        ("1.o\n2\n3\n", "line 1: `1.o`"),
        ("NA\n2\n3\n", "line 1: `NA`"),
        ("1\n-2\n", "line 2"),
        ("1\ninf\n", "line 2"),
        ("1,5\n2,5\n3,5\n", "line 1: the comma may be"),
        ("0.5,0.7\n0.1,0.2\n", "2 columns"),
        ("neuron,potential\n1,0.5\n2,\n3,1\n", "line 3"),
        ("potential\n", "no numbers"),
        ("neuron,potential\n1,\n2,\n3,\n", "line 2"),
        ("1\n#N/A\n2\n", "line 2"),
        ("1\n\"\"\n2\n", "line 2"),
        ("0,1\n1,0\n2,0\n4,1\n", "the comma may be"),
        ("neuron,potential\na,\nb,1.5\nc,2\n", "line 2: `a,` has no potential"),
        ("a,\nb,1.5\nc,2\n", "line 1: `a,` has no potential"),
        ("neuron,potential\na,1\nb,1.5\nSum,2.5\n", "line 4"),
        ("1;1\n2;1.5\n3;1\n;3.5\n", "line"),
        ("neuron,potential\n1,0.5\n2,1,5\n", "line 3"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains("x.csv") && message.contains(expected), "{text:?}: {message}");
    }
}

fn the_count_is_noted_and_a_lone_zero_on_top_gets_a_warning() {
    let mut notes = Vec::new();
    assert_eq!(read_with(None, "0\n0.5\n2.0\n", &mut notes).unwrap(), [0.0, 0.5, 2.0]);
    assert!(
        matches!(&notes[..], [Note::Info(count), Note::Warning(warning)] if count.to_string().contains("3 potentials") && warning.to_string().contains("pandas"))
    );
}

/// The potentials by neuron, and whether there was a warning.
fn beside(graph: &str, potentials: &str) -> Result<(Vec<f64>, bool)> {
    let mut notes = Vec::new();
    let all = read_with(Some(graph), potentials, &mut notes)?;
    Ok((all, notes.iter().any(|note| matches!(note, Note::Warning(_)))))
}

fn potentials_go_to_the_neurons_that_they_name() {
    let (named, numbered) = ("b c\nc a\na b\n", "1 2\n2 3\n3 1\n");
    let declared = "*Vertices 3\n1 c\n2 a\n3 b\n*Edges\n1 2\n";
    for (graph, potentials, warns) in [
        (named, "neuron,potential\nc,2.5\na,0.5\nb,1.5\n", false),
        (named, ",type,cell,v\n0,E,c,2.5\n1,E,a,0.5\n2,I,b,1.5\n", false),
        (named, "c,a,b\n2.5,0.5,1.5\n", false),
        (named, "0.5\n1.5\n2.5\n", true),
        (named, "z,0.5\ny,1.5\nx,2.5\n", true),
        (numbered, "3 2.5\n1 0.5\n2 1.5\n", false),
        (numbered, ",0\n0,0.5\n1,1.5\n2,2.5\n", false),
        (declared, "2.5\n0.5\n1.5\n", false),
        (declared, "b 1.5\na 0.5\nc 2.5\n", false),
    ] {
        assert_eq!(
            beside(graph, potentials).unwrap(),
            (vec![0.5, 1.5, 2.5], warns),
            "{potentials:?}"
        );
    }
    for (potentials, expected) in [
        ("a,1.5\nB,1.5\nc,1.5\n", "line 2: `B` is no neuron of the graph"),
        ("neuron,v\na,1.5\nb,1.5\na,1.5\n", "line 4: `a` has a potential already"),
        ("a,1.5\nc,1.5\n", "such as `b`"),
    ] {
        assert!(
            beside(named, potentials).unwrap_err().to_string().contains(expected),
            "{potentials:?}"
        );
    }
}

fn any_text_gives_potentials_or_an_error() {
    proptest!(seeded(), |(text in "([0-9]{1,2}|[,;.\t \"#e-]|\n|\n|x|é){0,30}")| {
        prop_assert!(read(&text).map_or(true, |all| !all.is_empty() && all.iter().all(|x| *x >= 0.0)));
    });
}
