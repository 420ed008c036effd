//! Flowing text.

use super::story::Story;
use super::{Document, FIXED_PITCH, PngOf, Setting, paragraph};
use crate::Error;
use crate::document::{Paragraph, Role, Run, Style};
use crate::present::html::is_safe_address;
use crate::present::xml::Escaped;

/// Stands for the kind of a note in its mark, until the note itself has come.
pub const UNKNOWN_KIND: char = '\0';

/// A note or a comment.
#[derive(Default)]
pub struct Note {
    pub story: Story,
    pub is_endnote: bool,
    pub writer: String,
    pub written: String,
}

/// Word allows a bookmark 40 letters, digits and underlines.
fn bookmark(anchor: &str) -> String {
    anchor.chars().take(40).map(|it| if it.is_alphanumeric() { it } else { '_' }).collect()
}

impl Document {
    pub fn add_paragraph(&mut self, from: &Paragraph, png_of: PngOf<'_>) -> Result<(), Error> {
        let is_repeated = |story: &Story| !from.is_typeset && !story.is_empty();
        match from.role {
            Role::Property => self.properties.push((from.label.clone(), from.text())),
            Role::Unprinted => {}
            Role::Header if is_repeated(&self.header) => {}
            Role::Footer if is_repeated(&self.footer) => {}
            _ => {
                let (properties, content) =
                    (self.properties_of(from), self.content_of(from, png_of)?);
                self.count_bytes(properties.len() + content.len())?;
                self.place(from, &properties, content);
            }
        }
        Ok(())
    }

    fn place(&mut self, from: &Paragraph, properties: &str, mut content: String) {
        let story = match from.role {
            Role::Header => &mut self.header,
            Role::Footer => &mut self.footer,
            Role::Note(number) => {
                let note = self.notes.entry(number).or_default();
                if note.story.is_empty() {
                    let kind = if from.is_endnote { "end" } else { "foot" };
                    let space = if from.text().starts_with([' ', '\t']) {
                        String::new()
                    } else {
                        Setting::default().run(" ")
                    };
                    content = format!(
                        "<w:r>{}<w:{kind}noteRef/></w:r>{space}{content}",
                        raised().properties()
                    );
                }
                note.is_endnote = from.is_endnote;
                &mut note.story
            }
            Role::Comment(number) => {
                let comment = self.comments.entry(number).or_default();
                (comment.writer, comment.written) = (from.writer.clone(), from.written.clone());
                &mut comment.story
            }
            _ => &mut self.body,
        };
        story.add(&from.cells, &paragraph(properties, &content));
    }

    fn properties_of(&mut self, from: &Paragraph) -> String {
        let style = match from.role {
            _ if from.heading > 0 => Some(format!("Heading{}", from.heading)),
            Role::TextBox => Some("TextBox".into()),
            _ => from.is_typeset.then(|| "BodyText".into()),
        };
        let mut xml = style.map(|it| format!(r#"<w:pStyle w:val="{it}"/>"#)).unwrap_or_default();
        xml.extend(from.new_page.then_some("<w:pageBreakBefore/>"));
        if is_numbered(from) {
            xml += &self.lists.numbering(from.list_level, &from.label);
        }
        xml
    }

    fn content_of(&mut self, from: &Paragraph, png_of: PngOf<'_>) -> Result<String, Error> {
        let mut xml = String::new();
        for name in from.anchors.iter().map(|it| bookmark(it)) {
            if self.anchors.insert(name.clone()) {
                let id = self.next_serial();
                xml += &format!(
                    r#"<w:bookmarkStart w:id="{id}" w:name="{name}"/><w:bookmarkEnd w:id="{id}"/>"#
                );
            }
        }
        if !from.label.is_empty() && !is_numbered(from) {
            xml += &Setting::default().run(&format!("{} ", from.label));
        }
        for linked in from.runs.chunk_by(|a, b| a.link == b.link) {
            let inner = linked
                .iter()
                .map(|run| self.run_of(run, from, png_of))
                .collect::<Result<String, _>>()?;
            xml += &self.linked(&linked[0].link, inner);
        }
        Ok(xml)
    }

    fn linked(&mut self, link: &str, inner: String) -> String {
        let target = match link.strip_prefix('#') {
            Some(anchor) => format!(r#"w:anchor="{}""#, bookmark(anchor)),
            None if is_safe_address(link) => {
                let next = self.links.len() + 1;
                format!(r#"r:id="rIdLink{}""#, self.links.entry(link.into()).or_insert(next))
            }
            None if link.is_empty() => return inner,
            None => format!(r#"w:tooltip="{}""#, Escaped(&link[..link.floor_char_boundary(250)])),
        };
        format!("<w:hyperlink {target}>{inner}</w:hyperlink>")
    }

    /// Text that was typed in letters of one width has columns that line up only in such.
    fn run_of(&mut self, run: &Run, from: &Paragraph, png_of: PngOf<'_>) -> Result<String, Error> {
        let (font, size) = (!from.is_typeset).then_some((FIXED_PITCH, 20)).unzip();
        let setting = Setting { style: run.style, font, size, colour: None };
        // Word lets only the body point to a note, and only once.
        let is_body = matches!(from.role, Role::Body | Role::TextBox);
        Ok(match &run.picture {
            _ if run.note != 0 && is_body && self.marked[0].insert(run.note) => {
                format!(
                    r#"<w:r>{}<w:{UNKNOWN_KIND}{}{UNKNOWN_KIND}</w:r>"#,
                    raised().properties(),
                    run.note
                )
            }
            _ if run.note != 0 => raised().run(&run.note.to_string()),
            _ if run.comment != 0 && is_body && self.marked[1].insert(run.comment) => {
                comment_mark(run.comment)
            }
            Some(picture) => {
                let shown = self.picture(
                    &format!("member-{}", picture.member),
                    None,
                    &picture.description,
                    png_of,
                )?;
                shown.unwrap_or_else(|| setting.run(&picture.stand_in()))
            }
            None if !run.deleted.is_empty() => {
                format!(
                    r#"<w:del w:id="{}" w:author="">{}</w:del>"#,
                    self.next_serial(),
                    setting.run_of("delText", &run.deleted)
                )
            }
            None => setting.run(&run.text),
        })
    }
}

fn is_numbered(paragraph: &Paragraph) -> bool {
    paragraph.list_level > 0 || (paragraph.heading > 0 && !paragraph.label.is_empty())
}

fn raised() -> Setting<'static> {
    Setting { style: Style { superscript: true, ..Style::default() }, ..Setting::default() }
}

pub fn comment_mark(number: i64) -> String {
    format!(r#"<w:r><w:commentReference w:id="{number}"/></w:r>"#)
}
