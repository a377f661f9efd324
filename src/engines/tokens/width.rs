//! How many levels a kernel should have. A wrong guess costs time, never exactness.

use super::BLOCK;
use crate::network::Network;
use crate::network::theory::StationaryTokenLaw;

const FAR: usize = 64;

/// For each number of levels, the chance that a kick or an initial draw takes a neuron past it.
pub(super) struct OverflowChances {
    kicks_a_spike: f64,
    neurons: f64,
    /// The chances for a kick in the long run.
    settled: Vec<f64>,
    /// The chances for a kick during the initial activity.
    early: Vec<f64>,
    /// The chances for a neuron's draw at time 0.
    initial: Vec<f64>,
}

impl OverflowChances {
    pub(super) fn new(network: &Network) -> Self {
        let (kappa, kick) = (network.kappa, network.kick());
        let past = |activity: f64| match kick < FAR as f64 {
            true => StationaryTokenLaw::driven(&network.kick_tails(), kappa * activity)
                .tails_after_kick(FAR),
            false => vec![1.0; FAR],
        };
        let stationary =
            if kick < FAR as f64 { StationaryTokenLaw::of(network).activity() } else { 0.0 };
        // A small network fluctuates about its limit, or about 0.
        let settled = stationary + kick / f64::from(network.neurons).sqrt();
        Self {
            kicks_a_spike: kappa,
            neurons: network.neurons.into(),
            settled: past(settled),
            early: past(settled.max(network.initial_mean().min(FAR as f64))),
            initial: network.initial_tails(),
        }
    }

    /// The least width at which a block needs the scalar code only once in 300 times.
    pub(super) fn for_blocks(&self) -> usize {
        let kicks = f64::from(BLOCK) * self.kicks_a_spike;
        self.settled.partition_point(|chance| chance * kicks > 0.003)
    }

    /// The least width that only one replica in 1000 outgrows in its whole life.
    pub(super) fn for_replicas(&self, spikes: f64) -> usize {
        let overflows = |width: usize| {
            let kicks = spikes * self.settled[width] + spikes.min(self.neurons) * self.early[width];
            kicks * self.kicks_a_spike + self.neurons * self.initial.get(width).unwrap_or(&0.0)
        };
        (0..FAR).find(|&width| overflows(width) < 0.001).unwrap_or(FAR)
    }
}
