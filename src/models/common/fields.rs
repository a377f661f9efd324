//! A model's parameters are a plain struct. The macro [`parameters!`] also lists its fields with
//! their ranges, from which come the checks, the JSON of a point, and every front end's keywords.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::graph::Edges;
use crate::message::message;
use crate::numerics::number;

/// The state is f32, and products of a few parameters must stay in its range.
const LARGEST: f64 = 1e7;
pub(crate) const MAX_POPULATIONS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Domain {
    Real,
    Positive,
    NonNegative,
    Share,
    Whole(u32, u32),
    /// An enum of [`choices!`].
    Choice,
    Graph,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    One,
    /// One value for each population, or one for all.
    Each,
    /// A square matrix with a row for each population.
    Matrix,
    List,
}

pub(crate) struct Field<M> {
    pub name: &'static str,
    pub doc: &'static str,
    pub shape: Shape,
    pub domain: Domain,
    pub get: fn(&M) -> &dyn FieldValue,
    pub get_mut: fn(&mut M) -> &mut dyn FieldValue,
}

pub(crate) trait Fields: Clone + Default + Send + Sync + 'static {
    const FIELDS: &'static [Field<Self>];

    fn preset(&self) -> Option<&'static str>;
}

/// Declares the struct of a model's parameters. A field reads `name: Type = default, Shape Domain;`.
macro_rules! parameters {
    (
        $(#[$attribute:meta])*
        pub struct $model:ident {$(
            $(#[doc = $doc:literal])+
            $name:ident: $type:ty = $default:expr, $shape:ident $domain:ident $(($($bound:expr),+))?;
        )+}
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $model {
            $($(#[doc = $doc])+ pub $name: $type,)+
            preset: Option<&'static str>,
        }

        impl Default for $model {
            fn default() -> Self {
                Self { $($name: $default,)+ preset: None }
            }
        }

        impl $crate::models::common::Fields for $model {
            const FIELDS: &'static [$crate::models::common::Field<Self>] = &[$(
                $crate::models::common::Field {
                    name: stringify!($name),
                    doc: concat!($($doc),+),
                    shape: $crate::models::common::Shape::$shape,
                    domain: $crate::models::common::Domain::$domain $(($($bound),+))?,
                    get: |model| &model.$name,
                    get_mut: |model| &mut model.$name,
                }
            ),+];

            fn preset(&self) -> Option<&'static str> {
                self.preset
            }
        }
    };
}
pub(crate) use parameters;

/// Declares an enum that can be a field of [`parameters!`].
macro_rules! choices {
    ($(#[$attribute:meta])* pub enum $name:ident $variants:tt) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantArray)]
        #[strum(serialize_all = "kebab-case")]
        #[non_exhaustive]
        pub enum $name $variants

        impl $crate::models::common::FieldValue for $name {
            fn json(&self) -> serde_json::Value {
                self.to_string().into()
            }

            fn choices(&self) -> Vec<String> {
                <Self as strum::VariantArray>::VARIANTS.iter().map(Self::to_string).collect()
            }

            fn choose(&mut self, index: usize) {
                *self = <Self as strum::VariantArray>::VARIANTS[index];
            }
        }
    };
}
pub(crate) use choices;

/// A field's value, whatever its type. Each type has the methods that suit its [`Domain`].
pub(crate) trait FieldValue {
    /// The value as JSON, which is null if it is not set.
    fn json(&self) -> Value;

    /// A matrix gives its rows, and all else one row.
    fn rows(&self) -> Vec<Vec<f64>> {
        Vec::new()
    }

    /// The numbers have passed [`Field::check`]. A matrix takes its rows one after another.
    fn set_numbers(&mut self, _numbers: &[f64]) {}

    fn choices(&self) -> Vec<String> {
        Vec::new()
    }

    fn choose(&mut self, _index: usize) {}

    fn set_graph(&mut self, _edges: Arc<Edges>) {}
}

macro_rules! numeric_slots {
    ($($number:ty),+) => {$(
        impl FieldValue for $number {
            fn json(&self) -> Value {
                json!(self)
            }

            fn rows(&self) -> Vec<Vec<f64>> {
                vec![vec![(*self).into()]]
            }

            fn set_numbers(&mut self, numbers: &[f64]) {
                *self = numbers[0] as $number;
            }
        }

        impl FieldValue for Option<$number> {
            fn json(&self) -> Value {
                json!(self)
            }

            fn rows(&self) -> Vec<Vec<f64>> {
                self.iter().flat_map(FieldValue::rows).collect()
            }

            fn set_numbers(&mut self, numbers: &[f64]) {
                *self = Some(numbers[0] as $number);
            }
        }

        impl FieldValue for Vec<$number> {
            fn json(&self) -> Value {
                json!(Some(self).filter(|all| !all.is_empty()))
            }

            fn rows(&self) -> Vec<Vec<f64>> {
                vec![self.iter().map(|&number| number.into()).collect()]
            }

            fn set_numbers(&mut self, numbers: &[f64]) {
                *self = numbers.iter().map(|&number| number as $number).collect();
            }
        }
    )+};
}
numeric_slots!(f64, u32);

impl FieldValue for Vec<Vec<f64>> {
    fn json(&self) -> Value {
        json!(self)
    }

    fn rows(&self) -> Vec<Vec<f64>> {
        self.clone()
    }

    fn set_numbers(&mut self, numbers: &[f64]) {
        *self = numbers.chunks(numbers.len().isqrt()).map(<[f64]>::to_vec).collect();
    }
}

impl FieldValue for Option<Arc<Edges>> {
    fn json(&self) -> Value {
        Value::Null
    }

    fn set_graph(&mut self, edges: Arc<Edges>) {
        *self = Some(edges);
    }
}

impl<M> Field<M> {
    /// The field's documentation, as one phrase.
    pub(crate) fn meaning(&self) -> &'static str {
        self.doc.trim().trim_end_matches('.')
    }

    pub(crate) fn numbers(&self, model: &M) -> Vec<f64> {
        (self.get)(model).rows().concat()
    }

    /// With one population, its value stands alone.
    pub(crate) fn json(&self, model: &M) -> Value {
        let json = (self.get)(model).json();
        match (self.shape, self.numbers(model).len()) {
            (Shape::Each, 1) => json[0].clone(),
            (Shape::Matrix, 1) => json[0][0].clone(),
            _ => json,
        }
    }

    pub(crate) fn check(&self, numbers: &[f64]) -> Result<()> {
        let (range, kind) = match self.domain {
            Domain::Positive => (1e-7..=LARGEST, "a number"),
            Domain::NonNegative => (0.0..=LARGEST, "a number"),
            Domain::Share => (0.0..=1.0, "a number"),
            Domain::Whole(least, most) => (least.into()..=most.into(), "a whole number"),
            _ => (-LARGEST..=LARGEST, "a number"),
        };
        let is_whole = matches!(self.domain, Domain::Whole(..));
        let is_wrong = |value: &&f64| !range.contains(value) || (is_whole && value.fract() != 0.0);
        let Some(wrong) = numbers.iter().find(is_wrong) else { return Ok(()) };
        let [from, to] = [range.start(), range.end()].map(|bound| number(*bound, 10));
        Err(Error::input(
            message!([(self.name)] " must be {kind} from {from} to {to}, not {wrong:?}"),
            format!("its meaning: {}", self.meaning()),
        ))
    }

    /// The number of populations that a matrix gives.
    pub(crate) fn check_square(&self, rows: &[Vec<f64>]) -> Result<usize> {
        if (1..=MAX_POPULATIONS).contains(&rows.len())
            && rows.iter().all(|row| row.len() == rows.len())
        {
            return Ok(rows.len());
        }
        Err(Error::input(
            message!([(self.name)] " is not a square matrix of up to {MAX_POPULATIONS} rows"),
            "write it as '0,-1;1,0' or [[0, -1], [1, 0]]",
        ))
    }
}
