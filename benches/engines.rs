//! `cargo bench`: each engine on one CPU thread and on the best adapter, in spikes a second.

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use lastspike::{Device, Engine, Ensemble, Network, Simulator, adapters};

/// A name, the engine, N, κ, θ and the replicas.
const CASES: [(&str, Engine, u64, u64, f64, u64); 7] = [
    ("tokens", Engine::Tokens, 500, 2, 1.05, 2000),
    ("tokens, short lives", Engine::Tokens, 500, 2, 0.6, 50_000),
    ("tokens, kappa 10", Engine::Tokens, 500, 10, 1.05, 2000),
    ("tokens, a million neurons", Engine::Tokens, 1_000_000, 2, 0.9, 16),
    ("events", Engine::Events, 500, 2, 1.05, 200),
    ("lockstep", Engine::Lockstep, 500, 2, 1.05, 32),
    ("lockstep, 5000 neurons", Engine::Lockstep, 5000, 2, 0.6, 8),
];

fn engines(criterion: &mut Criterion) {
    let gpu = adapters().first().map(|adapter| (adapter.to_string(), Device::Gpu));
    for (name, device) in [("cpu".to_owned(), Device::Cpu)].into_iter().chain(gpu) {
        let simulator = Simulator::new(device).threads(1);
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        for (name, engine, neurons, kappa, theta, replicas) in CASES {
            let network = Network::builder(neurons).kappa(kappa).theta(theta).build().unwrap();
            let ensemble = Ensemble::new(network, replicas).engine(engine);
            // This first run counts the spikes, and compiles the shader.
            if device == Device::Cpu || engine != Engine::Events {
                let spikes = simulator
                    .run(&ensemble)
                    .unwrap()
                    .outcomes()
                    .map(|outcome| outcome.spikes)
                    .sum();
                group.throughput(Throughput::Elements(spikes));
                group.bench_function(name, |bencher| {
                    bencher.iter(|| simulator.run(&ensemble).unwrap())
                });
            }
        }
        group.finish();
    }
}

criterion_group!(benches, engines);
criterion_main!(benches);
