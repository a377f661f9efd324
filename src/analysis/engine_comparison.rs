//! Two engines on the same grid, with a verdict.

use serde::Serialize;

use crate::engines::{Engine, Ensemble, Job};
use crate::error::{Error, Result};
use crate::message::message;
use crate::network::Parameters;
use crate::network::theory::PredictedWork;
use crate::progress::{Monitor, Progress};
use crate::run::Simulator;
use crate::run::ensemble::{RunReport, Sampler};
use crate::stats::hypothesis::{self, MIN_SAMPLE};
use crate::stats::{Moments, Summary};

/// The chance that a comparison of two right engines fails. All its tests share that chance.
pub(crate) const LEVEL: f64 = 0.001;

/// A difference of this many standard errors beyond the critical one is seen nine times in ten.
pub(crate) const POWER_Z: f64 = 1.2816;

/// The two samples of one point, and their tests.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// The parameters of the network.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// The horizon, moved to a whole step if either engine takes steps.
    pub t_max: Option<f64>,
    /// Whether all its tests passed.
    pub passed: bool,
    /// The engine under test.
    pub subject: Side,
    /// The engine that the subject is tested against.
    pub reference: Side,
    /// The tests of the laws, the mean times and the spikes.
    pub tests: Vec<Test>,
    /// The smallest relative difference of the means that would be seen nine times in ten.
    pub detectable_mean: Option<f64>,
    /// The smallest gap between the distribution functions that fails.
    pub detectable_distance: f64,
}

/// One engine's sample.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The engine that ran.
    pub engine: Engine,
    /// The time step, if the engine takes steps.
    pub dt: Option<f64>,
    /// The kind of device: `cpu` or `gpu`.
    pub device: String,
    /// A description of the device.
    pub device_name: String,
    /// The statistics of its extinction times.
    #[serde(flatten)]
    pub summary: Summary,
    /// The extinction times in rising order, with infinity for a censored replica.
    #[serde(skip)]
    pub(crate) times: Vec<f64>,
    #[serde(skip)]
    restricted: Moments,
    #[serde(skip)]
    spikes: Moments,
}

/// A test of whether two samples agree.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// The name of the tested quantity.
    pub name: String,
    /// The test statistic.
    pub statistic: f64,
    /// The two-sided p-value.
    pub p: f64,
    /// Whether the p-value reaches this test's share of the level.
    pub passed: bool,
}

/// Each point of a grid under two engines, checked and ready to run.
pub(crate) struct EnginePairs {
    pairs: Vec<SamplePair>,
    /// Each test fails below this p-value.
    pub level_a_test: f64,
}

impl EnginePairs {
    pub(crate) fn new(points: &[Ensemble], against: Engine, simulator: &Simulator) -> Result<Self> {
        if let Some(few) = points.iter().find(|point| point.replicas < MIN_SAMPLE) {
            return Err(Error::input(
                message!(
                    [replicas = few.replicas] " is too few for the tests to hold their level"
                ),
                format!("give at least {MIN_SAMPLE}; thousands see far more"),
            ));
        }
        let pairs: Vec<SamplePair> =
            points.iter().map(|point| SamplePair::new(point, against)).collect::<Result<_>>()?;
        for SamplePair { jobs: [subject, _], .. } in &pairs {
            simulator.admit(|| subject.check_gpu())?;
        }
        let tests = pairs.iter().map(|pair| if pair.exact_spikes.is_some() { 5.0 } else { 4.0 });
        Ok(Self { level_a_test: LEVEL / tests.sum::<f64>(), pairs })
    }

    /// The reference runs on the simulator's CPU.
    pub(crate) fn run(
        &self,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<Vec<Match>> {
        let work = self.pairs.iter().flat_map(|pair| &pair.jobs).map(Job::all_spikes);
        let (mut progress, cpu) = (Progress::new(monitor, work.sum()), simulator.on_cpu());
        let judge = |pair: &SamplePair| {
            let [subject, reference] = &pair.jobs;
            let sides = [
                pair.run(subject, simulator, &mut progress)?,
                pair.run(reference, &cpu, &mut progress)?,
            ];
            Ok(pair.judge(sides, self.level_a_test))
        };
        self.pairs.iter().map(judge).collect()
    }
}

struct SamplePair {
    parameters: Parameters,
    jobs: [Job; 2],
    t_max: Option<f64>,
    step: Option<f64>,
    exact_spikes: Option<f64>,
}

impl SamplePair {
    fn new(point: &Ensemble, against: Engine) -> Result<Self> {
        let work = PredictedWork::predict(&point.network, point.t_max);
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
        let parameters = point.network.parameters();
        Ok(Self { parameters, jobs: jobs(t_max)?, t_max, step, exact_spikes })
    }

    fn run(&self, job: &Job, simulator: &Simulator, progress: &mut Progress) -> Result<Side> {
        progress.begin(job.all_spikes());
        let (outcomes, RunReport { placement, .. }) = job.run(&simulator.unaudited(), progress)?;
        let all = outcomes.unbroken();
        // A stepped engine knows only the step of the last spike, so both sides are read that way.
        let on_lattice = |time: f64| match self.step {
            Some(step) if time > 0.0 => ((time / step).floor() + 0.5) * step,
            _ => time,
        };
        let times =
            all.clone().map(|o| if o.censored { f64::INFINITY } else { on_lattice(o.time) });
        let (mut times, horizon) = (Vec::from_iter(times), self.t_max.unwrap_or(f64::INFINITY));
        times.sort_unstable_by(f64::total_cmp);
        Ok(Side {
            engine: job.solver.engine(),
            dt: job.solver.step(),
            device: placement.device.to_string(),
            device_name: placement.name,
            summary: Summary::of(all.clone()),
            restricted: Moments::of(times.iter().map(|time| time.min(horizon))),
            spikes: Moments::of(all.map(|outcome| outcome.spikes as f64)),
            times,
        })
    }

    fn judge(&self, [a, b]: [Side; 2], level: f64) -> Match {
        let test = |name: &str, (statistic, p): (f64, f64)| Test {
            name: name.into(),
            statistic,
            p,
            passed: p >= level,
        };
        let means = if self.t_max.is_some() { "restricted means" } else { "means" };
        let mut tests = vec![
            test("Kolmogorov–Smirnov", hypothesis::kolmogorov_smirnov(&a.times, &b.times)),
            test("chi-square", hypothesis::chi_square(&a.times, &b.times)),
            test(means, hypothesis::two_means(&a.restricted, &b.restricted)),
        ];
        match self.exact_spikes {
            Some(exact) => tests.extend([
                test("subject's spikes against exact", hypothesis::one_mean(&a.spikes, exact)),
                test("reference's spikes against exact", hypothesis::one_mean(&b.spikes, exact)),
            ]),
            None => tests.push(test("mean spikes", hypothesis::two_means(&a.spikes, &b.spikes))),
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
