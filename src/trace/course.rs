//! Runs one point, and folds its samples into statistics as they come.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value};

use super::ensemble::{Block, Ensemble, Halt, STEPS_A_PIECE};
use super::law::Law;
use super::plan::Plan;
use super::tables::Tables;
use super::{Channel, Kind, Layout, Observables, Point, Raster, Twin, Window};
use crate::ensemble::Placement;
use crate::gpu::{AdapterKind, Gpu};
use crate::stats::{Moments, quantile};
use crate::study::Progress;
use crate::{Error, Result, Simulator};

/// What a figure keeps of a run of any length.
const FIGURE_SAMPLES: u32 = 1200;
const FIGURE_SPIKES: usize = 8000;

/// No model's channel comes near this unless it has blown up.
const DIVERGED: f64 = 1e25;

/// A mean over replicas, with their 10 % and 90 % quantiles.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

impl Band {
    fn of(mut values: Vec<f64>) -> Option<Self> {
        let (count, mean) = (values.len(), values.iter().sum::<f64>() / values.len() as f64);
        Some(Self {
            mean,
            low: quantile(&mut values, count, 0.1)?,
            high: quantile(&mut values, count, 0.9)?,
        })
    }
}

/// One sample. Each list has an entry for each channel, which a rate lacks at time 0.
pub(crate) struct Row {
    pub time: f64,
    pub all: Vec<Option<Band>>,
    pub survivors: Vec<Option<Band>>,
    pub limit: Vec<Option<f64>>,
    pub tagged: Vec<f64>,
}

#[derive(Serialize)]
pub struct Course {
    #[serde(flatten)]
    pub(crate) parameters: Map<String, Value>,
    pub(crate) engine: String,
    pub(crate) device: String,
    pub(crate) device_name: String,
    pub(crate) replicas: u32,
    pub(crate) sample_every: f64,
    /// Observables cover the samples after the first of these times, up to the second.
    pub(crate) averaged_over: [f64; 2],
    /// Means over replicas, and their standard errors.
    pub(crate) network: Map<String, Value>,
    pub(crate) network_se: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) survivors: Option<Map<String, Value>>,
    pub(crate) limit: Option<Map<String, Value>>,
    pub(crate) histograms: Vec<Law>,
    /// Of the ensemble alone, without the limit and the statistics.
    pub(crate) seconds: f64,
    #[serde(skip)]
    pub(crate) shown: Shown,
}

impl Course {
    /// The names of all that any of the points has, each once.
    pub(crate) fn observables(courses: &[Self]) -> Vec<&String> {
        let mut seen = HashSet::new();
        courses
            .iter()
            .flat_map(|course| course.network.keys())
            .filter(|name| seen.insert(*name))
            .collect()
    }
}

/// What only figures and comparisons need.
#[derive(Default)]
pub(crate) struct Shown {
    pub label: String,
    pub layout: Layout,
    pub rows: Vec<Row>,
    pub spikes: Vec<(f64, u32)>,
    pub tally: Vec<f64>,
    pub by_replica: Vec<Observables>,
    pub setup_seconds: f64,
}

/// The GPU for a point, or `None` for the CPU.
pub(super) fn place<'a>(
    point: &Point,
    plan: &Plan,
    simulator: &'a Simulator,
) -> Result<Option<&'a Gpu>> {
    let (kernel, cores) =
        (point.dynamics.kernel(AdapterKind::Discrete), simulator.thread_count() as f64);
    let threads = kernel.as_ref().map_or(0, |kernel| kernel.threads);
    let pays = f64::from(threads) * f64::from(plan.replicas) >= 1024.0 * cores
        && plan.work() >= 1e9 * cores;
    simulator.gpu_for(kernel.map(drop), pays)
}

/// `None` if the run was stopped. After a GPU's fault, `auto` runs the point again on the CPU.
pub(super) fn run(
    point: &Point,
    plan: &Plan,
    simulator: &Simulator,
    mut tables: Option<&mut Tables>,
    progress: &mut Progress,
) -> Result<Option<Course>> {
    tables.as_mut().map(|tables| tables.begin(point, plan)).transpose()?;
    loop {
        let gpu = place(point, plan, simulator)?;
        match Run::new(point, plan).complete(simulator, gpu, tables.as_deref_mut(), progress) {
            Ok(course) => return Ok(Some(course)),
            Err(Halt::Stopped) => return Ok(None),
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Fault(fault)) => {
                progress.watcher.warn(&simulator.give_up_gpu(fault)?);
                tables.as_mut().map(|tables| tables.rewind()).transpose()?;
            }
        }
    }
}

