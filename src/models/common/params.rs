//! A model's parameters as a table, and the grid that settings make of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::Companion;
use crate::error::{Error, Result};
use crate::graph::Edges;
use crate::numerics::number;
use crate::random::Key;
use crate::settings::files::graph;
use crate::settings::files::text::excerpt;
use crate::settings::{Flag, Note, Settings, values};
use crate::study::cross;

/// The state is f32, and products of a few parameters must stay in its range.
const LARGEST: f64 = 1e7;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Domain {
    Real,
    Positive,
    NonNegative,
    /// From 0 to 1.
    Share,
    Whole(u32, u32),
    Choice(&'static [&'static str]),
    /// `file:PATH`, an edge list.
    Graph,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// A list of values is an axis of the grid.
    Scalar,
    /// One value for each population, or one for all. With one population it is a scalar.
    Each,
    /// Square, with a row for each population; its size is the number of populations.
    Matrix,
    /// One list, of any length.
    List,
}

#[derive(Clone, Copy)]
pub(crate) struct Param {
    name: &'static str,
    domain: Domain,
    shape: Shape,
    /// Empty if the parameter is optional.
    default: &'static str,
    help: &'static str,
}

impl Param {
    pub const fn new(
        name: &'static str,
        domain: Domain,
        default: &'static str,
        help: &'static str,
    ) -> Self {
        Self { name, domain, shape: Shape::Scalar, default, help }
    }

    pub const fn each(self) -> Self {
        Self { shape: Shape::Each, ..self }
    }

    pub const fn matrix(self) -> Self {
        Self { shape: Shape::Matrix, ..self }
    }

    pub const fn list(self) -> Self {
        Self { shape: Shape::List, ..self }
    }

    pub fn is_graph(&self) -> bool {
        self.domain == Domain::Graph
    }

    pub fn flag(&self) -> Flag {
        let value = match (self.domain, self.shape) {
            (Domain::Choice(_), _) => "NAME",
            (Domain::Graph, _) => "file:PATH",
            (_, Shape::Matrix) => "MATRIX",
            (_, Shape::List) => "VALUES",
            _ => "LIST",
        };
        Flag { default: self.default, ..Flag::new(self.name, value, self.help) }
    }

    fn check(&self, all: Vec<f64>) -> Result<Vec<f64>> {
        let (range, whole) = match self.domain {
            Domain::Positive => (1e-7..=LARGEST, false),
            Domain::NonNegative => (0.0..=LARGEST, false),
            Domain::Share => (0.0..=1.0, false),
            Domain::Whole(least, most) => (least.into()..=most.into(), true),
            _ => (-LARGEST..=LARGEST, false),
        };
        let Some(wrong) =
            all.iter().find(|value| !range.contains(value) || (whole && value.fract() != 0.0))
        else {
            return Ok(all);
        };
        let (kind, from, to) = (
            if whole { "a whole number" } else { "a number" },
            number(*range.start(), 10),
            number(*range.end(), 10),
        );
        Err(Error::input(
            format!("--{} must be {kind} from {from} to {to}, not {wrong:?}", self.name),
            format!("its meaning: {}", self.help),
        ))
    }

    /// Rows are separated by semicolons, or stand in brackets.
    fn rows(&self, text: &str) -> Result<Vec<Vec<f64>>> {
        let rows = text
            .split([';', ']'])
            .map(|row| row.trim_matches(|c: char| c.is_whitespace() || "[,".contains(c)))
            .filter(|row| !row.is_empty());
        let rows: Vec<Vec<f64>> = rows
            .map(|row| row.split(',').map(|cell| values::real(self.name, cell)).collect())
            .collect::<Result<_>>()?;
        if (1..=8).contains(&rows.len()) && rows.iter().all(|row| row.len() == rows.len()) {
            return Ok(rows);
        }
        Err(Error::input(
            format!("--{}: {} is not a square matrix of up to 8 rows", self.name, excerpt(text)),
            "write it as '0,-1;1,0' or [[0, -1], [1, 0]]",
        ))
    }
}

/// One point's parameters. Asking for one that the table lacks is a fault of the model's code.
#[derive(Clone, Default)]
pub(crate) struct Values {
    params: &'static [Param],
    numbers: BTreeMap<&'static str, Vec<f64>>,
    choices: BTreeMap<&'static str, &'static str>,
    /// The parameters that differ between points.
    axes: Vec<&'static str>,
    /// Those that the user set.
    given: Vec<&'static str>,
    pub populations: usize,
    pub graph: Option<Arc<Edges>>,
    pub notes: Vec<Note>,
}

