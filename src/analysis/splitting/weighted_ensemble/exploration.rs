//! One ensemble that runs until it has found how the network dies, and adapts itself as it goes.

use super::chain::{Chain, Flows};
use super::ensemble::{Beginning, Resolution, WeightedEnsemble};
use super::landscape::{Landscape, MAX_BYTES};
use super::plan::{EnsemblePlan, MAX_DENSITY, MAX_ROUNDS, MAX_STARTS};
use super::probe::PartProbe;
use crate::analysis::survivors::{Effort, Halt};
use crate::random::Key;

const FIRST_DENSITY: f64 = 10.0;

/// An ensemble starts with about this many living replicas.
const LIVING_STARTS: u32 = 256;

/// A replica's weight, observations and demands take about this much memory.
const BYTES_OF_THE_BOOKS: usize = 256;

/// The span is adjusted after this many rounds, within these bounds in units of a neuron's time.
const STRETCH: u32 = 4;
const SPANS: [f64; 2] = [0.1, 1.5];

/// The span aims at this mean of c ln c, where c is a replica's mean number of copies.
const ENTROPY: f64 = 0.5;

/// A plan's burn-in is this many times the last window, and its own window this many times its burn-in.
const BURN_IN: f64 = 2.5;
const WINDOW: f64 = 1.25;

/// Each window is so much longer than the last. The density grows too, once a death has been seen or the
/// window is long in units of a neuron's time.
const WINDOW_GROWTH: f64 = 1.6;
const DENSITY_GROWTH: f64 = 1.3;
const LONG_WINDOW: f64 = 30.0;

/// Two windows in a row must give lifetimes whose logarithms are this close.
const AGREEMENT: f64 = 1.2;

/// Windows may also disagree by noise. So the plan is for at most this many times the first window that gave
/// a lifetime, and its tests lengthen it if they must.
const LEEWAY: f64 = 2.6;

/// A part is long-lived if its probe lives this long in units of a neuron's time. The ensembles may find a life
/// that is shorter by the second factor.
const LONG_LIFE: f64 = 50.0;
const LEEWAY_OF_A_LIFE: f64 = 8.0;

/// What an exploring ensemble has found.
pub(super) struct Exploration {
    /// There is no plan if the effort or the memory ran out first.
    pub plan: Option<EnsemblePlan>,
    pub lifetime: f64,
    /// The mean further life from the state that lives longest.
    pub longest_life: f64,
    pub spike_rate: f64,
    /// The steps of a round and the bytes of the replicas, for a density of 1.
    pub steps_a_round: f64,
    pub bytes: f64,
}

pub(super) struct Explorer<'a> {
    pub landscape: &'a Landscape,
    pub probes: &'a [PartProbe],
    /// The mean time in which a neuron that has had one kick fires or leaks.
    pub unit: f64,
    pub key: Key,
}

