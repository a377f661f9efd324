//! Runs one point, and folds its samples into statistics as they come.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value};

use super::law::Law;
use super::replicas::{Block, Halt, Replicas, STEPS_A_PIECE};
use super::schedule::Schedule;
use super::{Channel, ChannelKind, Layout, Observables, Raster, TracePoint, Trajectory, Window};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, Gpu};
use crate::progress::Progress;
use crate::run::{Placement, Simulator};
use crate::stats::{Moments, quantile};
use crate::study::Tables;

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
pub(crate) struct TimeSample {
    pub time: f64,
    pub all: Vec<Option<Band>>,
    pub survivors: Vec<Option<Band>>,
    pub limit: Vec<Option<f64>>,
    pub tagged: Vec<f64>,
}

#[derive(Serialize)]
pub struct Recording {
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
    pub(crate) details: Details,
}

impl Recording {
    /// The names of all that any of the points has, each once.
    pub(crate) fn observables(recordings: &[Self]) -> Vec<&String> {
        let mut seen = HashSet::new();
        recordings
            .iter()
            .flat_map(|recording| recording.network.keys())
            .filter(|name| seen.insert(*name))
            .collect()
    }
}

/// What only figures and comparisons need.
#[derive(Default)]
pub(crate) struct Details {
    pub label: String,
    pub layout: Layout,
    pub rows: Vec<TimeSample>,
    pub spikes: Vec<(f64, u32)>,
    pub final_counts: Vec<f64>,
    pub by_replica: Vec<Observables>,
    pub setup_seconds: f64,
}

/// The GPU for a point, or `None` for the CPU.
pub(crate) fn place<'a>(
    point: &TracePoint,
    schedule: &Schedule,
    simulator: &'a Simulator,
) -> Result<Option<&'a Gpu>> {
    let (kernel, cores) =
        (point.dynamics.kernel(AdapterKind::Discrete), simulator.thread_count() as f64);
    let threads = kernel.as_ref().map_or(0, |kernel| kernel.threads);
    let pays = f64::from(threads) * f64::from(schedule.replicas) >= 1024.0 * cores
        && schedule.work() >= 1e9 * cores;
    simulator.gpu_for(kernel.map(drop), pays)
}

/// `None` if the run was stopped. After a GPU's fault, `auto` runs the point again on the CPU.
pub(crate) fn run(
    point: &TracePoint,
    schedule: &Schedule,
    simulator: &Simulator,
    mut tables: Option<&mut Tables>,
    progress: &mut Progress,
) -> Result<Option<Recording>> {
    tables.as_mut().map(|tables| tables.begin(point, schedule)).transpose()?;
    loop {
        let gpu = place(point, schedule, simulator)?;
        match Run::new(point, schedule).complete(simulator, gpu, tables.as_deref_mut(), progress) {
            Ok(recording) => return Ok(Some(recording)),
            Err(Halt::Stopped) => return Ok(None),
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Fault(fault)) => {
                progress.monitor.warn(&simulator.give_up_gpu(fault)?);
                tables.as_mut().map(|tables| tables.rewind()).transpose()?;
            }
        }
    }
}

struct Run<'a> {
    point: &'a TracePoint,
    schedule: &'a Schedule,
    windows: Vec<Window>,
    limit: Option<(Box<dyn Trajectory + 'a>, Window)>,
    /// For each channel, the sum over time of the survivors' mean, and the number of its terms.
    survivors: Vec<(f64, f64)>,
    laws: Vec<Law>,
    details: Details,
}

impl<'a> Run<'a> {
    fn new(point: &'a TracePoint, schedule: &'a Schedule) -> Self {
        let channels: Arc<[Channel]> = schedule.layout.channels.clone().into();
        let (survivors, window) =
            (vec![(0.0, 0.0); channels.len()], Window::new(channels, schedule.sample_every));
        Self {
            point,
            schedule,
            limit: point
                .dynamics
                .limit()
                .filter(|_| schedule.with_limit)
                .map(|limit| (limit, window.clone())),
            windows: vec![window; schedule.replicas as usize],
            survivors,
            laws: Vec::new(),
            details: Details {
                label: point.label.clone(),
                layout: schedule.layout.clone(),
                ..Details::default()
            },
        }
    }

