//! From settings to the networks of a grid.

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::models::sparse::{Init, Network, NetworkBuilder};
use crate::settings::files::text::excerpt;
use crate::settings::files::{Roster, graph, read_potentials};
use crate::settings::values::MAX_POINTS;
use crate::settings::{Note, Settings, network, values};

/// Every combination of the values given, with θ or γ varying fastest and N slowest; and what the
/// user should know of the files.
pub(crate) fn networks(settings: &Settings) -> Result<(Vec<Network>, Vec<Note>)> {
    let reals = |name| settings.parse(name, values::reals);
    let dense = settings.text("kappa").is_some_and(|text| text.trim().eq_ignore_ascii_case("all"));
    let (kappa, mu, rho) =
        (if dense { None } else { reals("kappa")? }, reals("mu")?, reals("rho")?);
    let (theta, gamma, mut notes) = (reals("theta")?, reals("gamma")?, Vec::new());
    let (edges, roster) = graph::read(settings, &mut notes)?.unzip();
    let (variant, init) = (network::variant(settings, edges)?, init(settings, roster, &mut notes)?);
    let neurons = match (
        settings.parse("neurons", values::counts)?,
        variant.graph.as_ref().and_then(Graph::neurons),
        &init,
    ) {
        (Some(neurons), ..) => neurons,
        (_, Some(implied), _) => vec![implied],
        (.., Init::Potentials(all)) => vec![all.len() as u64],
        _ => return Err(Error::input("--neurons was not given", "add it, such as --neurons 500")),
    };
    let sized = |neurons: u64| {
        let network = Network::builder(neurons).init(init.clone()).variant(variant.clone());
        if dense {
            network.kappa(neurons.saturating_sub(1)).rho(1.0 / neurons as f64)
        } else {
            network
        }
    };
    let mut grid = cross(
        neurons.into_iter().map(sized).collect(),
        "kappa",
        kappa,
        NetworkBuilder::mean_kappa,
    )?;
    grid = cross(grid, "mu", mu, NetworkBuilder::mu)?;
    grid = cross(grid, "rho", rho, NetworkBuilder::rho)?;
    grid = cross(grid, "theta", theta, NetworkBuilder::theta)?;
    grid = cross(grid, "gamma", gamma, NetworkBuilder::gamma)?;
    Ok((grid.into_iter().map(NetworkBuilder::build).collect::<Result<_>>()?, notes))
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

fn init(settings: &Settings, roster: Option<Roster>, notes: &mut Vec<Note>) -> Result<Init> {
    if let Some(path) = settings.input_path("init") {
        return Ok(Init::Potentials(read_potentials(&path, roster.as_ref(), notes)?.into()));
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
