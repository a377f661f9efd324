//! Whether the extinction time is exponential, and how its mean grows with N.

use crate::analysis::{Growth, GrowthFit, GrowthLaw};
use crate::numerics::number;
use crate::report::page::Section;
use crate::report::table::{Columns, Table, with_error};
use crate::study::PointResult;

/// Below this p-value, a law is said not to hold.
const LEVEL: f64 = 0.01;

/// The section on exponential laws, unless no point has enough deaths for a test.
pub(super) fn exponential(points: &[PointResult]) -> Option<Section> {
    let tested = Vec::from_iter(points.iter().filter(|point| point.exponential_p.is_some()));
    let answer = |point: &&PointResult| match (point.exponential, point.tail_exponential) {
        (Some(true), Some(true) | None) => "not rejected",
        (Some(false), Some(true)) => "only its tail",
        (_, Some(false)) => "no",
        (Some(false), None) => "no; cannot tell of its tail",
        (None, _) => "cannot tell",
    };
    let table = Columns::new(&tested)
        .parameters(|point| &point.parameters)
        .text("exponential?", |point| answer(point).into())
        .number("sd/mean", 3, |point| point.sd_over_mean)
        .optional("p, whole law", |point| point.exponential_p.map(p_value))
        .number("tail from", 4, |point| point.tail_start)
        .optional("p, tail", |point| point.tail_exponential_p.map(p_value))
        .optional("decay time", |point| {
            let tail = point.tail.filter(|tail| tail.is_exponential() != Some(false))?;
            with_error(Some(tail.decay_time), Some(tail.decay_time * tail.error()))
        });
    let note = "An exponential law has sd/mean = 1. Each p-value is that of a Kolmogorov–Smirnov test \
                that holds for any rate, so fitting the rate does not flatter it; below 0.01 the law \
                is rejected. \"Cannot tell\" means too few deaths to reject even a power law. The \
                decay time is the mean further life of a network that has forgotten its start.";
    (!tested.is_empty()).then(|| Section {
        heading: "Is the extinction time exponential?".into(),
        table: Some(table.done()),
        notes: vec![note.into()],
        ..Section::default()
    })
}

fn p_value(p: f64) -> String {
    if p < 1e-9 { "< 1e-9".into() } else { number(p, 2) }
}

pub(super) const GROWTH: &str = "How does the lifetime grow with N?";

pub(super) fn growth(families: &[Growth]) -> Option<(Table, String)> {
    let slope = |fit: &GrowthFit| {
        with_error(Some(fit.slope), Some(fit.slope_se))
            .filter(|_| fit.slope.is_finite() && fit.slope_se < 10.0 * fit.slope.abs())
    };
    let verdict = |growth: &Growth| {
        let Some(fit) = growth.fits.iter().find(|fit| Some(fit.law) == growth.supported) else {
            return "undecided".into();
        };
        let law = if fit.law == GrowthLaw::Power { "a power".into() } else { fit.law.to_string() };
        if fit.p < LEVEL { format!("{law}, roughly") } else { law }
    };
    let mut table = Columns::new(families)
        .text("family", |growth| growth.family.clone())
        .text("sizes", |growth| growth.neurons.len().to_string())
        .text("growth", verdict);
    let headings = ["b of a + b·ln N", "z of a·N^z", "c of a·exp(cN)"];
    for (at, heading) in headings.into_iter().enumerate() {
        table = table.optional(heading, |growth| slope(&growth.fits[at]));
        table = table.number("χ²", 3, |growth| Some(growth.fits[at].chi_square));
    }
    let note = "A law of growth is named if its χ² is clearly the least. \"Roughly\" means that even it \
                misses by more than the errors, as it will while the smallest networks are too small. \
                Each error allows for a correction to scaling, and so is that of the limit of large N.";
    (!families.is_empty()).then(|| (table.done(), note.into()))
}
