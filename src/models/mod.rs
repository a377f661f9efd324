//! The network models, one folder each.

pub(crate) mod sparse;
