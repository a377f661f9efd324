//! Holds a GPU to the CPU, which runs some of its replicas again and must get the same results.
//!
//! The audit comes in instalments, so it covers the whole run. Each takes replicas from every order of
//! magnitude of the lives, and within one in an order that the seed fixes.

use std::collections::{BTreeMap, BinaryHeap};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Instant;

use fearless_simd::Level;

use super::pool::ReplicaPool;
use super::queue::{ThreadPortions, UPDATE_EVERY};
use super::{Sampler, Update};
use crate::gpu::{Fault, ReplicaId};
use crate::random::mix;
use crate::stats::Outcome;

/// An instalment waits until it may take this many seconds, and can fill the lanes of a thread.
const LEAST_SECONDS: f64 = 0.005;
const LANES: f64 = 16.0;

/// However short a run is, one replica in a hundred is audited, within these bounds.
const FEWEST: [usize; 2] = [8, 128];

/// A stratum keeps this many replicas for the next instalment, unless all are to be audited.
const MAX_WAITING: usize = 1 << 14;

/// A replica costs about as much as this many spikes before it has any.
const START: f64 = 30.0;

pub(super) struct Audit<'a, J> {
    jobs: &'a [&'a J],
    vector: Level,
    /// The share of the GPU's time that the audit may take. If it is infinite, every replica is audited.
    share: f64,
    /// The replicas since the last instalment, by the logarithm of their spikes.
    waiting: BTreeMap<u32, BinaryHeap<AuditCandidate>>,
    /// The replicas that the GPU has finished.
    offered: usize,
    /// The cost of running all finished replicas again, in spikes.
    offered_cost: f64,
    /// The seconds that the audit may yet spend.
    credit: f64,
    /// The seconds that a spike has lately taken on the CPU.
    seconds_a_spike: f64,
    /// For each point, the replicas that have passed.
    pub passed: Vec<u64>,
}

/// A finished replica that may be audited. Replicas of low rank are audited first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AuditCandidate {
    rank: u32,
    unit: ReplicaId,
    outcome: [u64; 2],
}

impl AuditCandidate {
    fn cost(&self) -> f64 {
        START + Outcome::unpack(self.outcome).spikes as f64
    }
}

