//! One ensemble that runs until it has found how the network dies, and adapts itself as it goes.

use super::chain::{Flows, StateChain};
use super::ensemble::{
    BYTES_OF_THE_BOOKS, EnsembleSetup, MAX_BYTES, Resolution, StartPhase, WeightedEnsemble,
};
use super::first_plan::{first_plan, thinned};
use super::plan::{EnsemblePlan, MAX_DENSITY, MAX_ROUNDS, MAX_STARTS};
use super::problem::GraphSetup;
use super::steering::SpanControl;
use super::tuning::TUNING;
use crate::analysis::effort::{Effort, Halt};
use crate::analysis::landscape::Claim;
use crate::analysis::{Diagnostic, Diagnostics};
use crate::engines::Propagator;
use crate::error::Result;
use crate::random::Key;

/// An ensemble starts with about this many living replicas, or with the second number if they are large.
const LIVING_STARTS: [usize; 2] = [128, 8];

/// An exploration's mean lives are rough, so re-entry must outlast them by this factor.
const LEEWAY_OF_REENTRY: f64 = 10.0;

/// The span is adjusted after this many rounds.
const STRETCH: u32 = 4;

/// What an exploring ensemble has found.
#[derive(Clone, Default)]
pub(super) struct Exploration {
    /// There is no plan if the effort or the memory ran out first.
    pub plan: Option<EnsemblePlan>,
    /// Until a death has been seen, this is only the range of the weights, and probably too low.
    pub lifetime: f64,
    pub has_seen_deaths: bool,
    /// The mean further life from the state that lives longest.
    pub longest_life: f64,
    pub spike_rate: f64,
    /// The steps of a round at a density of 1.
    pub steps_a_round: f64,
    pub parts: usize,
    pub diagnostics: Diagnostics,
}

impl Exploration {
    pub(super) fn steps_a_repeat(&self) -> f64 {
        self.plan.as_ref().map_or(f64::INFINITY, |plan| self.steps_a_round * plan.size())
    }
}

/// Probes the parts of a network and explores it, and shows `report` what it knows after each window. There is
/// nothing to explore if no replica survives its start.
pub(super) fn explore(
    setting: &GraphSetup,
    key: Key,
    effort: &mut Effort,
    report: &dyn Fn(&Exploration),
) -> Result<Option<Exploration>> {
    let landscape = &setting.landscape;
    let Some(mut found) = explore_from(&landscape.propagator, setting, key, effort, report)? else {
        return Ok(None);
    };
    // Under inhibition a part may be entered mostly by replicas that are doomed, which hide how long it can live.
    let is_at_risk = landscape.network.variant.can_quench_itself() && landscape.part_count() > 1;
    let lives = found.plan.iter_mut().flat_map(|plan| plan.least_lives.iter_mut().enumerate());
    for (part, least) in lives.filter(|(_, least)| is_at_risk && **least > 0.0) {
        let alone = explore_from(
            &landscape.propagator_from(part)?,
            setting,
            key.with(part as u64),
            effort,
            &|_| (),
        )?;
        let life = alone.filter(|own| own.plan.is_some()).map(|own| own.lifetime);
        *least = least.max(life.unwrap_or(0.0) / TUNING.leeway_of_a_life.powi(2));
        found.longest_life = found.longest_life.max(life.unwrap_or(0.0));
        found.diagnostics.add_if(life.is_none(), Diagnostic::Effort);
    }
    if found.diagnostics.is_empty() {
        let claim = Claim::Mean { life: found.longest_life, leeway: LEEWAY_OF_REENTRY };
        match landscape.test_for_reentry(claim, key, effort)? {
            Some(Diagnostic::Unchecked) => found.diagnostics.add(Diagnostic::Effort),
            objection => found.diagnostics |= objection.into_iter().collect(),
        }
    }
    if let Some(EnsemblePlan { resolution: Resolution { trials, .. }, starts, .. }) =
        &mut found.plan
    {
        let is_rare = found.lifetime < TUNING.rare_survival * found.longest_life;
        *trials = if is_rare { *trials } else { 0.0 };
        *starts = (*starts).max(*trials as u32);
    }
    Ok(Some(found))
}

