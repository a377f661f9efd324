//! Numbers as people read them.

/// A number to so many significant digits, without needless zeros.
pub(crate) fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A rough time, in the unit that suits it.
pub(crate) fn duration(seconds: f64) -> String {
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (length, name) =
        units.into_iter().find(|(length, _)| seconds >= 2.0 * length).unwrap_or((1.0, "seconds"));
    format!("{} {name}", number((seconds / length).round().max(2.0), 2))
}

/// A positive lower bound to three digits, rounded down.
pub(crate) fn bound_from_below(bound: f64) -> String {
    let unit = 10f64.powf(bound.log10().floor() - 2.0);
    number((bound / unit).floor() * unit, 3)
}
