//! The table and the page of a search for critical points.

use serde_json::Value;

use super::colours::colour_bar;
use super::figure::{Figure, Marks, Scale, Series, THEORY, Z95, colour};
use super::page::{self, MAX_UNFOLDED, Page, Section};
use super::sweep::{audit, distinct};
use super::table::ColumnRole::{Detail, Key, Main};
use super::table::{Columns, Table, with_error};
use super::wrapped;
use super::{HasPage, Printout};
use crate::analysis::critical::SearchDiagnostic;
use crate::analysis::{CriticalMethod, CriticalPoint, SpreadingLook, SusceptibilityPoint};
use crate::graph::{Graph, GraphId, in_words};
use crate::network::{Description, Quantity, SEVERAL_GRAPHS, slug_of, time_unit};
use crate::numerics::number;
use crate::study::CriticalPoints;

impl Printout for CriticalPoints {
    fn text(&self) -> String {
        wrapped(&format!("{}\n{}\n", table(&self.points), notes(self).join("\n")))
    }

    fn json(&self) -> Value {
        serde_json::json!(self)
    }
}

fn is_a_stand_in(point: &CriticalPoint) -> bool {
    point.critical_method == CriticalMethod::Susceptibility
}

fn table(points: &[CriticalPoint]) -> Table {
    let symbol = points[0].vary.quantity().symbol();
    let is_telling = |own: &Quantity| match own {
        Quantity::Neurons | Quantity::Kappa => false,
        Quantity::Refractory | Quantity::Facilitation => true,
        _ => points.iter().any(|point| own.of(&point.parameters) != 1.0),
    };
    let critical = |point: &CriticalPoint| match point.critical {
        Some(_) if point.converged => with_error(point.critical, point.critical_se),
        Some(value) => Some(format!("{} (not converged)", number(value, 3))),
        None if point.diagnostic == Some(SearchDiagnostic::Effort) => Some("unfinished".into()),
        None => Some("none found".into()),
    };
    let exponent = |point: &CriticalPoint, value: Option<f64>, se| {
        with_error(value.filter(|_| point.converged), se)
    };
    let columns = Columns::new(points)
        .role(Key)
        .optional("graph", |point| point.parameters.graph.clone())
        .text("N", |point| point.parameters.size())
        .number("κ", 4, |point| Some(point.parameters.kappa));
    let fixed = points[0].fixed().into_iter().filter(is_telling);
    fixed
        .fold(columns, |columns, own| {
            columns.number(own.symbol(), 6, |point| Some(own.of(&point.parameters)))
        })
        .role(Main)
        .optional(&format!("critical {symbol} ± se"), |point| {
            critical(point).filter(|_| !is_a_stand_in(point))
        })
        .optional(&format!("peak {symbol} ± se"), |point| {
            critical(point).filter(|_| is_a_stand_in(point))
        })
        .number(&format!("branching {symbol}"), 4, |point| point.branching_threshold)
        .optional("η", |point| exponent(point, point.eta, point.eta_se))
        .optional("δ", |point| exponent(point, point.delta, point.delta_se))
        .role(Detail(0))
        .text("seconds", |point| format!("{:.1}", point.run.seconds))
        .done()
}

fn notes(found: &CriticalPoints) -> Vec<String> {
    let (points, symbol) = (&found.points, found.points[0].vary.quantity().symbol());
    let devices =
        distinct(points.iter().map(|point| &point.run.device_name).filter(|own| !own.is_empty()));
    let mut notes = vec![format!(
        "Seed {}{}.",
        found.seed,
        String::from_iter(devices.iter().map(|name| format!(", on {name}")))
    )];
    let model = Description::of_variants(points.iter().map(|point| &point.model)).in_words();
    notes.extend(model.map(|model| format!("Model: {model}.")));
    if points.iter().any(|point| point.eta.is_some()) {
        notes.push("From one spike, the mean number of active neurons grows as t^η, and survival falls as t^−δ.".into());
        notes.push("The errors include the drift between time scales.".into());
    }
    if points.iter().any(is_a_stand_in) {
        notes.push("A finite network has no critical point. The peak of its susceptibility is only a stand-in.".into());
    }
    if points.iter().any(|point| point.branching_threshold.is_some()) {
        notes.push(format!("At the branching {symbol}, the descendants of a spike would just last if they never met."));
    }
    for point in points.iter().filter(|point| point.peaks.len() > 1) {
        let peaks =
            point.peaks.iter().filter_map(|peak| with_error(Some(peak.value), Some(peak.se)));
        notes.push(format!(
            "At {} the peaks lie at {symbol} = {}.",
            point.name(),
            Vec::from_iter(peaks).join(", ")
        ));
    }
    notes.extend(audit(points.iter().map(|point| point.run.audited), true));
    notes
}

