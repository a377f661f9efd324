//! The law of the potentials at time 0.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::message::message;

/// The potentials at time 0. Random ones are independent, and drawn anew for each replica.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Init {
    /// Every neuron at this potential.
    Const(f64),
    /// Uniform between two bounds.
    Uniform(f64, f64),
    /// Exponential with this mean.
    Exp(f64),
    /// This many neurons at ρ, and the rest at 0.
    Active(u64),
    /// One potential for each neuron.
    Potentials(Arc<[f64]>),
}

impl Init {
    pub(super) fn check(&self, neurons: u32) -> Result<()> {
        let valid = |x: &f64| (0.0..=1e100).contains(x);
        let hint = match self {
            Self::Const(x) if !valid(x) => {
                "give a finite potential of 0 or more, as in const:1".into()
            }
            Self::Uniform(low, high) if !(valid(low) && valid(high) && low <= high) => {
                "give finite bounds of 0 or more, the lower first, as in uniform:0:2".into()
            }
            Self::Exp(mean) if !valid(mean) || *mean == 0.0 => {
                "give a positive, finite mean, as in exp:1".into()
            }
            Self::Active(count) if *count > neurons.into() => {
                message!("activate at most {neurons} neurons, or raise "[neurons])
            }
            Self::Potentials(all) if all.len() != neurons as usize => {
                message!("give {neurons} potentials, or set "[neurons = all.len()])
            }
            Self::Potentials(all) if !all.iter().all(valid) => {
                "make every potential finite and 0 or more".into()
            }
            _ => return Ok(()),
        };
        Err(Error::input(message!([init = self] " is impossible for {neurons} neurons"), hint))
    }

    /// The mean potential of a neuron chosen at random.
    pub(crate) fn mean(&self, neurons: u32, rho: f64) -> f64 {
        match self {
            Self::Const(mean) | Self::Exp(mean) => *mean,
            Self::Uniform(low, high) => (low + high) / 2.0,
            Self::Active(count) => rho * *count as f64 / f64::from(neurons),
            Self::Potentials(all) => all.iter().sum::<f64>() / f64::from(neurons),
        }
    }

    /// The largest potential, or for the exponential law one that is passed once in 10¹⁰ draws.
    pub(crate) fn scale(&self, rho: f64) -> f64 {
        match self {
            Self::Const(x) | Self::Uniform(_, x) => *x,
            Self::Exp(mean) => 23.0 * mean,
            Self::Active(_) => rho,
            Self::Potentials(all) => all.iter().copied().fold(0.0, f64::max),
        }
    }

    /// How many neurons the law applies to; the others start at 0.
    pub(crate) fn seeded(&self, neurons: u32) -> u32 {
        match self {
            Self::Active(count) => *count as u32,
            _ => neurons,
        }
    }
}

impl fmt::Display for Init {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Const(x) => write!(f, "const:{x}"),
            Self::Uniform(low, high) => write!(f, "uniform:{low}:{high}"),
            Self::Exp(mean) => write!(f, "exp:{mean}"),
            Self::Active(count) => write!(f, "active:{count}"),
            Self::Potentials(all) => write!(f, "file ({} potentials)", all.len()),
        }
    }
}
