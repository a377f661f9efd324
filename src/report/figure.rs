//! A figure as data, and its SVG. The only file that knows the plotting crate.

use std::sync::Arc;

use kuva::plot::legend::LegendPosition;
use kuva::prelude::{
    BandPlot, Histogram, Layout, LinePlot, MarkerShape, Plot, ReferenceLine, ScatterPlot,
    TickFormat,
};
use serde::{Deserialize, Serialize};

use crate::numerics::number;

/// The standard errors on each side of a 95 % interval.
pub(super) const Z95: f64 = 1.96;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31"];

/// An index into the colours, or none for black.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Colour(Option<usize>);

pub(crate) const THEORY: Colour = Colour(None);

/// More entries than this would crowd the plot out.
const MAX_LEGEND: usize = 16;

pub(crate) fn colour(index: usize) -> Colour {
    Colour(Some(index))
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Marks {
    Line,
    Dashed,
    /// The value holds until the next point.
    Steps,
    /// With the lengths of the error bars below and above, if any.
    Dots(Vec<(f64, f64)>),
    /// As `Dots`, but hollow: for what is not a sample mean.
    Rings(Vec<(f64, f64)>),
    /// Lower bounds.
    Triangles,
    /// What is not to be trusted.
    Crosses,
    Specks,
    /// From each point's y up to these.
    Band(Vec<f64>),
    /// Bins of this width, from each point's x on.
    Bars(f64),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Series {
    pub label: Option<String>,
    pub colour: Colour,
    pub marks: Marks,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(marks: Marks, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label: None, colour, marks, points: points.into_iter().collect() }
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }
}

/// On a `Powers` axis the values are logarithms to base 10, which no range can overflow.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Scale {
    #[default]
    Linear,
    Powers,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Figure {
    /// The file's name, without `.svg`.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub x_label: String,
    pub y_label: String,
    pub x_scale: Scale,
    pub y_scale: Scale,
    pub series: Vec<Series>,
    /// A labelled vertical line.
    pub mark: Option<(f64, String)>,
}

impl Figure {
    pub fn new(name: impl Into<String>, title: impl Into<String>, [x, y]: [&str; 2]) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            x_label: x.into(),
            y_label: y.into(),
            ..Self::default()
        }
    }

    pub fn svg(&self) -> String {
        let shown = || self.series.iter().filter(|series| !series.points.is_empty());
        let labels = shown().filter(|series| series.label.is_some()).count();
        let plots: Vec<Plot> = shown().map(|series| plot(series, labels <= MAX_LEGEND)).collect();
        let corners: Vec<(f64, f64)> = shown().flat_map(extent).collect();
        let x = Axis::over(
            corners.iter().map(|corner| corner.0).chain(self.mark.as_ref().map(|mark| mark.0)),
            self.x_scale,
        );
        let y = Axis::over(corners.iter().map(|corner| corner.1), self.y_scale);
        let mut layout = Layout::auto_from_plots(&plots)
            .with_width(640.0)
            .with_height(440.0)
            .with_title(&self.title)
            .with_title_size(16)
            .with_label_size(16)
            .with_tick_size(14)
            .with_body_size(13)
            .with_x_label(&self.x_label)
            .with_y_label(&self.y_label)
            .with_font_family("Helvetica, Arial, sans-serif")
            .with_show_grid(false)
            .with_legend_box(false)
            .with_legend_position(if labels <= 4 {
                emptier_corner(&corners, &x, &y)
            } else {
                LegendPosition::OutsideRightTop
            })
            .with_x_axis_min(x.low)
            .with_x_axis_max(x.high)
            .with_y_axis_min(y.low)
            .with_y_axis_max(y.high)
            .with_x_tick_step(x.step)
            .with_y_tick_step(y.step)
            .with_x_tick_format(x.format())
            .with_y_tick_format(y.format());
        if let Some((at, label)) = self.mark.clone() {
            layout = layout.with_reference_line(
                ReferenceLine::vertical(at).with_color("#777777").with_label(label),
            );
        }
        // Several figures share a page, and must not share the name of their clipping path.
        let clip: String =
            self.name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let svg = kuva::render_to_svg(plots, layout).replace("kuva-clip", &format!("clip-{clip}"));
        svg.replacen("<svg ", r#"<svg viewBox="0 0 640 440" role="img" "#, 1)
    }
}

/// The points that the axes must take in.
fn extent(series: &Series) -> Vec<(f64, f64)> {
    let points = series.points.iter().copied();
    match &series.marks {
        Marks::Dots(bars) | Marks::Rings(bars) if !bars.is_empty() => {
            points.zip(bars).flat_map(|((x, y), (down, up))| [(x, y - down), (x, y + up)]).collect()
        }
        Marks::Band(upper) => {
            points.zip(upper).flat_map(|((x, y), top)| [(x, y), (x, *top)]).collect()
        }
        Marks::Bars(width) => points.flat_map(|(x, y)| [(x, 0.0), (x + width, y)]).collect(),
        _ => points.collect(),
    }
}

