//! Figures as a journal wants them.

use crate::support::harness::{Suite, tests};
use crate::support::program::{Scratch, assert_near, real};

pub fn add(suite: &mut Suite) {
    tests!(suite, Nothing:
        each_format_has_the_size_that_was_asked_for,
        a_bad_style_is_refused_before_the_run,
        a_new_run_leaves_no_stale_format,
        a_tall_curve_is_one_line_with_a_close_up,
        a_figure_is_drawn_against_what_was_varied,
        a_censored_series_has_no_mark_of_a_mean,
        the_legend_covers_no_arrow,
        a_figure_names_all_that_sets_its_curves_apart,
        many_series_get_a_colour_bar,
        each_law_of_growth_has_a_panel_with_its_fit,
        a_large_study_draws_its_single_points_on_request,
        a_network_is_named_as_a_reader_would,
        a_trace_names_its_model_and_what_was_varied,
    );
}

const SMALL: &str = "sweep --neurons 30 --theta 0.6,0.8 --replicas 50";

fn figure(here: &Scratch, name: &str) -> String {
    here.read(&format!("x/figures/{name}.svg"))
}

/// The values of an attribute, wherever it stands.
fn attributes<'a>(svg: &'a str, name: &str) -> Vec<&'a str> {
    svg.split(&format!(" {name}=\"")).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

