//! The stand-in for the critical point of a finite network: the peak of its quasi-stationary susceptibility (Ferreira,
//! Castellano and Pastor-Satorras 2012).
//!
//! A coarse scan finds the peaks. A polynomial through a window of finer points then places the highest.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::measurements::{Experimenter, Interruption};
use super::point::{CriticalPoint, Peak, SearchDiagnostic, SusceptibilityPoint};
use super::scan::{self, Curve, FAINT_PROMINENCE, GOAL_OF_THE_SCAN, PROMINENCE, Scan};
use crate::analysis::PrecisionGoal;
use crate::analysis::quasi_stationary::FlemingViot;
use crate::error::Result;
use crate::stats::{Measured, Polynomial};

/// A window has so many points on each side of its centre.
const SIDE: i32 = 4;

/// The logarithm of the susceptibility falls towards the ends of a window by between the first and the last of these.
const FALLS: [f64; 3] = [0.1, 0.25, 0.5];

/// A window reaches at most this share of the way to a law of one neuron, near which populations are slow and biased.
const CLEARANCE: f64 = 1.0 / 3.0;

/// A window that cannot be widened serves if its bend stands out by so many standard errors.
const CLEAR_BEND: f64 = 8.0;

/// With facilitation most replicas near the peak are doomed, and a population of 200 would move it by a standard error.
const REPLICAS_WITH_FACILITATION: f64 = 1000.0;

/// The peak lies within this share of the way from the window's centre to its ends.
const CENTRED: f64 = 0.35;

const MAX_WINDOWS: usize = 12;

/// A window is narrowed if its polynomial fails the test of fit at this level.
const LEVEL: f64 = 0.001;

impl Experimenter<'_, '_> {
    /// `threshold` is the coordinate of the branching threshold.
    pub(super) fn search_for_a_peak(
        &mut self,
        threshold: Option<f64>,
        point: &mut CriticalPoint,
    ) -> Result<Option<SearchDiagnostic>> {
        let (axis, mut curve) = (self.axis, Curve::new());
        let outcome = self.scan(threshold.unwrap_or(axis.start), point, &mut curve).and_then(
            |Scan { range, step, has_gaps }| {
                point.set_range(axis, range);
                let mut peaks = scan::peaks(&curve, step, PROMINENCE);
                let is_faint = peaks.is_empty();
                if is_faint {
                    peaks = scan::peaks(&curve, step, FAINT_PROMINENCE);
                }
                let Some(highest) = peaks.iter_mut().max_by(|a, b| a.1.total_cmp(&b.1)) else {
                    return Ok(Some(lack_of_a_peak(&curve, has_gaps)));
                };
                let outcome = match is_faint {
                    true => Ok(Some(SearchDiagnostic::BroadPeak)),
                    false => self.place(highest, step, point, &mut curve),
                };
                point.set_estimate(axis, highest.0);
                point.peaks.extend(peaks.into_iter().map(|(coordinate, susceptibility)| {
                    let Measured { value, se } = axis.value_with_error(coordinate);
                    Peak { value, se, susceptibility }
                }));
                outcome
            },
        );
        point.susceptibility.extend(curve.into_iter().map(|(coordinate, own)| {
            SusceptibilityPoint {
                value: axis.value(coordinate),
                susceptibility: own.value,
                se: own.se,
                mean_active: own.mean_active,
                converged: own.is_steady,
            }
        }));
        point.susceptibility.sort_by(|a, b| a.value.total_cmp(&b.value));
        match outcome {
            Ok(diagnostic) => Ok(diagnostic),
            Err(Interruption::Error(error)) => Err(error),
            Err(_) => Ok(Some(SearchDiagnostic::Effort)),
        }
    }

