//! Mean extinction time against θ and against N.

use std::collections::HashSet;

use super::distinct;
use crate::models::sparse::Parameters;
use crate::numerics::number;
use crate::report::figure::{Figure, Marks, Scale, Series, colour};
use crate::study::PointResult;
use crate::study::folder::CURVES;

const Z95: f64 = 1.96;

const AGAINST_THETA: &str = CURVES[0];
pub(super) const SAMPLED_ONLY: &str = CURVES[1];
const AGAINST_NEURONS: &str = CURVES[2];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Sample,
    Estimate,
    Bound,
}

/// A mean's logarithm, with the lengths of its 95 % interval below and above.
fn lifetime(point: &PointResult) -> Option<(Kind, f64, (f64, f64))> {
    if let Some((log10, se)) = point.log10_mean_estimate.zip(point.log10_se_estimate) {
        return Some((Kind::Estimate, log10, (Z95 * se, Z95 * se)));
    }
    let mean = point.summary.restricted_mean.filter(|&mean| mean > 0.0)?;
    let reach = Z95 * point.summary.restricted_se.unwrap_or(0.0) / mean;
    let kind = if point.summary.censored == 0 { Kind::Sample } else { Kind::Bound };
    // An interval that reaches 0 is cut at a tenth of the mean.
    Some((kind, mean.log10(), (-(1.0 - reach).max(0.1).log10(), (1.0 + reach).log10())))
}

pub(super) fn figures(points: &[PointResult]) -> Vec<Figure> {
    let all: Vec<&PointResult> = points.iter().collect();
    let count = |value: fn(&Parameters) -> f64| {
        points.iter().map(|point| value(&point.parameters).to_bits()).collect::<HashSet<_>>().len()
    };
    // Where γ is given and μ varies, it is μ that moves θ.
    let (by_gamma, by_mu) = (count(|p| p.gamma) < count(|p| p.theta), count(|p| p.gamma) == 1);
    let family =
        |p: &Parameters| Parameters { mu: if by_mu { 1.0 } else { p.mu }, ..p.clone() }.family();
    let against_theta = |name: &str, points: &[&PointResult]| Figure {
        mark: Some((1.0, "θ = 1".into())),
        ..curves(name, "reproduction number θ", points, |p| p.theta, family)
    };
    let mut figures = vec![against_theta(AGAINST_THETA, &all)];
    let sampled: Vec<&PointResult> =
        points.iter().filter(|point| point.summary.replicas > 0).collect();
    // Estimates can span so many powers of ten that they flatten the samples.
    if (2..all.len()).contains(&sampled.len()) {
        figures.push(Figure {
            title: "Simulated points only".into(),
            ..against_theta(SAMPLED_ONLY, &sampled)
        });
    }
    let sizes = || points.iter().map(|point| f64::from(point.parameters.neurons));
    let spread = sizes().fold(0.0, f64::max) / sizes().fold(f64::MAX, f64::min);
    let label = |p: &Parameters| at_any_size(p, by_gamma);
    // Graphs of different kinds have different sizes, but make no curve.
    let labels: HashSet<String> = points.iter().map(|point| label(&point.parameters)).collect();
    if spread > 1.0 && (labels.len() < points.len() || points[0].parameters.graph.is_none()) {
        figures.push(match spread > 30.0 {
            true => Figure {
                x_scale: Scale::Powers,
                ..curves(
                    AGAINST_NEURONS,
                    "neurons N",
                    &all,
                    |p| f64::from(p.neurons).log10(),
                    label,
                )
            },
            false => curves(AGAINST_NEURONS, "neurons N", &all, |p| p.neurons.into(), label),
        });
    }
    figures
}

/// All but N. Lattices and trees that differ only in size are one kind, though their κ differs.
fn at_any_size(point: &Parameters, by_gamma: bool) -> String {
    let (name, value) = if by_gamma { ("γ", point.gamma) } else { ("θ", point.theta) };
    let coupling = format!("{name} = {}", number(value, 4));
    let Some(graph) = &point.graph else { return coupling + &point.unusual() };
    let kind = match graph.split(':').collect::<Vec<_>>()[..] {
        ["lattice", sides, ref rest @ ..] => {
            [&["lattice", &vec!["L"; sides.split('x').count()].join("x")], rest].concat().join(":")
        }
        ["tree", branching, _] => format!("tree:{branching}:D"),
        _ => return format!("{graph}, {coupling}{}", point.unusual()),
    };
    format!("{kind}, {coupling}{}", Parameters { kappa: 2.0, ..point.clone() }.unusual())
}

/// One curve for each label.
fn curves(
    name: &str,
    x_label: &str,
    points: &[&PointResult],
    x: fn(&Parameters) -> f64,
    label: impl Fn(&Parameters) -> String,
) -> Figure {
    let mut figure = Figure {
        y_scale: Scale::Powers,
        ..Figure::new(name, "Mean extinction time", [x_label, "mean extinction time"])
    };
    let labelled: Vec<_> = points
        .iter()
        .filter_map(|point| {
            Some((label(&point.parameters), x(&point.parameters), lifetime(point)?))
        })
        .collect();
    let (families, mut kinds) = (distinct(labelled.iter().map(|point| &point.0)), Vec::new());
    for (index, &family) in families.iter().enumerate() {
        let mut own: Vec<_> = labelled
            .iter()
            .filter(|point| point.0 == *family)
            .map(|point| (point.1, point.2))
            .collect();
        own.sort_by(|a, b| a.0.total_cmp(&b.0));
        for kind in [Kind::Sample, Kind::Estimate, Kind::Bound] {
            let alike = own.iter().filter(|point| point.1.0 == kind);
            let (at, bars): (Vec<_>, Vec<_>) = alike.map(|&(x, (_, y, bar))| ((x, y), bar)).unzip();
            let (line, marks, name) = match kind {
                Kind::Sample => (Marks::Line, Marks::Dots(bars), family.clone()),
                Kind::Estimate => {
                    (Marks::Dashed, Marks::Rings(bars), format!("{family}, estimate"))
                }
                Kind::Bound => (Marks::Dashed, Marks::Triangles, format!("{family}, lower bound")),
            };
            kinds.extend((!at.is_empty() && !kinds.contains(&kind)).then_some(kind));
            let (line, marks) = (
                Series::new(line, colour(index), at.clone()),
                Series::new(marks, colour(index), at),
            );
            figure.series.extend(if kind == Kind::Bound {
                [line, marks.label(name)]
            } else {
                [line.label(name), marks]
            });
        }
    }
    let meaning = |kind: &Kind| match kind {
        Kind::Sample => "Dots are sample means with 95 % intervals, often smaller than the dot.",
        Kind::Estimate => "Rings on dashed lines are metastable estimates, not samples.",
        Kind::Bound => "Triangles are restricted means of censored points, and only lower bounds.",
    };
    figure.caption = kinds.iter().map(meaning).collect::<Vec<_>>().join(" ");
    if labelled.len() < points.len() {
        figure.caption += " Points with no replicas yet, or with a mean of 0, are left out.";
    }
    figure
}
