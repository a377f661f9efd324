//! What each engine does on each device of this machine, with its results checked.

use std::time::Instant;

use serde::Serialize;

use super::plan::ENGINES;
use super::{Parameters, Study, simulator};
use crate::analysis::{ModelSpeed, trace_speed};
use crate::error::{Error, Result};
use crate::gpu::adapters;
use crate::models::MODELS;
use crate::models::sparse::theory::Work;
use crate::models::sparse::{Engine, Ensemble, Job};
use crate::progress::{Monitor, Progress};
use crate::run::ensemble::{Outcomes, Shard};
use crate::run::{Device, OutcomeSink, Simulator};
use crate::settings::{Settings, keys, values};
use crate::stats::{Moments, Outcome, hypothesis};

/// Enough replicas for the check to mean something, and few enough for memory.
const MIN_REPLICAS: f64 = 64.0;
const MAX_REPLICAS: f64 = 2e7;

#[derive(Serialize)]
pub struct Speed {
    #[serde(flatten)]
    pub(crate) parameters: Parameters,
    pub(crate) engine: Engine,
    pub(crate) device: String,
    pub(crate) device_name: String,
    pub(crate) replicas: u32,
    pub(crate) seconds: f64,
    /// Opening the device, compiling the shader and one replica. Not part of `seconds`.
    pub(crate) setup_seconds: f64,
    pub(crate) spikes_per_second: f64,
    pub(crate) replicas_per_second: f64,
    pub(crate) neuron_steps_per_second: Option<f64>,
    pub(crate) mean_spikes: f64,
    pub(crate) se_spikes: f64,
    pub(crate) exact_mean_spikes: f64,
    /// Whether `mean_spikes` agrees with `exact_mean_spikes`.
    pub passed: bool,
}

pub struct Speeds {
    pub engines: Vec<Speed>,
    pub models: Vec<ModelSpeed>,
}

impl Speeds {
    pub fn passed(&self) -> bool {
        self.engines
            .iter()
            .map(|row| row.passed)
            .chain(self.models.iter().map(|row| row.passed))
            .all(|passed| passed)
    }
}

/// Returns the rows that were measured before the monitor stopped it.
pub fn bench(settings: &Settings, monitor: &mut dyn Monitor) -> Result<Speeds> {
    let picked = keys::grid()
        .into_iter()
        .map(|flag| flag.name)
        .chain(["engine", "dt"])
        .find(|flag| settings.text(flag).is_some());
    let names: Vec<&str> = MODELS.iter().map(|model| model.name).collect();
    let only = settings.choice("model", &names)?.or(picked.map(|_| "sparse"));
    if let Some(flag) = picked.filter(|_| only != Some("sparse")) {
        return Err(Error::input(
            format!("--{flag} applies only to the benchmark of the sparse model"),
            "drop it or --model",
        ));
    }
    let devices = devices(settings, monitor)?;
    let mut settings = settings.clone();
    settings.or_default("neurons", "500");
    if settings.text("gamma").is_none() {
        settings.or_default("theta", "1.05");
    }
    let study = Study::new(&settings)?;
    let seconds = settings.parse("seconds", values::positive)?.unwrap_or(2.5);
    let engines =
        settings.choice("engine", &ENGINES)?.map_or(ENGINES[1..].to_vec(), |engine| vec![engine]);
    monitor.note(&study.notes);
    let mut rows = Vec::new();
    for point in study.points.iter().filter(|_| only.is_none_or(|only| only == "sparse")) {
        let work = Work::predict(&point.network, None);
        if !work.exact {
            return Err(Error::input(
                "a benchmark is checked by the exact spike count, which this variant or so many --neurons lack",
                "stay below 3e6 neurons, with a linear rate, decay and no graph",
            ));
        }
        for &device in &devices {
            for &engine in engines.iter().filter(|&&engine| {
                engine != Engine::Events || device == Device::Cpu || engines.len() == 1
            }) {
                let dt = point.dt.filter(|_| engine == Engine::Lockstep || engines.len() == 1);
                let job = Job::new(&Ensemble { engine, dt, ..point.clone() }, work)?;
                if device == Device::Cpu
                    || settings.text("device").is_some()
                    || job.solver.check_gpu().is_ok()
                {
                    rows.push((Parameters::of(&point.network), job, device));
                }
            }
        }
    }
    let models = MODELS
        .iter()
        .filter(|model| model.theory.is_some() && only.is_none_or(|only| only == model.name));
    let models: Vec<_> =
        models.flat_map(|model| devices.iter().map(move |&device| (model, device))).collect();
    let share = if only.is_some() { 1.0 } else { 0.15 };
    let mut progress = Progress::new(monitor, rows.len() as f64 + share * models.len() as f64);
    // A new simulator for each row, so that each pays for its own set-up.
    let mut simulator = |device: Device| {
        settings.set("device", if device == Device::Cpu { "auto" } else { "gpu" });
        simulator(&settings)
            .map(|simulator| if device == Device::Cpu { simulator.on_cpu() } else { simulator })
    };
    let mut speeds = Speeds { engines: Vec::new(), models: Vec::new() };
    for (parameters, job, device) in rows {
        if progress.begin(1.0) {
            speeds.engines.extend(measure(
                parameters,
                job,
                &simulator(device)?,
                seconds,
                &mut progress,
            )?);
        }
    }
    for (model, device) in models {
        if progress.begin(share) {
            speeds.models.extend(trace_speed::bench(
                model,
                &simulator(device)?,
                share * seconds,
                &mut progress,
            )?);
        }
    }
    Ok(speeds)
}

