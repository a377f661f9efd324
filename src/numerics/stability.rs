//! Fixed points of a limit equation, and their stability.

use nalgebra::{Complex, DMatrix, DVector};
use serde::Serialize;

/// The right side of an autonomous equation.
pub(crate) type Slope<'a> = &'a dyn Fn(&[f64], &mut [f64]);

fn slope(field: Slope, state: &DVector<f64>) -> DVector<f64> {
    let mut slope = state.clone();
    field(state.as_slice(), slope.as_mut_slice());
    slope
}

fn jacobian(field: Slope, state: &DVector<f64>) -> DMatrix<f64> {
    let column = |index: usize| {
        let mut nudge = DVector::zeros(state.len());
        nudge[index] = 1e-6 * state[index].abs().max(0.1);
        (slope(field, &(state + &nudge)) - slope(field, &(state - &nudge))) / (2.0 * nudge[index])
    };
    DMatrix::from_columns(&(0..state.len()).map(column).collect::<Vec<_>>())
}

pub(crate) fn fixed_point(field: Slope, guess: &[f64]) -> Option<Vec<f64>> {
    let mut state = DVector::from_column_slice(guess);
    for _ in 0..60 {
        let change = jacobian(field, &state).lu().solve(&slope(field, &state))?;
        state -= &change;
        if change.norm() < 1e-11 * (1.0 + state.norm()) {
            return Some(state.data.into());
        }
    }
    None
}

/// The distinct fixed points that the guesses lead to, in the order of their first coordinate.
pub(crate) fn fixed_points(
    field: Slope,
    guesses: impl Iterator<Item = Vec<f64>>,
    admissible: impl Fn(&[f64]) -> bool,
) -> Vec<Vec<f64>> {
    let mut found: Vec<Vec<f64>> = Vec::new();
    for point in guesses.filter_map(|guess| fixed_point(field, &guess)) {
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > 1e-7 * (1.0 + a.abs());
        if admissible(&point) && found.iter().all(|known| known.iter().zip(&point).any(differs)) {
            found.push(point);
        }
    }
    found.sort_by(|a, b| a[0].total_cmp(&b[0]));
    found
}

/// The eigenvalues of the Jacobian, the least stable first. There are none if they cannot be found.
pub(crate) fn eigenvalues(field: Slope, state: &[f64]) -> Vec<Complex<f64>> {
    let schur = jacobian(field, &DVector::from_column_slice(state)).try_schur(1e-14, 10_000);
    let mut all: Vec<Complex<f64>> =
        schur.map_or(Vec::new(), |schur| schur.complex_eigenvalues().data.into());
    all.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    all
}

/// How small disturbances of a fixed point behave.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stability {
    /// The type of the fixed point, by its least stable direction.
    pub kind: FixedPointKind,
    /// Whether all disturbances die out.
    pub stable: bool,
    /// The eigenvalues of the Jacobian, as real and imaginary parts, the least stable first.
    pub eigenvalues: Vec<[f64; 2]>,
}

/// The type of a fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FixedPointKind {
    /// Disturbances spiral.
    Focus,
    /// Some disturbances grow and some shrink.
    Saddle,
    /// All disturbances grow, or all shrink.
    Node,
}

impl Stability {
    pub(crate) fn at(field: Slope, state: &[f64]) -> Option<Self> {
        let all = eigenvalues(field, state);
        let (leading, last) = (all.first()?, all.last()?);
        let kind = if leading.im != 0.0 {
            FixedPointKind::Focus
        } else if leading.re > 0.0 && last.re < 0.0 {
            FixedPointKind::Saddle
        } else {
            FixedPointKind::Node
        };
        let eigenvalues = all.iter().map(|value| [value.re, value.im]).collect();
        Some(Self { kind, stable: leading.re < 0.0, eigenvalues })
    }
}
