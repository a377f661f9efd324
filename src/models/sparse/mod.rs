//! The sparse network of Altamirano, Cortez, Jonckheere and Leskelä (2023): see `docs/model.md`.
//!
//! The engines work without units: a potential x is held as y = γx/μ, and a time t as μt.

mod bag;
mod builder;
mod coupling;
mod engine;
mod ensemble;
mod events;
mod init;
mod job;
pub(crate) mod key;
mod levels;
mod lockstep;
mod network;
mod parameters;
mod rate;
mod starts;
pub(crate) mod theory;
mod tokens;
mod trace;
mod variant;
mod walk;
mod wording;

pub use builder::NetworkBuilder;
pub use engine::Engine;
pub(crate) use engine::Solver;
pub(crate) use ensemble::{DEFAULT_HORIZON, DEFAULT_SEED, MAX_REPLICAS};
pub use ensemble::{Ensemble, Sample};
pub use init::Init;
pub(crate) use job::Job;
pub use network::Network;
pub use parameters::Parameters;
pub(crate) use parameters::slug_of;
pub use rate::Rate;
pub use trace::Sparse;
pub(crate) use variant::Variant;
pub use variant::{KappaLaw, Leak, RhoLaw};
pub(crate) use walk::{Walk, Walker};
pub(crate) use wording::{Quantity, SEVERAL_GRAPHS, model_title, point_names, time_unit};
