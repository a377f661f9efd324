//! The Markov chain over a network's long-lived states, and the lifetime that it gives.

use std::collections::BTreeMap;

use crate::analysis::landscape::PartSet;

/// A long-lived state is the set of the parts that are on in it. The empty set never lasts, so it stands for
/// the start where flow comes from it, and for extinction where flow goes to it.
pub(crate) type State = PartSet;
pub(super) const START: State = 0;
pub(super) const EXTINCT: State = 0;

/// The inverse iteration for the decay time takes this many steps.
const ITERATIONS: usize = 50;

/// The weighted time spent in each state, and the weight that has moved between them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Flows {
    pub times: BTreeMap<State, f64>,
    pub moves: BTreeMap<(State, State), f64>,
}

impl Flows {
    pub(super) fn add(&mut self, other: &Self) {
        other.times.iter().for_each(|(&state, time)| *self.times.entry(state).or_default() += time);
        other.moves.iter().for_each(|(&pair, flow)| *self.moves.entry(pair).or_default() += flow);
    }

    pub(super) fn sum<'a>(all: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        all.into_iter().for_each(|flows| sum.add(flows));
        sum
    }

    /// The rate at which a part falls silent, in the state where that is least but not 0. It is infinite if the
    /// part never has.
    pub(super) fn least_rate_of_loss(&self, part: usize) -> f64 {
        let rate = |(&from, time): (&State, &f64)| {
            let moves = self.moves.range((from, 0)..=(from, State::MAX));
            let losing = moves.filter(|((_, to), _)| (from & !to) >> part & 1 == 1);
            losing.map(|(_, flow)| flow).sum::<f64>() / time
        };
        self.times.iter().map(rate).filter(|&rate| rate > 0.0).fold(f64::INFINITY, f64::min)
    }
}

/// The mean time that a life spends in a state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Occupation {
    pub state: State,
    pub time: f64,
}

/// The chain, factored by the elimination of Grassmann, Taksar and Heyman (1985). That never subtracts, so it
/// stays exact when the rates span hundreds of orders of magnitude.
pub(super) struct StateChain {
    /// The start comes first.
    states: Vec<State>,
    /// The mean length of a stay in each state.
    stays: Vec<f64>,
    /// The chances of the moves between states, as they stood when the later of the two was eliminated.
    moves: Vec<Vec<f64>>,
    /// The chance that a stay ends in extinction or in an earlier state, once the later ones are eliminated.
    exits: Vec<f64>,
    /// The mean further life from each state.
    lives: Vec<f64>,
}

impl StateChain {
    /// There is no chain unless extinction has been reached from every state.
    pub(super) fn of(flows: &Flows) -> Option<Self> {
        let later = flows.times.keys().copied().filter(|&state| state != START);
        let states = Vec::from_iter([START].into_iter().chain(later));
        let (count, place) = (states.len(), |state| states.binary_search(&state).ok());
        // The first column is that of extinction.
        let mut moves = vec![vec![0.0; count]; count];
        for (&(from, to), &flow) in &flows.moves {
            // A state that was entered only at the very end has no flows of its own, and is left out.
            if let Some(to) = place(to) {
                moves[place(from)?][to] += flow;
            }
        }
        let mut stays = Vec::new();
        for (row, state) in moves.iter_mut().zip(&states) {
            let all = Some(row.iter().sum::<f64>()).filter(|&all| all > 0.0)?;
            row.iter_mut().for_each(|flow| *flow /= all);
            stays.push(flows.times.get(state).map_or(0.0, |time| time / all));
        }
        let mut exits = vec![1.0; count];
        for last in (1..count).rev() {
            let (earlier, later) = moves.split_at_mut(last);
            let onward = &later[0][..last];
            exits[last] = Some(onward.iter().sum()).filter(|&exit| exit > 0.0)?;
            for row in earlier.iter_mut().filter(|row| row[last] > 0.0) {
                let share = row[last] / exits[last];
                row.iter_mut().zip(onward).for_each(|(own, chance)| *own += share * chance);
            }
        }
        let chain = Self { states, stays, moves, exits, lives: Vec::new() };
        Some(Self { lives: chain.accumulate(chain.stays.clone()), ..chain })
    }

