//! A critical point as it is reported.

use serde::Serialize;

use super::axis::{Axis, Varied};
use crate::analysis::DiagnosticEntry;
use crate::engines::Engine;
use crate::graph::GraphId;
use crate::message::{Message, message};
use crate::network::{Description, NetworkOrFamily, Parameters, Quantity, Variant};
use crate::numerics::number;
use crate::run::DeviceUse;
use crate::stats::Measured;

/// The critical point of one network. It serialises as a point of `critical.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CriticalPoint {
    /// The parameters of the network at its critical point. If it has none, those that vary are NaN.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// How its model differs from the plain one, in words.
    pub variant: Option<String>,
    #[serde(skip)]
    pub(crate) model: Variant<GraphId>,
    /// The parameter that was varied.
    pub vary: Varied,
    /// Its critical value, if one was found.
    pub critical: Option<f64>,
    /// The standard error of the critical value. Under spreading it includes the drift between time scales.
    pub critical_se: Option<f64>,
    /// How it was sought.
    pub critical_method: CriticalMethod,
    /// Whether the critical value has passed its checks and reached the precision.
    pub converged: bool,
    /// Why it has not converged.
    pub diagnostics: Vec<DiagnosticEntry>,
    /// The value at which the descendants of a spike would just last, if they never met.
    pub branching_threshold: Option<f64>,
    /// The exponent η, with which the mean number of active neurons grows in time.
    pub eta: Option<f64>,
    /// The standard error of η.
    pub eta_se: Option<f64>,
    /// The exponent δ, with which the chance of survival falls in time.
    pub delta: Option<f64>,
    /// The standard error of δ.
    pub delta_se: Option<f64>,
    /// The lower end of the range that was searched.
    pub range_low: f64,
    /// The upper end of that range.
    pub range_high: f64,
    /// The engine at the start of the search.
    pub engine: Engine,
    /// The devices that ran it, and the time that they took.
    #[serde(flatten)]
    pub run: DeviceUse,
    /// Under spreading, the estimate of each time scale.
    pub time_scales: Vec<TimeScale>,
    /// The runs of the last time scale: at the critical point, and on each side of it.
    pub spreading: Vec<SpreadingLook>,
    /// For a finite network, every peak of the susceptibility at which activity grows. Only the highest is placed to the precision.
    pub peaks: Vec<Peak>,
    /// For a finite network, the susceptibility along the range.
    pub susceptibility: Vec<SusceptibilityPoint>,
    #[serde(skip)]
    pub(crate) diagnostic: Option<SearchDiagnostic>,
}

/// How a critical point was sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum CriticalMethod {
    /// Runs from one spike, in an infinite network.
    Spreading,
    /// The peak of the quasi-stationary susceptibility, which is only a stand-in, since the network is finite.
    Susceptibility,
}

/// Where activity follows a power law in runs of one length.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct TimeScale {
    /// The length of the runs.
    pub horizon: f64,
    /// The value of the varied parameter.
    pub critical: f64,
    /// Its statistical error alone.
    pub critical_se: f64,
}

/// Runs from one spike, at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SpreadingLook {
    /// The value of the varied parameter.
    pub value: f64,
    /// The time since the first spike.
    pub time: f64,
    /// The mean number of active neurons, in which a run that has died counts as 0.
    pub mean_active: f64,
    /// The share of the runs that are alive.
    pub survival: f64,
}

/// A peak of the susceptibility.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Peak {
    /// The value of the varied parameter.
    pub value: f64,
    /// Its standard error.
    pub se: f64,
    /// The height of the peak.
    pub susceptibility: f64,
}

/// The quasi-stationary law at one value of the varied parameter.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SusceptibilityPoint {
    /// The value of the varied parameter.
    pub value: f64,
    /// Var(A)/E\[A\], where A is the number of active neurons.
    pub susceptibility: f64,
    /// The standard error of the susceptibility.
    pub se: f64,
    /// The mean of A.
    pub mean_active: f64,
    /// Whether the law had forgotten its start.
    pub converged: bool,
}

/// Why a search has not converged. The names are the codes of the JSON, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum SearchDiagnostic {
    #[strum(serialize = "no_transition")]
    NeverSpreads,
    #[strum(serialize = "no_transition")]
    AlwaysSpreads,
    #[strum(serialize = "no_transition")]
    NoPeak,
    #[strum(serialize = "no_transition")]
    OneNeuron,
    #[strum(serialize = "no_transition")]
    NoCycle,
    Effort,
    Drift,
    NoPowerLaw,
    Outgrown,
    Hubs,
    UnsteadyLaw,
    BroadPeak,
    DiedOut,
}

impl CriticalPoint {
    pub(super) fn new(point: &NetworkOrFamily, axis: &Axis, engine: Engine) -> Self {
        let mut model = point.network.variant.without_edges();
        model.refractory.take_if(|_| axis.varied == Varied::Refractory);
        model.facilitation.take_if(|_| axis.varied == Varied::Facilitation);
        let mut new = Self {
            parameters: point.parameters(),
            variant: Description::of_variants([&model]).label(),
            model,
            vary: axis.varied,
            critical: None,
            critical_se: None,
            critical_method: if point.is_family {
                CriticalMethod::Spreading
            } else {
                CriticalMethod::Susceptibility
            },
            converged: false,
            diagnostics: Vec::new(),
            branching_threshold: None,
            eta: None,
            eta_se: None,
            delta: None,
            delta_se: None,
            range_low: 0.0,
            range_high: 0.0,
            engine,
            run: DeviceUse::default(),
            time_scales: Vec::new(),
            spreading: Vec::new(),
            peaks: Vec::new(),
            susceptibility: Vec::new(),
            diagnostic: None,
        };
        new.forget_the_estimate();
        new.set_range(axis, axis.range);
        new
    }

