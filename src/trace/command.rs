//! `trace MODEL`: every point of a grid, into a folder if there is one.

use serde::Serialize;

use super::plan::Plan;
use super::tables::{self, Tables};
use super::{Chaos, Course, course};
use crate::Result;
use crate::input::{Flag, Settings};
use crate::models::kit::Model;
use crate::study::flags::{HARDWARE, OUT, PRINTING, SAMPLING};
use crate::study::{FORMAT, Progress, SideFolder, Watcher, side, simulator};

pub(super) const SAMPLE_EVERY: Flag =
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
    pub(crate) points: Vec<Course>,
    pub(crate) chaos: Vec<Chaos>,
}

pub fn trace(
    model: &Model,
    settings: &Settings,
    watcher: &mut dyn Watcher,
) -> Result<(Traces, Option<SideFolder>)> {
    let (seed, simulator) = (settings.seed()?, simulator(settings)?);
    let points = (model.points)(settings, seed, watcher)?;
    let plans: Vec<Plan> =
        points.iter().map(|point| Plan::new(point, settings)).collect::<Result<_>>()?;
    let placed = points.iter().zip(&plans).map(|(point, plan)| {
        Ok((&plan.layout.engine, simulator.describe(course::place(point, plan, &simulator)?).name))
    });
    let mut choices: Vec<_> = placed.collect::<Result<_>>()?;
    choices.dedup();
    let folder = SideFolder::create(settings, side::TRACE, &tables::NAMES, watcher)?;
    let mut tables = folder.as_ref().map(|folder| Tables::new(folder.path()));
    choices
        .iter()
        .for_each(|(engine, device)| watcher.inform(&format!("running {engine} on {device}")));

    let mut progress = Progress::new(watcher, plans.iter().map(Plan::work).sum());
    let mut courses = Vec::new();
    let ran = points.iter().zip(&plans).try_for_each(|(point, plan)| {
        if progress.begin(plan.work()) {
            courses.extend(course::run(point, plan, &simulator, tables.as_mut(), &mut progress)?);
        }
        Ok(())
    });
    // The points before one that fails keep their rows.
    let closed = tables.map_or(Ok(()), |tables| tables.close(&courses));
    ran.and(closed)?;
    let traces = Traces {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        model: model.name,
        title: settings.text("title").map(str::to_owned),
        seed,
        partial: courses.len() < points.len(),
        chaos: Chaos::of(&courses),
        points: courses,
    };
    folder.as_ref().map(|folder| folder.save(&traces)).transpose()?;
    Ok((traces, folder))
}