fn devices(settings: &Settings, monitor: &mut dyn Monitor) -> Result<Vec<Device>> {
    Ok(
        match settings
            .choice("device", &[Device::Auto, Device::Gpu, Device::Cpu])?
            .unwrap_or_default()
        {
            Device::Auto if adapters().is_empty() && settings.text("adapter").is_none() => {
                monitor.warn("no GPU adapter was found, so only the CPU is measured");
                vec![Device::Cpu]
            }
            Device::Auto => vec![Device::Cpu, Device::Gpu],
            Device::Cpu => {
                monitor.note(settings.no_effect("adapter", "with --device cpu").as_slice());
                vec![Device::Cpu]
            }
            device => vec![device],
        },
    )
}

fn measure(
    parameters: Parameters,
    mut job: Job,
    simulator: &Simulator,
    target: f64,
    progress: &mut Progress,
) -> Result<Option<Speed>> {
    let mut time = |replicas: f64| -> Result<_> {
        job.replicas = replicas as u32;
        let (clock, mut outcomes) = (Instant::now(), Outcomes::new(job.replicas, Shard::WHOLE));
        let placement = simulator.fill(&job, &mut outcomes, &mut Waiting(progress))?;
        Ok((clock.elapsed().as_secs_f64(), outcomes, placement))
    };
    let setup_seconds = time(1.0)?.0;
    let mut replicas = MIN_REPLICAS;
    let (seconds, outcomes, placement) = loop {
        let run = time(replicas)?;
        if run.0 > target / 2.0 || replicas >= MAX_REPLICAS || !run.1.is_complete() {
            break run;
        }
        // Short trials first, then one run of about the target's length.
        let growth = if run.0 < target / 16.0 { 4.0 } else { target / run.0 };
        replicas = (replicas * growth).min(MAX_REPLICAS).ceil();
    };
    let spikes = Moments::of(outcomes.unbroken().map(|outcome| outcome.spikes as f64));
    let lifetime: f64 = outcomes.unbroken().map(|outcome| outcome.time).sum();
    let (exact, step) = (job.work.spikes(), job.solver.step());
    Ok(outcomes.is_complete().then(|| Speed {
        engine: job.solver.engine(),
        device: placement.device.to_string(),
        device_name: placement.name,
        replicas: job.replicas,
        seconds,
        setup_seconds,
        spikes_per_second: spikes.mean * replicas / seconds,
        replicas_per_second: replicas / seconds,
        neuron_steps_per_second: step
            .map(|step| f64::from(parameters.neurons) * lifetime / step / seconds),
        mean_spikes: spikes.mean,
        se_spikes: spikes.se(),
        exact_mean_spikes: exact,
        passed: agrees(&spikes, exact),
        parameters,
    }))
}

/// The number of replicas depends on the clock, so a false alarm must be very rare.
fn agrees(spikes: &Moments, exact: f64) -> bool {
    hypothesis::one_mean(spikes, exact).1 > 1e-6
}

/// Progress here goes by rows, so spikes count for nothing.
struct Waiting<'a, 'w>(&'a mut Progress<'w>);

impl OutcomeSink for Waiting<'_, '_> {
    fn advance(&mut self, _: u64, _: &[(u32, Outcome)]) -> bool {
        self.0.add(0.0)
    }

    fn notice(&mut self, text: String) {
        self.0.monitor.warn(&text);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_that_skips_a_tenth_of_the_spikes_fails_the_check() {
        // The quantiles of an exponential law of mean 1000.
        let spikes = |share: f64| {
            Moments::of(
                (0..10_000).map(move |at| -1000.0 * share * ((f64::from(at) + 0.5) / 1e4).ln()),
            )
        };
        assert!(agrees(&spikes(1.0), 1000.0) && !agrees(&spikes(0.9), 1000.0));
    }
}
