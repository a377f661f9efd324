//! Whether lives end at a constant rate from some time on, and at which.

use super::hypothesis::kolmogorov_tail;
use super::{Moments, Outcome};

/// Fewer deaths give no rate, and no test.
const MIN_DEATHS: usize = 10;
const ENOUGH_DEATHS: usize = 30;

/// Below this p-value, lives are said not to be exponential.
const LEVEL: f64 = 0.01;

/// With so many uncensored deaths, the test rejects a Pareto law of index 3 nine times in ten.
const DEATHS_TO_TELL: f64 = 230.0;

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
    /// The tail's share of all replicas.
    pub share: f64,
    pub deaths: usize,
    /// The time at risk over the deaths, which is the likeliest mean.
    pub decay_time: f64,
    /// The p-value of the hypothesis that these lives are exponential, with any rate.
    pub p: f64,
    /// A standard normal variable under that hypothesis. It is positive if the rate rises.
    pub trend: f64,
    /// The uncensored deaths that would show a change of the rate as well. A short window shows little.
    pub information: f64,
}

impl Tail {
    /// The relative standard error of the decay time.
    pub(crate) fn error(&self) -> f64 {
        (self.deaths as f64).sqrt().recip()
    }

    /// Whether the tail is exponential. A pass counts only with enough deaths to reject a law that is far
    /// from that.
    pub(crate) fn is_exponential(&self) -> Option<bool> {
        (self.p < LEVEL || self.information >= DEATHS_TO_TELL).then_some(self.p >= LEVEL)
    }
}

impl Lives {
    pub(crate) fn of(outcomes: impl Iterator<Item = Outcome>) -> Self {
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
    pub(crate) fn beyond(&self, start: f64) -> Option<Tail> {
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
        let decay_time = total / deaths.len() as f64;
        let seen = match self.censored {
            0 => 1.0,
            _ => (Moments::of(deaths.iter().copied()).variance / decay_time.powi(2)).min(1.0),
        };
        Some(Tail {
            start,
            share: (deaths.len() + self.censored) as f64
                / (self.deaths.len() + self.censored) as f64,
            deaths: deaths.len(),
            decay_time,
            // With the correction of Stephens (1970) for small samples.
            p: kolmogorov_tail(distance * (count.sqrt() + 0.12 + 0.11 / count.sqrt())),
            trend: sum * (12.0 / count).sqrt(),
            information: seen * deaths.len() as f64,
        })
    }

    /// The test of the whole law. Lives of length 0 count against it.
    pub(crate) fn whole(&self) -> Option<Tail> {
        self.beyond(-f64::MIN_POSITIVE)
    }

    /// The shape of a generalised Pareto law fitted to the longest lives, by probability-weighted
    /// moments (Hosking and Wallis 1987). It is 0 for an exponential tail, and 1/α for a power t^−α.
    pub(crate) fn shape(&self) -> Option<f64> {
        let positive = &self.deaths[self.deaths.partition_point(|&time| time <= 0.0)..];
        let count = (positive.len() / 5).min((3.0 * (positive.len() as f64).sqrt()) as usize);
        let (threshold, longest) =
            positive[positive.len().checked_sub(count + 1)?..].split_first()?;
        let excesses = || longest.iter().rev().map(|time| time - threshold);
        let sum: f64 = excesses().sum();
        let weighted: f64 = (0..).zip(excesses()).map(|(above, x)| f64::from(above) * x).sum();
        (count >= MIN_DEATHS).then(|| 2.0 - sum / (sum - 2.0 * weighted / (count as f64 - 1.0)))
    }

    /// The tail of an uncensored sample is a share of its longest lives. That share falls as the sample
    /// grows, and is fixed before the test, which so keeps its power.
    ///
    /// The tail of a censored sample is the second half of the time, or more if that has too few deaths.
    pub(crate) fn tail(&self) -> Option<Tail> {
        let count = self.deaths.len();
        self.beyond(match self.censored {
            0 => self.before((count / 2).min((1.5 * (count as f64).powf(0.75)) as usize)),
            _ => self.before(ENOUGH_DEATHS).min(self.horizon / 2.0),
        })
    }

    /// For lives that are known to end at a constant rate in the long run: the tail of an uncensored
    /// sample, halved while it shows the start. It measures that rate, and is no test.
    pub(crate) fn settled_tail(&self) -> Option<Tail> {
        let mut tail = self.tail()?;
        while tail.p < LEVEL && tail.deaths >= 2 * ENOUGH_DEATHS {
            tail = self.beyond(self.before(tail.deaths / 2))?;
        }
        Some(tail)
    }

    /// The time after which so many deaths are left.
    fn before(&self, last: usize) -> f64 {
        self.deaths.len().checked_sub(last + 1).map_or(0.0, |at| self.deaths[at])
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
            let (whole, tail) = (lives.whole().unwrap().p, lives.tail().unwrap());
            let seen = [f64::from(whole < 0.05), f64::from(tail.p < 0.05), tail.decay_time];
            means.iter_mut().zip(seen).for_each(|(mean, seen)| *mean += seen / f64::from(TRIALS));
        }
        means
    }

