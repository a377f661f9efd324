//! The quasi-stationary law, from time averages over Fleming–Viot populations (Burdzy, Hołyst and March
//! 2000). Unlike a sample of survivors, it works on both sides of the critical point.
//!
//! A population's averages have a bias of order 1/replicas. The spread of independent populations gives the errors.
//! Every other population has a second start, and the two halves must agree.

mod absorption;
mod census;
mod law;
mod probe;
mod schedule;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub(crate) use absorption::ONE_NEURON;
pub(crate) use census::{Census, NeuronSums, POPULATIONS, PopulationCounts, Schedule};
pub use law::{ActiveLaw, ActiveShare, DecayMethod, NeuronActivity};
use probe::Opening;
pub(crate) use probe::Relaxation;
pub(crate) use schedule::FlemingViot;

use super::effort::Effort;
use super::landscape::{Claim, Landscape};
use super::{
    AssignedRepeats, Diagnostic, Diagnostics, Estimand, PrecisionGoal, Splitting, SplittingProblem,
};
use crate::engines::{Engine, Ensemble, Propagator};
use crate::error::{Error, Result};
use crate::graph::GraphId;
use crate::message::message;
use crate::network::{Parameters, Variant, key};
use crate::numerics::{duration, number};
use crate::progress::Progress;
use crate::random::Key;
use crate::run::{RoundGpu, RoundVerdict, Simulator};

/// Each of the two probes may take this share of the effort.
const SHARE_OF_A_PROBE: f64 = 1.0 / 16.0;

/// The mean of 16 exponential lives exceeds so many decay times with the chance 6·10⁻⁶.
const LEEWAY_OF_REENTRY: f64 = 2.5;

/// The law of one network, at any stage of its work.
#[derive(Clone, Debug)]
pub(crate) struct LawEstimate {
    pub parameters: Parameters,
    pub model: Variant<GraphId>,
    /// The names of the neurons, if the graph has any.
    pub names: Vec<String>,
    pub engine: Engine,
    pub goal: PrecisionGoal,
    pub relaxation: Option<Relaxation>,
    pub census: Option<Census>,
    /// Splitting finds the decay time where the census has too few deaths.
    pub splitting: Option<Splitting>,
    pub seconds: f64,
    /// The devices that have had a part in it.
    pub devices: Vec<String>,
    /// If a GPU has had a part in it, the replicas whose round the CPU ran again.
    pub audited: Option<u64>,
}

/// What the work on one point needs.
pub(crate) struct LawRun<'a, 'w> {
    pub point: &'a Ensemble,
    pub method: FlemingViot,
    pub simulator: &'a Simulator,
    pub progress: &'a mut Progress<'w>,
    /// Is offered the estimate whenever that has moved on.
    pub save: &'a mut dyn FnMut(&LawEstimate) -> Result<()>,
}

impl LawEstimate {
    pub(crate) fn new(Ensemble { network, engine, .. }: &Ensemble, goal: PrecisionGoal) -> Self {
        Self {
            parameters: network.parameters(),
            model: network.variant.without_edges(),
            names: network.fixed_edges().map_or(Vec::new(), |edges| edges.neuron_names().to_vec()),
            engine: Propagator::engine(network, *engine),
            goal,
            relaxation: None,
            census: None,
            splitting: None,
            seconds: 0.0,
            devices: Vec::new(),
            audited: None,
        }
    }

    /// Takes over the work of an earlier run, unless that aimed at a finer precision, or its cap on the effort
    /// cut its probe short.
    pub(crate) fn resume(&mut self, earlier: Self) {
        let (goal, old) = (self.goal, earlier.goal);
        let has_a_whole_probe = earlier.relaxation.is_some_and(|probe| probe.is_settled);
        if goal.precision <= old.precision
            && (has_a_whole_probe || goal.max_effort == old.max_effort)
        {
            (self.relaxation, self.census, self.seconds) =
                (earlier.relaxation, earlier.census, earlier.seconds);
            (self.devices, self.audited) = (earlier.devices, earlier.audited);
            self.splitting = earlier
                .splitting
                .and_then(|own| if goal == old { Some(own) } else { own.continued(goal) });
            self.census.iter_mut().for_each(|census| census.is_final &= goal == old);
        }
    }

    pub(crate) fn is_done(&self) -> bool {
        let has_decay_time = |census: &Census| {
            census.decay_time(self.goal.precision).is_some()
                || self.splitting.as_ref().is_some_and(|own| own.is_done(AssignedRepeats::WHOLE))
        };
        self.census.as_ref().is_some_and(|census| census.is_final && has_decay_time(census))
    }

    /// Whether a run could have made it, which a damaged folder may not hold.
    pub(crate) fn is_possible(&self) -> bool {
        let is_sound = |census: &Census| {
            let (Schedule { replicas, burn_in, t_end, span }, count) =
                (census.schedule, census.populations.len());
            (replicas >= 2
                && span > 0.0
                && burn_in > 0.0
                && t_end > burn_in
                && self.relaxation.is_some())
                && (count == POPULATIONS || (count < POPULATIONS && !census.is_final))
                && census.populations.iter().all(|one| !one.shares.is_empty())
        };
        self.census.as_ref().is_none_or(is_sound)
            && self.splitting.as_ref().is_none_or(Splitting::is_possible)
    }
}

