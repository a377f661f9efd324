//! A comparison of two traces, in the terminal and as a page.

use serde_json::{Value, json};

use super::figures;
use crate::analysis::TraceMatch;
use crate::report::page::{Page, Section};
use crate::report::table::Columns;
use crate::report::{HasPage, Printout, page};
use crate::study::TraceVerdict;

fn differences(comparison: &TraceVerdict) -> Vec<Section> {
    let section = |(index, point): (usize, &TraceMatch)| Section {
        heading: point.subject.details.label.clone(),
        notes: [("subject:  ", &point.subject), ("reference:", &point.reference)]
            .map(|(role, side)| {
                format!(
                    "{role} {} on {}, {} replicas",
                    side.engine, side.device_name, side.replicas
                )
            })
            .into(),
        table: Some(
            Columns::new(&point.tests)
                .text("observable", |test| test.name.clone())
                .number("subject", 6, |test| test.subject)
                .number("reference", 6, |test| test.reference)
                .number("could see", 2, |test| test.detectable)
                .number("p", 2, |test| Some(test.p))
                .text("result", |test| if test.passed { "ok" } else { "FAILED" }.into())
                .done(),
        ),
        figures: figures::overlaid([&point.subject, &point.reference], index),
        folded: false,
    };
    comparison.points.iter().enumerate().map(section).collect()
}

fn verdict(comparison: &TraceVerdict) -> String {
    let all = || comparison.points.iter().flat_map(|point| &point.tests);
    crate::report::compare::summary_of(
        all().count(),
        all().filter(|test| !test.passed).count(),
        comparison.level,
    )
}

impl Printout for TraceVerdict {
    fn text(&self) -> String {
        let part = |Section { heading, notes, table, .. }| {
            format!("{heading}\n  {}\n{}\n", notes.join("\n  "), table.unwrap_or_default())
        };
        differences(self).into_iter().map(part).collect::<String>() + &verdict(self) + "\n"
    }

    fn json(&self) -> Value {
        json!(self)
    }
}

impl HasPage for TraceVerdict {
    fn page(&self, command: String) -> Page {
        Page {
            title: self
                .title
                .clone()
                .unwrap_or_else(|| format!("Comparison of two devices: {}", self.model)),
            warnings: vec![verdict(self)],
            sections: differences(self),
            command,
            facts: page::facts([
                ("program", format!("lastspike {}", env!("CARGO_PKG_VERSION"))),
                ("data", "compare.json, beside this page".into()),
            ]),
        }
    }
}
