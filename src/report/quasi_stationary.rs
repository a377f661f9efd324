//! The table and the page of a quasi-stationary study.

use serde_json::Value;

use super::curves::{Curves, PlottedValue, Reliability};
use super::figure::{Figure, Marks, Scale, Series, Z95, colour};
use super::labels::FigureLabels;
use super::neurons;
use super::page::{self, MAX_UNFOLDED, Page, Section};
use super::sweep::{audit, distinct};
use super::table::ColumnRole::{Detail, Setting};
use super::table::{Columns, Table, estimate, with_error};
use super::wrapped;
use super::{HasPage, Printout};
use crate::analysis::quasi_stationary::POPULATIONS;
use crate::analysis::{ActiveLaw, DecayMethod};
use crate::network::Description;
use crate::numerics::number;
use crate::study::ActiveLaws;

impl Printout for ActiveLaws {
    fn text(&self) -> String {
        wrapped(&format!("{}\n{}\n", table(&self.points), notes(self).join("\n")))
    }

    fn json(&self) -> Value {
        serde_json::json!(self)
    }
}

fn table(points: &[ActiveLaw]) -> Table {
    let decay_time = |point: &ActiveLaw| match point.decay_method {
        DecayMethod::Deaths if point.decay_converged => {
            with_error(point.decay_time, point.decay_time_se)
        }
        _ => Some(estimate(
            point.log10_decay_time?,
            point.log10_decay_time_se.filter(|_| point.decay_converged),
        )),
    };
    let of_the_law = |point: &ActiveLaw, value: f64, se: f64| match point.law_converged {
        true => with_error(Some(value), Some(se)),
        false => Some(format!("{} (?)", number(value, 3))),
    };
    Columns::new(points)
        .parameters(|point| &point.parameters)
        .optional("mean active ± se", |point| {
            of_the_law(point, point.mean_active, point.se_active)
        })
        .optional("susceptibility", |point| {
            of_the_law(point, point.susceptibility, point.susceptibility_se)
        })
        .optional("moment ratio", |point| {
            of_the_law(point, point.moment_ratio, point.moment_ratio_se)
        })
        .optional("spike rate", |point| of_the_law(point, point.spike_rate, point.spike_rate_se))
        .optional("decay time", decay_time)
        .role(Setting)
        .text("replicas", |point| point.replicas.to_string())
        .role(Detail(1))
        .number("burn-in", 3, |point| Some(point.burn_in))
        .number("t end", 3, |point| Some(point.t_end))
        .role(Detail(0))
        .text("seconds", |point| format!("{:.2}", point.seconds))
        .done()
}

fn notes(laws: &ActiveLaws) -> Vec<String> {
    let named =
        laws.points.iter().map(|point| point.device_name.clone()).filter(|own| !own.is_empty());
    let devices = String::from_iter(distinct(named).iter().map(|name| format!(", on {name}")));
    let mut notes = vec![
        format!("Seed {}; {POPULATIONS} independent populations{devices}.", laws.seed),
        "A counts the active neurons: armed ones under decay, and else those above rest. The moment \
         ratio is E[A²]/E[A]², the susceptibility is Var(A)/E[A], and the spike rate is that of the whole network."
            .into(),
    ];
    notes.extend(audit(laws.points.iter().map(|point| point.audited), true));
    let model = Description::of_variants(laws.points.iter().map(|point| &point.model)).in_words();
    notes.extend(model.map(|model| format!("Model: {model}.")));
    if laws
        .points
        .iter()
        .any(|point| point.decay_method != DecayMethod::Deaths && point.decay_converged)
    {
        notes.push(
            "Decay times marked ≈ were found by splitting, since too few replicas died.".into(),
        );
    }
    let most_active = |point: &ActiveLaw| {
        let at =
            if laws.points.len() > 1 { format!(" at {}", point.parameters) } else { String::new() };
        Some(format!("The neurons that fire most{at} are {}.", neurons::most_active(point)?))
    };
    notes.extend(
        laws.points.iter().filter(|_| laws.points.len() <= MAX_UNFOLDED).filter_map(most_active),
    );

    notes
}