/// Every combination of the values given; later parameters of the table vary faster.
pub(crate) fn grid<M: Companion>(settings: &Settings) -> Result<Vec<Values>> {
    let names: Vec<&str> = M::PRESETS.iter().map(|preset| preset.0).collect();
    let chosen = settings.choice("preset", &names)?;
    let preset = M::PRESETS
        .iter()
        .find(|preset| Some(preset.0) == chosen)
        .map_or(&[][..], |preset| preset.1);
    let text = |param: &Param| {
        let preset = preset
            .iter()
            .find(|entry| entry.0 == param.name)
            .map_or(param.default, |entry| entry.1);
        settings.text(param.name).or((!preset.is_empty()).then_some(preset))
    };
    let mut base = Values { params: M::PARAMS, populations: 1, ..Values::default() };
    base.given =
        M::PARAMS.iter().map(|param| param.name).filter(|name| settings.is_given(name)).collect();
    base.graph = graph::read(settings, &mut base.notes)?.map(|(edges, _)| Arc::new(edges));
    let mut given: Vec<(&Param, &str)> =
        M::PARAMS.iter().filter_map(|param| Some((param, text(param)?))).collect();
    if let Some(at) = given
        .iter()
        .position(|(param, text)| param.shape == Shape::Matrix && text.contains(['[', ';']))
    {
        let (param, text) = given.remove(at);
        let rows = param.rows(text)?;
        base.populations = rows.len();
        base.numbers.insert(param.name, param.check(rows.concat())?);
    }
    let mut axes = Vec::new();
    for (param, text) in given {
        let name = param.name;
        match (param.domain, param.shape) {
            (Domain::Choice(choices), _) => {
                base.choices.extend([(name, values::choice(name, text, choices)?)])
            }
            (Domain::Graph, _) if base.graph.is_some() => {}
            (Domain::Graph, _) => {
                return Err(Error::input("--graph takes a file here", "write file:PATH"));
            }
            (_, Shape::List) => {
                drop(base.numbers.insert(name, param.check(values::sequence(name, text)?)?))
            }
            (_, Shape::Each) if base.populations > 1 => {
                match param.check(values::sequence(name, text)?)? {
                    all if all.len() == 1 || all.len() == base.populations => {
                        base.numbers
                            .insert(name, all.into_iter().cycle().take(base.populations).collect());
                    }
                    all => {
                        return Err(Error::input(
                            format!(
                                "--{name} has {} values for {} populations",
                                all.len(),
                                base.populations
                            ),
                            "give one for each, or one for all",
                        ));
                    }
                }
            }
            (Domain::Whole(..), _) => axes.push((
                name,
                param.check(
                    values::counts(name, text)?.into_iter().map(|count| count as f64).collect(),
                )?,
            )),
            _ => axes.push((name, param.check(values::reals(name, text)?)?)),
        }
    }
    base.axes = axes.iter().filter(|axis| axis.1.len() > 1).map(|axis| axis.0).collect();
    let mut grid = axes.into_iter().try_fold(vec![base], |grid, (name, all)| {
        cross(grid, name, Some(all), |mut point, value| {
            point.numbers.insert(name, vec![value]);
            point
        })
    })?;
    grid.iter_mut().for_each(Values::fit_burn_in);
    Ok(grid)
}

impl Values {
    /// A default burn-in that a short run does not outlast becomes half of that run.
    fn fit_burn_in(&mut self) {
        let length =
            self.numbers.get("t-end").or(self.numbers.get("steps")).map(|length| length[0]);
        let is_given = self.is_given("burn-in");
        if let (Some(length), Some(burn_in), false) =
            (length, self.numbers.get_mut("burn-in"), is_given)
            && burn_in[0] >= length
        {
            burn_in[0] = (length / 2.0).floor();
        }
    }

    /// Empty for an optional parameter that was not given.
    pub fn list(&self, name: &str) -> &[f64] {
        debug_assert!(self.params.iter().any(|param| param.name == name), "{name}");
        self.numbers.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn is_given(&self, name: &str) -> bool {
        self.given.contains(&name)
    }

    pub fn optional(&self, name: &str) -> Option<f64> {
        self.list(name).first().copied()
    }

    pub fn real(&self, name: &str) -> f64 {
        self.list(name)[0]
    }

    pub fn choice(&self, name: &str) -> &'static str {
        self.choices[name]
    }

    /// The length of a run is left out, so that a longer run continues a shorter one.
    pub(super) fn key(&self, key: Key) -> Key {
        let numbers =
            self.numbers.iter().filter(|(name, _)| !["t-end", "steps", "burn-in"].contains(name));
        let key = numbers.fold(key, |key, (name, all)| {
            all.iter().fold(key.with_name(name), |key, value| key.with_real(*value))
        });
        self.choices
            .iter()
            .filter(|(name, _)| **name != "preset")
            .fold(key, |key, (_, choice)| key.with_name(choice))
    }

    /// With the keys of a study file.
    pub fn record(&self) -> Map<String, Value> {
        let entry = |param: &Param| {
            let one = |value: &f64| {
                if matches!(param.domain, Domain::Whole(..)) {
                    json!(*value as u64)
                } else {
                    json!(value)
                }
            };
            let value = match (self.numbers.get(param.name), param.shape) {
                (None, _) => json!(self.choices.get(param.name)?),
                (Some(all), Shape::Matrix) if self.populations > 1 => {
                    json!(all.chunks(self.populations).collect::<Vec<_>>())
                }
                (Some(all), shape) if all.len() > 1 || shape == Shape::List => {
                    all.iter().map(one).collect()
                }
                (Some(all), _) => one(&all[0]),
            };
            Some((param.name.replace('-', "_"), value))
        };
        let mut record: Map<_, _> = self.params.iter().filter_map(entry).collect();
        if let Some(edges) = &self.graph {
            record.insert("neurons".into(), edges.neurons().into());
            record.insert("mean_degree".into(), edges.mean_degree().into());
        }
        record
    }

    /// What every row of a table starts with.
    pub(super) fn columns(&self) -> Vec<String> {
        self.axes.iter().chain(&["neurons"]).map(|name| name.replace('-', "_")).collect()
    }

    pub(super) fn label(&self, model: &str) -> String {
        let varying: Vec<String> = self
            .axes
            .iter()
            .map(|name| format!("{name} = {}", number(self.real(name), 7)))
            .collect();
        match self.choices.get("preset") {
            _ if !varying.is_empty() => varying.join(", "),
            Some(preset) => format!("{model}, preset {preset}"),
            None => model.to_owned(),
        }
    }
}