impl HasPage for CriticalPoints {
    fn page(&self, command: String) -> Page {
        let points = &self.points;
        let all = Section {
            heading: "All points".into(),
            table: Some(table(points)),
            notes: notes(self),
            figures: Vec::from_iter(curves(points, &self.settings)),
            ..Section::default()
        };
        let of_a_point = |point: &CriticalPoint| Section {
            heading: point.name(),
            folded: points.len() > MAX_UNFOLDED,
            figures: [spreading(point), time_scales(point), susceptibility(point)]
                .into_iter()
                .flatten()
                .map(|figure| Figure { title: self.title_of(point), ..figure })
                .collect(),
            ..Section::default()
        };
        Page {
            title: self.title.clone().unwrap_or_else(|| "Critical points".into()),
            warnings: page::warnings(&self.cautions()),
            sections: [all]
                .into_iter()
                .chain(points.iter().map(of_a_point).filter(|own| !own.figures.is_empty()))
                .collect(),
            command,
            facts: page::facts([
                ("program", format!("lastspike {}", self.version)),
                ("precision", format!("{} %", number(100.0 * self.precision, 6))),
                (
                    "data",
                    "summary.csv, the tables of the figures, and critical.json, beside this page"
                        .into(),
                ),
            ]),
        }
    }
}

impl CriticalPoints {
    fn title_of(&self, point: &CriticalPoint) -> String {
        let model = Description::of_variants([&point.model]).named_after(&self.settings);
        point
            .parameters
            .graph
            .as_deref()
            .map_or_else(|| model.title(), |graph| model.title_on(graph))
    }
}

/// An empty figure of one point, without its title.
fn figure(kind: &str, point: &CriticalPoint, axes: [&str; 2]) -> Figure {
    let parameters = &point.parameters;
    let is_telling = |own: &Quantity| {
        !(own.of(parameters) == 0.0 || own.of(parameters) == 1.0) || *own == Quantity::Kappa
    };
    let values = point
        .fixed()
        .into_iter()
        .filter(is_telling)
        .map(|own| format!("{}{}", own.name(), own.text(parameters)));
    let name = Vec::from_iter(
        [kind.to_owned()].into_iter().chain(parameters.graph.as_deref().map(slug_of)).chain(values),
    );
    Figure::new(name.join("-"), "", axes).subtitle(Quantity::values(
        &point.fixed(),
        parameters,
        &[parameters],
    ))
}

fn timed(quantity: &str, point: &CriticalPoint) -> String {
    format!("{quantity} ({})", time_unit(&[&point.parameters]))
}

/// The critical value with its error, as in `θ = 1.306 ± 0.002`, if it has converged.
fn result(point: &CriticalPoint) -> Option<String> {
    let value = with_error(point.critical.filter(|_| point.converged), point.critical_se)?;
    Some(format!("{} = {value}", point.vary.quantity().symbol()))
}

fn with_the_result(subtitle: &str, point: &CriticalPoint) -> String {
    match result(point).zip(with_error(point.eta, point.eta_se)) {
        Some((critical, eta)) => {
            format!("{subtitle}, critical {critical}, slope η = {}", eta.replace('-', "−"))
        }
        None => subtitle.to_owned(),
    }
}

fn spreading(point: &CriticalPoint) -> Option<Figure> {
    let symbol = point.vary.quantity().symbol();
    let curve = |(at, looks): (usize, &[SpreadingLook])| {
        let logarithms = looks.iter().map(|look| (look.time.log10(), look.mean_active.log10()));
        Series::new(Marks::Line, colour(at), logarithms)
            .label(format!("{symbol} = {}", number(looks[0].value, 5)))
    };
    let series =
        Vec::from_iter(point.spreading.chunk_by(|a, b| a.value == b.value).enumerate().map(curve));
    let blank =
        figure("spreading", point, [&timed("time", point), "mean number of active neurons"]);
    (!series.is_empty()).then(|| Figure {
        caption: "Runs from one spike, at the critical point and on each side of it. Only the middle curve ends straight.".into(),
        series,
        x_scale: Scale::Powers,
        y_scale: Scale::Powers,
        ordered: true,
        subtitle: with_the_result(&blank.subtitle, point),
        ..blank
    })
}