impl<'a, J: Sampler> Audit<'a, J> {
    pub(super) fn new(jobs: &'a [&'a J], vector: Level, share: f64) -> Self {
        Self {
            jobs,
            vector,
            share,
            waiting: BTreeMap::new(),
            offered: 0,
            offered_cost: 0.0,
            credit: 0.0,
            seconds_a_spike: jobs.iter().map(|job| job.seconds_a_spike()).fold(0.0, f64::max),
            passed: vec![0; jobs.len()],
        }
    }

    /// Takes note of what the GPU has finished in so many seconds, and audits some if that is due.
    pub(super) fn offer(
        &mut self,
        finished: &[(ReplicaId, Outcome)],
        seconds: f64,
        run: &ReplicaPool,
    ) -> Result<(), Fault> {
        for &(unit, outcome) in finished {
            let job = self.jobs[unit.point as usize];
            if self.share > 0.0 && job.is_the_same_on_every_device() {
                let rank = mix(unit.replica ^ job.key().0[0]);
                let candidate = AuditCandidate { rank, unit, outcome: outcome.pack() };
                self.offered += 1;
                self.offered_cost += candidate.cost();
                let stratum = self.waiting.entry((outcome.spikes + 1).ilog2()).or_default();
                if stratum.len() < MAX_WAITING || self.share.is_infinite() {
                    stratum.push(candidate);
                } else if let Some(mut last) = stratum.peek_mut().filter(|last| rank < last.rank) {
                    *last = candidate;
                }
            }
        }
        self.credit += self.share * seconds.max(1e-9);
        let full = LANES * self.seconds_a_spike * self.offered_cost / self.offered.max(1) as f64;
        let is_due = self.credit >= full.max(LEAST_SECONDS) && self.waiting_count() >= FEWEST[1];
        if is_due { self.instalment(0, run) } else { Ok(()) }
    }

    /// The last instalment, which makes up the fewest replicas, and audits at least one of the last to finish.
    pub(super) fn close(&mut self, run: &ReplicaPool) -> Result<(), Fault> {
        let fewest = (self.offered / 100).clamp(FEWEST[0], FEWEST[1]);
        let lacking = fewest.saturating_sub(self.passed.iter().sum::<u64>() as usize);
        self.instalment(lacking.max(1), run)
    }

    fn waiting_count(&self) -> usize {
        self.waiting.values().map(BinaryHeap::len).sum()
    }

    fn instalment(&mut self, fewest: usize, run: &ReplicaPool) -> Result<(), Fault> {
        let (clock, chosen) = (Instant::now(), self.choose(fewest));
        if chosen.is_empty() {
            return Ok(());
        }
        let cost: f64 = chosen.iter().map(AuditCandidate::cost).sum();
        let result = self.run_again(chosen, run);
        let seconds = clock.elapsed().as_secs_f64();
        (self.credit, self.seconds_a_spike) = (self.credit - seconds, seconds / cost);
        result
    }

    /// Takes one replica from each stratum in turn, while the credit lasts.
    fn choose(&mut self, fewest: usize) -> Vec<AuditCandidate> {
        let sorted = |stratum: BinaryHeap<_>| stratum.into_sorted_vec().into_iter();
        let mut strata =
            Vec::from_iter(std::mem::take(&mut self.waiting).into_values().map(sorted));
        // The order of the strata is drawn too, or a small credit would never reach the long lives.
        strata.sort_by_key(|stratum| stratum.as_slice().first().map(|first| mix(first.rank)));
        let (mut chosen, mut spikes) = (Vec::new(), self.credit / self.seconds_a_spike);
        while !strata.is_empty() {
            strata.retain_mut(|stratum| {
                let next = stratum.next().filter(|_| spikes > 0.0 || chosen.len() < fewest);
                spikes -= next.as_ref().map_or(0.0, AuditCandidate::cost);
                next.map(|candidate| chosen.push(candidate)).is_some()
            });
        }
        chosen
    }

    /// Stops at the first mismatch, or when the run does.
    fn run_again(&mut self, chosen: Vec<AuditCandidate>, run: &ReplicaPool) -> Result<(), Fault> {
        let claimed = BTreeMap::from_iter(chosen.iter().map(|own| (own.unit, own.outcome)));
        let (jobs, vector) = (self.jobs, self.vector);
        let pool =
            &ReplicaPool::of_replicas(jobs.iter().map(|job| job.spikes()), claimed.keys().copied());
        let sizes = (0..jobs.len()).map(|point| (pool.left(&[point]) as u32, jobs[point].spikes()));
        let (batch_sizes, (sender, receiver)) = (ThreadPortions::new(sizes, 1), sync_channel(8));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                batch_sizes
                    .work(pool, sender, |point, queue| jobs[point].run_on_cpu(vector, false, queue))
            });
            let mut verdict = Ok(());
            loop {
                match receiver.recv_timeout(UPDATE_EVERY) {
                    Err(RecvTimeoutError::Disconnected) => return verdict,
                    Ok(Update::Work { finished, .. }) => {
                        let mut compare = |(unit, cpu)| self.compare(unit, claimed[&unit], cpu);
                        verdict =
                            verdict.and_then(|()| finished.into_iter().try_for_each(&mut compare));
                    }
                    _ => {}
                }
                if verdict.is_err() || run.is_stopped() {
                    pool.stop();
                }
            }
        })
    }

    fn compare(&mut self, unit: ReplicaId, gpu: [u64; 2], cpu: Outcome) -> Result<(), Fault> {
        let gpu = Outcome::unpack(gpu);
        if self.jobs[unit.point as usize].agree(gpu, cpu) {
            self.passed[unit.point as usize] += 1;
            return Ok(());
        }
        let [gpu, cpu] = [gpu, cpu].map(|Outcome { time, spikes, censored }| {
            format!(
                "{spikes} spikes {} t = {time}",
                if censored { "and was censored at" } else { "up to" }
            )
        });
        Err(Fault::Mismatch(format!("replica {} had {gpu}, but on the CPU {cpu}", unit.replica)))
    }
}
