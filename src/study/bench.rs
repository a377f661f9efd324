//! What each engine does on each device of this machine, with its results checked.

use std::time::Instant;

use serde::Serialize;

use super::plan::ENGINES;
use super::watch::Progress;
use super::{Parameters, Study, Watcher, simulator};
use crate::ensemble::{Job, Outcomes, Shard};
use crate::input::{Settings, values};
use crate::models::sparse::theory::Work;
use crate::stats::{Moments, hypothesis};
use crate::{Device, Engine, Ensemble, Error, Result, Simulator, adapters};

/// Enough replicas for the check to mean something, and few enough for memory.
const MIN_REPLICAS: f64 = 64.0;
const MAX_REPLICAS: f64 = 2e7;

/// The relative error in the mean spikes that the check grants to lockstep's default step.
const STEP_ALLOWANCE: f64 = 0.01;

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

/// Returns the rows that were measured before the watcher stopped it.
pub fn bench(settings: &Settings, watcher: &mut dyn Watcher) -> Result<Vec<Speed>> {
    let mut settings = settings.clone();
    settings.or_default("neurons", "500");
    if settings.text("gamma").is_none() {
        settings.or_default("theta", "1.05");
    }
    let study = Study::new(&settings)?;
    let seconds = settings.parse("seconds", values::positive)?.unwrap_or(4.0);
    let engines =
        settings.choice("engine", &ENGINES)?.map_or(ENGINES[1..].to_vec(), |engine| vec![engine]);
    let mut rows = Vec::new();
    for point in &study.points {
        let work = Work::predict(&point.network, None);
        if !work.exact {
            return Err(Error::input(
                "a benchmark is checked by the exact spike count, which this variant or so many --neurons lack",
                "stay below 3e6 neurons, with a linear rate, decay and no graph",
            ));
        }
        for device in devices(&settings, watcher)? {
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
    let mut progress = Progress::new(watcher, rows.len() as f64);
    let mut speeds = Vec::new();
    for (parameters, job, device) in rows {
        settings.set("device", if device == Device::Cpu { "auto" } else { "gpu" });
        // A new simulator for each row, so that each pays for its own set-up.
        let simulator = simulator(&settings)?;
        let simulator = if device == Device::Cpu { simulator.on_cpu() } else { simulator };
        if progress.begin(1.0) {
            speeds.extend(measure(parameters, job, &simulator, seconds, &mut progress)?);
        }
    }
    Ok(speeds)
}

fn devices(settings: &Settings, watcher: &mut dyn Watcher) -> Result<Vec<Device>> {
    Ok(
        match settings
            .choice("device", &[Device::Auto, Device::Gpu, Device::Cpu])?
            .unwrap_or_default()
        {
            Device::Auto if adapters().is_empty() && settings.text("adapter").is_none() => {
                watcher.warn("no GPU adapter was found, so only the CPU is measured");
                vec![Device::Cpu]
            }
            Device::Auto => vec![Device::Cpu, Device::Gpu],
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
        passed: agrees(&spikes, exact, if step.is_some() { STEP_ALLOWANCE } else { 0.0 }),
        parameters,
    }))
}

/// The number of replicas depends on the clock, so a false alarm must be very rare.
fn agrees(spikes: &Moments, exact: f64, allowance: f64) -> bool {
    let nearest = spikes.mean.clamp(exact * (1.0 - allowance), exact * (1.0 + allowance));
    hypothesis::one_mean(spikes, nearest).1 > 1e-6
}

/// Progress here goes by rows, so spikes count for nothing.
struct Waiting<'a, 'w>(&'a mut Progress<'w>);

impl crate::ensemble::Observer for Waiting<'_, '_> {
    fn advance(&mut self, _: u64, _: &[(u32, crate::Outcome)]) -> bool {
        self.0.add(0.0)
    }

    fn notice(&mut self, text: String) {
        self.0.watcher.warn(&text);
    }
}
