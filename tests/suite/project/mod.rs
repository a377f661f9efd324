//! The docs are true of the code.

mod docs;
mod engine_table;
mod layers;

pub fn add(suite: &mut crate::support::harness::Suite) {
    docs::add(suite);
    engine_table::add(suite);
    layers::add(suite);
}
