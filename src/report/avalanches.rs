//! The tables and the page of a study of avalanches.

use serde_json::Value;

use super::colours::colour_bar;
use super::figure::{Figure, Marks, Scale, Series, THEORY, Z95, colour};
use super::labels::FigureLabels;
use super::neurons::{LISTED, ranking};
use super::page::{self, MAX_UNFOLDED, Page, Section};
use super::sweep::{audit, distinct};
use super::table::ColumnRole::{Detail, Key, Main, Setting};
use super::table::{Columns, Table, with_error};
use super::wrapped;
use super::{HasPage, Printout};
use crate::analysis::{AvalancheStatistics, DurationBin, ExponentFit, FitVerdict};
use crate::graph::in_words;
use crate::network::Description;
use crate::numerics::number;
use crate::stats::Measured;
use crate::study::AvalancheResults;

/// A figure leaves out the bins of fewer avalanches, and those to which censored ones could add over this share.
const LEAST_COUNT: u64 = 5;
const MAX_CENSORED: f64 = 0.05;

impl Printout for AvalancheResults {
    fn text(&self) -> String {
        let (points, notes) = (&self.points, notes(self).join("\n"));
        wrapped(&format!("{}\n{}\n{notes}\n", table(points), exponents(points)))
    }

    fn json(&self) -> Value {
        serde_json::json!(self)
    }
}

fn table(points: &[AvalancheStatistics]) -> Table {
    let mean = |point: &AvalancheStatistics| {
        with_error(point.mean_size, point.mean_size_se)
            .unwrap_or_else(|| format!("over {}", number(point.restricted_mean_size, 3)))
    };
    let any_is_censored = points.iter().any(|point| point.censored > 0);
    Columns::new(points)
        .parameters(|point| &point.parameters)
        .role(Setting)
        .text("avalanches", |point| point.replicas.to_string())
        .role(Main)
        .optional("censored", |point| any_is_censored.then(|| point.censored.to_string()))
        .text("mean size ± se", mean)
        .text("largest", |point| point.largest_size.to_string())
        .role(Detail(0))
        .text("seconds", |point| format!("{:.2}", point.run.seconds))
        .done()
}

/// Two rows for each point: its sizes and its durations.
fn exponents(points: &[AvalancheStatistics]) -> Table {
    let rows =
        Vec::from_iter(points.iter().flat_map(|point| {
            [(point, "sizes", point.size), (point, "durations", point.duration)]
        }));
    let verdict = |fit: &ExponentFit| match (fit.fit, fit.cut_off) {
        (FitVerdict::TooFew, _) => "none: too few".into(),
        (_, Some(scale)) => format!("none: cut off near {}", number(scale, 1)),
        _ => with_error(fit.exponent, fit.exponent_se).unwrap_or_else(|| "none: rejected".into()),
    };
    Columns::new(&rows)
        .varying_parameters(|row| &row.0.parameters)
        .role(Key)
        .text("law of", |row| row.1.into())
        .role(Main)
        .text("exponent ± se", |row| verdict(&row.2))
        .optional("range", |row| {
            Some(format!("{} to {}", number(row.2.min?, 7), number(row.2.max?, 7)))
        })
        .role(Detail(0))
        .optional("p of fit", |row| row.2.p_value.map(|p| format!("{p:.3}")))
        .optional("p of cut-off", |row| row.2.cut_off_p_value.map(|p| format!("{p:.3}")))
        .done()
}

fn scaling(point: &AvalancheStatistics) -> Option<String> {
    let measured = with_error(point.scaling_exponent, point.scaling_exponent_se)?;
    let predicted =
        with_error(point.predicted_scaling_exponent, point.predicted_scaling_exponent_se)?;
    Some(format!(
        "grows as the duration to the power {measured}; the exponents predict {predicted}"
    ))
}

fn notes(found: &AvalancheResults) -> Vec<String> {
    let points = &found.points;
    let devices = distinct(
        points.iter().map(|point| format!("{} on {}", point.engine, point.run.device_name)),
    );
    let start = points[0]
        .from
        .as_ref()
        .map_or("a random neuron".into(), |name| format!("the neuron {name}"));
    let mut notes = vec![
        format!("Seed {}; {}.", found.seed, devices.join("; ")),
        format!("Each avalanche starts at {start}, and its size counts that first spike."),
    ];
    let model = Description::of_variants(points.iter().map(|point| &point.model)).in_words();
    notes.extend(model.map(|model| format!("Model: {model}.")));
    for point in points {
        let subject = if points.len() > 1 {
            format!("At {} the mean size", point.parameters)
        } else {
            "The mean size".into()
        };
        notes.extend(scaling(point).map(|text| format!("{subject} {text}.")));
    }
    if points.iter().any(|point| point.size.cut_off.or(point.duration.cut_off).is_some()) {
        notes.push("A law with a cut-off may still be a power well below it; `size_range` and `duration_range` fit such a part.".into());
    }
    if let early @ 1.. = points.iter().map(|point| point.censored_early).sum::<u64>() {
        notes.push(format!("{early} avalanches were censored before the horizon, at the edge or at the largest size."));
    }
    notes.extend(audit(points.iter().map(|point| point.run.audited), true));
    notes
}

