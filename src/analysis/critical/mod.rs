//! Critical points: by spreading for an infinite family, and by the susceptibility for a finite network.
//! `docs/critical.md` describes both.

mod axis;
mod measurements;
mod point;
mod root;
mod scan;
mod spreading;
mod sums;
mod susceptibility;
mod threshold;

use std::sync::atomic::AtomicBool;

pub(crate) use axis::Axis;
pub use axis::Varied;
pub(crate) use measurements::{Experimenter, MeasurementLog, Susceptibility};
pub(crate) use point::SearchDiagnostic;
pub use point::{
    CriticalMethod, CriticalPoint, Peak, SpreadingLook, SusceptibilityPoint, TimeScale,
};
pub(crate) use sums::SpreadSums;

use super::medium::Medium;
use crate::engines::{Engine, Propagator};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::message::message;
use crate::network::NetworkOrFamily;

impl Axis {
    /// The engine at the start of the search. It fails if that cannot run, and also returns whether a GPU can.
    pub(crate) fn check(&self, is_family: bool, engine: Engine) -> Result<(Engine, Result<()>)> {
        let network = self.network_at(self.start);
        let is_a_tree =
            matches!(network.variant.graph, None | Some(Graph::RandomOut | Graph::ErdosRenyi));
        if is_family && is_a_tree && network.variant.facilitation.is_some() {
            return Err(Error::input(
                message!("with " [facilitation] " an infinite random network has no critical point, since no neuron is kicked twice"),
                message!("give " [neurons] " for the stand-in of a finite one"),
            ));
        } else if is_family {
            return Medium::check(&NetworkOrFamily { network, is_family }, engine);
        }
        Propagator::check(&network.fully_active(), engine)
    }
}

impl Experimenter<'_, '_> {
    /// `seed` draws the graph of a random family.
    pub(crate) fn search(&mut self, is_family: bool, seed: u64) -> Result<CriticalPoint> {
        let (axis, engine) = (self.axis, self.engine);
        let start = NetworkOrFamily { network: axis.network_at(axis.start), is_family };
        let mut point = CriticalPoint::new(&start, axis, axis.check(is_family, engine)?.0);
        // The points of a search share these edges only while something holds them.
        let edges = (!is_family).then(|| axis.network.fixed_edges()).flatten();
        let threshold = |stop: &AtomicBool| threshold::branching_threshold(axis, is_family, stop);
        let threshold = self.simulator.aside(self.progress, threshold)?;
        point.branching_threshold = threshold.map(|coordinate| axis.value(coordinate));
        let diagnostic = if is_family {
            let vector = self.simulator.vector_level().proof()?;
            let medium = self
                .simulator
                .aside(self.progress, |_| Ok(Medium::new(&start, engine, seed, vector)))?;
            self.search_by_spreading(&medium, &mut point)?
        } else if edges.as_ref().is_some_and(|edges| !edges.has_cycle()) {
            Some(SearchDiagnostic::NoCycle)
        } else {
            self.search_for_a_peak(threshold, &mut point)?
        };
        point.conclude(diagnostic);
        Ok(point)
    }
}
