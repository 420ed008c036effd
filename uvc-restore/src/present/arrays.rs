//! A frame or a recording as numbers in memory, for programs that compute with them.

use super::no_such_page;
use super::picture::{Colours, Frames, Layout};
use super::pixels::in_whole_bytes;
use super::sound::Recordings;
use crate::reader::Reader;
use crate::restorer::part_named;
use crate::{Error, Format, Item, Part, Restorer, View};

/// One frame, with the numbers that its decoder gave.
#[derive(Default)]
pub struct Pixels {
    /// Rows, columns and samples.
    pub shape: [usize; 3],
    /// As in the picture view, such as `RGB_ALPHA`.
    pub colour_model: String,
    /// The bits in a sample.
    pub depth: u32,
    /// Each sample in one byte; or, if it has more than 8 bits, in two with the higher first.
    pub bytes: Vec<u8>,
    /// What the decoder found wrong.
    pub problems: Vec<String>,
}

/// One recording.
#[derive(Default)]
pub struct Samples {
    /// Moments in a second.
    pub rate: f64,
    /// Where each belongs.
    pub channels: Vec<String>,
    /// Or else they are signed integers.
    pub is_floating: bool,
    /// How many of a sample's highest bits count.
    pub depth: usize,
    /// The bytes in a sample: 1, 2, 4 or 8.
    pub width: usize,
    /// Moment by moment, with the lowest byte of each sample first.
    pub bytes: Vec<u8>,
    /// What the decoder found wrong.
    pub problems: Vec<String>,
}

/// Called at each row or block.
type Tick<'a> = &'a dyn Fn();

impl Restorer {
    fn reader_for(
        &self,
        item: &Item,
        part: &Part,
        view: View,
        format: Format,
    ) -> Result<Reader, Error> {
        match self.view_of(part)? {
            found if found == view => Ok(Reader::new(self.elements(part)?)),
            other if !format.suits(other) => Err(Error::Unavailable(other.refusal(format, item))),
            _ => Err(Error::Unavailable(format!("it has no {}", view.name()))),
        }
    }

    /// A picture's frame, or the image of a document's page; from 1.
    #[doc(hidden)]
    pub fn pixels(
        &self,
        item: &Item,
        part: &str,
        page: usize,
        tick: Tick<'_>,
    ) -> Result<Pixels, Error> {
        let (mut part, mut frame) = (part_named(item, part)?, page);
        if self.view_of(part)? == View::Paged {
            let image = item.part(&format!("page-{page}"));
            (part, frame) = (image.ok_or_else(|| no_such_page(page, item.page_count()))?, 1);
        }
        let mut reader = self.reader_for(item, part, View::Picture, Format::Png)?;
        let (mut frames, mut count, mut pixels) = (Frames::new(&mut reader), 0, None);
        while count < frame && frames.advance()? {
            count += 1;
        }
        if count == frame && count > 0 {
            pixels = Some(read_frame(&mut frames, tick)?);
        }
        let (pixels, problems) = concluded(pixels, reader, page, count)?;
        Ok(Pixels { problems, ..pixels })
    }

    /// One of an item's recordings, from 1.
    #[doc(hidden)]
    pub fn samples(
        &self,
        item: &Item,
        part: &str,
        number: usize,
        tick: Tick<'_>,
    ) -> Result<Samples, Error> {
        let mut reader =
            self.reader_for(item, part_named(item, part)?, View::Sound, Format::Wav)?;
        let (mut recordings, mut count, mut samples) = (Recordings::new(&mut reader), 0, None);
        while count < number && recordings.advance()? {
            count += 1;
        }
        if count == number && count > 0 {
            samples = Some(read_recording(&mut recordings, tick)?);
        }
        let (samples, problems) = concluded(samples, reader, number, count)?;
        Ok(Samples { problems, ..samples })
    }
}

/// Sees the elements to their end, where their digest is checked.
fn concluded<T>(
    found: Option<T>,
    reader: Reader,
    wanted: usize,
    count: usize,
) -> Result<(T, Vec<String>), Error> {
    let mut problems = reader.finish()?;
    match found {
        Some(found) => Ok((found, problems)),
        None => Err(problems.pop().map_or(no_such_page(wanted, count), Error::BadData)),
    }
}

fn read_frame(frames: &mut Frames<'_>, tick: Tick<'_>) -> Result<Pixels, Error> {
    let (width, layout @ Layout { colours, alpha, depth }) =
        (frames.image.width, frames.image.layout);
    let mut bytes = Vec::new();
    while let Some(row) = frames.row()? {
        tick();
        bytes.extend(in_whole_bytes(row, width, layout, layout));
    }
    let model = match colours {
        Colours::Grey => "GREY",
        Colours::Rgb => "RGB",
        Colours::Cmyk => "CMYK",
    };
    let shape = [frames.image.height as usize, width as usize, layout.samples()];
    let colour_model = format!("{model}{}", if alpha { "_ALPHA" } else { "" });
    Ok(Pixels { shape, colour_model, depth, bytes, ..Pixels::default() })
}

fn read_recording(recordings: &mut Recordings<'_>, tick: Tick<'_>) -> Result<Samples, Error> {
    let it = recordings.recording.clone();
    let (width, mut bytes) = (it.sample_bytes.next_power_of_two(), Vec::new());
    while let Some(block) = recordings.block()? {
        tick();
        for sample in
            block.chunks(if width == it.sample_bytes { usize::MAX } else { it.sample_bytes })
        {
            bytes.resize(bytes.len() + width - it.sample_bytes, 0);
            bytes.extend_from_slice(sample);
        }
    }
    let (rate, channels, is_floating, depth) = (it.rate, it.channels, it.is_floating, it.depth);
    Ok(Samples { rate, channels, is_floating, depth, width, bytes, ..Samples::default() })
}