impl HasPage for AvalancheResults {
    fn page(&self, command: String) -> Page {
        let points = &self.points;
        let model = Description::of_variants(points.iter().map(|point| &point.model))
            .named_after(&self.settings);
        let labels =
            FigureLabels::without_a_start(&model, points.iter().map(|point| &point.parameters));
        let mut sections = vec![
            Section {
                heading: "All points".into(),
                table: Some(table(points)),
                notes: notes(self),
                ..Section::default()
            },
            Section {
                heading: "Power laws".into(),
                table: Some(exponents(points)),
                figures: figures(points, &labels),
                ..Section::default()
            },
        ];
        let folded = points.len() > MAX_UNFOLDED;
        sections.extend(
            points.iter().filter_map(|point| Some(Section { folded, ..neurons(point, &labels)? })),
        );
        Page {
            title: self.title.clone().unwrap_or_else(|| "Avalanches".into()),
            warnings: page::warnings(&self.cautions()),
            sections,
            command,
            facts: page::facts([
                ("program", format!("lastspike {}", self.version)),
                ("horizon", distinct(points.iter().map(|point| number(point.t_max, 7))).join(", ")),
                ("data", "avalanches.csv, summary.csv, the tables of the figures, and avalanches.json, beside this page".into()),
            ]),
        }
    }
}

/// A value of one bin with its relative error, against the middle of the bin.
struct Mark {
    x: f64,
    y: f64,
    error: f64,
}

/// A power law that is drawn over a range, with its name in the legend.
struct Slope {
    power: f64,
    range: [f64; 2],
    marks: Marks,
    label: String,
}

fn is_shown(count: u64, censored: u64) -> bool {
    count >= LEAST_COUNT && censored as f64 <= MAX_CENSORED * count as f64
}

fn fitted(fit: &ExponentFit) -> Vec<Slope> {
    let slope = || {
        let label = format!("exponent {}", with_error(fit.exponent, fit.exponent_se)?);
        Some(Slope {
            power: -fit.exponent?,
            range: [fit.min?, fit.max?],
            marks: Marks::Line,
            label,
        })
    };
    Vec::from_iter(slope())
}

/// The two distributions and the scaling relation, each with all points.
fn figures(points: &[AvalancheStatistics], labels: &FigureLabels) -> Vec<Figure> {
    let sizes = |point: &AvalancheStatistics| {
        let bins = point.sizes.iter().filter(|bin| is_shown(bin.count, bin.censored));
        let marks = bins.map(|bin| Mark {
            x: (bin.low as f64 * bin.high as f64).sqrt(),
            y: bin.density,
            error: (bin.count as f64).powf(-0.5),
        });
        (marks.collect(), fitted(&point.size))
    };
    // The briefest avalanches have two spikes, and show nothing of the network.
    let durations_of = |point: &AvalancheStatistics| -> Vec<DurationBin> {
        let brief = 0.25 / (point.parameters.mu + point.parameters.gamma * point.parameters.rho);
        point
            .durations
            .iter()
            .filter(|bin| is_shown(bin.count, bin.censored) && bin.low >= brief)
            .copied()
            .collect()
    };
    let durations = |point: &AvalancheStatistics| {
        let mark = |bin: &DurationBin| Mark {
            x: (bin.low * bin.high).sqrt(),
            y: bin.density,
            error: (bin.count as f64).powf(-0.5),
        };
        (durations_of(point).iter().map(mark).collect(), fitted(&point.duration))
    };
    let means = |point: &AvalancheStatistics| {
        let mark = |bin: &DurationBin| Mark {
            x: bin.mean_duration,
            y: bin.mean_size,
            error: bin.mean_size_se.unwrap_or(0.0) / bin.mean_size,
        };
        let slope = |name: &str, marks, power: Option<f64>, se| {
            let label = format!("{name} {}", with_error(power, se)?);
            Some(Slope {
                power: power?,
                range: [point.duration.min?, point.duration.max?],
                marks,
                label,
            })
        };
        let slopes = [
            slope("power", Marks::Line, point.scaling_exponent, point.scaling_exponent_se),
            slope(
                "predicted",
                Marks::Dashed,
                point.predicted_scaling_exponent,
                point.predicted_scaling_exponent_se,
            ),
        ];
        (durations_of(point).iter().map(mark).collect(), slopes.into_iter().flatten().collect())
    };
    let duration = labels.timed("duration");
    let names = Vec::from_iter(points.iter().map(|point| labels.among(&point.parameters)));
    let named = names.iter().zip(points).map(|(name, point)| (name.as_str(), &point.parameters));
    let named = Vec::from_iter(named);
    let lines = "Lines are the power laws that the data support, over their fitted ranges.";
    let relation = "The scaling relation predicts the dashed slope from the two exponents.";
    [
        (("sizes", ["size (spikes)", "probability"], lines), &sizes as &dyn Fn(&_) -> (Vec<Mark>, Vec<Slope>)),
        (("durations", [&duration, "probability density"], lines), &durations),
        (("size-against-duration", [&duration, "mean size (spikes)"], relation), &means),
    ]
    .map(|((name, axes, caption), data)| {
        let blank = match points {
            [only] => labels.figure(name.into(), &only.parameters, axes),
            _ => Figure::new(name, &labels.model, axes).subtitle(&labels.common),
        };
        let of_a_point = |(at, point): (usize, &AvalancheStatistics)| {
            let (marks, slopes) = data(point);
            series(at, (points.len() > 1).then(|| in_words(&names[at])), &marks, slopes)
        };
        Figure {
            caption: format!("{caption} Bars are 95 % intervals. Bins that censoring leaves incomplete are left out."),
            series: points.iter().enumerate().flat_map(of_a_point).collect(),
            x_scale: Scale::Powers,
            y_scale: Scale::Powers,
            colour_bar: colour_bar(&named),
            ..blank
        }
    })
    .into()
}

