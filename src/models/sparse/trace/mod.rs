//! The sparse network as a time course.

mod limit_law;
mod mean_field;

use fearless_simd::Level;
use mean_field::MeanField;

use super::events::Process;
use super::lockstep::general::gpu::{
    GENERAL, {self as general},
};
use super::lockstep::gpu::NEURON;
use super::lockstep::{Scheme, Stepper};
use super::{Engine, Network, Solver};
use crate::error::{Error, Result};
use crate::gpu::{AdapterKind, TRACE, TraceKernel, wgsl};
use crate::models::common::Model;
use crate::progress::Monitor;
use crate::random::Key;
use crate::run::trace::{
    Channel, ChannelKind, Dynamics, Layout, Leg, Observables, Raster, TracePoint, Trajectory,
    Units, Window,
};
use crate::settings::{Flag, Settings, keys, values};
use crate::study::{Parameters, networks};

const HOOKS: &str = wgsl!("sparse/lockstep/general_trace");

const FLAGS: [Flag; 4] = [
    Flag::new("t-end", "TIME", "The length of the run [default: 20/μ]"),
    Flag::new("burn-in", "TIME", "Time averages cover the run after this [default: half of it]"),
    Flag::new("engine", "NAME", "events or lockstep [default: events, or lockstep on a GPU]"),
    Flag::new("dt", "TIME", "The step of lockstep"),
];

pub(crate) const MODEL: Model = Model {
    name: "sparse",
    about: "Leaky neurons whose spikes kick κ others, beside the mean-field limit",
    example: "--neurons 1000 --gamma 0.6,0.8,1 --t-end 30",
    flags: || [&keys::grid()[..], &FLAGS].concat(),
    points,
    theory: None,
    brief: &[],
    benchmark: &[],
};

fn points(settings: &Settings, seed: u64, monitor: &mut dyn Monitor) -> Result<Vec<TracePoint>> {
    let (networks, notes) = networks(settings)?;
    monitor.note(&notes);
    let on_gpu = settings.text("adapter").is_some()
        || settings.text("device").is_some_and(|device| device.eq_ignore_ascii_case("gpu"));
    let engine = match settings
        .choice("engine", &[Engine::Auto, Engine::Events, Engine::Lockstep, Engine::Tokens])?
        .unwrap_or_default()
    {
        Engine::Auto if on_gpu => Engine::Lockstep,
        Engine::Auto => Engine::Events,
        Engine::Tokens => {
            return Err(Error::input(
                "--engine tokens keeps no potentials, so it cannot trace them",
                "use events or lockstep",
            ));
        }
        engine => engine,
    };
    let (dt, t_end) =
        (settings.parse("dt", values::positive)?, settings.parse("t-end", values::positive)?);
    let burn_in = settings.parse("burn-in", values::non_negative)?;
    let point = |network: Network| {
        let (parameters, t_end) = (Parameters::of(&network), t_end.unwrap_or(20.0 / network.mu));
        let mut record: serde_json::Map<_, _> =
            serde_json::from_value(serde_json::json!(parameters)).unwrap_or_default();
        let columns = record.keys().cloned().collect();
        let solver = Solver::new(&network, engine, seed, None, dt)?;
        let variant =
            Some(network.variant.to_string().replace("--", "")).filter(|text| !text.is_empty());
        record.extend([
            ("init".into(), network.init.to_string().into()),
            ("variant".into(), variant.into()),
            ("dt".into(), solver.step().into()),
        ]);
        // Half precision reaches 65,504.
        let unit =
            (network.rho * network.kappa.max(1.0)).max(network.init.scale(network.rho) / 1000.0);
        let key = network.key(seed).with_name("limit");
        let dynamics = Box::new(Sparse {
            solver,
            network,
            key,
            unit,
            t_end,
            burn_in: burn_in.unwrap_or(t_end / 2.0),
        });
        Ok(TracePoint { label: parameters.to_string(), parameters: record, columns, dynamics })
    };
    networks.into_iter().map(point).collect()
}

struct Sparse {
    network: Network,
    solver: Solver,
    key: Key,
    /// Of recorded potentials.
    unit: f64,
    t_end: f64,
    burn_in: f64,
}

impl Sparse {
    /// What the engine's own form of a potential is a multiple of.
    fn gain(&self) -> f64 {
        match &self.solver {
            Solver::Lockstep(scheme) => scheme.gain,
            _ => 1.0,
        }
    }
}

impl Dynamics for Sparse {
    fn layout(&self) -> Layout {
        let Network { neurons, mu, .. } = self.network;
        let size = f64::from(neurons);
        let fine = (self.t_end / 400.0).max(0.1 / mu).min(self.t_end / 20.0);
        let power = 10f64.powf(fine.log10().floor());
        Layout {
            engine: self.solver.engine().to_string(),
            channels: vec![
                Channel::new(ChannelKind::Level, "mean_potential", "mean potential").over(size * self.gain()),
                Channel::new(ChannelKind::Rate, "firing_rate", "firing rate of a neuron").over(size),
                Channel::new(ChannelKind::Level, "share_at_rest", "share of neurons at rest").over(size),
                Channel::new(ChannelKind::Level, "share_alive", "share of replicas still alive"),
            ],
            alive: Some(3),
            size: neurons,
            units: Some(Units { name: "potential", scale: self.unit, whole_numbers: false }),
            spiking: true,
            step: self.solver.step(),
            t_end: self.t_end,
            burn_in: self.burn_in,
            sample_every: power * [5.0, 2.0].into_iter().find(|factor| factor * power <= fine * 1.001).unwrap_or(1.0),
            histogram_at: vec![size.ln() / mu],
            replicas: 32,
            bytes_a_replica: u64::from(neurons) * if self.network.variant.is_plain() { 18 } else { 100 },
            caveat: (!MeanField::holds(&self.network)).then_some("No limit is drawn: it is known for a linear rate, decay, fresh targets and up to 1000 tokens a neuron."),
            ..Layout::default()
        }
    }

