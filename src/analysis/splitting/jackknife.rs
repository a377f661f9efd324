//! The errors of what a Markov chain gives, by leaving out one batch of flows at a time.

use super::chain::{Flows, StateChain};
use crate::analysis::ValueWithError;
use crate::numerics::Ln;
use crate::stats::Moments;

/// The correction of the bias is a term of a series, which holds only while no batch has more influence than this.
pub(super) const MAX_INFLUENCE: f64 = 0.3;

/// The chain of all batches, and those of all but one.
pub(super) struct LeaveOneOutChains {
    pub whole: StateChain,
    partial: Vec<StateChain>,
}

impl LeaveOneOutChains {
    /// There are none unless each of them reaches extinction from every state.
    pub(super) fn of(batches: &[Flows]) -> Option<Self> {
        let without = |left_out: usize| {
            let kept = batches.iter().enumerate().filter(|&(at, _)| at != left_out);
            StateChain::of(&Flows::sum(kept.map(|(_, flows)| flows)))
        };
        let partial = (0..batches.len()).map(without).collect::<Option<Vec<_>>>()?;
        Some(Self { whole: without(usize::MAX)?, partial }).filter(|_| batches.len() > 1)
    }

    /// There is no jackknife unless every chain gives a value.
    pub(super) fn jackknife(
        &self,
        statistic: impl Fn(&StateChain) -> Option<f64>,
    ) -> Option<JackknifedLogarithm> {
        let ln = |chain| Some(libm::log(statistic(chain)?)).filter(|ln| ln.is_finite());
        let whole = ln(&self.whole)?;
        let shifts = self.partial.iter().map(|chain| Some(ln(chain)? - whole));
        Some(JackknifedLogarithm { whole, shifts: shifts.collect::<Option<_>>()? })
    }
}

/// A logarithm from all batches, and how it moves when each is left out.
pub(super) struct JackknifedLogarithm {
    whole: f64,
    shifts: Vec<f64>,
}

impl JackknifedLogarithm {
    /// The most that the logarithm moves when one batch is left out.
    pub(super) fn influence(&self) -> f64 {
        self.shifts.iter().fold(0.0, |most, shift| most.max(shift.abs()))
    }

    fn others(&self) -> f64 {
        self.shifts.len() as f64 - 1.0
    }

    pub(super) fn ln(&self) -> f64 {
        let mean = Moments::of(self.shifts.iter().copied()).mean;
        self.whole - if self.influence() <= MAX_INFLUENCE { self.others() * mean } else { 0.0 }
    }

    pub(super) fn error(&self) -> f64 {
        self.others() * Moments::of(self.shifts.iter().copied()).se()
    }

    pub(super) fn estimate(&self) -> ValueWithError {
        ValueWithError { value: Ln(self.ln()), error: widening(self.others()) * self.error() }
    }

    /// The logarithm of the ratio to another value from the same batches.
    pub(super) fn over(&self, other: &Self) -> Self {
        let shifts = self.shifts.iter().zip(&other.shifts).map(|(own, other)| own - other);
        Self { whole: self.whole - other.whole, shifts: shifts.collect() }
    }
}

/// The factor on a standard error with which 1.96 times it is a 95 % interval.
///
/// Repeats have a long tail, so their spread is known only as well as that of half as many normal values
/// (Satterthwaite 1946).
pub(super) fn widening(degrees_of_freedom: f64) -> f64 {
    student(degrees_of_freedom / 2.0)
}

/// The 97.5 % quantile of Student's law over that of the normal law, by Fisher's expansion.
fn student(degrees_of_freedom: f64) -> f64 {
    1.0 + 1.21 / degrees_of_freedom + 1.44 / degrees_of_freedom.powi(2)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, StudentsT};

    #[test]
    fn the_factor_is_that_of_students_law() {
        for degrees in [7.0, 15.0, 31.0] {
            let exact = StudentsT::new(0.0, 1.0, degrees).unwrap().inverse_cdf(0.975) / 1.959_964;
            assert!((super::student(degrees) - exact).abs() < 0.005, "{degrees}");
        }
    }
}
