//! How much a GPU takes of a pool from which the CPU draws too, so that it never holds the run up.

/// Before its speed is known, a GPU takes this share of the replicas, and at most this many.
const FIRST_SHARE: usize = 16;
const MOST_AT_FIRST: usize = 64;

/// A vector lane of a CPU is ten times as fast as a thread of a GPU or more, and a thread has about this many.
const LIVES_A_THREAD: usize = 16;

/// What is known of the devices' speeds, in spikes a second.
#[derive(Clone, Copy)]
pub(super) struct DeviceSpeeds {
    /// The speed of the GPU with the replicas that it now holds, once a submission has shown it.
    pub gpu: Option<f64>,
    pub cpu: f64,
    pub threads: usize,
}

impl DeviceSpeeds {
    /// The most replicas to hold, if work as large as that of `left` replicas is yet to start, and the longest
    /// life is `tail` times the mean. The GPU must finish them before the CPU could finish all of that work.
    ///
    /// A GPU with idle lanes gets faster as it holds more, so the bound then rises with each submission.
    pub(super) fn most_to_hold(self, left: f64, tail: f64) -> usize {
        match self.gpu {
            Some(gpu) => (left * gpu / self.cpu / tail) as usize,
            None => (left as usize / FIRST_SHARE).clamp(1, MOST_AT_FIRST),
        }
    }

    /// Whether an idle CPU would finish the GPU's last replicas sooner, though it must start them again.
    pub(super) fn cpu_is_sooner(self, held: usize) -> bool {
        held <= LIVES_A_THREAD * self.threads || self.gpu.is_some_and(|gpu| 2.0 * gpu < self.cpu)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The replicas that a GPU comes to hold, whose lanes each have this speed, beside a CPU of speed 1.
    fn held(lanes: usize, speed: f64, left: f64) -> usize {
        let mut speeds = DeviceSpeeds { gpu: None, cpu: 1.0, threads: 1 };
        (0..20).fold(0, |held, _| {
            let held = speeds.most_to_hold(left, 10.0).max(held);
            speeds.gpu = Some(held.min(lanes) as f64 * speed);
            held
        })
    }

    #[test]
    fn a_fast_card_fills_its_lanes_and_a_slow_one_takes_no_more_than_at_first() {
        assert!(held(100_000, 1e-3, 1e6) >= 100_000);
        assert_eq!(held(100_000, 1e-3, 2000.0), MOST_AT_FIRST);
        assert_eq!(held(8, 1e-3, 1e4), MOST_AT_FIRST);
    }
}
