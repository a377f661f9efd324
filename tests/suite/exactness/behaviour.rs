//! One suite for every engine on every device, against answers from outside the product.

use lastspike::{Device, Engine, Ensemble, Init, Network};

use crate::support::harness::{Backend, Suite, on_every_backend, tests};
use crate::support::oracle::{Case, Known};

pub fn add(suite: &mut Suite) {
    on_every_backend!(
        suite,
        check_values,
        a_planted_error_is_seen,
        every_other_neuron_or_many_as_targets,
        sizes_around_vector_and_workgroup_widths,
        other_units,
        initial_laws,
        censoring,
        a_silent_network_has_extinction_time_zero,
    );
    tests!(suite, Nothing: lockstep_converges_at_second_order, high_potentials_and_kicks, a_billion_neurons);
}

/// What lockstep's default step may cost, relative to the mean.
fn allowance(backend: Backend) -> f64 {
    if backend.0 == Engine::Lockstep { 0.01 } else { 0.0 }
}

/// As many replicas as take a fraction of a second on a software adapter.
fn ensemble(backend: Backend, case: &Case, spikes: f64) -> Ensemble {
    let budget = match backend {
        Backend(Engine::Tokens, _) => 2e7,
        Backend(_, Device::Cpu) => 3e6,
        _ => 2e5,
    };
    let least = if case.neurons > 1000 { 60.0 } else { 300.0 };
    Ensemble::new(case.network(), (budget / spikes).clamp(least, 1e5) as u64)
}

/// The sample's means of time, spikes and being censored.
fn means(backend: Backend, ensemble: Ensemble) -> [Known; 3] {
    let all = backend.outcomes(ensemble);
    let rows: Vec<_> =
        all.iter().map(|o| [o.time, o.spikes as f64, f64::from(o.censored)]).collect();
    [0, 1, 2].map(|at| Known::of(&rows.iter().map(|row| row[at]).collect::<Vec<_>>()))
}

#[track_caller]
fn assert_agree(backend: Backend, case: &Case, ours: &[Known], truth: &[Known]) {
    let agree = ours.iter().zip(truth).all(|(ours, truth)| ours.agrees(*truth, allowance(backend)));
    assert!(agree, "{case:?}: {ours:?} against {truth:?}");
}

/// N, κ, θ, the mean time and its error, the exact mean spikes, and three quantiles to 1 %.
type Row = (u64, u64, f64, f64, f64, f64, Option<[f64; 3]>);
const CHECK_VALUES: [Row; 12] = [
    (3, 2, 1.2, 6.087811, 0.0, 12.951, None),
    (4, 2, 1.5, 24.5959, 0.0, 90.433594, None),
    (64, 2, 0.8, 10.867, 0.006, 75.91767, Some([5.89, 9.89, 17.10])),
    (64, 2, 1.1, 60.03, 0.02, 557.76653, Some([17.36, 46.04, 121.5])),
    (100, 1, 0.9, 16.067, 0.012, 248.37568, Some([9.23, 14.81, 24.51])),
    (100, 3, 1.1, 77.59, 0.03, 909.14081, Some([22.07, 59.41, 157.8])),
    (500, 2, 0.6, 11.497, 0.009, 309.62038, Some([8.28, 10.99, 15.35])),
    (500, 2, 0.8, 19.059, 0.015, 596.6025, Some([13.20, 18.10, 26.14])),
    (500, 2, 0.99, 61.24, 0.05, 1687.4244, Some([32.06, 54.15, 100.1])),
    (500, 2, 1.01, 85.05, 0.06, 2265.0285, Some([39.15, 72.48, 147.9])),
    (500, 2, 1.03, 141.08, 0.09, 3749.1531, Some([51.16, 112.9, 267.5])),
    (500, 2, 1.05, 333.88, 0.14, 9880.0591, Some([79.2, 248.7, 704.0])),
];

fn check_values(backend: Backend) {
    for (neurons, kappa, theta, time, error, spikes, quantiles) in CHECK_VALUES {
        let case = Case::new(neurons, kappa, theta);
        let all = backend.outcomes(ensemble(backend, &case, spikes));
        let mean = |of: &dyn Fn(&lastspike::Outcome) -> f64| {
            Known::of(&all.iter().map(of).collect::<Vec<_>>())
        };
        let ours = [mean(&|o| o.time), mean(&|o| o.spikes as f64)];
        assert_agree(backend, &case, &ours, &[Known(time, error), Known(spikes, 0.0)]);
        for (share, quantile) in [0.1, 0.5, 0.9].into_iter().zip(quantiles.into_iter().flatten()) {
            let slack = 0.01 + allowance(backend);
            let [fewer, more] =
                [-slack, slack].map(|by| mean(&|o| f64::from(o.time <= quantile * (1.0 + by))).0);
            let noise = 4.5 * (share * (1.0 - share) / all.len() as f64).sqrt();
            assert!((fewer - noise..=more + noise).contains(&share), "{case:?}: quantile {share}");
        }
    }
}

fn a_planted_error_is_seen(backend: Backend) {
    let [time, spikes, _] = means(backend, ensemble(backend, &Case::new(64, 2, 1.1 * 1.04), 557.8));
    assert!(!time.agrees(Known(60.03, 0.02), allowance(backend)));
    assert!(!spikes.agrees(Known(557.76653, 0.0), allowance(backend)));
}

fn against_the_definition(backend: Backend, case: &Case, t_max: Option<f64>) {
    let truth = case.simulate(20_000, t_max.unwrap_or(f64::INFINITY));
    let ensemble = ensemble(backend, case, truth[1].0 * case.kappa.div_ceil(4) as f64);
    let ours = means(backend, t_max.into_iter().fold(ensemble, Ensemble::t_max));
    assert_agree(backend, case, &ours, &truth);
}

