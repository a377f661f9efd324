//! When a trace looks, and at what: checked before any work.

use super::{Layout, Leg, TracePoint};
use crate::error::{Error, Result};
use crate::settings::{Settings, values};

/// Every replica is held at once, so that rows can be written as time goes.
const MAX_BYTES: f64 = 4e9;
const MAX_REPLICAS: u64 = 1_000_000;
const MAX_SAMPLES: f64 = 1e8;
const MAX_STEPS: f64 = 4e9;
const MAX_TAGGED: u64 = 16;
const MAX_HISTOGRAMS: usize = 20;

#[derive(Clone)]
pub(crate) struct Schedule {
    pub layout: Layout,
    pub replicas: u32,
    pub sample_every: f64,
    pub steps_a_sample: u32,
    /// The index of the last sample, and of the last that belongs to the burn-in.
    pub last: u32,
    pub burn_in: u32,
    pub tagged: u32,
    pub raster_stride: u32,
    /// The samples at which all units are read, in order.
    pub snapshots: Vec<u32>,
    pub with_limit: bool,
}

impl Schedule {
    pub fn new(point: &TracePoint, settings: &Settings) -> Result<Self> {
        let layout = point.dynamics.layout();
        let refuse = |cause: String, hint: &str| Err(Error::input(cause, hint));
        let replicas = settings.parse("replicas", values::count)?.unwrap_or(layout.replicas.into());
        let tagged = settings.parse("tagged", values::count)?.unwrap_or(3);
        let wanted = settings
            .parse("sample-every", values::positive)?
            .unwrap_or(layout.sample_every.min(layout.t_end));
        // Samples fall between steps, and the step never bends to them: that would change the run.
        let steps_a_sample = layout.step.map_or(1.0, |step| (wanted / step).round().max(1.0));
        let sample_every = layout.step.map_or(wanted, |step| steps_a_sample * step);
        let (last, burn_in) = (
            (layout.t_end / sample_every + 1e-6).floor(),
            (layout.burn_in / sample_every + 1e-6).floor(),
        );
        let kept = layout.channels.iter().filter(|channel| channel.kept).count() as f64;
        let bytes = replicas as f64
            * (layout.bytes_a_replica as f64 + 4.0 * kept * (last - burn_in) + 1000.0);
        let times = settings.parse("histogram-at", values::reals)?;

        if !(1..=MAX_REPLICAS).contains(&replicas) {
            return refuse(
                format!("--replicas must be from 1 to 1e6, not {replicas}"),
                "give a count such as 32",
            );
        } else if tagged > MAX_TAGGED {
            return refuse(
                format!("--tagged {tagged} is beyond the limit of {MAX_TAGGED}"),
                "the histograms show all units",
            );
        } else if last < 1.0 && !settings.is_given("sample-every") {
            return refuse(
                format!("--t-end {} is shorter than one step of {sample_every}", layout.t_end),
                "raise it, or lower --dt",
            );
        } else if last < 1.0 {
            return refuse(
                format!("--sample-every {sample_every} is longer than the run of {}", layout.t_end),
                "lower it or --dt, or raise --t-end",
            );
        } else if burn_in >= last {
            return refuse(
                format!(
                    "--burn-in {} leaves no sample in a run of {}",
                    layout.burn_in, layout.t_end
                ),
                "lower it, or lengthen the run",
            );
        } else if last > MAX_SAMPLES || last * steps_a_sample > MAX_STEPS {
            return refuse(
                format!(
                    "a run of length {} takes more than the limit of 1e8 samples or 4e9 steps",
                    layout.t_end
                ),
                "shorten the run, or raise --sample-every or --dt",
            );
        } else if bytes > MAX_BYTES {
            return refuse(
                format!(
                    "{replicas} replicas of this size need {:.1} GB, beyond the limit of 4",
                    bytes / 1e9
                ),
                "lower --replicas or --neurons, or raise --sample-every",
            );
        } else if layout.units.is_none() && (times.is_some() || settings.text("tagged").is_some()) {
            return refuse("--histogram-at and --tagged have no meaning here: this model's neurons have no state of their own".into(), "drop them");
        } else if times.as_ref().is_some_and(|times| {
            times.len() > MAX_HISTOGRAMS || times.iter().any(|t| !(0.0..=layout.t_end).contains(t))
        }) {
            return refuse(
                format!(
                    "--histogram-at takes up to {MAX_HISTOGRAMS} times from 0 to {}",
                    layout.t_end
                ),
                "change the times, or raise --t-end",
            );
        }
        let times = times.unwrap_or_else(|| layout.histogram_at.clone()).into_iter();
        let mut snapshots: Vec<u32> = times
            .map(|time| (time / sample_every).round().min(last) as u32)
            .chain([last as u32])
            .collect();
        snapshots.retain(|_| layout.units.is_some());
        snapshots.sort_unstable();
        snapshots.dedup();
        Ok(Self {
            replicas: replicas as u32,
            sample_every,
            steps_a_sample: steps_a_sample as u32,
            last: last as u32,
            burn_in: burn_in as u32,
            tagged: layout.units.map_or(0, |_| layout.size.min(tagged as u32)),
            raster_stride: if layout.spiking { layout.size.div_ceil(128) } else { 0 },
            snapshots,
            with_limit: true,
            layout,
        })
    }

    /// Rounded, so that tables say 0.3 and not 0.30000000000000004.
    pub fn time(&self, sample: u32) -> f64 {
        let time = f64::from(sample) * self.sample_every;
        format!("{time:.11e}").parse().unwrap_or(time)
    }

    /// The leg that ends at a sample.
    pub fn leg(&self, sample: u32) -> Leg {
        let [from, to] = [sample.saturating_sub(1), sample];
        Leg {
            steps: from * self.steps_a_sample..to * self.steps_a_sample,
            times: f64::from(from) * self.sample_every..f64::from(to) * self.sample_every,
        }
    }

    /// That leg in pieces of about `steps` steps, between which a run can be stopped. An engine
    /// without steps counts the model's usual time between samples as a hundred.
    pub fn pieces(&self, sample: u32, steps: u32) -> impl Iterator<Item = Leg> {
        let whole = self.leg(sample);
        let (count, stride) = match self.layout.step {
            Some(_) => (
                (whole.steps.len() as u32).div_ceil(steps).max(1),
                f64::from(steps) / f64::from(self.steps_a_sample),
            ),
            None => {
                let stride =
                    self.layout.sample_every * f64::from(steps) / 100.0 / self.sample_every;
                (stride.recip().ceil() as u32, stride)
            }
        };
        let step = move |piece: u32| {
            whole.steps.start.saturating_add(piece.saturating_mul(steps)).min(whole.steps.end)
        };
        let (from, to) = (whole.times.start, whole.times.end);
        let time = move |piece: u32| {
            if piece == count {
                to
            } else {
                (from + f64::from(piece) * stride * (to - from)).min(to)
            }
        };
        (0..count).map(move |piece| Leg {
            steps: step(piece)..step(piece + 1),
            times: time(piece)..time(piece + 1),
        })
    }

    /// The next sample at which a block of samples must end.
    pub fn next_stop(&self, from: u32) -> u32 {
        self.snapshots.iter().copied().find(|&sample| sample >= from).unwrap_or(self.last)
    }

    /// In unit-steps, to weigh the points of a grid against each other.
    pub fn work(&self) -> f64 {
        f64::from(self.replicas)
            * f64::from(self.layout.size)
            * f64::from(self.last)
            * f64::from(self.steps_a_sample)
    }
}
