//! From settings to the typed request of each command.

use super::values::{bad, choice, count, real, reals, share};
use super::{Command, ModelEntry, ModelKind, Settings, companion};
use crate::analysis::{PrecisionGoal, Strategy};
use crate::engines::Engine;
use crate::error::{Error, Result};
use crate::message::message;
use crate::models::common::Companion;
use crate::models::threshold::{PerfectSampling, Threshold};
use crate::network::Network;
use crate::progress::{Monitor, Note};
use crate::report::Printout;
use crate::run::{Device, Simulator};
use crate::study::{Comparison, QuasiStationary, Sweep, Trace, TraceComparison};

impl Settings {
    /// The defaults that a command has for itself.
    pub(super) fn add_defaults(&mut self) {
        let has_gamma = self.text("gamma").is_some();
        match self.command {
            // Lockstep on the GPU, at a small grid on both sides of θ = 1.
            Command::Compare(model) if model.kind == ModelKind::Sparse => {
                let is_sized = (self.text("graph").is_some() && !self.has_a_graph_without_size())
                    || self.init_path().is_some();
                if !is_sized {
                    self.or_default("neurons", "50,200");
                }
                if !has_gamma {
                    self.or_default("theta", "0.8,1.05");
                }
                self.or_default("replicas", "4000");
                self.or_default("engine", "lockstep");
                let has_no_kernel =
                    matches!(self.parse("engine", choice), Ok(Some(Engine::Events)));
                self.or_default("device", if has_no_kernel { "cpu" } else { "gpu" });
            }
            Command::Compare(_) => self.or_default("device", "gpu"),
            Command::Bench => {
                if self.text("graph").is_none() || self.has_a_graph_without_size() {
                    self.or_default("neurons", "500");
                }
                if !has_gamma {
                    self.or_default("theta", "1.05");
                }
            }
            _ => {}
        }
    }

    /// The hardware that they ask for.
    pub fn simulator(&self) -> Result<Simulator> {
        self.simulator_on(self.parse("device", choice)?.unwrap_or_default())
    }

    pub(super) fn simulator_on(&self, device: Device) -> Result<Simulator> {
        let mut simulator = Simulator::new(device);
        if let Some(adapter) = self.text("adapter") {
            simulator = simulator.adapter(adapter);
        }
        simulator = self.apply(simulator, "threads", count, |simulator, threads| {
            simulator.threads(threads.try_into().unwrap_or(usize::MAX))
        })?;
        simulator = self.apply(simulator, "vector", choice, Simulator::vector)?;
        simulator.check().map(|()| simulator)
    }

    /// Reads any files that they name. The monitor hears what those hold.
    pub fn sweep(&self, monitor: &mut dyn Monitor) -> Result<Sweep> {
        let strategy = self.parse("method", choice)?.unwrap_or_default();
        let mut sweep = match (self.parse("replicas", count)?, self.parse("precision", share)?) {
            (Some(_), Some(_)) => {
                return Err(Error::input(
                    message!([precision] " and " [replicas] " were both given, but each fixes the other"),
                    "keep one of them",
                ));
            }
            (None, None) if strategy == Strategy::Splitting => {
                Sweep::to_precision(self.grid(monitor)?, PrecisionGoal::DEFAULT.precision)
            }
            (None, Some(precision)) => Sweep::to_precision(self.grid(monitor)?, precision),
            (replicas, None) => Sweep::new(self.grid(monitor)?, replicas.unwrap_or(10_000)),
        };
        sweep = self.apply(sweep.method(strategy), "max_effort", real, Sweep::max_effort)?;
        sweep = self.apply(sweep, "seed", count, Sweep::seed)?;
        sweep = self.apply(sweep, "t_max", real, Sweep::t_max)?;
        sweep = self.apply(sweep, "dt", real, Sweep::dt)?;
        sweep = self.apply(sweep, "engine", choice, Sweep::engine)?;
        sweep = self.apply(sweep, "max_spikes", real, Sweep::max_spikes)?;
        sweep =
            self.apply(sweep, "shard", shard, |sweep, [index, count]| sweep.shard(index, count))?;
        sweep.origin = self.origin();
        self.doubt_the_title(monitor);
        Ok(sweep)
    }

    /// Reads any files that they name, like [`Self::sweep`].
    pub fn quasi_stationary(&self, monitor: &mut dyn Monitor) -> Result<QuasiStationary> {
        let mut study = QuasiStationary::new(self.grid(monitor)?);
        study = self.apply(study, "replicas", count, QuasiStationary::replicas)?;
        study = self.apply(study, "burn_in", real, QuasiStationary::burn_in)?;
        study = self.apply(study, "t_end", real, QuasiStationary::t_end)?;
        study = self.apply(study, "seed", count, QuasiStationary::seed)?;
        study = self.apply(study, "engine", choice, QuasiStationary::engine)?;
        study = self.apply(study, "precision", share, QuasiStationary::precision)?;
        study = self.apply(study, "max_effort", real, QuasiStationary::max_effort)?;
        study.origin = self.origin();
        self.doubt_the_title(monitor);
        Ok(study)
    }