    pub(super) fn set_range(&mut self, axis: &Axis, coordinates: [f64; 2]) {
        let [one, other] = coordinates.map(|end| axis.value(end));
        (self.range_low, self.range_high) = (one.min(other), one.max(other));
    }

    pub(super) fn forget_the_estimate(&mut self) {
        let Parameters { theta, gamma, mu, refractory, facilitation, .. } = &mut self.parameters;
        match self.vary {
            Varied::Theta | Varied::Gamma => [*theta, *gamma] = [f64::NAN; 2],
            Varied::Mu => [*theta, *mu] = [f64::NAN; 2],
            Varied::Refractory => *refractory = Some(f64::NAN),
            Varied::Facilitation => *facilitation = Some(f64::NAN),
        }
        [self.critical, self.critical_se, self.eta, self.eta_se, self.delta, self.delta_se] =
            [None; 6];
    }

    pub(super) fn set_estimate(&mut self, axis: &Axis, coordinate: Measured) {
        let (Measured { value, se }, network) =
            (axis.value_with_error(coordinate), axis.network_at(coordinate.value));
        (self.critical, self.critical_se) = (Some(value), Some(se));
        self.parameters = Parameters { neurons: self.parameters.neurons, ..network.parameters() };
    }

    pub(super) fn set_exponents(&mut self, eta: Measured, delta: Measured) {
        [self.eta, self.eta_se, self.delta, self.delta_se] =
            [eta.value, eta.se, delta.value, delta.se].map(Some);
    }

    pub(super) fn conclude(&mut self, diagnostic: Option<SearchDiagnostic>) {
        (self.converged, self.diagnostic) = (diagnostic.is_none(), diagnostic);
        let entry = |own: SearchDiagnostic| DiagnosticEntry {
            code: own.into(),
            message: self.explain(own).to_string(),
        };
        self.diagnostics = diagnostic.map(entry).into_iter().collect();
    }

    /// The parameters that the search did not move.
    pub(crate) fn fixed(&self) -> Vec<Quantity> {
        let is_moved = |own: Quantity| {
            own == Quantity::Theta
                || own == self.vary.quantity()
                || (own == Quantity::Gamma && self.vary.moves_gamma())
        };
        Quantity::ALL
            .into_iter()
            .filter(|&own| !is_moved(own) && own.belongs_to(&self.parameters))
            .collect()
    }

    pub(crate) fn name(&self) -> String {
        let values = Quantity::values(&self.fixed(), &self.parameters, &[&self.parameters]);
        self.parameters
            .graph
            .as_ref()
            .map_or_else(|| values.clone(), |graph| format!("{graph}, {values}"))
    }

    pub(crate) fn explain(&self, diagnostic: SearchDiagnostic) -> Message {
        let (quantity, [low, high]) =
            (self.vary.quantity(), [self.range_low, self.range_high].map(|end| number(end, 4)));
        let none = format!("there is no transition for {} from {low} to {high}", quantity.symbol());
        let another =
            message!("to search another range, give its ends as "[(quantity.name()) = "LOW,HIGH"]);
        match diagnostic {
            SearchDiagnostic::NeverSpreads => {
                message!("{none}, since the activity of one spike never spreads; "(another))
            }
            SearchDiagnostic::AlwaysSpreads => {
                message!("{none}, since the activity of one spike can spread throughout; "(another))
            }
            SearchDiagnostic::NoPeak => {
                let flattened = match self.model.refractory.is_some_and(|time| time > 0.0)
                    || self.vary == Varied::Refractory
                {
                    true => {
                        " at which activity grows, though a long refractory time can flatten one away"
                    }
                    false => "",
                };
                let symbol = quantity.symbol();
                message!(
                    "no transition was found for {symbol} from {low} to {high}, since the susceptibility has no peak "
                    "there{flattened}; " (another)
                )
            }
            SearchDiagnostic::OneNeuron => message!(
                "{none}, since hardly more than one neuron stays active there, so any lies where activity is stronger; "(
                    another
                )
            ),
            SearchDiagnostic::NoCycle => message!(
                "there is no transition, since the graph has no cycle; if its edges run both ways, add "
                    [undirected]
            ),
            SearchDiagnostic::Effort => message!(
                "the search would need more effort than the cap allows; raise " [max_effort] ", or ask for a coarser " [precision]
            ),
            SearchDiagnostic::Drift => message!(
                "the estimate still drifts at the longest time scale, so it may be far off; ask for a coarser "
                    [precision]
            ),
            SearchDiagnostic::NoPowerLaw => message!(
                "activity follows no power law where it begins to spread, so the transition may not be continuous; give "
                [neurons] " for the stand-in of a finite network"
            ),
            SearchDiagnostic::Outgrown => message!(
                "longer runs would outgrow the largest network that stands for the infinite one; ask for a coarser "
                    [precision]
            ),
            SearchDiagnostic::Hubs => message!(
                "the hubs of this family grow with it, and its critical point may fall with them, so the value holds only "
                "for one large graph and short times; give " [neurons] " for the stand-in of a finite graph"
            ),
            SearchDiagnostic::UnsteadyLaw => message!(
                "the law near the peak had not forgotten its start, as when parts of the graph survive by themselves; raise "
                [max_effort] ", or run the parts one by one"
            ),
            SearchDiagnostic::BroadPeak => {
                message!("the peak is too flat or too uneven to be placed more finely; "(another))
            }
            SearchDiagnostic::DiedOut => message!(
                "no peak was found from {low} to {high}, but at some values all replicas died at once, as when neurons "
                "fire together and lose each other's kicks; " (another)
            ),
        }
    }
}
