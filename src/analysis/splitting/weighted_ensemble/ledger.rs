//! The time and the moves that an ensemble has booked to each state.

use super::chain::{Flows, START, State};
use super::parts::MAX_PARTS;

pub(super) const STATES: usize = 1 << MAX_PARTS;

/// A state that has not been left says nothing until it has been occupied for this many rounds.
const LEAST_ROUNDS: u32 = 4;

#[derive(Clone)]
struct Account {
    time: f64,
    moves: [f64; STATES],
    /// The rounds in which the state was occupied, and whether the present one is among them.
    rounds: u32,
    is_occupied: bool,
}

impl Account {
    const EMPTY: Self = Self { time: 0.0, moves: [0.0; STATES], rounds: 0, is_occupied: false };

    fn is_telling(&self) -> bool {
        self.rounds >= LEAST_ROUNDS || self.moves.iter().any(|&flow| flow > 0.0)
    }

    fn write_to(&self, from: State, flows: &mut Flows) {
        flows.times.insert(from, self.time);
        let moves = (0..).zip(self.moves).filter(|&(_, flow)| flow > 0.0);
        flows.moves.extend(moves.map(|(to, flow)| ((from, to), flow)));
    }
}

pub(super) struct Ledger {
    /// The account of the start is never cleared.
    present: Vec<Account>,
    /// For each state, the last account that told anything.
    past: Vec<Account>,
}

impl Ledger {
    pub(super) fn new(parts: usize) -> Self {
        let accounts = vec![Account::EMPTY; 1 << parts];
        Self { present: accounts.clone(), past: accounts }
    }

    #[inline]
    pub(super) fn add_time(&mut self, state: State, time: f64) {
        let account = &mut self.present[usize::from(state)];
        (account.time, account.is_occupied) = (account.time + time, true);
    }

    pub(super) fn add_move(&mut self, from: State, to: State, weight: f64) {
        self.present[usize::from(from)].moves[usize::from(to)] += weight;
    }

    pub(super) fn end_round(&mut self) {
        for account in &mut self.present {
            account.rounds += u32::from(std::mem::take(&mut account.is_occupied));
        }
    }

    /// The weight that has gone from the start to each state. The first entry is that of extinction.
    pub(super) fn entries(&self) -> &[f64] {
        &self.present[usize::from(START)].moves[..self.present.len()]
    }

    /// The flows out of the start since time 0.
    pub(super) fn flows_of_the_start(&self) -> Flows {
        let mut flows = Flows::default();
        self.present[usize::from(START)].write_to(START, &mut flows);
        flows
    }

    /// Returns the flows out of the other states since the last call. A brief state that has since lost all
    /// its replicas keeps its earlier flows.
    pub(super) fn take_flows(&mut self) -> Flows {
        let mut flows = Flows::default();
        for (state, (present, past)) in
            (0..).zip(self.present.iter_mut().zip(&mut self.past)).skip(1)
        {
            let present = std::mem::replace(present, Account::EMPTY);
            if present.is_telling() {
                *past = present;
            }
            if past.is_telling() {
                past.write_to(state, &mut flows);
            }
        }
        flows
    }
}
