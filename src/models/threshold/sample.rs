//! `sample threshold`: perfect samples of the infinite line, and of a window coupled to it.

use std::ops::Range;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::perfect::History;
use super::{Threshold, theory};
use crate::error::{Error, Result};
use crate::models::common::{
    Companion, Param, {self},
};
use crate::progress::{Monitor, Progress};
use crate::random::Key;
use crate::settings::keys::{HARDWARE, PRINTING, SAMPLING};
use crate::settings::{Flag, Settings, values};
use crate::study::simulator;

const MAX_SAMPLES: u64 = 1_000_000_000_000;
const CHUNK: u64 = 1024;

pub fn sample_flags() -> Vec<Flag> {
    let model = Threshold::PARAMS[..3]
        .iter()
        .map(Param::flag)
        .map(|flag| if flag.name == "window" { Flag { default: "", ..flag } } else { flag });
    let samples = Flag::new("samples", "COUNT", "The number of independent samples [default: 1e6]");
    let shared =
        SAMPLING.iter().chain(HARDWARE).filter(|flag| ["seed", "threads"].contains(&flag.name));
    model.chain([samples]).chain(shared.chain(PRINTING).copied()).collect()
}

/// Counts, which add up the same in any order.
#[derive(Default)]
pub(super) struct PotentialCounts {
    /// Of each potential: on the line, and in the window.
    laws: [Vec<u64>; 2],
    disagreements: u64,
    marks: u64,
    most_marks: usize,
}

impl PotentialCounts {
    pub fn of(model: &Threshold, samples: Range<u64>, window: Option<usize>) -> Result<Self> {
        theory::check_ergodic(model)?;
        // Only the rates and reaches name the marks, so every window sees the same ones.
        let key = model
            .rates
            .iter()
            .zip(&model.reach)
            .fold(model.key, |key, (&rate, &reach)| key.with_real(rate).with(reach as u64));
        let mut counts = Self::default();
        for sample in samples {
            let mut history = History::new(model, key.with(sample));
            let line = history.centre(None)?;
            (counts.marks, counts.most_marks) =
                (counts.marks + history.marks as u64, counts.most_marks.max(history.marks));
            let finite = if window.is_some() { history.centre(window)? } else { line };
            counts.disagreements += u64::from(finite != line);
            for (law, potential) in counts.laws.iter_mut().zip([line, finite]) {
                law.resize(law.len().max(potential + 1), 0);
                law[potential] += 1;
            }
        }
        Ok(counts)
    }

    fn join(mut self, other: Self) -> Self {
        for (law, more) in self.laws.iter_mut().zip(other.laws) {
            law.resize(law.len().max(more.len()), 0);
            law.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
        Self {
            disagreements: self.disagreements + other.disagreements,
            marks: self.marks + other.marks,
            most_marks: self.most_marks.max(other.most_marks),
            ..self
        }
    }

    fn count(&self) -> f64 {
        self.laws[0].iter().sum::<u64>() as f64
    }

    pub fn share(&self, law: usize, potential: usize) -> f64 {
        self.laws[law].get(potential).map_or(0.0, |&count| count as f64 / self.count())
    }

    /// With its standard error.
    pub fn mean(&self, law: usize) -> (f64, f64) {
        let moment = |power: i32| {
            (0..self.laws[law].len())
                .map(|x| (x as f64).powi(power) * self.share(law, x))
                .sum::<f64>()
        };
        (moment(1), ((moment(2) - moment(1).powi(2)) / (self.count() - 1.0)).sqrt())
    }

    pub fn firing_rate(&self, model: &Threshold) -> f64 {
        (0..self.laws[0].len())
            .map(|x| self.share(0, x) * model.rates.iter().skip(1).take(x).sum::<f64>())
            .sum()
    }
}

/// If the monitor stops it, `samples` says how many were drawn: an unbroken run, and so unbiased.
pub fn sample(settings: &Settings, monitor: &mut dyn Monitor) -> Result<Vec<Value>> {
    let samples = settings.parse("samples", values::count)?.unwrap_or(1_000_000);
    if !(1..=MAX_SAMPLES).contains(&samples) {
        return Err(Error::input(
            format!("--samples must be from 1 to 1e12, not {samples}"),
            "give a count such as 1e6",
        ));
    }
    let mut line = settings.clone();
    line.set("topology", "segment");
    let (grid, pool, key) = (
        common::grid::<Threshold>(&line)?,
        simulator(settings)?.thread_pool()?,
        Key::new(settings.seed()?).with_name("perfect"),
    );
    monitor.note(&Vec::from_iter(
        Threshold::idle(&grid[0])
            .iter()
            .filter_map(|(name, reason)| settings.no_effect(name, reason)),
    ));
    let mut progress = Progress::new(monitor, (samples * grid.len() as u64) as f64);
    let point = |values: &common::Values| {
        let model = Threshold::new(values, key)?;
        let (window, mut counts) =
            (settings.text("window").map(|_| model.window), PotentialCounts::default());
        progress.begin(samples as f64);
        for start in (0..samples).step_by(64 * CHUNK as usize) {
            let chunks = (0..64).into_par_iter().map(|chunk| {
                (start + chunk * CHUNK).min(samples)..(start + (chunk + 1) * CHUNK).min(samples)
            });
            counts = counts.join(pool.install(|| {
                chunks
                    .map(|chunk| PotentialCounts::of(&model, chunk, window))
                    .try_reduce(PotentialCounts::default, |a, b| Ok(a.join(b)))
            })?);
            if !progress.add((64 * CHUNK) as f64) {
                break;
            }
        }
        Ok(record(&model, &counts, window))
    };
    grid.iter().map(point).collect()
}

fn record(model: &Threshold, counts: &PotentialCounts, window: Option<usize>) -> Value {
    let ((mean, se), count) = (counts.mean(0), counts.count());
    let mut record = json!({
        "rates": model.rates,
        "reach": model.reach,
        "samples": count as u64,
        "mean_potential": mean,
        "se": se,
        "share_at_rest": counts.share(0, 0),
        "rate": counts.firing_rate(model),
        "law": (0..counts.laws[0].len()).map(|potential| counts.share(0, potential)).collect::<Vec<_>>(),
        "mean_marks": counts.marks as f64 / count,
        "max_marks": counts.most_marks,
    });
    if let Some(window) = window {
        let share = counts.disagreements as f64 / count;
        for (name, value) in [
            ("window", json!(window)),
            ("window_mean_potential", json!(counts.mean(1).0)),
            ("window_se", json!(counts.mean(1).1)),
            ("window_share_at_rest", json!(counts.share(1, 0))),
            ("disagreement", json!(share)),
            ("disagreement_se", json!((share * (1.0 - share) / count).sqrt())),
            ("window_bound", json!(theory::window_bound(model))),
        ] {
            record[name] = value;
        }
    }
    record
}
