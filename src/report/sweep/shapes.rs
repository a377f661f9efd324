//! The histogram and the survival curve of one point.

use std::f64::consts::LOG10_E;

use crate::numerics::number;
use crate::report::figure::{Figure, Marks, Scale, Series, THEORY, colour};
use crate::stats::Tail;
use crate::study::PointResult;
use crate::study::folder::point_figures;

pub(super) fn figures(point: &PointResult) -> Vec<Figure> {
    let (Some(shape), summary) = (point.distribution(), &point.summary) else { return Vec::new() };
    let ([histogram_name, survival_name], title) =
        (point_figures(&point.parameters), point.parameters.to_string());
    let censoring = match point.t_max.filter(|_| summary.censored > 0) {
        Some(t_max) => format!(" {} of them were censored at t = {t_max}.", summary.censored),
        None => String::new(),
    };
    let beyond = if shape.beyond > 0.0 {
        format!(" {} % lie beyond the last bin.", number(100.0 * shape.beyond, 2))
    } else {
        String::new()
    };
    let sample = if summary.censored > 0 {
        format!(
            "sample, {} % censored",
            number(100.0 * summary.censored as f64 / summary.replicas as f64, 3)
        )
    } else {
        "sample".into()
    };

    let bars = shape
        .density
        .iter()
        .enumerate()
        .map(|(bin, &density)| (bin as f64 * shape.bin_width, density));
    let mut histogram = Figure {
        caption: format!("Extinction times of {} replicas.{censoring}{beyond}", summary.replicas),
        series: vec![Series::new(Marks::Bars(shape.bin_width), colour(0), bars).label(&sample)],
        ..Figure::new(histogram_name, &title, ["extinction time", "density"])
    };
    let alive = shape
        .survival
        .iter()
        .filter(|point| point.1 > 0.0)
        .map(|&(time, share)| (time, share.log10()));
    // Between kept ranks a large sample falls smoothly, and steps would misdraw it.
    let marks = if summary.replicas > 60 { Marks::Line } else { Marks::Steps };
    let mut survival = Figure {
        caption: format!(
            "The share of {} replicas that are still active.{censoring}",
            summary.replicas
        ),
        y_scale: Scale::Powers,
        series: vec![Series::new(marks, colour(0), alive).label(&sample)],
        ..Figure::new(survival_name, &title, ["time", "share still active"])
    };

    // The line has the slope of the tail, and passes through the sample where that begins.
    if let Some(Tail { start, share, decay_time: time, .. }) = point.tail {
        let label = format!("exponential tail, decay time {}", number(time, 3));
        let ln_alive = |at: f64| share.ln() - (at - start) / time;
        let end = (shape.bin_width * shape.density.len() as f64).max(start);
        let density = (0..=60)
            .map(|step| start + (end - start) * f64::from(step) / 60.0)
            .map(|at| (at, ln_alive(at).exp() / time));
        histogram.series.push(Series::new(Marks::Dashed, THEORY, density).label(&label));
        let end = shape.survival.last().map_or(end, |point| point.0);
        let line = [start, end].map(|at| (at, ln_alive(at) * LOG10_E));
        survival.series.push(Series::new(Marks::Dashed, THEORY, line).label(label));
    }
    vec![histogram, survival]
}
