//! From the spikes of a step to the kicks that they give.

use std::borrow::Borrow;

use super::bags::{Bags, Lack, Picks};
use super::routes::Routes;
use super::rule::Rule;
use super::streams::Streams;
use super::wiring::{Draw, Room, Wiring, skipping};
use super::{Bag, LANES, MAX_READY, PerLane, cold_path, lanes_of};
use crate::graph::Edges;
use crate::random::Stream;

pub(super) struct Kicker {
    /// The words of this step for the first `ready` kicks of a spike, and the streams of all others.
    pub words: [PerLane<u32>; MAX_READY],
    pub ready: usize,
    pub streams: PerLane<Stream>,
    /// A bit for each lane that has run out of something, and what that is.
    pub stuck: u32,
    pub lacks: PerLane<Lack>,
    reads_ahead: bool,
}

impl Kicker {
    pub fn new(bag: &Bag) -> Self {
        Self {
            words: Default::default(),
            ready: bag.ready_kicks(),
            streams: [Stream([0; 4]); LANES],
            stuck: 0,
            lacks: [Lack::Room; LANES],
            reads_ahead: bag.is_large(),
        }
    }

    #[inline(always)]
    pub fn kick(
        &mut self,
        bag: &Bag,
        rule: &impl Rule,
        bags: &mut Bags,
        routes: &mut Routes,
        picks: &Picks,
    ) {
        match routes.width {
            1 => self.kick_few::<1>(bag, rule, bags, routes, picks),
            2 => self.kick_few::<2>(bag, rule, bags, routes, picks),
            3 => self.kick_few::<3>(bag, rule, bags, routes, picks),
            4 => self.kick_few::<4>(bag, rule, bags, routes, picks),
            _ => self.kick_any(bag, rule, bags, routes, picks),
        }
    }

    #[inline(always)]
    fn kick_few<const WIDTH: usize>(
        &mut self,
        bag: &Bag,
        rule: &impl Rule,
        bags: &mut Bags,
        routes: &Routes,
        picks: &Picks,
    ) {
        let sources = &picks.sources;
        match &bag.wiring {
            Wiring::Drawn(draw) if !bag.keeps_drawn_rows() => {
                let all = draw.few_targets(bag.kept_streams(&routes.replicas, sources), sources);
                self.by_rows::<WIDTH>(rule, bags, picks, |lane| {
                    std::array::from_fn(|at| all[at][lane])
                });
            }
            Wiring::Drawn(_) => self.by_rows::<WIDTH>(rule, bags, picks, |lane| {
                routes.rows[lane].as_chunks().0[sources[lane] as usize]
            }),
            _ => {
                let rows = routes.rows[0].as_chunks().0;
                self.by_rows::<WIDTH>(rule, bags, picks, move |lane| rows[sources[lane] as usize]);
            }
        }
    }

    #[inline(always)]
    fn kick_any(
        &mut self,
        bag: &Bag,
        rule: &impl Rule,
        bags: &mut Bags,
        routes: &mut Routes,
        picks: &Picks,
    ) {
        match &bag.wiring {
            Wiring::Shared(edges) if edges.weights.is_empty() => {
                self.along(rule, bags, picks, &[&**edges; LANES])
            }
            Wiring::Shared(edges) => self.along_weighted(rule, bags, picks, edges),
            Wiring::Own => self.along(rule, bags, picks, &routes.graphs),
            Wiring::All => self.kick_all(rule, bags, picks, bag.network.neurons),
            Wiring::Drawn(draw) if draw.is_kept => {
                let kept = bag.kept_streams(&routes.replicas, &picks.sources);
                self.kick_drawn(rule, bags, picks, (draw, Some(&kept)), &mut routes.room);
            }
            Wiring::Drawn(draw) => {
                self.kick_drawn(rule, bags, picks, (draw, None), &mut routes.room)
            }
        }
    }

    #[inline(never)]
    fn along(
        &mut self,
        rule: &impl Rule,
        bags: &mut Bags,
        picks: &Picks,
        graphs: &PerLane<impl Borrow<Edges>>,
    ) {
        let targets =
            |lane: usize| graphs[lane].borrow().targets_of(picks.sources[lane]).iter().copied();
        self.read_ahead(bags, picks.fired, targets);
        for lane in lanes_of(picks.fired) {
            self.kick_each(rule, bags, lane, targets(lane));
        }
    }

