//! Text within named elements, as in XML.

use super::{Definition, Layout, Text, View, other};
use crate::document::{Style, read_paragraphs};
use crate::present::{Job, flow, markup};
use crate::reader::Reader;
use crate::search::Finder;
use crate::{Error, Format, Kind, Part, Sink};

pub const VIEW: Definition = Definition {
    view: View::Markup,
    name: "markup",
    label: "Markup",
    essence: "its decoder gives marked-up text",
    signs: &[("Markup.Node.Start.Name", Kind::Char), ("Markup.Node.Text", Kind::Char)],
    formats: &[
        Format::Html,
        Format::Text,
        Format::Markup,
        Format::Docx,
        Format::Xml,
        Format::Jsonl,
    ],
    page_formats: &[],
    layout: Layout::Flow,
    present,
    read_text: Ok(Text::Own(read_text)),
};

/// What the names mean is not known here, so a reader is shown the file's own characters.
fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    match (format, job.item.part(Part::SOURCE)) {
        (Format::Html | Format::Text | Format::Docx, Some(source)) => {
            flow::present(job, source, format, read_paragraphs, sink)
        }
        (Format::Docx, None) => Err(Error::Unavailable("it has no source to show as docx".into())),
        (Format::Markup | Format::Text, _) => {
            job.refuse_page(format)?;
            job.read(part, |job, reader| job.under_label(sink, |out| markup::write(reader, out)))
        }
        _ => other::present(job, part, format, sink),
    }
}

/// Attributes and comments wait, up to so many bytes, so that they break no phrase.
const MOST_WAITING: usize = 1 << 14;

/// Two tags together end a word. One alone may stand within it, as in `un<i>believ</i>able`.
fn read_text(reader: &mut Reader, finder: &mut Finder<'_>) -> Result<(), Error> {
    let (mut waiting, mut tags, plain) = (String::new(), 0, Style::default());
    while let Some(node) = reader.next_in_root()? {
        for piece in node.children {
            match piece.field.name.as_str() {
                "Text" => {
                    finder.add(if std::mem::take(&mut tags) > 1 { " " } else { "" }, plain);
                    for line in piece.into_text().split_inclusive('\n') {
                        finder.add(line.trim_end_matches('\n'), plain);
                        line.ends_with('\n').then(|| finder.end_line());
                    }
                }
                "Start" => {
                    tags += 1;
                    piece.all("Attribute").for_each(|it| waiting.extend([" | ", it.text("Value")]));
                }
                "End" => tags += 1,
                "Remark" => waiting.extend([" | ", &piece.into_text()]),
                "Entity" => finder.add(&format!("&{};", piece.text("Name")), plain),
                _ => {}
            }
        }
        if waiting.len() > MOST_WAITING && tags > 1 {
            finder.add(&(std::mem::take(&mut waiting) + " | "), plain);
        }
        finder.catch_up();
    }
    finder.add(&waiting, plain);
    Ok(())
}
