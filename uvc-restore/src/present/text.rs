//! A document as plain text in UTF-8.

use std::io::Write;

use crate::Error;
use crate::document::{Paragraph, Role, harmless, read_paragraphs};
use crate::reader::Reader;

/// A line for each paragraph of the body, and then the notes. A form feed begins a new page.
pub fn write_flowing(reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let (mut notes, mut last_note) = (Vec::new(), 0);
    read_paragraphs(reader, |paragraph| {
        match paragraph.role {
            Role::Body => write_paragraph(&paragraph, out)?,
            Role::Note(number) => {
                if std::mem::replace(&mut last_note, number) != number {
                    write!(notes, "\n[{number}] ")?;
                }
                write_paragraph(&paragraph, &mut notes)?;
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(out.write_all(&notes)?)
}

fn write_paragraph(paragraph: &Paragraph, out: &mut dyn Write) -> std::io::Result<()> {
    out.write_all(if paragraph.new_page { b"\x0C" } else { b"" })?;
    for run in &paragraph.runs {
        match run.note {
            0 => out.write_all(harmless(&run.text).as_bytes())?,
            number => write!(out, "[{number}]")?,
        }
    }
    out.write_all(if paragraph.unended { b"" } else { b"\n" })
}

/// A line for each line, an empty one between blocks, the annotations in brackets, and a form feed.
pub fn write_page(page: &crate::document::Page, out: &mut dyn Write) -> std::io::Result<()> {
    for (position, line) in page.lines.iter().enumerate() {
        let gap = if line.new_block && position > 0 { "\n" } else { "" };
        writeln!(out, "{gap}{}", harmless(&line.text()))?;
    }
    for text in page.annotations.iter().filter_map(crate::document::Annotation::as_text) {
        writeln!(out, "\n{}", harmless(&text.replace('\x0C', " ")))?;
    }
    out.write_all(b"\n\x0C")
}
