//! A document as plain text in UTF-8.

use std::io::{self, Write};

use crate::document::{Annotation, Cell, Page, Paragraph, Role, harmless};

/// Tabs stand for so many empty cells at most.
const WIDEST_GAP: i64 = 1000;

/// A line for each paragraph, and for each row of a table. A form feed begins a new page. Notes,
/// comments, links and properties come after the text, so that none of them breaks a sentence.
pub struct Flowing<'a> {
    out: &'a mut dyn Write,
    /// The cells of the last paragraph, if its line has not been ended.
    open_cells: Vec<Cell>,
    notes: Vec<u8>,
    last_note: Role,
    links: Vec<u8>,
    properties: Vec<u8>,
}

impl<'a> Flowing<'a> {
    pub fn new(out: &'a mut dyn Write) -> Flowing<'a> {
        let (open_cells, notes, last_note, links, properties) = Default::default();
        Flowing { out, open_cells, notes, last_note, links, properties }
    }

    pub fn out(&mut self) -> &mut dyn Write {
        self.out
    }

    pub fn add(&mut self, paragraph: &Paragraph) -> io::Result<()> {
        match paragraph.role {
            Role::Unprinted => return Ok(()),
            Role::Header | Role::Footer if !paragraph.is_typeset => return Ok(()),
            Role::Property => writeln!(
                self.properties,
                "[{}: {}]",
                harmless(&paragraph.label),
                harmless(&paragraph.text())
            )?,
            Role::Note(number) | Role::Comment(number) => {
                if std::mem::replace(&mut self.last_note, paragraph.role) != paragraph.role {
                    let is_note = matches!(paragraph.role, Role::Note(_));
                    let mark = if is_note { number.to_string() } else { paragraph.byline(number) };
                    write!(self.notes, "\n[{}] ", harmless(&mark))?;
                }
                write_line(paragraph, &mut self.notes)?;
                self.notes.extend((!paragraph.unended).then_some(b'\n'));
            }
            _ => self.add_to_body(paragraph)?,
        }
        for runs in paragraph.runs.chunk_by(|a, b| a.link == b.link) {
            let (link, words) =
                (&runs[0].link, String::from_iter(runs.iter().map(|run| run.text.as_str())));
            let is_shown = link.strip_prefix("mailto:").unwrap_or(link).trim_end_matches('/')
                == words.trim().trim_end_matches('/');
            if !link.is_empty() && !link.starts_with('#') && !is_shown {
                writeln!(self.links, "[{}: {}]", harmless(words.trim()), harmless(link))?;
            }
        }
        Ok(())
    }

    fn add_to_body(&mut self, paragraph: &Paragraph) -> io::Result<()> {
        let (before, cells) =
            (std::mem::replace(&mut self.open_cells, paragraph.cells.clone()), &paragraph.cells);
        let in_row = |(old, new): &(&Cell, &Cell)| (old.table, old.row) == (new.table, new.row);
        let along = before.iter().zip(cells).find(|(old, new)| old != new).filter(in_row);
        let tabs = match along {
            Some((old, new)) => (new.column - old.column).max(1),
            None => {
                self.out.write_all(if before.is_empty() { b"" } else { b"\n" })?;
                cells
                    .last()
                    .filter(|cell| before.last() != Some(cell))
                    .map_or(0, |cell| cell.column - 1)
            }
        };
        self.out.write_all(if paragraph.new_page { b"\x0C" } else { b"" })?;
        self.out.write_all("\t".repeat(tabs.min(WIDEST_GAP) as usize).as_bytes())?;
        write_line(paragraph, self.out)?;
        self.out.write_all(if paragraph.unended || !cells.is_empty() { b"" } else { b"\n" })
    }

    pub fn end(self) -> io::Result<()> {
        self.out.write_all(if self.open_cells.is_empty() { b"" } else { b"\n" })?;
        self.out.write_all(&self.notes)?;
        let mut lists = [self.links, self.properties].into_iter().filter(|list| !list.is_empty());
        lists.try_for_each(|list| self.out.write_all(&[b"\n", &list[..]].concat()))
    }
}

fn write_line(paragraph: &Paragraph, out: &mut dyn Write) -> io::Result<()> {
    if paragraph.list_level > 1 || !paragraph.label.is_empty() {
        let (indent, label) =
            (2 * paragraph.list_level.saturating_sub(1), harmless(&paragraph.label));
        write!(out, "{:indent$}{label} ", "")?;
    }
    paragraph.runs.iter().try_for_each(|run| match (run.note, &run.picture) {
        (0, None) => out.write_all(harmless(&run.text).as_bytes()),
        (0, Some(picture)) => out.write_all(harmless(&picture.stand_in()).as_bytes()),
        (number, _) => write!(out, "[{number}]"),
    })
}

/// A line for each line, an empty one between blocks, the annotations in brackets, and a form feed.
pub fn write_page(page: &Page, out: &mut dyn Write) -> io::Result<()> {
    for (position, line) in page.lines.iter().enumerate() {
        let gap = if line.new_block && position > 0 { "\n" } else { "" };
        writeln!(out, "{gap}{}", harmless(&line.text()))?;
    }
    for text in page.annotations.iter().filter_map(Annotation::as_text) {
        writeln!(out, "\n{}", harmless(&text.replace('\x0C', " ")))?;
    }
    out.write_all(b"\n\x0C")
}
