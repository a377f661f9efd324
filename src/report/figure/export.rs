//! From a figure's SVG to the other formats.

use std::error::Error;
use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::fontdb::Database;
use resvg::usvg::{Options, Tree};

use super::{FigureFormat, text};

const PNG_DPI: f32 = 600.0;

/// With this font alone, a figure comes out the same on a cluster's node that has none.
static BUILT_IN: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_data(dejavu::sans::regular().to_vec());
    fonts.into()
});

/// For names in scripts that the built-in font lacks.
static WITH_INSTALLED: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::clone(&BUILT_IN);
    fonts.load_system_fonts();
    fonts.into()
});

type ConvertedFigure = Result<Vec<u8>, Box<dyn Error + Send + Sync>>;

pub(in crate::report) fn convert(svg: &str, format: FigureFormat) -> ConvertedFigure {
    let parse = || {
        let fonts = if svg.chars().all(text::is_in_font) { &BUILT_IN } else { &WITH_INSTALLED };
        Tree::from_str(svg, &Options { fontdb: Arc::clone(fonts), ..Options::default() })
    };
    let dpi = Options::default().dpi;
    match format {
        FigureFormat::Svg => Ok(svg.into()),
        FigureFormat::Pdf => {
            svg2pdf::to_pdf(&parse()?, Default::default(), svg2pdf::PageOptions { dpi })
                .map_err(|error| error.to_string().into())
        }
        FigureFormat::Png => png(&parse()?, PNG_DPI / dpi),
    }
}

/// Without transparency, and with its resolution stated, as journals ask.
fn png(tree: &Tree, scale: f32) -> ConvertedFigure {
    let size = tree.size();
    let [width, height] = [size.width(), size.height()].map(|side| (side * scale).round() as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or("it has no area")?;
    pixmap.fill(Color::WHITE);
    resvg::render(tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let dots = (PNG_DPI / 0.0254).round() as u32;
    let resolution = png::PixelDimensions { xppu: dots, yppu: dots, unit: png::Unit::Meter };
    encoder.set_pixel_dims(Some(resolution));
    let colours = pixmap.data().chunks_exact(4).flat_map(|pixel| &pixel[..3]).copied();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(colours))?;
    writer.finish()?;
    Ok(bytes)
}
