//! The heuristics by which splitting adapts itself. `docs/lifetimes.md` gives the calibration that they pass.

pub(super) struct Tuning {
    /// The replicas for each factor of e in a tail: of the exploring ensemble at first.
    pub exploring_density: f64,
    /// The least density of a plan: with rounds of a span, and of one event. Thinner tails often have gaps.
    pub least_densities: [f64; 2],
    /// The first of those is for a lifetime of this many factors of e.
    pub usual_barrier: f64,
    /// The bounds on the factor by which another lifetime scales it.
    pub barrier_factors: [f64; 2],
    /// A repeat that would take fewer steps than this is made denser, by the second number at most. That costs no
    /// time that a user would notice, and dense repeats are less skewed.
    pub least_steps: f64,
    pub spare_density: f64,
    /// The bounds on a span, in units of a neuron's time.
    pub spans: [f64; 2],
    /// If a span would have fewer events than the first number, each round is one event. The second number is for a
    /// tail that falls by at least `steep` factors of e for each neuron.
    pub least_events: [f64; 2],
    pub steep: f64,
    /// A tail whose end has a higher chance than this is not steep, however few neurons it spans.
    pub shallow: f64,
    /// Nor is any tail of a network in which the descendants of a spike multiply by less than this.
    pub steep_growth: f64,
    /// A span aims at this mean of c ln c, where c is a replica's mean number of copies.
    pub entropy: f64,
    /// Each window of the exploration is so many times as long as the last.
    pub window_growth: f64,
    /// The exploration's density grows by this factor after a window that saw deaths, or was long.
    pub density_growth: f64,
    /// A window is long from this many of a neuron's times on.
    pub long_window: f64,
    /// The exploration goes on until two windows in a row give lifetimes whose logarithms are this close, and
    /// until it is so many times as long as the excursions that end in a move.
    pub agreement_of_windows: f64,
    pub excursions_explored: f64,
    /// Longer excursions than that are ignored if they move the lifetime's logarithm by less than this.
    pub effect_of_long_excursions: f64,
    /// The flows are taken to be steady after a *lead* of so many such excursions, and of at least these shares of
    /// the whole exploration, and of the time in which its start ended.
    pub excursions_of_the_lead: f64,
    pub shares_of_the_exploration: [f64; 2],
    /// The phases of a first plan, as shares of the lead. The second start is for a network with inhibition, which
    /// may outlast its start only by a rare excursion, and for a life of fewer leads than `short_life`.
    pub start: [f64; 2],
    pub short_life: f64,
    pub burn_in: f64,
    pub window: f64,
    /// If the lifetime is below the first share of the longest life, the start gets trials. They cost about the
    /// second share of a repeat's burn-in and window.
    pub rare_survival: f64,
    pub share_of_the_trials: f64,
    /// A part is long-lived if its probe lives this many of a neuron's times.
    pub long_life: f64,
    /// The ensembles may find the life of a long-lived part shorter than its probe did by this factor.
    pub leeway_of_a_life: f64,
    /// The relative variance of a repeat that forecasts assume, and that a revised plan aims at.
    pub usual_variance: f64,
    /// A plan whose repeats have a higher relative variance than this is revised, since rare repeats carry its mean.
    pub max_variance: f64,
    /// The most plans that are tried, and the most of those that look harder for a part that was not seen.
    pub max_plans: u32,
    pub max_searches: u32,
    /// The fewest repeats that can give a converged lifetime, and the fewest graphs if each repeat has its own.
    pub least_repeats: u32,
    pub least_graphs: u32,
    /// A first look comes after so many repeats, so that a bad plan is dropped early.
    pub first_look: u32,
    /// A larger relative error than this is too uncertain itself, so a coarser precision is not used.
    pub coarsest_precision: f64,
    /// Below this precision, a run to the second one is only a pilot, which fixes the number of fresh repeats.
    pub fine_precision: f64,
    pub precision_of_a_pilot: f64,
    /// Such a pilot knows the variance only roughly, so it plans for this many times as much.
    pub margin: f64,
    /// A fine precision multiplies the length and the density of a plan by the first factor, and by the second below
    /// `finest_precision`. A bias of a few percent would pass the tests.
    pub care: [f64; 2],
    pub finest_precision: f64,
    /// It multiplies the window by this as well, so that less of the work goes into burn-ins.
    pub longer_window: f64,
    /// The precision and the fewest repeats for one of many random graphs.
    pub precision_of_a_graph: f64,
    pub repeats_of_a_graph: u32,
}

pub(super) const TUNING: Tuning = Tuning {
    exploring_density: 10.0,
    least_densities: [12.0, 18.0],
    usual_barrier: 22.0,
    barrier_factors: [0.5, 1.3],
    least_steps: 3e6,
    spare_density: 3.0,
    spans: [0.02, 1.5],
    least_events: [2.0, 16.0],
    steep: 1.3,
    shallow: 0.003,
    steep_growth: 1.5,
    entropy: 0.7,
    window_growth: 1.5,
    density_growth: 1.15,
    long_window: 30.0,
    agreement_of_windows: 2.0,
    excursions_explored: 2.2,
    shares_of_the_exploration: [0.3, 0.7],
    effect_of_long_excursions: 0.3,
    excursions_of_the_lead: 2.0,
    start: [0.35, 1.5],
    short_life: 30.0,
    burn_in: 1.0,
    window: 1.15,
    rare_survival: 0.1,
    share_of_the_trials: 0.3,
    long_life: 50.0,
    leeway_of_a_life: 8.0,
    usual_variance: 0.3,
    max_variance: 1.0,
    max_plans: 10,
    max_searches: 3,
    least_repeats: 16,
    least_graphs: 32,
    first_look: 8,
    coarsest_precision: 0.125,
    fine_precision: 0.04,
    precision_of_a_pilot: 0.1,
    margin: 1.8,
    care: [1.5, 2.5],
    finest_precision: 0.01,
    longer_window: 3.0,
    precision_of_a_graph: 0.35,
    repeats_of_a_graph: 8,
};

impl Tuning {
    /// The factor on the length and the density of a plan for this precision.
    pub(super) fn care_for(&self, precision: f64) -> f64 {
        match precision {
            _ if precision >= self.fine_precision => 1.0,
            _ => self.care[usize::from(precision < self.finest_precision)],
        }
    }
}
