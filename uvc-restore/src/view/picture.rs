//! Images, as frames of rows of pixels.

use std::io::Write;

use super::{Definition, Layout, View};
use crate::present::picture::Frames;
use crate::present::{Job, html, no_such_page, png, pnm, screen};
use crate::reader::Reader;
use crate::{Error, Format, Kind, Part, Sink};

pub const WIDTH: &str = "Picture.Image.Width";
pub const HEIGHT: &str = "Picture.Image.Height";

pub const VIEW: Definition = Definition {
    view: View::Picture,
    name: "picture",
    label: "Picture",
    essence: "its decoder gives a picture",
    signs: &[
        (WIDTH, Kind::Num),
        (HEIGHT, Kind::Num),
        ("Picture.Image.Colour_model", Kind::Char),
        ("Picture.Image.Bit_depth", Kind::Num),
        ("Picture.Image.Frame.Row", Kind::Bits),
    ],
    formats: &[Format::Apng, Format::Png, Format::Pnm, Format::Html, Format::Xml, Format::Jsonl],
    page_formats: &[Format::Png, Format::Pnm],
    layout: Layout::Image,
    present,
    read_text: Err("with only pictures"),
};

fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    if VIEW.page_formats.contains(&format) {
        return write_frames(job, part, format, job.selection.page, sink);
    }
    job.refuse_page(format)?;
    job.read(part, |job, reader| match format {
        Format::Apng => png::write_animation(Frames::new(reader), frame_count(job, part)?, sink),
        Format::Html => job.in_web_page(sink, |out| write_in_html(job, part, reader, out)),
        _ => job.write_elements(reader, format, sink),
    })
}

fn frame_count(job: &Job<'_>, part: &Part) -> Result<u32, Error> {
    Frames::new(&mut Reader::new(job.restorer.elements(part)?)).count_in_first_image()
}

/// Writes the chosen frame, or each one as a file of its own.
pub fn write_frames(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    chosen: Option<usize>,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let mut count = 0;
    job.read(part, |job, reader| {
        let mut frames = Frames::new(reader);
        while frames.advance()? {
            count += 1;
            if chosen.is_some_and(|chosen| chosen != count) {
                continue;
            }
            if chosen.is_none() && count > 1 && !job.next_file(sink)? {
                break;
            }
            match (format, job.selection.thumbnail, &job.selection.marks[..]) {
                (Format::Pnm, ..) => pnm::write(&mut frames, sink)?,
                (_, Some(side), _) => screen::write_thumbnail(&mut frames, side, sink)?,
                (_, None, []) => png::write(&mut frames, sink)?,
                (_, None, marks) => screen::write_marked(&mut frames, marks, sink)?,
            }
        }
        Ok(())
    })?;
    match chosen.unwrap_or(1) {
        page if page > count && job.presented.problems.is_empty() => Err(no_such_page(page, count)),
        _ => Ok(()),
    }
}

fn write_in_html(
    job: &Job<'_>,
    part: &Part,
    reader: &mut Reader,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let (name, mut frames) = (job.item.name.to_string(), Frames::new(reader));
    while frames.advance()? {
        if frames.image.plays.is_some()
            && let Ok(count) = frame_count(job, part)
        {
            return html::image(&name, out, |out| png::write_frames(&mut frames, count, out));
        }
        html::image(&name, out, |out| png::write(&mut frames, out))?;
    }
    Ok(())
}
