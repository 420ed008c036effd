//! The text view. Other views are read as its paragraphs too, so that all are shown in one way.

use crate::Error;
use crate::reader::{Node, Reader};
use crate::view::Visit;

/// How a run of text looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub bold: bool,
    pub italic: bool,
    pub underline: bool,
    pub strikeout: bool,
    pub superscript: bool,
    pub subscript: bool,
    pub small_capitals: bool,
    pub capitals: bool,
    pub fixed_pitch: bool,
    pub hidden: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// Which of the item's members it is, or 0.
    pub member: i64,
    pub address: String,
    pub description: String,
}

impl Picture {
    /// What to show in its place.
    pub fn stand_in(&self) -> String {
        let member =
            if self.member > 0 { format!("member-{}", self.member) } else { String::new() };
        let said = [&self.description, &self.address, &member].map(|it| it.trim());
        let said: Vec<_> = said.into_iter().filter(|it| !it.is_empty()).collect();
        format!("[Picture{}{}]", if said.is_empty() { "" } else { ": " }, said.join(", "))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub text: String,
    pub style: Style,
    /// The note that it is the mark of, or 0.
    pub note: i64,
    /// The same for a comment.
    pub comment: i64,
    pub link: String,
    pub picture: Option<Box<Picture>>,
    /// Words that are no longer part of the text.
    pub deleted: String,
}

impl Run {
    pub fn plain(text: impl Into<String>) -> Run {
        Run { text: text.into(), ..Run::default() }
    }

    fn of(node: Node) -> Run {
        let mut run = Run::default();
        for child in node.children {
            let (number, style) = (child.as_number(), &mut run.style);
            match child.field.name.as_str() {
                "String" => run.text = child.into_text(),
                "Bold" => style.bold = number != 0,
                "Italic" => style.italic = number != 0,
                "Underline" => style.underline = number != 0,
                "Strikeout" => style.strikeout = number != 0,
                "Superscript" => style.superscript = number != 0,
                "Subscript" => style.subscript = number != 0,
                "Small_capitals" => style.small_capitals = number != 0,
                "Capitals" => style.capitals = number != 0,
                "Fixed_pitch" => style.fixed_pitch = number != 0,
                "Hidden" => style.hidden = number != 0,
                "Note" => run.note = number,
                "Comment" => run.comment = number,
                "Link" => run.link = child.into_text(),
                "Deleted" => run.deleted = child.into_text(),
                "Picture" => {
                    let [address, description] =
                        ["Address", "Description"].map(|it| child.text(it).into());
                    let member = child.number("Member_number");
                    run.picture = Some(Box::new(Picture { member, address, description }));
                }
                _ => {}
            }
        }
        run
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Body,
    /// A footnote, endnote or annotation, with its number.
    Note(i64),
    Header,
    Footer,
    /// A command, or a comment that nothing points to.
    Unprinted,
    Comment(i64),
    TextBox,
    /// Something that the file says of itself. The label is its name.
    Property,
    /// Words that are not the file's, such as the letter of a column.
    Guide,
}

/// A box of a table. Its row and column are counted from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub table: i64,
    pub row: i64,
    pub column: i64,
    pub rows: i64,
    pub columns: i64,
    pub is_head: bool,
    /// What to say of it to a reader who points at it.
    pub hint: String,
}

impl Cell {
    /// HTML allows no wider spans.
    pub const WIDEST: i64 = 1000;
    pub const HIGHEST: i64 = 65534;

    fn of(node: &Node) -> Cell {
        let within = |name, most| node.number(name).clamp(1, most);
        Cell {
            table: node.number("Table"),
            row: within("Row", i32::MAX.into()),
            column: within("Column", i32::MAX.into()),
            rows: within("Rows", Cell::HIGHEST),
            columns: within("Columns", Cell::WIDEST),
            is_head: node.number("Head") != 0,
            hint: String::new(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Paragraph {
    pub role: Role,
    /// Whether its document was laid out like print, rather than typed.
    pub is_typeset: bool,
    pub is_endnote: bool,
    /// For a comment: by whom, and when.
    pub writer: String,
    pub written: String,
    pub new_page: bool,
    /// Each from 1 to 9, or else 0.
    pub heading: usize,
    pub list_level: usize,
    pub label: String,
    pub anchors: Vec<String>,
    /// The outermost first.
    pub cells: Vec<Cell>,
    pub unended: bool,
    pub runs: Vec<Run>,
}

impl Paragraph {
    /// One of a typeset document.
    pub fn new(role: Role, text: impl Into<String>) -> Paragraph {
        Paragraph { role, is_typeset: true, runs: vec![Run::plain(text)], ..Paragraph::default() }
    }

    pub(crate) fn labelled(self, label: impl Into<String>) -> Paragraph {
        Paragraph { label: label.into(), ..self }
    }

    pub(crate) fn of_property(node: &Node) -> Paragraph {
        Paragraph::new(Role::Property, node.text("Text")).labelled(node.text("Name"))
    }

    pub(crate) fn of(node: Node, is_typeset: bool) -> Paragraph {
        let mut it = Paragraph { is_typeset, ..Paragraph::default() };
        for child in node.children {
            let number = child.as_number();
            match child.field.name.as_str() {
                "Run" => it.runs.push(Run::of(child)),
                "Role" => it.set_role(&child.into_text()),
                "Note" if matches!(it.role, Role::Note(_)) => it.role = Role::Note(number),
                "Comment" => it.role = Role::Comment(number),
                "Writer" => it.writer = child.into_text(),
                "Written" => it.written = child.into_text(),
                "New_page" => it.new_page = number != 0,
                "Heading" => it.heading = number.clamp(0, 9) as usize,
                "List_level" => it.list_level = number.clamp(0, 9) as usize,
                "Label" => it.label = child.into_text(),
                "Anchor" => it.anchors.push(child.into_text()),
                "Cell" if it.cells.len() < 64 => it.cells.push(Cell::of(&child)),
                "Unended" => it.unended = number != 0,
                _ => {}
            }
        }
        it
    }

    fn set_role(&mut self, name: &str) {
        self.is_endnote = name == "endnote";
        self.role = match name {
            "footnote" | "endnote" | "annotation" => Role::Note(0),
            "header" => Role::Header,
            "footer" => Role::Footer,
            "comment" | "command" => Role::Unprinted,
            "text box" => Role::TextBox,
            _ => Role::Body,
        };
    }

    /// Its text, without the marks of notes.
    pub fn text(&self) -> String {
        self.runs.iter().filter(|run| run.note == 0).map(|run| run.text.as_str()).collect()
    }

    /// Such as `Comment 2 by Ann, 1999-12-31T23:59:00`.
    pub fn byline(&self, number: i64) -> String {
        let pieces = [(" by ", &self.writer), (", ", &self.written)];
        let said =
            pieces.iter().filter(|it| !it.1.is_empty()).map(|it| format!("{}{}", it.0, it.1));
        format!("Comment {number}{}", said.collect::<String>())
    }
}

pub(crate) fn read_paragraphs(reader: &mut Reader, visit: Visit<'_>) -> Result<(), Error> {
    let mut is_typeset = false;
    reader.next()?;
    while let Some(node) = reader.next_child("")? {
        match node.field.name.as_str() {
            "Paragraph" => visit(Paragraph::of(node, is_typeset))?,
            "Property" => visit(Paragraph::of_property(&node))?,
            "Typeset" => is_typeset = node.as_number() != 0,
            _ => {}
        }
    }
    Ok(())
}
