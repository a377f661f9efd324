//! The quasi-stationary law, from time averages over Fleming–Viot populations (Burdzy, Hołyst and March
//! 2000). Unlike a sample of survivors, it works on both sides of the critical point.
//!
//! A population's averages have a bias of order 1/replicas. The spread of independent populations
//! gives the errors.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::Serialize;

use super::survivors::{Effort, Population, Probe, StateSearch, TickCounts, tick_of};
use super::{Diagnostic, PrecisionGoal, SplittingProblem, ValueWithError};
use crate::engines::{Engine, Ensemble, Walk};
use crate::error::{Error, Result};
use crate::graph::GraphId;
use crate::message::message;
use crate::network::{Description, Parameters, Variant, key};
use crate::numerics::number;
use crate::progress::Progress;
use crate::random::{Key, Stream};
use crate::run::Simulator;
use crate::run::ensemble::Shard;
use crate::stats::Moments;

pub(crate) const POPULATIONS: usize = 16;

/// By default a population has as many replicas as take this many steps, within the bounds below. Where none
/// dies there is no bias, and two are enough.
const STEPS: f64 = 6e8;
const REPLICAS: [f64; 2] = [200.0, 2000.0];

/// A drift of this many standard errors doubles a default burn-in, at most `LENGTHENINGS` times.
const SUSPECT_DRIFT: f64 = 3.0;
const LENGTHENINGS: u32 = 4;
const CLEAR_DRIFT: f64 = 5.0;

const MAX_BYTES: f64 = 8e9;
const MAX_STEPS: f64 = 1e15;

/// The quasi-stationary law of one network. It serialises as a point of `quasi-stationary.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ActiveLaw {
    /// The parameters of the network.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// How its model differs from the plain one, in words.
    pub variant: Option<String>,
    #[serde(skip)]
    pub(crate) model: Variant<GraphId>,
    /// The engine that ran.
    pub engine: Engine,
    /// The number of independent populations.
    pub populations: usize,
    /// The replicas of each population.
    pub replicas: usize,
    /// The time from which the populations were watched.
    pub burn_in: f64,
    /// The time up to which the populations were watched.
    pub t_end: f64,
    /// The mean of A, where A counts the armed neurons under decay, and else those above rest.
    pub mean_active: f64,
    /// The standard error of the mean of A.
    pub se_active: f64,
    /// The standard deviation of A.
    pub sd_active: f64,
    /// The mean of A² over the square of the mean of A.
    pub moment_ratio: f64,
    /// The standard error of the moment ratio.
    pub moment_ratio_se: f64,
    /// The spikes of the whole network in a unit of time.
    pub spike_rate: f64,
    /// The standard error of the spike rate.
    pub spike_rate_se: f64,
    /// 1/λ, where λ is the rate at which such networks die, unless it is beyond a float.
    pub decay_time: Option<f64>,
    /// The standard error of the decay time.
    pub decay_time_se: Option<f64>,
    /// The logarithm of the decay time to base 10.
    pub log10_decay_time: Option<f64>,
    /// The standard error of the decay time's logarithm.
    pub log10_decay_time_se: Option<f64>,
    /// Where the decay time comes from.
    pub decay_method: DecayMethod,
    /// The deaths that were seen.
    pub deaths: u64,
    /// Whether the burn-in was long enough, and the decay time can be trusted.
    pub converged: bool,
    /// The time spent on the point.
    pub seconds: f64,
    /// The probability of each value of A that was seen, in rising order of A.
    pub law: Vec<ActiveShare>,
    #[serde(skip)]
    pub(crate) diagnostic: Option<Diagnostic>,
}

/// The probability of one number of active neurons.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ActiveShare {
    /// The number of active neurons.
    pub active: u32,
    /// The share of the time that surviving networks spend at it.
    pub probability: f64,
    /// The standard error of the probability.
    pub se: f64,
}

/// How the decay time of an [`ActiveLaw`] was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DecayMethod {
    /// The deaths were counted.
    Deaths,
    /// Splitting found the rate of deaths, since too few were seen.
    Splitting,
}

/// The settings of a Fleming–Viot run. A probe of the network chooses those that are left open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlemingViot {
    pub replicas: Option<u64>,
    pub burn_in: Option<f64>,
    pub t_end: Option<f64>,
}

/// The size of a population, with its burn-in and window in ticks.
#[derive(Clone, Copy)]
struct Schedule {
    replicas: usize,
    burn_in: u64,
    window: u64,
}

struct PopulationCounts {
    shares: BTreeMap<u32, f64>,
    totals: TickCounts,
    /// The sum of A over the second half of the window, less that over the first.
    drift: f64,
}

impl PopulationCounts {
    fn moment(&self, power: i32) -> f64 {
        self.shares.iter().map(|(&active, share)| f64::from(active).powi(power) * share).sum()
    }
}

