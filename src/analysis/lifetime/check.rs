//! Further runs that look for the long lives which a sample may have missed.
//!
//! A sample cannot show by itself that its mean is right, since the mean may be carried by lives that
//! are too rare or too long to be in it. `docs/lifetimes.md` gives the reason for each check.

use super::{Diagnostic, SampleAnalysis};
use crate::analysis::effort::Effort;
use crate::analysis::landscape::{Claim, Landscape, may_hide_reentry};
use crate::engines::{Engine, Ensemble, Job};
use crate::error::{Error, Result};
use crate::gpu::ReplicaId;
use crate::network::Network;
use crate::progress::Progress;
use crate::random::Key;
use crate::run::Simulator;
use crate::run::ensemble::{OutcomeSink, Outcomes, Sampler};
use crate::stats::{Moments, Outcome, Tail, hypothesis};

/// The bounds on the number of censored replicas that are first followed to their end.
const FEWEST_FOLLOWED: usize = 32;
const MOST_FOLLOWED: usize = 1 << 14;

/// The further life of the followed replicas confirms the decay time at once within the first number
/// of standard errors. Otherwise more are followed, and it must in the end lie within the second.
const AGREEMENT: [f64; 2] = [1.0, 2.5];

/// The number of followed replicas may double this many times.
const DOUBLINGS: u32 = 3;

/// Fewer replicas than this would leave a GPU idle.
const FEWEST_FOR_A_GPU: usize = 256;

/// The strongest start gets the first number of replicas, and each other start the second. Large networks vary little,
/// and get fewer.
const MOST_PROBES: u32 = 16;
const FEW_PROBES: u32 = 4;
const PROBED_NEURONS: u32 = 1 << 21;

/// An exponential life exceeds this many means with probability 0.0003.
const LONG_LIFE: f64 = 8.0;

/// What the checks of a sample found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SampleCheck {
    /// The size of the sample that was checked.
    pub replicas: u32,
    /// The steps that the checks were allowed.
    pub max_effort: f64,
    /// The longest life that they saw from the sample's own start.
    pub longest: f64,
    /// The first check that failed or could not run, if there is one.
    pub diagnostic: Option<Diagnostic>,
}

impl SampleCheck {
    /// Checks a whole sample that has a lifetime, with at most `max_effort` steps.
    ///
    /// The result depends on the sample and its seed, and not on threads or timing.
    pub(crate) fn run(
        ensemble: &Ensemble,
        outcomes: &Outcomes,
        sampled: &SampleAnalysis,
        max_effort: f64,
        simulator: &Simulator,
        progress: &mut Progress,
    ) -> Result<Self> {
        let spikes_left = max_effort / (1.0 + ensemble.network.kappa);
        let budget = SpikeBudget { spikes_left, progress };
        let mut checker =
            SampleChecker { ensemble, outcomes, simulator, budget, longest: outcomes.longest() };
        let diagnostic = match checker.check(sampled) {
            Ok(()) => None,
            Err(CheckFailure::Diagnostic(diagnostic)) => Some(diagnostic),
            Err(CheckFailure::Error(error)) => return Err(error),
        };
        Ok(Self { replicas: outcomes.finished(), max_effort, longest: checker.longest, diagnostic })
    }

    /// The steps that suffice to check a sample which is right.
    pub(crate) fn effort_for(network: &Network, outcomes: &Outcomes) -> f64 {
        let spikes: f64 = outcomes.unbroken().map(|outcome| outcome.spikes as f64).sum();
        16.0 * spikes * (1.0 + network.kappa)
    }
}

enum CheckFailure {
    Diagnostic(Diagnostic),
    Error(Error),
}

impl From<Error> for CheckFailure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

fn require(holds: bool, diagnostic: Diagnostic) -> Result<(), CheckFailure> {
    if holds { Ok(()) } else { Err(CheckFailure::Diagnostic(diagnostic)) }
}

struct SampleChecker<'a, 'w> {
    ensemble: &'a Ensemble,
    outcomes: &'a Outcomes,
    simulator: &'a Simulator,
    budget: SpikeBudget<'a, 'w>,
    longest: f64,
}

