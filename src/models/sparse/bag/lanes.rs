//! Up to sixteen replicas in step. One alone is a chain of loads that each wait for the last; side by
//! side they overlap, and their random words and waits are vector code. A replica's path does not depend
//! on its neighbours.

use fearless_simd::{Level, dispatch};

use super::replica::Replica;
use super::rule::Rule;
use super::wiring::{Targets, Wiring};
use super::{Bag, KEPT_TARGETS, STEPS, clock, tickets_a_neuron};
use crate::graph::Edges;
use crate::random::{Key, Stream};
use crate::run::ensemble::Queue;

const LANES: usize = 16;

/// The steps between two looks at the clocks.
const BLOCK: usize = 32;

/// What the replicas of one thread may take, unless a single one needs more.
const BYTES: f64 = 3e8;

type PerLane<T> = [T; LANES];

pub(super) fn run(bag: &Bag, rule: &impl Rule, level: Level, queue: &mut Queue) {
    let network = &bag.network;
    let graph = if matches!(bag.wiring, Wiring::Own) { 1.0 + network.kappa } else { 0.0 };
    let bytes = 4.0 * f64::from(network.neurons) * (2.0 + graph + tickets_a_neuron(network));
    let count = ((BYTES / bytes) as usize).min(queue.share()).clamp(1, LANES);
    dispatch!(level, _ => Lanes::new(bag, rule).run(count, queue));
}

struct Lanes<'a, R> {
    bag: &'a Bag,
    rule: &'a R,
    replicas: PerLane<Replica>,
    /// A bit for each lane that holds a replica.
    busy: u32,
    /// The four words of each lane's stream of steps.
    streams: [PerLane<u32>; 4],
    clocks: PerLane<u128>,
    spikes: PerLane<u64>,
    room: Option<Targets>,
}

/// One step of all lanes, as the clocks need it.
#[derive(Clone, Copy, Default)]
struct Step {
    words: PerLane<u32>,
    /// Of each bag before the step; 0 where the replica had ended.
    sizes: PerLane<i32>,
    fired: PerLane<u32>,
}

impl<'a, R: Rule> Lanes<'a, R> {
    #[inline(always)]
    fn new(bag: &'a Bag, rule: &'a R) -> Self {
        let room = if let Wiring::Drawn(draw) = &bag.wiring { Some(draw.room()) } else { None };
        Self {
            bag,
            rule,
            replicas: std::array::from_fn(|_| Replica::new()),
            busy: 0,
            streams: [[1; LANES]; 4],
            clocks: [0; LANES],
            spikes: [0; LANES],
            room,
        }
    }

    #[inline(always)]
    fn run(&mut self, count: usize, queue: &mut Queue) {
        let (mut steps, mut has_more) = ([Step::default(); BLOCK], true);
        let effort = (BLOCK * count) as u64 * (8 + 4 * self.bag.network.kappa as u64);
        loop {
            while has_more && (self.busy.trailing_ones() as usize) < count {
                has_more = queue.next().map(|index| self.admit(index)).is_some();
                if !queue.count_spikes(0, 4 * u64::from(self.bag.network.neurons)) {
                    return;
                }
            }
            if self.busy == 0 {
                return;
            }
            let width = (u32::BITS - self.busy.leading_zeros()) as usize;
            for step in &mut steps {
                self.step(width.min(LANES), step);
            }
            let spikes = self.book(&steps, queue);
            if !queue.count_spikes(spikes, effort) {
                return;
            }
        }
    }

    #[inline(always)]
    fn admit(&mut self, index: u32) {
        let lane = self.busy.trailing_ones() as usize;
        self.replicas[lane].start(index, self.bag, self.rule);
        let stream = Stream::new(self.bag.key, [index, STEPS, 0, 0]);
        self.streams.iter_mut().zip(stream.0).for_each(|(words, word)| words[lane] = word);
        (self.clocks[lane], self.spikes[lane]) = (0, 0);
        self.busy |= 1 << lane;
    }

    /// The next word of each lane's stream.
    #[inline(always)]
    fn words(&mut self) -> PerLane<u32> {
        let ([a, b, c, d], mut words) = (&mut self.streams, [0; LANES]);
        for lane in 0..LANES {
            let mut stream = Stream([a[lane], b[lane], c[lane], d[lane]]);
            words[lane] = stream.word();
            [a[lane], b[lane], c[lane], d[lane]] = stream.0;
        }
        words
    }

    /// Each phase is a loop of its own, so that the loads of all lanes are under way together.
    #[inline(always)]
    fn step(&mut self, width: usize, step: &mut Step) {
        *step = Step { words: self.words(), ..Step::default() };
        let (places, points) = (self.words(), self.words());
        let (mut firing, mut count, mut sources) = ([0u8; LANES], 0, [0; LANES]);
        for (lane, replica) in self.replicas[..width].iter_mut().enumerate() {
            if replica.active != 0 {
                step.sizes[lane] = replica.size as i32;
                let ticket = replica.ticket(places[lane]);
                let fires = replica.pick(self.rule, ticket, points[lane]);
                (step.fired[lane], sources[lane], firing[count % LANES]) =
                    (fires.into(), ticket.1, lane as u8);
                count += usize::from(fires);
            }
        }
        self.kick(&firing[..count], &sources);
    }

