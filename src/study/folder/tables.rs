//! `replicas.csv` and `summary.csv`.

use std::io::{
    Write, {self},
};

use serde::Serialize;
use serde_json::Value;

use super::{Folder, Manifest, PointRecord, write_atomically};
use crate::error::Result;
use crate::run::ensemble::Outcomes;
use crate::stats::Distribution;
use crate::study::PointResult;

pub(super) fn export(folder: &Folder, manifest: &Manifest) -> Result<Vec<PointResult>> {
    let mut results = Vec::new();
    write_atomically(&folder.path.join("replicas.csv"), |file| {
        let names = cells(&manifest.points[0].parameters)?.0.join(",");
        writeln!(file, "{names},replica,extinction_time,spikes,censored")?;
        for point in &manifest.points {
            let outcomes = folder.outcomes(manifest, point).map_err(io::Error::other)?;
            write_replicas(file, point, &outcomes)?;
            let result = PointResult::new(manifest, point, &outcomes);
            results.push(PointResult {
                distribution: Distribution::of(outcomes.unbroken(), point.dt),
                ..result
            });
        }
        Ok(())
    })?;
    write_atomically(&folder.path.join("summary.csv"), |file| write_records(file, &results))?;
    Ok(results)
}

/// Times are written with the fewest digits that read back as the same f64.
fn write_replicas(
    file: &mut impl Write,
    point: &PointRecord,
    outcomes: &Outcomes,
) -> io::Result<()> {
    let start = cells(&point.parameters)?.1.join(",") + ",";
    let (mut whole, mut real) = (itoa::Buffer::new(), zmij::Buffer::new());
    for (position, outcome) in (0..).zip(outcomes.unbroken()) {
        file.write_all(start.as_bytes())?;
        file.write_all(whole.format(outcomes.shard.replica(position)).as_bytes())?;
        for part in [",", real.format(outcome.time), ",", whole.format(outcome.spikes)] {
            file.write_all(part.as_bytes())?;
        }
        file.write_all(if outcome.censored { b",true\n" } else { b",false\n" })?;
    }
    Ok(())
}

/// A table whose columns are the records' JSON keys. A missing figure is an empty cell.
fn write_records(file: &mut impl Write, records: &[impl Serialize]) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(file);
    for (index, record) in records.iter().enumerate() {
        let (names, values) = cells(record)?;
        if index == 0 {
            table.write_record(names)?;
        }
        table.write_record(values)?;
    }
    table.flush()
}

fn cells(record: &impl Serialize) -> io::Result<(Vec<String>, Vec<String>)> {
    let fields: serde_json::Map<String, Value> =
        serde_json::from_value(serde_json::to_value(record)?)?;
    Ok(fields.into_iter().map(|(name, value)| (name, cell(value))).unzip())
}

pub(crate) fn cell(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        // A spreadsheet would take such text for a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}")
        }
        Value::String(text) => text,
        other => other.to_string(),
    }
}
