//! The time courses of some models.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::folder::{FolderLock, RunKind, TraceTables, keep_neuron_table, run_and_replace};
use super::request::Execute;
use super::{FORMAT, MAX_POINTS, Provenance, Study, TraceComparison};
use crate::analysis::Chaos;
use crate::engines::DEFAULT_SEED;
use crate::error::{Error, Result, unless_cancelled};
use crate::message::message;
use crate::models::{Model, Sparse, Traceable};
use crate::progress::{Monitor, Note, Progress};
use crate::run::Simulator;
use crate::run::trace::{
    RasterNeurons, Recording, SampleSink, Schedule, TraceOptions, TracePoint, admit, place,
    record_on,
};

type Points = dyn Fn(u64, bool, &[(String, String)]) -> Result<Vec<TracePoint>> + Send + Sync;

/// Models of one kind, whichever it is.
#[derive(Clone)]
pub(crate) struct ModelsToTrace {
    pub name: &'static str,
    points: Arc<Points>,
}

impl ModelsToTrace {
    pub(crate) fn new<M: Model>(models: impl IntoIterator<Item = M>) -> Self {
        let models: Vec<M> = models.into_iter().take(MAX_POINTS + 1).collect();
        let points = move |seed, on_gpu, settings: &[_]| match models.len() {
            1..=MAX_POINTS => M::points(&models, seed, on_gpu, settings),
            _ => Err(Error::input(
                format!("a trace takes from 1 to {MAX_POINTS} models"),
                "give at least one, and split a larger study",
            )),
        };
        Self { name: M::NAME, points: Arc::new(points) }
    }

    pub(crate) fn points(
        &self,
        seed: u64,
        simulator: &Simulator,
        settings: &[(String, String)],
    ) -> Result<Vec<TracePoint>> {
        (self.points)(seed, simulator.insists_on_a_gpu(), settings)
    }
}

impl fmt::Debug for ModelsToTrace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// The time courses of some [models](crate::models) of one kind, each beside its large-network limit.
///
/// If the monitor stops the run, the result is [partial](Traces::partial).
///
/// ```
/// use lastspike::Simulator;
/// use lastspike::models::kuramoto::Kuramoto;
/// use lastspike::study::{Study, Trace};
///
/// let models = [0.5, 2.0].map(|coupling| {
///     let mut model = Kuramoto::default();
///     (model.coupling, model.t_end) = (coupling, 30.0);
///     model
/// });
/// let traces = Trace::new(models).run(&Simulator::default(), &mut ())?;
/// let order = traces.points[1].observable("order").unwrap();
/// assert!((order.mean.unwrap() - 0.5f64.sqrt()).abs() < 0.01);
/// assert_eq!(traces.points[1].series("order").unwrap().all.len(), 301);
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Trace {
    pub(super) models: ModelsToTrace,
    seed: Option<u64>,
    pub(super) options: TraceOptions,
    pub(crate) origin: Provenance,
}

/// What a [`Trace`] found. It serialises as `trace.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Traces {
    format: u32,
    pub(crate) version: &'static str,
    pub(crate) model: &'static str,
    pub(crate) title: Option<String>,
    pub(crate) seed: u64,
    /// Whether the run was stopped before its last point.
    pub partial: bool,
    /// A recording for each model that ran to its end.
    pub points: Vec<Recording>,
    /// The propagation of chaos in each set of sparse networks that differ only in N.
    pub chaos: Vec<Chaos>,
}

impl Trace {
    /// Each model is one point, and chooses its own number of replicas and time between samples.
    ///
    /// If two differ only in what the tables do not show, those get a column `point`, which counts from 1.
    pub fn new<M: Model>(models: impl IntoIterator<Item = M>) -> Self {
        Self::of(ModelsToTrace::new(models))
    }

    pub(crate) fn of(models: ModelsToTrace) -> Self {
        Self { models, seed: None, options: TraceOptions::default(), origin: Provenance::default() }
    }

    /// Different seeds share no replicas; 1 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Independent runs of each point.
    pub fn replicas(mut self, replicas: u64) -> Self {
        self.options.replicas = Some(replicas);
        self
    }

    /// The time between samples, which is rounded to whole steps.
    pub fn sample_every(mut self, time: f64) -> Self {
        self.options.sample_every = Some(time);
        self
    }

    /// How many neurons of the first replica to follow, up to 16; 3 by default.
    pub fn tagged(mut self, neurons: u64) -> Self {
        self.options.tagged = Some(neurons);
        self
    }

    /// Up to 20 times at which to take a histogram of all neurons, besides the end.
    pub fn histogram_at(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.options.histogram_at = Some(Vec::from_iter(times));
        self
    }

    /// Keeps every spike of these neurons of a sparse network, in place of those of 128 evenly spaced ones. They go by
    /// their names, or by their numbers if the graph has no names.
    pub fn raster(mut self, neurons: impl IntoIterator<Item = impl ToString>) -> Self {
        self.options.raster =
            Some(RasterNeurons::Named(neurons.into_iter().map(|own| own.to_string()).collect()));
        self
    }

    /// Keeps every spike of every neuron of a sparse network.
    pub fn raster_of_all(mut self) -> Self {
        self.options.raster = Some(RasterNeurons::All);
        self
    }

    /// Keeps the spikes of the first so many replicas of a sparse network, in place of one.
    pub fn raster_replicas(mut self, replicas: u64) -> Self {
        self.options.raster_replicas = Some(replicas);
        self
    }