    /// Moves, narrows and refines a window about a peak until that is known well enough.
    fn place(
        &mut self,
        (peak, height): &mut (Measured, f64),
        step: f64,
        point: &CriticalPoint,
        curve: &mut Curve,
    ) -> Result<Option<SearchDiagnostic>, Interruption> {
        let (axis, bulletin) = (self.axis, self.progress.bulletin());
        let (mut centre, mut reach, mut precision) =
            (peak.value, first_reach(curve, peak.value, *height, step), 0.02);
        let (scanned, mut method) = (curve.len(), FlemingViot::default());
        if axis.network.variant.facilitation.is_some() {
            method.fewest_replicas = REPLICAS_WITH_FACILITATION;
        }
        let mut limits = Vec::from_iter(
            curve
                .iter()
                .filter(|(_, own)| own.is_of_one_neuron())
                .map(|&(coordinate, _)| coordinate),
        );
        'windows: for _ in 0..MAX_WINDOWS {
            let widest = CLEARANCE
                * limits.iter().map(|own| (own - centre).abs()).fold(f64::INFINITY, f64::min);
            reach = reach.min(widest);
            bulletin.post(format!(
                "at {} the susceptibility peaks near {}, and more points are placing that",
                point.name(),
                axis.words(peak.value)
            ));
            self.progress.recount(1.0);
            let max_effort = (self.goal.max_effort / 16.0).max(GOAL_OF_THE_SCAN.max_effort);
            let (mut window, mut heights) = (Curve::new(), Vec::new());
            for x in (-SIDE..=SIDE).map(|at| f64::from(at) / f64::from(SIDE)) {
                let own = self.susceptibility(
                    centre + x * reach,
                    PrecisionGoal { precision, max_effort },
                    method,
                )?;
                self.progress.count(0.05);
                let Some(own) = own.filter(|own| !own.is_of_one_neuron()) else {
                    if x == 0.0 {
                        break 'windows;
                    }
                    limits.push(centre + x * reach);
                    continue 'windows;
                };
                window.push((centre + x * reach, own));
                heights.push([x, libm::log(own.value)]);
            }
            curve.splice(scanned.., window.iter().copied());
            let se = (window.iter().map(|(_, own)| (own.se / own.value).powi(2)).sum::<f64>()
                / window.len() as f64)
                .sqrt();
            let [cubic, quintic] = [3, 5].map(|degree| Polynomial::through(&heights, se, degree));
            let at = |x: f64| cubic.derivative(0, x).0;
            let top = (-1000..=1000)
                .map(|x| f64::from(x) / 1000.0)
                .max_by(|a, b| at(*a).total_cmp(&at(*b)))
                .unwrap_or(0.0);
            let (curvature, bend_se) = cubic.derivative(2, top);
            let (bend, misfit) = (-curvature, ChiSquared::new((heights.len() - 6) as f64));
            let is_stuck_narrow = reach == widest && bend / 2.0 < FALLS[0];
            if top.abs() > CENTRED {
                centre += top * reach;
            } else if is_stuck_narrow && bend < CLEAR_BEND * bend_se {
                (centre, precision) = (centre + top * reach, se / 2.0);
            } else if !is_stuck_narrow && !(FALLS[0]..=FALLS[2]).contains(&(bend / 2.0)) {
                (centre, reach) =
                    (centre + top * reach, reach * (2.0 * FALLS[1] / bend.max(0.1)).sqrt());
            } else if misfit.is_ok_and(|law| law.sf(quintic.chi_square) < LEVEL) {
                (centre, reach) = (centre + top * reach, 0.7 * reach);
            } else {
                // The quintic follows a skewed peak, and the cubic gives its bend with less noise.
                let (slope, slope_se) = quintic.derivative(1, top);
                *peak = Measured {
                    value: centre + reach * (top + slope / bend),
                    se: reach * slope_se / bend,
                };
                *height = libm::exp(quintic.derivative(0, top).0);
                let excess = peak.se * axis.elasticity(peak.value) / self.goal.precision;
                if window[0].1.mean_active >= window[window.len() - 1].1.mean_active {
                    break;
                } else if !window.iter().all(|(_, own)| own.is_steady) {
                    return Ok(Some(SearchDiagnostic::UnsteadyLaw));
                } else if excess <= 1.0 {
                    return Ok(None);
                } else if se > 1.2 * precision {
                    return Err(Interruption::Effort);
                }
                (centre, precision) = (peak.value, se * (1.1 / excess).clamp(0.1, 0.8));
            }
        }
        Ok(Some(SearchDiagnostic::BroadPeak))
    }
}

fn lack_of_a_peak(curve: &Curve, has_gaps: bool) -> SearchDiagnostic {
    if has_gaps {
        SearchDiagnostic::DiedOut
    } else if curve.iter().all(|(_, own)| own.is_of_one_neuron()) {
        SearchDiagnostic::OneNeuron
    } else {
        SearchDiagnostic::NoPeak
    }
}

/// The distance at which a parabola falls as far as a window should, judged by the nearest point that is well down.
fn first_reach(curve: &Curve, peak: f64, height: f64, step: f64) -> f64 {
    let falls = curve
        .iter()
        .filter(|(_, own)| !own.is_of_one_neuron())
        .map(|(coordinate, own)| ((coordinate - peak).abs(), libm::log(height / own.value)));
    let nearest = falls.filter(|&(_, fall)| fall > FALLS[0]).min_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map_or(4.0 * step, |(distance, fall)| distance * (FALLS[1] / fall).sqrt())
}
