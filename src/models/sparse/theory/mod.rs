//! Numbers that need no simulation. `docs/theory.md` derives them.

mod exponent;
mod spikes;
mod stationary;
pub(crate) mod tails;
mod work;

pub(crate) use exponent::exponent;
pub(crate) use spikes::ln_mean_spikes;
pub(crate) use stationary::Stationary;
pub(crate) use work::Work;

/// The root of a function that is positive at `inside` and not at `outside`.
pub(crate) fn bisect(mut inside: f64, mut outside: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = (inside + outside) / 2.0;
        *(if function(middle) > 0.0 { &mut inside } else { &mut outside }) = middle;
    }
    (inside + outside) / 2.0
}
