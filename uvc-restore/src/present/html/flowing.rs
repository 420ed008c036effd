//! Paragraphs as HTML, in their lists and tables.

use std::collections::HashSet;
use std::io::Write;

use super::Text;
use super::inline::{Source, content, identifier};
use crate::Error;
use crate::document::{Cell, Paragraph, Role};
use crate::present::grid::{Grid, Step};

pub use super::inline::runs;

/// Paragraphs being written. Notes, comments and properties are held back until the end.
pub struct Flow<'a> {
    out: &'a mut dyn Write,
    source: Source<'a>,
    is_begun: bool,
    body: Blocks,
    notes: Blocks,
    last_note: Role,
    properties: String,
    /// The identifiers that have been given out.
    identifiers: HashSet<String>,
}

/// HTML that has not been written out yet, and what is open at its end.
#[derive(Default)]
struct Blocks {
    html: String,
    grid: Grid,
    /// For each cell, its tag; and for each list.
    cells: Vec<&'static str>,
    lists: Vec<&'static str>,
}

impl<'a> Flow<'a> {
    pub fn new(out: &'a mut dyn Write, source: Source<'a>) -> Flow<'a> {
        let (is_begun, body, notes, last_note, properties, identifiers) = Default::default();
        Flow { out, source, is_begun, body, notes, last_note, properties, identifiers }
    }

    /// Nothing is written to it before the first paragraph that is no property.
    pub(crate) fn out(&mut self) -> &mut dyn Write {
        self.out
    }

    fn begin(&mut self, is_typeset: bool) -> Result<(), Error> {
        if !std::mem::replace(&mut self.is_begun, true) {
            writeln!(
                self.out,
                "<div class=\"flowing{}\">",
                if is_typeset { " typeset" } else { "" }
            )?;
        }
        Ok(())
    }

    pub fn add(&mut self, paragraph: &Paragraph) -> Result<(), Error> {
        let (role, mut lead) = (paragraph.role, String::new());
        if role == Role::Property {
            self.properties +=
                &format!("<dt>{}</dt><dd>{}</dd>\n", Text(&paragraph.label), runs(paragraph));
        }
        if matches!(role, Role::Property | Role::Unprinted) {
            return Ok(());
        }
        self.begin(paragraph.is_typeset)?;
        let is_note = matches!(role, Role::Note(_) | Role::Comment(_));
        let is_new = is_note && std::mem::replace(&mut self.last_note, role) != role;
        let attributes = match role {
            Role::Header => " class=\"header\"".into(),
            Role::Footer => " class=\"footer\"".into(),
            Role::TextBox => " class=\"box\"".into(),
            Role::Guide => " class=\"guide\"".into(),
            Role::Note(number) if is_new => {
                lead = format!("<sup>{number}</sup> ");
                self.named(format!("note-{number}"))
            }
            Role::Comment(number) if is_new => {
                lead =
                    format!("<span class=\"about\">{}:</span> ", Text(&paragraph.byline(number)));
                self.named(format!("comment-{number}"))
            }
            _ => String::new(),
        };
        let mut anchors =
            paragraph.anchors.iter().map(|it| self.named(identifier(it))).collect::<Vec<_>>();
        anchors.retain(|it| !it.is_empty());
        lead.extend(anchors.iter().map(|it| format!("<a{it}></a>")));
        if !paragraph.label.is_empty() {
            lead += &format!("{} ", Text(&paragraph.label));
        }
        let inner = lead + &content(paragraph, self.source)?;
        if is_note { &mut self.notes } else { &mut self.body }.add(paragraph, &attributes, &inner);
        self.out.write_all(self.body.html.as_bytes())?;
        self.body.html.clear();
        Ok(())
    }

    /// The attribute that gives an element this identifier, unless another has it.
    fn named(&mut self, identifier: String) -> String {
        let attribute = format!(" id=\"{identifier}\"");
        if self.identifiers.insert(identifier) { attribute } else { String::new() }
    }

    pub fn end(mut self) -> Result<(), Error> {
        self.begin(!self.properties.is_empty())?;
        [&mut self.body, &mut self.notes].into_iter().for_each(|blocks| blocks.move_to(&[]));
        self.out.write_all(self.body.html.as_bytes())?;
        if !self.notes.html.is_empty() {
            writeln!(self.out, "<aside class=\"notes\">\n{}</aside>", self.notes.html)?;
        }
        if !self.properties.is_empty() {
            writeln!(self.out, "<dl class=\"notes tags\">\n{}</dl>", self.properties)?;
        }
        Ok(writeln!(self.out, "</div>")?)
    }
}

