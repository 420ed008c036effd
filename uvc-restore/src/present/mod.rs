//! Presentations: elements written out for people and for other programs.

mod jsonl;
mod picture;
mod pixels;
mod png;
mod pnm;
mod reader;
mod tagged;
mod xml;

use std::io::{self, Write};

use uvc_archive::{Item, Part};

use crate::restorer::part_named;
use crate::{Elements, Error, Restorer, View};
use picture::Frames;
use reader::Reader;

/// A form of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The report's `<tag> value` notation, with long bit strings cut short.
    Tagged,
    /// The elements as XML.
    Xml,
    /// The elements as lines of JSON.
    Jsonl,
    /// A PNG picture for each frame or page.
    Png,
    /// One animated PNG.
    Apng,
    /// A Netpbm picture for each frame or page.
    Pnm,
    /// The file as it was packed.
    Original,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = {
        use Format::*;
        &[Tagged, Xml, Jsonl, Png, Apng, Pnm, Original]
    };

    /// Its name, the extension of its files, and its media type.
    fn describe(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Format::Tagged => ("tagged", "tagged", "text/plain"),
            Format::Xml => ("xml", "xml", "application/xml"),
            Format::Jsonl => ("jsonl", "jsonl", "application/jsonl"),
            Format::Png => ("png", "png", "image/png"),
            Format::Apng => ("apng", "apng", "image/apng"),
            Format::Pnm => ("pnm", "pnm", "image/x-portable-anymap"),
            Format::Original => ("original", "", "application/octet-stream"),
        }
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// The format with this name.
    pub fn from_name(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name))
    }

    /// The extension of its files, without the dot; empty for the original.
    pub fn extension(self) -> &'static str {
        self.describe().1
    }

    /// Its media type.
    pub fn media_type(self) -> &'static str {
        self.describe().2
    }

    /// Whether it is unfit for a terminal.
    pub fn is_binary(self) -> bool {
        matches!(self, Format::Png | Format::Apng | Format::Pnm | Format::Original)
    }

    /// Whether the output for several items can follow one another in a stream.
    pub fn can_be_joined(self) -> bool {
        matches!(self, Format::Tagged | Format::Xml | Format::Jsonl | Format::Pnm)
    }

    /// Whether elements of this view can be presented in it.
    pub fn suits(self, view: View) -> bool {
        match self {
            Format::Tagged | Format::Xml | Format::Jsonl | Format::Original => true,
            Format::Png | Format::Pnm => matches!(view, View::Picture | View::Paged),
            Format::Apng => view == View::Picture,
        }
    }
}

/// What to present of an item.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// One page or frame, from 1.
    pub page: Option<usize>,
    /// A part other than the main one.
    pub part: Option<String>,
    /// The part's schema in place of its elements.
    pub schema: bool,
    /// Marks the output with the item's name, so that it can stand among other items' output.
    pub labelled: bool,
}

/// Where a presentation goes. A picture format makes a file of each frame or page.
pub trait Sink: Write {
    /// Ends one file and begins the next; or declines, so that the rest is left out.
    fn next_file(&mut self) -> io::Result<bool> {
        Ok(false)
    }
}

impl Sink for Vec<u8> {}

/// How a presentation went. Its output is well formed, and has all that could be decoded.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Presented {
    /// What the decoder found wrong with the data. If there is any, there may be no output at all.
    pub problems: Vec<String>,
    /// Whether frames or pages were left out because the sink took only one.
    pub left_out: bool,
}

impl Restorer {
    /// Writes an item out. After an error, whatever has been written must be thrown away.
    pub fn present(
        &self,
        item: &Item,
        format: Format,
        selection: &Selection,
        sink: &mut dyn Sink,
    ) -> Result<Presented, Error> {
        let mut job =
            Job { restorer: self, item, selection, sink, presented: Presented::default() };
        job.run(format)?;
        Ok(job.presented)
    }
}

