//! Random numbers keyed by what they are for, never by who draws them or when.
//!
//! A [`Key`] stands for a seed and a point. Threefry maps the key and an address (replica, neuron,
//! step) to the state of a xoshiro128++ [`Stream`]. `shaders/common/random.wgsl` is the twin.

mod key;
mod lanes;
mod stream;

pub(crate) use key::Key;
pub(crate) use lanes::{Exponential, Streams};
pub(crate) use stream::Stream;
