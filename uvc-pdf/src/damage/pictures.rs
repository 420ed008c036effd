//! Whether a picture is whole.

use hayro::hayro_syntax::Filter;
use hayro::hayro_syntax::object::{Dict, Object, Stream};
use hayro_ccitt::{DecodeSettings, DecoderContext, EncodingMode};
use memchr::memmem;

use super::Fault;
use super::streams::{Unwrapped, unwrapped};

const CUT: Fault = "is cut short";

/// A JPEG or JPEG 2000 that is drawn also becomes a part, and its decoder then checks all of it.
pub fn check(picture: &Stream<'_>) -> Result<(), Fault> {
    let dict = picture.dict();
    let number = |short: &str, long: &str| dict.get::<usize>(long).or_else(|| dict.get(short));
    let size = number("W", "Width").zip(number("H", "Height"));
    let (width, height) = size.ok_or("has no size")?;
    let Unwrapped { bytes, length, picture_filter, parameters } = unwrapped(picture)?;
    let is_whole = match picture_filter {
        Some(Filter::DctDecode) => memmem::rfind(&bytes, b"\xFF\xD9").is_some(),
        Some(Filter::JpxDecode) => jpeg_2000_is_whole(&bytes).is_some(),
        Some(Filter::CcittFaxDecode) => return check_fax(&bytes, &parameters, height),
        Some(_) => {
            let settings = hayro_jbig2::DecodeSettings { strict: true };
            hayro_jbig2::Page::new_embedded(&bytes, None, &settings).is_ok()
        }
        None => {
            let bits = number("BPC", "BitsPerComponent").unwrap_or(1).saturating_mul(samples(dict));
            let row = width.saturating_mul(bits).div_ceil(8);
            // Less than a row may be white space that was taken for the end of the stream.
            without_predictors(length, &parameters) > row.saturating_mul(height.saturating_sub(1))
                || row == 0
        }
    };
    if is_whole { Ok(()) } else { Err(CUT) }
}

/// In each pixel; or 1, which is the least, if that is not plain.
pub fn samples(picture: &Dict<'_>) -> usize {
    let space = picture.get::<Object<'_>>("ColorSpace").or_else(|| picture.get("CS"));
    let parts = match space {
        Some(Object::Array(parts)) => parts.iter::<Object<'_>>().take(2).collect(),
        other => Vec::from_iter(other),
    };
    match &parts[..] {
        [_, Object::Stream(profile)] => profile.dict().get("N").unwrap_or(1),
        [Object::Name(name), ..] => match &**name {
            b"DeviceRGB" | b"RGB" | b"CalRGB" | b"Lab" => 3,
            b"DeviceCMYK" | b"CMYK" => 4,
            _ => 1,
        },
        _ => 1,
    }
}

/// With PNG's predictors, each row has a byte that names one.
fn without_predictors(length: usize, parameters: &Dict<'_>) -> usize {
    let number = |key: &str, usual| parameters.get::<u32>(key).unwrap_or(usual) as usize;
    let bits = number("Colors", 1).saturating_mul(number("BitsPerComponent", 8));
    let row = bits.saturating_mul(number("Columns", 1)).div_ceil(8);
    if number("Predictor", 1) < 10 { length } else { length - length.div_ceil(row + 1) }
}

fn check_fax(bytes: &[u8], parameters: &Dict<'_>, height: usize) -> Result<(), Fault> {
    struct Rows(usize);
    impl hayro_ccitt::Decoder for Rows {
        fn push_row(&mut self, _: &[u32]) {
            self.0 += 1;
        }
    }
    let flag = |key: &str, usual| parameters.get::<bool>(key).unwrap_or(usual);
    let settings = DecodeSettings {
        columns: parameters.get("Columns").unwrap_or(1728),
        rows: height as u32,
        end_of_block: flag("EndOfBlock", true),
        end_of_line: flag("EndOfLine", false),
        rows_are_byte_aligned: flag("EncodedByteAlign", false),
        encoding: match parameters.get::<i32>("K").unwrap_or(0) {
            ..0 => EncodingMode::Group4,
            0 => EncodingMode::Group3_1D,
            _ => EncodingMode::Group3_2D,
        },
        strict: true,
    };
    let mut rows = Rows(0);
    let result = hayro_ccitt::decode(bytes, &mut rows, &mut DecoderContext::new(settings));
    match result {
        _ if rows.0 >= height => Ok(()),
        Ok(_) => Err(CUT),
        Err(_) => Err("is cut short, or has damaged data"),
    }
}

/// After its main header, a codestream is parts of tiles, each with its length, and then an end mark
/// (ISO 15444-1, A.4).
fn jpeg_2000_is_whole(file: &[u8]) -> Option<()> {
    let mut rest = &file[memmem::find(file, b"\xFF\x4F\xFF\x51")? + 2..];
    loop {
        let length = match *rest {
            [0xFF, 0xD9, ..] => return Some(()),
            // The last part may leave its length open.
            [0xFF, 0x90, _, _, _, _, 0, 0, 0, 0, ..] => {
                return memmem::rfind(rest, b"\xFF\xD9").map(drop);
            }
            [0xFF, 0x90, _, _, _, _, a, b, c, d, ..] => u32::from_be_bytes([a, b, c, d]) as usize,
            [0xFF, _, a, b, ..] => 2 + usize::from(u16::from_be_bytes([a, b])),
            _ => return None,
        };
        rest = rest.get(length..)?;
    }
}

/// A JPEG that gives its height after its first scan, made into one that gives it at once.
pub fn with_height_first(jpeg: &[u8]) -> Option<Vec<u8>> {
    let (mut at, mut frame) = (2, None);
    while let [0xFF, marker, a, b, ..] = *jpeg.get(at..)?
        && marker != 0xDA
    {
        frame = frame.or((0xC0..=0xC2).contains(&marker).then_some(at + 5));
        at += if marker == 0xFF { 1 } else { 2 + usize::from(u16::from_be_bytes([a, b])) };
    }
    let (frame, late) = (frame?, at + memmem::find(&jpeg[at..], b"\xFF\xDC\0\x04")?);
    let height = jpeg.get(late + 4..late + 6)?;
    Some([jpeg.get(..frame)?, height, jpeg.get(frame + 2..late)?, &jpeg[late + 6..]].concat())
}