struct Job<'a> {
    restorer: &'a Restorer,
    item: &'a Item,
    selection: &'a Selection,
    sink: &'a mut dyn Sink,
    presented: Presented,
}

impl<'a> Job<'a> {
    fn part(&self) -> Result<&'a Part, Error> {
        part_named(self.item, self.selection.part.as_deref().unwrap_or(Part::MAIN))
    }

    fn run(&mut self, format: Format) -> Result<(), Error> {
        if format == Format::Original {
            return self.original();
        }
        let part = self.part()?;
        let elements = match self.selection.schema {
            true => self.restorer.schema_elements(part)?,
            false => self.restorer.elements(part)?,
        };
        let view = elements.schema().view();
        if !format.suits(view) {
            return Err(self.unsuited(format, view));
        }
        let label = self.selection.labelled.then_some(&self.item.name);
        match format {
            Format::Tagged => self.read(elements, |from, to| tagged::write(from, label, to)),
            Format::Xml => self.read(elements, |from, to| xml::write(from, label, to)),
            Format::Jsonl => self.read(elements, |from, to| jsonl::write(from, label, to)),
            Format::Apng => {
                let mut first_pass = Reader::new(self.restorer.elements(part)?);
                let count = Frames::new(&mut first_pass).count_in_first_image()?;
                self.read(elements, |from, to| png::write_animation(Frames::new(from), count, to))
            }
            _ => self.pictures(elements, format, self.selection.page),
        }
    }

    /// An item that would have suited the format, had it decoded, is that earlier problem again.
    fn unsuited(&self, format: Format, view: View) -> Error {
        if let Some(note) =
            self.item.notes.iter().find(|note| note.is_problem && view == View::Bytes)
        {
            return Error::BadData(note.text.clone());
        }
        let suited = Format::ALL.iter().filter(|other| other.suits(view)).map(|other| other.name());
        let suited = suited.collect::<Vec<_>>().join(", ");
        Error::Unavailable(format!("it cannot be shown as {}; it can as {suited}", format.name()))
    }

    /// The bytes are checked before any is written, and again as they are.
    fn original(&mut self) -> Result<(), Error> {
        let extent =
            if self.selection.part.is_some() { &self.part()?.data } else { &self.item.original };
        self.restorer.archive().check(extent)?;
        self.restorer.archive().copy(extent, self.sink).map_err(|error| match error {
            uvc_archive::Error::Io(error) => Error::Output(error),
            other => other.into(),
        })
    }

    /// Has `write` present the elements, and then sees them to their end and their digest.
    fn read<T>(
        &mut self,
        elements: Elements,
        write: impl FnOnce(&mut Reader, &mut dyn Sink) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut reader = Reader::new(elements);
        let result = write(&mut reader, self.sink)?;
        self.presented.problems.extend(reader.finish()?);
        Ok(result)
    }

    fn pictures(
        &mut self,
        elements: Elements,
        format: Format,
        page: Option<usize>,
    ) -> Result<(), Error> {
        let (count, left_out) = self.read(elements, |reader, sink| {
            let (mut frames, mut count) = (Frames::new(reader), 0);
            while frames.advance()? {
                count += 1;
                if page.is_some_and(|page| page != count) {
                    continue;
                }
                if page.is_none() && count > 1 && !sink.next_file()? {
                    return Ok((count, true));
                }
                if format == Format::Png {
                    png::write(&mut frames, sink)?
                } else {
                    pnm::write(&mut frames, sink)?
                }
            }
            Ok((count, false))
        })?;
        self.presented.left_out |= left_out;
        match page.unwrap_or(1) {
            page if page > count && self.presented.problems.is_empty() => {
                Err(no_such_page(page, count))
            }
            _ => Ok(()),
        }
    }
}

fn no_such_page(page: usize, count: usize) -> Error {
    Error::Unavailable(format!("there is no page {page}; it has {count}"))
}
