//! The sparse network as one of the models that can be traced.

use std::sync::Arc;

use super::{Model, Traceable};
use crate::engines::{Engine, SparseDynamics};
use crate::error::Result;
use crate::graph::Graph;
use crate::network::theory::Theory;
use crate::network::{Description, Network, Quantity, point_names, time_unit};
use crate::run::trace::{NeuronNames, TracePoint, Wording, fields_of};

/// A [`Network`] as a [`Model`], to be traced beside its mean-field limit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sparse {
    /// The network.
    pub network: Network,
    /// `Events` or `Lockstep`. `Auto` takes the first, unless the simulator insists on a GPU.
    pub engine: Engine,
    /// The step of `Lockstep`, in place of its default.
    pub dt: Option<f64>,
    /// The length of the run; 20/μ by default.
    pub t_end: Option<f64>,
    /// Time averages cover the run after this; half of it by default.
    pub burn_in: Option<f64>,
}

impl From<Network> for Sparse {
    fn from(network: Network) -> Self {
        Self { network, engine: Engine::Auto, dt: None, t_end: None, burn_in: None }
    }
}

impl Model for Sparse {
    type Theory = Theory;

    fn theory(&self) -> Result<Theory> {
        Ok(self.network.theory())
    }
}

impl Traceable for Sparse {
    const NAME: &'static str = "sparse";

    fn points(
        models: &[Self],
        seed: u64,
        on_gpu: bool,
        settings: &[(String, String)],
    ) -> Result<Vec<TracePoint>> {
        let grid = Vec::from_iter(models.iter().map(|model| model.network.parameters()));
        let grid = Vec::from_iter(&grid);
        let wording = Wording {
            model: Description::of(models.iter().map(|model| &model.network))
                .named_after(settings)
                .title(),
            time_unit: time_unit(&grid),
            parameters: Quantity::given(&grid)
                .into_iter()
                .map(|own| (own.name(), own.words()))
                .collect(),
            raster: None,
        };
        let (name, neuron_table) =
            (point_names(&grid), Arc::from(models[0].network.gains_and_leaks()));
        let point = |model: &Self| {
            let Self { ref network, engine, dt, t_end, burn_in } = *model;
            let engine = if engine == Engine::Auto && on_gpu { Engine::Lockstep } else { engine };
            let setup = SparseDynamics::new(network, engine, seed, dt, t_end, burn_in)?;
            let mut parameters = fields_of(&network.parameters());
            let columns = parameters.keys().cloned().collect();
            let variant = Description::of([network]).label();
            parameters.extend([
                ("init".into(), network.init.to_string().into()),
                ("variant".into(), variant.into()),
                ("dt".into(), setup.solver.step().into()),
            ]);
            Ok(TracePoint {
                label: name(&network.parameters()),
                wording: wording.clone(),
                names: NeuronNames(match &network.variant.graph {
                    Some(Graph::Listed(edges)) => Some(Arc::clone(edges)),
                    _ => None,
                }),
                neuron_table: Arc::clone(&neuron_table),
                parameters,
                columns,
                dynamics: Box::new(setup),
            })
        };
        models.iter().map(point).collect()
    }
}