struct Run<'a> {
    point: &'a Point,
    plan: &'a Plan,
    windows: Vec<Window>,
    limit: Option<(Box<dyn Twin + 'a>, Window)>,
    /// For each channel, the sum over time of the survivors' mean, and the number of its terms.
    survivors: Vec<(f64, f64)>,
    laws: Vec<Law>,
    shown: Shown,
}

impl<'a> Run<'a> {
    fn new(point: &'a Point, plan: &'a Plan) -> Self {
        let channels: Arc<[Channel]> = plan.layout.channels.clone().into();
        let (survivors, window) =
            (vec![(0.0, 0.0); channels.len()], Window::new(channels, plan.sample_every));
        Self {
            point,
            plan,
            limit: point
                .dynamics
                .limit()
                .filter(|_| plan.with_limit)
                .map(|limit| (limit, window.clone())),
            windows: vec![window; plan.replicas as usize],
            survivors,
            laws: Vec::new(),
            shown: Shown {
                label: point.label.clone(),
                layout: plan.layout.clone(),
                ..Shown::default()
            },
        }
    }

    fn complete(
        mut self,
        simulator: &Simulator,
        gpu: Option<&Gpu>,
        mut tables: Option<&mut Tables>,
        progress: &mut Progress,
    ) -> Result<Course, Halt> {
        let (plan, dynamics, clock) = (self.plan, self.point.dynamics.as_ref(), Instant::now());
        let mut ensemble = Ensemble::new(dynamics, plan, simulator, gpu)?;
        let (mut next, mut seconds) = (0, 0.0);
        while next <= plan.last {
            let started = Instant::now();
            let block = ensemble.block(plan, next, progress)?;
            match next {
                0 => self.shown.setup_seconds = clock.elapsed().as_secs_f64(),
                _ => seconds += started.elapsed().as_secs_f64(),
            }
            let samples = block.channels.len() as u32;
            self.fold(block, next, tables.as_deref_mut(), progress)?;
            next += samples;
            if !progress.add(plan.work() * f64::from(samples) / f64::from(plan.last + 1)) {
                return Err(Halt::Stopped);
            }
        }
        self.shown.by_replica =
            self.windows.iter().map(|window| dynamics.observables(window)).collect();
        if plan.layout.tally.is_some() {
            let mut replicas = self.shown.by_replica.iter_mut();
            ensemble.states(&mut |state| {
                let tally = dynamics.tally(state);
                replicas
                    .next()
                    .into_iter()
                    .for_each(|observables| observables.extend(tally.observables.clone()));
                self.shown.tally.resize(tally.counts.len(), 0.0);
                self.shown
                    .tally
                    .iter_mut()
                    .zip(tally.counts)
                    .for_each(|(sum, count)| *sum += count);
            })?;
        }
        let course = self.finish(simulator.describe(gpu), seconds);
        tables.map(|tables| tables.end(&course)).transpose()?;
        Ok(course)
    }

    fn fold(
        &mut self,
        block: Block,
        first: u32,
        mut tables: Option<&mut Tables>,
        progress: &mut Progress,
    ) -> Result<(), Halt> {
        let (plan, dynamics, width) =
            (self.plan, &self.point.dynamics, self.plan.layout.channels.len());
        let mut raster = Raster { stride: plan.raster_stride, spikes: block.spikes };
        let last = first + block.channels.len().saturating_sub(1) as u32;
        for (sample, values) in (first..).zip(block.channels) {
            let tagged =
                &block.tagged[((sample - first) * plan.tagged) as usize..][..plan.tagged as usize];
            self.advance_limit(sample, progress)?;
            let raw = values[..width].to_vec();
            let row = self.row(sample, values, tagged)?;
            dynamics.deal_spikes(&raw, plan.leg(sample).times, &mut raster);
            tables.as_mut().map(|tables| tables.row(&row)).transpose()?;
            if sample.is_multiple_of(plan.last.div_ceil(FIGURE_SAMPLES)) {
                self.shown.rows.push(row);
            }
        }
        tables.map(|tables| tables.spikes(&raster.spikes)).transpose()?;
        self.shown
            .spikes
            .extend(raster.spikes.into_iter().take(FIGURE_SPIKES - self.shown.spikes.len()));
        if let Some(units) = plan.layout.units.filter(|_| !block.snapshot.is_empty()) {
            let (time, size) = (plan.time(last), plan.layout.size as usize);
            // Many more values than a network has, so that the limit's own noise hardly counts.
            let count = (100 * size).clamp(200_000, 4_000_000);
            let limit = plan
                .with_limit
                .then(|| dynamics.limit_law(time, count, &mut || progress.goes_on()))
                .flatten();
            if progress.is_stopped() {
                return Err(Halt::Stopped);
            }
            self.laws.push(Law::new(time, &block.snapshot, size, units, limit));
        }
        Ok(())
    }

