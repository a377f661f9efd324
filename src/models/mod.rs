//! The network models, one folder each. `docs/architecture.md` says how to add one.

#[cfg(feature = "cli")]
mod fitzhugh_nagumo;
#[cfg(feature = "cli")]
mod galves_locherbach;
#[cfg(feature = "cli")]
mod hawkes;
#[cfg(feature = "cli")]
pub(crate) mod kit;
#[cfg(feature = "cli")]
mod kuramoto;
#[cfg(feature = "cli")]
mod qif;
pub(crate) mod sparse;
#[cfg(feature = "cli")]
mod theta;
#[cfg(feature = "cli")]
pub(crate) mod threshold;

/// What `trace`, `theory`, `compare` and `bench` offer.
#[cfg(feature = "cli")]
pub static MODELS: &[kit::Model] = &[
    sparse::trace::MODEL,
    kuramoto::MODEL,
    qif::MODEL,
    theta::MODEL,
    fitzhugh_nagumo::MODEL,
    hawkes::MODEL,
    galves_locherbach::MODEL,
    threshold::MODEL,
];
