//! What a release promised still holds.

mod released;
mod released_api;
#[rustfmt::skip]
#[path = "../../fixtures/released/ee0ee6e.rs"]
mod released_ee0ee6e;

pub fn add(suite: &mut crate::support::harness::Suite) {
    released::add(suite);
    released_api::add(suite);
}
