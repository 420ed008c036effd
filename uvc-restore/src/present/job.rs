//! Chooses the parts and the presentation for one request.

use std::io::Write;

use super::picture::Frames;
use super::{docx, html, jsonl, png, pnm, screen, tagged, text, xml};
use crate::document::{Page, read_front, read_pages, read_paragraphs};
use crate::reader::Reader;
use crate::restorer::part_named;
use crate::{Error, Format, Item, Part, Presented, Restorer, Selection, Sink, View};

pub struct Job<'a> {
    pub restorer: &'a Restorer,
    pub item: &'a Item,
    pub selection: &'a Selection,
    pub presented: Presented,
}

fn no_such_page(page: usize, count: usize) -> Error {
    Error::Unavailable(format!("there is no page {page}; it has {count}"))
}

impl<'a> Job<'a> {
    pub fn run(&mut self, format: Format, sink: &mut dyn Sink) -> Result<(), Error> {
        let Selection { page, schema, labelled, .. } = *self.selection;
        if format == Format::Original && !schema {
            return self.original(sink);
        }
        let mut part = self.part()?;
        let view = if schema {
            View::Other
        } else {
            self.restorer.decoder(&part.decoder)?.schema().view()
        };
        if !format.suits(view) || format == Format::Original {
            return Err(self.unsuited(format, view));
        }
        self.presented.problems.extend(self.why_only_bytes(view));
        let is_elements = matches!(format, Format::Tagged | Format::Xml | Format::Jsonl);
        match (view, format, page) {
            (View::Paged, Format::Png | Format::Pnm, _) => return self.page_pictures(format, sink),
            (View::Picture, Format::Png | Format::Pnm, _) => {
                return self.pictures(part, format, page, sink);
            }
            (View::Paged, _, Some(page)) if is_elements => part = self.page_part(page)?,
            (View::Paged, ..) | (_, _, None) => {}
            _ => {
                return Err(Error::Unavailable(format!(
                    "--page does not apply to it as {}",
                    format.name()
                )));
            }
        }
        let (label, title) = (labelled.then_some(&self.item.name), self.item.name.to_string());
        let elements = if schema {
            self.restorer.schema_elements(part)?
        } else {
            self.restorer.elements(part)?
        };
        let mut reader = Reader::new(elements);
        match (format, view) {
            (Format::Tagged, _) => tagged::write(&mut reader, label, sink)?,
            (Format::Xml, _) => xml::write(&mut reader, label, sink)?,
            (Format::Jsonl, _) => jsonl::write(&mut reader, label, sink)?,
            (Format::Apng, _) => {
                png::write_animation(Frames::new(&mut reader), self.frame_count(part)?, sink)?
            }
            (Format::Text, _) => {
                label.map_or(Ok(()), |name| writeln!(sink, "==> {name} <=="))?;
                match view {
                    View::Text => text::write_flowing(&mut reader, sink)?,
                    _ => {
                        self.chosen_pages(&mut reader, |_, page| Ok(text::write_page(page, sink)?))?
                    }
                }
                label.map_or(Ok(()), |_| writeln!(sink))?;
            }
            (Format::Docx, _) => {
                let mut document = docx::Document::default();
                match view {
                    View::Text => read_paragraphs(&mut reader, |paragraph| {
                        document.add_paragraph(&paragraph)
                    })?,
                    _ => self.chosen_pages(&mut reader, |_, page| document.add_page(page))?,
                }
                document.write(sink)?;
            }
            (_, View::Paged) => self.paged_html(&mut reader, &title, sink)?,
            _ => {
                html::begin(&title, sink)?;
                match view {
                    View::Text => html::flowing::write(&mut reader, sink)?,
                    View::Picture => self.pictures_in_html(part, &mut reader, &title, sink)?,
                    _ => html::tree::write(&mut reader, sink)?,
                }
                html::end(sink)?;
            }
        }
        self.finish(reader)
    }

    /// Sees the elements to their end, where their digest is checked.
    fn finish(&mut self, reader: Reader) -> Result<(), Error> {
        self.presented.problems.extend(reader.finish()?);
        Ok(())
    }