fn explore_from(
    start: &Propagator,
    setting: &GraphSetup,
    key: Key,
    effort: &mut Effort,
    report: &dyn Fn(&Exploration),
) -> Result<Option<Exploration>> {
    let (landscape, network, unit) =
        (&setting.landscape, &setting.landscape.network, setting.landscape.unit());
    let mut found = Exploration {
        lifetime: unit,
        longest_life: unit,
        spike_rate: network.pace() * f64::from(network.neurons),
        parts: landscape.module_count(),
        ..Exploration::default()
    };
    found.diagnostics.add_if(landscape.has_too_many_parts(), Diagnostic::ManyParts);
    if LIVING_STARTS[1] * start.bytes_a_replica(network.neurons) > MAX_BYTES {
        found.diagnostics.add(Diagnostic::TooLarge);
        return Ok(Some(found));
    }
    let room = MAX_BYTES / 4 / start.bytes_a_replica(network.init.seeded(network.neurons));
    let mut explorer =
        Explorer { setting, unit, steering: SpanControl::new(landscape), found, effort, report };
    match explorer.run(start, room.clamp(LIVING_STARTS[1], LIVING_STARTS[0]) as u32, key) {
        Err(Halt::Cancelled) => return Err(Halt::Cancelled.into()),
        Ok(false) => return Ok(None),
        Ok(true) | Err(Halt::Exhausted) => {}
    }
    let mut found = explorer.found;
    let has_no_plan = found.plan.is_none() && !found.diagnostics.has(Diagnostic::TooLarge);
    found.diagnostics.add_if(has_no_plan, Diagnostic::Effort);
    Ok(Some(found))
}

struct Explorer<'a, 'e> {
    setting: &'a GraphSetup,
    unit: f64,
    steering: SpanControl,
    found: Exploration,
    effort: &'a mut Effort<'e>,
    report: &'a dyn Fn(&Exploration),
}

impl Explorer<'_, '_> {
    /// Draws more starts until about `living` of them are active. Returns false if none ever is.
    fn run(&mut self, propagator: &Propagator, living: u32, key: Key) -> Result<bool, Halt> {
        let (setting, thresholds) =
            (self.setting, Vec::from_iter(self.setting.probes.iter().map(|own| own.usual)));
        let order_parameter = &setting.order_parameters[0];
        let mut beginning =
            EnsembleSetup { propagator, order_parameter, thresholds: &thresholds, starts: living };
        let density = thinned(TUNING.exploring_density, setting);
        let resolution = Resolution {
            span: self.steering.span,
            is_by_event: false,
            density,
            density_at_start: density,
            trials: 0.0,
        };
        let most = MAX_STARTS
            .min((MAX_BYTES / (BYTES_OF_THE_BOOKS + propagator.bytes_a_replica(0))) as u32);
        loop {
            let mut ensemble = WeightedEnsemble::start(beginning, resolution, key, self.effort)?;
            let is_last = 4 * beginning.starts > most;
            match ensemble.living() as u32 {
                0 if is_last => return Ok(false),
                found if is_last || 2 * found >= living => {
                    return self.descend(&mut ensemble).map(|()| true);
                }
                _ => beginning.starts *= 4,
            }
        }
    }

