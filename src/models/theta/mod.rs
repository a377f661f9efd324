//! Populations of theta neurons with gap junctions and pulse synapses (Laing 2015).

mod limit;
mod network;
mod parameters;

use fearless_simd::Level;
pub use limit::{FixedPoint, Theory};
use network::Network;
pub use parameters::Theta;

use super::common::riccati::{Lorentzians, Population};
use super::common::{Program, RICCATI, Timing, Uniforms, bits, suffix};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl};
use crate::message::message;
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelKind, ChannelStatistics, Dynamics, Observables, TraceSchema, Trajectory, Units,
};

/// Each population has this many channels, with these among them.
const CHANNELS: usize = 5;
const SMOOTH_RATE: usize = 1;
const ORDER_REAL: usize = 4;

#[derive(Clone)]
struct Group {
    laws: Lorentzians,
    gap: f64,
    tau: f64,
    /// The range of this population's neurons among those of all populations.
    units: std::ops::Range<usize>,
}

struct Setup {
    groups: Vec<Group>,
    populations: Vec<Population>,
    /// Row p holds the synapses onto population p.
    kappa: Vec<f64>,
    order: u32,
    gap_eps: f64,
    timing: Timing,
}

impl Setup {
    fn new(model: &Theta) -> Result<Self> {
        let timing = Timing::new(model.dt, model.t_end, model.burn_in);
        let (mut groups, mut populations) = (Vec::<Group>::new(), Vec::new());
        for (p, &neurons) in model.neurons.iter().enumerate() {
            let laws = Lorentzians {
                eta: model.eta[p],
                delta: model.delta[p],
                r_init: model.r_init[p],
                v_init: model.v_init[p],
            };
            let first = groups.last().map_or(0, |group| group.units.end);
            populations.push(Population::new(neurons as usize, laws, timing.dt)?);
            let units = first..first + neurons as usize;
            groups.push(Group { laws, gap: model.gap[p], tau: model.tau_syn[p], units });
        }
        let kappa = model.kappa.concat();
        let synaptic = kappa.iter().map(|kappa| kappa.abs().sqrt());
        let fastest = synaptic.chain(groups.iter().map(|group| group.gap)).fold(1.0, f64::max);
        if fastest * timing.dt > 0.2 {
            return Err(Error::input(
                message!([dt = timing.dt] " is too long to resolve a pulse at these couplings"),
                message!("give " [dt] " at most " (format!("{:.2e}", 0.19 / fastest))),
            ));
        }
        let (order, gap_eps) = (model.pulse_order, model.gap_eps);
        Ok(Self { groups, populations, kappa, order, gap_eps, timing })
    }

    fn size(&self) -> usize {
        self.groups[self.groups.len() - 1].units.end
    }

    /// 2ᵏ(k!)²/(2k)!, which gives a pulse the mean 1 over a cycle.
    fn pulse_scale(&self) -> f64 {
        (1..=self.order).map(|k| f64::from(k) / f64::from(2 * k - 1)).product()
    }

    /// The share of its distance to the pulse that a synapse covers in a step.
    fn relax(&self, group: &Group) -> f64 {
        -(-self.timing.dt / group.tau).exp_m1()
    }

    /// What reaches population p from the synapses of all.
    fn input(&self, p: usize, synapses: &[f64]) -> f64 {
        let row = &self.kappa[p * self.groups.len()..];
        row.iter().zip(synapses).map(|(kappa, synapse)| kappa * synapse).sum()
    }
}

impl Dynamics for Setup {
    fn layout(&self) -> TraceSchema {
        let channels = |(p, group): (usize, &Group)| {
            let of = if self.groups.len() > 1 {
                format!(", population {}", p + 1)
            } else {
                String::new()
            };
            let channel = |kind, name: &str, label: &str| {
                Channel::new(kind, format!("{name}{}", suffix(p)), format!("{label}{of}"))
            };
            [
                channel(ChannelKind::Rate, "rate", "spike rate").over(group.units.len() as f64),
                channel(ChannelKind::Level, "smooth_rate", "rate from the order parameter").kept(),
                channel(ChannelKind::Level, "mean_potential", "centre of the potentials v"),
                channel(ChannelKind::Level, "order", "order parameter |Z|"),
                channel(ChannelKind::Level, "order_real", "real part of the order parameter Z")
                    .kept(),
            ]
        };
        TraceSchema {
            channels: self.groups.iter().enumerate().flat_map(channels).collect(),
            units: Units::named("phase"),
            spiking: true,
            sample_every: 0.05,
            ..self.timing.layout("Riccati steps", self.size(), 3, false)
        }
    }

    fn replica(&self, _: u32, level: Level) -> Box<dyn Trajectory + '_> {
        Box::new(Network::new(self, level))
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let threads = team_size(self.size() as u32 / self.groups.len() as u32, kind);
        let table =
            bits(self.populations.iter().flat_map(|population| population.eta.iter().copied()));
        let population = |group: &Group| {
            Uniforms::default()
                .whole("first", group.units.start as u32)
                .whole("end", group.units.end as u32)
                .real("gap", group.gap)
                .real("relax", self.relax(group))
        };
        let program = Program {
            name: "theta",
            files: &[TRACE, RICCATI, wgsl!("models/theta")],
            constants: &[("POPULATIONS", self.groups.len() as u32), ("ORDER", self.order)],
            params: Uniforms::keyed(Key::new(0))
                .real("pulse_scale", self.pulse_scale())
                .real("gap_eps", self.gap_eps)
                .real("dt", self.timing.dt)
                .array("populations", "Population", self.groups.iter().map(population))
                .synapses(&self.kappa),
            table,
            threads,
            passes_a_step: 2 * self.size() as u32 / threads + 48,
        };
        Ok(program.kernel(|_| Network::new(self, Level::baseline()).words()))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::Limit::new(self)))
    }

    fn observables(&self, window: &ChannelStatistics) -> Observables {
        let mut all = window.means();
        for p in 0..self.groups.len() {
            let period = window.period(CHANNELS * p + ORDER_REAL);
            all.push((format!("period{}", suffix(p)), period));
            if p > 0 {
                let lag = |period| window.lag(SMOOTH_RATE, CHANNELS * p + SMOOTH_RATE, period);
                all.push((format!("lag{}", suffix(p)), period.and_then(lag)));
            }
        }
        all
    }
}
