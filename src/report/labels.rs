//! What the figures of a grid of sparse networks say of it.

use super::figure::Figure;
use crate::network::{Description, Init, Parameters, SEVERAL_GRAPHS, point_names, time_unit};
use crate::numerics::number;
use crate::stats::Summary;

pub(super) struct FigureLabels {
    pub model: String,
    time_unit: &'static str,
    point: Box<dyn Fn(&Parameters) -> String>,
}

impl FigureLabels {
    /// `init` is the start of the networks, as tables have it.
    pub(super) fn new<'a>(
        model: &Description,
        init: &str,
        points: impl Iterator<Item = &'a Parameters>,
    ) -> Self {
        let points = Vec::from_iter(points);
        let point = Box::new(point_names(&points));
        let mut model = model.title();
        if init != Init::Const(1.0).to_string() {
            let start = if init.starts_with("file") { "given potentials" } else { init };
            model += &format!(", starting from {start}");
        }
        Self { model, time_unit: time_unit(&points), point }
    }

    pub(super) fn point(&self, point: &Parameters) -> String {
        (self.point)(point)
    }

    pub(super) fn timed(&self, quantity: &str) -> String {
        format!("{quantity} ({})", self.time_unit)
    }

    pub(super) fn figure(&self, name: String, point: &Parameters, axes: [&str; 2]) -> Figure {
        let graph = point.graph.as_deref().unwrap_or(SEVERAL_GRAPHS);
        let values = self.point(&Parameters { graph: None, ..point.clone() });
        let (title, subtitle) = match self.model.strip_prefix(SEVERAL_GRAPHS) {
            Some(rest) => (format!("{graph}{rest}"), values),
            None => (self.model.clone(), self.point(point)),
        };
        Figure::new(name, title, axes).subtitle(subtitle)
    }
}

pub(super) fn with_censoring(name: String, Summary { censored, replicas, .. }: &Summary) -> String {
    let percent = 100.0 * *censored as f64 / *replicas as f64;
    if *censored == 0 { name } else { format!("{name}, {} % censored", number(percent, 3)) }
}
