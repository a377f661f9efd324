//! Populations of theta neurons with gap junctions and pulse synapses (Laing 2015).

mod limit;
mod network;

use fearless_simd::Level;
use network::Network;

use super::common::riccati::Population;
use super::common::{
    Companion, Domain, Model, Param, Program, RICCATI, Timing, Values, bits, {self},
};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, team_size, wgsl};
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelKind, Dynamics, Layout, Observables, Trajectory, Units, Window,
};

pub(super) const MODEL: Model = Model::of::<Theta>(
    "Theta neurons with gap junctions, in one population or as PING",
    "--preset ping --neurons 1024",
    &[("neurons", "512"), ("t-end", "60")],
    &[("t-end", "6")],
);

/// Each population has this many channels.
const CHANNELS: usize = 5;

#[derive(Clone)]
struct Group {
    eta: f64,
    delta: f64,
    gap: f64,
    tau: f64,
    r_init: f64,
    v_init: f64,
    /// Its neurons among those of all populations.
    units: std::ops::Range<usize>,
}

#[derive(Clone)]
struct Theta {
    groups: Vec<Group>,
    populations: Vec<Population>,
    /// Row p holds the synapses onto population p.
    kappa: Vec<f64>,
    order: u32,
    gap_eps: f64,
    timing: Timing,
}

impl Companion for Theta {
    const NAME: &'static str = "theta";
    const PARAMS: &'static [Param] = &[
        Param::new(
            "preset",
            Domain::Choice(&["ping"]),
            "",
            "ping: an excitatory and an inhibitory population",
        ),
        Param::new(
            "neurons",
            Domain::Whole(1, 1_000_000),
            "4096",
            "n, the neurons of each population",
        )
        .each(),
        Param::new(
            "kappa",
            Domain::Real,
            "3",
            "κ, the synapses; row p acts onto population p, as in '0,-0.4;0.4,0'",
        )
        .matrix(),
        Param::new("eta", Domain::Real, "-0.3", "The centre of each population's excitabilities")
            .each(),
        Param::new("delta", Domain::Positive, "0.05", "Δ, their half-width").each(),
        Param::new(
            "tau-syn",
            Domain::NonNegative,
            "0",
            "τ, the time constant of each population's synapses",
        )
        .each(),
        Param::new(
            "gap",
            Domain::NonNegative,
            "0.2",
            "g, the strength of the gap junctions within each population",
        )
        .each(),
        Param::new("pulse-order", Domain::Whole(1, 16), "2", "k, the sharpness of a pulse"),
        Param::new(
            "gap-eps",
            Domain::Positive,
            "0.01",
            "ε, which keeps the gap current finite at a spike",
        ),
        Param::new("r-init", Domain::NonNegative, "0.3", "Each population's rate at time 0").each(),
        Param::new("v-init", Domain::Real, "0", "The centre of its potentials at time 0").each(),
        Param::new("dt", Domain::Positive, "0.01", "The step"),
        Param::new("t-end", Domain::Positive, "200", "The length of the run"),
        common::BURN_IN,
    ];
    const PRESETS: &'static [(&'static str, &'static [(&'static str, &'static str)])] = &[(
        "ping",
        &[
            ("eta", "0.1,0"),
            ("delta", "0.01"),
            ("gap", "0"),
            ("kappa", "0,-0.4;0.4,0"),
            ("r-init", "0.1"),
            ("t-end", "600"),
        ],
    )];

    const ONLY_FOR_RUNS: &'static [&'static str] =
        &["neurons", "r-init", "v-init", "dt", "t-end", "burn-in"];

    fn new(values: &Values, _: Key) -> Result<Self> {
        let (timing, mut groups, mut populations) =
            (Timing::of(values), Vec::<Group>::new(), Vec::new());
        for index in 0..values.populations {
            let [neurons, eta, delta, gap, tau, r_init, v_init] =
                ["neurons", "eta", "delta", "gap", "tau-syn", "r-init", "v-init"]
                    .map(|name| values.list(name)[index]);
            let first = groups.last().map_or(0, |group| group.units.end);
            populations.push(Population::new(
                neurons as usize,
                [eta, delta, r_init, v_init],
                timing.dt,
            )?);
            groups.push(Group {
                eta,
                delta,
                gap,
                tau,
                r_init,
                v_init,
                units: first..first + neurons as usize,
            });
        }
        let kappa = values.list("kappa").to_vec();
        let fastest = kappa
            .iter()
            .map(|kappa| kappa.abs().sqrt())
            .chain(groups.iter().map(|group| group.gap))
            .fold(1.0, f64::max);
        if fastest * timing.dt > 0.2 {
            return Err(Error::input(
                format!("--dt {} is too long to resolve a pulse at these couplings", timing.dt),
                format!("give --dt at most {:.2e}", 0.19 / fastest),
            ));
        }
        Ok(Self {
            groups,
            populations,
            kappa,
            order: values.real("pulse-order") as u32,
            gap_eps: values.real("gap-eps"),
            timing,
        })
    }

    fn theory(&self) -> serde_json::Value {
        limit::theory(self)
    }
}

impl Theta {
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
        self.kappa[p * self.groups.len()..]
            .iter()
            .zip(synapses)
            .map(|(kappa, synapse)| kappa * synapse)
            .sum()
    }
}

/// The first population's names have no suffix.
fn suffix(population: usize) -> String {
    if population == 0 { String::new() } else { format!("_{}", population + 1) }
}

impl Dynamics for Theta {
    fn layout(&self) -> Layout {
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
                channel(ChannelKind::Level, "smooth_rate", "rate from Z").kept(),
                channel(ChannelKind::Level, "mean_potential", "centre of the potentials v"),
                channel(ChannelKind::Level, "order", "|Z|"),
                channel(ChannelKind::Level, "order_real", "Re Z").kept(),
            ]
        };
        Layout {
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
        let mut table =
            bits(self.populations.iter().flat_map(|population| population.eta.iter().copied()));
        for group in &self.groups {
            table.extend(
                [group.units.start as u32, group.units.end as u32]
                    .into_iter()
                    .chain(bits([group.gap as f32, self.relax(group) as f32])),
            );
        }
        table.extend(bits(self.kappa.iter().map(|&kappa| kappa as f32)));
        let program = Program {
            name: Self::NAME,
            files: &[TRACE, RICCATI, wgsl!("models/theta")],
            constants: &[("POPULATIONS", self.groups.len() as u32), ("ORDER", self.order)],
            key: Key::new(0),
            params: &[
                ("pulse_scale", self.pulse_scale()),
                ("gap_eps", self.gap_eps),
                ("dt", self.timing.dt),
            ],
            table,
            threads,
            passes_a_step: 2 * self.size() as u32 / threads + 48,
        };
        Ok(program.kernel(|_| Network::new(self, Level::baseline()).words()))
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        Some(Box::new(limit::Limit::new(self)))
    }

    fn observables(&self, window: &Window) -> Observables {
        let mut all = window.means();
        for p in 0..self.groups.len() {
            let period = window.period(CHANNELS * p + 4);
            all.push((format!("period{}", suffix(p)), period));
            all.extend((p > 0).then(|| {
                (
                    format!("lag{}", suffix(p)),
                    period.and_then(|period| window.lag(1, CHANNELS * p + 1, period)),
                )
            }));
        }
        all
    }
}