    /// Of 1000 samples whose lives are this function of Exp(1), the tails that are called exponential,
    /// those that are rejected, and those that are left open.
    fn verdicts(replicas: usize, t_max: f64, life: fn(f64) -> f64) -> [usize; 3] {
        let verdict = |trial| {
            let mut rng = Key::new(2).host_rng(trial);
            let times = (0..replicas).map(|_| life(rng.sample(Exp1)));
            let outcome = |t: f64| Outcome { time: t.min(t_max), spikes: 0, censored: t > t_max };
            Lives::of(times.map(outcome)).tail().and_then(|tail| tail.is_exponential())
        };
        let all = Vec::from_iter((0..1000).map(verdict));
        [Some(true), Some(false), None].map(|kind| all.iter().filter(|&&own| own == kind).count())
    }

    const EXPONENTIAL: fn(f64) -> f64 = |x| x;
    const PARETO: fn(f64) -> f64 = |x| (x / 3.0).exp();
    const WEIBULL: fn(f64) -> f64 = |x| x * x;

    #[test]
    fn the_tail_test_has_its_size_and_its_power() {
        for (replicas, most_missed) in [(1000, 100), (5000, 0)] {
            let all = [EXPONENTIAL, PARETO, WEIBULL];
            let [exact, pareto, weibull] = all.map(|law| verdicts(replicas, f64::INFINITY, law));
            println!("{replicas} replicas: {exact:?}, {pareto:?}, {weibull:?}");
            // A test at 1 % should reject 10 ± 3 of them.
            assert!((2..=20).contains(&exact[1]) && exact[2] == 0);
            assert!(pareto[0] <= most_missed && weibull[0] <= most_missed);
        }
    }

    #[test]
    fn a_short_tail_is_never_called_exponential() {
        for law in [EXPONENTIAL, PARETO, WEIBULL] {
            assert_eq!(verdicts(400, f64::INFINITY, law)[0], 0);
            assert_eq!(verdicts(5000, 1.2, law)[0], 0);
        }
    }

    #[test]
    fn the_shape_is_that_of_the_law() {
        for (life, shape) in [(EXPONENTIAL, 0.0), (PARETO, 1.0 / 3.0)] {
            let mut rng = Key::new(3).host_rng(0);
            let outcome = |_| Outcome { time: life(rng.sample(Exp1)), spikes: 0, censored: false };
            // The 3000 longest give a standard error of about 0.03.
            let fitted = Lives::of((0..1_000_000).map(outcome)).shape().unwrap();
            assert!((fitted - shape).abs() < 0.09, "{fitted}");
        }
    }

    #[test]
    fn the_test_keeps_its_level_and_sees_a_delay_that_the_tail_ignores() {
        // The rates have a standard error of 0.0035.
        for t_max in [10.0, f64::INFINITY] {
            let [whole, ..] = trials(0.0, t_max);
            assert!((0.036..0.064).contains(&whole), "{t_max}: {whole}");
            let [whole, tail, decay_time] = trials(2.0, t_max);
            assert!(whole > 0.99 && (0.036..0.064).contains(&tail), "{t_max}: {whole}, {tail}");
            assert!((decay_time / 7.0 - 1.0).abs() < 0.015, "{t_max}: {decay_time}");
        }
    }
}
