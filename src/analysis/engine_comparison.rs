//! Two engines on the same grid, with a verdict.

use serde::Serialize;

use crate::error::{Error, Result};
use crate::models::sparse::theory::Work;
use crate::models::sparse::{Engine, Ensemble, Job};
use crate::progress::{Monitor, Progress};
use crate::run::ensemble::{Outcomes, Shard};
use crate::run::{Device, Simulator};
use crate::settings::Settings;
use crate::stats::hypothesis::{
    MIN_SAMPLE, {self},
};
use crate::stats::{Moments, Summary};
use crate::study::{ENGINES, FORMAT, Parameters, SideFolder, Study, side, simulator};

/// The chance that a comparison of two right engines fails, shared among all its tests.
pub(crate) const LEVEL: f64 = 0.001;

/// The z at which a difference is seen nine times in ten, beyond the critical one.
pub(crate) const POWER_Z: f64 = 1.2816;

#[derive(Serialize)]
pub struct Comparison {
    pub format: u32,
    pub passed: bool,
    pub(crate) version: &'static str,
    pub(crate) title: Option<String>,
    pub(crate) seed: u64,
    pub(crate) init: String,
    pub(crate) variant: String,
    pub(crate) level: f64,
    /// Each test fails below this p-value.
    pub(crate) level_a_test: f64,
    pub(crate) points: Vec<Match>,
}

/// The two samples of one point, and their tests.
#[derive(Serialize)]
pub(crate) struct Match {
    #[serde(flatten)]
    pub parameters: Parameters,
    pub t_max: Option<f64>,
    pub passed: bool,
    pub subject: Side,
    pub reference: Side,
    pub tests: Vec<Test>,
    /// The smallest relative difference of the means that would be seen nine times in ten.
    pub detectable_mean: Option<f64>,
    /// The smallest gap between the distribution functions that fails.
    pub detectable_distance: f64,
}

#[derive(Serialize)]
pub(crate) struct Side {
    pub engine: Engine,
    pub dt: Option<f64>,
    pub device: String,
    pub device_name: String,
    #[serde(flatten)]
    pub summary: Summary,
    /// Sorted, with infinity for a censored replica.
    #[serde(skip)]
    pub times: Vec<f64>,
    #[serde(skip)]
    restricted: Moments,
    #[serde(skip)]
    spikes: Moments,
}

#[derive(Serialize)]
pub(crate) struct Test {
    pub name: String,
    pub statistic: f64,
    pub p: f64,
    pub passed: bool,
}

impl Test {
    pub fn new(name: &str, (statistic, p): (f64, f64), level: f64) -> Self {
        Self { name: name.into(), statistic, p, passed: p >= level }
    }
}

/// `None` if the monitor stopped it.
pub fn compare(
    settings: &Settings,
    monitor: &mut dyn Monitor,
) -> Result<Option<(Comparison, Option<SideFolder>)>> {
    let settings = with_defaults(settings)?;
    let study = Study::new(&settings)?;
    let against = settings.choice("against", &ENGINES)?.unwrap_or(Engine::Events);
    let first = &study.points[0];
    if first.replicas < MIN_SAMPLE {
        let cause =
            format!("--replicas {} is too few for the tests to hold their level", first.replicas);
        return Err(Error::input(
            cause,
            format!("give at least {MIN_SAMPLE}; thousands see far more"),
        ));
    }
    let pairs: Vec<Pair> =
        study.points.iter().map(|point| Pair::new(point, against)).collect::<Result<_>>()?;
    let subject = simulator(&settings)?;
    let simulators = [&subject, &subject.on_cpu()];
    pairs
        .iter()
        .try_for_each(|pair| subject.place(&pair.jobs[0], pair.jobs[0].replicas).map(drop))?;
    let folder = SideFolder::create(&settings, side::COMPARISON, &[], monitor)?;

    monitor.note(&study.notes);
    let level_a_test = LEVEL
        / pairs.iter().map(|pair| if pair.exact_spikes.is_some() { 5.0 } else { 4.0 }).sum::<f64>();
    let work = |job: &Job| job.work.spikes() * f64::from(job.replicas);
    let mut progress =
        Progress::new(monitor, pairs.iter().flat_map(|pair| &pair.jobs).map(work).sum());
    let mut points = Vec::new();
    for pair in &pairs {
        let mut side = |index: usize| {
            progress.begin(work(&pair.jobs[index]));
            pair.run(index, simulators[index], &mut progress)
        };
        let sides = [side(0)?, side(1)?];
        if progress.is_stopped() {
            return Ok(None);
        }
        points.push(pair.judge(sides, level_a_test));
    }
    let comparison = Comparison {
        format: FORMAT,
        passed: points.iter().all(|point| point.passed),
        version: env!("CARGO_PKG_VERSION"),
        title: study.title.clone(),
        seed: first.seed,
        init: first.network.init.to_string(),
        variant: first.network.variant.to_string(),
        level: LEVEL,
        level_a_test,
        points,
    };
    folder.as_ref().map(|folder| folder.save(&comparison)).transpose()?;
    Ok(Some((comparison, folder)))
}