impl HasPage for ActiveLaws {
    fn page(&self, command: String) -> Page {
        let (points, title) =
            (&self.points, self.title.clone().unwrap_or_else(|| "Quasi-stationary laws".into()));
        if points.is_empty() {
            return Page {
                title,
                command,
                warnings: vec!["This shard has no point.".into()],
                ..Page::default()
            };
        }
        let labels = FigureLabels::new(
            &Description::of_variants(points.iter().map(|point| &point.model))
                .named_after(&self.settings),
            &self.init,
            points.iter().map(|point| &point.parameters),
        );
        let mut sections = vec![Section {
            heading: "All points".into(),
            table: Some(table(points)),
            notes: notes(self),
            figures: curves(points, &labels),
            ..Section::default()
        }];
        for point in points {
            let (heading, folded) = (labels.point(&point.parameters), points.len() > MAX_UNFOLDED);
            let ranking = neurons::section(point, &labels).map(|own| Section { folded, ..own });
            sections.push(Section {
                heading,
                folded,
                figures: vec![law(point, &labels)],
                ..Section::default()
            });
            sections.extend(ranking);
        }
        let tables = match points.iter().any(|point| !point.by_neuron.is_empty()) {
            true => "summary.csv, law.csv, neurons.csv",
            false => "summary.csv, law.csv",
        };
        Page {
            title,
            warnings: page::warnings(&self.cautions()),
            sections,
            command,
            facts: page::facts([
                ("program", format!("lastspike {}", self.version)),
                ("potentials at time 0", self.init.clone()),
                ("data", format!("{tables} and quasi-stationary.json, beside this page")),
            ]),
        }
    }
}

fn law(point: &ActiveLaw, labels: &FigureLabels) -> Figure {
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
        ..labels.figure(
            format!("law-{}", point.parameters.slug()),
            &point.parameters,
            ["number of active neurons", "quasi-stationary probability"],
        )
    }
}

fn curves(points: &[ActiveLaw], labels: &FigureLabels) -> Vec<Figure> {
    let measured = |point: &ActiveLaw, kind: Reliability, (value, se): (f64, f64)| PlottedValue {
        kind: if point.converged { kind } else { Reliability::Unconverged },
        value,
        reach: Z95 * se,
    };
    let active = |point: &ActiveLaw| {
        let neurons = f64::from(point.parameters.neurons);
        let share = (point.mean_active / neurons, point.se_active / neurons);
        Some(measured(point, Reliability::Sample, share))
    };
    let ratio = |point: &ActiveLaw| {
        Some(measured(point, Reliability::Sample, (point.moment_ratio, point.moment_ratio_se)))
    };
    let susceptibility = |point: &ActiveLaw| {
        Some(measured(point, Reliability::Sample, (point.susceptibility, point.susceptibility_se)))
    };
    let decay = |point: &ActiveLaw| {
        let is_counted = point.decay_method == DecayMethod::Deaths;
        let kind = if is_counted { Reliability::Sample } else { Reliability::Estimate };
        Some(measured(point, kind, point.log10_decay_time.zip(point.log10_decay_time_se)?))
    };
    let all = |value: &dyn Fn(&ActiveLaw) -> _| Vec::from_iter(points.iter().map(value));
    let quantities = [
        ("active", "quasi-stationary share of active neurons".into(), Scale::Linear, all(&active)),
        ("moment-ratio", "moment ratio E[A²]/E[A]²".into(), Scale::Linear, all(&ratio)),
        (
            "susceptibility",
            "susceptibility Var(A)/E[A]".into(),
            Scale::Linear,
            all(&susceptibility),
        ),
        ("decay-time", labels.timed("decay time"), Scale::Powers, all(&decay)),
    ];
    let mut figures = Vec::new();
    for curves in Curves::of(&Vec::from_iter(points.iter().map(|point| &point.parameters))) {
        for (name, label, y_scale, values) in &quantities {
            let name = format!("{name}-against-{}", curves.along.name());
            let blank =
                Figure { y_scale: *y_scale, ..Figure::new(name, &labels.model, ["", label]) };
            figures.push(curves.draw(blank, values, f64::INFINITY));
        }
    }
    figures
}
