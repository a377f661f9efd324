//! What a model gives to have `trace`, `theory`, `compare` and `bench`.

use serde_json::{Map, Value};

use super::{Fields, Shape};
use crate::error::{Error, Result};
use crate::message::{Message, message};
use crate::models::Traceable;
use crate::numerics::number;
use crate::run::trace::{Dynamics, NeuronNames, TracePoint, Wording};

pub(crate) struct Preset<M> {
    pub name: &'static str,
    pub about: &'static str,
    pub make: fn() -> M,
}

/// Every model but the sparse one, which has engines and studies of its own.
pub(crate) trait Companion: Fields {
    const NAME: &'static str;
    const ABOUT: &'static str;
    /// The model's name, unit of time and own parameters, as figures show them.
    const TITLE: &'static str;
    const TIME_UNIT: &'static str;
    const AXES: &'static [(&'static str, &'static str)];
    const RASTER: Option<&'static str> = None;
    /// Parameters with values, for the help.
    const EXAMPLE: &'static [(&'static str, &'static str)];
    const PRESETS: &'static [Preset<Self>] = &[];
    /// The parameters that bear on a run but not on the theory, and the reverse.
    const ONLY_FOR_RUNS: &'static [&'static str];
    const ONLY_FOR_THEORY: &'static [&'static str] = &[];

    /// Sets up parameters that are [`checked`](Self::checked), or refuses a scheme that is not valid.
    fn dynamics(&self, seed: u64) -> Result<Box<dyn Dynamics>>;

    /// Makes the run short enough to be compared on a software adapter.
    fn shorten(&mut self);

    /// A short run whose first observable is near its limit.
    fn benchmark() -> Self;

    /// The parameters that these values leave without effect, each with the reason.
    fn idle(&self) -> Vec<(&'static str, Message)> {
        Vec::new()
    }

    /// Sets the optional parameters that results should state.
    fn fill_in(&mut self) {}

    fn populations(&self) -> Result<usize> {
        let matrix = Self::FIELDS.iter().find(|field| field.shape == Shape::Matrix);
        matrix.map_or(Ok(1), |field| field.check_square(&(field.get)(self).rows()))
    }

    /// The model with every number checked, and a value for each population.
    fn checked(&self) -> Result<Self> {
        let (mut model, usual, populations) = (self.clone(), Self::default(), self.populations()?);
        for field in Self::FIELDS {
            let (name, numbers) = (field.name, field.numbers(self));
            field.check(&numbers)?;
            match (field.shape, numbers.len()) {
                (Shape::Each | Shape::List, 0) if !field.numbers(&usual).is_empty() => {
                    return Err(Error::input(message!([(name)] " has no value"), "give it one"));
                }
                (Shape::Each, 1) => {
                    (field.get_mut)(&mut model).set_numbers(&numbers.repeat(populations))
                }
                (Shape::Each, count @ 2..) if count != populations => {
                    return Err(Error::input(
                        message!([(name)] " has {count} values for {populations} populations"),
                        "give one for each, or one for all",
                    ));
                }
                _ => {}
            }
        }
        Ok(model)
    }

    /// The parameters of a checked model, as results state them.
    fn record(&self) -> Map<String, Value> {
        let mut model = self.clone();
        model.fill_in();
        let fields = Self::FIELDS.iter().map(|field| (field.name, field.json(&model)));
        let all = [("preset", self.preset().into())].into_iter().chain(fields);
        all.filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.into(), value))
            .collect()
    }
}

impl<M: Companion> Traceable for M {
    const NAME: &'static str = <M as Companion>::NAME;

    /// A point's label names the parameters that vary in the grid. Its rows start with those and with N.
    fn points(
        models: &[Self],
        seed: u64,
        _: bool,
        _: &[(String, String)],
    ) -> Result<Vec<TracePoint>> {
        let models: Vec<Self> = models.iter().map(Self::checked).collect::<Result<_>>()?;
        let records: Vec<_> = models.iter().map(Self::record).collect();
        let varies =
            |name: &&str| records.iter().any(|record| record.get(*name) != records[0].get(*name));
        let names = Self::FIELDS.iter().map(|field| field.name);
        let varying: Vec<&str> = names.clone().filter(varies).collect();
        let point = |(model, record): (&Self, &Map<String, Value>)| {
            let mut parameters = record.clone();
            for name in &varying {
                parameters.entry(*name).or_insert(Value::Null);
            }
            let columns = names.clone().filter(|name| *name == "neurons" || varying.contains(name));
            Ok(TracePoint {
                neuron_table: Default::default(),
                label: label(model, &varying, &parameters),
                wording: wording::<M>(),
                names: NeuronNames::default(),
                columns: columns.map(str::to_owned).collect(),
                parameters,
                dynamics: model.dynamics(seed)?,
            })
        };
        models.iter().zip(&records).map(point).collect()
    }
}

fn wording<M: Companion>() -> Wording {
    let shared = [
        ("neurons", "number of neurons n"),
        ("dt", "time step dt"),
        ("t_end", "length of the run T"),
        ("burn_in", "length of the burn-in"),
    ];
    // The first entry for a parameter counts, so its bare name is the last resort.
    let bare = Vec::from_iter(M::FIELDS.iter().map(|field| (field.name, field.name)));
    Wording {
        model: M::TITLE.into(),
        time_unit: M::TIME_UNIT,
        parameters: [M::AXES, &shared, &bare].concat(),
        raster: M::RASTER,
    }
}

fn label<M: Companion>(model: &M, varying: &[&str], parameters: &Map<String, Value>) -> String {
    let part = |name: &&str| {
        let value = &parameters[*name];
        let text = value.as_f64().map_or_else(|| value.to_string(), |value| number(value, 7));
        format!("{} = {}", name.replace('_', "-"), text.trim_matches('"'))
    };
    match model.preset() {
        _ if !varying.is_empty() => varying.iter().map(part).collect::<Vec<_>>().join(", "),
        Some(preset) => format!("{}, preset {preset}", M::TITLE),
        None => M::TITLE.to_owned(),
    }
}
