//! The figures of a trace.

use serde_json::Value;

use crate::analysis::Chaos;
use crate::numerics::number;
use crate::report::figure::{Figure, Marks, Scale, Series, THEORY, Z95, colour};
use crate::run::trace::{Band, Channel, FIGURE_SAMPLES, FIGURE_SPIKES, Recording};

/// More time courses than this cannot be told apart in one figure.
const MAX_OVERLAID: usize = 7;

/// The known values of a series with their times, thinned to what a figure can show.
fn timed<T>(recording: &Recording, values: impl IntoIterator<Item = Option<T>>) -> Vec<(f64, T)> {
    let times = recording.times();
    let stride = (times.len() - 1).div_ceil(FIGURE_SAMPLES as usize).max(1);
    times
        .iter()
        .zip(values)
        .step_by(stride)
        .filter_map(|(&time, value)| Some((time, value?)))
        .collect()
}

fn banded(recording: &Recording, index: usize, bands: &[Option<Band>]) -> [Series; 2] {
    let known = timed(recording, bands.iter().copied());
    let spread = known.iter().filter(|_| known.iter().any(|(_, band)| band.high > band.low));
    [
        Series::new(
            Marks::Band(spread.clone().map(|(_, band)| band.high).collect()),
            colour(index),
            spread.map(|(time, band)| (*time, band.low)),
        ),
        Series::new(
            Marks::Line,
            colour(index),
            known.iter().map(|(time, band)| (*time, band.mean)),
        ),
    ]
}

fn limit(recording: &Recording, channel: usize) -> Series {
    Series::new(
        Marks::Dashed,
        THEORY,
        timed(recording, recording.details.series[channel].limit.iter().copied()),
    )
}

pub(super) fn of(recording: &Recording, index: usize) -> Vec<Figure> {
    let (details, layout) = (&recording.details, &recording.details.layout);
    let figure = |name: &str, axes: [&str; 2]| {
        Figure::new(format!("{index}-{}", name.replace('_', "-")), &details.label, axes)
    };
    let deaths = layout.alive.is_some_and(|alive| {
        details.series[alive].all.iter().flatten().any(|band| band.mean < 1.0)
    });
    let mut figures = Vec::new();
    for (at, channel) in layout.channels.iter().enumerate() {
        let mut drawn = figure(&channel.name, ["time", &channel.label]);
        let [band, mean] = banded(recording, 0, &details.series[at].all);
        if layout.alive == Some(at) {
            drawn.series.push(mean);
        } else {
            drawn.caption = if band.points.is_empty() {
                ""
            } else {
                "The mean over replicas; a band holds the middle 80 % of them."
            }
            .into();
            drawn
                .series
                .extend([band, mean.label(if deaths { "all replicas" } else { "network" })]);
            if deaths {
                let [band, mean] = banded(recording, 1, &details.series[at].survivors);
                drawn.series.extend([band, mean.label("survivors")]);
            }
            drawn.series.push(limit(recording, at).label("limit"));
        }
        figures.push(drawn);
    }
    if layout.spiking {
        figures.push(Figure {
            caption: "The first spikes of up to 128 evenly spaced neurons of the first replica; \
                      raster.csv has all of theirs."
                .into(),
            series: vec![Series::new(
                Marks::Specks,
                THEORY,
                details.spikes.iter().take(FIGURE_SPIKES).map(|&(time, unit)| (time, unit.into())),
            )],
            ..figure("raster", ["time", "neuron"])
        });
    }
    if let Some(units) = layout.units {
        let path = |unit: usize| {
            Series::new(
                Marks::Line,
                colour(unit),
                timed(recording, details.tagged[unit].iter().copied().map(Some)),
            )
            .label(format!("neuron {unit}"))
        };
        let series: Vec<Series> = (0..details.tagged.len()).map(path).collect();
        figures.extend((!series.is_empty()).then(|| Figure {
            caption: "Tagged neurons of the first replica.".into(),
            series,
            ..figure("tagged", ["time", units.name])
        }));
        figures.extend(recording.histograms.iter().map(|law| {
            let at = |shift: f64| {
                move |(bin, &density): (usize, &f64)| {
                    (law.bins.start + (bin as f64 + shift) * law.bins.width, density)
                }
            };
            Figure {
                caption: format!(
                    "All neurons of all replicas at t = {}; their mean is {}.",
                    law.time,
                    number(law.mean, 4)
                ),
                series: vec![
                    Series::new(
                        Marks::Bars(law.bins.width),
                        colour(0),
                        law.bins.density.iter().enumerate().map(at(0.0)),
                    )
                    .label("network"),
                    Series::new(
                        Marks::Dashed,
                        THEORY,
                        law.limit_density.iter().enumerate().map(at(0.5)),
                    )
                    .label("limit"),
                ],
                ..figure(
                    &format!("histogram-t{}", law.time),
                    [&format!("{} at t = {}", units.name, law.time), "density"],
                )
            }
        }));
    }
    let total: f64 = details.final_counts.iter().sum();
    figures.extend(layout.final_counts.filter(|_| total > 0.0).map(|name| Figure {
        caption: "Over all neurons and replicas. The last bar takes all that is longer.".into(),
        series: vec![Series::new(
                Marks::Bars(1.0),
                colour(0),
                details
                    .final_counts
                    .iter()
                    .enumerate()
                    .map(|(at, count)| (at as f64 + 0.5, count / total)),
            )],
        ..figure("tally", [name, "share"])
    }));
    figures
}

