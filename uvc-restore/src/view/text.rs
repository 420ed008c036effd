//! Paragraphs of styled runs of text.

use super::{Definition, Layout, Text, View};
use crate::document::read_paragraphs;
use crate::present::flow;
use crate::{Format, Kind};

pub const VIEW: Definition = Definition {
    view: View::Text,
    name: "text document",
    label: "Text",
    essence: "its decoder gives flowing text",
    signs: &[("Text_document.Paragraph.Run.String", Kind::Char)],
    formats: &[Format::Html, Format::Text, Format::Docx, Format::Xml, Format::Jsonl],
    page_formats: &[],
    layout: Layout::Flow,
    present: |job, part, format, sink| flow::present(job, part, format, read_paragraphs, sink),
    read_text: Ok(Text::Paragraphs(read_paragraphs)),
};