/// Only a point that is alone, and so has no label, names its slopes.
fn series(at: usize, label: Option<String>, marks: &[Mark], slopes: Vec<Slope>) -> Vec<Series> {
    let reach = |mark: &Mark| Z95 * mark.error / std::f64::consts::LN_10;
    let bars = marks.iter().map(|mark| (reach(mark), reach(mark))).collect();
    let line = |Slope { power, range, marks: kind, label: name }: Slope| {
        let within = marks.iter().filter(|mark| (range[0]..=range[1]).contains(&mark.x));
        let heights = within.map(|mark| Measured {
            value: mark.y.log10() - power * mark.x.log10(),
            se: mark.error.max(1e-9),
        });
        let height = Measured::pooled(heights).value;
        let ends = range.map(|x| (x.log10(), height + power * x.log10()));
        Series { label: label.is_none().then_some(name), ..Series::new(kind, THEORY, ends) }
    };
    let lines = Vec::from_iter(slopes.into_iter().map(line));
    let dots = Series::new(
        Marks::Dots(bars),
        colour(at),
        marks.iter().map(|mark| (mark.x.log10(), mark.y.log10())),
    );
    [Series { label, ..dots }].into_iter().chain(lines).collect()
}

fn neurons(point: &AvalancheStatistics, labels: &FigureLabels) -> Option<Section> {
    let mut ranked = Some(Vec::from_iter(&point.by_neuron)).filter(|all| !all.is_empty())?;
    ranked.sort_by(|a, b| b.mean_size.total_cmp(&a.mean_size));
    let rows = Vec::from_iter((1..).zip(&ranked).take(LISTED));
    let table = Columns::new(&rows)
        .text("rank", |(rank, _)| format!("{rank}"))
        .text("neuron", |(_, own)| own.name.clone())
        .optional("mean size ± se", |(_, own)| with_error(Some(own.mean_size), own.mean_size_se))
        .text("largest", |(_, own)| own.largest_size.to_string())
        .text("avalanches", |(_, own)| own.avalanches.to_string())
        .optional("censored", |(_, own)| (point.censored > 0).then(|| own.censored.to_string()));
    let figure = Figure {
        caption: "The mean size of the avalanches that each neuron starts, from the largest down."
            .into(),
        series: ranking(
            ranked
                .iter()
                .map(|own| (own.name.as_str(), own.mean_size, own.mean_size_se.unwrap_or(0.0))),
        ),
        x_scale: Scale::Powers,
        ..labels.figure(
            format!("neurons-{}", point.parameters.slug()),
            &point.parameters,
            ["rank of the first neuron", "mean size (spikes)"],
        )
    };
    Some(Section {
        heading: format!(
            "The neurons that set off the largest avalanches at {}",
            labels.point(&point.parameters)
        ),
        notes: vec![format!(
            "A neuron started {} avalanches on average. Where an error is near its mean, one large avalanche has made that \
             rank, and more are needed. A censored avalanche counts with the size that it had reached. All are in neurons.csv.",
            number(point.replicas as f64 / f64::from(point.parameters.neurons), 2)
        )],
        table: Some(table.done()),
        figures: vec![figure],
        ..Section::default()
    })
}
