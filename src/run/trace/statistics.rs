//! One replica's channels after the burn-in, and the statistics that models draw from them.

use std::sync::Arc;

use super::{Channel, ChannelKind, Observables};
use crate::stats::Moments;

/// A range below this is rounding, and has no period.
const FLAT: f64 = 1e-5;

#[derive(Clone, Default)]
struct ChannelSums {
    mean: f64,
    squares: f64,
    low: f64,
    high: f64,
    /// The sum of the raw values over the whole run.
    total: f64,
    series: Vec<f32>,
}

#[derive(Clone)]
pub(crate) struct ChannelStatistics {
    channels: Arc<[Channel]>,
    sample_every: f64,
    count: f64,
    tracks: Vec<ChannelSums>,
}

impl ChannelStatistics {
    pub(super) fn new(channels: Arc<[Channel]>, sample_every: f64) -> Self {
        let track = ChannelSums { low: f64::MAX, high: f64::MIN, ..ChannelSums::default() };
        Self { tracks: vec![track; channels.len()], channels, sample_every, count: 0.0 }
    }

    /// Turns a sample's raw values into those that are shown, and takes them in if they `count`.
    pub(super) fn push(&mut self, values: &mut [f64], counts: bool) {
        self.count += f64::from(counts);
        for ((value, channel), track) in
            values.iter_mut().zip(self.channels.iter()).zip(&mut self.tracks)
        {
            track.total += *value;
            *value = match channel.kind {
                ChannelKind::Level => *value,
                ChannelKind::Rate => *value / self.sample_every,
                ChannelKind::Running => track.total,
            } * channel.scale;
            if counts {
                let before = *value - track.mean;
                track.mean += before / self.count;
                track.squares += before * (*value - track.mean);
                (track.low, track.high) = (track.low.min(*value), track.high.max(*value));
                track.series.extend(channel.kept.then_some(*value as f32));
            }
        }
    }

    pub(crate) fn means(&self) -> Observables {
        let all = self.channels.iter().zip(&self.tracks);
        let averaged = all.filter(|(channel, _)| channel.kind != ChannelKind::Running);
        averaged.map(|(channel, track)| (channel.name.clone(), Some(track.mean))).collect()
    }

    pub(crate) fn sd(&self, channel: usize) -> Option<f64> {
        Some((self.tracks[channel].squares / self.count).sqrt())
    }

    pub(crate) fn range(&self, channel: usize) -> Option<f64> {
        Some(self.tracks[channel].high - self.tracks[channel].low)
    }

    /// The sum of a channel's raw values, with the burn-in.
    pub(crate) fn total(&self, channel: usize) -> Option<f64> {
        Some(self.tracks[channel].total)
    }

    /// The mean time between upward crossings of the mid-range. A crossing counts only if the
    /// signal has been in the lowest quarter of its range since the last.
    pub(crate) fn period(&self, channel: usize) -> Option<f64> {
        let ChannelSums { low, high, ref series, .. } = self.tracks[channel];
        let (middle, quarter) = ((low + high) / 2.0, low + (high - low) / 4.0);
        let (mut crossings, mut ready) = (Vec::new(), false);
        for (at, pair) in series.windows(2).enumerate() {
            let (from, to) = (f64::from(pair[0]), f64::from(pair[1]));
            ready |= from < quarter;
            if ready && from < middle && to >= middle {
                crossings.push(at as f64 + (middle - from) / (to - from));
                ready = false;
            }
        }
        let span = crossings.last()? - crossings[0];
        (crossings.len() > 1 && high - low > FLAT)
            .then(|| span / (crossings.len() - 1) as f64 * self.sample_every)
    }

    /// By how much `later` follows `first`: the peak of their cross-correlation within a period.
    pub(crate) fn lag(&self, first: usize, later: usize, period: f64) -> Option<f64> {
        let (a, b) = (&self.tracks[first], &self.tracks[later]);
        let reach = (period / self.sample_every / 2.0).ceil() as usize + 1;
        let length = a.series.len().checked_sub(2 * reach).filter(|&length| length > 2 * reach)?;
        // Whole periods, so that no part of the cycle counts more than another.
        let cycle = period / self.sample_every;
        let length = ((length as f64 / cycle).floor().min(50.0) * cycle).round() as usize;
        let at = |shift: usize| -> f64 {
            let pairs = a.series[reach..][..length].iter().zip(&b.series[shift..]);
            pairs.map(|(&x, &y)| (f64::from(x) - a.mean) * (f64::from(y) - b.mean)).sum()
        };
        let all: Vec<f64> = (0..=2 * reach).map(at).collect();
        let peak = (1..2 * reach).max_by(|&i, &j| all[i].total_cmp(&all[j]))?;
        let offset = (all[peak + 1] - all[peak - 1])
            / (2.0 * (2.0 * all[peak] - all[peak + 1] - all[peak - 1]));
        Some((peak as f64 - reach as f64 + offset) * self.sample_every)
            .filter(|lag| lag.is_finite())
    }

    /// The variance over the mean of a rate channel's counts, in windows of about this length.
    pub(crate) fn fano(&self, channel: usize, length: f64) -> Option<f64> {
        let to_count = self.sample_every / self.channels[channel].scale;
        let samples = (length / self.sample_every).round().max(1.0) as usize;
        let count = |rates: &[f32]| rates.iter().map(|&rate| f64::from(rate) * to_count).sum();
        let counts = Moments::of(self.tracks[channel].series.chunks_exact(samples).map(count));
        (counts.count >= 5.0 && counts.mean > 0.0).then(|| counts.variance / counts.mean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_noisy_wave_gives_its_period_lag_and_spread() {
        let channel = Channel::new(ChannelKind::Level, "x", "x").kept();
        let mut window = ChannelStatistics::new([channel.clone(), channel].into(), 0.1);
        for sample in 0..7300 {
            let wave =
                |time: f64| (time * std::f64::consts::TAU / 7.3).sin() + 0.1 * (time * 29.0).sin();
            window.push(
                &mut [wave(f64::from(sample) / 10.0), wave(f64::from(sample) / 10.0 - 1.3)],
                true,
            );
        }
        assert!((window.period(0).unwrap() - 7.3).abs() < 0.005);
        assert!((window.lag(0, 1, 7.3).unwrap() - 1.3).abs() < 0.02);
        assert!((window.sd(0).unwrap() - 0.505f64.sqrt()).abs() < 1e-3);
    }
}
