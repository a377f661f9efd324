//! Draws one series.

use super::canvas::{Canvas, LineStyle};
use super::palette::{SeriesStyle, Shape, corners};
use super::{Marks, Point, Series};

/// The radius of a dot, in font sizes.
pub(super) const RADIUS: f64 = 0.24;

/// How many shapes a line without dots carries.
const SHAPES_ON_A_LINE: usize = 5;

fn is_finite((x, y): &Point) -> bool {
    x.is_finite() && y.is_finite()
}

impl Series {
    /// The lines that it covers; a dot is a line of no length, unless it has an error bar.
    pub(super) fn skeleton(&self) -> Vec<Vec<Point>> {
        let points = self.points.iter().copied();
        let mut lines: Vec<Vec<Point>> = match &self.marks {
            Marks::Line | Marks::Dashed => vec![points.collect()],
            Marks::Steps => {
                let treads = self.points.windows(2).flat_map(|two| [two[0], (two[1].0, two[0].1)]);
                vec![treads.chain(self.points.last().copied()).collect()]
            }
            Marks::Dots(bars) | Marks::Rings(bars) if !bars.is_empty() => {
                let bar = |((x, y), (down, up)): (Point, &Point)| vec![(x, y - down), (x, y + up)];
                points.zip(bars).map(bar).collect()
            }
            Marks::Band(tops) => points.zip(tops).map(|(at, &top)| vec![at, (at.0, top)]).collect(),
            Marks::Bars(width) | Marks::Outline(width) => {
                let bar = |(x, y): Point| vec![(x, 0.0), (x, y), (x + width, y), (x + width, 0.0)];
                points.map(bar).collect()
            }
            _ => points.map(|point| vec![point]).collect(),
        };
        lines.iter_mut().for_each(|line| line.retain(is_finite));
        lines.retain(|line| !line.is_empty());
        lines
    }

    /// `place` takes a point of the data to the canvas.
    pub(super) fn draw(
        &self,
        canvas: &mut Canvas,
        series_style: &SeriesStyle,
        place: &dyn Fn(Point) -> Point,
    ) {
        let placed = |line: Vec<Point>| Vec::from_iter(line.into_iter().map(place));
        let lines = Vec::from_iter(self.skeleton().into_iter().map(placed));
        let points = placed(self.points.iter().copied().filter(is_finite).collect());
        let (colour, em) = (series_style.colour.as_str(), canvas.em);
        let pen = LineStyle::solid(colour);
        // Each point gets these lines, given in font sizes from it.
        let mut stamp = |figure: &[&[Point]], pen: LineStyle| {
            let at = |&(x, y): &Point| {
                let moved = move |(across, down): &Point| (x + across * em, y + down * em);
                figure.iter().map(move |line| Vec::from_iter(line.iter().map(moved)))
            };
            canvas.stroke(&Vec::from_iter(points.iter().flat_map(at)), pen);
        };
        match &self.marks {
            Marks::Line | Marks::Steps => {
                canvas.stroke(&lines, pen);
                if series_style.needs_shape && !series_style.has_dots && points.len() > 1 {
                    // The shapes are staggered, so that lines which run together do not hide each other's.
                    let at = |count: usize| {
                        (count as f64 + 0.2 + 0.6 * series_style.rank) * points.len() as f64
                    };
                    let few = (0..SHAPES_ON_A_LINE)
                        .map(|count| points[at(count) as usize / SHAPES_ON_A_LINE]);
                    shapes(canvas, &Vec::from_iter(few), series_style, colour);
                }
            }
            Marks::Dashed => {
                canvas.stroke(&lines, LineStyle { width: 0.09, dashes: Some([0.45, 0.27]), ..pen })
            }
            Marks::Dots(_) | Marks::Rings(_) => {
                canvas.stroke(&lines, LineStyle::thin(colour));
                let is_hollow = matches!(self.marks, Marks::Rings(_));
                shapes(canvas, &points, series_style, if is_hollow { "white" } else { colour });
            }
            Marks::Arrows => {
                let tip = (0.0, -arrow_length(series_style));
                let head = [(-0.2, tip.1 + 0.25), tip, (0.2, tip.1 + 0.25)];
                stamp(&[&[(-0.25, 0.0), (0.25, 0.0)], &[(0.0, 0.0), tip], &head], pen);
            }
            Marks::Crosses => {
                stamp(&[&[(-0.27, -0.27), (0.27, 0.27)], &[(-0.27, 0.27), (0.27, -0.27)]], pen)
            }
            Marks::Strokes => stamp(&[&[(-0.55, 0.0), (0.55, 0.0)]], pen),
            Marks::Specks => stamp(&[&[(0.0, -0.08), (0.0, 0.08)]], LineStyle::thin(colour)),
            Marks::Band(_) => {
                let tops = lines.iter().rev().map(|line| line[line.len() - 1]);
                canvas.fill(&[lines.iter().map(|line| line[0]).chain(tops).collect()], colour, 0.2);
            }
            Marks::Bars(_) => canvas.fill(&[skyline(&lines)], colour, 0.45),
            Marks::Outline(_) => canvas.stroke(&[skyline(&lines)], pen),
        }
    }
}

/// An arrow's length in font sizes. Lengths differ, since the arrows of all series stand at the horizon.
pub(super) fn arrow_length(series_style: &SeriesStyle) -> f64 {
    0.6 + 0.6 * series_style.rank
}

/// One line around neighbouring bars. Drawn singly they would show seams.
fn skyline(bars: &[Vec<Point>]) -> Vec<Point> {
    let whole = || bars.iter().filter(|bar| bar.len() == 4);
    let tops = whole().flat_map(|bar| [bar[1], bar[2]]);
    let (start, end) = (whole().next().map(|bar| bar[0]), whole().next_back().map(|bar| bar[3]));
    start.into_iter().chain(tops).chain(end).collect()
}

pub(super) fn shapes(
    canvas: &mut Canvas,
    centres: &[Point],
    series_style: &SeriesStyle,
    fill: &str,
) {
    // Crowded dots would merge into a smear.
    let radius = canvas.em * RADIUS * if centres.len() > 50 { 0.5 } else { 1.0 };
    let pen = LineStyle { width: 0.09, ..LineStyle::solid(&series_style.colour) };
    match series_style.shape {
        Shape::Circle => canvas.circles(centres, radius, fill, pen),
        Shape::Polygon(count, first) => {
            let all = centres.iter().map(|&centre| corners(count, first, centre, radius));
            canvas.outlined(&Vec::from_iter(all), fill, pen);
        }
    }
}
