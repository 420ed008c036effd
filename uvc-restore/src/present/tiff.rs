//! Frames as the pages of one uncompressed TIFF file.
//!
//! It is written as a stream, which the libraries for TIFF cannot do. Each page's pixels come first,
//! and its directory waits until the size of the next page tells where the next directory will be.

use std::collections::BTreeMap;
use std::io::Write;

use super::carried::{DESCRIBED, XMP, profile_for};
use super::picture::{Colours, Frames, Image, Layout};
use super::pixels::convert;
use crate::Error;

const STRIP_BYTES: u64 = 1 << 18;
/// A first page larger than this makes the file a BigTIFF.
const LARGE_PAGE: u64 = 1 << 31;

/// A field's type, its count of values, and their bytes.
struct Values(u16, u64, Vec<u8>);

fn shorts(numbers: &[u16]) -> Values {
    Values(3, numbers.len() as u64, numbers.iter().flat_map(|it| it.to_be_bytes()).collect())
}

fn long(number: u32) -> Values {
    Values(4, 1, number.to_be_bytes().into())
}

fn fractions(numbers: &[u32], per: u32) -> Values {
    let bytes = numbers.iter().flat_map(|&it| [it, per]).flat_map(u32::to_be_bytes);
    Values(5, numbers.len() as u64, bytes.collect())
}

fn bytes(kind: u16, bytes: Vec<u8>) -> Values {
    Values(kind, bytes.len() as u64, bytes)
}

#[derive(Default)]
pub struct File {
    is_big: bool,
    /// The bytes written so far.
    length: u64,
    /// The fields of the page whose pixels were written last.
    waiting: Option<BTreeMap<u16, Values>>,
}

