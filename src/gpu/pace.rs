//! Keeps submissions long enough to hide the host and far shorter than any watchdog allows.

use std::time::Duration;

const TARGET: Duration = Duration::from_millis(25);

pub(super) struct SubmissionLength {
    passes: u32,
    most: u32,
}

impl SubmissionLength {
    /// Starts with a single pass, since nothing is known of the device.
    pub(super) fn new(most: u32) -> Self {
        Self { passes: 1, most }
    }

    pub(super) fn passes(&self) -> u32 {
        self.passes
    }

    /// Slows down at once, and speeds up at most fourfold.
    pub(super) fn observe(&mut self, passes: u32, took: Duration) {
        let factor = (TARGET.as_secs_f64() / took.as_secs_f64()).min(4.0);
        self.passes = ((f64::from(passes) * factor) as u32).clamp(1, self.most);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn submissions_settle_on_the_target_without_overshooting() {
        for micros_a_pass in [3, 100, 7000] {
            let mut pace = SubmissionLength::new(u32::MAX);
            let mut took = Duration::ZERO;
            for _ in 0..20 {
                took = Duration::from_micros(micros_a_pass) * pace.passes();
                assert!(took <= TARGET);
                pace.observe(pace.passes(), took);
            }
            assert!(took >= Duration::from_millis(20));
        }
    }

    #[test]
    fn a_slow_submission_shortens_the_next_at_once() {
        let mut pace = SubmissionLength::new(1000);
        pace.observe(800, Duration::ZERO);
        assert_eq!(pace.passes(), 1000);
        pace.observe(1000, TARGET * 8);
        assert_eq!(pace.passes(), 125);
    }
}