impl SampleChecker<'_, '_> {
    fn check(&mut self, sampled: &SampleAnalysis) -> Result<(), CheckFailure> {
        let mean = sampled.lifetime.ok_or(CheckFailure::Diagnostic(Diagnostic::Unchecked))?.mean;
        let se = mean.value.value() * mean.error;
        let censored = self.outcomes.unbroken().filter(|outcome| outcome.censored).count();
        // Lives of this length move the mean by two standard errors if one replica has them.
        let mut material = 2.0 * se * f64::from(self.outcomes.finished());
        if let Some(tail) = sampled.tail.filter(|_| censored > 0) {
            let share = censored as f64 / f64::from(self.outcomes.finished());
            // So many survivors give their mean as precisely as the lifetime claims it.
            let followed = ((share * tail.decay_time / se).powi(2) as usize)
                .clamp(FEWEST_FOLLOWED, MOST_FOLLOWED)
                .min(censored);
            material *= followed as f64 / censored as f64;
            self.follow_survivors(&tail, followed, material, se / share)?;
        }
        if !sampled.has_exact_spikes {
            self.probe_strong_starts(self.longest + material)?;
            self.look_for_reentry(self.longest + material)?;
        }
        if self.ensemble.engine == Engine::Lockstep {
            self.compare_with_an_exact_engine()?;
        }
        Ok(())
    }

    /// Runs the first censored replicas again, past the horizon. All must die, and their mean further
    /// life must be the decay time, within [`AGREEMENT`] or within `tolerance`.
    fn follow_survivors(
        &mut self,
        tail: &Tail,
        count: usize,
        material: f64,
        tolerance: f64,
    ) -> Result<(), CheckFailure> {
        let (t_max, decay_time) = (self.outcomes.longest(), tail.decay_time);
        let censored = (0..).zip(self.outcomes.unbroken()).filter(|(_, outcome)| outcome.censored);
        let most = count << DOUBLINGS;
        let replicas = Vec::from_iter(censored.map(|(replica, _)| replica).take(most));
        let expected = decay_time * (1.0 + 3.0 * tail.error()) * ((most as f64).ln() + LONG_LIFE);
        let job = job_of(self.ensemble.clone().t_max(t_max + expected.max(material)))?;
        let (mut lives, mut followed) = (Vec::new(), 0);
        loop {
            // The first few spare the others where the survivors do not die.
            let next = if followed == 0 { FEWEST_FOLLOWED } else { count.max(2 * followed) };
            let outcomes = self.run(&job, &replicas[followed..next.min(replicas.len())])?;
            followed += outcomes.len();
            self.longest = outcomes.iter().fold(self.longest, |most, each| most.max(each.time));
            require(all_died(&outcomes), Diagnostic::Survivors)?;
            // Lockstep rounds differently on another device, so a replica may now have died earlier.
            lives.extend(outcomes.iter().map(|each| each.time - t_max).filter(|&life| life > 0.0));
            require(2 * lives.len() >= followed, Diagnostic::Unchecked)?;
            let further = Moments::of(lives.iter().copied());
            let error = tail.error().hypot(further.count.sqrt().recip());
            let is_last = followed == replicas.len();
            let agrees = (further.mean / decay_time).ln().abs()
                <= AGREEMENT[usize::from(is_last)] * error
                || (further.mean - decay_time).abs() <= tolerance;
            if is_last || (agrees && followed >= count) {
                return require(agrees, Diagnostic::Survivors);
            }
        }
    }

    /// No life from the strongest starts may reach the horizon. Then no rare life from the sample's
    /// own start is likely to, and those that the sample lacks cannot carry its mean.
    fn probe_strong_starts(&mut self, horizon: f64) -> Result<(), CheckFailure> {
        let network = &self.ensemble.network;
        if network.time_to_die_out(LONG_LIFE) <= horizon {
            return Ok(());
        }
        // Without a leak the weakest kick gives the longest life, and no strong start shows that.
        require(network.mu > 0.0 || network.longest_wait() <= horizon, Diagnostic::RareLives)?;
        let key = Key::new(self.ensemble.seed).with_name("probe");
        let mut probes = (PROBED_NEURONS / network.neurons).clamp(2, MOST_PROBES);
        for start in network.strongest_starts(key) {
            let job = job_of(Ensemble::new(start, 1).seed(key.seed()).t_max(horizon))?;
            // The first few spare the others where the network does not die.
            let few = probes.min(FEW_PROBES);
            for replicas in [0..few, few..probes] {
                // Each replica first sets up its neurons, at about a step each.
                let steps = replicas.len() as f64 * f64::from(network.neurons);
                self.budget.spikes_left -= steps / (1.0 + network.kappa);
                let outcomes = self.run(&job, &Vec::from_iter(replicas))?;
                require(all_died(&outcomes), Diagnostic::RareLives)?;
            }
            probes = few;
        }
        Ok(())
    }

