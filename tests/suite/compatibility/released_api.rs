//! A program that uses all of the Rust interface of release d3273d8. It must keep compiling as it
//! is: a later release gets a test of its own.

use std::fmt::{Debug, Display};
use std::sync::Arc;

use lastspike::{
    Adapter, AdapterKind, Device, Engine, Ensemble, Error, ErrorKind, Init, Network,
    NetworkBuilder, Outcome, Result, Sample, Simulator, Summary, VectorLevel, adapters,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::support::harness::{Suite, tests};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing: a_program_of_d3273d8_runs, its_errors_name_flags, its_types_keep_their_traits);
}

fn a_program_of_d3273d8_runs() {
    let builder: NetworkBuilder = Network::builder(40u64).kappa(3u64).mu(2.0).rho(0.9);
    let network: Network = builder.clone().gamma(0.7).init(Init::Const(1.0)).build().unwrap();
    let (neurons, theta, gamma): (u64, f64, f64) =
        (network.neurons(), network.theta(), network.gamma());
    assert_eq!((neurons, gamma), (40, 0.7));
    assert!((builder.theta(theta).build().unwrap().gamma() - gamma).abs() < 1e-12);

    let ensemble = Ensemble::new(network, 40u64).seed(7u64).t_max(4.0).engine(Engine::Tokens);
    let level: VectorLevel = VectorLevel::available()[0];
    let simulator = Simulator::new(Device::Cpu).threads(2usize).vector(level);
    let sample: Sample = simulator.run(&ensemble).unwrap();
    let (engine, device, notices): (Engine, &str, &[String]) =
        (sample.engine(), sample.device(), sample.notices());
    assert!(engine == Engine::Tokens && device.starts_with("CPU") && notices.is_empty());

    let outcomes = sample.outcomes();
    let fields =
        |outcome: Outcome| -> (f64, u64, bool) { (outcome.time, outcome.spikes, outcome.censored) };
    let spikes: u64 = outcomes.clone().map(|outcome| fields(outcome).1).sum();
    let s: Summary = sample.summary();
    let _: [Option<f64>; 13] = [
        s.mean,
        s.se,
        s.sd,
        s.restricted_mean,
        s.restricted_se,
        s.q10,
        s.q25,
        s.median,
        s.q75,
        s.q90,
        s.q99,
        s.mean_spikes,
        s.se_spikes,
    ];
    assert_eq!((outcomes.len(), s.replicas, s.censored, spikes), (40usize, 40u64, 22, 1464));
    assert!(simulator.run(&ensemble.engine(Engine::Lockstep).dt(0.01)).is_ok());

    for Adapter { index, name, backend, driver, kind, .. } in adapters() {
        let _: (usize, [String; 3], AdapterKind) = (index, [name, backend, driver], kind);
    }
}

fn its_errors_name_flags() {
    let error: Error = Network::builder(9).theta(2.5).build().unwrap_err();
    assert!(error.to_string().starts_with("--theta 2.5 cannot be reached"), "{error}");
    let network = Network::builder(9).theta(1.0).build().unwrap();
    let ran: Result<Sample> =
        Simulator::new(Device::Cpu).adapter("0").run(&Ensemble::new(network, 1));
    assert_eq!(ran.unwrap_err().kind(), ErrorKind::Input);
}

fn its_types_keep_their_traits() {
    fn shared<T: Debug + Send + Sync + Unpin + 'static>(_: &T) {}
    fn value<T: Clone + Debug + PartialEq + Send + Sync>(_: T) {}
    fn choice<T: Copy + Eq + Debug + Display>(all: &[T]) -> String {
        all.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
    }
    fn stored<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) -> String {
        let text = serde_json::to_string(&value).unwrap();
        assert_eq!(serde_json::from_str::<T>(&text).unwrap(), value);
        text
    }
    fn error<
        T: std::error::Error
            + Clone
            + Send
            + Sync
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe,
    >(
        _: Option<T>,
    ) {
    }

    let network = Network::builder(9).theta(1.0).build().unwrap();
    let ensemble = Ensemble::new(network.clone(), 1);
    let sample = Simulator::default().run(&ensemble).unwrap();
    shared(&(Simulator::default(), ensemble.clone(), sample.clone(), Network::builder(2).clone()));
    value((network, sample.outcomes().next(), ErrorKind::Device, ErrorKind::File));
    error(None::<Error>);
    assert_eq!(choice(&[Device::default(), Device::Gpu, Device::Cpu]), "auto gpu cpu");
    assert_eq!(
        choice(&[Engine::default(), Engine::Tokens, Engine::Lockstep, Engine::Events]),
        "auto tokens lockstep events"
    );
    assert_eq!(
        choice(&[VectorLevel::Avx512, VectorLevel::Avx2, VectorLevel::Neon, VectorLevel::Portable]),
        "avx512 avx2 neon portable"
    );
    let kinds =
        [AdapterKind::Discrete, AdapterKind::Integrated, AdapterKind::Other, AdapterKind::Software];
    assert!(kinds.is_sorted() && serde_json::json!(kinds)[3] == "software");
    let laws = [
        Init::Uniform(0.0, 2.0),
        Init::Exp(1.0),
        Init::Active(3u64),
        Init::Potentials(Arc::from([1.0])),
    ];
    assert_eq!(laws[0].to_string(), "uniform:0:2");
    assert_eq!(
        stored((Engine::Tokens, laws)),
        r#"["tokens",[{"uniform":[0.0,2.0]},{"exp":1.0},{"active":3},{"potentials":[1.0]}]]"#
    );
    assert!(stored(Summary::default()).starts_with(r#"{"replicas":0,"censored":0,"mean":null"#));
}
