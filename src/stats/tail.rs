//! Whether lives end at a constant rate from some time on, and at which.

use super::Outcome;
use super::hypothesis::kolmogorov_tail;

/// Fewer deaths give no rate, and no test.
const MIN_DEATHS: usize = 10;
const ENOUGH_DEATHS: usize = 30;

/// The times of the deaths in order, and the replicas that outlive them all.
pub(crate) struct Lives {
    deaths: Vec<f64>,
    censored: usize,
    horizon: f64,
}

/// The lives that last beyond a time, taken as exponential from there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tail {
    pub start: f64,
    /// Of all replicas.
    pub share: f64,
    pub deaths: usize,
    /// The time at risk over the deaths, which is the likeliest mean.
    pub decay_time: f64,
    /// Of the hypothesis that they are exponential, with any rate.
    pub p: f64,
    /// A standard normal variable under that hypothesis. It is positive if the rate rises.
    pub trend: f64,
}

impl Tail {
    /// The relative standard error of the decay time.
    pub fn error(&self) -> f64 {
        (self.deaths as f64).sqrt().recip()
    }
}

impl Lives {
    pub fn of(outcomes: impl Iterator<Item = Outcome>) -> Self {
        let mut lives = Self { deaths: Vec::new(), censored: 0, horizon: 0.0 };
        for Outcome { time, censored, .. } in outcomes {
            match censored {
                true => (lives.censored, lives.horizon) = (lives.censored + 1, time),
                false => lives.deaths.push(time),
            }
        }
        lives.deaths.sort_unstable_by(f64::total_cmp);
        lives
    }

    /// On a clock that runs as fast as there are replicas at risk, deaths at a constant rate fall
    /// uniformly, whatever that rate is (Barlow and Campo 1975). So fitting it costs the test nothing.
    pub fn beyond(&self, start: f64) -> Option<Tail> {
        let deaths = &self.deaths[self.deaths.partition_point(|&time| time <= start)..];
        if deaths.len() < MIN_DEATHS {
            return None;
        }
        let clock = || {
            let at_risk = (self.censored + 1..=self.censored + deaths.len()).rev();
            deaths.iter().zip(at_risk).scan((start, 0.0), |(last, clock), (&time, at_risk)| {
                (*last, *clock) = (time, *clock + (time - *last) * at_risk as f64);
                Some(*clock)
            })
        };
        let after = self.censored as f64 * (self.horizon - deaths[deaths.len() - 1]);
        let total = clock().last()? + after;
        // Without a horizon, the last death is the end of the clock and not a point on it.
        let points = deaths.len() - usize::from(self.censored == 0);
        let (count, mut distance, mut sum) = (points as f64, 0f64, 0.0);
        for (rank, at) in clock().take(points).map(|clock| clock / total).enumerate() {
            distance = distance.max(at - rank as f64 / count).max((rank + 1) as f64 / count - at);
            sum += at - 0.5;
        }
        Some(Tail {
            start,
            share: (deaths.len() + self.censored) as f64
                / (self.deaths.len() + self.censored) as f64,
            deaths: deaths.len(),
            decay_time: total / deaths.len() as f64,
            // With the correction of Stephens (1970) for small samples.
            p: kolmogorov_tail(distance * (count.sqrt() + 0.12 + 0.11 / count.sqrt())),
            trend: sum * (12.0 / count).sqrt(),
        })
    }

    /// The test of the whole law. Lives of length 0 count against it.
    pub fn exponential_p(&self) -> Option<f64> {
        Some(self.beyond(-f64::MIN_POSITIVE)?.p)
    }

    /// Of an uncensored sample, the longest lives: a share that falls as the sample grows, so that
    /// the start has ever less effect. While they fail the test at 1 %, half as many are taken.
    ///
    /// Of a censored one, the second half of the time, or more if that has too few deaths.
    pub fn tail(&self) -> Option<Tail> {
        let count = self.deaths.len();
        let before = |last: usize| count.checked_sub(last + 1).map_or(0.0, |at| self.deaths[at]);
        if self.censored > 0 {
            return self.beyond(before(ENOUGH_DEATHS).min(self.horizon / 2.0));
        }
        let mut last = (count / 2).min((1.5 * (count as f64).powf(0.75)) as usize);
        while last >= 2 * ENOUGH_DEATHS
            && self.beyond(before(last)).is_some_and(|tail| tail.p < 0.01)
        {
            last /= 2;
        }
        self.beyond(before(last))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::Exp1;

    use super::*;
    use crate::random::Key;

    /// How often the whole law and the tail fail at 5 %, and the mean decay time of the tail, for
    /// lives of 7·Exp(1) after a delay.
    fn trials(delay: f64, t_max: f64) -> [f64; 3] {
        const TRIALS: u32 = 4000;
        let mut means = [0.0; 3];
        for trial in 0..TRIALS {
            let mut rng = Key::new(1).host_rng(trial);
            let lives = Lives::of((0..400).map(|_| {
                let time = delay + 7.0 * rng.sample::<f64, _>(Exp1);
                Outcome { time: time.min(t_max), spikes: 0, censored: time > t_max }
            }));
            let (whole, tail) = (lives.exponential_p().unwrap(), lives.tail().unwrap());
            let seen = [f64::from(whole < 0.05), f64::from(tail.p < 0.05), tail.decay_time];
            means.iter_mut().zip(seen).for_each(|(mean, seen)| *mean += seen / f64::from(TRIALS));
        }
        means
    }

    #[test]
    fn the_test_keeps_its_level_and_sees_a_delay_that_the_tail_ignores() {
        // The rates have a standard error of 0.0035. Halving a tail that fails takes up to 0.01 off.
        for t_max in [10.0, f64::INFINITY] {
            let [whole, ..] = trials(0.0, t_max);
            assert!((0.036..0.064).contains(&whole), "{t_max}: {whole}");
            let [whole, tail, decay_time] = trials(2.0, t_max);
            assert!(whole > 0.99 && (0.026..0.064).contains(&tail), "{t_max}: {whole}, {tail}");
            assert!((decay_time / 7.0 - 1.0).abs() < 0.015, "{t_max}: {decay_time}");
        }
    }
}
