//! A lifetime, which may be censored.

/// How one replica ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The time of the last spike, 0 if there was none, or the horizon if the replica is censored.
    pub time: f64,
    /// The number of spikes, up to the horizon if the replica is censored.
    pub spikes: u64,
    /// Whether the replica has a spike after the horizon.
    pub censored: bool,
}

impl Outcome {
    /// The time's bits, and the spikes with the top bit set if censored.
    pub(crate) fn pack(self) -> [u64; 2] {
        [self.time.to_bits(), self.spikes | u64::from(self.censored) << 63]
    }

    pub(crate) fn unpack([time, spikes]: [u64; 2]) -> Self {
        Self { time: f64::from_bits(time), spikes: spikes << 1 >> 1, censored: spikes >> 63 == 1 }
    }
}