impl LawRun<'_, '_> {
    /// Does what the estimate still lacks, which counts as one unit of work. It stops at a GPU that has failed its
    /// audit, and returns the name of that adapter.
    pub(crate) fn complete(&mut self, estimate: &mut LawEstimate) -> Result<Option<String>> {
        while !estimate.is_done() {
            let able = || Propagator::check_gpu(&self.point.network, estimate.engine);
            let gpu = self.simulator.round_gpu(able)?;
            let device = self.simulator.describe_rounds(gpu.as_deref()).name;
            self.progress
                .inform_once(format!("running populations of {} on {device}", estimate.engine));
            if !estimate.devices.contains(&device) {
                estimate.devices.push(device);
            }
            let ran = self.observe(estimate, gpu.as_ref()).and_then(|lives| {
                if lives { self.split(estimate, gpu.as_ref()) } else { Err(self.died_out()) }
            });
            if let Some(gpu) = &gpu {
                *estimate.audited.get_or_insert(0) += gpu.take_audited();
            }
            match self.simulator.judge(gpu.as_deref(), self.progress)? {
                RoundVerdict::Sound => return ran.map(|()| None),
                RoundVerdict::Replaced => {}
                RoundVerdict::Refuted(adapter) => return Ok(Some(adapter)),
            }
        }
        Ok(None)
    }

    fn key(&self) -> Key {
        key::of_network(&self.point.network, self.point.seed).with_name("quasi-stationary")
    }

    /// Runs one schedule after another, until one has passed its tests. Returns false if all replicas of a population
    /// died at once.
    pub(super) fn observe(
        &mut self,
        estimate: &mut LawEstimate,
        gpu: Option<&Arc<RoundGpu>>,
    ) -> Result<bool> {
        if estimate.census.as_ref().is_some_and(|census| census.is_final) {
            return Ok(true);
        }
        let (network, key, goal) = (&self.point.network, self.key(), estimate.goal);
        let (engine, vector) = (estimate.engine, self.simulator.vector_level().proof()?);
        let bulletin = self.progress.bulletin();
        bulletin.post(format!(
            "at {} a probe is finding how soon the network forgets its start",
            estimate.parameters
        ));
        let mut landscape = self
            .simulator
            .aside(self.progress, |_| Landscape::new(network, engine, key.seed(), vector))?;
        if estimate.relaxation.is_none() {
            let allowance = SHARE_OF_A_PROBE * goal.max_effort;
            let probe = |stop: &AtomicBool| {
                Relaxation::of(
                    &landscape,
                    key.with_name("probe"),
                    allowance,
                    &mut Effort::new(stop),
                )
            };
            estimate.relaxation = self.simulator.aside(self.progress, probe)?;
        }
        let Some(relaxation) = estimate.relaxation else { return Ok(false) };
        let has_own_graphs = network.variant.has_own_graphs();
        let second_start = relaxation
            .second_start
            .filter(|&part| !has_own_graphs && part < landscape.part_count());
        let mut second = second_start.map(|part| landscape.propagator_from(part)).transpose()?;
        second.iter_mut().chain([&mut landscape.propagator]).for_each(|own| own.run_on(gpu));
        let starts = [&landscape.propagator, second.as_ref().unwrap_or(&landscape.propagator)];
        let mut schedule = estimate
            .census
            .as_ref()
            .map_or(self.method.first_schedule(&relaxation, goal), |own| own.schedule);
        loop {
            if estimate.census.as_ref().is_none_or(|census| census.schedule != schedule) {
                schedule.check(&relaxation, &estimate.parameters, self.simulator)?;
                let (populations, neurons, diagnostics) =
                    (Vec::new(), Vec::new(), Diagnostics::default());
                estimate.census = Some(Census {
                    schedule,
                    has_own_graphs,
                    populations,
                    neurons,
                    is_final: false,
                    diagnostics,
                });
            }
            if !self.take_census(estimate, starts, gpu)? {
                return Ok(false);
            }
            let census = estimate.census.as_mut().expect("it has just been taken");
            match self.method.next_schedule(census, &relaxation, goal) {
                ControlFlow::Continue(next) => schedule = next,
                ControlFlow::Break(mut diagnostics) => {
                    diagnostics |=
                        self.look_for_missed_states(census, &landscape, &relaxation, goal)?;
                    (census.is_final, census.diagnostics) = (true, diagnostics);
                    return (self.save)(estimate).map(|()| true);
                }
            }
        }
    }

