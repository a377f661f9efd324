//! The time and the moves that an ensemble has booked to each state.

use super::chain::{Flows, START, State};
use crate::analysis::landscape::MAX_PARTS;

pub(super) const STATES: usize = 1 << MAX_PARTS;

/// A state that has not been left says nothing until it has been occupied for this many rounds.
const LEAST_ROUNDS: u32 = 4;

#[derive(Clone)]
struct StateAccount {
    time: f64,
    /// For each state, the weight that has moved there.
    moves: Vec<MovedWeight>,
    /// The rounds in which the state was occupied, and whether the present one is among them.
    rounds: u32,
    is_occupied: bool,
}

#[derive(Clone, Copy, Default)]
struct MovedWeight {
    weight: f64,
    /// The weight whose excursion was brief, and the sum of each weight times the rounds of its excursion.
    brief: f64,
    rounds: f64,
}

/// The flows of some rounds.
pub(super) struct FlowStatement {
    pub flows: Flows,
    /// The same without the moves that ended a long excursion.
    pub brief: Flows,
    /// The mean rounds of the excursions that ended in a move, for the state in which that is most.
    pub excursion: f64,
}

impl StateAccount {
    fn empty(states: usize) -> Self {
        Self {
            time: 0.0,
            moves: vec![MovedWeight::default(); states],
            rounds: 0,
            is_occupied: false,
        }
    }

    fn is_telling(&self) -> bool {
        self.rounds >= LEAST_ROUNDS || self.moves.iter().any(|own| own.weight > 0.0)
    }

    fn write_to(&self, from: State, weight: fn(&MovedWeight) -> f64, flows: &mut Flows) {
        flows.times.insert(from, self.time);
        let moves =
            (0..=State::MAX).zip(self.moves.iter().map(weight)).filter(|&(_, flow)| flow > 0.0);
        flows.moves.extend(moves.map(|(to, flow)| ((from, to), flow)));
    }

    /// Moves that lose a part may be far rarer than those that gain one, so each kind has its own mean.
    fn excursion(&self, from: State) -> f64 {
        let mut sums = [[0.0; 2]; 2];
        for (to, own) in (0..=State::MAX).zip(&self.moves) {
            let [weight, rounds] = &mut sums[usize::from(from & !to != 0)];
            (*weight, *rounds) = (*weight + own.weight, *rounds + own.rounds);
        }
        sums.iter().map(|[weight, rounds]| rounds / weight).fold(0.0, f64::max)
    }
}

pub(super) struct FlowLedger {
    /// The account of the start is never cleared.
    present: Vec<StateAccount>,
    /// For each state, the last account that told anything.
    past: Vec<StateAccount>,
    /// The account of the start, had that been half as long.
    short_start: StateAccount,
    /// An excursion of more rounds than this is long.
    pub longest_brief: u32,
}

impl FlowLedger {
    pub(super) fn new(parts: usize) -> Self {
        let accounts = vec![StateAccount::empty(1 << parts); 1 << parts];
        Self {
            short_start: accounts[0].clone(),
            present: accounts.clone(),
            past: accounts,
            longest_brief: u32::MAX,
        }
    }

    #[inline]
    pub(super) fn add_time(&mut self, state: State, time: f64) {
        let account = &mut self.present[usize::from(state)];
        (account.time, account.is_occupied) = (account.time + time, true);
    }

    /// `excursion` counts the rounds since the replica was last typical of its stratum.
    pub(super) fn add_move(&mut self, [from, to]: [State; 2], weight: f64, excursion: u32) {
        let moves = &mut self.present[usize::from(from)].moves[usize::from(to)];
        moves.weight += weight;
        moves.brief += if excursion <= self.longest_brief { weight } else { 0.0 };
        moves.rounds += weight * f64::from(excursion);
    }

    /// `to` is the state for which the replica leaves, if it does.
    pub(super) fn add_to_the_short_start(&mut self, weight: f64, time: f64, to: Option<State>) {
        self.short_start.time += weight * time;
        to.into_iter().for_each(|to| self.short_start.moves[usize::from(to)].weight += weight);
    }

    pub(super) fn end_round(&mut self) {
        for account in &mut self.present {
            account.rounds += u32::from(std::mem::take(&mut account.is_occupied));
        }
    }

    /// The weight that has gone from the start to each state. The first entry is that of extinction.
    pub(super) fn entries(&self) -> impl Iterator<Item = f64> {
        self.present[usize::from(START)].moves.iter().map(|own| own.weight)
    }

    /// The flows out of the start since time 0: as it was, and had it been half as long.
    pub(super) fn flows_of_the_start(&self) -> [Flows; 2] {
        [&self.present[usize::from(START)], &self.short_start].map(|account| {
            let mut flows = Flows::default();
            account.write_to(START, |own| own.weight, &mut flows);
            flows
        })
    }

    /// Returns the flows out of the other states since the last call. A brief state that has since lost all
    /// its replicas keeps its earlier flows.
    pub(super) fn take_flows(&mut self) -> FlowStatement {
        let mut statement =
            FlowStatement { flows: Flows::default(), brief: Flows::default(), excursion: 0.0 };
        let accounts = self.present.iter_mut().zip(&mut self.past);
        for (state, (present, past)) in (0..=State::MAX).zip(accounts).skip(1) {
            let present = std::mem::replace(present, StateAccount::empty(past.moves.len()));
            if present.is_telling() {
                *past = present;
            }
            if past.is_telling() {
                past.write_to(state, |own| own.weight, &mut statement.flows);
                past.write_to(state, |own| own.brief, &mut statement.brief);
                statement.excursion = statement.excursion.max(past.excursion(state));
            }
        }
        statement
    }
}
