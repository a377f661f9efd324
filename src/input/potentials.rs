//! `--init file:PATH`: one potential a neuron.

use std::borrow::Cow;
use std::path::Path;

use super::table::{Row, Table, excerpt, number};
use crate::Result;

const MAX_POTENTIALS: usize = 10_000_000;

/// Rows that are enough to tell which column holds the potentials.
const SAMPLE: usize = 1000;

/// The first of these that heads a column wins.
const NAMES: [&str; 6] = ["potential", "potentials", "x0", "v", "value", "x"];

pub(crate) fn read_potentials(path: &Path) -> Result<Vec<f64>> {
    potentials(&Table::read(path, "init")?)
}

/// Where a row's potential stands.
#[derive(Clone, Copy)]
enum Place {
    /// The whole row, whose comma is a decimal comma.
    Row,
    Column {
        index: usize,
        of: usize,
    },
}

fn potentials(table: &Table) -> Result<Vec<f64>> {
    let header = table.rows().take_while(is_heading).last();
    let rows = table.rows().skip_while(is_heading);
    let sample: Vec<Row> = rows.clone().take(SAMPLE).collect();
    let check = |row: &Row, cell: &str| match number(cell) {
        Some(x) if (0.0..=1e100).contains(&x) => Ok(x),
        _ => Err(table.error(
            Some(row.line),
            &format!("{} is not a potential", excerpt(cell)),
            "give each neuron one finite number, 0 or more",
        )),
    };
    let place = match &sample[..] {
        [] => {
            return Err(table.error(
                None,
                "there are no numbers in it",
                "give one potential a line",
            ));
        }
        [row] if row.cells.len() <= MAX_POTENTIALS => {
            return row.cells.iter().map(|cell| check(row, cell)).collect();
        }
        _ => place(table, header.as_ref(), &sample)?,
    };
    let mut all = Vec::new();
    for row in rows {
        all.push(match place {
            Place::Column { index, of } if (index + 1..=of).contains(&row.cells.len()) => {
                check(&row, &row.cells[index])?
            }
            Place::Column { of, .. } => {
                let cause = format!(
                    "{} does not have the {of} columns of the other rows",
                    excerpt(row.text)
                );
                return Err(table.error(
                    Some(row.line),
                    &cause,
                    "give every row its potential, with a point for decimals",
                ));
            }
            Place::Row => check(&row, &row.cells.join(","))?,
        });
        if all.len() > MAX_POTENTIALS {
            return Err(table.error(
                None,
                "it has more than the limit of 1e7 potentials",
                "use a law, such as --init exp:1",
            ));
        }
    }
    Ok(all)
}

/// A title or a header, as opposed to data, even mistyped or missing data.
fn is_heading(row: &Row) -> bool {
    let numeric = |cell: &str| {
        number(cell).is_some()
            || ["na", "\"\""].contains(&cell.to_lowercase().as_str())
            || cell.starts_with('#')
    };
    let mistyped = |cell: &str| {
        !cell.contains(' ') && cell.starts_with(|c: char| c.is_ascii_digit() || "-.".contains(c))
    };
    let words: Vec<&str> = row.cells.iter().flat_map(|cell| cell.split_whitespace()).collect();
    match &row.cells[..] {
        // As pandas heads a series that has no name.
        [first, second] if first.is_empty() && second == "0" => true,
        [cell] => !numeric(cell) && !mistyped(cell),
        [.., last] if numeric(last) => {
            words.iter().filter(|word| !numeric(word)).count() > 1 && !numeric(&row.cells[0])
        }
        cells => {
            !numeric(&cells[0]) || words.len() > 2 && words[1..].iter().all(|word| !numeric(word))
        }
    }
}

fn place(table: &Table, header: Option<&Row>, sample: &[Row]) -> Result<Place> {
    let columns = sample.iter().map(|row| row.cells.len()).max().unwrap_or(1);
    let names =
        header.map(|row| &row.cells).filter(|names| names.len() >= columns && names.len() > 1);
    let named = |names: &[Cow<str>]| {
        NAMES
            .iter()
            .find_map(|wanted| names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
    };
    // A title with spaces splits into words as well, but a single column has no header of several.
    let is_header = columns > 1 || header.is_some_and(|row| row.text.contains([',', ';', '\t']));
    if let Some((index, names)) =
        names.filter(|_| is_header).and_then(|names| Some((named(names)?, names)))
    {
        return Ok(Place::Column { index, of: names.len() });
    }
    let first = |at: usize| number(&sample[at].cells[0]);
    let counts_from =
        |start: usize| (0..sample.len()).all(|at| first(at) == Some((start + at) as f64));
    let labelled =
        counts_from(0) || counts_from(1) || (0..sample.len()).all(|at| first(at).is_none());
    let digits = |row: &Row| {
        row.cells.iter().all(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
            && !row.text.contains(['.', ' '])
    };
    let decimal_commas =
        table.is_comma_separated() && columns == 2 && names.is_none() && sample.iter().all(digits);
    let line = sample.iter().find(|row| row.cells.len() == columns).map(|row| row.line);
    let rising = sample.len() > 3 && (1..sample.len()).all(|at| first(at) > first(at - 1));
    match (columns, labelled || (rising && decimal_commas), decimal_commas) {
        (1, ..) | (2, false, true) => Ok(Place::Row),
        (2, true, false) => Ok(Place::Column { index: 1, of: 2 }),
        (2, true, true) => Err(table.error(
            line,
            "the comma may be a decimal comma, or stand between a neuron's number and its potential",
            "write decimals with a point, or head the two columns `neuron,potential`",
        )),
        _ => Err(table.error(
            line,
            &format!("there are {columns} columns, and it is not clear which holds the potentials"),
            "keep one column, or head the right one `potential`",
        )),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(text: &str) -> Result<Vec<f64>> {
        potentials(&Table::new("x.csv".into(), text.into()))
    }

    #[test]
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
        ] {
            assert_eq!(read(text).ok(), Some(vec![0.5, 2.0, 1.25]), "{text:?}");
        }
    }

    #[test]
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
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains("x.csv") && message.contains(expected), "{text:?}: {message}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_text_gives_potentials_or_an_error(text in "([0-9]{1,2}|[,;.\t \"#e-]|\n|\n|x|é){0,30}") {
            prop_assert!(read(&text).map_or(true, |all| !all.is_empty() && all.iter().all(|x| *x >= 0.0)));
        }
    }
}