fn time_scales(point: &CriticalPoint) -> Option<Figure> {
    let (critical, scales) =
        (point.critical?, Some(&point.time_scales).filter(|all| all.len() > 1)?);
    let bars = scales.iter().map(|own| (Z95 * own.critical_se, Z95 * own.critical_se)).collect();
    let label = format!("apparent critical {}", point.vary.quantity().symbol());
    Some(Figure {
        caption: "Where activity follows a power law in runs of each length, with 95 % intervals."
            .into(),
        series: vec![Series::new(
            Marks::Dots(bars),
            colour(0),
            scales.iter().map(|own| (own.horizon.log10(), own.critical)),
        )],
        x_scale: Scale::Powers,
        level: Some((critical, result(point).unwrap_or_else(|| "not converged".into()))),
        ..figure("time-scales", point, [&timed("length of the runs", point), &label])
    })
}

fn susceptibility(point: &CriticalPoint) -> Option<Figure> {
    let (steady, unsteady): (Vec<&SusceptibilityPoint>, Vec<_>) =
        point.susceptibility.iter().partition(|own| own.converged);
    let values = || point.susceptibility.iter().map(|own| own.value);
    let is_wide = values().fold(0.0, f64::max) > 10.0 * values().fold(f64::MAX, f64::min);
    let x_scale = if is_wide { Scale::Powers } else { Scale::Linear };
    let places = |all: &[&SusceptibilityPoint]| {
        Vec::from_iter(all.iter().map(|own| (x_scale.place(own.value), own.susceptibility)))
    };
    let highest = if point.peaks.len() > 1 { "peaks, the highest" } else { "peak" };
    let peak =
        result(point).map_or("peak, not converged".into(), |value| format!("{highest} at {value}"));
    let bars = steady.iter().map(|own| (Z95 * own.se, Z95 * own.se)).collect();
    let peaks = point.peaks.iter().map(|peak| (x_scale.place(peak.value), peak.susceptibility));
    let is_in_range = |value: &f64| (point.range_low..=point.range_high).contains(value);
    (!point.susceptibility.is_empty()).then(|| Figure {
        caption: "The quasi-stationary susceptibility, with 95 % intervals. Its peak stands in for the critical point.".into(),
        series: vec![
            Series::new(Marks::Line, colour(0), places(&steady)),
            Series::new(Marks::Dots(bars), colour(0), places(&steady)),
            Series::new(Marks::Crosses, colour(0), places(&unsteady)).label("not converged"),
            Series::new(Marks::Rings(vec![(0.0, 0.0); point.peaks.len()]), THEORY, peaks).label(peak),
        ],
        x_scale,
        mark: point.branching_threshold.filter(is_in_range).map(|value| (x_scale.place(value), "branching threshold".into())),
        ..figure("susceptibility", point, [point.vary.quantity().words(), "susceptibility Var(A)/E[A]"])
    })
}

/// A number that orders the graphs of one kind.
struct GraphNumber {
    /// Its name in files.
    name: &'static str,
    words: &'static str,
    /// The graphs of that kind, as a title.
    graphs: &'static str,
    of: fn(&Graph) -> Option<f64>,
}

const GRAPH_NUMBERS: [GraphNumber; 2] = [
    GraphNumber {
        name: "dimension",
        words: "dimension of the lattice",
        graphs: "Infinite lattices",
        of: |graph| if let Graph::InfiniteLattice(d) = graph { Some((*d).into()) } else { None },
    },
    GraphNumber {
        name: "rewiring",
        words: "share of the edges that are moved",
        graphs: "Small worlds",
        of: |graph| if let Graph::SmallWorld(share) = graph { Some(*share) } else { None },
    },
];