    #[inline(always)]
    fn kick(&mut self, firing: &[u8], sources: &PerLane<u32>) {
        let (rule, lanes) = (self.rule, firing.iter().map(|&lane| usize::from(lane) % LANES));
        let skip = |source: u32| move |other: u32| (other + u32::from(other >= source), ());
        let kicked = |level, (), stream: &mut Stream| rule.kicked(level, stream);
        match (&self.bag.wiring, &mut self.room) {
            (Wiring::Shared(edges), _) => {
                for lane in lanes {
                    along(edges, sources[lane], &mut self.replicas[lane], rule);
                }
            }
            (Wiring::Drawn(draw), Some(room)) => {
                let kept = if draw.is_kept {
                    kept_streams(self.bag.key, &self.replicas, sources)
                } else {
                    Default::default()
                };
                for lane in lanes {
                    let (replica, mut own) =
                        (&mut self.replicas[lane], Stream(kept.map(|words| words[lane])));
                    let targets = draw
                        .targets(if draw.is_kept { &mut own } else { &mut replica.stream }, room);
                    replica.raise(rule, targets.iter().copied().map(skip(sources[lane])), kicked);
                }
            }
            _ => {
                for lane in lanes {
                    let replica = &mut self.replicas[lane];
                    match replica.edges.take() {
                        Some(edges) => {
                            along(&edges, sources[lane], replica, rule);
                            replica.edges = Some(edges);
                        }
                        None => replica.raise(
                            rule,
                            (0..self.bag.network.neurons - 1).map(skip(sources[lane])),
                            kicked,
                        ),
                    }
                }
            }
        }
    }

    /// Adds a block to the clocks, reports the replicas that ended in it, and returns its spikes.
    #[inline(always)]
    fn book(&mut self, steps: &[Step; BLOCK], queue: &mut Queue) -> u64 {
        // These sums are whole numbers below 2⁵³, and so exact.
        let (mut ticks, mut spikes) = ([0.0; LANES], [0u32; LANES]);
        for step in steps {
            for lane in 0..LANES {
                ticks[lane] += clock::wait(step.words[lane], step.sizes[lane]);
                spikes[lane] = spikes[lane].wrapping_add(step.fired[lane]);
            }
        }
        let (horizon, busy) = (self.bag.horizon(), self.busy);
        for lane in (0..LANES).filter(|lane| busy >> lane & 1 == 1) {
            let (start, replica) = (self.clocks[lane], &mut self.replicas[lane]);
            self.clocks[lane] += u128::from(ticks[lane] as u64);
            let is_censored = self.clocks[lane] > horizon;
            self.spikes[lane] += if is_censored {
                spikes_within(horizon - start, steps, lane)
            } else {
                spikes[lane].into()
            };
            if is_censored || replica.active == 0 {
                queue.finish(
                    replica.index,
                    self.bag.outcome(self.clocks[lane], self.spikes[lane], is_censored),
                );
                replica.active = 0;
                self.busy &= !(1 << lane);
            }
        }
        spikes.into_iter().map(u64::from).sum()
    }
}

#[inline(always)]
fn along(edges: &Edges, source: u32, replica: &mut Replica, rule: &impl Rule) {
    let own = edges.of(source);
    let targets = edges.targets[own.clone()].iter().copied();
    if edges.weights.is_empty() {
        replica.raise(rule, targets.map(|target| (target, ())), |level, (), stream| {
            rule.kicked(level, stream)
        });
    } else {
        replica.raise(rule, targets.zip(&edges.weights[own]), |level, &weight, stream| {
            rule.kicked_by(level, weight, stream)
        });
    }
}

/// The streams of the targets that each lane's source keeps, word by word.
#[inline(always)]
fn kept_streams(
    key: Key,
    replicas: &PerLane<Replica>,
    sources: &PerLane<u32>,
) -> [PerLane<u32>; 4] {
    let indices = replicas.each_ref().map(|replica| replica.index);
    let [mut a, mut b, mut c, mut d] = [[0; LANES]; 4];
    for lane in 0..LANES {
        [a[lane], b[lane], c[lane], d[lane]] =
            key.block([indices[lane], KEPT_TARGETS, sources[lane], 0]);
    }
    [a, b, c, d]
}

/// Of one lane, in the first so many ticks of a block.
#[cold]
fn spikes_within(ticks: u128, steps: &[Step], lane: usize) -> u64 {
    let mut elapsed = 0;
    let is_in_time = |step: &&Step| {
        elapsed += clock::wait(step.words[lane], step.sizes[lane]) as u128;
        elapsed <= ticks
    };
    steps.iter().take_while(is_in_time).map(|step| u64::from(step.fired[lane])).sum()
}
