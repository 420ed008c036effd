//! The pictures that are placed on pages.

use std::collections::HashMap;
use std::io;

use hayro::hayro_interpret::{CacheKey, Image, ImageData, LumaData};
use hayro::hayro_syntax::Filter;
use hayro::hayro_syntax::object::{Dict, Object, Stream};
use memchr::memmem;

use crate::Emit;
use crate::damage::pictures::samples;
use crate::damage::streams::unwrapped;
use crate::sheet::encode;

/// The pictures met so far. One that is placed many times is kept once.
#[derive(Default)]
pub struct Pictures {
    numbers: HashMap<u128, usize>,
    count: usize,
    /// Whether one that is kept as it is has a mask, which is no part of its file.
    pub has_left_mask: bool,
}

impl Pictures {
    /// The picture's number, from 1; or 0 if it cannot be decoded. A new one is emitted.
    pub fn number(&mut self, image: &Image<'_, '_>, emit: &mut Emit<'_>) -> io::Result<usize> {
        if let Some(&number) = self.numbers.get(&image.cache_key()) {
            return Ok(number);
        }
        let mut number = 0;
        if let Some((decoder, bytes)) = as_part(image) {
            if let (Image::Raster(raster), "jpeg" | "jpeg2000") = (image, decoder) {
                let dict = raster.stream().dict();
                self.has_left_mask |= dict.contains_key("SMask") || dict.contains_key("Mask");
            }
            self.count += 1;
            number = self.count;
            emit(&format!("picture-{number}"), decoder, &bytes)?;
        }
        self.numbers.insert(image.cache_key(), number);
        Ok(number)
    }
}

fn as_part(image: &Image<'_, '_>) -> Option<(&'static str, Vec<u8>)> {
    let mut png = None;
    match image {
        Image::Stencil(stencil) => {
            let draw = |mask: LumaData, _: &_| {
                png = encode([mask.width, mask.height], None, || {
                    mask.data.iter().map(|ink| [!ink, !ink, !ink, 255])
                })
                .ok();
            };
            stencil.with_stencil(draw, None);
        }
        Image::Raster(raster) => {
            if let Some(file) = file_in(raster.stream()) {
                return Some(file);
            }
            raster
                .with_rgba(|colours, alpha| png = with_alpha(&colours, alpha.as_ref()).ok(), None);
        }
    }
    Some(("png", png?))
}

/// The mask may have another size than the picture; its nearest sample is taken.
fn with_alpha(colours: &ImageData, alpha: Option<&LumaData>) -> io::Result<Vec<u8>> {
    let (width, height) = (colours.width() as usize, colours.height() as usize);
    let (data, step) = match colours {
        ImageData::Rgb(rgb) => (&rgb.data, 3),
        ImageData::Luma(grey) => (&grey.data, 1),
    };
    let opacity = |at: usize| {
        let mask = alpha?;
        let (across, down) = (mask.width as usize, mask.height as usize);
        mask.data.get(at / width * down / height * across + at % width * across / width).copied()
    };
    let pixel = |(at, samples): (usize, &[u8])| {
        [samples[0], samples[step / 2], samples[step - 1], opacity(at).unwrap_or(255)]
    };
    encode([colours.width(), colours.height()], None, || {
        data.chunks_exact(step).take(width * height).enumerate().map(pixel)
    })
}

/// The file in a stream, once any filters that merely wrap it are undone; and its decoder.
fn file_in(stream: &Stream<'_>) -> Option<(&'static str, Vec<u8>)> {
    let bytes = || Some(unwrapped(stream).ok()?.bytes.into_owned());
    match stream.filters().last()? {
        Filter::DctDecode => Some(("jpeg", bytes().filter(|it| it.starts_with(&[0xFF, 0xD8]))?)),
        Filter::JpxDecode => {
            Some(("jpeg2000", bytes().filter(|it| has_own_colours(it, stream.dict()))?))
        }
        _ => None,
    }
}

/// Whether a JPEG 2000 file shows rightly by itself. The PDF's colour space overrules the file's, and
/// may make its samples indexes or inks.
fn has_own_colours(file: &[u8], picture: &Dict<'_>) -> bool {
    let space = match picture.get::<Object<'_>>("ColorSpace") {
        Some(Object::Array(parts)) => parts.iter::<Object<'_>>().next(),
        other => other,
    };
    let is_plain = |name: &[u8]| !matches!(name, b"Indexed" | b"Separation" | b"DeviceN" | b"Lab");
    let says_inks = memmem::find(file, b"colr").is_some_and(|at| {
        let content = &file[at + 4..];
        content.get(3..7) == Some(&[0, 0, 0, 12]) || content.get(19..23) == Some(b"CMYK")
    });
    let is_inverted = picture.get::<Vec<f32>>("Decode").is_some_and(|it| it.first() > it.get(1));
    space.and_then(Object::into_name).is_none_or(|name| is_plain(&name))
        && (says_inks || samples(picture) != 4)
        && !is_inverted
}
