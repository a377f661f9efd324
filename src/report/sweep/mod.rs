//! The table and the page of a sweep.

mod curves;
mod shapes;

use std::f64::consts::LN_10;
use std::path::Path;

use serde_json::Value;

use super::page::{self, Page, Section};
use super::table::{Columns, Table, power_of_ten, with_error};
use super::{Paged, Printout, json_of_points};
use crate::error::Result;
use crate::message::message;
use crate::numerics::number;
use crate::run::ensemble::Shard;
use crate::study::folder::{figure_path, remove};
use crate::study::{PointResult, Results};

/// With more points than this, each one's figures start folded away.
const MAX_UNFOLDED: usize = 8;

impl Printout for Results {
    fn text(&self) -> String {
        let lines: Vec<String> = warnings(self).into_iter().chain(notes(self)).collect();
        format!("{}\n{}\n", table(&self.points), lines.join("\n"))
    }

    fn json(&self) -> Value {
        json_of_points(&self.points)
    }
}

impl Paged for Results {
    fn write(&self, folder: &Path, command: String) -> Result<()> {
        // An earlier run may have drawn this figure, and this one may not.
        remove(&folder.join(figure_path(curves::SAMPLED_ONLY)))?;
        page_of(self, command).write(folder)
    }
}

fn table(points: &[PointResult]) -> Table {
    let estimate = |point: &PointResult| {
        let (log10, se) = point.log10_mean_estimate.zip(point.log10_se_estimate)?;
        Some(format!("≈ {} ± {} %", power_of_ten(log10, 4), number(100.0 * LN_10 * se, 2)))
    };
    let sampled = |point: &PointResult| point.summary.replicas > 0;
    let restricted = |point: &PointResult| {
        with_error(point.summary.restricted_mean, point.summary.restricted_se)
    };
    Columns::new(points)
        .parameters(|point| &point.parameters)
        .varying("engine", |point| point.engine.to_string())
        .text("replicas", |point| point.summary.replicas.to_string())
        .optional("censored", |point| sampled(point).then(|| point.summary.censored.to_string()))
        .optional("mean ± se", |point| with_error(point.summary.mean, point.summary.se))
        .optional("mean (cv)", |point| with_error(point.mean_cv, point.se_cv))
        .optional("restricted mean", |point| point.t_max.and(restricted(point)))
        .optional("estimate", estimate)
        .number("10 %", 4, |point| point.summary.q10)
        .number("median", 4, |point| point.summary.median)
        .number("90 %", 4, |point| point.summary.q90)
        .number("mean spikes", 5, |point| point.summary.mean_spikes)
        .text("seconds", |point| format!("{:.2}", point.seconds))
        .done()
}

fn warnings(results: &Results) -> Vec<String> {
    let Results { manifest, points } = results;
    let mut warnings = Vec::new();
    if results.is_partial() {
        warnings.push(
            "These results are partial. Each point uses only its unbroken run of replicas from \
             the first, because short lives finish sooner."
                .into(),
        );
    }
    if manifest.shard != Shard::WHOLE {
        warnings.push(format!(
            "This is shard {} only; `lastspike merge` joins the shards.",
            manifest.shard
        ));
    }
    let censored: u64 = points.iter().map(|point| point.summary.censored).sum();
    if let Some(t_max) = manifest.t_max.filter(|_| censored > 0) {
        let replicas: u64 = points.iter().map(|point| point.summary.replicas).sum();
        warnings.push(format!(
            "{censored} of {replicas} replicas were censored: still active at t = {t_max}. Their \
             points have no mean; the restricted mean, of min(T, {t_max}), is a lower bound."
        ));
    }
    if points.iter().any(|point| point.log10_mean_estimate.is_some()) {
        warnings.push(
            "Lifetimes marked ≈ are estimates, not samples: the exact mean number of spikes over \
             the spike rate of surviving networks."
                .into(),
        );
    }
    warnings
}

fn notes(results: &Results) -> Vec<String> {
    let mut notes = vec![
        format!("Seed {}; {}", results.manifest.seed, methods(&results.points))
            .trim_end_matches([';', ' '])
            .to_owned()
            + ".",
    ];
    if !results.manifest.variant.is_empty() {
        let reset = if ["reset", "decrement"]
            .iter()
            .any(|leak| results.manifest.has(message!([leak = leak])))
        {
            " Extinction is the first time at which all potentials are 0."
        } else {
            ""
        };
        notes.push(format!("Model: {}.{reset}", results.manifest.variant));
    }
    if results.points.iter().any(|point| point.mean_cv.is_some()) {
        notes.push(
            "mean (cv) is the same mean, sharpened with the exact number of spikes as a control \
             variate."
                .into(),
        );
    }
    notes
}

fn methods(points: &[PointResult]) -> String {
    let ran = points.iter().filter(|point| !point.device_name.is_empty());
    distinct(ran.map(|point| format!("{} on {}", point.engine, point.device_name))).join("; ")
}

pub(super) fn distinct<T: PartialEq>(values: impl Iterator<Item = T>) -> Vec<T> {
    values.fold(Vec::new(), |mut seen, value| {
        if !seen.contains(&value) {
            seen.push(value);
        }
        seen
    })
}

fn page_of(results: &Results, command: String) -> Page {
    let Results { manifest, points } = results;
    let mut sections = vec![
        Section {
            heading: "Mean extinction time".into(),
            figures: curves::figures(points),
            ..Section::default()
        },
        Section {
            heading: "All points".into(),
            table: Some(table(points)),
            notes: notes(results),
            ..Section::default()
        },
    ];
    sections.extend(points.iter().filter(|point| point.summary.replicas > 0).map(|point| {
        Section {
            heading: point.parameters.to_string(),
            folded: points.len() > MAX_UNFOLDED,
            figures: shapes::figures(point),
            ..Section::default()
        }
    }));
    Page {
        title: manifest.title.clone().unwrap_or_else(|| "Extinction times".into()),
        warnings: results
            .cautions()
            .iter()
            .map(|caution| format!("Warning: {caution}."))
            .chain(warnings(results))
            .collect(),
        sections,
        command,
        facts: page::facts([
            (
                "program",
                format!("lastspike {}, folder format {}", manifest.version, manifest.format),
            ),
            (
                "model",
                "the sparse network of Altamirano, Cortez, Jonckheere and Leskelä (2023)".into(),
            ),
            ("potentials at time 0", manifest.init.to_string()),
            ("engines and devices", methods(points)),
            ("data", "replicas.csv, summary.csv and study.json, beside this page".into()),
        ]),
    }
}
