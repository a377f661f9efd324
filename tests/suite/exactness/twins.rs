//! A kernel and its CPU twin on the same streams, replica by replica.

use lastspike::{Device, Engine, Ensemble, Init, Network, Outcome, Simulator, VectorLevel};

use crate::support::harness::{Backend, Suite, tests};
use crate::support::oracle::Case;
use crate::support::program::{Scratch, column};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: every_vector_level_gives_the_same_bits, a_narrow_vector_kernel_changes_nothing);
    tests!(suite, Gpu:
        tokens_agree_replica_by_replica,
        a_narrow_shader_changes_nothing,
        a_replica_of_more_than_2_to_the_24_spikes,
        lockstep_agrees_replica_by_replica,
        lockstep_holds_a_million_neurons,
    );
}

/// Each way to start, small and wide bounds, unrolled and looped targets, and a horizon.
fn ensembles(scale: u64) -> Vec<Ensemble> {
    let of = |case: Case, replicas: u64| Ensemble::new(case.network(), replicas * scale);
    let listed = Init::Potentials((0..50).map(|neuron| f64::from(neuron) / 20.0).collect());
    vec![
        of(Case::new(3, 2, 0.5), 3001),
        of(Case::new(64, 2, 1.1), 201).t_max(50.0),
        of(Case { mu: 3.0, init: Init::Uniform(0.0, 2.0), ..Case::new(500, 3, 0.9) }, 33),
        of(Case { init: Init::Active(7), ..Case::new(100, 10, 1.0) }, 100),
        of(Case { init: listed, ..Case::new(50, 49, 1.0) }, 100),
        of(Case { init: Init::Exp(1.0), ..Case::new(70_000, 2, 0.5) }, 1).t_max(1.0),
    ]
}

fn every_vector_level_gives_the_same_bits() {
    for engine in [Engine::Tokens, Engine::Lockstep] {
        for ensemble in ensembles(5) {
            let at = |level| {
                Simulator::new(Device::Cpu)
                    .vector(level)
                    .run(&ensemble.clone().engine(engine))
                    .unwrap()
            };
            let portable = at(VectorLevel::Portable);
            for level in VectorLevel::available() {
                assert!(at(level).outcomes().eq(portable.outcomes()), "{level} {ensemble:?}");
            }
        }
    }
}

fn alike(a: &Outcome, b: &Outcome) -> bool {
    // A seed promises equal spikes if uncensored. The clocks may differ by 10⁻⁴, so a horizon may
    // fall that share of the spikes, or one, later.
    a.spikes.abs_diff(b.spikes) <= u64::from(b.censored) * (1 + b.spikes / 10_000)
        && a.censored == b.censored
        && (a.time - b.time).abs() <= 1e-4 * b.time
}

/// The share of replicas that the two devices agree on.
fn agreement(engine: Engine, ensemble: &Ensemble) -> f64 {
    let [gpu, cpu] =
        [Device::Gpu, Device::Cpu].map(|device| Backend(engine, device).outcomes(ensemble.clone()));
    assert_eq!(gpu.len(), cpu.len());
    gpu.iter().zip(&cpu).filter(|(gpu, cpu)| alike(gpu, cpu)).count() as f64 / cpu.len() as f64
}

fn tokens_agree_replica_by_replica() {
    let huge = Network::builder(1_000_000_000).theta(0.9).build().unwrap();
    for ensemble in ensembles(20).into_iter().chain([Ensemble::new(huge, 3).t_max(1e-4)]) {
        assert_eq!(agreement(Engine::Tokens, &ensemble), 1.0, "{ensemble:?}");
    }
}

/// An f32 clock or counter would stall here.
fn a_replica_of_more_than_2_to_the_24_spikes() {
    let ensemble = Ensemble::new(Case::new(500, 2, 1.2).network(), 1).t_max(150_000.0);
    let [gpu, cpu, events] = [
        (Engine::Tokens, Device::Gpu),
        (Engine::Tokens, Device::Cpu),
        (Engine::Events, Device::Cpu),
    ]
    .map(|(engine, device)| Backend(engine, device).outcomes(ensemble.clone())[0]);
    // Rounding in the clocks can move the horizon past a spike or two.
    assert!(gpu.spikes > 1 << 24 && gpu.spikes.abs_diff(cpu.spikes) <= 2, "{gpu:?} {cpu:?}");
    // The stationary rate is 119.07, and one such replica measures it to 0.13 %.
    for outcome in [gpu, events] {
        assert!((outcome.spikes as f64 / 150_000.0 / 119.07 - 1.0).abs() < 0.006, "{outcome:?}");
    }
}

/// With a kick worth 1.9 tokens, nearly every replica passes the injected fault's six levels.
const WIDE: &str = "sweep --neurons 40 --kappa 1 --theta 0.85 --replicas 3000 --engine tokens";

fn a_narrow_vector_kernel_changes_nothing() {
    let here = Scratch::new();
    let narrow = here.replicas(&format!("LASTSPIKE_DRILL=narrow {WIDE} --device cpu"), "narrow");
    assert!(narrow == here.replicas(&format!("{WIDE} --device cpu"), "wide"));
}

fn a_narrow_shader_changes_nothing() {
    let here = Scratch::new();
    here.ok(&format!("LASTSPIKE_DRILL=narrow {WIDE} --device gpu --out narrow"))
        .says("outgrew the GPU kernel");
    let (narrow, wide) =
        (here.read("narrow/replicas.csv"), here.replicas(&format!("{WIDE} --device cpu"), "wide"));
    assert_same_replicas(&narrow, &wide);
}

/// Two tables of the tokens engine, from any devices.
pub fn assert_same_replicas(a: &str, b: &str) {
    assert_eq!(column::<u64>(a, "spikes"), column::<u64>(b, "spikes"));
    let [a, b] = [a, b].map(|table| column::<f64>(table, "extinction_time"));
    assert!(a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= 1e-4 * b));
}

/// A rounding that differs moves a spike to the next step about once in 10⁵ spikes, and from there
/// the two part ways. A planted difference in the scheme leaves no replica alike.
fn lockstep_agrees_replica_by_replica() {
    let mut ensembles = ensembles(3);
    ensembles.pop();
    let listed = Init::Potentials((0..2000).map(|neuron| f64::from(neuron % 7) / 9.0).collect());
    for case in [Case::new(2500, 2, 0.5), Case { init: listed, ..Case::new(2000, 200, 0.7) }] {
        ensembles.push(Ensemble::new(case.network(), 40).t_max(6.0));
    }
    for ensemble in ensembles {
        let share = agreement(Engine::Lockstep, &ensemble);
        assert!(share >= 0.85, "{share} of {ensemble:?}");
    }
}

fn lockstep_holds_a_million_neurons() {
    let ensemble = Ensemble::new(Case::new(1_000_000, 2, 1.05).network(), 1).t_max(0.5);
    let spikes =
        |engine, device| Backend(engine, device).outcomes(ensemble.clone())[0].spikes as f64;
    let (gpu, cpu) = (spikes(Engine::Lockstep, Device::Gpu), spikes(Engine::Lockstep, Device::Cpu));
    // Independent runs differ by 0.25 %, and twins only by rounding.
    assert!(
        (gpu / cpu - 1.0).abs() < 2e-4
            && (gpu / spikes(Engine::Tokens, Device::Cpu) - 1.0).abs() < 0.012
    );
}
