//! The coverage of splitting's errors, with a planted error in its weights.

use std::sync::atomic::AtomicBool;

use super::repeat::{Flux, LifetimeTerms, Repeat};
use super::rough_plan::RoughPlan;
use super::totals::RepeatSums;
use crate::analysis::ValueWithError;
use crate::analysis::survivors::{Effort, Probe};
use crate::engines::{Engine, Walk};
use crate::graph::Graph;
use crate::network::{Leak, Network, Rate};
use crate::numerics::Ln;
use crate::random::{Key, Stream};

/// Counts the seeds, of 60, whose 95 % interval covers the exact lifetime. `weigh` may alter an arrival's
/// weight.
fn covered(weigh: impl Fn(Ln, Ln) -> Ln) -> usize {
    let square = Network::on(Graph::Lattice { sides: vec![4, 4], periodic: false });
    let network =
        square.rate(Rate::Threshold).leak(Leak::Reset).gamma(1.0).mu(0.3).build().unwrap();
    let (walk, stop) = (Walk::new(&network, Engine::Auto, 1).unwrap(), AtomicBool::new(false));
    let covers = |seed: &u64| {
        let (key, effort, mut totals) =
            (Key::new(*seed), &mut Effort::new(&stop), RepeatSums::default());
        let probe = Probe::of(&network, &walk, key, 1e9, effort).unwrap().unwrap();
        let (repeat_plan, _) = RoughPlan::new(&walk, &probe, Stream::new(key, [0; 4]), effort)
            .unwrap()
            .repeat_plan(1.0);
        for index in 0..64 {
            let mut flux =
                Flux::settled(&repeat_plan, &walk, Stream::new(key, [index, 1, 0, 0]), effort)
                    .unwrap();
            flux.watch(repeat_plan.window, effort).unwrap();
            let (terms, mut stream) = (flux.terms(), flux.population.stream);
            let mut arrivals = flux.crossings.arrivals;
            for (at, stage) in repeat_plan.interfaces.stages.iter().enumerate() {
                let each = arrivals.weight() / Ln::of(stage.trials as f64);
                arrivals =
                    repeat_plan.interfaces.descend(at, &arrivals, &mut stream, effort).unwrap();
                arrivals.all.iter_mut().for_each(|(_, weight)| *weight = weigh(*weight, each));
            }
            let terms = LifetimeTerms { deaths: arrivals.weight(), ..terms };
            totals.add(index, Repeat { terms, steps: 0, diagnostic: None });
        }
        let ValueWithError { value, error } = totals.mean().unwrap().lifetime;
        (value / Ln::of(36_175.17)).0.abs() <= 1.96 * error
    };
    (1..=60).filter(covers).count()
}

#[test]
fn intervals_cover_the_truth_unless_the_weights_forget_the_roulette() {
    // A right estimator must cover in 88 % of the seeds.
    let (right, planted) = (covered(|weight, _| weight), covered(|_, each| each));
    assert!(right >= 53 && planted < 30, "{right}, {planted}");
}
