//! Results for people: tables for the terminal, SVG figures and the HTML page.

pub mod compare;
mod figure;
pub mod listing;
mod page;
pub mod sweep;
mod table;
pub mod trace;

pub use page::redraw;
use serde::Serialize;

/// What `--json` prints for a list of points.
pub fn json(points: &[impl Serialize]) -> serde_json::Value {
    serde_json::json!({ "format": crate::study::FORMAT, "points": points })
}
