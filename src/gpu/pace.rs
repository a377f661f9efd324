//! Keeps submissions long enough to hide the host and far shorter than any watchdog allows.

use std::time::Duration;

pub(super) const TARGET: Duration = Duration::from_millis(25);

pub(super) struct SubmissionLength {
    passes: u32,
    most: u32,
    /// The submissions to come whose duration may be measured too short.
    unmeasured: usize,
}

impl SubmissionLength {
    /// Starts with a single pass, since nothing is known of the device.
    pub(super) fn new(most: u32) -> Self {
        Self { passes: 1, most, unmeasured: 0 }
    }

    pub(super) fn passes(&self) -> u32 {
        self.passes
    }

    /// Lets none of so many submissions that are in flight make the next ones longer.
    pub(super) fn distrust(&mut self, in_flight: usize) {
        self.unmeasured = in_flight;
    }

    /// Slows down at once, and speeds up at most fourfold.
    pub(super) fn observe(&mut self, passes: u32, took: Duration) {
        let most = if self.unmeasured > 0 { 1.0 } else { 4.0 };
        self.unmeasured = self.unmeasured.saturating_sub(1);
        let factor = (TARGET.as_secs_f64() / took.as_secs_f64()).min(most);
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
        pace.distrust(1);
        pace.observe(125, Duration::ZERO);
        assert_eq!(pace.passes(), 125);
    }
}
