//! From settings to the networks of a grid.

use crate::input::table::excerpt;
use crate::input::values::{self, MAX_POINTS};
use crate::input::{Settings, read_potentials};
use crate::{Error, Init, Network, NetworkBuilder, Result};

/// Every combination of the values given, with θ or γ varying fastest and N slowest.
pub(crate) fn networks(settings: &Settings) -> Result<Vec<Network>> {
    let reals = |name| settings.parse(name, values::reals);
    let (kappa, mu, rho) = (settings.parse("kappa", values::counts)?, reals("mu")?, reals("rho")?);
    let (theta, gamma, init) = (reals("theta")?, reals("gamma")?, init(settings)?);
    let neurons = match (settings.parse("neurons", values::counts)?, &init) {
        (Some(neurons), _) => neurons,
        (None, Init::Potentials(all)) => vec![all.len() as u64],
        (None, _) => {
            return Err(Error::input("--neurons was not given", "add it, such as --neurons 500"));
        }
    };
    let mut grid: Vec<_> =
        neurons.into_iter().map(|n| Network::builder(n).init(init.clone())).collect();
    grid = cross(grid, "kappa", kappa, NetworkBuilder::kappa)?;
    grid = cross(grid, "mu", mu, NetworkBuilder::mu)?;
    grid = cross(grid, "rho", rho, NetworkBuilder::rho)?;
    grid = cross(grid, "theta", theta, NetworkBuilder::theta)?;
    grid = cross(grid, "gamma", gamma, NetworkBuilder::gamma)?;
    grid.into_iter().map(NetworkBuilder::build).collect()
}

/// Each of `grid` with each of a flag's values, if it was given.
pub(crate) fn cross<P: Clone, T: Copy>(
    grid: Vec<P>,
    flag: &str,
    values: Option<Vec<T>>,
    set: impl Fn(P, T) -> P,
) -> Result<Vec<P>> {
    let Some(values) = values else { return Ok(grid) };
    if grid.len() * values.len() > MAX_POINTS {
        return Err(Error::input(
            format!(
                "--{flag} brings the grid to {} points, beyond the limit of {MAX_POINTS}",
                grid.len() * values.len()
            ),
            "give fewer values, or split the study",
        ));
    }
    Ok(grid
        .iter()
        .flat_map(|point| values.iter().map(|&value| set(point.clone(), value)))
        .collect())
}

fn init(settings: &Settings) -> Result<Init> {
    if let Some(path) = settings.input_path("init") {
        return Ok(Init::Potentials(read_potentials(&path)?.into()));
    }
    let text = settings.text("init").unwrap_or("const:1").trim().to_lowercase();
    let real = |text| values::real("init", text);
    match text.split(':').collect::<Vec<_>>()[..] {
        ["const", x] => Ok(Init::Const(real(x)?)),
        ["uniform", low, high] => Ok(Init::Uniform(real(low)?, real(high)?)),
        ["exp", mean] => Ok(Init::Exp(real(mean)?)),
        ["active", count] => Ok(Init::Active(values::count("init", count)?)),
        _ => Err(Error::input(
            format!("--init: {} is not a law", excerpt(&text)),
            "write const:1, uniform:0:2, exp:MEAN, active:K or file:PATH",
        )),
    }
}