/// The critical values against the first number in which the points differ, with a curve for each value of the others.
fn curves(points: &[CriticalPoint], settings: &[(String, String)]) -> Option<Figure> {
    let (parameters, fixed) =
        (Vec::from_iter(points.iter().map(|point| &point.parameters)), points[0].fixed());
    let of_the_graphs = GRAPH_NUMBERS.into_iter().find_map(|number| {
        let own = |point: &CriticalPoint| match &point.model.graph {
            Some(GraphId::Generated(graph)) => (number.of)(graph),
            _ => None,
        };
        let all: Vec<_> = points.iter().map(own).collect::<Option<_>>()?;
        all.iter().any(|x| *x != all[0]).then_some((number, all))
    });
    let graphs = of_the_graphs.as_ref().map_or(SEVERAL_GRAPHS, |(number, _)| number.graphs);
    let of_the_graphs = of_the_graphs.map(|(number, all)| (number.name, number.words, all));
    let varies = |own: &Quantity| {
        own.count(&parameters) > 1 && parameters.iter().all(|point| own.of(point) > 0.0)
    };
    let along = fixed.iter().copied().find(varies).filter(|_| of_the_graphs.is_none());
    let (name, words, xs) = of_the_graphs.or(along.map(|own| {
        (own.name(), own.words(), parameters.iter().map(|point| own.of(point)).collect())
    }))?;
    // The degree of a lattice follows from its sides, and so tells no two curves apart.
    let has_its_own_degree = points.iter().all(|point| matches!(&point.model.graph, Some(GraphId::Generated(graph)) if graph.degree().is_some()));
    let is_apart = |own: &Quantity| {
        varies(own) && Some(*own) != along && !(has_its_own_degree && *own == Quantity::Kappa)
    };
    let others = Vec::from_iter(fixed.into_iter().filter(is_apart));
    let label = |point: &CriticalPoint| {
        let graph = point.parameters.graph.as_deref().filter(|_| along.is_some());
        let kind = graph
            .and_then(|name| if has_its_own_degree { name.split(':').next() } else { Some(name) });
        Vec::from_iter(
            kind.map(str::to_owned)
                .into_iter()
                .chain(others.iter().map(|own| own.value(&point.parameters))),
        )
        .join(", ")
    };
    let (low, high) =
        (xs.iter().copied().fold(f64::MAX, f64::min), xs.iter().copied().fold(0.0, f64::max));
    let (is_wide, labels, mut series) =
        (low > 0.0 && high > 10.0 * low, distinct(points.iter().map(label)), Vec::new());
    for (at, own) in labels.iter().enumerate() {
        let places = points.iter().zip(&xs).filter(|(point, _)| label(point) == *own);
        let mut places = Vec::from_iter(places.filter_map(|(point, &x)| {
            Some((if is_wide { x.log10() } else { x }, point.critical?, point))
        }));
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (sound, unsound): (Vec<_>, Vec<_>) =
            places.into_iter().partition(|place| place.2.converged);
        let bars = sound
            .iter()
            .filter_map(|place| place.2.critical_se)
            .map(|se| (Z95 * se, Z95 * se))
            .collect();
        let of = |marks, all: &[(f64, f64, _)]| {
            Series::new(marks, colour(at), all.iter().map(|place| (place.0, place.1)))
        };
        let line =
            Series { label: (labels.len() > 1).then(|| in_words(own)), ..of(Marks::Line, &sound) };
        series.extend([line, of(Marks::Dots(bars), &sound), of(Marks::Crosses, &unsound)]);
    }
    let title = Description::of_variants(points.iter().map(|point| &point.model))
        .named_after(settings)
        .title()
        .replace(SEVERAL_GRAPHS, graphs);
    let kind = if points.iter().all(is_a_stand_in) { "peak" } else { "critical" };
    let first_of = |own: &String| {
        points.iter().find(|point| label(point) == *own).map(|point| &point.parameters)
    };
    let named =
        Vec::from_iter(labels.iter().filter_map(|own| Some((own.as_str(), first_of(own)?))));
    Some(Figure {
        colour_bar: colour_bar(&named),
        caption: "Bars are 95 % intervals, often hidden by the mark. Crosses have not converged."
            .into(),
        series,
        x_scale: if is_wide { Scale::Powers } else { Scale::Linear },
        ..Figure::new(
            format!("critical-against-{name}"),
            title,
            [words, &format!("{kind} {}", points[0].vary.quantity().symbol())],
        )
    })
}
