//! A coarse scan of the susceptibility along an axis, and the peaks that it shows.

use super::measurements::{Experimenter, Interruption, Susceptibility};
use super::point::CriticalPoint;
use crate::analysis::PrecisionGoal;
use crate::analysis::quasi_stationary::FlemingViot;
use crate::stats::Measured;

/// A scan takes steps of this size in the coordinate, and a given range has at least so many.
const STEP: f64 = 0.1;
const LEAST_STEPS: f64 = 12.0;

/// By default a scan covers these distances from the branching threshold, and goes on while a peak lies ahead.
const SCAN: [f64; 2] = [-0.7, 2.3];

/// The precision of a point of the scan, and the most steps that it may take for it.
pub(super) const GOAL_OF_THE_SCAN: PrecisionGoal =
    PrecisionGoal { precision: 0.05, max_effort: 3e8 };

/// A point needs less precision after one whose susceptibility is below 1, down to this.
const ROUGHEST: f64 = 0.25;

/// A peak stands above the valleys on its two sides by so many standard errors, and by this share of its height.
pub(super) const PROMINENCE: [f64; 2] = [4.0, 0.02];

/// A bump that does so by less is too faint to be placed, but may be a peak.
pub(super) const FAINT_PROMINENCE: [f64; 2] = [2.0, 0.0];

/// Coordinates and their laws. It lacks those at which all replicas died at once.
pub(super) type Curve = Vec<(f64, Susceptibility)>;

/// The ground that a scan has covered.
pub(super) struct Scan {
    pub range: [f64; 2],
    pub step: f64,
    /// Whether all replicas died at once anywhere in the range.
    pub has_gaps: bool,
}

impl Experimenter<'_, '_> {
    /// Fills the curve in rising order.
    pub(super) fn scan(
        &mut self,
        origin: f64,
        point: &CriticalPoint,
        curve: &mut Curve,
    ) -> Result<Scan, Interruption> {
        let (axis, bulletin) = (self.axis, self.progress.bulletin());
        let [first, last] = if axis.has_a_given_range {
            axis.range
        } else {
            SCAN.map(|side| axis.within(origin + side))
        };
        let steps = ((last - first) / STEP).round().max(LEAST_STEPS);
        let (step, neurons) = ((last - first) / steps, f64::from(axis.network.neurons));
        let (mut previous, mut scan) = (0.0, Scan { range: [first; 2], step, has_gaps: false });
        let mut measure = |index: i32| {
            let coordinate = first + f64::from(index) * step;
            bulletin.post(format!(
                "at {} a scan for the peaks of the susceptibility has come to {}",
                point.name(),
                axis.words(coordinate)
            ));
            self.progress.count(0.4 / steps);
            let finest = GOAL_OF_THE_SCAN.precision;
            let precision = (finest / previous).clamp(finest, ROUGHEST);
            let own = self.susceptibility(
                coordinate,
                PrecisionGoal { precision, ..GOAL_OF_THE_SCAN },
                FlemingViot::default(),
            )?;
            previous = own.map_or(0.0, |own| own.value);
            scan.range = [scan.range[0].min(coordinate), scan.range[1].max(coordinate)];
            scan.has_gaps |= own.is_none();
            Ok::<_, Interruption>(own.map(|own| (coordinate, own)))
        };
        for index in 0.. {
            let now = measure(index)?;
            curve.extend(now);
            // No part is left to ignite once most neurons are active.
            let is_saturated = !axis.has_a_given_range
                && now.is_some_and(|(_, own)| own.mean_active > neurons / 2.0);
            let is_before_a_peak = curve.iter().all(|(_, own)| own.is_of_one_neuron())
                || (now.is_some() && is_climbing(curve));
            let is_done = (f64::from(index) >= steps || is_saturated) && !is_before_a_peak;
            if is_done || first + (f64::from(index) + 0.5) * step > axis.range[1] {
                break;
            }
        }
        for index in
            (1..).take_while(|&index| first - (f64::from(index) - 0.5) * step > axis.range[0])
        {
            if starts_below_its_peaks(curve) {
                break;
            }
            let Some(lower) = measure(-index)? else { break };
            curve.insert(0, lower);
        }
        Ok(scan)
    }
}

