//! The table and the page of a quasi-stationary study.

use serde_json::Value;

use super::figure::{Figure, Marks, Scale, Series, Z95, colour};
use super::page::{self, MAX_UNFOLDED, Page, Section};
use super::sweep::{distinct, families_against_theta};
use super::table::{Columns, Table, estimate, with_error};
use super::{Paged, Printout};
use crate::analysis::{ActiveLaw, DecayMethod, POPULATIONS};
use crate::study::ActiveLaws;

impl Printout for ActiveLaws {
    fn text(&self) -> String {
        format!("{}\n{}\n", table(&self.points), notes(self).join("\n"))
    }

    fn json(&self) -> Value {
        serde_json::json!(self)
    }
}

fn table(points: &[ActiveLaw]) -> Table {
    let decay_time = |point: &ActiveLaw| match point.decay_method {
        DecayMethod::Deaths if point.converged => with_error(point.decay_time, point.decay_time_se),
        _ => Some(estimate(
            point.log10_decay_time?,
            point.log10_decay_time_se.filter(|_| point.converged),
        )),
    };
    Columns::new(points)
        .parameters(|point| &point.parameters)
        .optional("mean active ± se", |point| {
            with_error(Some(point.mean_active), Some(point.se_active))
        })
        .number("sd", 4, |point| Some(point.sd_active))
        .optional("moment ratio", |point| {
            with_error(Some(point.moment_ratio), Some(point.moment_ratio_se))
        })
        .optional("spike rate", |point| {
            with_error(Some(point.spike_rate), Some(point.spike_rate_se))
        })
        .optional("decay time", decay_time)
        .text("replicas", |point| point.replicas.to_string())
        .number("burn-in", 3, |point| Some(point.burn_in))
        .number("t end", 3, |point| Some(point.t_end))
        .text("seconds", |point| format!("{:.2}", point.seconds))
        .done()
}

fn notes(laws: &ActiveLaws) -> Vec<String> {
    let mut notes = vec![
        format!("Seed {}; {POPULATIONS} independent populations of so many replicas each, on the CPU.", laws.seed),
        "A counts the active neurons: armed ones under decay, and else those above rest. The moment \
         ratio is E[A²]/E[A]², and the spike rate is that of the whole network."
            .into(),
    ];
    let models = distinct(laws.points.iter().filter_map(|point| point.variant.clone()));
    notes.extend((!models.is_empty()).then(|| format!("Model: {}.", models.join("; "))));
    if laws.points.iter().any(|point| point.decay_method != DecayMethod::Deaths && point.converged)
    {
        notes.push(
            "Decay times marked ≈ were found by splitting, since too few replicas died.".into(),
        );
    }
    notes
}

impl Paged for ActiveLaws {
    fn page(&self, command: String) -> Page {
        let points = &self.points;
        let mut sections = vec![Section {
            heading: "All points".into(),
            table: Some(table(points)),
            notes: notes(self),
            figures: if points.len() > 1 { curves(points) } else { Vec::new() },
            ..Section::default()
        }];
        sections.extend(points.iter().map(|point| Section {
            heading: point.parameters.to_string(),
            folded: points.len() > MAX_UNFOLDED,
            figures: vec![law(point)],
            ..Section::default()
        }));
        Page {
            title: self.title.clone().unwrap_or_else(|| "Quasi-stationary laws".into()),
            warnings: self
                .cautions()
                .iter()
                .map(|caution| format!("Warning: {caution}."))
                .collect(),
            sections,
            command,
            facts: page::facts([
                ("program", format!("lastspike {}", self.version)),
                ("potentials at time 0", self.init.clone()),
                ("data", "summary.csv, law.csv and quasi-stationary.json, beside this page".into()),
            ]),
        }
    }
}

fn law(point: &ActiveLaw) -> Figure {
    let (first, last) = (point.law[0].active, point.law[point.law.len() - 1].active);
    let width = (last - first) / 60 + 1;
    let mut bins = vec![0.0; ((last - first) / width + 1) as usize];
    for share in &point.law {
        bins[((share.active - first) / width) as usize] += share.probability / f64::from(width);
    }
    let bars = (0..).zip(bins).map(|(bin, height)| (f64::from(first + bin * width) - 0.5, height));
    Figure {
        caption: "The law of the number of active neurons in a network that has not died.".into(),
        series: vec![Series::new(Marks::Bars(width.into()), colour(0), bars)],
        ..Figure::new(
            format!("law-{}", point.parameters.slug()),
            point.parameters.to_string(),
            ["active neurons", "probability"],
        )
    }
}

fn curves(points: &[ActiveLaw]) -> Vec<Figure> {
    let family = families_against_theta(points.iter().map(|point| &point.parameters));
    let curve = |name: &str, quantity: &str, value: fn(&ActiveLaw) -> Option<(f64, f64)>| {
        let mut figure = Figure {
            caption: "Bars are 95 % intervals. A cross has not converged.".into(),
            ..Figure::new(
                format!("{name}-against-theta"),
                "Networks that have not died",
                ["reproduction number θ", quantity],
            )
        };
        let labels = distinct(points.iter().map(|point| family(&point.parameters)));
        for (index, label) in labels.into_iter().enumerate() {
            let mut own =
                Vec::from_iter(points.iter().filter(|point| family(&point.parameters) == label));
            own.sort_by(|a, b| a.parameters.theta.total_cmp(&b.parameters.theta));
            let marks = |converged: bool| -> (Vec<_>, Vec<_>) {
                let alike = own.iter().filter(|point| point.converged == converged);
                let mark = |point: &&ActiveLaw| {
                    value(point).map(|(y, se)| ((point.parameters.theta, y), (Z95 * se, Z95 * se)))
                };
                alike.filter_map(mark).unzip()
            };
            let (at, bars) = marks(true);
            figure.series.extend([
                Series::new(Marks::Line, colour(index), at.clone()).label(label),
                Series::new(Marks::Dots(bars), colour(index), at),
                Series::new(Marks::Crosses, colour(index), marks(false).0),
            ]);
        }
        figure
    };
    let decay = curve("decay-time", "decay time", |point| {
        point.log10_decay_time.zip(point.log10_decay_time_se)
    });
    vec![
        curve("active", "mean share of active neurons", |point| {
            let neurons = f64::from(point.parameters.neurons);
            Some((point.mean_active / neurons, point.se_active / neurons))
        }),
        curve("moment-ratio", "moment ratio", |point| {
            Some((point.moment_ratio, point.moment_ratio_se))
        }),
        Figure { y_scale: Scale::Powers, ..decay },
    ]
}