    /// Of two engines of the sparse model.
    pub fn comparison(&self, monitor: &mut dyn Monitor) -> Result<Comparison> {
        let reference = self.parse("against", choice)?.unwrap_or(Engine::Events);
        if let Some(list) = self.text("engine").filter(|text| text.contains(',')) {
            let mut engines = Vec::new();
            for name in list.split(',') {
                let engine: Engine = choice("engine", name)?;
                engines.extend((!engines.contains(&engine)).then_some(engine));
            }
            let mut one = self.clone();
            one.set("engine", &engines[0].to_string());
            return Ok(one.sweep(monitor)?.against(reference).engines(engines));
        }
        let mut sweep = self.sweep(monitor)?;
        let lacks_lockstep = |network: &Network| !Engine::Lockstep.runs(network);
        if !self.is_given("engine")
            && !self.is_given("dt")
            && sweep.grid.networks()?.iter().any(lacks_lockstep)
        {
            if !sweep.grid.networks()?.iter().all(|network| Engine::Tokens.runs(network)) {
                return Err(Error::input(
                    "only the events engine runs this network, so there is none to compare it with",
                    message!([engine = "tokens"] " and lockstep each say why they do not"),
                ));
            }
            sweep = sweep.engine(Engine::Tokens);
        }
        Ok(sweep.against(reference))
    }

    /// Of each combination of the values that they give the model.
    pub fn trace(&self, model: &ModelEntry, monitor: &mut dyn Monitor) -> Result<Trace> {
        let mut trace = Trace::of((model.models)(self, monitor)?);
        trace = self.apply(trace, "seed", count, Trace::seed)?;
        trace = self.apply(trace, "replicas", count, Trace::replicas)?;
        trace = self.apply(trace, "sample_every", real, Trace::sample_every)?;
        trace = self.apply(trace, "tagged", count, Trace::tagged)?;
        trace = self.apply(trace, "histogram_at", reals, Trace::histogram_at)?;
        trace.origin = self.origin();
        self.doubt_the_title(monitor);
        Ok(trace)
    }

    /// Of a companion model with itself, but for the one setting that `against` changes.
    pub fn trace_comparison(
        &self,
        model: &ModelEntry,
        monitor: &mut dyn Monitor,
    ) -> Result<TraceComparison> {
        let mut changed = self.clone();
        if let Some(text) = self.text("against") {
            let keyword = |name: &str| {
                (model.keywords)()
                    .into_iter()
                    .find(|keyword| keyword.name == name.trim().replace('-', "_"))
            };
            let Some((keyword, value)) =
                text.split_once('=').and_then(|(name, value)| Some((keyword(name)?, value)))
            else {
                return Err(Error::input(
                    message!([against = text] " does not set a parameter of " (model.name)),
                    "write NAME=VALUE, such as dt=0.001",
                ));
            };
            changed.set(keyword.name, value);
        }
        Ok(self
            .trace(model, monitor)?
            .low_memory()
            .against_models((model.models)(&changed, monitor)?))
    }

    /// What is known of each point without simulation.
    pub fn theory(
        &self,
        model: &ModelEntry,
        monitor: &mut dyn Monitor,
    ) -> Result<Box<dyn Printout>> {
        (model.theory)(self, monitor)
    }

    /// Of the threshold model.
    pub fn perfect_sampling(&self, monitor: &mut dyn Monitor) -> Result<PerfectSampling> {
        let grid = companion::grid::<Threshold>(self, monitor)?;
        monitor
            .notes(grid[0].idle().into_iter().map(|(name, reason)| Note::no_effect(name, reason)));
        let windows = grid.iter().map(|model| model.window).filter(|_| self.is_given("window"));
        let samples = self.parse("samples", count)?.unwrap_or(1_000_000);
        self.apply(
            PerfectSampling::new(grid[0].clone(), samples).windows(windows),
            "seed",
            count,
            PerfectSampling::seed,
        )
    }

    fn doubt_the_title(&self, monitor: &mut dyn Monitor) {
        if self.is_direct("title") && self.text("out").is_none() {
            monitor.note(Note::no_effect(
                "title",
                message!("without " [out] ", since it heads the report"),
            ));
        }
    }
}

fn shard(name: &'static str, text: &str) -> Result<[u32; 2]> {
    match text.split_once('/').map(|(index, count)| [index, count].map(|part| part.trim().parse()))
    {
        Some([Ok(index), Ok(count)]) => Ok([index, count]),
        _ => {
            Err(bad(name, text, "is not a shard", "write I/N with I from 0 to N − 1, such as 0/4"))
        }
    }
}