/// Whether the susceptibility and the activity both grow at the end of the curve, or it is too short to tell.
fn is_climbing(curve: &Curve) -> bool {
    let [.., (_, before), _, (_, now)] = &curve[..] else { return true };
    now.value > before.value && now.mean_active > before.mean_active
}

fn starts_below_its_peaks(curve: &Curve) -> bool {
    let [(_, first), rest @ ..] = &curve[..] else { return false };
    let rises = |(_, later): &(f64, Susceptibility)| {
        is_above(later, first, PROMINENCE) && later.mean_active > first.mean_active
    };
    first.is_of_one_neuron() || rest.iter().take(4).any(rises)
}

fn is_above(high: &Susceptibility, low: &Susceptibility, [errors, share]: [f64; 2]) -> bool {
    high.value - low.value > (errors * high.se.hypot(low.se)).max(share * high.value)
}

/// The place, to half a step, and the height of each point that stands above the valley between it and any
/// higher point, on both sides. Activity must grow there: a refractory time can end it at strong kicks, with a peak too.
pub(super) fn peaks(curve: &Curve, step: f64, prominence: [f64; 2]) -> Vec<(Measured, f64)> {
    let peak_at = |at: usize| {
        let [left, top, right] = [at - 1, at, at + 1].map(|own| curve[own].1);
        let stands_out = |side: &mut dyn Iterator<Item = &(f64, Susceptibility)>| {
            side.take_while(|(_, own)| own.value < top.value)
                .any(|(_, own)| is_above(&top, own, prominence))
        };
        let is_a_peak = stands_out(&mut curve[..at].iter().rev())
            && stands_out(&mut curve[at + 1..].iter())
            && (left.mean_active..right.mean_active).contains(&top.mean_active);
        // This is the vertex of the parabola through the three points.
        let shift =
            (right.value - left.value) / (2.0 * (2.0 * top.value - left.value - right.value));
        is_a_peak
            .then(|| (Measured { value: curve[at].0 + shift * step, se: step / 2.0 }, top.value))
    };
    (1..curve.len().saturating_sub(1)).filter_map(peak_at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(points: &[(f64, f64)]) -> Curve {
        let law = |&(value, mean_active): &(f64, f64)| Susceptibility {
            value,
            se: 0.05,
            mean_active,
            is_steady: true,
            steps: 0.0,
        };
        (0..).map(f64::from).zip(points.iter().map(law)).collect()
    }

    #[test]
    fn a_peak_counts_only_where_activity_grows() {
        let rise_and_fall = [(1.0, 2.0), (3.0, 7.0), (1.0, 30.0), (9.0, 12.0), (2.0, 3.0)];
        let found = peaks(&curve(&rise_and_fall), 1.0, PROMINENCE);
        assert!(matches!(found[..], [(Measured { value: 1.0, .. }, 3.0)]));
        assert!(peaks(&curve(&[]), 1.0, PROMINENCE).is_empty());
    }

    #[test]
    fn a_low_bump_is_only_a_faint_peak() {
        let bump = curve(&[(3.0, 2.0), (3.4, 3.0), (3.2, 4.0), (3.6, 5.0)]);
        assert_eq!([PROMINENCE, FAINT_PROMINENCE].map(|own| peaks(&bump, 1.0, own).len()), [0, 1]);
    }

    #[test]
    fn noise_on_a_plateau_is_no_rise() {
        assert!(!starts_below_its_peaks(&curve(&[(10.0, 6.0), (10.1, 6.3), (10.2, 6.7)])));
        assert!(starts_below_its_peaks(&curve(&[(9.0, 5.0), (10.0, 6.0)])));
        assert!(starts_below_its_peaks(&curve(&[(0.0, 1.0), (0.0, 1.0)])));
    }
}
