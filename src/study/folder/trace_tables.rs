//! The CSV files of a trace, written as it runs.

use std::fs::File;
use std::io::{
    BufWriter, Seek, Write, {self},
};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::Result;
use crate::run::trace::{Band, Recording, Schedule, TimeSample, TracePoint};
use crate::study::{cell, fault};

pub(crate) const NAMES: [&str; 6] =
    ["trace.csv", "tagged.csv", "raster.csv", "histograms.csv", "replicas.csv", "summary.csv"];
const TRACE: usize = 0;
const TAGGED: usize = 1;
const RASTER: usize = 2;
const HISTOGRAMS: usize = 3;
const REPLICAS: usize = 4;
const SUMMARY: usize = 5;

pub(crate) struct Tables {
    folder: PathBuf,
    /// Each is made when it gets its first row.
    files: [Option<BufWriter<File>>; 6],
    /// Their lengths when the present point began.
    marks: [u64; 6],
    /// The point's parameters, with which every row starts.
    start: [String; 2],
    /// The same of each point that has ended.
    starts: Vec<String>,
    trace_heading: String,
}

fn number(value: Option<f64>) -> String {
    // Devices compute in f32, so further digits would be noise.
    value.map_or(String::new(), |value| format!("{:?}", value as f32))
}

fn join(cells: impl Iterator<Item = String>) -> String {
    let quoted = |text: String| {
        if text.contains([',', '"', '\n']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    };
    cells.map(quoted).collect::<Vec<_>>().join(",")
}

impl Tables {
    pub fn new(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            files: Default::default(),
            marks: [0; 6],
            start: Default::default(),
            starts: Vec::new(),
            trace_heading: String::new(),
        }
    }

    fn path(&self, table: usize) -> PathBuf {
        self.folder.join(NAMES[table])
    }

    fn each(
        &mut self,
        action: impl Fn(&mut BufWriter<File>, &mut u64) -> io::Result<()>,
    ) -> Result<()> {
        for table in 0..NAMES.len() {
            let done = self.files[table]
                .as_mut()
                .map_or(Ok(()), |file| action(file, &mut self.marks[table]));
            done.map_err(|error| fault(&self.path(table), &error))?;
        }
        Ok(())
    }

    fn write(&mut self, table: usize, heading: &str, row: std::fmt::Arguments) -> Result<()> {
        let mut attempt = || {
            let file = match &mut self.files[table] {
                Some(file) => file,
                unmade => {
                    let file = unmade
                        .insert(BufWriter::new(File::create(self.folder.join(NAMES[table]))?));
                    writeln!(file, "{},{heading}", self.start[0])?;
                    self.marks[table] = file.stream_position()?;
                    file
                }
            };
            writeln!(file, "{},{row}", self.start[1])
        };
        attempt().map_err(|error| fault(&self.path(table), &error))
    }

    pub fn begin(&mut self, point: &TracePoint, schedule: &Schedule) -> Result<()> {
        let parameters = point.parameters.iter().filter(|(name, _)| point.columns.contains(name));
        self.start = [
            join(parameters.clone().map(|(name, _)| name.clone())),
            join(parameters.map(|(_, value)| cell(value.clone()))),
        ];
        let groups: &[&str] =
            if schedule.layout.alive.is_some() { &["", "_survivors"] } else { &[""] };
        self.trace_heading = "time".into();
        for name in schedule.layout.channels.iter().map(|channel| &channel.name) {
            self.trace_heading.extend(
                groups
                    .iter()
                    .map(|group| format!(",{name}{group},{name}{group}_low,{name}{group}_high")),
            );
            self.trace_heading += &format!(",{name}_limit");
        }
        self.each(|file, mark| file.stream_position().map(|length| *mark = length))
    }

    /// Takes back all that was written for the present point.
    pub fn rewind(&mut self) -> Result<()> {
        self.each(|file, mark| {
            file.seek(io::SeekFrom::Start(*mark)).and_then(|_| file.get_ref().set_len(*mark))
        })
    }

    pub fn row(&mut self, row: &TimeSample) -> Result<()> {
        let band =
            |band: &Option<Band>| [band.map(|b| b.mean), band.map(|b| b.low), band.map(|b| b.high)];
        let cells = |channel: usize| {
            band(&row.all[channel])
                .into_iter()
                .chain(row.survivors.get(channel).into_iter().flat_map(band))
                .chain([row.limit[channel]])
        };
        let (time, cells, heading) = (
            row.time,
            join((0..row.all.len()).flat_map(cells).map(number)),
            self.trace_heading.clone(),
        );
        self.write(TRACE, &heading, format_args!("{time},{cells}"))?;
        row.tagged.iter().enumerate().try_for_each(|(unit, &value)| {
            self.write(
                TAGGED,
                "time,neuron,value",
                format_args!("{time},{unit},{}", number(Some(value))),
            )
        })
    }

    pub fn spikes(&mut self, spikes: &[(f64, u32)]) -> Result<()> {
        spikes.iter().try_for_each(|(time, unit)| {
            self.write(RASTER, "time,neuron", format_args!("{},{unit}", (time * 1e9).round() / 1e9))
        })?;
        self.each(|file, _| file.flush())
    }

    pub fn end(&mut self, recording: &Recording) -> Result<()> {
        for law in &recording.histograms {
            for (bin, &density) in law.bins.density.iter().enumerate() {
                let low = law.bins.start + bin as f64 * law.bins.width;
                let cells = join(
                    [
                        Some(low),
                        Some(low + law.bins.width),
                        Some(density),
                        law.limit_density.get(bin).copied(),
                    ]
                    .into_iter()
                    .map(number),
                );
                self.write(
                    HISTOGRAMS,
                    "time,low,high,density,density_limit",
                    format_args!("{},{cells}", law.time),
                )?;
            }
        }
        self.starts.push(self.start[1].clone());
        for (name, mean) in &recording.network {
            let limit =
                recording.limit.as_ref().and_then(|limit| limit.get(name)).unwrap_or(&Value::Null);
            let cells =
                join([mean, &recording.network_se[name], limit].into_iter().cloned().map(cell));
            self.write(SUMMARY, "observable,network,se,limit", format_args!("{name},{cells}"))?;
        }
        self.each(|file, _| file.flush())
    }

    /// Writes `replicas.csv`. That must wait for all points, since some have observables that others lack.
    pub fn close(mut self, recordings: &[Recording]) -> Result<()> {
        let names = Recording::observables(recordings);
        let heading = format!("replica,{}", join(names.iter().map(|name| name.to_string())));
        for (recording, start) in recordings.iter().zip(std::mem::take(&mut self.starts)) {
            self.start[1] = start;
            for (replica, observables) in recording.details.by_replica.iter().enumerate() {
                let value = |name: &&String| observables.iter().find(|(own, _)| own == *name)?.1;
                let cells = join(
                    names
                        .iter()
                        .map(|name| value(name).map_or(String::new(), |value| value.to_string())),
                );
                self.write(REPLICAS, &heading, format_args!("{replica},{cells}"))?;
            }
        }
        self.each(|file, _| file.flush())
    }
}