impl Explorer<'_> {
    /// There is nothing to explore if no replica survives its start.
    pub(super) fn explore(&self, effort: &mut Effort) -> Result<Option<Exploration>, Halt> {
        let (landscape, thresholds) =
            (self.landscape, Vec::from_iter(self.probes.iter().map(|own| own.usual)));
        let order_parameter = &landscape.order_parameters[0];
        let mut beginning = Beginning {
            landscape,
            order_parameter,
            thresholds: &thresholds,
            starts: LIVING_STARTS,
        };
        // Many parts give many ways to die, over which the noise averages.
        let density = FIRST_DENSITY / (thresholds.len() as f64 - 1.0).max(1.0);
        let resolution = Resolution { span: 0.5 * self.unit, density, density_at_start: density };
        let mut found = Exploration {
            plan: None,
            lifetime: self.unit,
            longest_life: self.unit,
            spike_rate: 0.0,
            steps_a_round: 0.0,
            bytes: 0.0,
        };
        let most =
            (MAX_BYTES / (BYTES_OF_THE_BOOKS + landscape.propagator.bytes_a_replica())) as u32;
        let ran = loop {
            let mut ensemble =
                match WeightedEnsemble::start(beginning, resolution, self.key, effort) {
                    Ok(ensemble) => ensemble,
                    Err(halt) => break Err(halt),
                };
            let is_last = 4 * beginning.starts > MAX_STARTS.min(most);
            match ensemble.living() as u32 {
                0 if is_last => return Ok(None),
                living if is_last || 2 * living >= LIVING_STARTS => {
                    break self.descend(&mut ensemble, beginning, &mut found, effort);
                }
                _ => beginning.starts *= 4,
            }
        };
        if ran == Err(Halt::Cancelled) { Err(Halt::Cancelled) } else { Ok(Some(found)) }
    }

    /// Lengthens the window until two windows in a row give about the same lifetime.
    fn descend(
        &self,
        ensemble: &mut WeightedEnsemble,
        beginning: Beginning,
        found: &mut Exploration,
        effort: &mut Effort,
    ) -> Result<(), Halt> {
        let settling =
            self.probes.iter().fold(2.0 * self.unit, |most, own| most.max(own.settling / 2.0));
        self.run_for(settling, ensemble, effort)?;
        ensemble.has_settled = true;
        self.run_for(settling / 2.0, ensemble, effort)?;
        ensemble.ledger.take_flows();
        let (mut window, mut earlier, mut has_solved) = (settling / 2.0, [f64::NAN; 2], false);
        let first_density = ensemble.resolution.density;
        let mut enough = f64::INFINITY;
        while window / ensemble.resolution.span < MAX_ROUNDS.into() {
            let before = effort.steps;
            let ran = self.run_for(window, ensemble, effort);
            if !has_solved {
                // No death has been seen, so the lifetime is at least about the range of the weights.
                found.lifetime = (ensemble.depth() * self.unit).clamp(found.lifetime, f64::MAX);
                found.longest_life = found.lifetime;
            }
            let (rounds, Resolution { span, density, .. }) = (ran?, ensemble.resolution);
            found.spike_rate = ensemble.spike_rate();
            found.steps_a_round = (effort.steps - before) as f64 / rounds / density;
            found.bytes = ensemble.bytes() as f64 / density;
            let flows =
                Flows::sum([&ensemble.ledger.flows_of_the_start(), &ensemble.ledger.take_flows()]);
            let chain = Chain::of(&flows).filter(|chain| chain.longest_life().is_finite());
            if let Some(chain) = chain {
                (found.lifetime, found.longest_life) = (chain.lifetime(), chain.longest_life());
                let occupations = chain.occupations();
                let lives = [found.lifetime, found.longest_life];
                let agrees = (0..2).all(|at| libm::log(lives[at] / earlier[at]).abs() <= AGREEMENT);
                let has_settled =
                    ensemble.unsettled() * found.longest_life <= 0.01 * found.lifetime;
                enough = enough.min(if has_settled { LEEWAY * window } else { f64::INFINITY });
                if agrees && has_settled {
                    let burn_in = (BURN_IN * window.min(enough)).max(3.0 * settling);
                    let density = (density / 4.0).max(0.6 * first_density);
                    let in_rounds = |time: f64| (time / span).ceil() as u32;
                    found.plan = Some(EnsemblePlan {
                        resolution: Resolution {
                            span,
                            density,
                            density_at_start: density.max(first_density),
                        },
                        thresholds: beginning.thresholds.to_vec(),
                        least_lives: self.least_lives(),
                        starts: beginning.starts,
                        burn_in: in_rounds(burn_in),
                        window: in_rounds(WINDOW * burn_in),
                        occupations,
                    });
                    break;
                }
                ensemble.reweight(&occupations);
                ensemble.screen_newcomers(&occupations, (window / 2.0 / span).ceil() as u32);
                (earlier, has_solved) = (lives, true);
            }
            window *= WINDOW_GROWTH;
            if has_solved || window > LONG_WINDOW * self.unit {
                ensemble.resolution.density = (DENSITY_GROWTH * density).min(MAX_DENSITY);
            }
        }
        Ok(())
    }

    fn least_lives(&self) -> Vec<f64> {
        let least = |(part, probe): (usize, &PartProbe)| {
            let is_reachable = self.landscape.parts.reachable >> part & 1 == 1;
            if is_reachable && probe.life >= LONG_LIFE * self.unit {
                probe.life / LEEWAY_OF_A_LIFE
            } else {
                0.0
            }
        };
        self.probes.iter().enumerate().map(least).collect()
    }

    /// Runs for about this time, and returns the rounds. The span is steered so that resampling makes neither
    /// a flood of copies of a few replicas, nor hardly any.
    fn run_for(
        &self,
        time: f64,
        ensemble: &mut WeightedEnsemble,
        effort: &mut Effort,
    ) -> Result<f64, Halt> {
        let (mut left, mut rounds) = (time, 0.0);
        while left > 0.0 {
            ensemble.resampler.entropy = Some([0.0; 2]);
            ensemble.run(STRETCH, effort)?;
            if ensemble.bytes() > MAX_BYTES {
                return Err(Halt::Exhausted);
            }
            let span = &mut ensemble.resolution.span;
            (left, rounds) = (left - f64::from(STRETCH) * *span, rounds + f64::from(STRETCH));
            if let Some([sum, copies]) = ensemble.resampler.entropy.filter(|[sum, _]| *sum > 0.0) {
                let factor = (ENTROPY * copies / sum).sqrt().clamp(0.8, 1.15);
                *span = (*span * factor).clamp(SPANS[0] * self.unit, SPANS[1] * self.unit);
            }
        }
        Ok(rounds)
    }
}