fn every_other_neuron_or_many_as_targets(backend: Backend) {
    for (neurons, kappa, theta) in
        [(2, 1, 0.7), (6, 5, 1.3), (12, 11, 1.2), (40, 39, 1.0), (60, 10, 1.0), (60, 30, 0.9)]
    {
        let case = Case { init: Init::Const(kappa as f64), ..Case::new(neurons, kappa, theta) };
        against_the_definition(backend, &case, None);
    }
}

fn sizes_around_vector_and_workgroup_widths(backend: Backend) {
    let large: &[u64] =
        if backend.0 == Engine::Tokens { &[16_384, 16_385] } else { &[1792, 1793, 2049] };
    for &neurons in [7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 65, 255, 256, 257].iter().chain(large) {
        let case = Case::new(neurons, 2, 0.6);
        let exact = case.mean_spikes();
        let [_, spikes, _] = means(backend, ensemble(backend, &case, 4.0 * exact));
        assert_agree(backend, &case, &[spikes], &[Known(exact, 0.0)]);
    }
}

fn other_units(backend: Backend) {
    // In units of ρ and 1/μ this is the check value for N = 64, θ = 0.8.
    let scaled = Case { mu: 2.5, rho: 0.4, init: Init::Const(0.4), ..Case::new(64, 2, 0.8) };
    let ours = means(backend, ensemble(backend, &scaled, 76.0));
    assert_agree(backend, &scaled, &ours, &[Known(10.867 / 2.5, 0.003), Known(75.91767, 0.0)]);
    against_the_definition(backend, &Case { mu: 0.3, rho: 3.0, ..Case::new(30, 3, 1.0) }, None);
}

fn initial_laws(backend: Backend) {
    let listed = Init::Potentials((0..30).map(|neuron| f64::from(neuron % 5) / 3.0).collect());
    for init in [Init::Const(0.2), Init::Uniform(0.5, 3.0), Init::Exp(1.5), Init::Active(3), listed]
    {
        against_the_definition(
            backend,
            &Case { mu: 2.0, rho: 0.7, init, ..Case::new(30, 2, 0.9) },
            None,
        );
    }
}

fn censoring(backend: Backend) {
    against_the_definition(backend, &Case { mu: 2.0, ..Case::new(30, 2, 1.1) }, Some(8.0));
    // A horizon only cuts a replica short.
    let ensemble = Ensemble::new(Case::new(64, 2, 1.1).network(), 300);
    let cut = backend.run(ensemble.clone().t_max(40.0));
    for (cut, whole) in cut.outcomes().zip(backend.outcomes(ensemble)) {
        assert_eq!(cut.censored, whole.time > 40.0);
        assert!(if cut.censored {
            cut.time == 40.0 && cut.spikes < whole.spikes
        } else {
            cut == whole
        });
    }
    let summary = cut.summary();
    assert!(summary.censored > 150 && summary.restricted_mean.is_some() && summary.q10.is_some());
    assert_eq!((summary.mean, summary.se, summary.median), (None, None, None));
}

fn a_silent_network_has_extinction_time_zero(backend: Backend) {
    for init in [Init::Const(0.0), Init::Active(0), Init::Potentials([0.0; 64].into())] {
        let case = Case { init, ..Case::new(64, 2, 1.5) };
        let all = backend.outcomes(Ensemble::new(case.network(), 70).t_max(1.0));
        assert!(
            all.len() == 70
                && all.iter().all(|o| (o.time, o.spikes, o.censored) == (0.0, 0, false))
        );
    }
}

/// Halving the step quarters the error. Sampling leaves the order uncertain by 0.15, and a scheme
/// of first order measures 1.2. The GPU inherits this through `twins`.
fn lockstep_converges_at_second_order() {
    let error = |dt| {
        let ensemble = Ensemble::new(Case::new(64, 2, 1.1).network(), 80_000).dt(dt);
        means(Backend(Engine::Lockstep, Device::Cpu), ensemble)[0].0 / 60.03 - 1.0
    };
    let (coarse, fine) = (error(0.4), error(0.2));
    assert!((1.55..2.45).contains(&(coarse / fine).log2()), "{coarse} {fine}");
}

/// Far more tokens than a kernel has levels.
fn high_potentials_and_kicks() {
    for engine in [Engine::Events, Engine::Tokens] {
        let backend = Backend(engine, Device::Cpu);
        against_the_definition(
            backend,
            &Case { init: Init::Exp(200.0), ..Case::new(20, 2, 0.9) },
            None,
        );
        against_the_definition(backend, &Case::new(5, 1, 1.0 - 1e-15), Some(0.5));
    }
}

/// Over a short time each neuron fires at its initial rate, and kicks make up for decay and resets
/// to first order: the rate is N·γ·(1 + (κγ − γ − 1)·t + O(t²)).
fn a_billion_neurons() {
    let (gamma, t_max) = (3.0, 1e-3);
    let network = Network::builder(1_000_000_000).gamma(gamma).build().unwrap();
    let [_, spikes, censored] =
        means(Backend(Engine::Tokens, Device::Cpu), Ensemble::new(network, 16).t_max(t_max));
    let expected = 1e9 * gamma * t_max * (1.0 + (gamma - 1.0) * t_max / 2.0);
    assert!(
        censored.0 == 1.0 && spikes.agrees(Known(expected, 0.0), 1e-5),
        "{spikes:?} {expected}"
    );
}
