//! The network models, one folder each. `docs/architecture.md` says how to add one.

pub(crate) mod common;
mod fitzhugh_nagumo;
mod galves_locherbach;
mod hawkes;
mod kuramoto;
mod qif;
pub(crate) mod sparse;
mod theta;
pub(crate) mod threshold;

/// What `trace`, `theory`, `compare` and `bench` offer.
pub static MODELS: &[common::Model] = &[
    sparse::trace::MODEL,
    kuramoto::MODEL,
    qif::MODEL,
    theta::MODEL,
    fitzhugh_nagumo::MODEL,
    hawkes::MODEL,
    galves_locherbach::MODEL,
    threshold::MODEL,
];