    /// The heading of its report.
    pub fn title(mut self, title: &str) -> Self {
        self.origin.title = Some(title.to_owned());
        self
    }

    /// Keeps only some 1200 samples and 8000 spikes of a point in memory. A folder still gets them all.
    pub fn low_memory(mut self) -> Self {
        self.options.is_thinned = true;
        self
    }

    /// Holds these models against as many others, which run on the CPU with other random numbers.
    pub fn against<M: Model>(self, references: impl IntoIterator<Item = M>) -> TraceComparison {
        self.against_models(ModelsToTrace::new(references))
    }

    pub(crate) fn against_models(self, references: ModelsToTrace) -> TraceComparison {
        TraceComparison { trace: self, references }
    }

    pub(super) fn chosen_seed(&self) -> u64 {
        self.seed.unwrap_or(DEFAULT_SEED)
    }

    pub(crate) fn points(
        &self,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<Vec<TracePoint>> {
        let mut points =
            self.models.points(self.chosen_seed(), simulator, &self.origin.settings)?;
        tell_apart(&mut points)?;
        if self.seed.is_some() && points.iter().all(|point| !point.dynamics.layout().is_random()) {
            monitor.note(Note::no_effect("seed", "on a model that draws no random number"));
        }
        Ok(points)
    }

    fn schedules(&self, points: &[TracePoint]) -> Result<Vec<Schedule>> {
        if self.options.chooses_its_raster() && self.models.name != Sparse::NAME {
            return Err(Error::input(
                message!([raster] " applies only to the sparse network"),
                "drop it",
            ));
        }
        let schedule = |point: &TracePoint| {
            Schedule::new(point.dynamics.layout(), &self.options)?
                .with_raster(&self.options, &point.names)
        };
        let all: Vec<Schedule> = points.iter().map(schedule).collect::<Result<_>>()?;
        if all.iter().any(|schedule| schedule.layout.channels.len() != all[0].layout.channels.len())
        {
            return Err(Error::input(
                "the models of one trace must have the same number of populations",
                "give each kind a trace of its own",
            ));
        }
        Ok(all)
    }
}

/// Numbers the points if the columns of their tables would be the same for two of them.
fn tell_apart(points: &mut [TracePoint]) -> Result<()> {
    if points.iter().any(|point| point.columns != points[0].columns) {
        return Err(Error::input(
            "the models of one trace must have the same kinds of parameters",
            "take all networks from one grid, or give each kind a trace of its own",
        ));
    }
    let cells = |point: &TracePoint| {
        Vec::from_iter(point.columns.iter().map(|name| point.parameters[name].to_string()))
    };
    if points.iter().map(cells).collect::<HashSet<_>>().len() < points.len() {
        for (point, number) in points.iter_mut().zip(1..) {
            point.parameters.insert("point".into(), number.into());
            point.columns.insert(0, "point".into());
            point.label = format!("point {number}: {}", point.label);
        }
    }
    Ok(())
}

impl Study for Trace {
    type Output = Traces;
}

impl Execute<Traces> for Trace {
    fn execute(
        &self,
        out: Option<&Path>,
        simulator: &Simulator,
        monitor: &mut dyn Monitor,
    ) -> Result<(Traces, Option<FolderLock>)> {
        let points = self.points(simulator, monitor)?;
        let schedules = self.schedules(&points)?;
        points
            .iter()
            .zip(&schedules)
            .try_for_each(|(point, schedule)| admit(point, schedule, simulator))?;
        monitor.notes(simulator.idle_setting());
        let is_lost = self.options.chooses_its_raster() && self.options.is_thinned && out.is_none();
        let name = if self.options.raster.is_some() { "raster" } else { "raster_replicas" };
        monitor.notes(is_lost.then(|| {
            Note::no_effect(name, message!("without " [out] ", since the spikes go into a file"))
        }));

        run_and_replace(out, RunKind::Trace, &self.origin.inputs, monitor, |monitor| {
            keep_neuron_table(out, &points[0].neuron_table, points[0].names.all())?;
            let mut progress = Progress::new(monitor, schedules.iter().map(Schedule::work).sum());
            let (mut tables, mut nowhere, mut recordings) = (
                out.map(|folder| {
                    TraceTables::new(folder, &points, self.options.chooses_its_raster())
                }),
                (),
                Vec::new(),
            );
            let sink: &mut dyn SampleSink = match &mut tables {
                Some(tables) => tables,
                None => &mut nowhere,
            };
            let ran = points.iter().zip(&schedules).try_for_each(|(point, schedule)| {
                progress.begin(schedule.work());
                progress.check()?;
                let devices = place(point, schedule, simulator, &mut progress)?;
                let device = simulator.describe(&devices).name;
                progress.inform_once(format!("running {} on {device}", schedule.layout.engine));
                record_on(devices, point, schedule, simulator, sink, &mut progress)
                    .map(|done| recordings.push(done))
            });
            // The points before one that fails keep their rows.
            let closed = tables.map_or(Ok(()), |tables| tables.close(&recordings));
            unless_cancelled(ran).and(closed)?;
            Ok(Traces {
                format: FORMAT,
                version: env!("CARGO_PKG_VERSION"),
                model: self.models.name,
                title: self.origin.title.clone(),
                seed: self.chosen_seed(),
                partial: recordings.len() < points.len(),
                chaos: Chaos::of(&recordings),
                points: recordings,
            })
        })
    }
}