impl FlemingViot {
    /// `goal` applies to the decay time.
    pub(crate) fn run(
        &self,
        point: &Ensemble,
        goal: PrecisionGoal,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<ActiveLaw> {
        let (network, clock) = (&point.network, Instant::now());
        let key = key::of_network(network, point.seed).with_name("quasi-stationary");
        let (engine, allowance) = (point.engine, goal.max_effort / 8.0);
        let mut search = StateSearch { engine, key, allowance, steps: 0, simulator, progress };
        let explored = search.explore(network, &Walk::new(network, engine, key.seed())?)?;
        let (mut probe, unsure) = explored.ok_or_else(|| died_out(point))?;
        let mut lengthenings = if self.burn_in.or(self.t_end).is_none() { LENGTHENINGS } else { 0 };
        let (schedule, all) = loop {
            let (schedule, mut all) = (self.schedule(&probe, point, simulator)?, Vec::new());
            let watch = |index, stop: &_| census(point, key.with(index as u64), schedule, stop);
            simulator.in_order(POPULATIONS, progress, watch, |_, census| {
                all.push(census);
                1.0 / POPULATIONS as f64
            })?;
            // Many replicas can show a slow drift that the probe's few could not.
            if lengthenings == 0 || drift(&all) < SUSPECT_DRIFT {
                break (schedule, all);
            }
            (probe.settling, lengthenings) = (2 * probe.settling, lengthenings - 1);
        };

        let over = |value: &dyn Fn(&PopulationCounts) -> f64| Moments::of(all.iter().map(value));
        let (first, second) = (over(&|one| one.moment(1)), over(&|one| one.moment(2)));
        let ratio = second.mean / first.mean.powi(2);
        let relative = over(&|one| one.moment(2) / second.mean - 2.0 * one.moment(1) / first.mean);
        let spikes = over(&|one| one.totals.spikes as f64 / one.totals.time_alive);
        let seen: BTreeSet<u32> = all.iter().flat_map(|one| one.shares.keys().copied()).collect();
        let share = |active: u32| {
            let shares = over(&|one| one.shares.get(&active).copied().unwrap_or(0.0));
            ActiveShare { active, probability: shares.mean, se: shares.se() }
        };
        let counted = counted_decay_time(&all, network.variant.has_own_graphs());
        let (decay, method, diagnostic) = match counted.filter(|time| time.error <= goal.precision)
        {
            Some(time) => (Some(time), DecayMethod::Deaths, None),
            None => split(point, goal, simulator, progress)
                .map(|(time, diagnostic)| (time, DecayMethod::Splitting, diagnostic))?,
        };
        // The probe's own choice has a wide margin.
        let is_early = 4 * schedule.burn_in < probe.settling || drift(&all) > CLEAR_DRIFT;
        let unsure = unsure.map(|diagnostic| {
            if diagnostic == Diagnostic::Unsettled { diagnostic } else { Diagnostic::SeveralStates }
        });
        let diagnostic = unsure.or(is_early.then_some(Diagnostic::BurnIn)).or(diagnostic);
        let [decay_time, decay_time_se] = decay.map_or([None; 2], ValueWithError::numbers);
        let [log10_decay_time, log10_decay_time_se] =
            decay.map_or([None; 2], ValueWithError::logarithms);
        Ok(ActiveLaw {
            parameters: network.parameters(),
            variant: Description::of([network]).label(),
            model: network.variant.without_edges(),
            engine: Walk::engine(network, point.engine),
            populations: POPULATIONS,
            replicas: schedule.replicas,
            burn_in: schedule.burn_in as f64 * probe.tick,
            t_end: (schedule.burn_in + schedule.window) as f64 * probe.tick,
            mean_active: first.mean,
            se_active: first.se(),
            sd_active: (second.mean - first.mean.powi(2)).max(0.0).sqrt(),
            moment_ratio: ratio,
            moment_ratio_se: ratio * relative.se(),
            spike_rate: spikes.mean,
            spike_rate_se: spikes.se(),
            decay_time,
            decay_time_se,
            log10_decay_time,
            log10_decay_time_se,
            decay_method: method,
            deaths: all.iter().map(|one| one.totals.deaths).sum(),
            converged: diagnostic.is_none(),
            seconds: clock.elapsed().as_secs_f64(),
            law: seen.into_iter().map(share).collect(),
            diagnostic,
        })
    }

    fn schedule(&self, probe: &Probe, point: &Ensemble, simulator: &Simulator) -> Result<Schedule> {
        let (ticks, settling) = (|time: f64| (time / probe.tick).round(), probe.settling as f64);
        let end = self.t_end.map(ticks);
        let burn_in =
            self.burn_in.map_or(settling.min((end.unwrap_or(f64::MAX) / 2.0).floor()), ticks);
        let window = end.map_or(settling, |end| end - burn_in).max(1.0);
        let each = POPULATIONS as f64 * (burn_in + window) * probe.steps_a_tick;
        let fewest = if probe.deaths == 0 { 2.0 } else { REPLICAS[0] };
        let replicas = self
            .replicas
            .map_or((STEPS / each).clamp(fewest, REPLICAS[1]).floor(), |given| given as f64);
        let bytes = replicas * (probe.bytes * simulator.thread_count().min(POPULATIONS)) as f64;
        let (at, gigabytes) = (point.network.parameters(), number(bytes / 1e9, 2));
        if bytes > MAX_BYTES {
            return Err(Error::input(
                message!(
                    "at {at}, {replicas} replicas on each thread would take {gigabytes} GB, over "
                    "the limit of 8"
                ),
                message!("lower " [replicas] " or " [threads]),
            ));
        } else if replicas * each > MAX_STEPS {
            return Err(Error::input(
                format!(
                    "at {at}, this run could never end: it takes {} steps",
                    number(replicas * each, 2)
                ),
                message!("lower " [replicas] ", " [burn_in] " or " [t_end]),
            ));
        }
        Ok(Schedule { replicas: replicas as usize, burn_in: burn_in as u64, window: window as u64 })
    }
}

fn died_out(point: &Ensemble) -> Error {
    Error::input(
        format!(
            "at {} all replicas died at once, which leaves none to copy",
            point.network.parameters()
        ),
        message!("start more neurons with " [init] ", or raise " [replicas]),
    )
}

fn census(
    point: &Ensemble,
    key: Key,
    schedule: Schedule,
    stop: &AtomicBool,
) -> Result<PopulationCounts> {
    let (walk, effort) =
        (Walk::new(&point.network, point.engine, key.seed())?, &mut Effort::new(stop));
    let (Schedule { replicas, burn_in, window }, stream) = (schedule, Stream::new(key, [0; 4]));
    let mut population =
        Population::start(&walk, replicas, tick_of(&point.network), stream, effort)?;
    population.run(burn_in, &mut (), effort)?;
    let (mut counts, mut totals) = (BTreeMap::new(), TickCounts::default());
    let mut drift = 0.0;
    for step in 0..window {
        totals += population.tick(&mut (), effort)?;
        if population.walkers.is_empty() {
            return Err(died_out(point));
        }
        let half = (2 * step + 1).cmp(&window) as i32;
        drift += f64::from(half)
            * population.walkers.iter().map(|walker| f64::from(walker.active())).sum::<f64>();
        population
            .walkers
            .iter()
            .for_each(|walker| *counts.entry(walker.active()).or_insert(0u64) += 1);
    }
    let share =
        |(active, count): (u32, u64)| (active, count as f64 / window as f64 / replicas as f64);
    Ok(PopulationCounts { shares: counts.into_iter().map(share).collect(), totals, drift })
}

fn drift(all: &[PopulationCounts]) -> f64 {
    let drifts = Moments::of(all.iter().map(|one| one.drift));
    if drifts.mean == 0.0 { 0.0 } else { drifts.mean.abs() / drifts.se() }
}

/// The decay time from the deaths, unless they are too few. Over random graphs it is the mean of each
/// graph's.
fn counted_decay_time(all: &[PopulationCounts], has_own_graphs: bool) -> Option<ValueWithError> {
    let totals = all.iter().map(|one| (one.totals.deaths as f64, one.totals.time_alive));
    if totals.clone().any(|(deaths, _)| deaths < 10.0) {
        return None;
    }
    Some(if has_own_graphs {
        // One more death makes the inverse of a Poisson count unbiased.
        let times = Moments::of(totals.map(|(deaths, time)| time / (deaths + 1.0)));
        ValueWithError::new(times.mean, times.se())
    } else {
        let rates = Moments::of(totals.map(|(deaths, time)| deaths / time));
        ValueWithError::new(rates.mean.recip(), rates.se() / rates.mean.powi(2))
    })
}

fn split(
    point: &Ensemble,
    goal: PrecisionGoal,
    simulator: &Simulator,
    progress: &mut Progress,
) -> Result<(Option<ValueWithError>, Option<Diagnostic>)> {
    let problem = SplittingProblem::of(point).for_its_decay_time();
    let mut splitting =
        goal.split(&problem, simulator, progress)?.ok_or_else(|| died_out(point))?;
    splitting.run(&problem, Shard::WHOLE, simulator, progress, |_| Ok(()))?;
    Ok(splitting
        .lifetime()
        .map_or((None, None), |lifetime| (Some(lifetime.mean), lifetime.diagnostic)))
}
