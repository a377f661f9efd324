//! Writes the elements of an SVG. Lengths are in points, and y runs downwards.

use std::fmt::Write;

use quick_xml::escape::escape;

use super::{FigureStyle, Point, text};

pub(super) const INK: &str = "#111111";
pub(super) const GREY: &str = "#666666";

/// A line's colour, and its width and dashes in font sizes.
#[derive(Clone, Copy)]
pub(super) struct LineStyle<'a> {
    pub colour: &'a str,
    pub width: f64,
    pub dashes: Option<[f64; 2]>,
}

impl<'a> LineStyle<'a> {
    pub(super) const fn thin(colour: &'a str) -> Self {
        Self { colour, width: 0.07, dashes: None }
    }

    pub(super) const fn solid(colour: &'a str) -> Self {
        Self { colour, width: 0.11, dashes: None }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read upwards.
    Upright,
}

pub(super) struct Canvas {
    svg: String,
    pub em: f64,
}

impl Canvas {
    pub(super) fn new(style: &FigureStyle) -> Self {
        let ([width, height], [across, down], em) = (style.millimetres, style.points(), style.em());
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.2}mm\" height=\"{height:.2}mm\" \
             viewBox=\"0 0 {across:.2} {down:.2}\" role=\"img\" font-size=\"{em}\" \
             font-family=\"{}, Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
            text::FONT
        );
        Self { svg, em }
    }

    pub(super) fn finish(self) -> String {
        self.svg + "</svg>\n"
    }

    pub(super) fn stroke<L: AsRef<[Point]>>(&mut self, lines: &[L], pen: LineStyle) {
        self.path(lines, "", &format!("fill=\"none\"{}", self.attributes(pen)));
    }

    pub(super) fn fill(&mut self, shapes: &[Vec<Point>], colour: &str, opacity: f64) {
        self.path(shapes, "Z", &format!("fill=\"{colour}\" fill-opacity=\"{opacity}\""));
    }

    pub(super) fn outlined(&mut self, shapes: &[Vec<Point>], fill: &str, pen: LineStyle) {
        self.path(shapes, "Z", &format!("fill=\"{fill}\"{}", self.attributes(pen)));
    }

    pub(super) fn circles(&mut self, centres: &[Point], radius: f64, fill: &str, pen: LineStyle) {
        let _ = write!(self.svg, "<g fill=\"{fill}\"{}>", self.attributes(pen));
        for (x, y) in centres {
            let _ = write!(self.svg, "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius:.2}\"/>");
        }
        self.svg += "</g>\n";
    }

    /// `at` is on the line on which the letters stand.
    pub(super) fn text(&mut self, content: &str, (x, y): Point, anchor: Anchor, colour: &str) {
        let (alignment, turn) = match anchor {
            Anchor::Start => ("start", String::new()),
            Anchor::Middle => ("middle", String::new()),
            Anchor::End => ("end", String::new()),
            Anchor::Upright => ("middle", format!(" transform=\"rotate(-90 {x:.2} {y:.2})\"")),
        };
        let _ = write!(
            self.svg,
            "<text x=\"{x:.2}\" y=\"{y:.2}\" text-anchor=\"{alignment}\" fill=\"{colour}\"{turn}>"
        );
        let mut height = 0.0;
        for (run, rise) in text::runs(content) {
            let (run, drop) = (escape(&run), (height - rise) * self.em);
            let size = self.em * if rise == 0.0 { 1.0 } else { text::SCRIPT };
            self.svg += &match rise == height {
                true => run.into_owned(),
                false => format!("<tspan dy=\"{drop:.2}\" font-size=\"{size:.2}\">{run}</tspan>"),
            };
            height = rise;
        }
        self.svg += "</text>\n";
    }

    fn attributes(&self, LineStyle { colour, width, dashes }: LineStyle) -> String {
        let dashes = dashes.map_or(String::new(), |[on, off]| {
            format!(" stroke-dasharray=\"{:.2} {:.2}\"", on * self.em, off * self.em)
        });
        format!(" stroke=\"{colour}\" stroke-width=\"{:.2}\"{dashes}", width * self.em)
    }

    fn path<L: AsRef<[Point]>>(&mut self, parts: &[L], ending: &str, attributes: &str) {
        let mut data = String::new();
        for part in parts.iter().map(AsRef::as_ref).filter(|part| part.len() > 1) {
            for (index, (x, y)) in part.iter().enumerate() {
                let _ = write!(data, "{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' });
            }
            data += ending;
        }
        if !data.is_empty() {
            let _ = writeln!(self.svg, "<path d=\"{data}\" {attributes}/>");
        }
    }
}
