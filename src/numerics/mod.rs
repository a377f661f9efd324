//! Equations, roots and discrete laws. Nothing here knows a model.

mod digits;
pub(crate) mod ode;
mod roots;
pub(crate) mod stability;
pub(crate) mod tails;

pub(crate) use digits::number;
pub(crate) use roots::bisect;