    fn look_for_reentry(&mut self, horizon: f64) -> Result<(), CheckFailure> {
        let Ensemble { network, seed, engine, .. } = self.ensemble;
        if !may_hide_reentry(network) {
            return Ok(());
        }
        let (key, vector) = (Key::new(*seed), self.simulator.vector_level().proof()?);
        let allowance = self.budget.spikes_left * (1.0 + network.kappa);
        let found = self.simulator.aside(self.budget.progress, |stop| {
            let mut effort = Effort::new(stop);
            effort.allow(allowance);
            Landscape::new(network, *engine, key.seed(), vector)?.test_for_reentry(
                Claim::Horizon(horizon),
                key,
                &mut effort,
            )
        })?;
        found.map_or(Ok(()), |diagnostic| Err(CheckFailure::Diagnostic(diagnostic)))
    }

    /// The error of a time step is not in the standard error, so an exact sample must agree.
    fn compare_with_an_exact_engine(&mut self) -> Result<(), CheckFailure> {
        let exact = Ensemble { engine: Engine::Auto, dt: None, ..self.ensemble.clone() };
        let exact = self.run(&job_of(exact)?, &Vec::from_iter(0..self.outcomes.finished()))?;
        let (_, p) = hypothesis::two_means(
            &Moments::of(self.outcomes.unbroken().map(|outcome| outcome.time)),
            &Moments::of(exact.iter().map(|outcome| outcome.time)),
        );
        require(p >= 1e-3, Diagnostic::TimeStep)
    }

    fn run(&mut self, job: &Job, replicas: &[u32]) -> Result<Vec<Outcome>, CheckFailure> {
        if replicas.is_empty() {
            return Ok(Vec::new());
        }
        require(self.budget.spikes_left >= 0.0, Diagnostic::Unchecked)?;
        let mut outcomes = Outcomes::only(replicas);
        let simulator = match replicas.len() < FEWEST_FOR_A_GPU || job.check_gpu().is_err() {
            true => &self.simulator.on_cpu(),
            false => self.simulator,
        };
        let before = self.budget.spikes_left;
        job.fill(simulator, &mut outcomes, &mut self.budget)?;
        self.budget.progress.check()?;
        require(outcomes.is_complete(), Diagnostic::Unchecked)?;
        let wanted = (0..).zip(outcomes.unbroken());
        let wanted = wanted.filter(|(replica, _)| replicas.binary_search(replica).is_ok());
        let outcomes = Vec::from_iter(wanted.map(|(_, outcome)| outcome));
        // The count of the finished replicas decides, since it does not depend on timing.
        self.budget.spikes_left = before - outcomes.iter().map(|o| o.spikes as f64).sum::<f64>();
        require(self.budget.spikes_left >= 0.0, Diagnostic::Unchecked).map(|()| outcomes)
    }
}

/// A job is refused if it could never end, and a check that cannot run has not passed.
fn job_of(ensemble: Ensemble) -> Result<Job, CheckFailure> {
    Ensemble { replicas: 1, ..ensemble }
        .job()
        .map_err(|_| CheckFailure::Diagnostic(Diagnostic::Unchecked))
}

fn all_died(outcomes: &[Outcome]) -> bool {
    outcomes.iter().all(|outcome| !outcome.censored)
}

/// Stops a run once it has taken more spikes than are left.
struct SpikeBudget<'a, 'w> {
    spikes_left: f64,
    progress: &'a mut Progress<'w>,
}

impl OutcomeSink for SpikeBudget<'_, '_> {
    fn advance(&mut self, spikes: u64, _: &[(ReplicaId, Outcome)]) -> bool {
        self.spikes_left -= spikes as f64;
        self.progress.add(0.0) && self.spikes_left >= 0.0
    }

    fn notice(&mut self, text: String) {
        self.progress.notice(text);
    }
}