    fn complete(
        mut self,
        simulator: &Simulator,
        gpu: Option<&Gpu>,
        mut tables: Option<&mut Tables>,
        progress: &mut Progress,
    ) -> Result<Recording, Halt> {
        let (schedule, dynamics, clock) =
            (self.schedule, self.point.dynamics.as_ref(), Instant::now());
        let mut ensemble = Replicas::new(dynamics, schedule, simulator, gpu)?;
        let (mut next, mut seconds) = (0, 0.0);
        while next <= schedule.last {
            let started = Instant::now();
            let block = ensemble.block(schedule, next, progress)?;
            match next {
                0 => self.details.setup_seconds = clock.elapsed().as_secs_f64(),
                _ => seconds += started.elapsed().as_secs_f64(),
            }
            let samples = block.channels.len() as u32;
            self.fold(block, next, tables.as_deref_mut(), progress)?;
            next += samples;
            if !progress.add(schedule.work() * f64::from(samples) / f64::from(schedule.last + 1)) {
                return Err(Halt::Stopped);
            }
        }
        self.details.by_replica =
            self.windows.iter().map(|window| dynamics.observables(window)).collect();
        if schedule.layout.final_counts.is_some() {
            let mut replicas = self.details.by_replica.iter_mut();
            ensemble.states(&mut |state| {
                let final_counts = dynamics.final_counts(state);
                replicas
                    .next()
                    .into_iter()
                    .for_each(|observables| observables.extend(final_counts.observables.clone()));
                self.details.final_counts.resize(final_counts.counts.len(), 0.0);
                self.details
                    .final_counts
                    .iter_mut()
                    .zip(final_counts.counts)
                    .for_each(|(sum, count)| *sum += count);
            })?;
        }
        let recording = self.finish(simulator.describe(gpu), seconds);
        tables.map(|tables| tables.end(&recording)).transpose()?;
        Ok(recording)
    }

    fn fold(
        &mut self,
        block: Block,
        first: u32,
        mut tables: Option<&mut Tables>,
        progress: &mut Progress,
    ) -> Result<(), Halt> {
        let (schedule, dynamics, width) =
            (self.schedule, &self.point.dynamics, self.schedule.layout.channels.len());
        let mut raster = Raster { stride: schedule.raster_stride, spikes: block.spikes };
        let last = first + block.channels.len().saturating_sub(1) as u32;
        for (sample, values) in (first..).zip(block.channels) {
            let tagged = &block.tagged[((sample - first) * schedule.tagged) as usize..]
                [..schedule.tagged as usize];
            self.advance_limit(sample, progress)?;
            let raw = values[..width].to_vec();
            let row = self.row(sample, values, tagged)?;
            dynamics.deal_spikes(&raw, schedule.leg(sample).times, &mut raster);
            tables.as_mut().map(|tables| tables.row(&row)).transpose()?;
            if sample.is_multiple_of(schedule.last.div_ceil(FIGURE_SAMPLES)) {
                self.details.rows.push(row);
            }
        }
        tables.map(|tables| tables.spikes(&raster.spikes)).transpose()?;
        self.details
            .spikes
            .extend(raster.spikes.into_iter().take(FIGURE_SPIKES - self.details.spikes.len()));
        if let Some(units) = schedule.layout.units.filter(|_| !block.snapshot.is_empty()) {
            let (time, size) = (schedule.time(last), schedule.layout.size as usize);
            // Many more values than a network has, so that the limit's own noise hardly counts.
            let count = (100 * size).clamp(200_000, 4_000_000);
            let limit = schedule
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
        let Some((trajectory, _)) = &mut self.limit else { return Ok(()) };
        for piece in self.schedule.pieces(sample, STEPS_A_PIECE) {
            let mut go_on = || progress.goes_on();
            if !(go_on() && trajectory.advance_while(&piece, &mut Raster::default(), &mut go_on)) {
                return Err(Halt::Stopped);
            }
        }
        Ok(())
    }

    fn row(&mut self, sample: u32, mut values: Vec<f64>, tagged: &[f32]) -> Result<TimeSample> {
        let (schedule, layout) = (self.schedule, &self.schedule.layout);
        let (time, width, counts) =
            (schedule.time(sample), layout.channels.len(), sample > schedule.burn_in);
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
        if let Some((trajectory, window)) = &mut self.limit {
            trajectory.observe(&mut limit);
            sound("limit", &limit)?;
            window.push(&mut limit, counts);
        }

        let exists =
            |channel: &usize| sample > 0 || layout.channels[*channel].kind != ChannelKind::Rate;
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
        Ok(TimeSample {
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

    fn finish(self, placement: Placement, seconds: f64) -> Recording {
        let (schedule, replicas) = (self.schedule, &self.details.by_replica);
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
        let survivors = schedule
            .layout
            .channels
            .iter()
            .zip(&self.survivors)
            .map(|(channel, (sum, terms))| (channel.name.clone(), Some(sum / terms)));
        Recording {
            parameters: self.point.parameters.clone(),
            engine: schedule.layout.engine.clone(),
            device: placement.device.to_string(),
            device_name: placement.name,
            replicas: schedule.replicas,
            sample_every: schedule.time(1),
            averaged_over: [schedule.time(schedule.burn_in), schedule.time(schedule.last)],
            network: over_replicas(|moments| moments.mean),
            network_se: over_replicas(|moments| moments.se()),
            survivors: schedule.layout.alive.map(|_| object(survivors)),
            limit: self
                .limit
                .map(|(_, window)| object(self.point.dynamics.limit_observables(&window))),
            histograms: self.laws,
            seconds,
            details: self.details,
        }
    }
}

/// What is not a number becomes null.
pub(crate) fn object(
    figures: impl IntoIterator<Item = (String, Option<f64>)>,
) -> Map<String, Value> {
    figures.into_iter().map(|(name, value)| (name, value.into())).collect()
}