    fn part(&self) -> Result<&'a Part, Error> {
        part_named(self.item, self.selection.part.as_deref().unwrap_or(Part::MAIN))
    }

    fn page_part(&self, page: usize) -> Result<&'a Part, Error> {
        self.item
            .part(&format!("page-{page}"))
            .ok_or_else(|| no_such_page(page, self.item.page_count()))
    }

    /// An item that might have suited the format, had it decoded, is that earlier problem again.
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
        Error::Unavailable(format!("it cannot be shown as {}; it can as {suited}", format.name()))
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

    fn frame_count(&self, part: &Part) -> Result<u32, Error> {
        Frames::new(&mut Reader::new(self.restorer.elements(part)?)).count_in_first_image()
    }

    fn pictures(
        &mut self,
        part: &Part,
        format: Format,
        page: Option<usize>,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let mut reader = Reader::new(self.restorer.elements(part)?);
        let (mut frames, mut count) = (Frames::new(&mut reader), 0);
        while frames.advance()? {
            count += 1;
            if page.is_some_and(|page| page != count) {
                continue;
            }
            if page.is_none() && count > 1 && !sink.next_file()? {
                self.presented.left_out = true;
                break;
            }
            match (format, self.selection.thumbnail, &self.selection.marks[..]) {
                (Format::Pnm, ..) => pnm::write(&mut frames, sink)?,
                (_, Some(side), _) => screen::write_thumbnail(&mut frames, side, sink)?,
                (_, None, []) => png::write(&mut frames, sink)?,
                (_, None, marks) => screen::write_marked(&mut frames, marks, sink)?,
            }
        }
        self.finish(reader)?;
        match page.unwrap_or(1) {
            page if page > count && self.presented.problems.is_empty() => {
                Err(no_such_page(page, count))
            }
            _ => Ok(()),
        }
    }

    /// Each page's image is a part of its own, so the text is not decoded for this.
    fn page_pictures(&mut self, format: Format, sink: &mut dyn Sink) -> Result<(), Error> {
        let pages =
            self.selection.page.map_or(1..=self.item.page_count().max(1), |page| page..=page);
        for page in pages.clone() {
            if page > *pages.start() && !sink.next_file()? {
                self.presented.left_out = true;
                break;
            }
            self.pictures(self.page_part(page)?, format, Some(1), sink)?;
        }
        Ok(())
    }

    fn chosen_pages(
        &mut self,
        reader: &mut Reader,
        mut write: impl FnMut(&mut Self, &Page) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (chosen, mut count) = (self.selection.page, 0);
        read_pages(reader, |page| {
            count = page.number;
            if chosen.is_none_or(|chosen| chosen == count) { write(self, &page) } else { Ok(()) }
        })?;
        chosen.filter(|&page| page > count).map_or(Ok(()), |page| Err(no_such_page(page, count)))
    }

    fn paged_html(
        &mut self,
        reader: &mut Reader,
        name: &str,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        self.selection.page.map(|page| self.page_part(page)).transpose()?;
        let front = read_front(reader)?;
        let title = front
            .information
            .iter()
            .find(|(kind, text)| kind == "Title" && !text.trim().is_empty());
        html::begin(title.map_or(name, |(_, text)| text), out)?;
        if self.selection.page.is_none() {
            out.write_all(
                html::paged::contents(&front.bookmarks, |page| format!("#page-{page}")).as_bytes(),
            )?;
        }
        self.chosen_pages(reader, |job, page| {
            let mut picture = Vec::new();
            job.pictures(job.page_part(page.number)?, Format::Png, Some(1), &mut picture)?;
            writeln!(out, "<div class=\"sheet\" id=\"page-{}\">", page.number)?;
            html::image(&format!("Page {}", page.number), out, |out| Ok(out.write_all(&picture)?))?;
            Ok(writeln!(out, "{}</div>", html::paged::overlay(page, &[]))?)
        })?;
        Ok(html::end(out)?)
    }

    fn pictures_in_html(
        &self,
        part: &Part,
        reader: &mut Reader,
        name: &str,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        let mut frames = Frames::new(reader);
        while frames.advance()? {
            if frames.image.plays.is_some()
                && let Ok(count) = self.frame_count(part)
            {
                return html::image(name, out, |out| png::write_frames(&mut frames, count, out));
            }
            html::image(name, out, |out| png::write(&mut frames, out))?;
        }
        Ok(())
    }
}
