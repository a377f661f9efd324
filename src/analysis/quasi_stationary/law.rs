//! The quasi-stationary law as it is reported.

use std::collections::BTreeSet;

use serde::Serialize;

use super::census::{NeuronSums, POPULATIONS};
use super::{Census, LawEstimate, PopulationCounts};
use crate::analysis::{Diagnostic, DiagnosticEntry, Diagnostics, Splitting, ValueWithError};
use crate::engines::Engine;
use crate::graph::GraphId;
use crate::network::{Description, Parameters, Variant};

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
    /// The susceptibility, Var(A)/E\[A\]. Its peak stands in for the critical point of a finite graph.
    pub susceptibility: f64,
    /// The standard error of the susceptibility.
    pub susceptibility_se: f64,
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
    /// Whether the law has passed its checks, whatever the decay time has.
    pub law_converged: bool,
    /// Whether the decay time has passed its checks, whatever the law has.
    pub decay_converged: bool,
    /// Every reason for which the point has not converged.
    pub diagnostics: Vec<DiagnosticEntry>,
    /// The time spent on the point.
    pub seconds: f64,
    /// The devices that ran it.
    pub device_name: String,
    /// If a GPU had a part in it, the replicas whose round the CPU ran again, with the same result.
    pub audited: Option<u64>,
    /// The probability of each value of A that was seen, in rising order of A.
    pub law: Vec<ActiveShare>,
    /// What each neuron does, in the order of their numbers. It is empty unless the graph is fixed.
    pub by_neuron: Vec<NeuronActivity>,
    #[serde(skip)]
    pub(crate) doubts: Diagnostics,
}

/// What one neuron does in a network that has not died. It serialises as a row of `neurons.csv`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NeuronActivity {
    /// The neuron's number, from 0.
    pub neuron: u32,
    /// Its name in the graph, or else its number.
    pub name: String,
    /// Its spikes in a unit of time.
    pub spike_rate: f64,
    /// The standard error of its spike rate.
    pub spike_rate_se: f64,
    /// The share of the time for which it is active.
    pub active_share: f64,
    /// Whether the law that these figures come from has passed its checks, whatever the decay time has.
    pub converged: bool,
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

impl LawEstimate {
    /// There is no law until all its work is done.
    pub(crate) fn law(&self) -> Option<ActiveLaw> {
        let census = self.census.as_ref().filter(|_| self.is_done())?;
        let mut doubts = census.diagnostics;
        let (decay, decay_method, of_the_decay) = match census.decay_time(self.goal.precision) {
            Some(time) => (Some(time), DecayMethod::Deaths, doubts.without(Diagnostic::Imprecise)),
            None => {
                let found = self.splitting.as_ref().and_then(Splitting::lifetime)?;
                (Some(found.mean), DecayMethod::Splitting, found.diagnostics)
            }
        };
        doubts |= of_the_decay;
        let [decay_time, decay_time_se] = decay.map_or([None; 2], ValueWithError::numbers);
        let [log10_decay_time, log10_decay_time_se] =
            decay.map_or([None; 2], ValueWithError::logarithms);
        let (first, second) = (census.over(|one| one.moment(1)), census.over(|one| one.moment(2)));
        let ratio = second.mean / first.mean.powi(2);
        let of_the_ratio =
            census.over(|one| one.moment(2) / second.mean - 2.0 * one.moment(1) / first.mean);
        let (spikes, susceptibility) =
            (census.over(PopulationCounts::spike_rate), census.susceptibility());
        Some(ActiveLaw {
            parameters: self.parameters.clone(),
            variant: Description::of_variants([&self.model]).label(),
            model: self.model.clone(),
            engine: self.engine,
            populations: POPULATIONS,
            replicas: census.schedule.replicas,
            burn_in: census.schedule.burn_in,
            t_end: census.schedule.t_end,
            mean_active: first.mean,
            se_active: first.se(),
            sd_active: (second.mean - first.mean.powi(2)).max(0.0).sqrt(),
            moment_ratio: ratio,
            moment_ratio_se: ratio * of_the_ratio.se(),
            susceptibility: susceptibility.mean,
            susceptibility_se: susceptibility.se(),
            spike_rate: spikes.mean,
            spike_rate_se: spikes.se(),
            decay_time,
            decay_time_se,
            log10_decay_time,
            log10_decay_time_se,
            decay_method,
            deaths: census.populations.iter().map(|one| one.deaths).sum(),
            converged: doubts.is_empty(),
            decay_converged: of_the_decay.is_empty(),
            diagnostics: doubts.entries(),
            seconds: self.seconds,
            device_name: self.devices.join(" + "),
            audited: self.audited,
            law: shares(census),
            by_neuron: (0..)
                .zip(&census.neurons)
                .map(|(neuron, sums)| self.activity(neuron, sums))
                .collect(),
            law_converged: census.diagnostics.is_empty(),
            doubts,
        })
    }

    fn activity(&self, neuron: u32, sums: &NeuronSums) -> NeuronActivity {
        let count = POPULATIONS as f64;
        let variance = (sums.squared_rates - sums.rates.powi(2) / count).max(0.0) / (count - 1.0);
        NeuronActivity {
            neuron,
            name: self.names.get(neuron as usize).cloned().unwrap_or_else(|| neuron.to_string()),
            spike_rate: sums.rates / count,
            spike_rate_se: (variance / count).sqrt(),
            active_share: sums.active_shares / count,
            converged: self.census.as_ref().is_some_and(|census| census.diagnostics.is_empty()),
        }
    }
}

fn shares(census: &Census) -> Vec<ActiveShare> {
    let seen =
        BTreeSet::from_iter(census.populations.iter().flat_map(|one| one.shares.keys().copied()));
    let share = |active: u32| {
        let shares = census.over(|one| one.shares.get(&active).copied().unwrap_or(0.0));
        ActiveShare { active, probability: shares.mean, se: shares.se() }
    };
    seen.into_iter().map(share).collect()
}
