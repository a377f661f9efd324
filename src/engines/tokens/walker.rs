//! The chain for a replica that is driven from outside.

use super::TokenChain;
use crate::engines::walk::Event;
use crate::random::Stream;

#[derive(Clone)]
pub(crate) struct Walker<'a> {
    chain: &'a TokenChain,
    /// `above[k]` neurons hold more than k tokens, so the first entry counts the armed ones.
    above: Vec<u32>,
    total: u64,
    kicked: Vec<usize>,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(chain: &'a TokenChain, stream: &mut Stream) -> Self {
        let mut above = chain.initial_counts(stream.word());
        above.push(0);
        let total = above.iter().map(|&count| u64::from(count)).sum();
        Self { chain, above, total, kicked: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn armed(&self) -> u32 {
        self.above[0]
    }

    #[inline(always)]
    pub(crate) fn rate(&self) -> f64 {
        self.chain.mu * self.total as f64
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, stream: &mut Stream) -> Event {
        self.total = self.chain.spike(&mut self.above, self.total, &mut self.kicked, stream);
        Event::spike(self.chain.kappa as usize)
    }

    /// From spike to spike, the number of armed neurons is a Markov chain by itself. Their tokens bear
    /// only on the times, and are not kept up here.
    #[inline(always)]
    pub(crate) fn step_untimed(&mut self, stream: &mut Stream) -> Event {
        let (chain, others) = (self.chain, self.armed() - 1);
        let (arming, targets) = (chain.kick.first().copied().unwrap_or(0), chain.targets(stream));
        let (mut unkicked, mut armed) = (others, others);
        for k in 0..targets {
            let was_armed = stream.below(chain.neurons - 1 - k) < unkicked;
            unkicked -= u32::from(was_armed);
            armed += u32::from(!was_armed & (stream.word() < arming));
        }
        self.above[0] = armed;
        Event::spike(targets as usize)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.above[..])
    }
}
