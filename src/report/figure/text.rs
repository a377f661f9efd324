//! Measures and breaks text, and finds its exponents and indices.

use std::sync::LazyLock;

use ttf_parser::Face;

pub(super) const FONT: &str = "DejaVu Sans";

/// The size of an exponent or an index, relative to its line.
pub(super) const SCRIPT: f64 = 0.75;

/// Text is measured in this font. Those that stand in for it in an SVG viewer are narrower.
static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

const PLAIN: &str = "0123456789−";
const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
const LOWERED: &str = "₀₁₂₃₄₅₆₇₈₉₋";

fn translate(character: char, from: &str, to: &str) -> Option<char> {
    to.chars().nth(from.chars().position(|own| own == character)?)
}

pub(super) fn raised(digits: &str) -> String {
    digits.replace('-', "−").chars().filter_map(|digit| translate(digit, PLAIN, RAISED)).collect()
}

/// Stretches of text, each with its height above the line in font sizes.
///
/// Common fonts lack most of Unicode's superscripts, so they become ordinary digits, raised.
pub(super) fn runs(text: &str) -> Vec<(String, f64)> {
    let mut runs: Vec<(String, f64)> = Vec::new();
    for character in text.chars() {
        let shifted = |from, rise| translate(character, from, PLAIN).map(|plain| (plain, rise));
        // XML has no way to write control characters.
        let is_forbidden = character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
        let (plain, rise) = shifted(RAISED, 0.4)
            .or_else(|| shifted(LOWERED, -0.2))
            .unwrap_or((if is_forbidden { ' ' } else { character }, 0.0));
        match runs.last_mut() {
            Some((run, own)) if *own == rise => run.push(plain),
            _ => runs.push((plain.into(), rise)),
        }
    }
    runs
}

pub(super) fn is_in_font(character: char) -> bool {
    character.is_whitespace() || FACE.glyph_index(character).is_some()
}

/// The width of a text, in font sizes.
pub(super) fn width(text: &str) -> f64 {
    let advance = |character| {
        let units = FACE.glyph_index(character).and_then(|glyph| FACE.glyph_hor_advance(glyph));
        units.map_or(1.0, |units| f64::from(units) / f64::from(FACE.units_per_em()))
    };
    let of_run = |(run, rise): &(String, f64)| {
        run.chars().map(advance).sum::<f64>() * if *rise == 0.0 { 1.0 } else { SCRIPT }
    };
    runs(text).iter().map(of_run).sum()
}

/// Leaves out the middle of a text that is wider than `room`, since names often differ at their ends.
pub(super) fn shorten(text: &str, room: f64) -> String {
    if width(text) <= room {
        return text.to_owned();
    }
    let all: Vec<char> = text.chars().collect();
    let keeping = |count: usize| -> String {
        all[..count].iter().chain(&['…']).chain(&all[all.len() - count..]).collect()
    };
    let fits = (0..=all.len() / 2).map(keeping).take_while(|short| width(short) <= room);
    fits.last().unwrap_or_default()
}

/// At most two lines, broken after a comma or before a bracket if that is enough.
pub(super) fn wrap(text: &str, room: f64) -> Vec<String> {
    if width(text) <= room {
        return Vec::from_iter((!text.is_empty()).then(|| text.to_owned()));
    }
    let spaces = text.match_indices(' ').map(|(at, _)| (&text[..at], &text[at + 1..]));
    let breaks = Vec::from_iter(spaces.take_while(|(first, _)| width(first) <= room));
    let is_natural = |(first, second): &&(&str, &str)| {
        (first.ends_with(',') || second.starts_with('(')) && width(second) <= room
    };
    match breaks.iter().rfind(is_natural).or(breaks.last()) {
        Some((first, second)) => vec![(*first).to_owned(), shorten(second, room)],
        None => vec![shorten(text, room)],
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn exponents_become_plain_digits() {
        let expected = [("10", 0.0), ("−48", 0.4), (" ω", 0.0), ("0", -0.2)];
        let text = format!("10{} ω₀", raised("-48"));
        assert_eq!(runs(&text), expected.map(|(run, rise)| (run.to_owned(), rise)));
    }

    #[test]
    fn a_unit_stays_on_one_line() {
        let lines = wrap("mean extinction time (units of 1/μ)", 15.0);
        assert_eq!(lines, ["mean extinction time", "(units of 1/μ)"]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]
        #[test]
        fn wrapped_text_fits(text in "[a-zW,( 神²]{0,120}", room in 2.0..40.0) {
            prop_assert!(wrap(&text, room).iter().all(|line| width(line) <= room));
        }
    }
}
