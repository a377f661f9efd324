//! The engine `tokens` on graphs and under leaks by jumps.

use lastspike::{
    Device, Edges, Engine, Ensemble, Graph, Init, Leak, Network, NetworkBuilder, Outcome, Rate,
    Simulator, VectorLevel,
};

use crate::support::chain::Chain;
use crate::support::harness::{Backend, Needs, Suite, tests};
use crate::support::oracle::Known;
use crate::support::program::{Scratch, real};

/// Between them they take every path of both twins.
const VARIANTS: [&str; 24] = [
    "--graph ring --neurons 30",
    "--graph ring --neurons 30 --kappa 11 --rho-law uniform --init uniform:0:9",
    "--graph lattice:5x6 --rho-law exponential --init exp:1",
    "--graph lattice:12 --init active:3",
    "--graph lattice:3x3x3:periodic --mu 2 --rho 0.3",
    "--graph random-out --neurons 30 --kappa 1",
    "--graph random-out --neurons 30 --kappa 3",
    "--graph random-out --neurons 30 --kappa 20",
    "--graph random-out --neurons 5 --kappa 4",
    "--graph erdos-renyi --neurons 30 --kappa 2.5",
    "--graph erdos-renyi --neurons 30 --graph-seed 3",
    "--graph small-world:0.2 --neurons 30 --kappa 4",
    "--graph scale-free --neurons 30 --kappa 4 --leak reset",
    "--graph tree:3:3 --leak decrement",
    "--graph file:weighted.csv --undirected",
    "--graph file:weighted.csv --rho-law exponential",
    "--graph file:signed.csv --leak reset --init file:levels.csv",
    "--graph file:signed.csv --init file:levels.csv --leak decrement --rate table:1,0,3",
    "--graph ring --neurons 4 --init file:levels.csv",
    "--graph lattice:5x5 --leak reset --rate sigmoid:2:3",
    "--neurons 30 --leak reset --rate power:2 --init const:3",
    "--neurons 30 --leak decrement --rate threshold --kappa-law poisson",
    "--neurons 30 --kappa 18 --kappa-law binomial --leak reset --rate saturating:0.1",
    "--neurons 12 --kappa all --rho 0.5 --leak decrement",
];

pub fn add(suite: &mut Suite) {
    for variant in VARIANTS {
        suite.add(
            &format!("exactness::bag::agrees_with_events {variant}"),
            Needs::Nothing,
            move || agrees_with_events(variant),
        );
        suite.add(&format!("exactness::bag::same_bytes {variant}"), Needs::Gpu, move || {
            same_bytes(variant)
        });
    }
    tests!(suite, Nothing:
        exact_lifetimes,
        lifetimes_that_events_measured,
        small_weighted_graphs_have_their_solved_means,
        awkward_graphs,
        a_seed_keeps_its_promises,
        a_large_network_is_the_same_in_any_company,
        rates_and_inhibition_under_decay,
        what_it_cannot_run_says_why_and_stays_with_events,
        a_benchmark_is_checked_by_another_engine,
    );
    tests!(suite, Gpu: awkward_graphs_on_the_gpu, a_replica_that_outgrows_its_bag_is_finished_exactly);
}

fn with_files() -> Scratch {
    let here = Scratch::new();
    here.copy("tests/fixtures/weighted.csv", "weighted.csv");
    here.write("signed.csv", "0 1 2\n0 2 1\n1 2 3\n1 0 -1\n2 3 1\n2 0 2\n3 1 -2\n3 0 1\n");
    here.write("levels.csv", "2\n0\n1\n4\n");
    here
}

/// The 24 comparisons each fail right code for 1 seed in 1000.
fn agrees_with_events(variant: &str) {
    let flags = format!("{variant} --theta 0.9 --t-max 25 --replicas 40000");
    with_files().ok(&format!("compare {flags} --engine tokens --device cpu"));
}