/// Lockstep on the GPU, at a small grid on both sides of θ = 1.
fn with_defaults(settings: &Settings) -> Result<Settings> {
    let mut settings = settings.clone();
    let sized = settings.text("graph").is_some_and(|graph| graph.contains(':'));
    if settings.input_path("init").is_none() && !sized {
        settings.or_default("neurons", "50,200");
    }
    if settings.text("gamma").is_none() {
        settings.or_default("theta", "0.8,1.05");
    }
    settings.or_default("replicas", "4000");
    settings.or_default("engine", "lockstep");
    let device = match settings.choice("engine", &ENGINES)? {
        Some(Engine::Events) => Device::Cpu,
        _ => Device::Gpu,
    };
    settings.or_default("device", &device.to_string());
    Ok(settings)
}

struct Pair {
    parameters: Parameters,
    jobs: [Job; 2],
    t_max: Option<f64>,
    /// The step of a stepped engine on either side.
    step: Option<f64>,
    exact_spikes: Option<f64>,
}

impl Pair {
    fn new(point: &Ensemble, against: Engine) -> Result<Self> {
        let work = Work::predict(&point.network, point.t_max);
        let stepped = [point.engine, against].contains(&Engine::Lockstep);
        let jobs = |t_max: Option<f64>| -> Result<[Job; 2]> {
            let job = |engine: Engine, seed: u64| {
                let dt = point.dt.filter(|_| engine == Engine::Lockstep || !stepped);
                Job::new(&Ensemble { engine, seed, dt, t_max, ..point.clone() }, work)
            };
            // The tests need independent samples, even from one engine.
            Ok([job(point.engine, point.seed)?, job(against, !point.seed)?])
        };
        let step = jobs(point.t_max)?.iter().find_map(|job| job.solver.step());
        // Both sides must be censored at the same moment, and a stepped one only can between steps.
        let whole_steps = |t_max: f64, step: f64| (t_max / step).round().max(1.0) * step;
        let t_max = point.t_max.map(|t_max| {
            step.map(|step| whole_steps(t_max, step))
                .filter(|t| (t / t_max - 1.0).abs() > 1e-12)
                .unwrap_or(t_max)
        });
        let exact_spikes = (work.exact && t_max.is_none()).then(|| work.ln_lifetime_spikes.exp());
        Ok(Self {
            parameters: Parameters::of(&point.network),
            jobs: jobs(t_max)?,
            t_max,
            step,
            exact_spikes,
        })
    }

    fn run(&self, index: usize, simulator: &Simulator, progress: &mut Progress) -> Result<Side> {
        let job = &self.jobs[index];
        let mut outcomes = Outcomes::new(job.replicas, Shard::WHOLE);
        let placement = simulator.fill(job, &mut outcomes, progress)?;
        let all = outcomes.unbroken();
        // A stepped engine knows only the step of the last spike, so both sides are read that way.
        let on_lattice = |time: f64| {
            self.step
                .filter(|_| time > 0.0)
                .map_or(time, |step| ((time / step).floor() + 0.5) * step)
        };
        let mut times: Vec<f64> = all
            .clone()
            .map(|o| if o.censored { f64::INFINITY } else { on_lattice(o.time) })
            .collect();
        times.sort_unstable_by(f64::total_cmp);
        Ok(Side {
            engine: job.solver.engine(),
            dt: job.solver.step(),
            device: placement.device.to_string(),
            device_name: placement.name,
            summary: Summary::of(all.clone()),
            restricted: Moments::of(
                times.iter().map(|time| time.min(self.t_max.unwrap_or(f64::INFINITY))),
            ),
            spikes: Moments::of(all.map(|outcome| outcome.spikes as f64)),
            times,
        })
    }

    fn judge(&self, [a, b]: [Side; 2], level: f64) -> Match {
        let mut tests = vec![
            Test::new(
                "Kolmogorov–Smirnov",
                hypothesis::kolmogorov_smirnov(&a.times, &b.times),
                level,
            ),
            Test::new("chi-square", hypothesis::chi_square(&a.times, &b.times), level),
            Test::new(
                if self.t_max.is_some() { "restricted means" } else { "means" },
                hypothesis::two_means(&a.restricted, &b.restricted),
                level,
            ),
        ];
        match self.exact_spikes {
            Some(exact) => tests.extend([
                Test::new(
                    "subject's spikes against exact",
                    hypothesis::one_mean(&a.spikes, exact),
                    level,
                ),
                Test::new(
                    "reference's spikes against exact",
                    hypothesis::one_mean(&b.spikes, exact),
                    level,
                ),
            ]),
            None => tests.push(Test::new(
                "mean spikes",
                hypothesis::two_means(&a.spikes, &b.spikes),
                level,
            )),
        }
        let gap =
            (hypothesis::critical_z(level) + POWER_Z) * a.restricted.se().hypot(b.restricted.se());
        Match {
            parameters: self.parameters.clone(),
            t_max: self.t_max,
            passed: tests.iter().all(|test| test.passed),
            detectable_mean: (gap > 0.0).then(|| gap / b.restricted.mean),
            detectable_distance: hypothesis::critical_distance(level, a.times.len(), b.times.len()),
            subject: a,
            reference: b,
            tests,
        }
    }
}