    /// For each state as a start, the mean of the sum of `rewards` over all stays until extinction.
    fn accumulate(&self, mut rewards: Vec<f64>) -> Vec<f64> {
        for last in (1..rewards.len()).rev() {
            let reward = rewards[last] / self.exits[last];
            (0..last).for_each(|state| rewards[state] += self.moves[state][last] * reward);
        }
        for state in 1..rewards.len() {
            let onward: f64 = (1..state).map(|to| self.moves[state][to] * rewards[to]).sum();
            rewards[state] = (rewards[state] + onward) / self.exits[state];
        }
        rewards
    }

    pub(super) fn lifetime(&self) -> f64 {
        self.lives[0]
    }

    pub(super) fn states(&self) -> impl Iterator<Item = State> {
        self.states.iter().copied()
    }

    /// The mean further life from a state, if the chain has it.
    pub(super) fn further_life(&self, state: State) -> Option<f64> {
        self.states.binary_search(&state).ok().map(|at| self.lives[at])
    }

    pub(super) fn longest_life(&self) -> f64 {
        self.lives.iter().copied().fold(0.0, f64::max)
    }

    /// The inverse of the slowest rate of decay, if the chain has a state beside its start.
    pub(super) fn decay_time(&self) -> Option<f64> {
        let (mut values, mut decay_time) = (vec![1.0; self.states.len()], None);
        for _ in 0..ITERATIONS {
            let rewards = values.iter().zip(&self.stays).map(|(value, stay)| value * stay);
            values = self.accumulate(rewards.collect());
            let most = values[1..].iter().copied().reduce(f64::max)?;
            values.iter_mut().for_each(|value| *value /= most);
            decay_time = Some(most);
        }
        decay_time
    }

    /// The occupation of each state that a life visits, other than the start.
    pub(super) fn occupations(&self) -> Vec<Occupation> {
        let mut visits = vec![1.0; self.states.len()];
        for state in 1..visits.len() {
            let entries: f64 = (0..state).map(|from| visits[from] * self.moves[from][state]).sum();
            visits[state] = entries / self.exits[state];
        }
        let of =
            |at: usize| Occupation { state: self.states[at], time: visits[at] * self.stays[at] };
        (1..visits.len()).map(of).filter(|own| own.time.is_normal()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two states in a row, of which the second leads back to the first far more often than to extinction.
    #[test]
    fn a_stiff_chain_keeps_its_digits() {
        let (down, up, death) = (1e-90, 1.0, 1e-70);
        let flows = Flows {
            times: [(START, 6.0), (1, 5.0), (3, 2.0)].into(),
            moves: [
                ((START, EXTINCT), 1.0),
                ((START, 3), 2.0),
                ((3, 1), 2.0 * down),
                ((1, 3), 5.0 * up),
                ((1, EXTINCT), 5.0 * death),
            ]
            .into(),
        };
        let (chain, exact) = (StateChain::of(&flows).unwrap(), 1e160);
        let is_near = |value: f64, exact: f64| (value / exact - 1.0).abs() < 1e-12;
        assert!(is_near(chain.lifetime(), exact * 2.0 / 3.0));
        assert!(
            is_near(chain.decay_time().unwrap(), exact) && is_near(chain.longest_life(), exact)
        );
        let [low, high] = chain.occupations()[..] else { panic!("there are two states") };
        assert!(is_near(low.time, 2.0 / 3.0 / death) && is_near(high.time, exact * 2.0 / 3.0));
    }

    #[test]
    fn states_that_never_reach_extinction_give_no_chain() {
        let moves =
            [((START, 1), 1.0), ((START, EXTINCT), 1.0), ((1, 2), 1.0), ((2, 1), 1.0)].into();
        assert!(StateChain::of(&Flows { times: [(1, 1.0), (2, 1.0)].into(), moves }).is_none());
    }
}