fn same_bytes(variant: &str) {
    let here = with_files();
    let sweep = format!("sweep {variant} --theta 0.9 --t-max 6 --replicas 700 --engine tokens");
    let ran = here.ok(&format!("{sweep} --device gpu --out gpu"));
    let on_cpu = here.ok(&format!("{sweep} --device cpu --out cpu"));
    // A GPU that failed, or a bag that overflowed, would leave a line that the CPU's run lacks.
    let remarks = |stderr: &str| {
        let is_remark = |line: &&str| !line.starts_with("running ") && !line.starts_with("wrote ");
        Vec::from_iter(stderr.lines().filter(is_remark).map(str::to_owned))
    };
    assert_eq!(remarks(&ran.stderr), remarks(&on_cpu.stderr));
    assert!(here.read("gpu/summary.csv").contains(",gpu,"));
    assert!(here.read("gpu/replicas.csv") == here.read("cpu/replicas.csv"));
}

fn run(network: &NetworkBuilder, engine: Engine, replicas: u64) -> Vec<Outcome> {
    Backend(engine, Device::Cpu).outcomes(Ensemble::new(network.clone().build().unwrap(), replicas))
}

/// The mean time, and the mean spikes.
fn means(outcomes: &[Outcome]) -> [Known; 2] {
    let values: [fn(&Outcome) -> f64; 2] =
        [|outcome| outcome.time, |outcome| outcome.spikes as f64];
    values.map(|value| Known::of(&Vec::from_iter(outcomes.iter().map(value))))
}

fn lattice(sides: &[u32], periodic: bool) -> NetworkBuilder {
    Network::on(Graph::Lattice { sides: sides.to_vec(), periodic })
}

/// The lattices' are from power iteration over all their 2¹⁶ states, and the complete graph has a formula.
fn exact_lifetimes() {
    let complete = |neurons: u32, mu: f64| {
        let terms = (1..neurons).map(|k| ((1.0 + mu) / mu).powi(k as i32) / f64::from(k));
        (1.0 / f64::from(neurons) + terms.sum::<f64>()) / (1.0 + mu)
    };
    for (network, mu, exact, replicas) in [
        (lattice(&[4, 4], false), 2.0, 2.998_024, 1_000_000),
        (lattice(&[4, 4], false), 1.0, 17.763_95, 200_000),
        (lattice(&[16], true), 0.4, 82.370_68, 50_000),
        (Network::builder(9).dense().rho(1.0), 1.0, complete(9, 1.0), 50_000),
    ] {
        let network = network.rate(Rate::Threshold).leak(Leak::Reset).gamma(1.0);
        let agrees = |mu: f64| {
            means(&run(&network.clone().mu(mu), Engine::Tokens, replicas))[0]
                .agrees(Known(exact, 0.0), 0.0)
        };
        assert!(agrees(mu) && !agrees(1.02 * mu), "{exact}");
    }
    let long = lattice(&[4, 4], false).rate(Rate::Threshold).leak(Leak::Reset).gamma(1.0).mu(0.3);
    assert!(means(&run(&long, Engine::Tokens, 400))[0].agrees(Known(36_175.17, 0.0), 0.0));
}

fn lifetimes_that_events_measured() {
    for (network, known) in [
        (Network::on(Graph::Ring).neurons(500).theta(1.2), Known(145.9, 0.5)),
        (Network::on(Graph::RandomOut).neurons(500).theta(1.05), Known(194.5, 1.6)),
        (lattice(&[10, 10], false).theta(1.1), Known(75.2, 0.4)),
    ] {
        assert!(means(&run(&network, Engine::Auto, 10_000))[0].agrees(known, 0.0), "{known:?}");
    }
}

