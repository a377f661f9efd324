//! What engines and models do on this machine's devices, with their results checked.

use super::lifetime_cost::{LifetimeCost, NetworkWithKnownLifetime};
use super::trace::ModelsToTrace;
use crate::analysis::{EngineBenchCase, EngineSpeed, LaneUse, ModelSpeed, trace_speed};
use crate::engines::{DEFAULT_SEED, Ensemble};
use crate::error::{Result, positive, unless_cancelled};
use crate::models::Model;
use crate::network::NetworkBuilder;
use crate::progress::{Monitor, Progress};
use crate::run::Simulator;
use crate::run::trace::TracePoint;

/// The progress bar guesses this time for a case whose length is not set.
const SOME_SECONDS: f64 = 3.0;

/// A list of things to time. Each has a simulator of its own, and so pays for its own set-up.
///
/// ```
/// use lastspike::study::Benchmark;
/// use lastspike::{Device, Ensemble, Network, Simulator};
///
/// let ensemble = Ensemble::new(Network::builder(100).theta(0.9).build()?, 1);
/// let speeds = Benchmark::default().engine(ensemble, Simulator::new(Device::Cpu), 0.01).run(&mut ())?;
/// assert!(speeds.passed() && speeds.engines[0].spikes_per_second > 0.0);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct Benchmark {
    cases: Vec<BenchmarkCase>,
}

#[derive(Debug)]
struct BenchmarkCase {
    workload: Workload,
    simulator: Simulator,
    seconds: f64,
}

#[derive(Debug)]
enum Workload {
    Engine(Box<Ensemble>),
    Model(ModelsToTrace),
    Lifetime(Box<NetworkWithKnownLifetime>),
    Lanes(Vec<Ensemble>),
}

enum PreparedCase {
    Engine(Box<EngineBenchCase>),
    Model(&'static str, Box<TracePoint>),
    Lifetime(Box<NetworkWithKnownLifetime>),
    Lanes(Vec<Ensemble>),
}

/// What a [`Benchmark`] measured, up to its end or to where it was stopped.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Speeds {
    /// The speed of each ensemble.
    pub engines: Vec<EngineSpeed>,
    /// The speed of each model.
    pub models: Vec<ModelSpeed>,
    /// The cost of each lifetime.
    pub lifetimes: Vec<LifetimeCost>,
    /// The use of lanes in each sweep whose lanes were counted.
    pub lanes: Vec<LaneUse>,
}

impl Speeds {
    /// Whether every result was right, so that no device looks fast by skipping work.
    pub fn passed(&self) -> bool {
        self.engines.iter().all(|speed| speed.passed)
            && self.models.iter().all(|speed| speed.passed)
            && self.lifetimes.iter().all(|cost| cost.passed)
            && self.lanes.iter().all(|lanes| lanes.passed)
    }
}

impl Benchmark {
    /// Adds an ensemble, with as many replicas as take about so many seconds.
    ///
    /// Its spikes are held against their exact number, without a horizon. Where that number is not known,
    /// they are held against another exact engine's, up to the horizon or else to 1000/μ.
    pub fn engine(self, ensemble: Ensemble, simulator: Simulator, seconds: f64) -> Self {
        self.with(Workload::Engine(Box::new(ensemble)), simulator, seconds)
    }

    /// Adds a trace likewise. Its first observable must be within a tenth of the limit's to pass, so
    /// a model that has no limit fails.
    pub fn model(self, model: impl Model, simulator: Simulator, seconds: f64) -> Self {
        self.with(Workload::Model(ModelsToTrace::new([model])), simulator, seconds)
    }

    /// Adds the finding of a lifetime to 5 % by splitting, which takes as long as it takes. The result
    /// is held against a known lifetime, which has this relative error.
    pub fn splitting(
        self,
        network: NetworkBuilder,
        [lifetime, error]: [f64; 2],
        simulator: Simulator,
    ) -> Self {
        let known = NetworkWithKnownLifetime { network, lifetime, error };
        self.with(Workload::Lifetime(Box::new(known)), simulator, SOME_SECONDS)
    }

    /// Adds a count of the lanes that these points keep busy when they run together.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) fn lanes(self, points: Vec<Ensemble>, simulator: Simulator) -> Self {
        self.with(Workload::Lanes(points), simulator, SOME_SECONDS)
    }

    fn with(mut self, workload: Workload, simulator: Simulator, seconds: f64) -> Self {
        self.cases.push(BenchmarkCase { workload, simulator, seconds });
        self
    }

    /// Checks all of them, and then times them in turn.
    pub fn run(self, monitor: &mut dyn Monitor) -> Result<Speeds> {
        let ready: Vec<PreparedCase> =
            self.cases.iter().map(BenchmarkCase::prepare).collect::<Result<_>>()?;
        let mut progress = Progress::new(monitor, self.cases.iter().map(|case| case.seconds).sum());
        let mut speeds = Speeds::default();
        let ran = self.cases.into_iter().zip(ready).try_for_each(|(case, ready)| {
            let (BenchmarkCase { simulator, seconds, .. }, progress) = (case, &mut progress);
            progress.begin(seconds);
            progress.check()?;
            match ready {
                PreparedCase::Engine(trial) => {
                    speeds.engines.push(trial.measure(&simulator, seconds, progress)?)
                }
                PreparedCase::Model(name, point) => {
                    let speed = trace_speed::measure(name, &point, &simulator, seconds, progress)?;
                    speeds.models.push(speed)
                }
                PreparedCase::Lanes(points) => {
                    speeds.lanes.push(LaneUse::measure(&points, simulator, progress)?)
                }
                PreparedCase::Lifetime(known) => {
                    speeds.lifetimes.push(known.measure(&simulator, progress)?)
                }
            }
            Ok(())
        });
        unless_cancelled(ran).map(|_| speeds)
    }
}

impl BenchmarkCase {
    fn prepare(&self) -> Result<PreparedCase> {
        positive("seconds", self.seconds)?;
        self.simulator.check()?;
        Ok(match &self.workload {
            Workload::Engine(ensemble) => {
                PreparedCase::Engine(Box::new(EngineBenchCase::new(ensemble)?))
            }
            Workload::Lifetime(known) => {
                known.network.clone().build().map(|_| PreparedCase::Lifetime(known.clone()))?
            }
            Workload::Lanes(points) => PreparedCase::Lanes(points.clone()),
            Workload::Model(models) => {
                let point = models.points(DEFAULT_SEED, &self.simulator, &[])?.remove(0);
                PreparedCase::Model(models.name, Box::new(point))
            }
        })
    }
}
