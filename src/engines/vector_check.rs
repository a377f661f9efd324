//! Holds the chosen vector instructions against the portable code, before they run anything that counts.
//!
//! Not every level has run on every processor and compiler, and all must give the same bytes.

use std::sync::{Mutex, PoisonError};

use super::{Engine, Ensemble};
use crate::error::Result;
use crate::gpu::InjectedFault;
use crate::graph::{Edges, Graph};
use crate::network::{Network, NetworkBuilder};
use crate::progress::{Monitor, Progress};
use crate::run::Simulator;
use crate::vector::VectorLevel;

/// The levels that this process has checked.
static CHECKED: Mutex<Vec<VectorLevel>> = Mutex::new(Vec::new());

impl Simulator {
    /// After a mismatch the monitor is warned, and the process uses only the portable code.
    pub(crate) fn check_vectors(&self, monitor: &mut dyn Monitor) -> Result<()> {
        let (level, mut checked) =
            (self.vector_level(), CHECKED.lock().unwrap_or_else(PoisonError::into_inner));
        if level == VectorLevel::Portable || checked.contains(&level) {
            return Ok(());
        }
        self.check()?;
        let is_injected = self.injected_fault()? == Some(InjectedFault::Vector);
        for ensemble in small_ensembles()? {
            let job = ensemble.job()?;
            let at = |level| {
                let simulator = self.on_cpu().threads(1).vector(level);
                job.run(&simulator, &mut Progress::new(&mut (), 1.0)).map(|(outcomes, _)| outcomes)
            };
            let (vector, portable) = (at(level)?, at(VectorLevel::Portable)?);
            if !vector.unbroken().skip(is_injected.into()).eq(portable.unbroken()) {
                VectorLevel::mark_as_faulty();
                monitor.warn(format!(
                    "in a check of {}, this processor's {level} instructions gave other results than \
                     the portable code, which runs in their place",
                    ensemble.engine
                ));
                return Ok(());
            }
        }
        checked.push(level);
        Ok(())
    }
}

/// Between them these take each engine's vector code, with more replicas than it has lanes.
fn small_ensembles() -> Result<Vec<Ensemble>> {
    let hub = (1..12).flat_map(|leaf| [(0, leaf, leaf as f32 / 4.0), (leaf, 0, 0.5)]);
    let on = |graph: Graph| Network::on(graph).neurons(20);
    let cases = [
        (Engine::Tokens, Network::builder(20), 70),
        (Engine::Tokens, on(Graph::RandomOut), 20),
        (Engine::Branching, on(Graph::Ring), 20),
        (Engine::Branching, on(Graph::ErdosRenyi), 20),
        (Engine::Branching, Network::on(Edges::weighted(12, hub)?), 20),
        (Engine::Lockstep, Network::builder(20), 4),
    ];
    let ensemble = |(engine, network, replicas): (_, NetworkBuilder, _)| {
        Ok(Ensemble::new(network.gamma(0.8).build()?, replicas).engine(engine).t_max(4.0))
    };
    cases.into_iter().map(ensemble).collect()
}