/// The planted error is a graph whose weights have lost their size.
fn small_weighted_graphs_have_their_solved_means() {
    let whole = vec![(0, 1, 2.0), (0, 2, 1.0), (1, 2, 3.0), (1, 0, -1.0), (2, 0, 2.0), (2, 1, 1.0)];
    let fractions = vec![(0, 1, 1.7), (0, 2, 0.3), (1, 2, 2.5), (2, 0, 1.0), (2, 1, 0.6)];
    let chain = |edges: &Vec<_>, spikes, leaks, tokens| Chain {
        neurons: 3,
        edges: edges.clone(),
        spikes,
        leaks,
        tokens,
    };
    let network = || NetworkBuilder::default().gamma(1.5).mu(2.0).rho(0.5).init(Init::Const(0.5));
    for (network, chain) in [
        (network().leak(Leak::Reset), chain(&whole, |k| 0.75 * k as f64, |_| (2.0, 0), None)),
        (
            network().leak(Leak::Reset).rate(Rate::Sigmoid { mid: 0.8, slope: 3.0 }),
            chain(&whole, |k| 1.5 / (1.0 + (2.4 - 1.5 * k as f64).exp()), |_| (2.0, 0), None),
        ),
        (
            network().leak(Leak::Decrement).rate(Rate::Table(vec![0.4, 0.0, 2.0])),
            chain(&whole, |k| [0.6, 0.0, 3.0][k.min(3) - 1], |k| (2.0, k - 1), None),
        ),
        (network(), chain(&fractions, |k| 2.0 * k as f64, |_| (0.0, 0), Some(0.375))),
    ] {
        let exact = chain.means();
        let agrees = |edges: Vec<(u32, u32, f32)>, engine| {
            let seen = means(&run(
                &network.clone().graph(Edges::weighted(3, edges).unwrap()),
                engine,
                1_000_000,
            ));
            seen.iter().zip(exact).all(|(seen, exact)| seen.agrees(Known(exact, 0.0), 0.0))
        };
        assert!(
            agrees(chain.edges.clone(), Engine::Tokens)
                && agrees(chain.edges.clone(), Engine::Events),
            "{exact:?}"
        );
        assert!(!agrees(
            chain.edges.iter().map(|&(from, to, weight)| (from, to, weight.signum())).collect(),
            Engine::Tokens
        ));
    }
}

/// A star of 10⁴ leaves, a pair among isolated neurons, and a graph without a cycle.
fn awkward() -> Vec<(Network, u64)> {
    let star = Edges::new(10_001, (1..=10_000).flat_map(|leaf| [(0, leaf), (leaf, 0)])).unwrap();
    let lonely = Edges::new(50, [(7, 30), (30, 7)]).unwrap();
    let acyclic =
        Edges::new(20, (0..20).flat_map(|to| (0..to).map(move |from| (from, to)))).unwrap();
    let of = |edges: &Edges, gamma: f64, leak| {
        Network::on(edges.clone()).gamma(gamma).leak(leak).build().unwrap()
    };
    let both = |leak| {
        [
            (of(&star, 0.005, leak), 300),
            (of(&lonely, 2.0, leak), 30_000),
            (of(&acyclic, 0.3, leak), 30_000),
        ]
    };
    [both(Leak::Decay), both(Leak::Reset)].concat()
}

fn awkward_graphs() {
    for (network, replicas) in awkward() {
        let [tokens, events] = [Engine::Tokens, Engine::Events].map(|engine| {
            means(
                &Backend(engine, Device::Cpu)
                    .outcomes(Ensemble::new(network.clone(), replicas).t_max(8.0)),
            )
        });
        assert!(
            tokens[0].agrees(events[0], 0.0) && tokens[1].agrees(events[1], 0.0),
            "{tokens:?} {events:?}"
        );
    }
    // Along a path, each spike has the chance p = 1/2 of causing the next.
    let path =
        Network::on(Edges::new(9, (0..8).map(|from| (from, from + 1))).unwrap()).gamma(2f64.ln());
    let spikes = means(&run(&path.init(Init::Active(1)), Engine::Tokens, 100_000))[1];
    assert!(spikes.agrees(Known(1.0 - 0.5f64.powi(9), 0.0), 0.0));
}

fn awkward_graphs_on_the_gpu() {
    let large = Network::on(Graph::RandomOut).neurons(70_000).theta(0.5).build().unwrap();
    let small = awkward()
        .into_iter()
        .map(|(network, replicas)| Ensemble::new(network, replicas / 30).t_max(8.0));
    for ensemble in small.chain([Ensemble::new(large, 3)]) {
        let [gpu, cpu] = [Device::Gpu, Device::Cpu]
            .map(|device| Backend(Engine::Tokens, device).outcomes(ensemble.clone()));
        assert!(gpu == cpu);
    }
}

