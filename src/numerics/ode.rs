//! The classical Runge–Kutta method. Limits are stepped in place from sample to sample, for runs of
//! any length, which the solver crates do not offer.

use std::ops::Range;

/// Takes equal steps of at most `max_step`. `slope` gets the time and the state.
pub(crate) fn runge_kutta(
    state: &mut [f64],
    times: Range<f64>,
    max_step: f64,
    mut slope: impl FnMut(f64, &[f64], &mut [f64]),
) {
    let steps = ((times.end - times.start) / max_step - 1e-9).ceil();
    let h = (times.end - times.start) / steps;
    let [mut k, mut probe, mut sum] = [(); 3].map(|()| vec![0.0; state.len()]);
    for step in 0..steps as u64 {
        let time = times.start + step as f64 * h;
        probe.copy_from_slice(state);
        sum.copy_from_slice(state);
        for (at, weight, next) in
            [(0.0, 1.0, 0.5), (0.5, 2.0, 0.5), (0.5, 2.0, 1.0), (1.0, 1.0, 0.0)]
        {
            slope(time + at * h, &probe, &mut k);
            for (((sum, probe), state), k) in sum.iter_mut().zip(&mut probe).zip(&*state).zip(&k) {
                *sum += weight * h / 6.0 * k;
                *probe = state + next * h * k;
            }
        }
        // What has decayed this far would turn subnormal, and slow.
        for (state, &sum) in state.iter_mut().zip(&sum) {
            *state = if sum.abs() < 1e-100 { 0.0 } else { sum };
        }
    }
}
