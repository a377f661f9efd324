//! Random numbers keyed by what they are for, never by who draws them or when.
//!
//! A [`Key`] stands for a seed and a point. Threefry maps the key and an address (replica, neuron,
//! step) to the state of a xoshiro128++ [`Stream`]. `shaders/common/random.wgsl` is the twin.

mod alias;
mod key;
mod lanes;
mod permutation;
mod stream;

pub(crate) use alias::{AliasTables, Span};
pub(crate) use key::Key;
pub(crate) use lanes::{Streams, UnfinishedExponential};
pub(crate) use permutation::{Permutation, mix};
pub(crate) use stream::Stream;