fn emptier_corner(points: &[(f64, f64)], x: &Axis, y: &Axis) -> LegendPosition {
    let crowd = |right: bool, top: bool| {
        let inside = |axis: &Axis, value: f64, far: bool, depth: f64| {
            let share = (value - axis.low) / (axis.high - axis.low);
            (if far { 1.0 - share } else { share }) < depth
        };
        points
            .iter()
            .filter(|point| inside(x, point.0, right, 0.45) && inside(y, point.1, top, 0.3))
            .count()
    };
    let corners = [
        (crowd(true, true), LegendPosition::InsideTopRight),
        (crowd(false, true), LegendPosition::InsideTopLeft),
        (crowd(true, false), LegendPosition::InsideBottomRight),
    ];
    corners
        .into_iter()
        .find(|corner| corner.0 == 0)
        .map_or(LegendPosition::OutsideRightTop, |corner| corner.1)
}

fn plot(series: &Series, labelled: bool) -> Plot {
    let (points, colour) = (
        &series.points,
        &series.colour.0.map_or("#222222", |index| COLOURS[index % COLOURS.len()]),
    );
    let label = series.label.clone().filter(|_| labelled);
    macro_rules! finish {
        ($plot:expr) => {
            match label {
                Some(label) => $plot.with_legend(label).into(),
                None => $plot.into(),
            }
        };
    }
    let line =
        || LinePlot::new().with_data(points.clone()).with_color(*colour).with_stroke_width(1.6);
    let dots = |bars: &[(f64, f64)]| {
        ScatterPlot::new()
            .with_data(points.clone())
            .with_color(*colour)
            .with_size(3.2)
            .with_y_err_asymmetric(bars.to_vec())
    };
    let (xs, ys) = (points.iter().map(|point| point.0), points.iter().map(|point| point.1));
    match &series.marks {
        Marks::Line => finish!(line()),
        Marks::Dashed => finish!(line().with_dashed()),
        Marks::Steps => finish!(line().with_step()),
        Marks::Dots(bars) => finish!(dots(bars)),
        Marks::Rings(bars) => finish!(
            dots(bars).with_size(4.0).with_marker_opacity(0.0).with_marker_stroke_width(1.3)
        ),
        Marks::Triangles => finish!(dots(&[]).with_size(5.0).with_marker(MarkerShape::Triangle)),
        Marks::Crosses => finish!(dots(&[]).with_size(5.0).with_marker(MarkerShape::Cross)),
        Marks::Specks => finish!(dots(&[]).with_size(0.9)),
        Marks::Band(upper) => {
            finish!(BandPlot::new(xs, ys, upper.clone()).with_color(*colour).with_opacity(0.2))
        }
        Marks::Bars(width) => {
            let edges = xs.chain([points[points.len() - 1].0 + width]).collect();
            finish!(Histogram::from_bins(edges, ys.collect()).with_color(format!("{colour}80")))
        }
    }
}

struct Axis {
    low: f64,
    high: f64,
    step: f64,
    scale: Scale,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, scale: Scale) -> Self {
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        // A short axis of powers is widened until it has two of them.
        let short = scale == Scale::Powers && high.floor() - low.ceil() < 1.0;
        let (low, high) =
            if short { (low.floor(), high.ceil().max(low.floor() + 1.0)) } else { (low, high) };
        let span = if high - low > 1e-9 * high.abs() { high - low } else { high.abs().max(0.1) };
        // Data that start at 0 sit on the axis; all else gets a margin.
        let low = if low == 0.0 && scale == Scale::Linear { 0.0 } else { low - 0.04 * span };
        let high = high + 0.04 * span;
        let unit = 10f64.powf(((high - low) / 8.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * unit)
            .into_iter()
            .find(|step| (high - low) / step <= 8.0);
        let step = step.unwrap_or(unit);
        Self { low, high, step: if scale == Scale::Powers { step.max(1.0) } else { step }, scale }
    }

    fn format(&self) -> TickFormat {
        let (scale, step) = (self.scale, self.step);
        TickFormat::Custom(Arc::new(move |value| {
            let value = (value / step).round() * step + 0.0;
            let raised =
                |c: char| "0123456789-".find(c).and_then(|at| "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().nth(at));
            match scale {
                Scale::Linear => number(value, 10),
                Scale::Powers => format!(
                    "10{}",
                    format!("{value}").chars().filter_map(raised).collect::<String>()
                ),
            }
        }))
    }
}
