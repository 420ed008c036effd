//! The text view as HTML. Each run has its own tags, so they nest whatever the styles do.

use std::io::{self, Write};

use super::Text;
use crate::Error;
use crate::document::{Paragraph, Role, Run, read_paragraphs};
use crate::reader::Reader;

pub(crate) fn write(reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let mut flow = Flow::begin(out)?;
    read_paragraphs(reader, |paragraph| Ok(flow.add(&paragraph)?))?;
    Ok(flow.end()?)
}

/// Paragraphs being written. Notes are held back until the end.
pub struct Flow<'a> {
    out: &'a mut dyn Write,
    notes: Vec<u8>,
    last_note: i64,
}

impl<'a> Flow<'a> {
    pub fn begin(out: &'a mut dyn Write) -> io::Result<Flow<'a>> {
        writeln!(out, "<div class=\"flowing\">")?;
        Ok(Flow { out, notes: Vec::new(), last_note: 0 })
    }

    pub fn add(&mut self, paragraph: &Paragraph) -> io::Result<()> {
        let (out, opening): (&mut dyn Write, _) = match paragraph.role {
            Role::Unprinted => return Ok(()),
            Role::Body => (self.out, if paragraph.new_page { "<hr>\n<p>" } else { "<p>" }.into()),
            Role::Header => (self.out, "<p class=\"header\">".into()),
            Role::Footer => (self.out, "<p class=\"footer\">".into()),
            Role::Note(number) if number > self.last_note => {
                self.last_note = number;
                (&mut self.notes, format!("<p id=\"note-{number}\"><sup>{number}</sup> "))
            }
            Role::Note(_) => (&mut self.notes, "<p>".into()),
        };
        let is_blank = paragraph.runs.iter().all(|run| run.text.trim().is_empty());
        writeln!(out, "{opening}{}{}</p>", runs(paragraph), if is_blank { "<br>" } else { "" })
    }

    pub fn end(self) -> io::Result<()> {
        if !self.notes.is_empty() {
            self.out.write_all(
                &[b"<aside class=\"notes\">\n", &self.notes[..], b"</aside>\n"].concat(),
            )?;
        }
        writeln!(self.out, "</div>")
    }
}

/// A paragraph's content.
pub fn runs(paragraph: &Paragraph) -> String {
    paragraph.runs.iter().map(run).collect()
}

fn run(Run { text, style, note }: &Run) -> String {
    let content = if *note == 0 {
        Text(text).to_string()
    } else {
        format!("<a href=\"#note-{note}\">{note}</a>")
    };
    let tags = [
        (style.subscript, "sub"),
        (style.superscript, "sup"),
        (style.strikeout, "s"),
        (style.underline, "u"),
        (style.italic, "i"),
        (style.bold, "b"),
    ];
    tags.iter()
        .filter(|(is_on, _)| *is_on)
        .fold(content, |inner, (_, tag)| format!("<{tag}>{inner}</{tag}>"))
}
