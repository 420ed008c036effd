//! Images, as frames of rows of pixels.

use std::io::Write;

use super::{Definition, Layout, View};
use crate::present::picture::Frames;
use crate::present::{Job, html, png, pnm, screen, tiff};
use crate::reader::Reader;
use crate::{Error, Format, Kind, Part, Sink};

pub const WIDTH: &str = "Picture.Image.Width";
pub const HEIGHT: &str = "Picture.Image.Height";
pub const ROW: &str = "Picture.Image.Frame.Row";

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
        (ROW, Kind::Bits),
    ],
    formats: {
        use Format::*;
        &[Apng, Png, Pnm, Tiff, Html, Xml, Jsonl]
    },
    page_formats: &[Format::Png, Format::Pnm, Format::Tiff],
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
    if format == Format::Tiff {
        let mut file = tiff::File::default();
        each_frame(job, part, job.selection.page, |_, frames| {
            file.add(frames, sink).map(|()| true)
        })?;
        return file.finish(sink);
    }
    if VIEW.page_formats.contains(&format) {
        return write_frames(job, part, format, job.selection.page, sink);
    }
    job.refuse_page(format)?;
    job.read(part, |job, reader| match format {
        Format::Apng => {
            png::write_animation(Frames::new(reader), count_animation(job, part)?, sink)
        }
        Format::Html => job.in_web_page(sink, |out| write_in_html(job, part, reader, out)),
        _ => job.write_elements(reader, format, sink),
    })
}

fn count_animation(job: &Job<'_>, part: &Part) -> Result<(u32, u32), Error> {
    Frames::new(&mut Reader::new(job.restorer.elements(part)?)).count_animation()
}

/// The first frame of one of an item's parts; empty if that is no picture, or nothing of it can be decoded.
pub fn png_of(job: &mut Job<'_>, name: &str) -> Result<Vec<u8>, Error> {
    let mut png = Vec::new();
    if let Some(part) =
        job.item.part(name).filter(|it| job.restorer.view_of(it).ok() == Some(View::Picture))
    {
        write_frames(job, part, Format::Png, Some(1), &mut png)?;
    }
    Ok(png)
}

/// Writes the chosen frame, or each one as a file of its own.
pub fn write_frames(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    chosen: Option<usize>,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let mut is_first = true;
    each_frame(job, part, chosen, |job, frames| {
        if !std::mem::take(&mut is_first) && !job.next_file(sink)? {
            return Ok(false);
        }
        match (format, job.selection.thumbnail, &job.selection.marks[..]) {
            (Format::Pnm, ..) => pnm::write(frames, sink)?,
            (_, Some(side), _) => screen::write_thumbnail(frames, side, sink)?,
            (_, None, []) => png::write(frames, sink)?,
            (_, None, marks) => screen::write_marked(frames, marks, sink)?,
        }
        Ok(true)
    })
}

/// Shows `visit` the chosen frame, or each one for as long as it wants more.
pub fn each_frame(
    job: &mut Job<'_>,
    part: &Part,
    chosen: Option<usize>,
    mut visit: impl FnMut(&mut Job<'_>, &mut Frames<'_>) -> Result<bool, Error>,
) -> Result<(), Error> {
    let mut count = 0;
    job.read(part, |job, reader| {
        let mut frames = Frames::new(reader);
        while frames.advance()? {
            count += 1;
            if chosen.is_none_or(|chosen| chosen == count) && !visit(job, &mut frames)? {
                break;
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
    let (name, mut frames) = (job.item.name.to_string(), Frames::new(reader));
    while frames.advance()? {
        if frames.image.plays.is_some()
            && let Ok((_, count)) = count_animation(job, part)
        {
            return html::image(&name, out, |out| png::write_frames(&mut frames, count, out));
        }
        html::image(&name, out, |out| png::write(&mut frames, out))?;
    }
    Ok(())
}
