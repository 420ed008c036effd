//! Elements of a schema that is no other view. They are laid out from the schema alone.

use super::{Definition, Layout, View};
use crate::document::Style;
use crate::present::Job;
use crate::reader::Reader;
use crate::search::Finder;
use crate::{Element, Error, Format, Part, Sink, Value};

pub const VIEW: Definition = Definition {
    view: View::Other,
    name: "data",
    label: "Data",
    essence: "its decoder gives data in a view of its own",
    signs: &[],
    formats: &[Format::Html, Format::Xml, Format::Jsonl, Format::Tagged],
    page_formats: &[],
    layout: Layout::Tree,
    present,
    read_text: Ok(super::Text::Own(read_text)),
};

pub fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    job.refuse_page(format)?;
    job.read(part, |job, reader| job.write_elements(reader, format, sink))
}

/// Every CHAR value is text, and no match runs on from one into the next.
fn read_text(reader: &mut Reader, finder: &mut Finder<'_>) -> Result<(), Error> {
    while let Some(element) = reader.next()? {
        if let Element::Value(_, Value::Char(text)) = element {
            finder.add(&text, Style::default());
            finder.add(" |", Style::default());
            finder.end_line();
        }
    }
    Ok(())
}
