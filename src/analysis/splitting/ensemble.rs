//! One weighted ensemble: replicas with weights, which advance and are resampled round by round.

use super::chain::{EXTINCT, Occupation, START, State};
use super::ledger::{FlowLedger, STATES};
use super::resampling::{ReplicaCopy, Resampler, WeightedReplica};
use crate::analysis::effort::{Effort, Halt};
use crate::analysis::landscape::{OrderParameter, PartActivity, PartSet};
use crate::engines::{Population, Propagator, Stride};
use crate::random::{Key, Stream};

/// The replicas of one ensemble may take this much memory.
pub(super) const MAX_BYTES: usize = 400 << 20;

/// A replica's weight, observations and demands take about this much memory.
pub(super) const BYTES_OF_THE_BOOKS: usize = 256;

/// The bookkeeping of a replica in one round takes about this many steps for each part.
const STEPS_A_REPLICA: u64 = 10;

/// The replicas of the start thin out once their weight is below this share of the least that has left it.
const NEGLIGIBLE: f64 = 0.01;

/// A round of one event ends after this many spans if it has had none.
const LONGEST_WAIT: f64 = 100.0;

/// How finely an ensemble is resampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resolution {
    /// The time from one resampling to the next.
    pub span: f64,
    /// Whether each round is one event of each replica, so that the span is only its usual length. Where one event
    /// changes the chance of dying many times over, two in a round would make the weights very uneven.
    pub is_by_event: bool,
    /// The replicas for each factor of e in each tail.
    pub density: f64,
    /// The same for the replicas that have not yet reached a long-lived state.
    pub density_at_start: f64,
    /// So many more replicas share the weight of the start evenly, as a plain sample would. No tail leads to a way
    /// of surviving that takes one rare event, and only many trials find it.
    pub trials: f64,
}

/// How an ensemble begins.
#[derive(Clone, Copy)]
pub(super) struct EnsembleSetup<'a> {
    pub propagator: &'a Propagator,
    pub order_parameter: &'a OrderParameter,
    /// A silent part is on again once so many of its members are active.
    pub thresholds: &'a [u32],
    /// The number of replicas that are drawn from the initial law.
    pub starts: u32,
}

/// Replicas leave the start for a long-lived state only once it is over. The books also show what would follow if
/// they left it halfway, which must give the same lifetime.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum StartPhase {
    FirstHalfOfTheStart,
    SecondHalfOfTheStart,
    Settled,
}

#[derive(Clone, Copy)]
struct ReplicaLabel {
    /// A replica that has died has no weight.
    weight: f64,
    on: PartSet,
    /// Whether the replica would still be at the start, had the start been half as long.
    is_in_the_short_start: bool,
    /// The rounds since the replica, or its ancestor, was last typical of its stratum.
    excursion: u32,
    /// The state to which the replica's time and moves are booked.
    state: State,
}

pub(super) struct WeightedEnsemble<'a> {
    pub beginning: EnsembleSetup<'a>,
    pub resolution: Resolution,
    population: Population<'a>,
    labels: Vec<ReplicaLabel>,
    stream: Stream,
    pub phase: StartPhase,
    pub ledger: FlowLedger,
    /// The weighted spikes and time of the replicas in the long-lived states, since these were last reweighted.
    activity: [f64; 2],
    pub resampler: Resampler,
    observations: Vec<PartActivity>,
}

impl<'a> WeightedEnsemble<'a> {
    /// The replicas start with a weight of 1 in all.
    pub(super) fn start(
        beginning: EnsembleSetup<'a>,
        resolution: Resolution,
        key: Key,
        effort: &mut Effort,
    ) -> Result<Self, Halt> {
        let (starts, parts) = (beginning.starts as usize, beginning.thresholds.len());
        let mut ensemble = Self {
            beginning,
            resolution,
            population: Population::new(beginning.propagator, key),
            labels: vec![
                ReplicaLabel {
                    weight: 1.0 / starts as f64,
                    on: 0,
                    is_in_the_short_start: true,
                    excursion: 0,
                    state: START
                };
                starts
            ],
            stream: Stream::new(key.with_name("resampling"), [0; 4]),
            phase: StartPhase::FirstHalfOfTheStart,
            ledger: FlowLedger::new(parts),
            activity: [0.0; 2],
            resampler: Resampler::default(),
            observations: Vec::new(),
        };
        let steps = ensemble.population.start(starts);
        effort.spend(steps + ensemble.book())?;
        Ok(ensemble)
    }