const BUSY: &str = "sweep --graph lattice:4x4 --gamma 2 --t-max 9 --replicas 300";

fn a_replica_that_outgrows_its_bag_is_finished_exactly() {
    let here = Scratch::new();
    for leak in ["decay", "reset"] {
        let sweep = format!("{BUSY} --leak {leak} --init active:1");
        here.ok(&format!("LASTSPIKE_DRILL=narrow {sweep} --device gpu --out {leak}"))
            .says("outgrew the GPU kernel");
        assert!(
            here.read(&format!("{leak}/replicas.csv"))
                == here.replicas(&format!("{sweep} --device cpu"), &format!("{leak}-cpu"))
        );
    }
}

fn a_seed_keeps_its_promises() {
    for variant in
        [VARIANTS[2], VARIANTS[6], VARIANTS[11], VARIANTS[14], VARIANTS[17], VARIANTS[21]]
    {
        let here = with_files();
        let sweep = |rest: &str| {
            format!("sweep {variant} --theta 0.95 --engine tokens --device cpu {rest}")
        };
        let study = "--replicas 301 --t-max 5";
        let whole = here.replicas(&sweep(study), "whole");
        let levels = VectorLevel::available().into_iter().map(|level| format!("--vector {level}"));
        for (out, rest) in levels.chain(["--threads 1".into(), "--threads 100".into()]).enumerate()
        {
            assert!(
                whole == here.replicas(&sweep(&format!("{study} {rest}")), &out.to_string()),
                "{variant} {rest}"
            );
        }
        assert!(
            whole == here.replicas(&format!("LASTSPIKE_DRILL=narrow {}", sweep(study)), "narrow")
        );
        for shard in 0..2 {
            here.ok(&sweep(&format!("{study} --shard {shard}/2 --out s{shard}")));
        }
        assert!(whole == here.replicas("merge s0 s1", "merged"));
        here.ok(&sweep("--replicas 7 --t-max 5 --out grown"));
        assert!(whole == here.replicas(&sweep(study), "grown"));

        let longer = here.replicas(&sweep("--replicas 301 --t-max 50"), "longer");
        assert!(whole.contains(",true") && whole.contains(",false"), "{variant}");
        assert!(
            whole
                .lines()
                .zip(longer.lines())
                .all(|(short, long)| (short == long) != short.ends_with(",true"))
        );
        assert!(whole != here.replicas(&sweep(&format!("{study} --seed 2")), "other"));
    }
}

/// Large networks take other paths on the CPU, which must still be those of `events`' law.
fn a_large_network_is_the_same_in_any_company() {
    for graph in [Graph::RandomOut, Graph::Ring] {
        let ensemble =
            Ensemble::new(Network::on(graph).neurons(20_000).theta(0.7).build().unwrap(), 100);
        let on = |threads| {
            Vec::from_iter(
                Simulator::new(Device::Cpu).threads(threads).run(&ensemble).unwrap().outcomes(),
            )
        };
        let events = Backend(Engine::Events, Device::Cpu).outcomes(ensemble.clone());
        assert!(on(1) == on(40) && means(&on(2))[1].agrees(means(&events)[1], 0.0));
    }
}

/// Only `events` runs these, so they are held against what one neuron or one kick must do.
fn rates_and_inhibition_under_decay() {
    // From 3.5ρ a neuron spends ln(3.5/2) at rate 2, and then ln 2 at rate 1/2.
    let table = Network::on(Edges::new(2, [(1, 0)]).unwrap())
        .rate(Rate::Table(vec![0.0, 0.5, 2.0]))
        .gamma(1.0);
    let spikes =
        means(&run(&table.init(Init::Potentials([3.5, 0.0].into())), Engine::Auto, 200_000))[1];
    assert!(
        spikes.agrees(Known(1.0 - (2.0f64 / 3.5).powi(2) * 0.5f64.sqrt(), 0.0), 0.0),
        "{spikes:?}"
    );

    // Whichever of two neurons fires first silences the other.
    let rivals = Edges::weighted(3, [(0, 1, -1.0), (1, 0, -1.0), (2, 0, 3.0)]).unwrap();
    let rivals = Network::on(rivals).gamma(0.4).init(Init::Active(2));
    assert!(
        means(&run(&rivals, Engine::Auto, 200_000))[1]
            .agrees(Known(1.0 - (-0.8f64).exp(), 0.0), 0.0)
    );
    assert!((rivals.build().unwrap().theta() - (1.0 - (-1.2f64).exp()) / 3.0).abs() < 1e-12);
}

