//! The check tables of the seven companion models. A reference is derived, solved from the limit
//! equation or measured on an independent implementation; a tolerance is what one run may differ by.

use std::f64::consts::FRAC_1_SQRT_2;

/// A path into a point's JSON, the reference and the tolerance.
pub type Check = (&'static str, f64, f64);

pub struct Row {
    pub flags: &'static str,
    /// Of `network`.
    pub network: &'static [Check],
    /// Of `limit`, with a tolerance for the sampling of the series.
    pub limit: &'static [Check],
    /// Whether it is quick enough for every run of the tests, on the CPU and on a software adapter.
    pub quick: [bool; 2],
}

const fn row(
    flags: &'static str,
    network: &'static [Check],
    limit: &'static [Check],
    quick: [bool; 2],
) -> Row {
    Row { flags, network, limit, quick }
}

const BOTH: [bool; 2] = [true, true];
const CPU: [bool; 2] = [true, false];
const LONG: [bool; 2] = [false, false];

/// Each runs as `trace FLAGS`, with one replica unless it says otherwise.
#[rustfmt::skip]
pub const TRACES: &[Row] = &[
    row("kuramoto", &[("order", FRAC_1_SQRT_2, 0.003)], &[("order", FRAC_1_SQRT_2, 1e-5)], CPU),
    row("kuramoto --t-end 2 --burn-in 1.9", &[("order", 0.2560, 0.005)], &[("order", 0.2560, 1e-4)], BOTH),
    row("kuramoto --t-end 4 --burn-in 3.9", &[("order", 0.5133, 0.005)], &[("order", 0.5133, 1e-4)], BOTH),
    row("kuramoto --t-end 6 --burn-in 5.9", &[("order", 0.6677, 0.005)], &[("order", 0.6677, 1e-4)], BOTH),
    row("kuramoto --coupling 0.5", &[("order", 0.0, 0.03)], &[("order", 0.0, 1e-5)], CPU),
    row("kuramoto --lag 0.5", &[("order", 0.65594, 0.003), ("frequency", -0.68570, 0.003)], &[("order", 0.65594, 1e-5), ("frequency", -0.68570, 1e-5)], CPU),
    row("kuramoto --freq-law identical --noise 1 --t-end 60", &[("order", 0.83146, 0.007)], &[("order", 0.83146, 1e-5)], CPU),
    row("kuramoto --coupling 3 --noise 1 --t-end 60", &[("order", 0.65103, 0.007)], &[("order", 0.65103, 1e-5)], CPU),
    row("kuramoto --freq-law gaussian --coupling 2.5 --noise 1 --t-end 60", &[("order", 0.82141, 0.007)], &[("order", 0.82141, 1e-4)], CPU),
    row("kuramoto --freq-law identical --neurons 5 --phases 0,0.9,2,3.5,5 --coupling 1 --lag 0.5 --freq-center 1 --t-end 5 --burn-in 4.9", &[("order", 0.907045, 1e-4)], &[("order", 0.907045, 2e-6)], BOTH),

    row("qif --t-end 10", &[("rate", 0.08113, 0.003), ("mean_potential", -1.9616, 0.01)], &[("rate", 0.08113, 1e-4), ("mean_potential", -1.9616, 1e-3)], CPU),
    row("qif --t-end 40 --burn-in 30", &[("rate", 1.37296, 0.008), ("mean_potential", -0.1154, 0.005)], &[("rate", 1.37296, 1e-4), ("mean_potential", -0.1154, 1e-3)], CPU),
    row("qif --burn-in 60", &[("rate", 1.03059, 0.008), ("mean_potential", -0.1544, 0.005)], &[("rate", 1.03059, 1e-4), ("mean_potential", -0.1544, 1e-3)], CPU),
    row("qif --input sine", &[("rate", 0.50410, 0.008), ("mean_potential", -1.3262, 0.01)], &[("rate", 0.50410, 1e-4), ("mean_potential", -1.3262, 1e-3)], CPU),

    row("theta", &[("period", 3.2651, 0.02), ("rate", 0.3522, 0.008), ("order", 0.7220, 0.005)], &[("period", 3.2651, 1e-3), ("rate", 0.3522, 1e-3), ("order", 0.7220, 1e-3)], CPU),
    row("theta --kappa 1.3 --gap 0", &[("rate", 0.31854, 0.002)], &[("rate", 0.31854, 1e-4)], CPU),
    row("theta --kappa 1.3 --gap 0 --r-init 0.01 --v-init -0.5", &[("rate", 0.02273, 0.002)], &[("rate", 0.02273, 1e-4)], CPU),
    row("theta --kappa 1.3", &[("rate", 0.01666, 0.002)], &[("rate", 0.01666, 1e-4)], CPU),
    row("theta --preset ping", &[("period", 12.0215, 0.06), ("rate", 0.0675, 0.002), ("rate_2", 0.0893, 0.002), ("lag_2", 0.95, 0.1)], &[("period", 12.0215, 0.002), ("lag_2", 0.95, 0.03)], CPU),
    row("theta --preset ping --tau-syn 1,1", &[("period", 17.151, 0.1), ("lag_2", 1.47, 0.1)], &[("period", 17.151, 0.002), ("lag_2", 1.47, 0.03)], CPU),
    row("theta --preset ping --kappa 0,0;0.4,0 --neurons 1024 --t-end 1200", &[("rate", 0.1008, 0.002), ("rate_2", 0.1270, 0.002)], &[("rate", 0.1008, 1e-4), ("rate_2", 0.1270, 1e-4)], CPU),

    row("fitzhugh-nagumo", &[("period", 75.9, 1.0), ("range", 3.69, 0.06)], &[("period", 81.4, 0.1)], CPU),
    row("fitzhugh-nagumo --noise 0.05", &[("variance", 0.00207, 1e-4), ("range", 0.0, 0.05)], &[("variance", 0.00207, 1e-5), ("range", 0.0, 1e-4)], LONG),
    row("fitzhugh-nagumo --noise 1.2", &[("variance", 0.968, 0.01), ("range", 0.0, 0.4)], &[], LONG),
    row("fitzhugh-nagumo --neurons 1 --noise 0 --a 0.7", &[("period", 59.180, 0.02), ("range", 4.0174, 0.005)], &[("period", 59.180, 0.002), ("range", 4.0174, 1e-3)], BOTH),
    row("fitzhugh-nagumo --preset delayed", &[("period", 6.1144, 0.01), ("range", 0.5457, 0.01)], &[], CPU),
    row("fitzhugh-nagumo --preset delayed --noise 0 --neurons 1", &[("period", 6.1144, 0.01), ("range", 0.5457, 0.01)], &[("period", 6.1144, 0.001), ("range", 0.5457, 0.002)], BOTH),
    row("fitzhugh-nagumo --preset delayed --delay 1.6", &[("range", 0.0, 0.01)], &[], CPU),
    row("fitzhugh-nagumo --preset delayed --delay 1.74", &[("range", 0.29, 0.03)], &[], CPU),

    row("hawkes", &[("period", 10.695, 0.07), ("sd", 2.679, 0.035)], &[("period", 10.695, 0.001), ("sd", 2.679, 0.002)], CPU),
    row("hawkes --scheme stepped", &[("period", 10.695, 0.07), ("sd", 2.679, 0.035)], &[], BOTH),
    row("hawkes --weights 0,-0.4,0;0,0,0.4;0.4,0,0", &[("activity", 5.0, 0.03), ("sd", 0.0, 0.12)], &[("activity", 5.0, 1e-4)], CPU),
    row("hawkes --weights 0,-0.52,0;0,0,0.52;0.52,0,0 --scheme stepped --t-end 2000", &[], &[("sd", 0.0, 0.002)], CPU),
    row("hawkes --weights 0,-0.55,0;0,0,0.55;0.55,0,0 --scheme stepped --t-end 2000", &[], &[("period", 10.883, 0.01)], CPU),
    row("hawkes --rate-fn linear --classes 1 --neurons 10 --weights 0.5 --bias 1 --decay 2 --t-end 4e5 --dt 0.1 --sample-every 10", &[("rate", 2.0, 0.008), ("fano", 4.0, 0.5)], &[("rate", 2.0, 1e-6), ("fano", 4.0, 1e-6)], CPU),

    row("galves-locherbach --graph file:pair.txt --steps 4e6", &[("rate", 0.216807, 0.001), ("correlation", 0.07097, 0.006)], &[], CPU),
    row("galves-locherbach --graph file:ring.txt --steps 4e6", &[("rate", 0.187801, 0.001), ("correlation", 0.10561, 0.006)], &[], CPU),
    row("galves-locherbach --graph file:chain.txt --steps 4e6", &[("rate_of_2", 0.118833, 0.001), ("correlation_of_2", -0.00234, 0.006)], &[], CPU),
    row("galves-locherbach --replicas 12", &[("rate", 0.136, 0.008), ("correlation", -0.0086, 0.002)], &[], LONG),
    row("galves-locherbach --neurons 10 --replicas 400", &[("correlation", 0.011, 0.005)], &[], LONG),
    row("galves-locherbach --neurons 100 --replicas 60", &[("correlation", -0.0057, 0.003)], &[], LONG),
    row("galves-locherbach --neurons 2000 --mean-degree 200 --weight 0.005 --leak 0.8 --steps 4000", &[("rate", 0.21055, 0.003)], &[("rate", 0.21055, 1e-5)], CPU),

    row("threshold --topology segment --neurons 1 --t-end 1e6 --replicas 2", &[("mean_potential", 2.54666, 0.013), ("share_at_rest", 0.27415, 0.002)], &[], CPU),
    row("threshold --topology segment --neurons 3 --t-end 1e6 --replicas 2", &[("centre_potential", 2.71038, 0.013), ("centre_at_rest", 0.26168, 0.002)], &[], CPU),
    row("threshold", &[("mean_potential", 2.749, 0.013), ("share_at_rest", 0.2589, 0.002), ("rate", 0.8420, 0.0015)], &[("mean_potential", 2.749, 0.03)], CPU),
    row("threshold --rates 2,0,1 --reach 0", &[("mean_potential", 2.25, 0.016), ("share_at_rest", 0.25, 0.003)], &[], CPU),
];

/// Commands that run no network.
#[rustfmt::skip]
pub const NUMBERS: &[(&str, &[Check])] = &[
    ("theory kuramoto", &[("order", FRAC_1_SQRT_2, 1e-5), ("critical_coupling", 1.0, 1e-9)]),
    ("theory kuramoto --lag 0.5", &[("order", 0.65594, 1e-5), ("frequency", -0.68570, 1e-5), ("order_at_end", 0.65594, 1e-5)]),
    ("theory kuramoto --noise 1 --freq-law identical", &[("critical_coupling", 1.0, 1e-9), ("order", 0.83146, 1e-5)]),
    ("theory kuramoto --noise 1", &[("critical_coupling", 2.0, 1e-9)]),
    ("theory kuramoto --noise 1 --t-end 1 --freq-law gaussian", &[("critical_coupling", 1.52514, 1e-5)]),
    ("theory kuramoto --noise 1 --t-end 1 --freq-law uniform --freq-width 1", &[("critical_coupling", 1.80644, 1e-5)]),
    ("theory kuramoto --noise 1 --freq-law bimodal --freq-width 0.25", &[("critical_coupling", 1.25, 1e-9)]),
    ("theory kuramoto --noise 1 --freq-law bimodal --freq-width 1", &[("critical_coupling", 2.0, 1e-9)]),
    ("theory kuramoto --freq-law identical --neurons 5 --phases 0,0.9,2,3.5,5 --coupling 1 --lag 0.5 --freq-center 1 --t-end 5", &[("watanabe_strogatz_order_at_end", 0.907045, 2e-6)]),
    ("theory qif", &[
        ("fixed_points/0/rate", 0.081134, 1e-5), ("fixed_points/1/rate", 0.472980, 1e-5), ("fixed_points/2/rate", 1.030597, 1e-5),
        ("fixed_points/2/eigenvalues/0/0", -0.3089, 1e-4), ("fixed_points/2/eigenvalues/0/1", 3.3186, 1e-4),
        ("bistable_eta/0", -5.74353, 1e-4), ("bistable_eta/1", -3.13613, 1e-4),
    ]),
    ("theory qif --input sine --input-omega 3.141592653589793 --eta -2.5 --coupling 10.5", &[("lyapunov_exponent", 0.18, 0.02)]),
    ("theory qif --input sine --input-omega 3.141592653589793", &[("lyapunov_exponent", -2.27, 0.02)]),
    ("theory theta --kappa 1.3 --gap 0", &[("hopf_gap", 0.09740, 1e-4), ("fixed_points/0/rate", 0.02273, 1e-5), ("fixed_points/2/rate", 0.31854, 1e-5)]),
    ("theory theta", &[("hopf_gap", 0.05341, 1e-4)]),
    ("theory fitzhugh-nagumo --preset delayed", &[("hopf_delay", 1.71642, 1e-4), ("hopf_frequency", 1.06237, 1e-4), ("fixed_points/0/x", 1.5, 1e-9)]),
    ("theory hawkes", &[("loop_gain", -8.0, 1e-9), ("hopf_gain", -2.370, 1e-3), ("hopf_weight", 0.53333, 1e-5), ("hopf_period", 10.883, 1e-3)]),
    ("theory galves-locherbach --mean-degree 200 --weight 0.005 --leak 0.8", &[("rate", 0.21055, 1e-5)]),
    ("theory galves-locherbach --mean-degree 200 --weight 0.005 --leak 0", &[("rate", 0.05 / 0.7, 1e-9), ("rate_without_memory", 0.05 / 0.7, 1e-9)]),
    ("theory threshold --window 0", &[("mu", 0.80904, 1e-5), ("nu", 0.5, 1e-9), ("window_bound", 0.6180, 1e-4), ("window_mean_potential", 2.54666, 1e-5), ("window_share_at_rest", 0.27415, 1e-5)]),
    ("theory threshold", &[("window_bound", 0.3294, 1e-4), ("window_mean_potential", 2.71038, 1e-5), ("window_share_at_rest", 0.26168, 1e-5)]),
    ("sample threshold --window 0", &[("window_mean_potential", 2.54666, 0.013), ("window_share_at_rest", 0.27415, 0.002), ("disagreement", 0.1775, 0.002)]),
    ("sample threshold --window 1", &[("window_mean_potential", 2.71038, 0.013), ("window_share_at_rest", 0.26168, 0.002), ("disagreement", 0.0367, 0.001)]),
    ("sample threshold --window 2", &[("mean_potential", 2.749, 0.013), ("share_at_rest", 0.2589, 0.002), ("disagreement", 0.0018, 0.0003), ("window_bound", 0.1448, 1e-4)]),
    ("sample threshold --rates 2,0,1 --reach 0,0,0 --samples 4e5", &[("mean_potential", 2.25, 0.016), ("share_at_rest", 0.25, 0.003)]),
];
