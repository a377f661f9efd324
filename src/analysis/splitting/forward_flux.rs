//! The estimates that release ee0ee6e stored, by forward flux sampling (Allen, Warren and ten Wolde 2005). They
//! are read and merged, and never extended.

use crate::analysis::{Diagnostic, Diagnostics, Lifetime, LifetimeMethod, ValueWithError};
use crate::numerics::Ln;
use crate::run::ensemble::Shard;

/// Repeats were dealt to this many batches in turn.
const BATCHES: u32 = 128;

/// The largest trusted spread of the logarithms of the repeats' rates: on one graph, and on random graphs.
const MAX_SPREADS: [f64; 2] = [1.1, 2.2];

#[derive(Clone, Debug)]
pub(crate) struct ForwardFluxSums {
    /// The batches that have a repeat, in order.
    pub batches: Vec<FluxBatch>,
    pub has_own_graphs: bool,
    /// Whether the precision asked for more repeats than the effort allowed.
    pub is_capped: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct FluxBatch {
    pub batch: u32,
    pub repeats: u32,
    pub steps: u64,
    pub sums: LifetimeTerms,
    /// The count, the sum and the sum of squares of the logarithms of the rates that are not 0.
    pub ln_rates: [f64; 3],
    pub diagnostic: Option<Diagnostic>,
}

/// Unbiased estimates. The rate of deaths is λ = `deaths`/`at_risk`, and E[T] = `lived` + `alive`/λ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LifetimeTerms {
    pub lived: Ln,
    pub alive: Ln,
    pub at_risk: Ln,
    pub deaths: Ln,
}

impl LifetimeTerms {
    fn plus(self, other: Self) -> Self {
        Self {
            lived: self.lived + other.lived,
            alive: self.alive + other.alive,
            at_risk: self.at_risk + other.at_risk,
            deaths: self.deaths + other.deaths,
        }
    }

    fn decay_time(&self) -> Ln {
        self.at_risk / self.deaths
    }

    fn lifetime(&self) -> Ln {
        self.lived + self.alive * self.decay_time()
    }
}

impl ForwardFluxSums {
    /// Whether a repeat falls to this shard, and has not run.
    pub(super) fn lacks(&self, repeat: u32, shard: Shard) -> bool {
        let has_it =
            |own: &FluxBatch| own.batch == repeat % BATCHES && own.repeats > repeat / BATCHES;
        shard.position(repeat % BATCHES).is_some() && !self.batches.iter().any(has_it)
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        self.batches.retain(|own| other.batches.iter().all(|theirs| theirs.batch != own.batch));
        self.batches.extend(other.batches.iter().cloned());
        self.batches.sort_by_key(|own| own.batch);
    }

    pub(super) fn repeats(&self) -> u32 {
        self.batches.iter().fold(0, |sum, batch| sum.saturating_add(batch.repeats))
    }

    pub(super) fn steps(&self) -> f64 {
        self.batches.iter().map(|batch| batch.steps as f64).sum()
    }

    /// Averages the terms, since a mean of lifetimes or of their logarithms is biased. The delta method gives
    /// the errors, and the small bias of dividing by a mean.
    pub(super) fn lifetime(&self) -> Option<Lifetime> {
        let total =
            self.batches.iter().fold(LifetimeTerms::default(), |sum, batch| sum.plus(batch.sums));
        let (batches, repeats) = (self.batches.len() as f64, f64::from(self.repeats()));
        if batches < 2.0 || total.deaths == Ln::ZERO {
            return None;
        }
        let in_the_tail = (total.alive * total.decay_time()).share_of(total.lifetime());
        let [mut of_lifetime, mut of_decay, mut bias_of_tail, mut bias_of_decay] = [0.0; 4];
        let mut largest: f64 = 0.0;
        for batch in &self.batches {
            let share = |term: fn(&LifetimeTerms) -> Ln| term(&batch.sums).share_of(term(&total));
            let excess = |term| share(term) - f64::from(batch.repeats) / repeats;
            let [lived, alive] = [excess(|terms| terms.lived), excess(|terms| terms.alive)];
            let (deaths, decay) = (
                excess(|terms| terms.deaths),
                share(|terms| terms.at_risk) - share(|terms| terms.deaths),
            );
            of_lifetime += ((1.0 - in_the_tail) * lived + in_the_tail * (alive + decay)).powi(2);
            of_decay += decay * decay;
            bias_of_decay -= deaths * decay;
            bias_of_tail += (alive - deaths) * decay;
            let weight = in_the_tail * share(|terms| terms.deaths);
            largest = largest.max(weight + (1.0 - in_the_tail) * share(|terms| terms.lived));
        }
        let bessel = batches / (batches - 1.0);
        let measured = |value: Ln, bias: f64, variance: f64| ValueWithError {
            value: value / Ln(bessel * bias),
            error: (bessel * variance).sqrt(),
        };
        let add = |a: [f64; 3], b: [f64; 3]| [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
        let [count, sum, squares] =
            self.batches.iter().map(|batch| batch.ln_rates).fold([0.0; 3], add);
        let spread = ((squares - sum * sum / count).max(0.0) / (count - 1.0).max(1.0)).sqrt();
        let is_lopsided = 1.0 - count / repeats > 0.2 || largest > 0.4;
        let (most, if_wider) = match self.has_own_graphs {
            false => (MAX_SPREADS[0], Diagnostic::Disagreement),
            true => ((repeats.ln() / 2.0).sqrt().min(MAX_SPREADS[1]), Diagnostic::RareGraphs),
        };
        let mut diagnostics =
            Diagnostics::from_iter(self.batches.iter().filter_map(|own| own.diagnostic));
        diagnostics.add_if(spread > most || is_lopsided, if_wider);
        Some(Lifetime {
            mean: measured(
                total.lifetime() / Ln::of(repeats),
                in_the_tail * bias_of_tail,
                of_lifetime,
            ),
            decay_time: (!self.has_own_graphs)
                .then(|| measured(total.decay_time(), bias_of_decay, of_decay)),
            method: LifetimeMethod::Splitting,
            diagnostics,
        })
    }
}