fn what_it_cannot_run_says_why_and_stays_with_events() {
    let here = with_files();
    for (flags, reason) in [
        ("--graph ring --neurons 9 --rewire 1", "--rewire"),
        ("--graph ring --neurons 9 --rate power:2", "only a linear rate"),
        ("--neurons 9 --rate table:0,1 --init const:2", "only a linear rate"),
        ("--graph file:signed.csv", "negative weights under decay"),
        ("--graph file:weighted.csv --leak reset", "weights that are not whole"),
        ("--neurons 9 --leak decrement --rho-law uniform", "whole multiples of rho"),
        ("--neurons 9 --leak reset --rho 0.3", "whole multiples of rho"),
        ("--graph ring --neurons 9 --init const:1e6", "at once"),
    ] {
        let sweep = format!("sweep {flags} --gamma 1 --replicas 3 --t-max 5");
        here.run(&format!("{sweep} --engine tokens --out x"))
            .exits(2)
            .says(reason)
            .says("--engine events");
        assert_eq!(here.points(&sweep)[0]["engine"], "events");
    }
    for (flags, reason) in [
        ("--neurons 9 --leak decrement --engine lockstep", "--leak decrement"),
        ("--neurons 9 --leak reset --rate sigmoid:2:3 --engine lockstep", "--rate sigmoid"),
        ("--graph file:signed.csv --engine lockstep", "negative weights"),
        ("--neurons 9 --graph scale-free --engine lockstep", "--graph-seed"),
        ("--neurons 9 --rate sigmoid:2:3", "no last spike"),
        ("--neurons 9 --rate table:1,2", "no last spike"),
        ("--neurons 9 --leak reset --rate table:0,0", "not all of them 0"),
        ("--neurons 9 --leak reset --rate sigmoid:2:-1", "positive slope"),
        ("--neurons 9 --graph small-world:0.1 --kappa 3", "odd"),
        ("--neurons 9 --graph small-world:2", "from 0 to 1"),
        ("--graph tree:9:99", "limit"),
        ("--graph file:signed.csv --undirected", "excites one way and inhibits the other"),
        (
            "--graph file:signed.csv --graph file:weighted.csv --init file:levels.csv",
            "impossible for 12 neurons",
        ),
        ("--neurons 999 --kappa 200 --graph random-out --device gpu", "--device cpu"),
    ] {
        here.run(&format!("sweep {flags} --gamma 0.01 --out x")).exits(2).says(reason);
    }
    here.run("compare --graph file:signed.csv --gamma 1 --out x")
        .exits(2)
        .says("only the events engine");
    here.run("sweep --neurons 9 --rate table:0,1 --theta 1 --out x").exits(2).says("--gamma");
    assert!(!here.path("x").exists());
    let compared = here.points("compare --neurons 9 --leak decrement --theta 0.5 --device cpu");
    assert_eq!(compared[0]["subject"]["engine"], "tokens");
}

fn a_benchmark_is_checked_by_another_engine() {
    let rows = Scratch::new().points(
        "bench --graph lattice:4x4 --leak decrement --theta 0.8 --device cpu --seconds 0.05",
    );
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["engine"])), ["tokens", "events"]);
    for row in rows {
        let ratio = real(&row["mean_spikes"]) / real(&row["reference_spikes"][0]);
        assert!(
            row["passed"] == true
                && row["exact_mean_spikes"].is_null()
                && (0.5..2.0).contains(&ratio)
        );
    }
}
