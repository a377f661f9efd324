//! `compare MODEL`: a model's observables on a device against its CPU twin.

use serde::Serialize;
use serde_json::{Map, Value};

use super::{LEVEL, POWER_Z};
use crate::error::{Error, Result};
use crate::models::common::Model;
use crate::progress::{Monitor, Progress};
use crate::run::trace::{Recording, Schedule, TracePoint, recording};
use crate::settings::keys::{HARDWARE, OUT, PRINTING, SAMPLING};
use crate::settings::{Flag, Settings};
use crate::stats::{Moments, hypothesis};
use crate::study::{FORMAT, SAMPLE_EVERY, SideFolder, side, simulator};

/// What f32 rounding may move an observable by, relative and absolute. It is all that can differ
/// in a model without noise.
const ROUNDING: (f64, f64) = (2e-3, 2e-4);

const MIN_REPLICAS: u32 = 8;

pub fn compare_flags(model: &Model) -> Vec<Flag> {
    let against = Flag::new(
        "against",
        "FLAG=VALUE",
        "Change one of the model's flags on the CPU's side, such as dt=0.001",
    );
    [&(model.flags)(), SAMPLING, &[SAMPLE_EVERY, against, OUT], HARDWARE, PRINTING].concat()
}

#[derive(Serialize)]
pub struct ModelComparison {
    pub(crate) format: u32,
    pub(crate) model: &'static str,
    pub passed: bool,
    pub(crate) level: f64,
    pub(crate) points: Vec<ModelMatch>,
}

#[derive(Serialize)]
pub(crate) struct ModelMatch {
    #[serde(flatten)]
    parameters: Map<String, Value>,
    pub subject: Recording,
    pub reference: Recording,
    pub tests: Vec<Difference>,
}

#[derive(Serialize)]
pub(crate) struct Difference {
    pub name: String,
    pub subject: Option<f64>,
    pub reference: Option<f64>,
    pub p: f64,
    /// The smallest difference that would be seen nine times in ten.
    pub detectable: Option<f64>,
    pub passed: bool,
}

/// `None` if the monitor stopped it.
pub fn compare(
    model: &Model,
    settings: &Settings,
    monitor: &mut dyn Monitor,
) -> Result<Option<(ModelComparison, Option<SideFolder>)>> {
    let mut settings = settings.clone();
    let sized = settings.text("graph").is_some();
    let defaults = model
        .brief
        .iter()
        .filter(|(flag, _)| *flag != "neurons" || !sized)
        .chain(&[("device", "gpu")]);
    defaults.for_each(|(flag, text)| settings.or_default(flag, text));
    let (seed, subject) = (settings.seed()?, simulator(&settings)?);
    // The reference has other random numbers, so that the tests are of independent samples.
    let sides = [
        (model.points)(&settings, seed, monitor)?,
        (model.points)(&reference_settings(model, &settings)?, !seed, monitor)?,
    ];
    let schedules = sides.each_ref().map(|points| {
        points.iter().map(|point| schedule(point, &settings)).collect::<Result<Vec<_>>>()
    });
    let [subject_plans, reference_plans] = schedules;
    let (schedules, simulators) =
        ([subject_plans?, reference_plans?], [&subject, &subject.on_cpu()]);
    if schedules[0].len() != schedules[1].len() {
        return Err(Error::input(
            "--against changes the number of points",
            "give it one value, of a flag that has no list",
        ));
    }
    sides[0]
        .iter()
        .zip(&schedules[0])
        .try_for_each(|(point, schedule)| recording::place(point, schedule, &subject).map(drop))?;
    let folder = SideFolder::create(&settings, side::COMPARISON, &[], monitor)?;

    let mut progress = Progress::new(monitor, schedules.iter().flatten().map(Schedule::work).sum());
    let mut pairs = Vec::new();
    for at in 0..schedules[0].len() {
        let mut run = |side: usize| {
            progress.begin(schedules[side][at].work());
            recording::run(
                &sides[side][at],
                &schedules[side][at],
                simulators[side],
                None,
                &mut progress,
            )
        };
        let Some(pair) = run(0)?.zip(run(1)?) else { return Ok(None) };
        pairs.push(pair);
    }
    let level = LEVEL / pairs.iter().map(|pair| pair.0.network.len()).sum::<usize>() as f64;
    let judge = |(subject, reference): (Recording, Recording)| ModelMatch {
        parameters: subject.parameters.clone(),
        tests: subject
            .network
            .keys()
            .map(|name| difference(name, [&subject, &reference], level))
            .collect(),
        subject,
        reference,
    };
    let points: Vec<ModelMatch> = pairs.into_iter().map(judge).collect();
    let passed = points.iter().flat_map(|point| &point.tests).all(|test| test.passed);
    let comparison =
        ModelComparison { format: FORMAT, model: model.name, passed, level: LEVEL, points };
    folder.as_ref().map(|folder| folder.save(&comparison)).transpose()?;
    Ok(Some((comparison, folder)))
}

