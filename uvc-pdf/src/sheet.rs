//! The image of a page.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use hayro::hayro_syntax::page::Page;
use hayro::kurbo::Affine;
use hayro::vello_cpu::Pixmap;
use png::{BitDepth, ColorType, Compression, PixelDimensions, Unit};

use crate::drawing::{Mark, points_of, to_pixels};

/// A page is drawn whole in memory. One with more pixels than this, and more than a sheet of A3 has
/// at the resolution asked for, gets a lower resolution.
const MOST_PIXELS: f64 = 36e6;
const A3_SQUARE_INCHES: f64 = 200.0;
const LONGEST_SIDE: f64 = 32_000.0;

/// The size of a page's image.
pub struct Sheet {
    pub width: u32,
    pub height: u32,
    pub dpi: u32,
    /// From the page's own coordinates to pixels.
    pub transform: Affine,
}

impl Sheet {
    pub fn of(page: &Page<'_>, wanted_dpi: u32) -> Sheet {
        let [across, down] = points_of(page).map(|side| side / 72.0);
        let most = MOST_PIXELS.max(A3_SQUARE_INCHES * f64::from(wanted_dpi).powi(2));
        let dpi = f64::from(wanted_dpi)
            .min((most / (across * down)).sqrt())
            .min(LONGEST_SIDE / across.max(down));
        let dpi = if dpi >= 1.0 { dpi.floor() } else { dpi };
        let pixels = [across, down].map(|inches| (inches * dpi - 0.01).ceil().max(1.0));
        let transform = to_pixels(page, pixels.map(|count| count as u16));
        Sheet {
            width: pixels[0] as u32,
            height: pixels[1] as u32,
            dpi: dpi.max(1.0) as u32,
            transform,
        }
    }

    pub fn pixels(&self) -> [u16; 2] {
        [self.width, self.height].map(|count| count as u16)
    }

    /// What the archived renderer needs, to draw a page of the PDF that is these bytes of its data.
    /// `decoders/pdf/src/order.rs` gives its form.
    pub fn order(&self, page: usize, pdf: Range<usize>, marks: &[Mark]) -> String {
        let line = |Mark { outline, colour: [red, green, blue], opacity, is_tint }: &Mark| {
            format!("{red} {green} {blue} {opacity} {} {}\n", u8::from(*is_tint), outline.to_svg())
        };
        let marks: String = marks.iter().filter(|it| it.outline.is_finite()).map(line).collect();
        let (Sheet { width, height, dpi, .. }, Range { start, end }, length) =
            (self, pdf, marks.len());
        format!(
            "{marks}\npage {page} bytes {start} {end} pixels {width} {height} dpi {dpi} marks {length}\n"
        )
    }

    pub fn encode(&self, pixmap: &Pixmap) -> io::Result<Vec<u8>> {
        let size = [pixmap.width(), pixmap.height()].map(u32::from);
        encode(size, Some(self.dpi), || {
            pixmap.data().iter().map(|pixel| [pixel.r, pixel.g, pixel.b, 255])
        })
    }
}

/// A PNG of the plainest kind that loses nothing: one bit, grey, palette, RGB, or RGB with alpha.
pub fn encode<I: Iterator<Item = [u8; 4]>>(
    [width, height]: [u32; 2],
    dpi: Option<u32>,
    pixels: impl Fn() -> I,
) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    let per_metre = dpi.map(|dpi| (f64::from(dpi) / 0.0254).round() as u32);
    encoder.set_pixel_dims(per_metre.map(|count| PixelDimensions {
        xppu: count,
        yppu: count,
        unit: Unit::Meter,
    }));
    encoder.set_compression(Compression::Balanced);
    let is_opaque = pixels().all(|pixel| pixel[3] == 255);
    let (kind, samples) = if !is_opaque {
        (ColorType::Rgba, pixels().collect::<Vec<_>>().into_flattened())
    } else if pixels().all(|[r, g, b, _]| r == g && g == b) {
        (ColorType::Grayscale, pixels().map(|pixel| pixel[0]).collect())
    } else if let Some((palette, numbers)) = by_palette(pixels()) {
        encoder.set_palette(palette);
        (ColorType::Indexed, numbers)
    } else {
        (
            ColorType::Rgb,
            pixels().map(|[r, g, b, _]| [r, g, b]).collect::<Vec<_>>().into_flattened(),
        )
    };
    encoder.set_color(kind);
    // Filters help photographs, but on a page that is mostly paper they only get in the way.
    if kind == ColorType::Indexed
        || 4 * samples.iter().filter(|&&sample| sample == 255).count() > 3 * samples.len()
    {
        encoder.set_filter(png::Filter::NoFilter);
    }
    let samples =
        if kind == ColorType::Grayscale && samples.iter().all(|&grey| grey == 0 || grey == 255) {
            encoder.set_depth(BitDepth::One);
            let byte = |eight: &[u8]| {
                eight.iter().zip((0..8).rev()).map(|(grey, place)| (grey & 1) << place).sum()
            };
            samples.chunks(width as usize).flat_map(|row| row.chunks(8).map(byte)).collect()
        } else {
            samples
        };
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&samples)?;
    writer.finish()?;
    Ok(bytes)
}

/// The colours and each pixel's number among them, if there are at most 256.
fn by_palette(pixels: impl Iterator<Item = [u8; 4]>) -> Option<(Vec<u8>, Vec<u8>)> {
    let (mut palette, mut known, mut last) = (Vec::new(), HashMap::new(), None);
    let numbers = pixels.map(|pixel| {
        if last.is_none_or(|(colour, _)| colour != pixel) {
            let next = known.len();
            let number = *known.entry(pixel).or_insert_with(|| {
                palette.extend(&pixel[..3]);
                next
            });
            last = Some((pixel, u8::try_from(number).ok()?));
        }
        last.map(|(_, number)| number)
    });
    let numbers = numbers.collect::<Option<_>>()?;
    Some((palette, numbers))
}
