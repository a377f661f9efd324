//! What the figures of a grid of sparse networks say of it.

use super::figure::Figure;
use crate::models::sparse::{Parameters, model_title, point_names, time_unit};

pub(super) struct Naming {
    pub model: String,
    time_unit: &'static str,
    point: Box<dyn Fn(&Parameters) -> String>,
}

impl Naming {
    /// `variant` is the model's label, as tables have it.
    pub fn new<'a>(variant: &str, points: impl Iterator<Item = &'a Parameters>) -> Self {
        let points = Vec::from_iter(points);
        let point = Box::new(point_names(&points));
        Self { model: model_title(variant), time_unit: time_unit(&points), point }
    }

    pub fn point(&self, point: &Parameters) -> String {
        (self.point)(point)
    }

    /// The label of an axis of times.
    pub fn timed(&self, quantity: &str) -> String {
        format!("{quantity} ({})", self.time_unit)
    }

    /// A blank figure of one point.
    pub fn figure(&self, name: String, point: &Parameters, axes: [&str; 2]) -> Figure {
        Figure::new(name, &self.model, axes).subtitle(self.point(point))
    }
}
