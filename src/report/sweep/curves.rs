//! Mean extinction time against θ and against N.

use std::collections::HashSet;

use super::{distinct, is_estimate};
use crate::models::sparse::Parameters;
use crate::report::figure::{Figure, Marks, Scale, Series, Z95, colour};
use crate::study::folder::CURVES;
use crate::study::{PointResult, labels_at_any_size};

const AGAINST_THETA: &str = CURVES[0];
pub(super) const SAMPLED_ONLY: &str = CURVES[1];
const AGAINST_NEURONS: &str = CURVES[2];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Sample,
    Estimate,
    Doubtful,
    Bound,
}

const KINDS: [Kind; 4] = [Kind::Sample, Kind::Estimate, Kind::Doubtful, Kind::Bound];

impl Kind {
    fn marks(self, bars: Vec<(f64, f64)>) -> Marks {
        match self {
            Self::Sample => Marks::Dots(bars),
            Self::Estimate => Marks::Rings(bars),
            Self::Doubtful => Marks::Crosses,
            Self::Bound => Marks::Triangles,
        }
    }

    /// For the legend, and for the caption.
    fn meaning(self) -> [&'static str; 2] {
        match self {
            Self::Sample => {
                ["sample", "Dots are sample means with 95 % intervals, often smaller than the dot."]
            }
            Self::Estimate => [
                "estimate",
                "Rings are estimates, not samples; the table gives the method of each.",
            ],
            Self::Doubtful => {
                ["not converged", "Crosses have not converged, and must not be taken for results."]
            }
            Self::Bound => [
                "lower bound",
                "Triangles are restricted means of censored points, and only lower bounds.",
            ],
        }
    }
}

/// A lifetime's logarithm, with the lengths of its 95 % interval below and above.
fn lifetime(point: &PointResult) -> Option<(Kind, f64, (f64, f64))> {
    let Some(log10) = point.log10_lifetime else {
        let bound = point.summary.restricted_mean.filter(|&mean| mean > 0.0)?;
        return Some((Kind::Bound, bound.log10(), (0.0, 0.0)));
    };
    let kind = match point.converged {
        false => Kind::Doubtful,
        true if is_estimate(point) => Kind::Estimate,
        true => Kind::Sample,
    };
    let reach = Z95 * point.log10_lifetime_se.unwrap_or(0.0);
    Some((kind, log10, (reach, reach)))
}

pub(super) fn figures(points: &[PointResult]) -> Vec<Figure> {
    let all: Vec<&PointResult> = points.iter().collect();
    let family = families_against_theta(points.iter().map(|point| &point.parameters));
    let against_theta = |name: &str, points: &[&PointResult]| Figure {
        mark: Some((1.0, "θ = 1".into())),
        ..curves(name, "reproduction number θ", points, |p| p.theta, &family)
    };
    let mut figures = vec![against_theta(AGAINST_THETA, &all)];
    let sampled: Vec<&PointResult> =
        points.iter().filter(|point| point.summary.replicas > 0 && !is_estimate(point)).collect();
    // Estimates can span so many powers of ten that they flatten the samples.
    if (2..all.len()).contains(&sampled.len()) {
        figures.push(Figure {
            title: "Simulated points only".into(),
            ..against_theta(SAMPLED_ONLY, &sampled)
        });
    }
    let sizes = || points.iter().map(|point| f64::from(point.parameters.neurons));
    let spread = sizes().fold(0.0, f64::max) / sizes().fold(f64::MAX, f64::min);
    let label = labels_at_any_size(points);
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

/// Names all but θ of a point. Where γ is given and μ varies, it is μ that moves θ.
pub(in crate::report) fn families_against_theta<'a>(
    points: impl Iterator<Item = &'a Parameters>,
) -> impl Fn(&Parameters) -> String {
    let by_mu = points.map(|point| point.gamma.to_bits()).collect::<HashSet<_>>().len() == 1;
    move |point| Parameters { mu: if by_mu { 1.0 } else { point.mu }, ..point.clone() }.family()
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
        let sound =
            own.iter().filter(|(_, (kind, ..))| [Kind::Sample, Kind::Estimate].contains(kind));
        let line = Series::new(Marks::Line, colour(index), sound.map(|&(x, (_, y, _))| (x, y)));
        figure.series.push(line.label(family));
        for kind in KINDS {
            let alike = own.iter().filter(|point| point.1.0 == kind);
            let (at, bars): (Vec<_>, Vec<_>) = alike.map(|&(x, (_, y, bar))| ((x, y), bar)).unzip();
            let mut marks = Series::new(kind.marks(bars), colour(index), at);
            kinds.extend((!marks.points.is_empty()).then_some(kind));
            // These stand off the line, so the legend must name them.
            if [Kind::Doubtful, Kind::Bound].contains(&kind) {
                marks = marks.label(format!("{family}, {}", kind.meaning()[0]));
            }
            figure.series.push(marks);
        }
    }
    if kinds.contains(&Kind::Estimate) {
        // The legend can draw no hollow mark.
        figure.title += " (rings are estimates)";
    }
    let kinds = KINDS.iter().filter(|kind| kinds.contains(kind));
    figure.caption = kinds.map(|kind| kind.meaning()[1]).collect::<Vec<_>>().join(" ");
    if labelled.len() < points.len() {
        figure.caption += " Points with no result yet, or with a mean of 0, are left out.";
    }
    figure
}
