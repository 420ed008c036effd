//! The text view.

use crate::Error;
use crate::reader::{Node, Reader};

/// How a run of text looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub bold: bool,
    pub italic: bool,
    pub underline: bool,
    pub strikeout: bool,
    pub superscript: bool,
    pub subscript: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub text: String,
    pub style: Style,
    /// The note that it is the mark of, or 0.
    pub note: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Body,
    /// A footnote, endnote or annotation, with its number.
    Note(i64),
    Header,
    Footer,
    /// A comment or a command.
    Unprinted,
}

#[derive(Clone, Debug)]
pub struct Paragraph {
    pub role: Role,
    pub new_page: bool,
    pub unended: bool,
    pub runs: Vec<Run>,
}

impl Paragraph {
    fn of(node: &Node) -> Paragraph {
        let run = |run: &Node| {
            let [bold, italic, underline, strikeout, superscript, subscript] =
                ["Bold", "Italic", "Underline", "Strikeout", "Superscript", "Subscript"]
                    .map(|name| run.number(name) != 0);
            let style = Style { bold, italic, underline, strikeout, superscript, subscript };
            Run { text: run.text("String").into(), style, note: run.number("Note") }
        };
        Paragraph {
            role: match node.text("Role") {
                "footnote" | "endnote" | "annotation" => Role::Note(node.number("Note")),
                "header" => Role::Header,
                "footer" => Role::Footer,
                "comment" | "command" => Role::Unprinted,
                _ => Role::Body,
            },
            new_page: node.number("New_page") != 0,
            unended: node.number("Unended") != 0,
            runs: node.all("Run").map(run).collect(),
        }
    }

    /// Its text, without the marks of notes.
    pub fn text(&self) -> String {
        self.runs.iter().filter(|run| run.note == 0).map(|run| run.text.as_str()).collect()
    }
}

pub(crate) fn read_paragraphs(
    reader: &mut Reader,
    mut visit: impl FnMut(Paragraph) -> Result<(), Error>,
) -> Result<(), Error> {
    while let Some(node) = reader.next_in_root()? {
        if node.field.name == "Paragraph" {
            visit(Paragraph::of(&node))?;
        }
    }
    Ok(())
}
