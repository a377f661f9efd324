//! The tokens at time 0: a neuron of potential x starts with Poisson(γx/μ) of them.

use std::sync::{Arc, OnceLock};

use fearless_simd::prelude::*;
use rand::RngExt;
use rand_distr::{Binomial, Poisson};

use super::{MAX_LEVELS, TokenChain};
use crate::network::{Init, Network};
use crate::numerics::tails::thresholds;
use crate::random::{Stream, Streams};

/// Up to this many neurons, each draws its own word, which lets a GPU start replicas without the host.
const MAX_DRAWN_SINGLY: u32 = 16_384;

pub(super) enum Start {
    /// Each of `neurons` looks a word up in the thresholds. The twin of `start` in the shader.
    Singly { neurons: u32, thresholds: Vec<u32> },
    /// The host draws each level as a binomial share of the one below.
    Multinomial { neurons: u32, tails: Vec<f64> },
    /// The host draws for each neuron that is not at rest, from its own law.
    Listed { laws: InitialLaws, levels: usize },
}

/// The Poisson law of each neuron's initial tokens. They take much memory, so they are made on first use.
pub(super) struct InitialLaws {
    potentials: Arc<[f64]>,
    gain: f64,
    count: u32,
    made: OnceLock<Vec<Poisson<f64>>>,
}

impl InitialLaws {
    fn new(potentials: &Arc<[f64]>, gain: f64) -> Self {
        let count = potentials.iter().filter(|&x| gain * x > 0.0).count() as u32;
        Self { potentials: Arc::clone(potentials), gain, count, made: OnceLock::new() }
    }

    fn all(&self) -> &[Poisson<f64>] {
        self.made.get_or_init(|| {
            let means = self.potentials.iter().map(|x| self.gain * x).filter(|&mean| mean > 0.0);
            means
                .map(|mean| Poisson::new(mean).expect("the mean is positive and bounded"))
                .collect()
        })
    }
}

impl Start {
    pub(super) fn new(network: &Network) -> Self {
        let tails = network.initial_tails();
        let thresholds = thresholds(&tails);
        let neurons = network.init.seeded(network.neurons);
        if let Init::Potentials(all) = &network.init {
            Self::Listed { laws: InitialLaws::new(all, network.gain()), levels: thresholds.len() }
        } else if neurons <= MAX_DRAWN_SINGLY && thresholds.len() <= MAX_LEVELS {
            Self::Singly { neurons, thresholds }
        } else {
            Self::Multinomial { neurons, tails }
        }
    }

    /// About how many variates the host draws for one replica.
    pub(super) fn host_draws(&self) -> u32 {
        match self {
            Self::Singly { .. } => 0,
            Self::Multinomial { .. } => 10,
            Self::Listed { laws, .. } => laws.count + 1,
        }
    }

    /// A count of tokens that a neuron exceeds about once in 10¹⁰ draws.
    pub(super) fn levels(&self) -> usize {
        match self {
            Self::Singly { thresholds, .. } => thresholds.len(),
            Self::Multinomial { tails, .. } => thresholds(tails).len(),
            Self::Listed { levels, .. } => *levels,
        }
    }
}

impl TokenChain {
    /// For each k, how many neurons of a replica start with more than k tokens.
    pub(super) fn initial_counts(&self, replica: u32) -> Vec<u32> {
        let mut above = Vec::new();
        let mut add = |tokens: usize| {
            above.resize(above.len().max(tokens), 0);
            above[..tokens].iter_mut().for_each(|count| *count += 1);
        };
        match &self.start {
            Start::Singly { neurons, thresholds } => {
                let mut stream = Stream::new(self.key, [replica, 1, 0, 0]);
                for _ in 0..*neurons {
                    let word = stream.word();
                    add(thresholds.iter().take_while(|&&threshold| word < threshold).count());
                }
            }
            Start::Listed { laws, .. } => {
                let mut rng = self.key.host_rng(replica);
                laws.all().iter().for_each(|law| add(rng.sample(law) as usize));
            }
            Start::Multinomial { neurons, tails } => {
                let mut rng = self.key.host_rng(replica);
                let (mut count, mut below) = (u64::from(*neurons), 1.0);
                for &tail in tails {
                    let law = Binomial::new(count, (tail / below).min(1.0));
                    (count, below) = (rng.sample(law.expect("tails are positive")), tail);
                    if count == 0 {
                        break;
                    }
                    above.push(count as u32);
                }
            }
        }
        above
    }

    /// [`Self::initial_counts`] for up to a vector of replicas at once.
    #[inline(always)]
    pub(super) fn initial_counts_of<S: Simd>(&self, simd: S, replicas: &[u32]) -> Vec<Vec<u32>> {
        /// This many levels are counted for every word, and the others only when a lane reaches them.
        const COMMON: usize = 5;
        let Start::Singly { neurons, thresholds } = &self.start else {
            return replicas.iter().map(|&replica| self.initial_counts(replica)).collect();
        };
        let mut streams = Streams::new(simd);
        for (lane, &replica) in replicas.iter().enumerate() {
            streams.set_lane(lane, Stream::new(self.key, [replica, 1, 0, 0]));
        }
        let threshold = |level: usize| thresholds.get(level).copied().unwrap_or(0);
        let bounds: [u32; COMMON + 1] = std::array::from_fn(threshold);
        let mut common = [S::i32s::splat(simd, 0); COMMON];
        let mut above = [S::i32s::splat(simd, 0); MAX_LEVELS];
        for _ in 0..*neurons {
            let word = streams.word();
            for level in 0..COMMON {
                common[level] -= word.simd_lt(bounds[level]).to_vector();
            }
            if word.simd_lt(bounds[COMMON]).any_true() {
                for (count, &threshold) in above.iter_mut().zip(thresholds).skip(COMMON) {
                    *count -= word.simd_lt(threshold).to_vector();
                }
            }
        }
        above[..COMMON].copy_from_slice(&common);
        let lane = |lane: usize| {
            above[..thresholds.len()].iter().map(|count| count[lane] as u32).collect()
        };
        (0..replicas.len()).map(lane).collect()
    }
}