fn each_format_has_the_size_that_was_asked_for() {
    let here = Scratch::new();
    here.ok(&format!("{SMALL} --out x"));
    here.ok("report x --figures svg,PDF,png --figure-size 4x3in --font-size 9");
    let bytes = |format: &str| {
        std::fs::read(here.path(&format!("x/figures/mean-against-theta.{format}"))).unwrap()
    };
    let svg = figure(&here, "mean-against-theta");
    assert!(svg.contains(r#"width="101.60mm" height="76.20mm" viewBox="0 0 288.00 216.00""#));
    assert_eq!(attributes(&svg, "font-size")[0], "9");

    let pdf = String::from_utf8_lossy(&bytes("pdf")).into_owned();
    let page = pdf.split("/MediaBox [").nth(1).unwrap().split(']').next().unwrap();
    let corners = Vec::from_iter(page.split(' ').map(|side| side.parse::<f64>().unwrap().round()));
    assert_eq!(corners, [0.0, 0.0, 288.0, 216.0]);
    assert!(pdf.contains("/FontFile2"), "the font is embedded");

    let png = bytes("png");
    let mut reader = png::Decoder::new(&png[..]).read_info().unwrap();
    assert_eq!(
        (reader.info().size(), reader.info().pixel_dims.unwrap().xppu),
        ((2400, 1800), 23_622)
    );
    let mut pixels = vec![0; reader.output_buffer_size()];
    reader.next_frame(&mut pixels).unwrap();
    let dark_in_the_title = pixels[..3 * 2400 * 100].iter().filter(|&&value| value < 64).count();
    assert!(dark_in_the_title > 10_000, "text is drawn");
    assert!(here.read("x/report.html").contains("figures/mean-against-theta.pdf"));
}

fn a_bad_style_is_refused_before_the_run() {
    let here = Scratch::new();
    for (flags, complaint) in [
        ("--figures eps", "svg, pdf, png"),
        ("--figure-size 85x70", "85x70mm"),
        ("--figure-size 85x70in", "30 to 500 mm"),
        ("--font-size 0", "4 to 40"),
        ("--figure-size column --font-size 20", "--font-size to 13 or less"),
    ] {
        here.run(&format!("{SMALL} {flags} --out x")).exits(2).says(complaint);
        assert!(!here.path("x").exists());
    }
    here.run(&format!("{SMALL} --figures pdf")).exits(2).says("--out");
}

fn a_new_run_leaves_no_stale_format() {
    let here = Scratch::new();
    let trace = "trace sparse --neurons 20 --gamma 1 --t-end 1 --replicas 2";
    for (first, second, out) in
        [(SMALL, SMALL.replace("50", "60"), "x"), (trace, trace.into(), "y")]
    {
        here.ok(&format!("{first} --figures pdf --out {out}"));
        let all_are = |format: &str| {
            let names = here.names(&format!("{out}/figures"));
            !names.is_empty() && names.iter().all(|name| name.ends_with(format))
        };
        assert!(all_are(".pdf"));
        here.ok(&format!("{second} --out {out}"));
        assert!(all_are(".svg"));
    }
}

fn a_tall_curve_is_one_line_with_a_close_up() {
    let here = Scratch::new();
    here.ok("sweep --neurons 300 --theta 0.8:1.4:0.1 --replicas 40 --max-spikes 1e5 --out x");
    let [whole, close] =
        ["", "-transition"].map(|part| figure(&here, &format!("mean-against-theta{part}")));
    let is_the_curve = |line: &&str| {
        line.contains("#0072b2") && line.matches('L').count() == 6 && line.matches('M').count() == 1
    };
    assert_eq!(whole.lines().filter(is_the_curve).count(), 1);
    for words in
        [">simulated<", ">estimated<", ">θ = 1<", "units of 1/μ", "Random targets", "N = 300"]
    {
        assert_eq!(whole.matches(words).count(), 1, "{words}");
    }
    assert!(whole.contains(">20</tspan>") && !whole.contains(['²', '⁰']));
    assert!(close.contains(">4</tspan>") && !close.contains(">10</tspan>"));
}

fn a_figure_is_drawn_against_what_was_varied() {
    let drawn = |grid: &str| {
        let here = Scratch::new();
        here.ok(&format!("sweep {grid} --replicas 20 --out x"));
        let names = here.names("x/figures");
        let along = names.iter().filter_map(|name| name.strip_prefix("mean-against-"));
        Vec::from_iter(along.map(|name| name.trim_end_matches(".svg"))).join(" ")
    };
    assert_eq!(drawn("--neurons 30 --theta 0.7"), "");
    assert_eq!(drawn("--neurons 30,60 --theta 0.7"), "neurons");
    assert_eq!(drawn("--neurons 30 --kappa 2,3 --theta 0.7"), "kappa");
    assert_eq!(drawn("--neurons 30 --gamma 0.3,0.4"), "gamma theta");
    assert_eq!(drawn("--graph lattice:3x3 --leak reset --gamma 1 --mu 3,4"), "mu theta");

    let here = Scratch::new();
    here.ok("sweep --graph ring --neurons 60 --theta 0.5,1.9 --t-max 20 --replicas 20 --out x");
    let censored = figure(&here, "mean-against-theta");
    assert!(
        [">Ring<", ">horizon 20<", ">lower bound<"].iter().all(|words| censored.contains(words))
    );
}

fn a_censored_series_has_no_mark_of_a_mean() {
    let here = Scratch::new();
    here.ok("sweep --neurons 200,400 --theta 1.5,1.6 --t-max 5 --replicas 20 --out x");
    assert_eq!(here.names("x/figures").len(), 2, "no histogram is empty");
    let circles = figure(&here, "mean-against-theta").matches("<circle").count();
    assert_eq!(circles, 1, "only that of the first series in the legend");
}

fn the_legend_covers_no_arrow() {
    let here = Scratch::new();
    here.ok(
        "sweep --graph ring --neurons 30,60 --theta 1:1.9:0.15 --t-max 100 --replicas 500 --out x",
    );
    let corners = |path: &str| {
        let numbers = attributes(path, "d")[0].split(['M', 'L', 'Z', ' ']).flat_map(str::parse);
        Vec::from_iter(Vec::<f64>::from_iter(numbers).chunks(2).map(|two| (two[0], two[1])))
    };
    let mut borders = 0;
    for size in ["column", "160x110mm"] {
        here.ok(&format!("report x --figure-size {size}"));
        let svg = figure(&here, "mean-against-theta");
        let Some((data, _)) = svg.split_once("#bbbbbb") else { continue };
        let mut paths = Vec::from_iter(data.lines().filter(|line| line.starts_with("<path")));
        let border = corners(paths.pop().unwrap());
        let ((left, top), (right, bottom)) = (border[0], border[2]);
        for (x, y) in paths.into_iter().flat_map(corners) {
            assert!(x < left || x > right || y < top || y > bottom, "{size}: {x}, {y}");
        }
        borders += 1;
    }
    assert!(borders > 0, "no legend is among the data");
}

fn a_figure_names_all_that_sets_its_curves_apart() {
    let here = Scratch::new();
    here.ok("sweep --neurons 20,40 --kappa 2,3 --theta 0.7 --init active:1 --engine lockstep --device cpu --replicas 50 --out x");
    let svg = figure(&here, "mean-against-neurons");
    for words in
        [">θ = 0.7, κ = 2<", ">θ = 0.7, κ = 3<", "starting from one active neuron", "in time steps"]
    {
        assert!(svg.contains(words), "{words}");
    }
}

fn many_series_get_a_colour_bar() {
    let here = Scratch::new();
    here.ok("sweep --neurons 120,10:110:10 --theta 0.5,0.7 --replicas 20 --out x");
    let svg = figure(&here, "mean-against-theta");
    let mut colours = attributes(&svg, "stroke");
    colours.retain(|colour| !["#111111", "#666666", "#bbbbbb"].contains(colour));
    colours.dedup();
    let grey = |colour: &str| {
        let channel = |at: usize| f64::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap());
        0.299 * channel(1) + 0.587 * channel(3) + 0.114 * channel(5)
    };
    assert!(colours[..12].is_sorted_by(|a, b| grey(a) + 4.0 < grey(b)), "{colours:?}");
    assert!(
        !svg.contains(">N = 10<") && svg.contains(">number of neurons N<") && svg.contains(">120<")
    );

    // The colour stands for N, and the shape for κ.
    here.ok("sweep --neurons 10:50:10 --kappa 2,3 --theta 0.5,0.7 --replicas 20 --out y");
    let svg = here.read("y/figures/mean-against-theta.svg");
    assert!(
        [">number of neurons N<", ">κ = 2<", ">κ = 3<"].iter().all(|words| svg.contains(words))
    );
}

fn each_law_of_growth_has_a_panel_with_its_fit() {
    let here = Scratch::new();
    let ran = here.ok("sweep --neurons 200:3200:x2 --theta 0.5,1,1.4 --precision 2% --figure-size column --out x --json");
    let svg = figure(&here, "mean-against-neurons");
    for (at, (title, letter)) in [
        ("(a) Logarithmic growth", 'b'),
        ("(b) Power-law growth", 'z'),
        ("(c) Exponential growth", 'c'),
    ]
    .into_iter()
    .enumerate()
    {
        let panel = svg.split_once(title).unwrap_or_else(|| panic!("{title}")).1;
        let shown =
            panel.split_once(&format!(", {letter} = ")).unwrap().1.split(' ').next().unwrap();
        let fit = &ran.json()["growth"][at]["fits"][at];
        assert_near(shown.parse().unwrap(), real(&fit["slope"]), real(&fit["slope_se"]) / 10.0);

        // The fit is the first coloured line, and the marks must lie on it to within a fifteenth of its rise.
        let line = panel.lines().find(|line| line.contains("#0072b2")).unwrap();
        let ends = Vec::<f64>::from_iter(
            attributes(line, "d")[0].split(['M', 'L', ' ']).flat_map(str::parse),
        );
        let centres = attributes(panel, "cx").into_iter().zip(attributes(panel, "cy")).take(5);
        for (x, y) in centres.map(|(x, y)| (x.parse::<f64>().unwrap(), y.parse::<f64>().unwrap())) {
            assert_near(
                y,
                ends[1] + (ends[3] - ends[1]) * (x - ends[0]) / (ends[2] - ends[0]),
                (ends[1] - ends[3]) / 15.0,
            );
        }
    }
    assert!(svg.contains(r#"width="85.00mm""#));
}

fn a_large_study_draws_its_single_points_on_request() {
    let here = Scratch::new();
    here.ok("sweep --neurons 20,30 --theta 0.5:0.9:0.1 --replicas 30 --out x");
    assert_eq!(here.names("x/figures"), ["mean-against-neurons.svg", "mean-against-theta.svg"]);
    assert!(here.read("x/report.html").contains("20 figures of single points"));
    here.ok("report x --all-figures");
    assert!(
        here.names("x/figures").len() == 22
            && figure(&here, "survival-n20-kappa2-theta0.5").contains("<svg")
    );

    here.ok("quasi-stationary --neurons 20 --theta 0.5:0.9:0.1 --replicas 20 --out y");
    let laws = || here.names("y/figures").iter().filter(|name| name.starts_with("law-")).count();
    assert_eq!(laws(), 0);
    here.ok("report y --all-figures");
    assert_eq!(laws(), 5);
}

fn a_network_is_named_as_a_reader_would() {
    let here = Scratch::new();
    here.write("worm.csv", "pre,post\na,b\nb,c\nc,a\n");
    here.ok("sweep --graph lattice:3x3:periodic --graph file:worm.csv --rate power:2 --theta 0.4,0.5 --replicas 20 --out x");
    let svg = figure(&here, "mean-against-theta");
    assert!(
        [">Periodic lattice 3 × 3", ">worm,", "the power 2"]
            .iter()
            .all(|words| svg.contains(words))
    );
    here.ok("avalanches --graph file:worm.csv --theta 0.5 --replicas 200 --out y");
    assert!(here.read("y/figures/sizes.svg").contains(">Network “worm”<"));
    for (command, kind) in [
        ("trace sparse --t-end 2 --replicas 2", "0-raster"),
        ("compare --device cpu --engine tokens --replicas 200", "qq-n3-kappa1-theta0.5"),
    ] {
        here.ok(&format!("{command} --graph file:worm.csv --theta 0.5 --out {kind}"));
        assert!(here.read(&format!("{kind}/figures/{kind}.svg")).contains(">Network “worm”<"));
    }
    here.ok("critical --graph lattice:1d,lattice:2d --precision 2% --out z");
    assert!(here.read("z/figures/critical-against-dimension.svg").contains(">Infinite lattices<"));
}

fn a_trace_names_its_model_and_what_was_varied() {
    let here = Scratch::new();
    here.ok("trace sparse --neurons 50 --gamma 0.6,0.8,1 --t-end 2 --replicas 3 --out x");
    let together = figure(&here, "mean-potential");
    assert!(together.contains(">γ = 0.6<") && !together.contains('θ'));
    assert!(figure(&here, "mean-potential-against-gamma").contains(">gain of the firing rate γ<"));
    here.ok("trace hawkes --neurons 20 --t-end 2 --out x");
    let raster = figure(&here, "0-raster");
    assert!(raster.contains(">Hawkes processes<") && raster.contains("at random"));
}
