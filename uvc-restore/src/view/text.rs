//! Paragraphs of styled runs of text.

use super::{Definition, Layout, View};
use crate::document::{Role, read_paragraphs};
use crate::present::{Job, docx, html, text};
use crate::reader::Reader;
use crate::search::Finder;
use crate::{Error, Format, Kind, Part, Sink};

pub const VIEW: Definition = Definition {
    view: View::Text,
    name: "text document",
    label: "Text",
    essence: "its decoder gives flowing text",
    signs: &[("Text_document.Paragraph.Run.String", Kind::Char)],
    formats: &[Format::Html, Format::Text, Format::Docx, Format::Xml, Format::Jsonl],
    page_formats: &[],
    layout: Layout::Flow,
    present,
    read_text: Ok(read_text),
};

fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    job.refuse_page(format)?;
    job.read(part, |job, reader| match format {
        Format::Text => job.under_label(sink, |out| text::write_flowing(reader, out)),
        Format::Html => job.in_web_page(sink, |out| html::flowing::write(reader, out)),
        Format::Docx => {
            let mut document = docx::Document::default();
            read_paragraphs(reader, |paragraph| document.add_paragraph(&paragraph))?;
            document.write(sink)
        }
        _ => job.write_elements(reader, format, sink),
    })
}

/// What was not printed is not searched, and nor are the marks that point to notes.
fn read_text(reader: &mut Reader, finder: &mut Finder<'_>) -> Result<(), Error> {
    read_paragraphs(reader, |paragraph| {
        finder.page += usize::from(paragraph.new_page);
        let runs = paragraph.runs.iter().filter(|_| paragraph.role != Role::Unprinted);
        runs.filter(|run| run.note == 0).for_each(|run| finder.add(&run.text, run.style));
        finder.end_line();
        Ok(())
    })
}