fn reference_settings(model: &Model, settings: &Settings) -> Result<Settings> {
    let mut changed = settings.clone();
    if let Some(text) = settings.text("against") {
        let flag = |name: &str| (model.flags)().into_iter().find(|flag| flag.name == name.trim());
        let Some((flag, value)) =
            text.split_once('=').and_then(|(name, value)| Some((flag(name)?, value)))
        else {
            return Err(Error::input(
                format!("--against {text} does not set a flag of {}", model.name),
                "write FLAG=VALUE, such as dt=0.001",
            ));
        };
        changed.set(flag.name, value);
    }
    Ok(changed)
}

fn schedule(point: &TracePoint, settings: &Settings) -> Result<Schedule> {
    let mut settings = settings.clone();
    let is_random = point.dynamics.layout().is_random();
    settings.or_default("replicas", if is_random { "32" } else { "1" });
    let schedule = Schedule { with_limit: false, ..Schedule::new(point, &settings)? };
    if is_random && schedule.replicas < MIN_REPLICAS {
        return Err(Error::input(
            format!("--replicas {} is too few to tell noise from a difference", schedule.replicas),
            format!("give at least {MIN_REPLICAS}"),
        ));
    }
    Ok(schedule)
}

/// Welch's test of what is left of the difference beyond rounding.
fn difference(name: &str, sides: [&Recording; 2], level: f64) -> Difference {
    let [a, b] = sides.map(|side| {
        let own = side
            .details
            .by_replica
            .iter()
            .filter_map(|observables| observables.iter().find(|(own, _)| own == name)?.1);
        let moments = Moments::of(own);
        if side.replicas == 1 { Moments { variance: 0.0, ..moments } } else { moments }
    });
    let allowance = ROUNDING.0 * a.mean.abs().max(b.mean.abs()) + ROUNDING.1;
    let nearest = Moments { mean: b.mean.max(a.mean - allowance).min(a.mean + allowance), ..a };
    // An observable that some replicas lack, such as a period, is tested by how many have it.
    let p = match sides.map(|side| f64::from(side.replicas)) {
        [n, m] if a.count == n && b.count == m => hypothesis::two_means(&nearest, &b).1,
        [n, m] => {
            let share = |has: f64, of: f64| {
                Moments::of(
                    (0..of.max(2.0) as u32).map(move |at| f64::from(f64::from(at) % of < has)),
                )
            };
            hypothesis::two_means(&share(a.count, n), &share(b.count, m)).1
        }
    };
    let known = |value: f64| value.is_finite().then_some(value);
    let detectable = allowance + (hypothesis::critical_z(level) + POWER_Z) * a.se().hypot(b.se());
    Difference {
        name: name.into(),
        subject: known(a.mean),
        reference: known(b.mean),
        p,
        detectable: known(detectable),
        passed: p >= level,
    }
}