    pub(super) fn run(&mut self, rounds: u32, effort: &mut Effort) -> Result<(), Halt> {
        let (mut candidates, mut parents, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..rounds {
            let living = (0..).zip(&self.labels).filter(|(_, label)| label.weight > 0.0);
            candidates.clear();
            candidates.extend(living.map(|(slot, &ReplicaLabel { weight, on, state, .. })| {
                let is_starting = state == START;
                WeightedReplica {
                    slot,
                    is_starting,
                    on: if is_starting { on } else { state },
                    weight,
                }
            }));
            parents.clear();
            labels.clear();
            let keep = |ReplicaCopy { slot, weight, is_typical }| {
                let label = self.labels[slot as usize];
                parents.push(slot);
                labels.push(ReplicaLabel {
                    weight,
                    excursion: if is_typical { 0 } else { label.excursion + 1 },
                    ..label
                });
            };
            let Resolution { span, is_by_event, density, density_at_start, trials } =
                self.resolution;
            let densities = [density, self.share_of_the_start() * density_at_start];
            let seen = (&self.observations[..], self.beginning.thresholds.len());
            self.resampler.trials = trials;
            self.resampler.has_steep_tails = is_by_event;
            self.resampler.resample(&mut candidates, seen, densities, &mut self.stream, keep);
            std::mem::swap(&mut self.labels, &mut labels);
            let stride = if is_by_event {
                Stride::OneEvent { within: LONGEST_WAIT * span }
            } else {
                Stride::Time(span)
            };
            let steps = self.population.advance(&parents, stride);
            effort.spend(steps + self.book())?;
        }
        Ok(())
    }

    /// The share of the usual density that the replicas of the start deserve.
    fn share_of_the_start(&self) -> f64 {
        let left = self.ledger.entries().skip(1).filter(|&flow| flow > 0.0);
        let share = |least: f64| (self.unsettled() / (NEGLIGIBLE * least)).min(1.0);
        left.reduce(f64::min).map_or(1.0, share)
    }

    /// Observes the replicas after a round, books their time and moves, and returns the steps that this took.
    fn book(&mut self) -> u64 {
        let EnsembleSetup { order_parameter, thresholds, .. } = self.beginning;
        let steps = order_parameter.observe(&self.population, &mut self.observations);
        let seen = self.population.fates().iter().zip(&self.observations);
        for (label, (fate, seen)) in self.labels.iter_mut().zip(seen) {
            self.ledger.add_time(label.state, label.weight * fate.time_alive);
            if label.state != START {
                self.activity[0] += label.weight * f64::from(fate.spikes);
                self.activity[1] += label.weight * fate.time_alive;
            }
            // A part is off when it is silent, and stays off until it is as active as usual.
            for (part, (&active, &threshold)) in seen.active.iter().zip(thresholds).enumerate() {
                label.on &= !(u8::from(active == 0) << part);
                label.on |= u8::from(active >= threshold) << part;
            }
            let has_died = fate.active == 0;
            if label.is_in_the_short_start {
                let leaves =
                    has_died || (label.on != 0 && self.phase != StartPhase::FirstHalfOfTheStart);
                self.ledger.add_to_the_short_start(
                    label.weight,
                    fate.time_alive,
                    leaves.then_some(label.on),
                );
                label.is_in_the_short_start = !leaves;
            }
            if has_died {
                self.ledger.add_move(
                    [label.state, EXTINCT],
                    std::mem::take(&mut label.weight),
                    label.excursion,
                );
            } else if self.phase == StartPhase::Settled && label.on != 0 && label.on != label.state
            {
                self.ledger.add_move([label.state, label.on], label.weight, label.excursion);
                label.state = label.on;
            }
        }
        self.ledger.end_round();
        steps + STEPS_A_REPLICA * (self.labels.len() * thresholds.len()) as u64
    }

    /// Scales the weight in each of these states to its occupation, which slow moves would take for ever to do.
    ///
    /// This must end well before the window. An ensemble whose weight is held steady has a bias of the order of
    /// one over its replicas, as a population of Fleming and Viot has.
    pub(super) fn reweight(&mut self, occupations: &[Occupation]) {
        let sums = self.weights();
        let (mut wanted, mut times) = (sums, [0.0; STATES]);
        for (label, fate) in self.labels.iter().zip(self.population.fates()) {
            times[usize::from(label.state)] += label.weight * fate.time_alive;
        }
        // Weights count rounds, which need not be as long in each state.
        for own in occupations {
            let (weight, time) =
                (&mut wanted[usize::from(own.state)], times[usize::from(own.state)]);
            *weight = own.time
                * (*weight * self.resolution.span / time.max(f64::MIN_POSITIVE)).clamp(0.01, 100.0);
        }
        self.activity = [0.0; 2];
        for label in
            self.labels.iter_mut().filter(|label| label.weight > 0.0 && label.state != START)
        {
            let state = usize::from(label.state);
            label.weight = label.weight / sums[state] * wanted[state];
        }
    }

    /// The weight in each state.
    fn weights(&self) -> [f64; STATES] {
        let mut sums = [0.0; STATES];
        self.labels.iter().for_each(|label| sums[usize::from(label.state)] += label.weight);
        sums
    }

    /// The weight that has neither died nor reached a long-lived state.
    pub(super) fn unsettled(&self) -> f64 {
        self.weights()[usize::from(START)]
    }

    pub(super) fn living(&self) -> usize {
        self.labels.iter().filter(|label| label.weight > 0.0).count()
    }

    /// The ratio of the greatest weight to the least.
    pub(super) fn depth(&self) -> f64 {
        let weights = self.labels.iter().map(|label| label.weight).filter(|&weight| weight > 0.0);
        weights.clone().fold(0.0, f64::max) / weights.fold(f64::INFINITY, f64::min)
    }

    /// The mean time between two events in the last round. It is infinite if there was none.
    pub(super) fn mean_wait(&self) -> f64 {
        let all = self.labels.iter().zip(self.population.fates());
        let time: f64 = all.clone().map(|(label, fate)| label.weight * fate.time_alive).sum();
        time / all.map(|(label, fate)| label.weight * f64::from(fate.events)).sum::<f64>()
    }

    /// The spikes in a unit of time in the long-lived states.
    pub(super) fn spike_rate(&self) -> f64 {
        self.activity[0] / self.activity[1].max(f64::MIN_POSITIVE)
    }

    pub(super) fn bytes(&self) -> usize {
        self.population.bytes() + BYTES_OF_THE_BOOKS * self.labels.len()
    }
}
