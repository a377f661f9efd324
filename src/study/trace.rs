//! `trace MODEL`: every point of a grid, into a folder if there is one.

use serde::Serialize;

use super::Tables;
use crate::analysis::Chaos;
use crate::error::Result;
use crate::models::common::Model;
use crate::progress::{Monitor, Progress};
use crate::run::trace::{Recording, Schedule, recording};
use crate::settings::keys::{HARDWARE, OUT, PRINTING, SAMPLING};
use crate::settings::{Flag, Settings};
use crate::study::{FORMAT, SideFolder, side, simulator};

pub(crate) const SAMPLE_EVERY: Flag =
    Flag::new("sample-every", "TIME", "The time between samples, rounded to whole steps");

pub fn flags(model: &Model) -> Vec<Flag> {
    let own = [
        SAMPLE_EVERY,
        Flag::new(
            "tagged",
            "COUNT",
            "How many neurons of the first replica to follow [default: 3]",
        ),
        Flag::new(
            "histogram-at",
            "LIST",
            "Times at which to take a histogram of all neurons, besides the end",
        ),
        OUT,
    ];
    [&(model.flags)(), SAMPLING, &own, HARDWARE, PRINTING].concat()
}

#[derive(Serialize)]
pub struct Traces {
    pub(crate) format: u32,
    pub(crate) version: &'static str,
    pub(crate) model: &'static str,
    pub(crate) title: Option<String>,
    pub(crate) seed: u64,
    /// Whether the run was stopped before its last point.
    pub partial: bool,
    pub(crate) points: Vec<Recording>,
    pub(crate) chaos: Vec<Chaos>,
}

pub fn trace(
    model: &Model,
    settings: &Settings,
    monitor: &mut dyn Monitor,
) -> Result<(Traces, Option<SideFolder>)> {
    let (seed, simulator) = (settings.seed()?, simulator(settings)?);
    let points = (model.points)(settings, seed, monitor)?;
    let schedules: Vec<Schedule> =
        points.iter().map(|point| Schedule::new(point, settings)).collect::<Result<_>>()?;
    let placed = points.iter().zip(&schedules).map(|(point, schedule)| {
        Ok((
            &schedule.layout.engine,
            simulator.describe(recording::place(point, schedule, &simulator)?).name,
        ))
    });
    let mut choices: Vec<_> = placed.collect::<Result<_>>()?;
    choices.dedup();
    let folder =
        SideFolder::create(settings, side::TRACE, &super::folder::trace_tables::NAMES, monitor)?;
    let mut tables = folder.as_ref().map(|folder| Tables::new(folder.path()));
    choices
        .iter()
        .for_each(|(engine, device)| monitor.inform(&format!("running {engine} on {device}")));

    let mut progress = Progress::new(monitor, schedules.iter().map(Schedule::work).sum());
    let mut recordings = Vec::new();
    let ran = points.iter().zip(&schedules).try_for_each(|(point, schedule)| {
        if progress.begin(schedule.work()) {
            recordings.extend(recording::run(
                point,
                schedule,
                &simulator,
                tables.as_mut(),
                &mut progress,
            )?);
        }
        Ok(())
    });
    // The points before one that fails keep their rows.
    let closed = tables.map_or(Ok(()), |tables| tables.close(&recordings));
    ran.and(closed)?;
    let traces = Traces {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        model: model.name,
        title: settings.text("title").map(str::to_owned),
        seed,
        partial: recordings.len() < points.len(),
        chaos: Chaos::of(&recordings),
        points: recordings,
    };
    folder.as_ref().map(|folder| folder.save(&traces)).transpose()?;
    Ok((traces, folder))
}
