//! Every combination of some values of a network's parameters.

use crate::error::{Error, Result};
use crate::message::message;
use crate::models::sparse::{Network, NetworkBuilder};

pub(crate) const MAX_POINTS: usize = 10_000;

/// Networks that differ only in their numbers. N varies slowest, then κ, μ and ρ, and θ or γ fastest.
///
/// ```
/// use lastspike::study::Grid;
/// use lastspike::{Graph, Network};
///
/// let rings = Grid::from(Network::on(Graph::Ring)).neurons([100, 200]).theta([0.9, 1.0, 1.1]);
/// let networks = rings.networks()?;
/// assert_eq!((networks.len(), networks[3].neurons(), networks[3].theta()), (6, 200, 0.9));
/// # Ok::<(), lastspike::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Grid {
    base: NetworkBuilder,
    neurons: Option<Vec<u64>>,
    kappa: Option<Vec<f64>>,
    mu: Option<Vec<f64>>,
    rho: Option<Vec<f64>>,
    theta: Option<Vec<f64>>,
    gamma: Option<Vec<f64>>,
}

/// All that the points share. Without further values it is a grid of one point.
impl From<NetworkBuilder> for Grid {
    fn from(base: NetworkBuilder) -> Self {
        Self { base, ..Self::default() }
    }
}

impl Grid {
    /// The values of N.
    pub fn neurons(self, values: impl IntoIterator<Item = u64>) -> Self {
        Self { neurons: Some(Vec::from_iter(values)), ..self }
    }

    /// The values of κ.
    pub fn kappa(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { kappa: Some(Vec::from_iter(values)), ..self }
    }

    /// The values of μ.
    pub fn mu(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { mu: Some(Vec::from_iter(values)), ..self }
    }

    /// The values of ρ.
    pub fn rho(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { rho: Some(Vec::from_iter(values)), ..self }
    }

    /// The values of θ.
    pub fn theta(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { theta: Some(Vec::from_iter(values)), ..self }
    }

    /// The values of γ.
    pub fn gamma(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { gamma: Some(Vec::from_iter(values)), ..self }
    }

    /// Checks every point, of which there may be 10,000. A value that is repeated counts once.
    pub fn networks(&self) -> Result<Vec<Network>> {
        let mut grid = vec![self.base.clone()];
        grid = cross(grid, "neurons", self.neurons.as_deref(), NetworkBuilder::neurons)?;
        grid = cross(grid, "kappa", self.kappa.as_deref(), NetworkBuilder::mean_kappa)?;
        grid = cross(grid, "mu", self.mu.as_deref(), NetworkBuilder::mu)?;
        grid = cross(grid, "rho", self.rho.as_deref(), NetworkBuilder::rho)?;
        grid = cross(grid, "theta", self.theta.as_deref(), NetworkBuilder::theta)?;
        grid = cross(grid, "gamma", self.gamma.as_deref(), NetworkBuilder::gamma)?;
        grid.into_iter().map(NetworkBuilder::build).collect()
    }

    pub(super) fn has_gamma(&self) -> bool {
        self.gamma.is_some() || self.base.has_gamma()
    }
}

/// Each of `grid` with each of a parameter's values, if it was given any.
pub(crate) fn cross<P: Clone, T: Copy + PartialEq>(
    grid: Vec<P>,
    name: &'static str,
    values: Option<&[T]>,
    set: impl Fn(P, T) -> P,
) -> Result<Vec<P>> {
    let Some(values) = values else { return Ok(grid) };
    let points = grid.len() * values.len();
    if !(1..=MAX_POINTS).contains(&points) {
        return Err(Error::input(
            message!(
                [(name)] " brings the grid to {points} points, outside the limits of 1 and "
                "{MAX_POINTS}"
            ),
            "give it at least one value, and split a larger study",
        ));
    }
    let distinct = (0..values.len()).filter(|&at| !values[..at].contains(&values[at]));
    let values: Vec<T> = distinct.map(|at| values[at]).collect();
    Ok(grid
        .iter()
        .flat_map(|point| values.iter().map(|&value| set(point.clone(), value)))
        .collect())
}