/// The time courses of a few points together, and each observable against the last parameter
/// that varies.
pub(super) fn across(recordings: &[Recording]) -> Vec<Figure> {
    let Some(first) = recordings.first().filter(|_| recordings.len() > 1) else {
        return Vec::new();
    };
    let channel = &first.details.layout.channels[0];
    let mut together =
        Figure::new(channel.name.replace('_', "-"), &channel.label, ["time", &channel.label]);
    together.caption =
        "Means over replicas, with bands of the middle 80 %. Dashed lines are the limits.".into();
    for (index, recording) in recordings.iter().enumerate() {
        let [band, mean] = banded(recording, index, &recording.details.series[0].all);
        together.series.extend([band, mean.label(&recording.details.label), limit(recording, 0)]);
    }
    let mut figures = Vec::from_iter((recordings.len() <= MAX_OVERLAID).then_some(together));

    let varies = |name: &&String| {
        recordings
            .iter()
            .any(|recording| recording.parameters.get(*name) != first.parameters.get(*name))
            && first.parameters[*name].is_number()
    };
    // Of neighbours in the grid, the parameter that changes first is the one that runs fastest.
    let fastest = first
        .parameters
        .keys()
        .filter(varies)
        .find(|name| recordings[1].parameters.get(*name) != first.parameters.get(*name));
    figures.extend(fastest.into_iter().flat_map(|parameter| {
        Recording::all_observables(recordings)
            .into_iter()
            .filter_map(move |name| curve(recordings, parameter, name))
    }));
    figures
}

fn curve(recordings: &[Recording], parameter: &str, name: &str) -> Option<Figure> {
    let x = |recording: &Recording| recording.parameter(parameter);
    let length = recordings
        .iter()
        .skip(1)
        .position(|recording| x(recording) == x(&recordings[0]))
        .map_or(recordings.len(), |at| at + 1);
    let (title, across) = (name.replace('_', " "), parameter.replace('_', " "));
    let mut figure = Figure::new(
        format!("{name}-against-{parameter}").replace('_', "-"),
        format!("{title} against {across}"),
        [&across, &title],
    );
    figure.caption =
        "Dots are means over replicas, with 95 % intervals. Dashed lines are the limit.".into();
    for (index, family) in recordings.chunks(length).enumerate() {
        let mut sorted: Vec<&Recording> = family.iter().collect();
        sorted.sort_by(|a, b| x(a).partial_cmp(&x(b)).unwrap_or(std::cmp::Ordering::Equal));
        let dot = |recording: &&Recording| {
            let reach = Z95 * recording.network_se.get(name)?.as_f64().unwrap_or(0.0);
            Some(((x(recording)?, recording.network[name].as_f64()?), (reach, reach)))
        };
        let (dots, bars): (Vec<_>, Vec<_>) = sorted.iter().filter_map(dot).unzip();
        let theory = sorted.iter().filter_map(|recording| {
            Some((x(recording)?, recording.limit.as_ref()?.get(name).and_then(Value::as_f64)?))
        });
        let label = if length == recordings.len() {
            "network".into()
        } else {
            format!("from {}", family[0].details.label)
        };
        figure.series.push(Series::new(Marks::Dots(bars), colour(index), dots).label(label));
        figure.series.push(Series {
            label: (index == 0).then(|| "limit".into()),
            ..Series::new(Marks::Dashed, THEORY, theory)
        });
    }
    figure.series.iter().any(|series| !series.points.is_empty()).then_some(figure)
}

pub(super) fn chaos(chaos: &Chaos, index: usize) -> Figure {
    let points: Vec<(f64, f64)> = chaos
        .neurons
        .iter()
        .zip(&chaos.wasserstein)
        .map(|(&size, distance)| (f64::from(size).log10(), distance.log10()))
        .collect();
    let bars = chaos
        .wasserstein
        .iter()
        .zip(&chaos.wasserstein_se)
        .map(|(distance, se)| Z95 * se.unwrap_or(0.0) / distance * std::f64::consts::LOG10_E);
    let guide = |slope: f64| {
        points
            .iter()
            .map(|(x, _)| (*x, points[0].1 + slope * (x - points[0].0)))
            .collect::<Vec<_>>()
    };
    Figure {
        x_scale: Scale::Powers,
        y_scale: Scale::Powers,
        caption: "The mean distance of a network's potentials from the limit's law, with 95 % \
                  intervals."
            .into(),
        series: vec![
            Series::new(Marks::Dashed, colour(1), guide(chaos.bound_slope)).label("slope −1/3"),
            Series::new(Marks::Dashed, THEORY, guide(chaos.independent_slope)).label("slope −1/2"),
            Series::new(
                Marks::Dots(bars.map(|bar| (bar, bar)).collect()),
                colour(0),
                points.clone(),
            )
            .label(format!("fitted {:.2}", chaos.slope)),
        ],
        ..Figure::new(
            format!("chaos-{index}"),
            format!("Propagation of chaos at t = {}", chaos.time),
            ["neurons N", "Wasserstein-1 distance"],
        )
    }
}

/// Each channel of two runs of one point.
pub(super) fn overlaid(sides: [&Recording; 2], index: usize) -> Vec<Figure> {
    let figure = |channel: &Channel| {
        let mut figure = Figure::new(
            format!("{index}-{}", channel.name.replace('_', "-")),
            &sides[0].details.label,
            ["time", &channel.label],
        );
        for (side, (recording, role)) in sides.iter().zip(["subject", "reference"]).enumerate() {
            let bands = recording.series(&channel.name).map_or(&[][..], |series| &series.all);
            let [band, mean] = banded(recording, side, bands);
            figure.series.extend([band, mean.label(role)]);
        }
        figure
    };
    sides[0].details.layout.channels.iter().map(figure).collect()
}