    fn advance_limit(&mut self, sample: u32, progress: &mut Progress) -> Result<(), Halt> {
        let Some((twin, _)) = &mut self.limit else { return Ok(()) };
        for piece in self.plan.pieces(sample, STEPS_A_PIECE) {
            let mut go_on = || progress.goes_on();
            if !(go_on() && twin.advance_while(&piece, &mut Raster::default(), &mut go_on)) {
                return Err(Halt::Stopped);
            }
        }
        Ok(())
    }

    fn row(&mut self, sample: u32, mut values: Vec<f64>, tagged: &[f32]) -> Result<Row> {
        let (plan, layout) = (self.plan, &self.plan.layout);
        let (time, width, counts) =
            (plan.time(sample), layout.channels.len(), sample > plan.burn_in);
        let sound = |what: &str, values: &[f64]| match values
            .iter()
            .all(|value| value.abs() < DIVERGED)
        {
            true => Ok(()),
            false => Err(Error::input(
                format!("the {what} diverged by t = {time} ({})", self.point.label),
                "lower --dt if the step is too long for these parameters; otherwise they let activity grow without bound",
            )),
        };
        sound("network", &values)?;
        self.windows
            .iter_mut()
            .zip(values.chunks_mut(width))
            .for_each(|(window, values)| window.push(values, counts));
        let mut limit = vec![0.0; width];
        if let Some((twin, window)) = &mut self.limit {
            twin.observe(&mut limit);
            sound("limit", &limit)?;
            window.push(&mut limit, counts);
        }

        let exists = |channel: &usize| sample > 0 || layout.channels[*channel].kind != Kind::Rate;
        let bands = |included: &dyn Fn(&[f64]) -> bool| -> Vec<_> {
            let band = |channel: usize| {
                Band::of(
                    values
                        .chunks(width)
                        .filter(|replica| included(replica))
                        .map(|replica| replica[channel])
                        .collect(),
                )
            };
            (0..width).map(|channel| Some(channel).filter(exists).and_then(band)).collect()
        };
        let survivors =
            layout.alive.map_or(Vec::new(), |alive| bands(&|replica| replica[alive] > 0.5));
        for (sum, band) in self.survivors.iter_mut().zip(&survivors).filter(|_| counts) {
            *sum = band.map_or(*sum, |band| (sum.0 + band.mean, sum.1 + 1.0));
        }
        Ok(Row {
            time,
            all: bands(&|_| true),
            survivors,
            limit: (0..width)
                .map(|channel| (self.limit.is_some() && exists(&channel)).then_some(limit[channel]))
                .collect(),
            tagged: tagged
                .iter()
                .map(|&value| f64::from(value) * layout.units.map_or(1.0, |units| units.scale))
                .collect(),
        })
    }

    fn finish(self, placement: Placement, seconds: f64) -> Course {
        let (plan, replicas) = (self.plan, &self.shown.by_replica);
        let over_replicas = |figure: fn(Moments) -> f64| {
            let moments = |at: usize| {
                Moments::of(replicas.iter().filter_map(move |observables| observables[at].1))
            };
            object(
                replicas[0]
                    .iter()
                    .enumerate()
                    .map(|(at, (name, _))| (name.clone(), Some(figure(moments(at))))),
            )
        };
        let survivors = plan
            .layout
            .channels
            .iter()
            .zip(&self.survivors)
            .map(|(channel, (sum, terms))| (channel.name.clone(), Some(sum / terms)));
        Course {
            parameters: self.point.parameters.clone(),
            engine: plan.layout.engine.clone(),
            device: placement.device.to_string(),
            device_name: placement.name,
            replicas: plan.replicas,
            sample_every: plan.time(1),
            averaged_over: [plan.time(plan.burn_in), plan.time(plan.last)],
            network: over_replicas(|moments| moments.mean),
            network_se: over_replicas(|moments| moments.se()),
            survivors: plan.layout.alive.map(|_| object(survivors)),
            limit: self
                .limit
                .map(|(_, window)| object(self.point.dynamics.limit_observables(&window))),
            histograms: self.laws,
            seconds,
            shown: self.shown,
        }
    }
}

/// What is not a number becomes null.
pub(super) fn object(
    figures: impl IntoIterator<Item = (String, Option<f64>)>,
) -> Map<String, Value> {
    figures.into_iter().map(|(name, value)| (name, value.into())).collect()
}