    /// Lengthens the window until the excursions that end in death are far shorter than the run, and two windows in
    /// a row give lifetimes of the same order.
    fn descend(&mut self, ensemble: &mut WeightedEnsemble) -> Result<(), Halt> {
        let settling = self
            .setting
            .probes
            .iter()
            .fold(2.0 * self.unit, |most, own| most.max(own.settling / 2.0));
        self.run_for(settling, ensemble)?;
        ensemble.phase = StartPhase::Settled;
        self.run_for(settling / 2.0, ensemble)?;
        ensemble.ledger.take_flows();
        let (mut window, mut elapsed, mut earlier) =
            (settling / 2.0, 1.5 * settling, [f64::NAN; 3]);
        let mut settled_at = f64::INFINITY;
        while 8.0 * window / ensemble.resolution.span < MAX_ROUNDS.into() {
            elapsed += window;
            let brief = elapsed / TUNING.excursions_explored;
            if let Some((chain, excursion)) = self.measure(window, brief, ensemble)? {
                let (now, occupations) =
                    ([chain.lifetime(), chain.longest_life(), excursion], chain.occupations());
                let agrees = |at: usize| {
                    libm::log(now[at] / earlier[at]).abs() <= TUNING.agreement_of_windows
                };
                let typical = excursion.max(excursion.midpoint(earlier[2]));
                let has_settled = ensemble.unsettled() * now[1] <= 0.01 * now[0];
                settled_at = settled_at.min(if has_settled { elapsed } else { f64::INFINITY });
                if has_settled && agrees(0) && agrees(1) && excursion <= brief {
                    let leads = [
                        TUNING.excursions_of_the_lead * typical.min(brief),
                        TUNING.shares_of_the_exploration[0] * elapsed,
                        TUNING.shares_of_the_exploration[1] * settled_at,
                        3.0 * settling,
                    ];
                    let lead = leads.into_iter().fold(0.0, f64::max);
                    self.found.plan = Some(first_plan(self.setting, lead, ensemble, &chain));
                    break;
                }
                ensemble.reweight(&occupations);
                earlier = now;
            }
            (self.report)(&self.found);
            window *= TUNING.window_growth;
            if self.found.has_seen_deaths || window > TUNING.long_window * self.unit {
                let density = &mut ensemble.resolution.density;
                *density = (TUNING.density_growth * *density).min(MAX_DENSITY);
            }
        }
        Ok(())
    }

    /// Runs one window, and returns its chain and the time of its excursions, if extinction was reached from every state.
    fn measure(
        &mut self,
        window: f64,
        brief: f64,
        ensemble: &mut WeightedEnsemble,
    ) -> Result<Option<(StateChain, f64)>, Halt> {
        let before = self.effort.steps;
        ensemble.ledger.longest_brief = (brief / ensemble.resolution.span) as u32;
        let ran = self.run_for(window, ensemble);
        let found = &mut self.found;
        if !found.has_seen_deaths {
            found.lifetime = (ensemble.depth() * self.unit).clamp(found.lifetime, f64::MAX);
            found.longest_life = found.lifetime;
        }
        found.spike_rate = ensemble.spike_rate().max(self.unit.recip());
        found.steps_a_round =
            (self.effort.steps - before) as f64 / ran? / ensemble.resolution.density;
        let (statement, [start, _]) =
            (ensemble.ledger.take_flows(), ensemble.ledger.flows_of_the_start());
        self.steering.take_note(&statement.flows, ensemble.beginning.thresholds);
        let solve = |flows| {
            StateChain::of(&Flows::sum([&start, flows]))
                .filter(|chain| chain.longest_life().is_finite())
        };
        let Some(chain) = solve(&statement.flows) else { return Ok(None) };
        (found.lifetime, found.longest_life, found.has_seen_deaths) =
            (chain.lifetime(), chain.longest_life(), true);
        // The longest excursions may be those of moves that do not matter.
        let is_brief = solve(&statement.brief).is_some_and(|own| {
            let change = libm::log(own.lifetime() / chain.lifetime()).abs();
            change.max(libm::log(own.longest_life() / chain.longest_life()).abs())
                <= TUNING.effect_of_long_excursions
        });
        let excursion = statement.excursion * ensemble.resolution.span;
        Ok(Some((chain, if is_brief { excursion.min(brief) } else { excursion })))
    }

    /// Runs for about this time, and returns the rounds.
    fn run_for(&mut self, time: f64, ensemble: &mut WeightedEnsemble) -> Result<f64, Halt> {
        let (mut left, mut rounds) = (time, 0.0);
        while left > 0.0 {
            ensemble.resampler.entropy = Some([0.0; 2]);
            ensemble.run(STRETCH, self.effort)?;
            if ensemble.bytes() > MAX_BYTES {
                self.found.diagnostics.add(Diagnostic::TooLarge);
                return Err(Halt::Exhausted);
            }
            (left, rounds) =
                (left - f64::from(STRETCH) * ensemble.resolution.span, rounds + f64::from(STRETCH));
            self.steering.steer(ensemble);
        }
        Ok(rounds)
    }
}
