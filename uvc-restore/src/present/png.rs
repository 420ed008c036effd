//! Frames as PNG, with their resolution, colours, orientation and description.

use std::io::{self, Write};

use png::{
    BitDepth, ColorType, Compression, Encoder, EncodingError, Info, PixelDimensions, Unit, Writer,
    chunk,
};

use super::carried::{DESCRIBED, Described, profile_for};
use super::picture::{Colours, Frames, Image, Layout};
use super::pixels::convert;
use crate::Error;
use crate::reader::Node;

fn failed(error: EncodingError) -> Error {
    Error::Output(match error {
        EncodingError::IoError(error) => error,
        other => io::Error::other(other),
    })
}

/// The layout that PNG will hold the image in.
fn layout_for(image: &Image) -> Layout {
    let from = image.layout;
    let is_plain_grey = from.colours == Colours::Grey && !from.alpha;
    if is_plain_grey && matches!(from.depth, 1 | 2 | 4) { from } else { from.for_screens() }
}

/// Writes all that comes before the pixels.
fn begin<'w>(
    image: &Image,
    layout: Layout,
    frame_count: Option<u32>,
    out: &'w mut dyn Write,
) -> Result<Writer<&'w mut dyn Write>, Error> {
    let mut info = Info::with_size(image.width, image.height);
    info.bit_depth = BitDepth::from_u8(layout.depth as u8).unwrap_or(BitDepth::Eight);
    info.color_type = match (layout.colours, layout.alpha) {
        (Colours::Grey, false) => ColorType::Grayscale,
        (Colours::Grey, true) => ColorType::GrayscaleAlpha,
        (_, false) => ColorType::Rgb,
        (_, true) => ColorType::Rgba,
    };
    info.pixel_dims = image.resolution.as_ref().and_then(dimensions);
    info.icc_profile = profile_for(image, layout.colours).map(|it| it.to_vec().into());
    info.source_gamma = image.gamma.map(png::ScaledFloat::from_scaled);
    info.exif_metadata = image.orientation.map(|code| exif(code).into());
    let mut encoder = Encoder::with_info(out, info).map_err(failed)?;
    encoder.set_compression(Compression::Fast);
    if let Some(count) = frame_count {
        encoder.set_animated(count, image.plays.unwrap_or(1)).map_err(failed)?;
    }
    for Described { names, .. } in DESCRIBED {
        if let Some(text) = image.property(&names) {
            encoder.add_itxt_chunk(names[1].into(), text.into()).map_err(failed)?;
        }
    }
    let mut writer = encoder.write_header().map_err(failed)?;
    // The encoder would let sRGB displace the other chunks.
    if let Some(numbers) = image.chromaticities {
        let bytes = numbers.map(u32::to_be_bytes);
        writer.write_chunk(chunk::cHRM, bytes.as_flattened()).map_err(failed)?;
    }
    if let (Some(intent), None) = (image.rendering_intent, profile_for(image, layout.colours)) {
        writer.write_chunk(chunk::sRGB, &[intent]).map_err(failed)?;
    }
    Ok(writer)
}

fn dimensions(resolution: &Node) -> Option<PixelDimensions> {
    let (unit, units_per_metre) = match resolution.text("Unit") {
        "metre" => (Unit::Meter, 1.0),
        "centimetre" => (Unit::Meter, 100.0),
        "inch" => (Unit::Meter, 1.0 / 0.0254),
        _ => (Unit::Unspecified, resolution.number("Per") as f64),
    };
    let count = |name| {
        let count =
            resolution.number(name) as f64 * units_per_metre / resolution.number("Per") as f64;
        (1.0..=i32::MAX.into()).contains(&count).then_some(count.round() as u32)
    };
    Some(PixelDimensions { xppu: count("Across")?, yppu: count("Down")?, unit })
}

/// Exif data with one directory, whose one entry is the orientation.
fn exif(orientation: u8) -> Vec<u8> {
    let (header, entry) = (b"MM\0\x2A\0\0\0\x08\0\x01", [0x01, 0x12, 0, 3, 0, 0, 0, 1]);
    [&header[..], &entry, &[0, orientation, 0, 0], &[0; 4]].concat()
}

pub fn write(frames: &mut Frames<'_>, out: &mut dyn Write) -> Result<(), Error> {
    write_rows(&frames.image.clone(), out, || frames.row())
}

pub fn write_rows(
    image: &Image,
    out: &mut dyn Write,
    mut next_row: impl FnMut() -> Result<Option<Vec<u8>>, Error>,
) -> Result<(), Error> {
    let layout = layout_for(image);
    let mut writer = begin(image, layout, None, out)?;
    let mut rows = writer.stream_writer_with_size(1 << 16).map_err(failed)?;
    while let Some(row) = next_row()? {
        rows.write_all(&convert(row, image.width, image.layout, layout))?;
    }
    rows.finish().map_err(failed)?;
    writer.finish().map_err(failed)
}

/// The `count` frames of one image, which has so many `before` it.
pub fn write_animation(
    mut frames: Frames<'_>,
    (before, count): (u32, u32),
    out: &mut dyn Write,
) -> Result<(), Error> {
    (0..before).try_for_each(|_| frames.advance().map(drop))?;
    if frames.advance()? { write_frames(&mut frames, count, out) } else { Ok(()) }
}

/// The same, once the first frame has been reached. A single frame is an ordinary PNG.
pub fn write_frames(frames: &mut Frames<'_>, count: u32, out: &mut dyn Write) -> Result<(), Error> {
    if count == 1 {
        return write(frames, out);
    }
    let (width, from, to) = (frames.image.width, frames.image.layout, layout_for(&frames.image));
    let mut writer = begin(&frames.image, to, Some(count), out)?;
    loop {
        let (delay, per_second) = match u16::try_from(frames.delay) {
            Ok(milliseconds) => (milliseconds, 1000),
            Err(_) => (u16::try_from(frames.delay / 10).unwrap_or(u16::MAX), 100),
        };
        writer.set_frame_delay(delay, per_second).map_err(failed)?;
        let mut pixels = Vec::new();
        while let Some(row) = frames.row()? {
            pixels.append(&mut convert(row, width, from, to));
        }
        writer.write_image_data(&pixels).map_err(failed)?;
        if !frames.advance()? {
            return writer.finish().map_err(failed);
        }
    }
}
