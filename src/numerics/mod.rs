//! Equations, roots and discrete laws. Nothing here knows a model.

mod digits;
mod ln;
pub(crate) mod ode;
mod roots;
pub(crate) mod stability;
pub(crate) mod tails;

pub(crate) use digits::{bound_from_below, duration, number};
pub(crate) use ln::Ln;
pub(crate) use roots::bisect;
