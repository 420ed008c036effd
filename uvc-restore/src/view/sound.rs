//! Recordings, as blocks of samples.

use std::io::Write;

use super::{Definition, Layout, View};
use crate::present::html::{self, Text};
use crate::present::sound::Recordings;
use crate::present::waveform::Waveform;
use crate::present::{Job, wav};
use crate::reader::Reader;
use crate::restorer::part_named;
use crate::{Error, Format, Item, Kind, Part, Restorer, Sink};

pub const VIEW: Definition = Definition {
    view: View::Sound,
    name: "sound",
    label: "Sound",
    essence: "its decoder gives sound",
    signs: &[
        ("Sound.Recording.Rate", Kind::Num),
        ("Sound.Recording.Channel", Kind::Char),
        ("Sound.Recording.Number_kind", Kind::Char),
        ("Sound.Recording.Sample_bytes", Kind::Num),
        ("Sound.Recording.Bit_depth", Kind::Num),
        ("Sound.Recording.Block", Kind::Bits),
    ],
    formats: &[Format::Wav, Format::Html, Format::Xml, Format::Jsonl],
    page_formats: &[Format::Wav],
    layout: Layout::Player,
    present,
    read_text: Err("with only sound"),
};

fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    if format == Format::Wav {
        return write_files(job, part, sink);
    }
    job.refuse_page(format)?;
    job.read(part, |job, reader| match format {
        Format::Html => job.in_web_page(sink, |out| write_in_html(job, part, reader, out)),
        _ => job.write_elements(reader, format, sink),
    })
}

/// A WAV file begins with its length. A stated one holds if packing found nothing wrong; any other
/// is counted, by running the decoder beforehand.
struct Lengths<'a> {
    part: &'a Part,
    counted: Option<Vec<u64>>,
}

impl Lengths<'_> {
    fn of(&mut self, job: &Job<'_>, position: usize, stated: Option<u64>) -> Result<u64, Error> {
        if let Some(stated) = stated.filter(|_| !job.item.notes.iter().any(|it| it.is_problem)) {
            return Ok(stated);
        }
        if self.counted.is_none() {
            let mut reader = Reader::new(job.restorer.elements(self.part)?);
            let (mut recordings, counted) =
                (Recordings::new(&mut reader), self.counted.insert(vec![]));
            while recordings.advance()? {
                counted.push(recordings.count_moments()?);
            }
        }
        Ok(self.counted.iter().flatten().nth(position).copied().unwrap_or(0))
    }
}

/// The chosen recording, or each one as a file of its own.
fn write_files(job: &mut Job<'_>, part: &Part, sink: &mut dyn Sink) -> Result<(), Error> {
    let (chosen, mut count, mut lengths) = (job.selection.page, 0, Lengths { part, counted: None });
    job.read(part, |job, reader| {
        let mut recordings = Recordings::new(reader);
        while recordings.advance()? {
            count += 1;
            if chosen.is_none() && count > 1 && !job.next_file(sink)? {
                break;
            }
            if chosen.is_none_or(|chosen| chosen == count) {
                let moments = lengths.of(job, count - 1, recordings.recording.stated_length)?;
                wav::write(&mut recordings, moments, sink, |_| {})?;
            }
        }
        Ok(())
    })?;
    job.require_page(chosen, count)
}

fn write_in_html(
    job: &Job<'_>,
    part: &Part,
    reader: &mut Reader,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let (mut recordings, mut lengths) = (Recordings::new(reader), Lengths { part, counted: None });
    for position in 0.. {
        if !recordings.advance()? {
            break;
        }
        let moments = lengths.of(job, position, recordings.recording.stated_length)?;
        let mut waveform = Waveform::new(&recordings.recording);
        out.write_all(b"<audio class=\"player\" controls src=\"")?;
        html::data_address(Format::Wav, out, |out| {
            wav::write(&mut recordings, moments, out, |block| waveform.add(block))
        })?;
        write!(out, "\"></audio>\n{waveform}")?;
        let properties = &recordings.recording.properties;
        let row = |(name, text): &(String, String)| {
            format!("<dt>{}</dt><dd>{}</dd>\n", Text(name), Text(text))
        };
        if !properties.is_empty() {
            writeln!(
                out,
                "<dl class=\"tags\">\n{}</dl>",
                String::from_iter(properties.iter().map(row))
            )?;
        }
    }
    Ok(())
}

/// The waveform of an item's first recording, as an SVG file; or nothing if it has none.
pub fn waveform(restorer: &Restorer, item: &Item) -> Result<Option<String>, Error> {
    let mut reader = Reader::new(restorer.elements(part_named(item, Part::MAIN)?)?);
    let mut recordings = Recordings::new(&mut reader);
    if !recordings.advance()? {
        return Ok(None);
    }
    let mut waveform = Waveform::new(&recordings.recording);
    while let Some(block) = recordings.block()? {
        waveform.add(&block);
    }
    while recordings.advance()? {
        waveform.further_recordings += 1;
    }
    reader.finish().map(|_| Some(waveform.to_string()))
}