impl Blocks {
    fn add(&mut self, paragraph: &Paragraph, attributes: &str, inner: &str) {
        if paragraph.new_page {
            let shared =
                paragraph.cells.iter().take_while(|cell| (cell.row, cell.column) != (1, 1)).count();
            self.move_to(&paragraph.cells[..shared]);
            self.html += "<hr>\n";
        }
        if !self.grid.is_at(&paragraph.cells) {
            self.move_to(&paragraph.cells);
        }
        if paragraph.list_level > 0 {
            let is_numbered =
                paragraph.label.contains(|it: char| it.is_ascii_digit() || ".)".contains(it));
            self.begin_item(
                paragraph.list_level,
                if is_numbered { "ol" } else { "ul" },
                attributes,
            );
            self.html += inner;
            return;
        }
        self.close_lists(0);
        let is_blank = paragraph.runs.iter().all(|run| {
            run.text.trim().is_empty() && run.picture.is_none() && run.deleted.is_empty()
        });
        let tag = ["p", "h1", "h2", "h3", "h4", "h5", "h6"][paragraph.heading.min(6)];
        self.html +=
            &format!("<{tag}{attributes}>{inner}{}</{tag}>\n", if is_blank { "<br>" } else { "" });
    }

    /// The labels are the document's own, so the browser is to add none.
    fn begin_item(&mut self, level: usize, tag: &'static str, attributes: &str) {
        self.close_lists(
            level - usize::from(self.lists.get(level - 1).is_some_and(|it| *it != tag)),
        );
        if self.lists.len() == level {
            self.html += "</li>\n";
        }
        while self.lists.len() < level {
            self.lists.push(tag);
            self.html += &format!("<{tag} style=\"list-style: none\">\n");
            self.html += if self.lists.len() < level { "<li>" } else { "" };
        }
        self.html += &format!("<li{attributes}>");
    }

    fn close_lists(&mut self, kept: usize) {
        let closed = self.lists.drain(kept.min(self.lists.len())..).rev();
        self.html.extend(closed.map(|tag| format!("</li>\n</{tag}>\n")));
    }

    fn move_to(&mut self, cells: &[Cell]) {
        self.close_lists(0);
        let Blocks { html, grid, cells: tags, .. } = self;
        let span = |name: &str, count: i64| {
            if count > 1 { format!(" {name}=\"{count}\"") } else { String::new() }
        };
        grid.move_to(cells, &mut |step| match step {
            Step::OpenTable => *html += "<table>\n",
            Step::OpenRow(_) => *html += "<tr>",
            Step::Gap(count) if count <= 20 => *html += &"<td></td>".repeat(count as usize),
            Step::Gap(count) => {
                *html += &format!("<td{}></td>", span("colspan", count.min(Cell::WIDEST)))
            }
            Step::Covered(_) => {}
            Step::OpenCell(cell) => {
                let tag = if cell.is_head { "th" } else { "td" };
                let hint = if cell.hint.is_empty() {
                    String::new()
                } else {
                    format!(" title=\"{}\"", Text(&cell.hint))
                };
                *html += &format!(
                    "<{tag}{}{}{hint}>",
                    span("colspan", cell.columns),
                    span("rowspan", cell.rows)
                );
                tags.push(tag);
            }
            Step::CloseCell => html.extend(tags.pop().map(|tag| format!("</{tag}>"))),
            Step::CloseRow(_) => *html += "</tr>\n",
            Step::CloseTable(_) => *html += "</table>\n",
        });
    }
}