impl File {
    pub fn add(&mut self, frames: &mut Frames<'_>, out: &mut dyn Write) -> Result<(), Error> {
        let Image { width, height, layout: from, .. } = frames.image;
        let to = layout_for(from);
        let row_bytes = (u64::from(width) * to.samples() as u64 * u64::from(to.depth)).div_ceil(8);
        let size = row_bytes.saturating_mul(height.into());
        let padded = size.saturating_add(size % 2);
        if self.waiting.is_some() {
            self.write_directory(Some(padded), out)?;
        } else {
            self.is_big = size > LARGE_PAGE;
            let start: &[u8] = if self.is_big { b"MM\0+\0\x08\0\0" } else { b"MM\0*" };
            self.length = 2 * start.len() as u64;
            out.write_all(&[start, &self.offset(self.length.saturating_add(padded))?].concat())?;
        }
        while let Some(row) = frames.row()? {
            out.write_all(&convert(row, width, from, to))?;
        }
        out.write_all(&[0][..(size % 2) as usize])?;
        let rows = (STRIP_BYTES / row_bytes).clamp(1, height.into());
        let starts = (0..size).step_by((rows * row_bytes) as usize);
        let mut fields = fields(&frames.image, to);
        fields.insert(273, self.offsets(starts.clone().map(|at| self.length + at))?);
        fields.insert(278, long(rows as u32));
        fields.insert(279, self.offsets(starts.map(|at| (size - at).min(rows * row_bytes)))?);
        (self.length, self.waiting) = (self.length + padded, Some(fields));
        Ok(())
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<(), Error> {
        self.write_directory(None, out)
    }

    fn offset(&self, number: u64) -> Result<Vec<u8>, Error> {
        match u32::try_from(number) {
            _ if self.is_big => Ok(number.to_be_bytes().into()),
            Ok(number) => Ok(number.to_be_bytes().into()),
            Err(_) => Err(Error::Unavailable(
                "its pages are too large for one TIFF file; --page gives one at a time".into(),
            )),
        }
    }

    fn offsets(&self, numbers: impl Iterator<Item = u64>) -> Result<Values, Error> {
        let all = numbers.map(|number| self.offset(number)).collect::<Result<Vec<_>, _>>()?;
        Ok(Values(if self.is_big { 16 } else { 4 }, all.len() as u64, all.concat()))
    }

    /// `next` is the size of the pixels that will follow it.
    fn write_directory(&mut self, next: Option<u64>, out: &mut dyn Write) -> Result<(), Error> {
        let Some(fields) = self.waiting.take() else { return Ok(()) };
        let (count_bytes, place) = if self.is_big { (8, 8) } else { (2, 4) };
        let mut entries = (fields.len() as u64).to_be_bytes()[8 - count_bytes..].to_vec();
        let end = self.length + (count_bytes + fields.len() * (4 + 2 * place) + place) as u64;
        let mut beyond = Vec::new();
        for (field, Values(kind, count, mut bytes)) in fields {
            entries.extend([field.to_be_bytes(), kind.to_be_bytes()].as_flattened());
            entries.extend(self.offset(count)?);
            if bytes.len() > place {
                let at = self.offset(end + beyond.len() as u64)?;
                beyond.append(&mut std::mem::replace(&mut bytes, at));
                beyond.resize(beyond.len().next_multiple_of(2), 0);
            }
            bytes.resize(place, 0);
            entries.append(&mut bytes);
        }
        self.length = end + beyond.len() as u64;
        entries.extend(self.offset(next.map_or(0, |size| self.length.saturating_add(size)))?);
        Ok(out.write_all(&[entries, beyond].concat())?)
    }
}

/// Other depths than these are scaled up, since few programs read them.
fn layout_for(from: Layout) -> Layout {
    let is_plain_grey = from.colours == Colours::Grey && !from.alpha;
    match from.depth {
        1 | 4 if is_plain_grey => from,
        _ => Layout { colours: from.colours, ..from.for_screens() },
    }
}

/// By their numbers in TIFF 6.0; all but those of the strips.
fn fields(image: &Image, layout: Layout) -> BTreeMap<u16, Values> {
    let photometric = match layout.colours {
        Colours::Grey => 1,
        Colours::Rgb => 2,
        Colours::Cmyk => 5,
    };
    let mut fields = BTreeMap::from([
        (256, long(image.width)),
        (257, long(image.height)),
        (258, shorts(&vec![layout.depth as u16; layout.samples()])),
        (259, shorts(&[1])),
        (262, shorts(&[photometric])),
        (277, shorts(&[layout.samples() as u16])),
    ]);
    fields.extend(image.is_reduced.then(|| (254, long(1))));
    fields.extend(image.orientation.map(|code| (274, shorts(&[code.into()]))));
    fields.extend(layout.alpha.then(|| (338, shorts(&[2]))));
    fields.extend(profile_for(image, layout.colours).map(|it| (34675, bytes(7, it.into()))));
    fields.extend(resolution(image).unwrap_or_else(|| {
        [(282, fractions(&[1], 1)), (283, fractions(&[1], 1)), (296, shorts(&[1]))]
    }));
    if let Some(numbers) = image.chromaticities {
        fields.insert(318, fractions(&numbers[..2], 100_000));
        fields.insert(319, fractions(&numbers[2..], 100_000));
    }
    for described in DESCRIBED {
        let Some(text) = image.property(&described.names) else { continue };
        let values = match described.tiff_field == XMP.tiff_field {
            true => bytes(1, text.into()),
            false => bytes(2, format!("{text}\0").into()),
        };
        fields.insert(described.tiff_field, values);
    }
    fields
}

fn resolution(image: &Image) -> Option<[(u16, Values); 3]> {
    let given = image.resolution.as_ref()?;
    let (unit, parts) = match given.text("Unit") {
        "inch" => (2, 1),
        "centimetre" => (3, 1),
        "metre" => (3, 100),
        _ => (1, 1),
    };
    let per = given.number("Per").saturating_mul(parts);
    let fraction = |name| {
        let shrink = given.number(name).max(per) / i64::from(u32::MAX) + 1;
        let [count, per] = [given.number(name), per].map(|it| u32::try_from(it / shrink).ok());
        Some(fractions(&[count?], per.filter(|&per| per > 0)?))
    };
    Some([(282, fraction("Across")?), (283, fraction("Down")?), (296, shorts(&[unit]))])
}
