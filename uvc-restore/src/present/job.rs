//! One request for a presentation, and the steps that all views share.

use std::io::Write;

use super::{html, jsonl, tagged, xml};
use crate::reader::Reader;
use crate::restorer::part_named;
use crate::{Error, Format, Item, Part, Presented, Restorer, Selection, Sink, View};

pub struct Job<'a> {
    pub restorer: &'a Restorer,
    pub item: &'a Item,
    pub selection: &'a Selection,
    pub presented: Presented,
}

pub fn no_such_page(page: usize, count: usize) -> Error {
    Error::Unavailable(format!("there is no page {page}; it has {count}"))
}

impl<'a> Job<'a> {
    pub fn run(&mut self, format: Format, sink: &mut dyn Sink) -> Result<(), Error> {
        if self.selection.schema {
            return self.schema(format, sink);
        }
        if format == Format::Original {
            return self.original(sink);
        }
        let part = self.part()?;
        let view = self.restorer.decoder(&part.decoder)?.schema().view();
        if !format.suits(view) {
            return Err(self.unsuited(format, view));
        }
        self.presented.problems.extend(self.why_only_bytes(view));
        (view.definition().present)(self, part, format, sink)
    }

    /// Has `write` take a part's elements, and sees them to their end, where their digest is checked.
    pub fn read(
        &mut self,
        part: &Part,
        write: impl FnOnce(&mut Self, &mut Reader) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut reader = Reader::new(self.restorer.elements(part)?);
        write(self, &mut reader)?;
        self.finish(reader)
    }

    /// Writes elements of any view: one by one, or as a tree in HTML.
    pub fn write_elements(
        &self,
        reader: &mut Reader,
        format: Format,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        let label = self.selection.labelled.then_some(&self.item.name);
        match format {
            Format::Tagged => tagged::write(reader, label, out),
            Format::Xml => xml::write(reader, label, out),
            Format::Jsonl => jsonl::write(reader, label, out),
            _ => self.in_web_page(out, |out| html::tree::write(reader, out)),
        }
    }

    /// Writes a web page with the item's name as its title.
    pub fn in_web_page(
        &self,
        out: &mut dyn Write,
        body: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        html::begin(&self.item.name.to_string(), out)?;
        body(out)?;
        Ok(html::end(out)?)
    }

    /// Writes plain text, under the item's name if it is to stand among other items' text.
    pub fn under_label(
        &self,
        out: &mut dyn Write,
        text: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.selection.labelled {
            return text(out);
        }
        writeln!(out, "==> {} <==", self.item.name)?;
        text(out)?;
        Ok(writeln!(out)?)
    }

    /// Asks the sink for another file, and remembers if it declines.
    pub fn next_file(&mut self, sink: &mut dyn Sink) -> Result<bool, Error> {
        let is_taken = sink.next_file()?;
        self.presented.left_out |= !is_taken;
        Ok(is_taken)
    }

    /// For a presentation that is always of the whole part.
    pub fn refuse_page(&self, format: Format) -> Result<(), Error> {
        let refusal = || format!("--page does not apply to it as {}", format.name());
        self.selection.page.map_or(Ok(()), |_| Err(Error::Unavailable(refusal())))
    }

    /// With problems, a page may be missing for a reason that has been given.
    pub fn require_page(&self, chosen: Option<usize>, count: usize) -> Result<(), Error> {
        match chosen.unwrap_or(1) {
            page if page > count && self.presented.problems.is_empty() => {
                Err(no_such_page(page, count))
            }
            _ => Ok(()),
        }
    }

    fn finish(&mut self, reader: Reader) -> Result<(), Error> {
        self.presented.problems.extend(reader.finish()?);
        Ok(())
    }

    fn schema(&mut self, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        let part = self.part()?;
        if !format.suits(View::Other) || format == Format::Original {
            return Err(self.unsuited(format, View::Other));
        }
        self.refuse_page(format)?;
        let mut reader = Reader::new(self.restorer.schema_elements(part)?);
        self.write_elements(&mut reader, format, out)?;
        self.finish(reader)
    }

    fn part(&self) -> Result<&'a Part, Error> {
        part_named(self.item, self.selection.part.as_deref().unwrap_or(Part::MAIN))
    }

    /// The problem that left an item with nothing but its bytes to show.
    fn why_only_bytes(&self, view: View) -> Option<String> {
        let problem = self.item.notes.iter().find(|note| note.is_problem && view == View::Bytes);
        problem.map(|note| note.text.clone())
    }

    fn unsuited(&self, format: Format, view: View) -> Error {
        if let Some(problem) = self.why_only_bytes(view) {
            return Error::BadData(problem);
        }
        let suited = Format::ALL.iter().filter(|&&other| other.suits(view) && other != format);
        let suited = suited.map(|other| other.name()).collect::<Vec<_>>().join(", ");
        let refusal = match self.selection.schema {
            true => format!("a schema cannot be shown as {}", format.name()),
            false => view.refusal(format, self.item),
        };
        Error::Unavailable(format!("{refusal}; it can as {suited}"))
    }

    /// The bytes are checked before any is written, and again as they are.
    fn original(&self, out: &mut dyn Write) -> Result<(), Error> {
        let extent = match (self.selection.page, &self.selection.part) {
            (None, None) => &self.item.original,
            (None, Some(_)) => &self.part()?.data,
            (Some(_), _) => {
                return Err(Error::Unavailable("--page does not apply to an original".into()));
            }
        };
        let archive = self.restorer.archive();
        archive.copy(&archive.locate(extent)?, out).map_err(|error| match error {
            uvc_archive::Error::Io(error) => Error::Output(error),
            other => other.into(),
        })
    }
}
