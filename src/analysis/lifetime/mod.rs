//! One answer for each network: its mean extinction time, however that is best found.

mod check;
mod choice;
mod decision;
mod sample_size;
mod sampled;

pub(crate) use check::SampleCheck;
pub(crate) use choice::{MethodChoice, MethodChooser};
pub(crate) use sample_size::SamplePlan;
pub(crate) use sampled::SampleAnalysis;
use serde::{Deserialize, Serialize};

use super::{Diagnostic, Diagnostics};
use crate::error::{Error, Result};
use crate::message::message;
use crate::numerics::{Ln, number};

/// A positive quantity with its relative standard error, which is NaN for a sample of one replica.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ValueWithError {
    pub value: Ln,
    pub error: f64,
}

impl ValueWithError {
    pub(crate) fn new(value: f64, se: f64) -> Self {
        Self { value: Ln::of(value), error: if se == 0.0 { 0.0 } else { se / value } }
    }

    /// The value and its standard error, where a float holds them.
    pub(crate) fn numbers(self) -> [Option<f64>; 2] {
        let value = self.value.value();
        [value, value * self.error].map(|number| Some(number).filter(|number| number.is_finite()))
    }

    /// The logarithm to base 10 and its standard error, unless the value is 0.
    pub(crate) fn logarithms(self) -> [Option<f64>; 2] {
        let numbers = [self.value.log10(), Ln(self.error).log10()];
        numbers
            .map(|number| Some(number).filter(|number| number.is_finite() && self.value > Ln::ZERO))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lifetime {
    pub mean: ValueWithError,
    /// 1/λ, where λ is the rate at which networks die that have forgotten their start.
    pub decay_time: Option<ValueWithError>,
    pub method: LifetimeMethod,
    pub diagnostics: Diagnostics,
}

/// The method that gave a lifetime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum LifetimeMethod {
    /// The mean of replicas that all ran to their end.
    Sample,
    /// The sample mean, with the exact number of spikes as a control variate.
    ControlVariate,
    /// A censored sample, whose survivors are taken to go on dying at the rate last seen.
    Tail,
    /// The exact number of spikes over the spike rate: see [`Metastable`](super::Metastable).
    Theory,
    /// The rate of deaths as a product of chances, each measured on copies of a network.
    Splitting,
}

/// Which methods may find a lifetime.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// The method that reaches the precision soonest.
    #[default]
    Auto,
    /// Only a sample of replicas.
    Sample,
    /// Only splitting.
    Splitting,
}

/// The precision that is asked of a lifetime, and the most work to spend on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PrecisionGoal {
    /// The relative standard error to reach.
    pub precision: f64,
    /// The most steps to take. An event of a replica is one step, and each of its kicks another.
    pub max_effort: f64,
}

impl PrecisionGoal {
    /// The goal where none is given, as for a point that the default horizon censors.
    pub(crate) const DEFAULT: Self = Self { precision: 0.1, max_effort: 4e9 };
    /// The default cap on the effort where a precision is given.
    const MAX_EFFORT: f64 = 2e11;

    pub(crate) fn new(precision: Option<f64>, max_effort: Option<f64>) -> Result<Self> {
        if let Some(precision) = precision.filter(|precision| !(1e-5..=0.5).contains(precision)) {
            let percent = number(100.0 * precision, 6);
            return Err(Error::input(
                message!([precision] " must be from 0.001 % to 50 %, not {percent} %"),
                "give the relative standard error as 2% or as 0.02",
            ));
        }
        if let Some(steps) = max_effort.filter(|steps| !(1e6..=1e18).contains(steps)) {
            return Err(Error::input(
                message!([max_effort] " must be from 1e6 to 1e18 steps, not " (number(steps, 6))),
                "a core takes about 1e8 steps a second",
            ));
        }
        let goal = precision
            .map_or(Self::DEFAULT, |precision| Self { precision, max_effort: Self::MAX_EFFORT });
        Ok(Self { max_effort: max_effort.unwrap_or(goal.max_effort), ..goal })
    }
}
