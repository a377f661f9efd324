//! The histogram and the survival curve of one point.

use crate::numerics::number;
use crate::report::figure::{Figure, Marks, Scale, Series, THEORY, colour};
use crate::report::labels::{FigureLabels, with_censoring};
use crate::stats::Tail;
use crate::study::PointResult;
use crate::study::folder::point_figures;

pub(super) fn figures(point: &PointResult, labels: &FigureLabels) -> Vec<Figure> {
    let (Some(shape), summary) = (point.distribution(), &point.summary) else { return Vec::new() };
    let [histogram_name, survival_name] = point_figures(&point.parameters);
    let horizon = point.t_max.filter(|_| summary.censored > 0);
    let blank = |name: String, [x, y]: [&str; 2]| Figure {
        mark: horizon.map(|time| (time, "horizon".into())),
        ..labels.figure(name, &point.parameters, [&labels.timed(x), y])
    };
    let censoring = match horizon {
        Some(t_max) => format!(" {} of them were censored at t = {t_max}.", summary.censored),
        None => String::new(),
    };
    let beyond = if shape.beyond > 0.0 {
        format!(" {} % lie beyond the last bin.", number(100.0 * shape.beyond, 2))
    } else {
        String::new()
    };
    let (sample, replicas) = (with_censoring("simulated".into(), summary), summary.replicas);

    let bar = |(bin, &density): (usize, &f64)| (bin as f64 * shape.bin_width, density);
    let bars = shape.density.iter().enumerate().map(bar);
    let mut histogram = Figure {
        caption: format!("Extinction times of {replicas} replicas.{censoring}{beyond}"),
        series: vec![Series::new(Marks::Bars(shape.bin_width), colour(0), bars).label(&sample)],
        ..blank(histogram_name, ["extinction time", "probability density"])
    };
    let alive = Vec::from_iter(shape.survival.iter().filter(|point| point.1 > 0.0));
    // A logarithmic axis around so short a fall would reach shares above 1.
    let is_shallow = alive.iter().all(|point| point.1 > 0.2);
    let height = |share: f64| if is_shallow { share } else { share.log10() };
    let curve = alive.iter().map(|&&(time, share)| (time, height(share)));
    // Between kept ranks a large sample falls smoothly, and steps would misdraw it.
    let marks = if replicas > 60 { Marks::Line } else { Marks::Steps };
    let mut survival = Figure {
        caption: format!("The share of {replicas} replicas that are still active.{censoring}"),
        y_scale: if is_shallow { Scale::Linear } else { Scale::Powers },
        series: vec![Series::new(marks, colour(0), curve).label(&sample)],
        ..blank(survival_name, ["time", "share still active"])
    };

    // The line has the slope of the tail, and passes through the sample where that begins.
    if let Some(Tail { start, share, decay_time: time, .. }) =
        point.tail.filter(|tail| tail.is_exponential() != Some(false))
    {
        let label = format!("exponential tail, decay time {}", number(time, 3));
        let fitted = |end: f64| {
            let times =
                (0..=60).map(move |step| start + (end - start).max(0.0) * f64::from(step) / 60.0);
            times.map(move |at| (at, share * ((start - at) / time).exp()))
        };
        let end = shape.bin_width * shape.density.len() as f64;
        let density = fitted(end).map(|(at, share)| (at, share / time));
        histogram.series.push(Series::new(Marks::Dashed, THEORY, density).label(&label));
        let end = alive.last().map_or(end, |point| point.0);
        let line = fitted(end).map(|(at, share)| (at, height(share)));
        survival.series.push(Series::new(Marks::Dashed, THEORY, line).label(label));
    }
    vec![histogram, survival]
}
