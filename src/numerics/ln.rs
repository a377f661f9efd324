//! Numbers too large or too small for a float.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

/// A number of 0 or more, held as its natural logarithm. Every platform rounds its arithmetic alike.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Ln(pub f64);

impl Ln {
    pub(crate) const ZERO: Self = Self(f64::NEG_INFINITY);

    pub(crate) fn of(value: f64) -> Self {
        Self(libm::log(value))
    }

    pub(crate) fn value(self) -> f64 {
        libm::exp(self.0)
    }

    pub(crate) fn log10(self) -> f64 {
        self.0 / std::f64::consts::LN_10
    }

    /// This number's share of a sum, or 0 if both are 0.
    pub(crate) fn share_of(self, whole: Self) -> f64 {
        if self == Self::ZERO { 0.0 } else { (self / whole).value() }
    }
}

impl Default for Ln {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Add for Ln {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (low, high) = if self < other { (self, other) } else { (other, self) };
        Self(high.0 + libm::log1p(low.share_of(high)))
    }
}

impl AddAssign for Ln {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Ln {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[expect(clippy::suspicious_arithmetic_impl, reason = "these are logarithms")]
impl Mul for Ln {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

#[expect(clippy::suspicious_arithmetic_impl, reason = "these are logarithms")]
impl Div for Ln {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_hold_beyond_a_float() {
        let sum: Ln = [Ln(-5000.0), Ln::ZERO, Ln(-5000.0) * Ln::of(3.0)].into_iter().sum();
        assert!((Ln(-5000.0).share_of(sum) - 0.25).abs() < 1e-11);
        assert_eq!(Ln::ZERO + Ln::ZERO, Ln::ZERO);
    }
}