    #[inline(never)]
    fn along_weighted(&mut self, rule: &impl Rule, bags: &mut Bags, picks: &Picks, edges: &Edges) {
        let targets = |lane: usize| edges.targets_of(picks.sources[lane]).iter().copied();
        self.read_ahead(bags, picks.fired, targets);
        for lane in lanes_of(picks.fired) {
            let (weights, mut stream) =
                (&edges.weights[edges.of(picks.sources[lane])], self.streams[lane]);
            let change = |level, &weight| rule.kicked_by(level, weight, &mut stream);
            let raised = bags.raise(lane, rule, targets(lane).zip(weights), change);
            self.note(bags, lane, raised);
            self.streams[lane] = stream;
        }
    }

    #[inline(never)]
    fn kick_all(&mut self, rule: &impl Rule, bags: &mut Bags, picks: &Picks, neurons: u32) {
        for lane in lanes_of(picks.fired) {
            self.kick_each(rule, bags, lane, (0..neurons - 1).map(skipping(picks.sources[lane])));
        }
    }

    /// A neuron with fewer targets than its row holds has itself for the others, and those kicks are void.
    #[inline(never)]
    fn by_rows<const WIDTH: usize>(
        &mut self,
        rule: &impl Rule,
        bags: &mut Bags,
        picks: &Picks,
        row: impl Fn(usize) -> [u32; WIDTH],
    ) {
        self.read_ahead(bags, picks.fired, |lane| row(lane).into_iter());
        for lane in lanes_of(picks.fired) {
            let (targets, source) = (row(lane), picks.sources[lane]);
            let kicks = (0..WIDTH).map(|at| (targets[at], at));
            let raised = bags.raise(lane, rule, kicks, |level, at| {
                level
                    + (rule.kicked(0, || self.words[at][lane])
                        & u32::from(targets[at] == source).wrapping_sub(1))
            });
            self.note(bags, lane, raised);
        }
    }

    #[inline(never)]
    fn kick_drawn(
        &mut self,
        rule: &impl Rule,
        bags: &mut Bags,
        picks: &Picks,
        (draw, kept): (&Draw, Option<&Streams>),
        room: &mut Room,
    ) {
        for lane in lanes_of(picks.fired) {
            let others = match kept {
                Some(kept) => draw.targets(&mut kept.get(lane), room),
                None => draw.targets(&mut self.streams[lane], room),
            };
            self.kick_each(
                rule,
                bags,
                lane,
                others.iter().copied().map(skipping(picks.sources[lane])),
            );
        }
    }

    #[inline(always)]
    fn read_ahead<T: Iterator<Item = u32>>(
        &self,
        bags: &Bags,
        fired: u32,
        targets: impl Fn(usize) -> T,
    ) {
        if self.reads_ahead {
            bags.touch(
                lanes_of(fired).flat_map(|lane| targets(lane).map(move |target| (lane, target))),
            );
        }
    }

    #[inline(always)]
    fn kick_each<R: Rule>(
        &mut self,
        rule: &R,
        bags: &mut Bags,
        lane: usize,
        targets: impl ExactSizeIterator<Item = u32>,
    ) {
        let ready = &self.words[..self.ready.min(MAX_READY)];
        let raised = if !R::DRAWS {
            bags.raise(lane, rule, targets.map(|target| (target, ())), |level, ()| {
                rule.kicked(level, || 0)
            })
        } else if targets.len() <= ready.len() {
            bags.raise(lane, rule, targets.zip(ready), |level, words| {
                rule.kicked(level, || words[lane])
            })
        } else {
            kick_many(rule, bags, lane, targets, ready, &mut self.streams[lane])
        };
        self.note(bags, lane, raised);
    }

    #[inline(always)]
    fn note(&mut self, bags: &mut Bags, lane: usize, raised: Result<(), Lack>) {
        if let Err(lack) = raised {
            cold_path();
            // It takes no more steps.
            bags.active[lane] = 0;
            (self.stuck, self.lacks[lane]) = (self.stuck | 1 << lane, lack);
        }
    }
}

#[inline(never)]
fn kick_many(
    rule: &impl Rule,
    bags: &mut Bags,
    lane: usize,
    mut targets: impl Iterator<Item = u32>,
    ready: &[PerLane<u32>],
    kept: &mut Stream,
) -> Result<(), Lack> {
    let first = ready.iter().zip(&mut targets).map(|(words, target)| (target, words[lane]));
    bags.raise(lane, rule, first, |level, word| rule.kicked(level, || word))?;
    let mut stream = *kept;
    bags.raise(lane, rule, targets.map(|target| (target, ())), |level, ()| {
        rule.kicked(level, || stream.word())
    })?;
    *kept = stream;
    Ok(())
}