    fn replica(&self, replica: u32, level: Level) -> Box<dyn Trajectory + '_> {
        match &self.solver {
            Solver::Lockstep(scheme) => {
                let mut stepper = scheme.stepper(level);
                stepper.start(replica);
                Box::new(Stepped {
                    stepper,
                    scheme,
                    scale: (scheme.gain * self.unit).recip() as f32,
                    spikes: 0,
                })
            }
            Solver::Events(events) => Box::new(Exact {
                process: events.replica(replica),
                point: self,
                now: 0.0,
                spikes: 0,
            }),
            Solver::Tokens(_) => unreachable!("tokens is refused"),
        }
    }

    fn kernel(&self, kind: AdapterKind) -> Result<TraceKernel<'_>> {
        let Solver::Lockstep(scheme) = &self.solver else {
            return self.solver.check_gpu().map(|()| unreachable!("events has no kernel"));
        };
        general::check(scheme, &scheme.general)?;
        let (mut kernel, passes_a_step) =
            general::team(scheme, &scheme.general, kind, &[TRACE, NEURON, GENERAL, HOOKS]);
        kernel.shader.constants.push(("SCALE_AT", kernel.table.len() as u32));
        kernel.table.push(((scheme.gain * self.unit).recip() as f32).to_bits());
        Ok(TraceKernel {
            threads: crate::gpu::team_size(self.network.neurons, kind),
            words: kernel.lane_bytes[1] as u32 / 4 + 1,
            shader: kernel.shader,
            params: kernel.params,
            table: kernel.table,
            passes_a_step,
            start: Box::new(|_| Vec::new()),
        })
    }

    fn limit(&self) -> Option<Box<dyn Trajectory + '_>> {
        MeanField::holds(&self.network)
            .then(|| Box::new(MeanField::new(&self.network, self.gain())) as _)
    }

    fn observables(&self, window: &Window) -> Observables {
        [window.means(), vec![("spikes".into(), window.total(1))]].concat()
    }

    fn limit_law(
        &self,
        time: f64,
        count: usize,
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<Vec<f64>> {
        MeanField::holds(&self.network)
            .then(|| limit_law::sample(&self.network, self.key, time, count, go_on))?
    }
}

struct Exact<'a> {
    process: Box<dyn Process + Send + 'a>,
    point: &'a Sparse,
    now: f64,
    spikes: u64,
}

impl Trajectory for Exact<'_> {
    fn advance(&mut self, leg: &Leg, raster: &mut Raster) {
        self.advance_while(leg, raster, &mut || true);
    }

    fn advance_while(
        &mut self,
        leg: &Leg,
        raster: &mut Raster,
        go_on: &mut dyn FnMut() -> bool,
    ) -> bool {
        self.now = leg.times.end;
        while let Some(time) = Some(self.process.next_time()).filter(|&time| time <= self.now) {
            if let Some(neuron) = self.process.fire() {
                self.spikes += 1;
                raster.add(time, neuron);
            }
            if !go_on() {
                return false;
            }
        }
        true
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let (sum, resting) = self.process.census(self.now);
        let alive = self.process.next_time().is_finite();
        channels.copy_from_slice(&[
            sum,
            std::mem::take(&mut self.spikes) as f64,
            resting as f64,
            alive.into(),
        ]);
    }

    fn unit(&self, neuron: usize) -> f32 {
        (self.process.potential(neuron, self.now) / self.point.unit) as f32
    }
}

struct Stepped<'a> {
    stepper: Box<dyn Stepper + Send + 'a>,
    scheme: &'a Scheme,
    scale: f32,
    spikes: u64,
}

impl Trajectory for Stepped<'_> {
    fn advance(&mut self, leg: &Leg, raster: &mut Raster) {
        for step in leg.steps.clone() {
            self.stepper.step();
            self.spikes += self.stepper.fired().len() as u64;
            self.stepper
                .fired()
                .iter()
                .for_each(|&neuron| raster.add((f64::from(step) + 0.5) * self.scheme.step, neuron));
        }
    }

    fn observe(&mut self, channels: &mut [f64]) {
        let y = self.stepper.y();
        let (sum, resting) =
            (y.iter().copied().map(f64::from).sum(), y.iter().filter(|&&y| y == 0.0).count());
        channels.copy_from_slice(&[
            sum,
            std::mem::take(&mut self.spikes) as f64,
            resting as f64,
            self.stepper.is_alive().into(),
        ]);
    }

    fn unit(&self, neuron: usize) -> f32 {
        self.stepper.y()[neuron] * self.scale
    }
}
