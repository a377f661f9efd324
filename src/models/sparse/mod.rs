//! The sparse network of Altamirano, Cortez, Jonckheere and Leskelä (2023): see `docs/model.md`.
//!
//! The engines work without units: a potential x is held as y = γx/μ, and a time t as μt.

mod coupling;
mod engine;
mod ensemble;
pub(crate) mod events;
mod init;
pub(crate) mod lockstep;
mod network;
pub(crate) mod theory;
pub(crate) mod tokens;
pub(crate) mod trace;
mod variant;

pub use engine::Engine;
pub(crate) use engine::Solver;
pub(crate) use ensemble::{DEFAULT_SEED, Job};
pub use ensemble::{Ensemble, Sample};
pub use init::Init;
pub use network::{Network, NetworkBuilder};
pub(crate) use variant::{KappaLaw, Leak, Rate, RhoLaw, Variant};
