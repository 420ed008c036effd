//! Messages, with their headers, texts and attachments.

use super::{Definition, Layout, ReadParagraphs, Text, View};
use crate::document::mail::{Prefer, read_messages};
use crate::present::flow;
use crate::{Format, Kind};

const PLAINEST: ReadParagraphs = |reader, visit| read_messages(reader, Prefer::Plainest, visit);
const RICHEST: ReadParagraphs = |reader, visit| read_messages(reader, Prefer::Richest, visit);

pub const VIEW: Definition = Definition {
    view: View::Mail,
    name: "mail",
    label: "Mail",
    essence: "its decoder gives messages",
    signs: &[
        ("Mailbox.Message.Header.Header_text", Kind::Char),
        ("Mailbox.Message.Section", Kind::Group),
    ],
    formats: &[Format::Html, Format::Text, Format::Docx, Format::Xml, Format::Jsonl],
    page_formats: &[],
    layout: Layout::Flow,
    present: |job, part, format, sink| {
        flow::present(
            job,
            part,
            format,
            if format == Format::Text { PLAINEST } else { RICHEST },
            sink,
        )
    },
    read_text: Ok(Text::Paragraphs(RICHEST)),
};
