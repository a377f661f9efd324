//! Roots of one variable. Stream keys depend on the last bit of a derived γ, so this never changes.

/// The root of a function that is positive at `inside` and not at `outside`.
pub(crate) fn bisect(mut inside: f64, mut outside: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = (inside + outside) / 2.0;
        *(if function(middle) > 0.0 { &mut inside } else { &mut outside }) = middle;
    }
    (inside + outside) / 2.0
}