    /// Populations that agree with each other may all have missed a state that lasts longer than theirs.
    fn look_for_missed_states(
        &mut self,
        census: &Census,
        landscape: &Landscape,
        probe: &Relaxation,
        goal: PrecisionGoal,
    ) -> Result<Diagnostics> {
        let key = self.key();
        self.simulator.aside(self.progress, |stop| {
            let mut effort = Effort::new(stop);
            let is_absorbed = landscape.network.variant.facilitation.is_some()
                && census.may_be_absorbed(
                    &landscape.propagator,
                    probe,
                    key.with_name("doom"),
                    &mut effort,
                )?;
            effort.allow(goal.max_effort.max(PrecisionGoal::DEFAULT.max_effort));
            let claim = Claim::Mean { life: census.least_life(), leeway: LEEWAY_OF_REENTRY };
            let reentry = landscape.test_for_reentry(claim, key, &mut effort)?;
            Ok(reentry.into_iter().chain(is_absorbed.then_some(Diagnostic::Absorbed)).collect())
        })
    }

    /// Runs the populations that the census lacks. Returns false if all replicas of one died at once.
    fn take_census(
        &mut self,
        estimate: &mut LawEstimate,
        starts: [&Propagator; 2],
        gpu: Option<&Arc<RoundGpu>>,
    ) -> Result<bool> {
        let Some(Census { schedule, has_own_graphs, ref populations, .. }) = estimate.census else {
            return Ok(true);
        };
        let (network, first, engine) = (&self.point.network, populations.len(), estimate.engine);
        let key = self
            .key()
            .with(schedule.replicas as u64)
            .with_real(schedule.burn_in)
            .with_real(schedule.t_end);
        let neurons = network.fixed_edges().map_or(0, |edges| edges.neurons() as usize);
        let vector = self.simulator.vector_level().proof()?;
        let run = |task: usize, stop: &AtomicBool| {
            let key = key.with((first + task) as u64);
            let own = has_own_graphs
                .then(|| Propagator::new(&network.on_one_graph(key.seed()), engine, vector));
            let mut own = own.transpose()?;
            own.iter_mut().for_each(|own| own.run_on(gpu));
            let propagator = own.as_ref().unwrap_or(starts[(first + task) % 2]);
            let found = schedule.run(
                propagator,
                neurons,
                Opening::of(network),
                key,
                &mut Effort::new(stop),
            )?;
            RoundGpu::check(gpu).map(|()| found)
        };
        let (bulletin, clock, mut lives) = (self.progress.bulletin(), Instant::now(), Ok(true));
        let is_first = estimate
            .relaxation
            .is_some_and(|probe| schedule == self.method.first_schedule(&probe, estimate.goal));
        let again =
            if is_first { "" } else { "the last run was not yet steady or precise enough, so " };
        // Another census or splitting may follow, so this one counts for half of what is left.
        self.progress.recount(1.0);
        let what = format!(
            "at {}, {again}{POPULATIONS} populations of {} replicas are running to the time {}",
            estimate.parameters,
            schedule.replicas,
            number(schedule.t_end, 3)
        );
        bulletin.post(what.as_str());
        let collect = |task: usize,
                       found: Option<(PopulationCounts, Vec<NeuronSums>)>,
                       progress: &mut Progress| {
            let Some((counts, by_neuron)) = found else {
                lives = Ok(false);
                return ControlFlow::Break(());
            };
            let left = clock.elapsed().as_secs_f64() * (POPULATIONS - first - task - 1) as f64
                / (task + 1) as f64;
            let mean = number(counts.moment(1), 3);
            bulletin.post(format!(
                "{what}; about {mean} neurons are active, and it needs about {} more",
                duration(left)
            ));
            estimate.census.iter_mut().for_each(|census| census.add(counts.clone(), &by_neuron));
            progress.count(0.5 / POPULATIONS as f64);
            lives = (self.save)(estimate).map(|()| true);
            if lives.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        self.simulator.in_order_until(POPULATIONS - first, self.progress, run, collect).and(lives)
    }

    fn split(&mut self, estimate: &mut LawEstimate, gpu: Option<&Arc<RoundGpu>>) -> Result<()> {
        if estimate.is_done() {
            return Ok(());
        }
        let problem = SplittingProblem::new(self.point, Estimand::DecayTime);
        let mut splitting = match estimate.splitting.clone() {
            Some(splitting) => splitting,
            None => estimate
                .goal
                .split(&problem, self.simulator, self.progress)?
                .ok_or_else(|| self.died_out())?,
        };
        let mut keep = |splitting: &Splitting| {
            estimate.splitting = Some(splitting.clone());
            (self.save)(estimate)
        };
        keep(&splitting)?;
        self.progress.recount(splitting.steps_left(AssignedRepeats::WHOLE));
        splitting.run(
            &problem,
            AssignedRepeats::WHOLE,
            (self.simulator, gpu),
            self.progress,
            &mut keep,
        )
    }

    fn died_out(&self) -> Error {
        Error::input(
            format!(
                "at {} all replicas died at once, which leaves none to copy",
                self.point.network.parameters()
            ),
            message!("start more neurons with " [init] ", or raise " [replicas]),
        )
    }
}
