//! The presentations of any view that can be read as paragraphs.

use std::io::Write;

use super::{Job, docx, html, text};
use crate::document::{Paragraph, Role};
use crate::reader::Reader;
use crate::view::{ReadParagraphs, picture};
use crate::{Error, Format, Part, Sink};

pub fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    read: ReadParagraphs,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    job.refuse_page(format)?;
    job.read(part, |job, reader| match format {
        Format::Text => job.under_label(sink, |out| {
            let mut writer = text::Flowing::new(out);
            read(reader, &mut |paragraph| Ok(writer.add(&paragraph)?))?;
            Ok(writer.end()?)
        }),
        Format::Html => write_html(job, reader, read, sink),
        Format::Docx => {
            let mut document = docx::Document::default();
            read(reader, &mut |it| {
                document.add_paragraph(&it, &mut |name| picture::png_of(job, name))
            })?;
            document.write(sink)
        }
        _ => job.write_elements(reader, format, sink),
    })
}

/// The page's head has to wait for the title, which is among the properties before the text.
fn write_html(
    job: &mut Job<'_>,
    reader: &mut Reader,
    read: ReadParagraphs,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let item = job.item;
    let mut source = |member| {
        let (png, mut address) = (picture::png_of(job, &format!("member-{member}"))?, Vec::new());
        html::data_address(Format::Png, &mut address, |out| Ok(out.write_all(&png)?))?;
        Ok((!png.is_empty()).then(|| String::from_utf8_lossy(&address).into_owned()))
    };
    let mut flow = html::flowing::Flow::new(out, &mut source);
    let mut title = Some(item.name.to_string());
    let is_title = |it: &Paragraph| it.role == Role::Property && it.label == "Title";
    read(reader, &mut |paragraph| {
        if is_title(&paragraph) {
            title = title.take().map(|_| paragraph.text());
        } else if paragraph.role != Role::Property
            && let Some(title) = title.take()
        {
            html::begin(&title, flow.out())?;
        }
        flow.add(&paragraph)
    })?;
    title.iter().try_for_each(|title| html::begin(title, flow.out()))?;
    flow.end()?;
    html::list_members(item, out)?;
    Ok(html::end(out)?)
}
