//! Functions without branches, which the compiler turns into vector code inside a twin's loops.
//! The twin of `shaders/common/circle.wgsl`.

use std::f32::consts::TAU;

use crate::random::{Key, Stream};

/// Wraps an angle into [−π, π]. Adding and taking away 1.5·2²³ rounds alike on every vector level.
#[inline(always)]
pub(crate) fn wrap(angle: f32) -> f32 {
    angle - TAU * ((angle * (1.0 / TAU) + 12_582_912.0) - 12_582_912.0)
}

/// (cos, sin) on [−π, π], from series at the half angle.
#[inline(always)]
pub(crate) fn on_circle(angle: f32) -> (f32, f32) {
    let h = angle / 2.0;
    let z = h * h;
    let s = h
        * (1.0
            + z * (-1.0 / 6.0
                + z * (1.0 / 120.0
                    + z * (-1.0 / 5040.0 + z * (1.0 / 362_880.0 + z * (-1.0 / 39_916_800.0))))));
    let c = 1.0
        + z * (-0.5
            + z * (1.0 / 24.0
                + z * (-1.0 / 720.0
                    + z * (1.0 / 40_320.0
                        + z * (-1.0 / 3_628_800.0 + z * (1.0 / 479_001_600.0))))));
    (c * c - s * s, 2.0 * s * c)
}

/// Adds `spread` times a standard normal to each value, by Box and Muller.
#[inline(always)]
pub(crate) fn add_noise(values: &mut [f32], spread: f32, key: Key, replica: u32, step: u32) {
    for (unit, value) in values.iter_mut().enumerate() {
        let mut stream = Stream::new(key, [replica, unit as u32, step, 0]);
        let radius = (2.0 * stream.exponential()).sqrt();
        *value += spread * (radius * on_circle(TAU * (stream.uniform() - 0.5)).0);
    }
}

/// The mean of a function of the values, summed in an order that no vector level changes.
#[inline(always)]
pub(crate) fn mean(values: &[f32], of: impl Fn(f32) -> f32) -> f64 {
    let mut total = 0.0;
    for block in values.chunks(2048) {
        let (rows, rest) = block.as_chunks::<32>();
        let mut sums = [0.0; 32];
        for row in rows {
            for lane in 0..32 {
                sums[lane] += of(row[lane]);
            }
        }
        total +=
            sums.into_iter().chain(rest.iter().map(|&value| of(value))).map(f64::from).sum::<f64>();
    }
    total / values.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_hold_around_the_circle() {
        for angle in (-10_000..=10_000).map(|step| step as f32 * 1e-3) {
            let (cos, sin) = on_circle(wrap(angle));
            assert!(
                (cos - angle.cos()).abs() < 1.5e-6 && (sin - angle.sin()).abs() < 1.5e-6,
                "{angle}"
            );
        }
    }
}
